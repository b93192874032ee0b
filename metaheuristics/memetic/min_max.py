"""Makespan and maximum lateness as one problem: the longest path, with delivery times."""

import math
from collections.abc import Generator

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from jobshop.solver.tightness import slack_if_tight
from metaheuristics.core.graph import Graph, new_graph, retime, time_type
from metaheuristics.memetic.evolution import LOCAL_SEARCH, Start
from metaheuristics.memetic.population import Member, distance
from metaheuristics.memetic.recombination import blend, shift_job
from metaheuristics.memetic.rule_tuning import RuleTuner, dispatch_rate
from metaheuristics.search.tabu import TabuSearch, tabu_rate


class Deliveries:
    """For each job, a time to follow it, such that the longest path is `shift` + the lateness."""

    def __init__(self, shop: Shop, costs: Costs) -> None:
        # A job with no due date gets none, and the others enough that it is never the longest.
        self.shift = int(costs.due[costs.counted].max()) + shop.horizon * (not costs.counted.all())
        self.times = np.where(costs.counted, self.shift - costs.due, 0)
        self._type = time_type(shop.horizon + int(self.times.max()))
        self._whole = shop

    def graph(self, shop: Shop, jobs: Ints | slice = slice(None)) -> Graph:
        """A graph for the whole shop, or for the part of it that holds `jobs`."""
        graph = new_graph(shop, self._type, self._whole)
        graph.tail[graph.job_successor[graph.job_last]] = self.times[jobs]
        return graph


def _paced(shop: Shop, slack: Ints) -> Start:
    """Every job's slack spread evenly over its route, which no dispatching rule can do."""
    jobs = shop.job_of
    share = (np.arange(len(jobs)) - shop.job_first[jobs] + 0.5) / np.diff(shop.job_first)[jobs]
    starts = shop.release[jobs] + shop.work_before() + share * slack[jobs]
    return Start(np.argsort(starts, kind="stable"), shop.option_first[:-1])


class MinMaxOperators:
    """Children on the path between their parents, improved by tabu search."""

    spacing = 0.3

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.run = run
        self.rng = rng
        self.deliveries = Deliveries(run.shop, run.costs)
        self.tabu = TabuSearch(self.deliveries.graph(run.shop), rng)
        self.tuner = RuleTuner(run, rng)
        self.slack = slack_if_tight(run.shop, run.costs)

    def population_size(self, effort: float) -> int:
        children = self._iterations(effort) / (2.5 * self._patience(effort))
        return min(30, max(1, round(0.55 * math.sqrt(children))))

    def initialise(self, effort: float) -> Generator[None, None, Start]:
        if self.slack is not None:
            return _paced(self.run.shop, self.slack)
        count = self.run.shop.operation_count
        # Tabu search soon forgets its start, unless the shop is large.
        share = 0.05 * min(1.0, count / 5000) ** 2
        plan = yield from self.tuner.tune(int(share * effort * dispatch_rate(count)))
        return Start(plan.order(self.run.shop), plan.options)

    def recombine(self, one: Member, other: Member, effort: float) -> Generator[None, None, Start]:
        yield from ()
        are_alike = distance(one, other) < 5
        keys, options = (shift_job if are_alike else blend)(self.run.shop, one, other, self.rng)
        return Start(np.argsort(keys, kind="stable"), options)

    def improve(self, start: Start, effort: float) -> Generator[None, None, Plan]:
        run, tabu, shift = self.run, self.tabu, self.deliveries.shift
        retime(tabu.graph, start.order, start.options)
        for _ in tabu.improve(run, self._patience(effort), run.bound.value + shift):
            if run.incumbent is None or tabu.best_length - shift < run.incumbent.value:
                run.offer_plan(tabu.best_plan(), LOCAL_SEARCH)
            yield
        return tabu.best_plan()

    def _iterations(self, effort: float) -> float:
        return effort * tabu_rate(len(self.run.shop.option_machine))

    def _patience(self, effort: float) -> int:
        shop, count = self.run.shop, self.run.shop.operation_count
        wanted = min(200 * count, 0.15 * math.sqrt(self._iterations(effort) * count))
        if shop.is_flexible:
            return int(max(5 * count, wanted))
        # Many jobs to a machine make long blocks, and so wide plateaus to cross.
        crowding = min(4.0, max(1.0, shop.job_count / shop.machine_count - 1))
        return int(max(10 * crowding * count, wanted))
