"""`ts-sa` for a sum, as Zhang and Wu (2012) adapt it to orders.

Tabu search chooses the orders' dates, and a rule builds a schedule for them. After each of its
moves, annealing improves the order of the operations under fixed quotes.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from jobshop.numbers import scaled
from jobshop.solver.arrays import Ints
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.method import require
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from metaheuristics.core.graph import new_graph, retime, time_type
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import apparent_tardiness_cost, static
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.memetic.rule_tuning import dispatch_rate
from metaheuristics.papers.two_stage.dates import Dates
from metaheuristics.search.annealing import Annealer

SOURCE = "ts-sa"

# In multiples of the mean length × the mean weight.
_HOT, _COLD = 2.0, 0.4
_RAMP = 3
_LEAST_EFFORT = 0.01
_TIE_BREAK = 1e-9


@dataclass(frozen=True)
class QuoteParameters:
    neighbours: int = 10
    """The new dates tried in each tabu iteration."""
    tenure: int = 5
    """For how many iterations an order keeps its new date."""
    sweeps: int = 40
    """The moves of the longest annealing, for each operation."""
    rule: Literal["atc", "wms"] = "atc"
    """What builds the schedule for a set of dates."""

    def __post_init__(self) -> None:
        require(1 <= self.neighbours <= 10**6, "neighbours", self.neighbours, "from 1 to 1000000")
        require(0 <= self.tenure <= 10**6, "tenure", self.tenure, "from 0 to 1000000")
        require(1 <= self.sweeps <= 10**6, "sweeps", self.sweeps, "from 1 to 1000000")


class Priced(NamedTuple):
    """A schedule, with its best quotes and its value under them."""

    value: int
    quotes: Ints
    plan: Plan


class QuoteTabu:
    def __init__(self, run: Run, parameters: QuoteParameters) -> None:
        shop, costs = run.shop, run.costs
        self.run, self.parameters, self.rng = run, parameters, run.rng()
        self.dispatcher, self.facts = Dispatcher(shop), objective_facts(run)
        self.graph = new_graph(shop, time_type(shop.horizon))
        self.slacks = Dates(run, step=1.0) if parameters.rule == "wms" else None
        self.dates = costs.quoting.earliest
        self.latest = _latest_dates(run)
        self.expiry = np.zeros(len(self.dates), np.int64)
        self.record = math.inf
        mean_slope = costs.slope.sum() / max(1, costs.counted.sum())
        self.typical_cost = max(1.0, float(shop.shortest_lengths().mean() * mean_slope))

    def search(self, start: Plan | None) -> Search:
        """Without orders there is no date to choose, and only the annealing is left."""
        run = self.run
        if start is None:
            current = self.build(self.dates)
        else:
            run.count()
            current = self.priced(start)
        self.dates = current.quotes
        yield
        for iteration in count():
            built = (yield from self.move(iteration)) if run.costs.has_orders else None
            if built is not None and built.value < current.value:
                current = built
            # Early on the dates matter most, and a better set would throw the annealing away.
            effort = (run.used / run.budget) ** _RAMP if run.costs.has_orders else 1.0
            current = yield from self.anneal(current, min(1.0, max(_LEAST_EFFORT, effort)))

    def move(self, iteration: int) -> Generator[None, None, Priced | None]:
        """Go to the best of some neighbours, better or not. A tabu one must set a record."""
        earliest, best, moved, dates = self.run.costs.quoting.earliest, None, 0, self.dates
        for _ in range(self.parameters.neighbours):
            order, trial = int(self.rng.integers(len(dates))), self.dates.copy()
            trial[order] = self.rng.integers(earliest[order], self.latest[order] + 1)
            built = self.build(trial)
            is_allowed = self.expiry[order] <= iteration or built.value < self.record
            if is_allowed and (best is None or built.value < best.value):
                best, moved, dates = built, order, trial
            yield
        if best is not None:
            self.dates, self.record = dates, min(self.record, best.value)
            self.expiry[moved] = iteration + 1 + self.parameters.tenure
        return best

    def build(self, dates: Ints) -> Priced:
        run, jobs = self.run, self.run.shop.job_of
        if self.slacks is None:
            costs = run.costs.quoted(dates)
            due = np.where(costs.counted[jobs], costs.due[jobs], self.facts.due)
            priority = apparent_tardiness_cost(self.facts._replace(due=due))
        else:
            ties = _TIE_BREAK * self.rng.random(len(jobs))
            priority = static(ties - self.slacks.priorities_at(dates)[jobs])
        run.spend(math.ceil(2 * ITERATIONS_PER_SECOND / dispatch_rate(len(jobs))))
        run.count()
        return self.priced(self.dispatcher.build(priority, active=False))

    def anneal(self, start: Priced, effort: float) -> Generator[None, None, Priced]:
        """A short annealing starts cooler, so as not to melt a schedule that it cannot rebuild."""
        run, best = self.run, start
        annealer = Annealer(self.graph, run.costs.quoted(start.quotes), self.rng, counts_size=True)
        retime(self.graph, start.plan.order(run.shop), start.plan.options)
        moves = math.ceil(effort * self.parameters.sweeps * run.shop.operation_count)
        hot = _HOT * effort * self.typical_cost
        for _ in annealer.improve(run, moves, hot, min(hot, _COLD * self.typical_cost)):
            best = self.priced(annealer.best_plan())
            yield
        return best

    def priced(self, plan: Plan) -> Priced:
        """Also offers the plan to the run."""
        run, quotes = self.run, np.empty_like(self.latest)
        value = price_plan(run.costs, plan.completions(run.shop), quotes)
        if run.is_news(value):
            run.offer_plan(plan, SOURCE)
        return Priced(value, quotes, plan)


def _latest_dates(run: Run) -> Ints:
    """Each order's `latest`, unless that lies beyond the end of the run's schedule."""
    if not run.costs.has_orders or run.incumbent is None:
        return run.costs.quoting.last
    end = int(run.incumbent.plan.completions(run.shop).max())
    dates = [min(end, scaled(o.latest, run.instance.time_scale)) for o in run.instance.orders]
    return np.maximum(run.costs.quoting.earliest, dates)
