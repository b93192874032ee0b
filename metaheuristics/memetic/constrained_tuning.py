"""Tune the dispatching rule to a large shop with constraints, before annealing refines its plan."""

from itertools import takewhile

import numpy as np

from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from metaheuristics.constrained.search import CONSTRAINED_SEARCH
from metaheuristics.constrained.shop_floor import timed_graph
from metaheuristics.core.rounds import typical_cost
from metaheuristics.job_orders.no_wait import has_fixed_waits
from metaheuristics.memetic.rule_tuning import RuleTuner

# Annealing melts a smaller shop and builds it anew. From the second size on, tuning has its most.
_FEWEST_OPERATIONS, _LARGE = 700, 2_000
_MOST_SHARE = 0.6
# A tick past a hard limit counts as this many ticks of delay.
_OVERRUN_WEIGHT = 10


def tune_under_constraints(run: Run, rng: np.random.Generator) -> Search:
    shop = run.shop
    if shop.operation_count < _FEWEST_OPERATIONS or has_fixed_waits(run):
        return
    seconds = _MOST_SHARE * min(1.0, shop.operation_count / _LARGE) * (run.budget - run.used)
    ends, rate = run.used + seconds, 2e8 / shop.operation_count / (shop.job_count + 100)
    yield from takewhile(lambda _: run.used < ends, _Tuner(run, rng).tune(int(seconds * rate)))


class _Tuner(RuleTuner):
    """A dispatched plan has yet to be timed, and may break hard limits."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        super().__init__(run, rng)
        self._timed = timed_graph(run)
        self._price = _OVERRUN_WEIGHT * typical_cost(run) / self._timed.times.typical_length

    def value_of(self, plan: Plan) -> int:
        self._timed.load(plan)
        return self.run.value_of(self._timed.plan()) + int(self._price * self._timed.overrun)

    def offer(self, plan: Plan) -> None:
        """It is the one that was valued last."""
        self.run.offer_plan(self._timed.plan(), CONSTRAINED_SEARCH, self._timed.overrun)
