"""Search over dispatching priorities: first the rule's weights, then each job's standing.

One change here reorders whole jobs and repacks the shop around them, which moves on single
operations cannot do in a crowded shop.
"""

import math
from collections.abc import Generator

import numpy as np

from jobshop.plan import Plan
from jobshop.run import Run
from metaheuristics.dispatch import ATC, Dispatcher, Priority
from metaheuristics.heaps import Floats
from metaheuristics.priorities import static
from metaheuristics.rule import objective_facts

_OPERATIONS_PER_SLICE = 100_000
_OPERATIONS_PER_ITERATION = 30
# Powers of length, remaining work, job's work and weight; then ATC's log K and its b.
_SUM_RULE = np.array([0.5, 0.2, 0.6, 1.0, 1.5, 0.4])
_MAXIMUM_RULE = np.array([0.1, 1.0, 0.0, 0.0, 0.0, 0.0])
_RULE_STEP = np.array([0.2, 0.3, 0.3, 0.2, 0.8, 0.3])


def dispatch_rate(operations: int) -> float:
    """Roughly the schedules a second, for sizing work without reading the clock."""
    return 1e7 / (operations + 300)


class RuleTuner:
    """For one thread. It remembers its best rule from one call to the next."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.run = run
        self.rng = rng
        self.dispatcher = Dispatcher(run.shop)
        self.facts = facts = objective_facts(run)
        self.rule = _SUM_RULE if run.costs.is_sum else _MAXIMUM_RULE
        remaining = facts.length + facts.after
        if run.costs.is_sum:
            terms = [facts.length, remaining, remaining + facts.before, 1 / (facts.weight + 1e-9)]
        else:
            urgency = facts.due.max() - facts.due + 1
            terms = [facts.length, 1 / (remaining + urgency), remaining + facts.before, facts.after]
        self._logarithms = np.log(np.array(terms) + 1e-9 * run.costs.is_sum + 1e-18)
        self._unpaused = 0

    def tune(self, builds: int) -> Generator[None, None, Plan]:
        """The best of about `builds` schedules, from a random standing of the jobs."""
        rng, jobs = self.rng, self.run.shop.job_count
        rule_builds = min(builds // 2, 200)
        value, plan = yield from self._build(self.rule, np.zeros(jobs))
        for _ in range(rule_builds):
            rule = self.rule + _RULE_STEP * rng.normal(size=6) * (rng.random(6) < 0.5)
            trial = yield from self._build(rule, np.zeros(jobs))
            if trial[0] <= value:
                self.rule, (value, plan) = rule, trial
        standing = rng.normal(0, 0.2 * rng.random(), jobs)
        current, best = yield from self._build(self.rule, standing)
        value, plan = (
            min((value, plan), (current, best), key=lambda pair: pair[0])
            if builds > 4
            else (current, best)
        )
        heat = 0.003 * abs(value) * min(1.0, builds / (50 * jobs))
        for done in range(rule_builds, builds):
            changed = standing.copy()
            some = rng.integers(jobs, size=1 + jobs // 100)
            changed[some] += rng.normal(0, 0.6, len(some))
            trial = yield from self._build(self.rule, changed)
            if trial[0] - current <= -heat * (1 - done / builds) * math.log(1 - rng.random()):
                standing, current = changed, trial[0]
            if trial[0] < value:
                value, plan = trial
        return plan

    def _priority(self, rule: Floats, standing: Floats) -> Priority:
        key = (rule[:4, None] * self._logarithms).sum(axis=0) + standing[self.run.shop.job_of]
        if not self.run.costs.is_sum:
            return static(key)
        facts = self.facts
        latest_start = facts.due - facts.length - (1 + rule[5]) * facts.after
        return Priority(ATC, key, latest_start, math.exp(min(max(rule[4], -5), 20)))

    def _build(self, rule: Floats, standing: Floats) -> Generator[None, None, tuple[int, Plan]]:
        run = self.run
        plan = self.dispatcher.build(self._priority(rule, standing), active=False)
        value = run.value_of(plan)
        if run.incumbent is None or value < run.incumbent.value:
            run.offer_plan(plan, "local search")
        run.spend(1 + run.shop.operation_count // _OPERATIONS_PER_ITERATION)
        self._unpaused += run.shop.operation_count + 300
        if self._unpaused >= _OPERATIONS_PER_SLICE or run.should_stop():
            self._unpaused = 0
            yield
        return value, plan
