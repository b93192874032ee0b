"""Search over dispatching priorities: first the rule's weights, then an offset for each job.

One change here reorders whole jobs and repacks the shop around them, which moves on single
operations cannot do in a crowded shop.
"""

from collections.abc import Generator

import numpy as np

from jobshop.solver.arrays import Floats
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from metaheuristics.dispatching.priorities import static
from metaheuristics.dispatching.ranking import ATC, Priority
from metaheuristics.dispatching.rule import dispatcher_for, objective_facts
from metaheuristics.memetic.evolution import LOCAL_SEARCH

OFFSET_STEP = 0.6

_OPERATIONS_PER_SLICE = 100_000
_OPERATIONS_PER_ITERATION = 100
_MOST_RULE_BUILDS = 200
_FEWEST_FOR_A_SEARCH = 20
# Powers of length, remaining work, job's work and weight; ATC's log K and its b; log thrift.
_SUM_RULE = np.array([0.5, 0.2, 0.6, 1.0, 1.5, 0.4, 1.5])
_MAXIMUM_RULE = np.array([0.1, 1.0, 0.0, 0.0, 0.0, 0.0, 1.5])
_RULE_STEP = np.array([0.2, 0.3, 0.3, 0.2, 0.8, 0.3, 1.0])


def dispatch_rate(operations: int) -> float:
    """Roughly the schedules a second, for sizing work without reading the clock."""
    return 1e7 / (operations + 300)


class RuleTuner:
    """For one thread. It remembers its best rule from one call to the next."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.run = run
        self.rng = rng
        self.dispatcher = dispatcher_for(run)
        self.facts = facts = objective_facts(run)
        self.rule = _SUM_RULE if run.costs.is_sum else _MAXIMUM_RULE
        remaining = facts.length + facts.after
        if run.costs.is_sum:
            terms = [facts.length, remaining, remaining + facts.before, 1 / (facts.weight + 1e-9)]
        else:
            urgency = facts.due.max() - facts.due + 1
            terms = [facts.length, 1 / (remaining + urgency), remaining + facts.before, facts.after]
        self.logarithms = np.log(np.maximum(terms, 1e-18))
        self._unpaused = 0

    def tune(self, builds: int) -> Generator[None, None, Plan]:
        """The best of about `builds` schedules. With none to spare it is a random one."""
        rule_builds = min(builds // 2, _MOST_RULE_BUILDS)
        if rule_builds:
            yield from self._climb_rule(rule_builds)
        spread = 0.2 * self.rng.random() if builds < _FEWEST_FOR_A_SEARCH else 0.0
        offsets = self.random_offsets(spread)
        return (yield from self._anneal_offsets(offsets, builds - rule_builds))

    def value_of(self, plan: Plan) -> int:
        return self.run.value_of(plan)

    def offer(self, plan: Plan) -> None:
        self.run.offer_plan(plan, LOCAL_SEARCH)

    def random_offsets(self, spread: float) -> Floats:
        """What is added to the keys of each job's operations."""
        return self.rng.normal(0, spread, self.run.shop.job_count)

    def change_of_offsets(self) -> Floats:
        jobs = self.run.shop.job_count
        change, some = np.zeros(jobs), self.rng.integers(jobs, size=1 + jobs // 100)
        change[some] = self.rng.normal(0, OFFSET_STEP, len(some))
        return change

    def _climb_rule(self, builds: int) -> Generator[None, None, None]:
        rng, level = self.rng, self.random_offsets(0)
        value, _ = yield from self._build(self.rule, level)
        for _step in range(builds):
            change = _RULE_STEP * rng.normal(size=len(self.rule))
            rule = self.rule + change * (rng.random(len(change)) < 0.5)
            trial, _ = yield from self._build(rule, level)
            if trial <= value:
                self.rule, value = rule, trial

    def _anneal_offsets(self, offsets: Floats, builds: int) -> Generator[None, None, Plan]:
        rng, jobs = self.rng, self.run.shop.job_count
        lowest, best = yield from self._build(self.rule, offsets)
        current, heat = lowest, 0.006 * abs(lowest) * min(1.0, builds / (60 * jobs))
        for done in range(builds):
            changed = offsets + self.change_of_offsets()
            value, plan = yield from self._build(self.rule, changed)
            if value - current <= heat * (1 - done / builds) * rng.exponential():
                offsets, current = changed, value
            if value < lowest:
                lowest, best = value, plan
        return best

    def priority(self, rule: Floats, offsets: Floats) -> Priority:
        key = (rule[:4, None] * self.logarithms).sum(axis=0) + offsets[self.run.shop.job_of]
        look_ahead, thrift = np.exp(rule[[4, 6]].clip(-5, 20)).tolist()
        if not self.run.costs.is_sum:
            return static(key)._replace(thrift=thrift)
        facts = self.facts
        latest_start = facts.due - facts.length - (1 + rule[5]) * facts.after
        return Priority(ATC, key, latest_start, look_ahead, thrift)

    def _build(self, rule: Floats, offsets: Floats) -> Generator[None, None, tuple[int, Plan]]:
        run = self.run
        plan = self.dispatcher.build(self.priority(rule, offsets), active=False)
        value = self.value_of(plan)
        run.count()
        if run.incumbent is None or value < run.incumbent.value:
            self.offer(plan)
        run.spend(1 + run.shop.operation_count // _OPERATIONS_PER_ITERATION)
        self._unpaused += run.shop.operation_count + 300
        if self._unpaused >= _OPERATIONS_PER_SLICE or run.should_stop():
            self._unpaused = 0
            yield
        return value, plan
