"""Try a propagator on one shop: record what it deduces, and ask CP-SAT to break any of it."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from functools import partial
from itertools import takewhile

import numpy as np

from cpmodels.checking.deductions import Deduction, Fact, Kind, Mistake, View
from cpmodels.checking.optimum import optimal_plan
from cpmodels.checking.random_cases import RandomCase
from cpmodels.checking.shop_trial import ShopTrial
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.rules import fastest_form
from cpmodels.machine import Machine, Propagator
from cpmodels.sat.model import ShopModel, add_arcs
from cpmodels.sat.witnesses import find_witness
from cpmodels.shop import ShopRule
from jobshop.solver.arrays import Ints, flatten
from jobshop.solver.objectives import objective_for


def try_rules(rules: Sequence[Propagator], case: RandomCase) -> tuple[int, Mistake | None]:
    """How many deductions they made, and the first mistake. Machine rules are tried one by one."""
    total = 0
    for number, rule in enumerate(rules):
        if not isinstance(rule, ShopRule):
            made, mistake = try_propagator(rule, case)
            total += made
            if mistake is not None:
                return total, mistake._replace(deduction=mistake.deduction._replace(rule=number))
    if not any(isinstance(rule, ShopRule) for rule in rules):
        return total, None
    trial = ShopTrial(list(map(fastest_form, rules)), case)
    mistake = trial.mistake()
    return total + len(trial.made), mistake


def try_propagator(rule: Propagator, case: RandomCase) -> tuple[int, Mistake | None]:
    """How many deductions the rule made, and the first that a schedule refutes."""
    instance, arcs = case.instance(), case.arcs()
    shop, costs = flatten(instance), objective_for(instance, case.objective).costs(instance)
    # The wrapper keeps even a built-in rule out of the engine's own loop, where none can watch.
    state = Propagation(shop, costs, [lambda machine: rule(machine)])
    state.reset(costs.value(optimal_plan(shop, costs, arcs).completions(shop)) + case.slack)
    state.impose_arcs(arcs)
    made: list[Deduction] = []
    state.observer = lambda *seen: made.extend(_deductions(View(*seen), shop.horizon))
    state.settle()
    plan = made and find_witness(shop, costs, state.cap, partial(_break_one, made, arcs))
    if not plan:
        return len(made), None
    # Up to the first that is broken, all that the rule was shown was true of this schedule.
    wrong = next(one for one in made if one.fact.broken_by(plan.starts, plan.ends(shop)))
    return len(made), Mistake(case, state.cap, arcs, wrong, plan)


def smallest_mistake(
    rules: Sequence[Propagator],
    mistake: Mistake,
    others: Iterable[RandomCase],
    should_stop: Callable[[], bool],
) -> Mistake:
    """The `mistake` shrunk, or a smaller one from the `others`."""
    best = _shrunk(rules, mistake, should_stop)
    for case in others:
        if len(best.plan.starts) <= 3 or should_stop():
            break
        if other := try_rules(rules, case)[1]:
            best = min(best, _shrunk(rules, other, should_stop), key=lambda m: len(m.plan.starts))
    return best


def _shrunk(
    rules: Sequence[Propagator], mistake: Mistake, should_stop: Callable[[], bool]
) -> Mistake:
    """Simplify the case for as long as the rules still go wrong on it."""
    while True:
        cases = takewhile(lambda _: not should_stop(), mistake.case.simpler())
        smaller = next(filter(None, (try_rules(rules, case)[1] for case in cases)), None)
        if smaller is None:
            return mistake
        mistake = smaller


def _deductions(view: View, horizon: int) -> list[Deduction]:
    machine = deepcopy(view.shown)
    assert isinstance(machine, Machine)
    view, operations = view._replace(shown=machine), view.operations.tolist()
    made = []
    raised, lowered = machine.new_earliest > machine.earliest, machine.new_latest < machine.latest
    for is_start, moved, times in (
        (True, raised, machine.new_earliest),
        (False, lowered, machine.new_latest),
    ):
        for i in np.flatnonzero(moved):
            time = -int(times[i]) if view.is_mirrored else int(times[i])
            time = min(max(time, -1), horizon + 1)
            kind: Kind = "start" if is_start != view.is_mirrored else "end"
            made.append(Deduction(Fact(kind, operations[i], time), view))
    new_arcs = machine.new_before & ~machine.before
    for i, j in np.argwhere(new_arcs.T if view.is_mirrored else new_arcs):
        made.append(
            Deduction(Fact("fail" if i == j else "arc", operations[i], operations[j]), view)
        )
    return made


def _break_one(made: list[Deduction], assumed: Ints, model: ShopModel) -> None:
    add_arcs(model, assumed.tolist())
    broken = [model.cp.new_bool_var("") for _ in made]
    for deduction, is_broken in zip(made, broken, strict=True):
        model.cp.add(deduction.fact.broken_by(model.starts, model.ends)).only_enforce_if(is_broken)
    model.cp.add_bool_or(broken)
