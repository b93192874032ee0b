"""Search over dispatching priorities where jobs belong to orders, and so move together."""

import numpy as np

from jobshop.solver.arrays import Floats
from jobshop.solver.plan import Plan
from jobshop.solver.quoting import best_quotes
from jobshop.solver.run import Run
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.dispatching.ranking import Priority
from metaheuristics.memetic.rule_tuning import OFFSET_STEP, RuleTuner

_CHANCE_OF_NEW_DATE, _CHANCE_OF_SINGLE_JOBS = 0.35, 0.15
_DATE_STEP = 0.1
_SETTLING_ROUNDS = 3


class OrderTuner(RuleTuner):
    """An order counts as one big job, and the date that it aims at is tuned too.

    The offsets have a second row: by how much of the schedule's length each job's date moves.
    """

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        super().__init__(run, rng)
        quoting, shop, facts = run.costs.quoting, run.shop, self.facts
        self.groups = np.arange(shop.job_count)
        self.groups[quoting.jobs] = quoting.for_jobs(quoting.jobs[quoting.first[:-1]])
        work = np.bincount(self.groups, shop.job_work() + 1e-9)[self.groups]
        weight = np.bincount(self.groups, facts.weight[shop.job_last] + 1e-9)[self.groups]
        self.logarithms[2:] = np.log([work, 1 / weight])[:, shop.job_of]
        self._span, self._quotes = 0.0, np.empty_like(quoting.earliest)
        for _ in range(_SETTLING_ROUNDS):
            if not run.should_stop():
                self._aim_nearer_the_best_quotes()

    def value_of(self, plan: Plan) -> int:
        return price_plan(self.run.costs, plan.completions(self.run.shop), self._quotes)

    def random_offsets(self, spread: float) -> Floats:
        level = super().random_offsets(spread)[self.groups]
        return np.stack([level, np.zeros_like(level)])

    def change_of_offsets(self) -> Floats:
        rng, change = self.rng, np.zeros((2, len(self.groups)))
        draw, group = rng.random(), self.groups == self.groups[rng.integers(len(self.groups))]
        if draw < _CHANCE_OF_NEW_DATE:
            change[1, group] = rng.normal(0, _DATE_STEP)
        elif draw < _CHANCE_OF_NEW_DATE + _CHANCE_OF_SINGLE_JOBS:
            change[0] = super().change_of_offsets()
        else:
            change[0, group] = rng.normal(0, OFFSET_STEP)
        return change

    def priority(self, rule: Floats, offsets: Floats) -> Priority:
        plain = super().priority(rule, offsets[0])
        return plain._replace(extra=plain.extra + self._span * offsets[1][self.run.shop.job_of])

    def _aim_nearer_the_best_quotes(self) -> None:
        shop, costs, facts = self.run.shop, self.run.costs, self.facts
        plan = self.dispatcher.build(self.priority(self.rule, self.random_offsets(0)), False)
        completions = plan.completions(shop)
        dates = costs.quoted(best_quotes(costs.quoting, costs.slope, completions)).due
        due = np.where(costs.counted[shop.job_of], (facts.due + dates[shop.job_of]) / 2, facts.due)
        self.facts, self._span = facts._replace(due=due), float(completions.max())
