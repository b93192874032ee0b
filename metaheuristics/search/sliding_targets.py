"""Tabu search for a weighted sum, by way of a target end for each job.

The search lowers the largest overshoot of the targets. A job that is critical is *pushed*: it
gets a later target, the more so the lighter it is. All targets then slide back together, so that
meeting them would beat the best schedule. A job ends up critical about as often as its weight
deserves. Large pushes trade the jobs off quickly and small ones finely, so they shrink over a run.

An order's quote is pushed and slides in the same way, and takes its jobs' targets with it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Ints, Shop
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.quoting import best_quotes
from jobshop.solver.randomness import RandomState
from jobshop.solver.run import Run
from metaheuristics.core.graph import Graph, new_graph, time_type, update_tails
from metaheuristics.search.critical_moves import Moves
from metaheuristics.search.order_cost_cache import (
    OrderCostCache,
    keep_trial,
    new_order_cost_cache,
    trial_surcharge,
)
from metaheuristics.search.tabu import (
    TENURE_FOR_CHANGEOVERS,
    Memory,
    TabuSearch,
    longest_path,
    make_move,
    tabu_rate,
)

# The targets are to cost this share of the best cost that could be avoided.
_GOAL = 0.95
_TENURE, _TENURE_SPREAD = 2, 6
# The iterations between two slides. Each works out all the tails again.
_PERIOD = 3
# A larger shop takes longer to come back to a job, so all three grow with it. Quotes do not gain.
_USUAL_OPERATIONS, _MOST_STRETCH = 500, 4.5
# A quote near its earliest costs next to nothing, and would be pushed out of sight.
_LEAST_WEIGHT = 0.3


class Targets(NamedTuple):
    """A job's target is its `base` plus its `delay`. Its tail is `shift` less that.

    The last entries are for the orders, whose delays add to their jobs' targets. `weight` is
    what one more tick of delay costs, and `room` the most delay.
    """

    base: Floats
    delay: Floats
    room: Floats
    weight: Floats
    job_of: Ints
    best_cost: Ints
    shift: int
    period: int


class Orders(NamedTuple):
    """`entry` is each job's order among the targets, or the job itself if it has none."""

    entry: Ints
    cache: OrderCostCache
    pays_after: Ints
    least_weight: float


def sliding_rate(shop: Shop) -> float:
    """Roughly the iterations a second, for sizing work without reading the clock."""
    return 0.7 * tabu_rate(len(shop.option_machine) + 2 * shop.job_count)


class SlidingTargets:
    """The search for one thread."""

    def __init__(self, shop: Shop, costs: Costs, rng: np.random.Generator) -> None:
        # A job without a cost has no tail, and the others enough that it is never critical.
        shift, quoting, jobs = 3 * shop.horizon + 1, costs.quoting, shop.job_count
        self.tabu = TabuSearch(new_graph(shop, time_type(shop.horizon + shift)), rng)
        size = 1 if costs.has_orders else shop.operation_count / _USUAL_OPERATIONS
        stretch = min(max(1.0, size), _MOST_STRETCH)
        more = TENURE_FOR_CHANGEOVERS * (shop.rules is not None)
        self.tabu.memory = self.tabu.memory._replace(
            least_tenure=round(_TENURE * stretch) + more,
            tenure_spread=round(_TENURE_SPREAD * stretch) + more,
        )
        self.graph, self._shop, self._costs = self.tabu.graph, shop, costs
        alone = shop.release + shop.job_work()
        base = np.clip(costs.due, alone, shop.horizon)
        self._unavoidable = costs.value(alone)
        self._orders = None
        if (cache := new_order_cost_cache(costs)) is not None:
            entry = np.arange(jobs)
            entry[quoting.jobs] = jobs + quoting.for_jobs(np.arange(quoting.order_count))
            base[quoting.jobs], self._unavoidable = 0, 0
            least_weight = _LEAST_WEIGHT * float(costs.slope.mean())
            self._orders = Orders(entry, cache, costs.due.copy(), least_weight)
        earliest, last = np.clip([quoting.earliest, quoting.last], -shop.horizon, shop.horizon)
        self.targets = Targets(
            base=np.concatenate([base, earliest]).astype(float),
            delay=np.zeros(jobs + quoting.order_count),
            room=np.concatenate([shop.horizon - base, last - earliest]).astype(float),
            weight=np.concatenate([costs.slope, quoting.penalty]).astype(float),
            job_of=shop.job_of,
            best_cost=np.zeros(1, np.int64),
            shift=shift,
            period=round(_PERIOD * stretch),
        )

    @property
    def best_cost(self) -> int:
        return int(self.targets.best_cost[0])

    def best_plan(self) -> Plan:
        return self.tabu.best_plan()

    def improve(
        self, run: Run, iterations: int, hot: float, cold: float
    ) -> Generator[None, None, None]:
        """Search from the loaded schedule, with pushes that cost from `hot` down to `cold`."""
        tabu, targets, costs = self.tabu, self.targets, self._costs
        # No move's estimate is below a record of 0, so none is let off being tabu.
        tabu.memory.pair_expiry[:] = tabu.memory.option_expiry[:] = tabu.memory.counters[:] = 0
        targets.best_cost[0] = NEVER
        self._aim_at(self.graph.end[self.graph.job_last].astype(np.int64))
        cooling, done = (cold / hot) ** (1 / iterations), 0
        size = 1 + int(0.02 * sliding_rate(self._shop))
        while done < iterations and self.best_cost > self._unavoidable:
            batch = max(1, run.affordable(run.scorable(min(size, iterations - done))))
            to_beat = NEVER if run.incumbent is None else run.incumbent.value
            search = self.graph, tabu.moves, tabu.memory, tabu.random, costs, targets, self._orders
            _slide(*search, batch, hot * cooling**done, cooling, to_beat, self._unavoidable)
            run.spend(batch)
            run.count(batch)
            done += batch
            yield

    def _aim_at(self, completions: Ints) -> None:
        targets, quoting, jobs = self.targets, self._costs.quoting, self._shop.job_count
        late_from = targets.base[:jobs].copy()
        if self._orders is not None:
            quotes = best_quotes(quoting, self._costs.slope, completions)
            targets.delay[jobs:] = quotes - targets.base[jobs:]
            late_from[quoting.jobs] = quoting.for_jobs(quotes)
        targets.delay[:jobs] = completions - late_from
        np.clip(targets.delay, 0, targets.room, out=targets.delay)


@inline
def _penalties(costs: Costs, targets: Targets, orders: Orders) -> float:
    """What the quotes cost beyond `weight` times `delay`, once their weights are up to date."""
    total, exponent = 0.0, costs.quoting.exponent
    for order, penalty in enumerate(costs.quoting.penalty):
        entry = len(orders.entry) + order
        delay, each_tick = targets.delay[entry], float(penalty)
        for _ in range(exponent - 1):
            each_tick = min(each_tick * delay, 1e30)
        targets.weight[entry] = max(exponent * each_tick, orders.least_weight)
        total += (each_tick - targets.weight[entry]) * delay
    return total


@inline
def _slide_back(targets: Targets, goal: float) -> None:
    delay, weight = targets.delay, targets.weight
    # Targets that reach their base drop out, so that one pass is not enough.
    for _ in range(2):
        excess, every, movable = -goal, 1e-9, 1e-9
        for entry in range(len(delay)):
            excess += weight[entry] * delay[entry]
            every += weight[entry] * (delay[entry] < targets.room[entry])
            movable += weight[entry] * (delay[entry] > 0)
        change = excess / (movable if excess > 0 else every)
        for entry in range(len(delay)):
            delay[entry] = min(max(0.0, delay[entry] - change), targets.room[entry])


@inline
def _set_tails(graph: Graph, targets: Targets, orders: Orders | None) -> None:
    for job in range(len(graph.job_last)):
        target = targets.base[job] + targets.delay[job]
        if orders is not None:
            entry = orders.entry[job]
            target += (targets.base[entry] + targets.delay[entry]) * (entry != job)
        graph.tail[len(graph.order) + job] = (targets.shift - int(target)) * (
            targets.weight[job] > 0
        )
    update_tails(graph, len(graph.order) - 1)


@inline
def _keep_if_best(graph: Graph, memory: Memory, costs: Costs, targets: Targets, cost: int) -> None:
    for job in range(len(costs.due)):
        cost += costs.slope[job] * max(0, graph.end[graph.job_last[job]] - costs.due[job])
    if cost < targets.best_cost[0]:
        targets.best_cost[0] = cost
        for operation in range(len(graph.order)):
            memory.best_end[operation] = graph.end[operation]
            memory.best_option[operation] = graph.option[operation]


@kernel
def _slide(
    graph: Graph,
    moves: Moves,
    memory: Memory,
    random: RandomState,
    costs: Costs,
    targets: Targets,
    orders: Orders | None,
    iterations: int,
    push: float,
    cooling: float,
    to_beat: int,
    unavoidable: int,
) -> None:
    for done in range(iterations):
        is_due = done % targets.period == 0
        if orders is None:
            _keep_if_best(graph, memory, costs, targets, 0)
        elif is_due:
            _keep_if_best(
                graph, memory, costs, targets, trial_surcharge(orders.cache, graph, costs)
            )
            keep_trial(orders.cache, costs, orders.pays_after)
        if is_due:
            goal = _GOAL * (min(to_beat, targets.best_cost[0]) - unavoidable)
            if orders is not None:
                goal -= _penalties(costs, targets, orders)
            _slide_back(targets, goal)
            _set_tails(graph, targets, orders)
        _, last = longest_path(graph, random)
        job, push = targets.job_of[last], push * cooling
        targets.delay[job] += push / max(1.0, targets.weight[job])
        if orders is not None:
            entry = orders.entry[job]
            targets.delay[entry] += push / max(1.0, targets.weight[entry]) * (entry != job)
        make_move(graph, moves, memory, random, last)
