"""No explanation, and no nogood that is learned or shared, rules out a schedule within the cap."""

import random
from collections import Counter

import numpy as np
import pytest

from cpmodels.engine import store as kinds
from cpmodels.engine.compiling import kernel
from cpmodels.engine.nogoods import HEADER, SIZE
from cpmodels.engine.store import VARIABLE_BITS
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.learning.explanation import explain
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.nogood_sharing import NogoodExchange
from cpmodels.learning.search_loop import REFUTED
from jobshop import Instance, Job, Operation, Option, Run
from jobshop.solver.objectives import objective_for
from tests.cpmodels.learning.engine_twin import Twin
from tests.oracles import OBJECTIVES, brute_force

# A cycle leaves a thousand pushes that are all alike.
EVENTS_AT_EACH_END = 15


@kernel
def explain_into(store, arena, index, needed, reason):
    return explain(store, arena, index, needed, reason)


def unpacked(literals):
    return [divmod(packed, 2**VARIABLE_BITS)[::-1] for packed in literals.tolist()]


def tiny_shop(seed, unit=1, setups=False, late_release=0):
    """Four jobs that cross on two machines. A late release widens every other job's windows."""
    rng = random.Random(seed)

    def time(*choices):
        return rng.choice(choices) * unit + rng.randrange(unit)

    def operation(machine):
        duration = time(1, 2, 3, 4, 6) if setups or rng.random() < 0.9 else 0
        return Operation([Option(machine, duration, time(0, 1, 5) if setups else 0)])

    routes = [[operation(machine) for machine in rng.sample("ab", 2)] for _ in range(4)]
    jobs = [
        Job(str(j), route, time(0, 0, 2), time(-1, 5, 8, 11, 14), rng.randint(1, 3))
        for j, route in enumerate(routes)
    ]
    if late_release:
        jobs.append(Job("late", [operation("c")], late_release))
    return Instance(jobs)


class Audit:
    """A solver that takes random decisions, while the twin checks all that it concludes."""

    def __init__(self, instance, objective, seed, rules=()):
        self.run = run = Run(instance, objective_for(instance, objective))
        self.solver = solver = LcgSolver(run.shop, run.costs, run.rng(), rules, bool(rules))
        self.twin = Twin(solver.shop, run.costs, solver.pairs)
        self.rng, self.seen = random.Random(seed), Counter()
        self.values = sorted(set(self.twin.values().tolist()))
        self._refuted = set()

    def wander(self, decisions):
        solver = self.solver
        assert solver.settle()
        for _ in range(decisions):
            orders = solver.open_orders().tolist()
            if not orders or solver.status["level"] >= len(solver.pairs.first):
                solver.undo()
                continue
            # The root's events leave the trail at the first decision.
            first = int(solver.status["events"]) if solver.status["level"] else 0
            solver.assume(*self._decision(orders))
            if not solver.settle():
                self.check_events(first)
                # With no work allowed it only learns, jumps back and propagates.
                assert solver._search_loop(0) != REFUTED
                self.check_nogoods()
                first = int(solver.store.levels[solver.status["level"]]["first_event"])
            if solver.status["level"]:
                self.check_events(first)
            if solver.status["failed"] or solver.status["overflowed"]:
                solver.undo()
            if solver.status["propagated"] < solver.status["events"] or not solver.settle():
                solver.undo()

    def check_events(self, first):
        store, end = self.solver.store, int(self.solver.status["events"])
        reason = np.zeros(len(store.low), np.int64)
        indices = range(first, end)
        for index in sorted({*indices[:EVENTS_AT_EACH_END], *indices[-EVENTS_AT_EACH_END:]}):
            event = store.trail[index]
            if event["kind"] == kinds.DECISION:
                continue
            self.seen[int(event["kind"])] += 1
            earlier, before = store.trail[:index], store.variables["root"].copy()
            np.maximum.at(before, earlier["variable"], earlier["value"])
            for needed in {int(event["previous_value"]) + 1, int(event["value"])}:
                size = explain_into(store, self.solver.nogoods.arena, index, needed, reason)
                bounds = unpacked(reason[:size])
                assert all(before[variable] >= value for variable, value in bounds), event
                self._refute([*bounds, self.twin.opposite(int(event["variable"]), needed)])

    def check_nogoods(self):
        """And the root's bounds, which is where nogoods of one literal go."""
        solver = self.solver
        arena = solver.nogoods.arena
        for start in solver.nogoods.starts[: solver.status["nogoods"]]:
            self._refute(unpacked(arena[start + HEADER :][: arena[start + SIZE]]))
        for bound in enumerate(solver.store.variables["root"].tolist()):
            self._refute([self.twin.opposite(*bound)])

    def _decision(self, orders):
        rng, store = self.rng, self.solver.store
        variable = rng.randrange(2 * self.twin.count)
        least, most = store.low[variable], -store.low[variable ^ 1] - store.width[variable]
        if least < most and rng.random() < 0.25:
            return variable, rng.randint(least + 1, most)
        return rng.choice(orders) + rng.randrange(2), 1

    def _refute(self, bounds):
        claim = (self.solver.cap, frozenset(bounds))
        if claim not in self._refuted:
            assert not self.twin.allows(bounds, self.solver.cap), claim
            self._refuted.add(claim)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_twin_finds_the_brute_force_optimum(objective):
    for seed in range(4):
        instance = tiny_shop(seed, setups=seed % 2)
        assert Audit(instance, objective, seed).values[0] == brute_force(instance, objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", [(), QUADRATIC_RULES], ids=["plain", "every-node"])
def test_explanations_and_learned_nogoods_hold(objective, rules):
    seen = Counter()
    for seed in range(12):
        instance = tiny_shop(seed, unit=2**31 if seed % 6 == 5 else 1, setups=seed % 4 == 3)
        audit = Audit(instance, objective, seed, rules)
        for share in (0.5, 0.2):
            audit.solver.lower_cap(audit.values[int(share * len(audit.values))])
            audit.wander(25)
        seen += audit.seen
    expected = {kinds.PUSH, kinds.NO_ROOM, kinds.NOGOOD}
    expected |= {kinds.COST} if audit.run.costs.is_sum else set()
    expected |= {kinds.MACHINE_RULE} if rules else set()
    assert min(seen[kind] for kind in expected) >= 5, seen


def test_explanations_of_cycles_hold():
    cycles = 0
    for seed in range(12):
        audit = Audit(tiny_shop(seed, setups=seed % 4 == 3, late_release=10**7), "makespan", seed)
        audit.wander(60)
        cycles += audit.seen[kinds.CYCLE]
    assert cycles >= 20


@pytest.mark.parametrize("objective", ["makespan", "weighted-tardiness"])
def test_nogoods_are_shared_only_with_searches_whose_cap_is_no_higher(objective):
    taken = 0
    for seed in range(15):
        low, middle, high = audits = [Audit(tiny_shop(seed), objective, k) for k in range(3)]
        exchanges = [NogoodExchange(low.run) for _ in audits]
        for audit, share in zip(audits, (0.2, 0.4, 0.9), strict=True):
            audit.solver.reset(audit.values[int(share * len(audit.values))])
        middle.wander(60)
        for index in (1, 0, 2):
            exchanges[index].trade(audits[index].solver)
        taken += low.solver.status["nogoods"]
        for audit in (low, high):
            audit.check_nogoods()
            audit.wander(20)
    assert taken >= 10


@pytest.mark.parametrize("objective", ["makespan", "weighted-tardiness"])
def test_nogoods_hold_after_a_clear_out_and_are_forgotten_when_the_cap_rises(objective):
    kept = 0
    for seed in range(10):
        audit = Audit(tiny_shop(seed), objective, seed)
        audit.solver.reset(audit.values[len(audit.values) // 3])
        audit.wander(60)
        audit.solver._make_room()
        kept += audit.solver.status["nogoods"]
        audit.check_nogoods()
        audit.solver.reset(audit.values[-1])
        audit.check_nogoods()
        audit.wander(10)
    assert kept >= 10
