"""Simulated annealing for sums of job costs, on the critical paths of the jobs that pay."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.arrays import Ints
from jobshop.compilation import inline, kernel
from jobshop.objectives import Costs
from jobshop.plan import Plan
from jobshop.randomness import RandomState, below, random_state, uniform
from jobshop.run import Run
from metaheuristics.critical_moves import critical_predecessor
from metaheuristics.graph import (
    Graph,
    Times,
    head,
    may_reach,
    plan_of,
    relink,
    restore_order,
    update_heads,
)
from metaheuristics.heaps import Indices

COST, BEST = range(2)
MOVES_PER_ITERATION = 5
_TRIES_PER_PATH = 3
_NO_MOVE = -1


class State(NamedTuple):
    counters: Ints
    kept_end: Times
    """The ends and order before the move on trial, to take it back."""
    kept_order: Indices
    best_end: Times
    best_option: Indices
    held_up: Indices
    """Operations on one critical path that a move could bring forward."""
    longer: float
    gamma: float
    uni: float
    own: float
    tr: int


def annealing_rate(operations: int) -> float:
    """Roughly the moves a second, for sizing work without reading the clock."""
    return 8e8 / (operations + 150)


class Annealer:
    """The search on one graph, for one thread."""

    def __init__(
        self,
        graph: Graph,
        costs: Costs,
        rng: np.random.Generator,
        longer=0.3,
        gamma=0.0,
        uni=0.0,
        own=0.0,
        tr=3,
    ) -> None:
        self.graph = graph
        self.costs = costs
        self.random = random_state(rng)
        self.state = State(
            counters=np.zeros(2, np.int64),
            kept_end=graph.end.copy(),
            kept_order=graph.order.copy(),
            best_end=graph.end.copy(),
            best_option=graph.option.copy(),
            held_up=graph.order.copy(),
            longer=longer,
            gamma=float(gamma),
            uni=float(uni),
            own=float(own),
            tr=tr,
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
        while done < moves and (done == 0 or state.counters[BEST] > 0):
            batch = min(moves - done, MOVES_PER_ITERATION * max(1, run.affordable(size)))
            anneal(graph, self.costs, state, self.random, batch, hot * cooling**done, cooling)
            run.spend(math.ceil(batch / MOVES_PER_ITERATION))
            done += batch
            yield


@inline
def _total_cost(graph: Graph, costs: Costs) -> int:
    total = 0
    for job in range(len(graph.job_last)):
        lateness = graph.end[graph.job_last[job]] - costs.due[job]
        total += (costs.step[job] + costs.slope[job] * lateness) * (lateness > 0)
    return total


@inline
def _paying_job(graph: Graph, costs: Costs, random: RandomState) -> int:
    """A random job that has a cost; there must be one."""
    while True:
        job = below(random, len(graph.job_last))
        if costs.counted[job] and graph.end[graph.job_last[job]] > costs.due[job]:
            return job


@inline
def _option_count(graph: Graph, operation: int) -> int:
    return int(graph.option_first[operation + 1]) - int(graph.option_first[operation])


@inline
def _list_held_up(graph: Graph, state: State, job: int, random: RandomState) -> int:
    count, operation = 0, graph.job_last[job]
    while operation < len(graph.order):
        previous, by_machine = critical_predecessor(graph, operation, random)
        state.held_up[np.uint64(count)] = operation
        count += (by_machine & (previous < len(graph.order))) | (
            _option_count(graph, operation) > 1
        )
        operation = previous
    return count


@inline
def _propose_shift(graph: Graph, state: State, late: int, random: RandomState) -> tuple[int, int]:
    """Swap `late` with the operation before it, or carry either a few places further."""
    count, early = len(graph.order), graph.machine_predecessor[late]
    if early >= count:
        return _NO_MOVE, 0
    if below(random, 2):
        while graph.machine_successor[late] < count and uniform(random) < state.longer:
            late = graph.machine_successor[late]
        blocked = may_reach(graph, graph.job_successor[early], late)
        return (_NO_MOVE if blocked else np.int64(early)), np.int64(late)  # type: ignore
    while graph.machine_predecessor[early] < count and uniform(random) < state.longer:
        early = graph.machine_predecessor[early]
    blocked = may_reach(graph, early, graph.job_predecessor[late])
    return (_NO_MOVE if blocked else np.int64(late)), np.int64(graph.machine_predecessor[early])  # type: ignore


@inline
def _propose_transfer(
    graph: Graph, operation: int, option: int, random: RandomState
) -> tuple[int, int]:
    """Put `operation` on another machine, at a time between its arrival and its present end."""
    earlier, machine = graph.job_predecessor[operation], graph.option_node[option]
    time = graph.end[earlier] + uniform(random) * (graph.end[operation] - graph.end[earlier])
    after, following = machine, graph.machine_successor[machine]
    while following != machine and (
        head(graph, following) + graph.length[following] / 2 < time
        or may_reach(graph, following, earlier)
    ):
        after, following = following, graph.machine_successor[following]
    blocked = may_reach(graph, graph.job_successor[operation], after)
    return (_NO_MOVE if blocked else np.int64(operation)), np.int64(after)  # type: ignore


@inline
def _propose(graph: Graph, state: State, late: int, random: RandomState) -> tuple[int, int, int]:
    """A move that keeps the graph acyclic, as (operation, node to follow, option)."""
    options = _option_count(graph, late)
    if options > 1 and below(random, 2):
        option = graph.option_first[late] + below(random, options - 1)
        option += option >= graph.option[late]
        operation, after = _propose_transfer(graph, late, option, random)
        return operation, after, option
    operation, after = _propose_shift(graph, state, late, random)
    return operation, after, np.int64(graph.option[max(operation, 0)])  # type: ignore


@inline
def _copy(source: Times | Indices, target: Times | Indices, first: int, stop: int) -> None:
    for index in range(np.uint64(first), np.uint64(stop)):
        target[index] = source[index]


@inline
def _try(
    graph: Graph, costs: Costs, state: State, operation: int, after: int, option: int, limit: float
) -> bool:
    """Make the move, and take it back if the cost rises by more than `limit`."""
    count = len(graph.order)
    old_after, old_option = graph.machine_predecessor[operation], graph.option[operation]
    relink(graph, operation, after, option)
    first, last = restore_order(graph, operation)
    update_heads(graph, first)
    cost = _total_cost(graph, costs)
    if cost - state.counters[COST] <= limit:
        state.counters[COST] = cost
        _copy(graph.end, state.kept_end, 0, count)
        _copy(graph.order, state.kept_order, first, last + 1)
        return True
    relink(graph, operation, old_after, old_option)
    _copy(state.kept_end, graph.end, 0, count)
    for index in range(np.uint64(first), np.uint64(last + 1)):
        graph.order[index] = state.kept_order[index]
        graph.position[graph.order[index]] = index
    return False


@kernel
def anneal(
    graph: Graph,
    costs: Costs,
    state: State,
    random: RandomState,
    moves: int,
    temperature: float,
    cooling: float,
) -> None:
    """Try `moves` moves. The graph's tails are neither used nor kept."""
    held_up = tries = 0
    for _ in range(moves):
        if state.counters[COST] == 0:
            return
        temperature *= cooling
        if tries == 0:
            job = _paying_job(graph, costs, random)
            for _ in range(int(state.uni)):
                rival = _paying_job(graph, costs, random)
                job = rival if costs.slope[rival] > costs.slope[job] else job
            if uniform(random) < state.own:
                held_up = 0
                o = graph.job_last[job]
                while o < len(graph.order):
                    state.held_up[held_up] = o
                    held_up += (
                        graph.end[graph.machine_predecessor[o]]
                        > graph.end[graph.job_predecessor[o]]
                    )
                    o = graph.job_predecessor[o]
            else:
                held_up = _list_held_up(graph, state, job, random)
            tries = min(held_up, state.tr)
        if tries == 0:
            continue
        tries -= 1
        late = state.held_up[below(random, held_up)]
        operation, after, option = _propose(graph, state, late, random)
        limit = -temperature * math.log(uniform(random))
        limit *= (1 + state.gamma * (1 - graph.position[late] / len(graph.order))) / (
            1 + state.gamma / 2
        )
        if operation == _NO_MOVE:
            continue
        if _try(graph, costs, state, np.uint32(operation), np.uint32(after), option, limit):
            if state.counters[COST] < state.counters[BEST]:
                state.counters[BEST] = state.counters[COST]
                _copy(graph.end, state.best_end, 0, len(graph.order))
                _copy(graph.option, state.best_option, 0, len(graph.order))
