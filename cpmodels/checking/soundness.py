"""Try a propagator on one shop: record what it deduces, and ask CP-SAT to break any of it."""

from copy import deepcopy
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from cpmodels.checking.random_cases import RandomCase
from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, REFUTED
from cpmodels.machine import Machine, Propagator
from cpmodels.sat.model import ShopModel, add_arcs
from cpmodels.sat.witnesses import find_witness
from jobshop.solver.arrays import Ints, Shop, flatten
from jobshop.solver.objectives import Costs, objective_for
from jobshop.solver.plan import Plan


class View(NamedTuple):
    """What a propagator was shown: `machine`'s operation `i` is the shop's `operations[i]`."""

    operations: Ints
    is_mirrored: bool
    machine: Machine


class Deduction(NamedTuple):
    """In real time: `operation` starts at `other` or later, ends by it, or goes before it."""

    kind: Literal["start", "end", "arc", "fail"]
    operation: int
    other: int
    view: View

    def broken_by(self, starts: Any, ends: Any) -> Any:
        """Whether these times contradict it, or for a model's variables, the condition."""
        if self.kind == "start":
            return starts[self.operation] < self.other
        if self.kind == "end":
            return ends[self.operation] > self.other
        if self.kind == "arc":
            return ends[self.other] <= starts[self.operation]
        return True


class Mistake(NamedTuple):
    case: RandomCase
    cap: int
    deduction: Deduction
    plan: Plan


def optimum(shop: Shop, costs: Costs, arcs: Ints | None = None) -> int:
    """The best value under `arcs`, however long that takes to prove."""
    solver = LcgSolver(shop, costs, np.random.default_rng(0))
    solver.tally["is_guided"] = True
    if arcs is not None:
        solver.impose_arcs(arcs)
    while (outcome := solver.search(WORK_PER_SLICE)) != REFUTED:
        if outcome == FOUND:
            plan = solver.plan()
            solver.prefer(plan)
            solver.lower_cap(costs.value(plan.completions(shop)) - 1)
    return solver.cap + 1


def try_propagator(rule: Propagator, case: RandomCase) -> tuple[int, Mistake | None]:
    """How many deductions the rule made, and the first that a schedule refutes."""
    instance, arcs = case.instance(), case.arcs()
    shop, costs = flatten(instance), objective_for(instance, case.objective).costs(instance)
    # The wrapper keeps even a built-in rule out of the engine's own loop, where none can watch.
    state = Propagation(shop, costs, [lambda machine: rule(machine)])
    state.reset(optimum(shop, costs, arcs) + case.slack)
    state.impose_arcs(arcs)
    made: list[Deduction] = []
    state.observer = lambda *seen: made.extend(_deductions(View(*seen), shop.horizon))
    state.settle()
    plan = made and find_witness(shop, costs, state.cap, partial(_break_one, made, arcs))
    if not plan:
        return len(made), None
    # Up to the first that is broken, all that the rule was shown was true of this schedule.
    wrong = next(one for one in made if one.broken_by(plan.starts, plan.ends(shop)))
    return len(made), Mistake(case, state.cap, wrong, plan)


def shrink(rule: Propagator, mistake: Mistake) -> Mistake:
    """Simplify the case for as long as the rule still goes wrong on it."""
    while True:
        tries = (try_propagator(rule, case)[1] for case in mistake.case.simpler())
        smaller = next(filter(None, tries), None)
        if smaller is None:
            return mistake
        mistake = smaller


def _deductions(view: View, horizon: int) -> list[Deduction]:
    machine = deepcopy(view.machine)
    view, operations = view._replace(machine=machine), view.operations.tolist()
    made = []
    raised, lowered = machine.new_earliest > machine.earliest, machine.new_latest < machine.latest
    for is_start, moved, times in (
        (True, raised, machine.new_earliest),
        (False, lowered, machine.new_latest),
    ):
        for i in np.flatnonzero(moved):
            time = -int(times[i]) if view.is_mirrored else int(times[i])
            time = min(max(time, -1), horizon + 1)
            kind: Literal["start", "end"] = "start" if is_start != view.is_mirrored else "end"
            made.append(Deduction(kind, operations[i], time, view))
    new_arcs = machine.new_before & ~machine.before
    for i, j in np.argwhere(new_arcs.T if view.is_mirrored else new_arcs):
        made.append(Deduction("fail" if i == j else "arc", operations[i], operations[j], view))
    return made


def _break_one(made: list[Deduction], assumed: Ints, model: ShopModel) -> None:
    add_arcs(model, assumed.tolist())
    broken = [model.cp.new_bool_var("") for _ in made]
    for deduction, is_broken in zip(made, broken, strict=True):
        model.cp.add(deduction.broken_by(model.starts, model.ends)).only_enforce_if(is_broken)
    model.cp.add_bool_or(broken)
