"""Rounds of annealing under constraints, fitted to the run's budget and shared through it."""

import math

import numpy as np

from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.arrays import NEVER
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.constrained.annealing import Best, anneal, new_best
from metaheuristics.constrained.job_insertion import reinsert_jobs
from metaheuristics.constrained.rigid_jobs import RigidJobSearch
from metaheuristics.constrained.shop_floor import offer_orders, timed_graph
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE
from metaheuristics.constrained.timetable import new_timetable
from metaheuristics.core.rounds import cool, end_of_round, typical_cost
from metaheuristics.job_orders.moves import new_job_order
from metaheuristics.job_orders.no_wait import has_fixed_waits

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

# A round makes this many moves for each pair of operations, at the most.
_THOROUGH = 300
# Temperatures, as shares of what delaying a job by a typical operation costs.
_HEAT_OF_MAXIMUM, _HEAT_OF_SUM, _HEAT_OF_COUNT = (0.4, 0.03), (10, 0.5), (0.15, 0.01)
_HEAT_OF_JOB_ORDERS = 3.0
_PRICE_CHANGE, _PRICE_RANGE = 1.3, (0.3, 1e4)


def prepare_constrained_search(run: Run) -> None:
    if has_fixed_waits(run):
        RigidJobSearch(run.idle(), run.rng(), CONSTRAINED_SEARCH).compile()
        return
    search = _Annealer(run.idle(), run.rng())
    search.timed.load(_start(run))
    search.move_operations(0, 1.0)
    if len(search.timed.rules.limited):
        search.move_jobs(0, 1.0)


def constrained_search(run: Run, rng: np.random.Generator) -> Search:
    """Improve the run's best plan, or its nearest miss, without end. One for each worker."""
    if has_fixed_waits(run):
        yield from RigidJobSearch(run, rng, CONSTRAINED_SEARCH).search()
    search = _Annealer(run, rng)
    while True:
        yield from search.round(end_of_round(run, search.longest_round))


def _start(run: Run) -> Plan:
    best = run.incumbent or run.nearest
    if best is None or best.plan.sizes is not None:
        return Plan(np.arange(run.shop.operation_count), run.shop.option_first[:-1])
    return best.plan


class _Annealer:
    """Rates are rough moves a second, for sizing work without reading the clock."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop, costs = run.shop, run.costs
        self.run, self.random, self.timed = run, random_state(rng), timed_graph(run)
        rules, count = self.timed.rules, shop.operation_count
        self.best, self.held_up = new_best(count), self.timed.graph.order.copy()
        self.table = new_timetable(shop, rules)
        self.job_order = new_job_order(np.arange(shop.job_count))
        slowness = 1 + bool(shop.rules and shop.rules.calendars) + 3 * bool(len(rules.limited))
        self.rate = 4e8 / (count + 100) / slowness
        self.rate_of_jobs = 1e8 / len(shop.option_machine) / (4 + count / shop.machine_count)
        self.longest_round = _THOROUGH * (count + 10) ** 2 / self.rate
        length = self.timed.times.typical_length
        self.tick_cost = typical_cost(run) / length
        self.heat = _HEAT_OF_SUM if costs.is_sum else _HEAT_OF_MAXIMUM
        self.heat = _HEAT_OF_COUNT if costs.step.any() else self.heat
        self.timed.times.energy[1] = 10 * self.tick_cost
        tight = (rules.steps["max_wait"] - rules.steps["min_wait"] < length).sum()
        self.share_of_jobs = 0.1 + 0.85 * tight / count if len(rules.limited) else 0.0

    def round(self, ends: float) -> Search:
        run, timed = self.run, self.timed
        if self.share_of_jobs:
            self.job_order.jobs[:] = np.argsort(_start(run).starts[run.shop.job_first[:-1]])
            self.job_order.energy[0], self.best.score[:] = math.inf, NEVER
            until = run.used + self.share_of_jobs * (ends - run.used)
            yield from cool(
                run,
                self.move_jobs,
                self.rate_of_jobs,
                until,
                *self._temperatures(_HEAT_OF_JOB_ORDERS),
            )
        offer_orders(run, timed, _start(run), CONSTRAINED_SEARCH)
        self.best.score[:] = timed.times.score
        # The fewer the moves, the less of a schedule can be melted and built again.
        moves = max(0.0, ends - run.used) * self.rate
        melting = min(1.0, 10 * moves / run.shop.operation_count**2) ** 0.5
        yield from cool(
            run, self.move_operations, self.rate, ends, *self._temperatures(max(melting, 0.01))
        )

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

    def _temperatures(self, warmth: float) -> tuple[float, float]:
        unit = warmth * self.tick_cost * self.timed.times.typical_length
        return unit * self.heat[0], unit * self.heat[1]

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
