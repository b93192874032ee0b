"""Rounds of annealing under constraints, fitted to the run's budget and shared through it."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from jobshop.instance import CONSTRAINTS, Feature
from jobshop.solver.arrays import NEVER
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import random_state
from jobshop.solver.run import ITERATIONS_PER_SECOND, Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.constrained.annealing import Best, anneal, new_best
from metaheuristics.constrained.job_insertion import JobOrder, reinsert_jobs
from metaheuristics.constrained.shop_floor import offer_orders, timed_graph
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE
from metaheuristics.constrained.timetable import new_timetable

CONSTRAINED_SEARCH = Subsolver(
    "constrained search",
    models=(
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.SUBLOTS,
        Feature.ORDERS,
        *CONSTRAINTS,
    ),
)
"""It splits no lot, which is always allowed."""

_SLICE_SECONDS = 0.01
# Each round is this many times as long as all before it, so that good schedules come early.
_ROUND_GROWTH = 6
# A round makes this many moves for each pair of operations, at the most.
_THOROUGH = 300
# Temperatures, as shares of what delaying a job by a typical operation costs.
_HEAT_OF_MAXIMUM, _HEAT_OF_SUM, _HEAT_OF_COUNT = (0.4, 0.03), (10, 0.5), (0.15, 0.01)
_HEAT_OF_JOB_ORDERS = 3.0
_PRICE_CHANGE, _PRICE_RANGE = 1.3, (0.3, 1e4)


def prepare_constrained_search(run: Run) -> None:
    search = _Annealer(run.idle(), run.rng())
    search.timed.load(_start(run))
    search.move_operations(0, 1.0)
    if len(search.timed.rules.limited):
        search.move_jobs(0, 1.0)


def constrained_search(run: Run, rng: np.random.Generator) -> Search:
    """Improve the run's best plan, or its nearest miss, without end. One for each worker."""
    search = _Annealer(run, rng)
    while True:
        yield from search.round(_end_of_round(run, search.thorough / search.rate))


def _start(run: Run) -> Plan:
    best = run.incumbent or run.nearest
    if best is None or best.plan.sizes is not None:
        return Plan(np.arange(run.shop.operation_count), run.shop.option_first[:-1])
    return best.plan


def _end_of_round(run: Run, longest: float) -> float:
    ends = run.budget
    while ends / _ROUND_GROWTH >= max(2 * run.used, 5 * _SLICE_SECONDS):
        ends /= _ROUND_GROWTH
    rounds = max(1, math.ceil((ends - run.used) / longest))
    return run.used + max(ends - run.used, _SLICE_SECONDS) / rounds


class _Annealer:
    """Rates are rough moves a second, for sizing work without reading the clock."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop, costs = run.shop, run.costs
        self.run, self.random, self.timed = run, random_state(rng), timed_graph(run)
        rules, count = self.timed.rules, shop.operation_count
        self.best, self.held_up = new_best(count), self.timed.graph.order.copy()
        self.table = new_timetable(shop, rules)
        self.job_order = JobOrder(np.arange(shop.job_count), np.zeros(1))
        slowness = 1 + bool(shop.rules and shop.rules.calendars) + 3 * bool(len(rules.limited))
        self.rate = 4e8 / (count + 100) / slowness
        self.rate_of_jobs = 1e8 / len(shop.option_machine) / (4 + count / shop.machine_count)
        self.thorough = _THOROUGH * (count + 10) ** 2
        length = self.timed.times.typical_length
        self.heat, self.tick_cost = _HEAT_OF_MAXIMUM, 1.0
        if costs.step.any():
            self.heat, self.tick_cost = _HEAT_OF_COUNT, 1 / length
        elif costs.is_sum:
            self.heat = _HEAT_OF_SUM
            self.tick_cost = max(1.0, costs.slope.sum() / max(1, costs.counted.sum()))
        self.timed.times.energy[1] = 10 * self.tick_cost
        tight = (rules.steps["max_wait"] - rules.steps["min_wait"] < length).sum()
        self.share_of_jobs = 0.1 + 0.85 * tight / count if len(rules.limited) else 0.0

    def round(self, ends: float) -> Search:
        run, timed = self.run, self.timed
        if self.share_of_jobs:
            self.job_order.jobs[:] = np.argsort(_start(run).starts[run.shop.job_first[:-1]])
            self.job_order.energy[0], self.best.score[:] = math.inf, NEVER
            until = run.used + self.share_of_jobs * (ends - run.used)
            yield from self._cool(self.move_jobs, self.rate_of_jobs, until, _HEAT_OF_JOB_ORDERS)
        offer_orders(run, timed, _start(run), CONSTRAINED_SEARCH)
        self.best.score[:] = timed.times.score
        # The fewer the moves, the less of a schedule can be melted and built again.
        moves = max(0.0, ends - run.used) * self.rate
        melting = min(1.0, 10 * moves / run.shop.operation_count**2) ** 0.5
        yield from self._cool(self.move_operations, self.rate, ends, max(melting, 0.01))

    def move_operations(self, moves: int, temperature: float) -> None:
        timed, best = self.timed, self.best
        state = timed.graph, timed.rules, timed.costs, timed.times
        before = best.score.copy()
        anneal(*state, best, self.held_up, self.random, moves, temperature)
        if (best.score != before).any() and self._is_news(best):
            plan = Plan(best.starts, best.options)
            self.run.offer_plan(plan, CONSTRAINED_SEARCH, int(best.score[OVERRUN]))
        if len(timed.rules.watched):
            self._reprice()

    def move_jobs(self, moves: int, temperature: float) -> None:
        timed, best = self.timed, self.best
        state = timed.rules, timed.costs, timed.times, self.table, self.job_order
        before = best.score.copy()
        reinsert_jobs(*state, best, self.random, moves, temperature)
        if (best.score != before).any() and self._is_news(best):
            offer_orders(self.run, timed, Plan(best.starts, best.options), CONSTRAINED_SEARCH)

    def _cool(
        self, move: Callable[[int, float], None], rate: float, ends: float, warmth: float
    ) -> Iterator[None]:
        run, began = self.run, self.run.used
        unit = self.tick_cost * self.timed.times.typical_length
        hot, cold = (warmth * unit * share for share in self.heat)
        seconds, progress = min(_SLICE_SECONDS, (ends - began) / 20), 0.0
        while progress < 1:
            iterations = max(1, run.affordable(round(seconds * ITERATIONS_PER_SECOND)))
            moves = max(1, round(iterations / ITERATIONS_PER_SECOND * rate))
            move(moves, hot * (cold / hot) ** progress)
            run.spend(iterations)
            yield
            progress = (run.used - began) / (ends - began) if ends > began else 1

    def _is_news(self, best: Best) -> bool:
        value, overrun, run = best.score[VALUE], best.score[OVERRUN], self.run
        if run.incumbent is not None:
            return bool(not overrun and value < run.incumbent.value)
        return run.nearest is None or bool(overrun < run.nearest.overrun)

    def _reprice(self) -> None:
        """Keep the search near the edge of what is feasible, which it may have to cross."""
        energy, (least, most) = self.timed.times.energy, _PRICE_RANGE
        price = energy[1] * (_PRICE_CHANGE if self.timed.overrun else 1 / _PRICE_CHANGE)
        price = min(max(price, least * self.tick_cost), most * self.tick_cost)
        energy[:] = energy[0] + (price - energy[1]) * self.timed.overrun, price
