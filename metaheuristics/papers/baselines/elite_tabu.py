"""`ts-sa` for a maximum, after Zhang, Li, Rao and Guan (2008).

Tabu search does the work. The Metropolis test picks, from the schedules that it passes, the
elite from which it starts again when it stalls.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.method import require
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from metaheuristics.core.cooling import metropolis
from metaheuristics.core.graph import plan_of, retime
from metaheuristics.memetic.min_max import Deliveries
from metaheuristics.papers.common.generation import check_limit
from metaheuristics.search import tabu

SOURCE = "ts-sa"

_STINT = 200
_PATIENCE_PER_OPERATION = 25


@dataclass(frozen=True)
class EliteParameters:
    elite: int = 30
    """The most schedules that wait to be searched from."""
    patience: int | None = None
    """The tabu iterations without a gain that end one search. By default 25 for each operation."""
    temperature: float = 0.5
    """At the start of the run, in mean operation lengths. It falls to 0 by the end."""

    def __post_init__(self) -> None:
        require(1 <= self.elite <= 1000, "elite", self.elite, "from 1 to 1000")
        check_limit("patience", self.patience)
        require(0 <= self.temperature < np.inf, "temperature", self.temperature, "0 or more")


class EliteTabu:
    def __init__(self, run: Run, parameters: EliteParameters) -> None:
        count, deliveries = run.shop.operation_count, Deliveries(run.shop, run.costs)
        self.run, self.rng, self.shift = run, run.rng(), deliveries.shift
        self.tabu = tabu.TabuSearch(deliveries.graph(run.shop), self.rng)
        self.elite: deque[Plan] = deque(maxlen=parameters.elite)
        self.patience = min(parameters.patience or _PATIENCE_PER_OPERATION * count, 10**9)
        self.hot = parameters.temperature * float(run.shop.shortest_lengths().mean())
        self.stint = min(_STINT, 1 + int(0.02 * tabu.tabu_rate(count)))

    def search(self, start: Plan) -> Search:
        """Then from the newest of the elite, or from its best schedule when none is left."""
        yield from self.search_from(start)
        while self.run.own_best is not None:
            yield from self.search_from(self.elite.pop() if self.elite else self.run.own_best.plan)

    def search_from(self, plan: Plan) -> Search:
        run, searcher = self.run, self.tabu
        graph, memory = searcher.graph, searcher.memory
        retime(graph, plan.order(run.shop), plan.options)
        run.count()
        run.offer_plan(plan, SOURCE)
        # With no patience this only clears the memory.
        yield from searcher.improve(run, 0, 0)
        done = self.stint
        while done == self.stint:
            limits = run.scorable(self.stint), self.patience, run.bound.value + self.shift
            done = tabu.search(graph, searcher.moves, memory, searcher.random, *limits)
            run.spend(1 + int(done * ITERATIONS_PER_SECOND / tabu.tabu_rate(len(graph.order))))
            run.count(done)
            self._remember()
            yield

    def _remember(self) -> None:
        """A record always joins the elite, and the present schedule if it passes the test."""
        run, graph = self.run, self.tabu.graph
        assert run.own_best is not None
        if self.tabu.best_length - self.shift < run.own_best.value:
            self.elite.append(self.tabu.best_plan())
            run.offer_plan(self.elite[-1], SOURCE)
            return
        rise = run.costs.value(graph.end[graph.job_last]) - run.own_best.value
        if metropolis(rise, self.hot * max(0.0, 1 - run.used / run.budget), self.rng):
            self.elite.append(plan_of(graph, graph.end, graph.option))
