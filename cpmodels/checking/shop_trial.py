"""Try rules over the whole shop on one case, at the root and in states that a search could reach.

Each deduction is an implication: from its reason, or without one from all that the rule was shown.
An ordinary rule's must hold in every schedule within the cap. Those of the dominance rules must
all hold in one optimal schedule, since the search keeps what it learns from one branch in the next.
"""

import random
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cpmodels.checking.deductions import Deduction, Fact, Fault, Kind, Mistake, View
from cpmodels.checking.optimum import optimal_plan
from cpmodels.checking.random_cases import RandomCase
from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.engine.rules import is_dominance
from cpmodels.engine.shop_view import UnknownReasonError
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import PAUSED, REFUTED
from cpmodels.machine import Propagator
from cpmodels.sat.model import ShopModel
from cpmodels.sat.witnesses import find_witness
from cpmodels.shop import BECAUSE, DEDUCED, ENTRY_SIZE, FIRST_ENTRY, ShopRule, ShopState
from jobshop.solver.arrays import flatten
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import Plan

_KINDS: tuple[Kind, ...] = ("start", "end", "arc", "fail")
_MOST_STEPS, _MOST_ROUNDS, _MOST_CHECKED = 12, 8, 100
_BLIND_DIVES, _CHANCE_OF_A_CUT = 6, 0.4


class ShopTrial:
    """`rules` all run, and those over the whole shop are judged."""

    def __init__(self, rules: Sequence[Propagator], case: RandomCase) -> None:
        # Dominance rules run only in branch and bound, which takes no alternatives.
        case = case.without_alternatives() if any(map(is_dominance, rules)) else case
        instance = case.instance()
        self._shop, self._rules, self._case = flatten(instance), rules, case
        self._costs = objective_for(instance, case.objective).costs(instance)
        self._dominant = [n for n, rule in enumerate(rules) if is_dominance(rule)]
        # Under assumed arcs, the best schedule need not be the one that a dominance rule keeps.
        self._assumed = case.arcs()[: 0 if self._dominant else None]
        self._best = optimal_plan(self._shop, self._costs, self._assumed)
        self._optimum = self._costs.value(self._best.completions(self._shop))
        self._cap, self._rng = self._optimum + case.slack, random.Random(case.seed)
        self.made: list[Deduction] = []

    def mistake(self) -> Mistake | None:
        state = Propagation(self._shop, self._costs, self._rules)
        state.shop_observer = self._note
        try:
            for guide in (self._best, *[None] * _BLIND_DIVES):
                self._dive(state, guide)
            return self._wrong_deduction() or (
                self._lost_optimum(state) if self._dominant else None
            )
        except UnknownReasonError:
            unknown = next(one for one in self.made[::-1] if not _is_shown(one))
            return self._as_mistake(unknown, self._best, "unknown-reason")

    def _note(self, rule: ShopRule, shown: ShopState) -> None:
        windows = {name: getattr(shown, name).copy() for name in ("earliest", "latest", "before")}
        view = View(np.arange(len(shown.length)), False, shown._replace(**windows))
        entries = shown.log[FIRST_ENTRY : shown.log[DEDUCED]].reshape(-1, ENTRY_SIZE)
        reason: list[Fact] = []
        for code, operation, other in entries.tolist():
            kind = _KINDS[code % BECAUSE]
            time = min(max(other, -1), self._shop.horizon + 1)
            fact = Fact(kind, operation, other if kind == "arc" else time)
            if code >= BECAUSE:
                reason.append(fact)
            else:
                self.made.append(Deduction(fact, view, tuple(reason), self._rules.index(rule)))
                reason = []

    def _dive(self, state: Propagation, guide: Plan | None) -> None:
        """Assume orders and bounds at random, all of them true of the `guide` if there is one."""
        rng, length = self._rng, state.blocks.length
        state.reset(self._cap)
        state.impose_arcs(self._assumed)
        for _ in range(min(_MOST_STEPS, len(state.pairs.first) + 2)):
            if not state.settle():
                return
            if len(pairs := state.open_pairs()) and rng.random() > _CHANCE_OF_A_CUT:
                pair = rng.randrange(len(pairs))
                one, other = pairs[pair]
                is_reversed = rng.random() < 0.5
                if guide is not None:
                    is_reversed = guide.starts[one] + length[one] > guide.starts[other]
                state.assume(int(state.open_orders()[pair] + is_reversed), 1)
                continue
            operation = rng.randrange(len(length))
            start = rng.randint(*state.start_windows()[:, operation].tolist())
            start = start if guide is None else int(guide.starts[operation])
            is_upper = rng.random() < 0.5
            end = start + int(length[operation])
            state.assume(2 * operation + is_upper, -end if is_upper else start)
        state.settle()

    def _wrong_deduction(self) -> Mistake | None:
        made = [one for one in self.made if one.rule not in self._dominant]
        if len(made) > _MOST_CHECKED:
            made = [made[n] for n in sorted(self._rng.sample(range(len(made)), _MOST_CHECKED))]
        plan = made and find_witness(self._shop, self._costs, self._cap, partial(_break_one, made))
        if not plan:
            return None
        times = plan.starts, plan.ends(self._shop)
        wrong = next(one for one in made if _applies(one, *times) and one.fact.broken_by(*times))
        is_in_view = all(fact.met_by(*times) for fact in _shown_facts(wrong.view))
        return self._as_mistake(wrong, plan, "deduction" if is_in_view else "reason")

    def _lost_optimum(self, state: Propagation) -> Mistake | None:
        """Follow one optimum that is left after another, until one survives or none is left."""
        shop, costs, plan = self._shop, self._costs, self._best
        for _ in range(_MOST_ROUNDS):
            if (cut := self._first_to_cut(plan)) is None:
                break
            made = [one for one in self.made if one.rule in self._dominant]
            if not (left := find_witness(shop, costs, self._optimum, partial(_keep_all, made))):
                return self._as_mistake(cut, plan, "dominance")
            plan = left
            self._dive(state, plan)
        # Times cannot tell the orders of operations of no length apart, but the search does.
        solver = LcgSolver(shop, costs, np.random.default_rng(0), self._rules, at_every_node=True)
        solver.shop_observer = self._note
        solver.reset(self._optimum)
        while (outcome := solver.search(WORK_PER_SLICE)) == PAUSED:
            pass
        if outcome != REFUTED or not self.made:
            return None
        last = self._first_to_cut(plan) or self.made[-1]
        return self._wrong_deduction() or self._as_mistake(last, plan, "dominance")

    def _first_to_cut(self, plan: Plan) -> Deduction | None:
        times = plan.starts, plan.ends(self._shop)
        dominant = (one for one in self.made if one.rule in self._dominant)
        return next(
            (d for d in dominant if not d.fact.met_by(*times) and _applies(d, *times)), None
        )

    def _as_mistake(self, deduction: Deduction, plan: Plan, fault: Fault) -> Mistake:
        cap = self._optimum if fault == "dominance" else self._cap
        return Mistake(self._case, cap, self._assumed[:0], deduction, plan, fault)


def _shown_facts(view: View) -> list[Fact]:
    shown = view.shown
    return [
        *(Fact("start", *pair) for pair in enumerate(shown.earliest.tolist())),
        *(Fact("end", *pair) for pair in enumerate(shown.latest.tolist())),
        *(Fact("arc", one, other) for one, other in np.argwhere(shown.before).tolist()),
    ]


def is_known(fact: Fact, view: View) -> bool:
    shown = view.shown
    if fact.kind == "arc":
        return bool(shown.before[fact.operation, fact.other])
    return bool(fact.met_by(shown.earliest, shown.latest))


def _is_shown(deduction: Deduction) -> bool:
    count = len(deduction.view.operations)
    return all(
        is_known(fact, deduction.view)
        for fact in deduction.reason
        if 0 <= fact.operation < count and (fact.kind != "arc" or 0 <= fact.other < count)
    )


def _premises(deduction: Deduction) -> Sequence[Fact]:
    return deduction.reason or _shown_facts(deduction.view)


def _applies(deduction: Deduction, starts: object, ends: object) -> bool:
    return all(fact.met_by(starts, ends) for fact in _premises(deduction))


class _Literals(dict[Fact, Any]):
    """For each fact, a variable that is true exactly where the fact is met."""

    def __init__(self, model: ShopModel) -> None:
        self.model = model

    def __missing__(self, fact: Fact) -> Any:
        cp, starts, ends = self.model.cp, self.model.starts, self.model.ends
        self[fact] = is_met = cp.new_bool_var("")
        unmet = fact.broken_by(starts, ends)
        if fact.kind == "arc":
            unmet = ends[fact.operation] > starts[fact.other]
        cp.add(fact.met_by(starts, ends)).only_enforce_if(is_met)
        cp.add(unmet).only_enforce_if(~is_met)
        return is_met


def _break_one(made: Sequence[Deduction], model: ShopModel) -> None:
    cp, literals = model.cp, _Literals(model)
    broken = [cp.new_bool_var("") for _ in made]
    for deduction, is_broken in zip(made, broken, strict=True):
        cp.add(deduction.fact.broken_by(model.starts, model.ends)).only_enforce_if(is_broken)
        cp.add_bool_and([literals[f] for f in _premises(deduction)]).only_enforce_if(is_broken)
    cp.add_bool_or(broken)


def _keep_all(made: Sequence[Deduction], model: ShopModel) -> None:
    literals = _Literals(model)
    for deduction in made:
        premises = [literals[fact] for fact in _premises(deduction)]
        model.cp.add(deduction.fact.met_by(model.starts, model.ends)).only_enforce_if(premises)
