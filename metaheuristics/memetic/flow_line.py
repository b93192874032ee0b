"""The search for a flow shop with several machines to a stage, and many jobs.

Tabu search alone is slow to cross such a shop, since a job can only pass another one stage at a
time. Here it polishes what annealing on the order of the jobs has found.
"""

from functools import partial

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from metaheuristics.core.graph import new_graph, plan_of, retime, time_type
from metaheuristics.core.rounds import end_of_round, typical_cost
from metaheuristics.job_orders.search import JobOrderSearch
from metaheuristics.job_orders.stages import StageDecoder, stages_of
from metaheuristics.memetic.evolution import LOCAL_SEARCH, Start
from metaheuristics.memetic.min_max import MinMaxOperators
from metaheuristics.memetic.min_sum import MinSumOperators

# With fewer jobs the memetic search finds the optimum, which no order of the jobs may give.
# With more, there is no time to move each of them.
_FEWEST_JOBS, _MOST_JOBS = 12, 1_000
# Temperatures, as shares of what delaying a job by a typical operation costs, for this many jobs.
_HEAT_OF_MAXIMUM, _HEAT_OF_SUM, _USUAL_JOBS = (0.1, 0.02), (1.5, 0.15), 50
_SHARE_OF_POLISHING = 0.1
# A round tries this many orders for each pair of jobs, at the most.
_THOROUGH = 1_000


def crowded_stages(run: Run) -> Ints | None:
    """Each operation's stage, in a shop that suits this search."""
    suits = not run.costs.step.any() and _FEWEST_JOBS <= run.shop.job_count <= _MOST_JOBS
    return stages_of(run.shop) if suits else None


class FlowLineSearch:
    """For one thread."""

    def __init__(self, run: Run, rng: np.random.Generator, stages: Ints) -> None:
        self._run = run
        self._graph = new_graph(run.shop, time_type(run.shop.horizon))
        is_sum = run.costs.is_sum
        self._polisher = MinSumOperators(run, rng, None) if is_sum else MinMaxOperators(run, rng)
        self.orders = JobOrderSearch(run, rng, partial(StageDecoder, stages), self._offer)

    def search(self) -> Search:
        run, shop, orders = self._run, self._run.shop, self.orders
        hot, cold = _HEAT_OF_SUM if run.costs.is_sum else _HEAT_OF_MAXIMUM
        crowding = max(1.0, shop.job_count / _USUAL_JOBS)
        unit = typical_cost(run) / (1 if run.costs.is_sum else crowding)
        one_by_one = Plan(np.arange(shop.operation_count), shop.option_first[:-1])
        while True:
            ends = end_of_round(run, _THOROUGH * shop.job_count**2 / orders.rate)
            polishing = _SHARE_OF_POLISHING * (ends - run.used)
            plan = one_by_one if run.incumbent is None else run.incumbent.plan
            yield from orders.round(plan, ends - polishing, hot * unit, cold * unit)
            plan = orders.last_plan or plan
            while run.used < ends:
                start = Start(plan.order(shop), plan.options)
                plan = yield from self._polisher.improve(start, polishing)

    def _offer(self, plan: Plan) -> None:
        graph = self._graph
        retime(graph, plan.order(self._run.shop), plan.options)
        self._run.offer_plan(plan_of(graph, graph.end, graph.option), LOCAL_SEARCH)
