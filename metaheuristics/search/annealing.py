"""Simulated annealing for sums of job costs, on the critical paths of the jobs that pay."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Indices, Ints
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import inline, kernel, unsigned, unsigned32
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, below, random_state, uniform
from jobshop.solver.run import Run
from jobshop.solver.timing import Times
from metaheuristics.core.graph import (
    Graph,
    critical_predecessor,
    plan_of,
    relink,
    restore_order,
    update_heads,
)
from metaheuristics.core.random_moves import Move, option_count, propose
from metaheuristics.search.order_cost_cache import (
    OrderCostCache,
    keep_trial,
    new_order_cost_cache,
    trial_surcharge,
)

COST, BEST = range(2)
MOVES_PER_ITERATION = 10

# Repricing the orders after each move makes it this many times as slow.
_COST_OF_ORDERS = 2.5
_TRIES_PER_PATH = 3
_JOBS_DRAWN = 3


class AnnealingState(NamedTuple):
    counters: Ints
    kept_end: Times
    """The ends and order before the move on trial, to take it back."""
    kept_order: Indices
    best_end: Times
    best_option: Indices
    held_up: Indices
    """Operations on one critical path that a move could bring forward."""
    pays_after: Ints
    order_costs: OrderCostCache | None


def annealing_rate(operations: int) -> float:
    """Roughly the moves a second, for sizing work without reading the clock."""
    return 1e9 / (operations + 150)


class Annealer:
    """The search on one graph, for one thread.

    Ten moves count as an iteration. With `counts_size` they count for more in a large shop,
    as the work of the papers' other searches does.
    """

    def __init__(
        self, graph: Graph, costs: Costs, rng: np.random.Generator, counts_size: bool = False
    ) -> None:
        rate = annealing_rate(len(graph.order)) / (_COST_OF_ORDERS if costs.has_orders else 1)
        self._surcharge = counts_size * max(
            0.0, MOVES_PER_ITERATION * ITERATIONS_PER_SECOND / rate - 1
        )
        self.graph = graph
        self.costs = costs
        self.random = random_state(rng)
        self.state = AnnealingState(
            counters=np.zeros(2, np.int64),
            kept_end=graph.end.copy(),
            kept_order=graph.order.copy(),
            best_end=graph.end.copy(),
            best_option=graph.option.copy(),
            held_up=graph.order.copy(),
            pays_after=costs.due.copy(),
            order_costs=new_order_cost_cache(costs),
        )

    @property
    def best_cost(self) -> int:
        return int(self.state.counters[BEST])

    def best_plan(self) -> Plan:
        return plan_of(self.graph, self.state.best_end, self.state.best_option)

    def improve(self, run: Run, moves: int, hot: float, cold: float) -> Generator[None, None, None]:
        """Cool the loaded schedule geometrically over `moves`. Pauses after every slice."""
        graph, state = self.graph, self.state
        state.counters[:] = self.costs.value(graph.end[graph.job_last].astype(np.int64))
        state.kept_end[:] = state.best_end[:] = graph.end
        state.kept_order[:] = graph.order
        state.best_option[:] = graph.option
        cooling = (cold / hot) ** (1 / moves)
        size = 1 + int(0.02 * annealing_rate(len(graph.order))) // MOVES_PER_ITERATION
        done = 0
        while done < moves:
            batch = min(moves - done, MOVES_PER_ITERATION * max(1, run.affordable(size)))
            batch, heat = run.slice_of(batch), hot * cooling**done
            run.count(anneal(graph, self.costs, state, self.random, batch, heat, cooling))
            iterations = math.ceil(batch / MOVES_PER_ITERATION)
            run.spend(iterations)
            run.spend(run.affordable(int(self._surcharge * iterations)))
            done += batch
            yield


@inline
def _total_cost(graph: Graph, costs: Costs, state: AnnealingState) -> int:
    total = trial_surcharge(state.order_costs, graph, costs)
    for job in range(len(graph.job_last)):
        lateness = graph.end[graph.job_last[job]] - costs.due[job]
        total += (costs.step[job] + costs.slope[job] * lateness) * (lateness > 0)
    return total


@inline
def _paying_job(graph: Graph, costs: Costs, state: AnnealingState, random: RandomState) -> int:
    """The heaviest of a few random jobs that have a cost. There must be one."""
    chosen, drawn = 0, 0
    while drawn < _JOBS_DRAWN:
        job = below(random, len(graph.job_last))
        if costs.counted[job] and graph.end[graph.job_last[job]] > state.pays_after[job]:
            chosen = job if drawn == 0 or costs.slope[job] > costs.slope[chosen] else chosen
            drawn += 1
    return chosen


@inline
def _list_held_up(graph: Graph, state: AnnealingState, job: int, random: RandomState) -> int:
    count, operation = 0, graph.job_last[job]
    while operation < len(graph.order):
        previous, by_machine = critical_predecessor(graph, operation, random)
        state.held_up[unsigned(count)] = operation
        waits = by_machine & (previous < len(graph.order))
        count += waits | (option_count(graph, operation) > 1)
        operation = previous
    return count


@inline
def _copy(source: Times | Indices, target: Times | Indices, first: int, stop: int) -> None:
    for index in range(unsigned(first), unsigned(stop)):
        target[index] = source[index]


@inline
def _try(
    graph: Graph, costs: Costs, state: AnnealingState, move: Move, option: int, limit: float
) -> None:
    """Make the move, and take it back if the cost rises by more than `limit`."""
    count, operation = len(graph.order), move[1]
    old_after, old_option = graph.machine_predecessor[operation], graph.option[operation]
    relink(graph, operation, move[2], unsigned32(option))
    first, last = restore_order(graph, operation)
    update_heads(graph, first)
    cost = _total_cost(graph, costs, state)
    if cost - state.counters[COST] <= limit:
        state.counters[COST] = cost
        keep_trial(state.order_costs, costs, state.pays_after)
        _copy(graph.end, state.kept_end, 0, count)
        _copy(graph.order, state.kept_order, first, last + 1)
        return
    relink(graph, operation, old_after, old_option)
    _copy(state.kept_end, graph.end, 0, count)
    for index in range(unsigned(first), unsigned(last + 1)):
        graph.order[index] = state.kept_order[index]
        graph.position[graph.order[index]] = index


@kernel
def anneal(
    graph: Graph,
    costs: Costs,
    state: AnnealingState,
    random: RandomState,
    moves: int,
    temperature: float,
    cooling: float,
) -> int:
    """Draw `moves` moves, and say how many were scored. The tails are neither used nor kept."""
    count, held_up, tries, scored = len(graph.order), 0, 0, 0
    trial_surcharge(state.order_costs, graph, costs)
    keep_trial(state.order_costs, costs, state.pays_after)
    for _ in range(moves):
        if state.counters[COST] == 0:
            break
        temperature *= cooling
        if tries == 0:
            job = _paying_job(graph, costs, state, random)
            held_up = _list_held_up(graph, state, job, random)
            tries = min(held_up, _TRIES_PER_PATH)
        if tries == 0:
            continue
        tries -= 1
        late = state.held_up[below(random, held_up)]
        move, option = propose(graph, late, random)
        # An early move delays more jobs, so it needs more heat to be as likely as a late one.
        heat = temperature * (1.85 - 1.7 * graph.position[late] / count)
        if move[0]:
            scored += 1
            _try(graph, costs, state, move, option, -heat * math.log(uniform(random)))
        if state.counters[COST] < state.counters[BEST]:
            state.counters[BEST] = state.counters[COST]
            _copy(graph.end, state.best_end, 0, count)
            _copy(graph.option, state.best_option, 0, count)
    return scored
