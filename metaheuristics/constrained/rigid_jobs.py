"""The search for a no-wait shop, or any in which each wait is fixed. Only whole jobs can move."""

from functools import partial
from itertools import cycle

import numpy as np

from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.constrained.shop_floor import offer_orders, timed_graph
from metaheuristics.core.rounds import end_of_round, typical_cost
from metaheuristics.job_orders.no_wait import NoWaitDecoder
from metaheuristics.job_orders.no_wait_beam import beam_search, compile_beam
from metaheuristics.job_orders.search import JobOrderSearch

# Temperatures, as shares of what delaying a job by a typical operation costs.
_HEAT_OF_MAXIMUM, _HEAT_OF_SUM = (0.6, 0.3), (10, 2.5)
# A round tries this many orders for each pair of pairs of jobs, at the most.
_THOROUGH = 10
_FIRST_BEAM_SECONDS = 0.01


class RigidJobSearch:
    """For one thread."""

    def __init__(self, run: Run, rng: np.random.Generator, by: Subsolver) -> None:
        self._run, self._rng, timed = run, rng, timed_graph(run)
        self._offer = partial(offer_orders, run, timed, by=by)
        decoder = partial(NoWaitDecoder, timed.rules.steps["min_wait"])
        self._orders = JobOrderSearch(run, rng, decoder, self._offer)
        costs = run.costs
        self._is_makespan = not costs.is_sum and costs.counted.all() and not np.ptp(costs.due)

    def compile(self) -> None:
        if self._is_makespan:
            decoder = self._orders.decoders[0]
            compile_beam(decoder)
            decoder.plan(np.arange(self._run.shop.job_count))
        else:
            self._orders.compile()

    def search(self) -> Search:
        return self._beams() if self._is_makespan else self._annealing()

    def _beams(self) -> Search:
        """They widen as time goes on, and narrow again so that the last can still end."""
        run, decoders = self._run, self._orders.decoders
        for decoder in cycle(decoders[:: self._rng.choice([1, -1])]):
            seconds = max(_FIRST_BEAM_SECONDS, min(run.used / 2, (run.budget - run.used) / 3))
            jobs = yield from beam_search(run, decoder, self._rng, seconds)
            self._offer(self._orders.plan(decoder, jobs))

    def _annealing(self) -> Search:
        run, shop, unit = self._run, self._run.shop, typical_cost(self._run)
        hot, cold = _HEAT_OF_SUM if run.costs.slope.any() else _HEAT_OF_MAXIMUM
        one_by_one = Plan(np.arange(shop.operation_count), shop.option_first[:-1])
        while True:
            ends = end_of_round(run, _THOROUGH * (shop.job_count + 5) ** 4 / self._orders.rate)
            start = one_by_one if run.incumbent is None else run.incumbent.plan
            yield from self._orders.round(start, ends, hot * unit, cold * unit)
