"""Tabu search for the longest path: makespan, maximum lateness, or a window of either."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import NEVER, Indices, Ints
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, below, random_state
from jobshop.solver.run import Run
from jobshop.solver.timing import Times
from metaheuristics.core.graph import (
    Graph,
    plan_of,
    relink,
    restore_order,
    update_heads,
    update_tails,
)
from metaheuristics.search.critical_moves import Moves, list_moves, new_moves

ITERATION, LAST_GAIN, BEST = range(3)
_PAIR_SLOTS = 2**13
# Moves inside a block make for many more ways back.
TENURE_FOR_CHANGEOVERS = 6


class Memory(NamedTuple):
    pair_expiry: NDArray[np.int32]
    """Until when one operation may not go before another. Hashed, so its size is fixed."""
    option_expiry: NDArray[np.int32]
    counters: Ints
    best_end: Times
    best_option: Indices
    least_tenure: int
    tenure_spread: int


def tabu_rate(operations: int) -> float:
    """Roughly the iterations a second, for sizing work without reading the clock."""
    return 4e8 / (operations + 200)


class TabuSearch:
    """The search on one graph, for one thread."""

    def __init__(self, graph: Graph, rng: np.random.Generator) -> None:
        jobs = len(graph.job_last)
        crowding = min(10, jobs // (len(graph.end) - len(graph.order) - jobs))
        if graph.option_timing.changeovers is not None:
            crowding += TENURE_FOR_CHANGEOVERS
        self.graph = graph
        self.moves = new_moves(graph)
        self.random = random_state(rng)
        self.memory = Memory(
            pair_expiry=np.zeros(_PAIR_SLOTS, np.int32),
            option_expiry=np.zeros(len(graph.option_node), np.int32),
            counters=np.zeros(3, np.int64),
            best_end=graph.end.copy(),
            best_option=graph.option.copy(),
            least_tenure=2 + crowding,
            tenure_spread=6 + crowding,
        )

    @property
    def best_length(self) -> int:
        return int(self.memory.counters[BEST])

    def best_plan(self) -> Plan:
        return plan_of(self.graph, self.memory.best_end, self.memory.best_option)

    def improve(self, run: Run, patience: int, goal: int) -> Generator[None, None, None]:
        """Search from the loaded schedule until `patience` iterations gain nothing, or the
        longest path is at most `goal`. Pauses after every slice, the last one too."""
        self.memory.pair_expiry[:] = self.memory.option_expiry[:] = 0
        self.memory.counters[:] = 0, 0, NEVER
        size = 1 + int(0.02 * tabu_rate(len(self.graph.order)))
        while True:
            most = run.slice_of(size)
            limits = run.affordable(most), patience, goal
            done = search(self.graph, self.moves, self.memory, self.random, *limits)
            run.spend(max(1, done))
            run.count(done)
            yield
            if done < most or not done:
                return


@inline
def _pair(first: int, second: int) -> int:
    return (signed(first) * 40503 + signed(second)) & (_PAIR_SLOTS - 1)


@inline
def _passed(graph: Graph, operation: int, after: int) -> tuple[int, int, bool]:
    """The first operation that a move passes, the node after the last, and if it is forward."""
    if after < len(graph.order) and graph.position[after] > graph.position[operation]:
        return graph.machine_successor[operation], graph.machine_successor[after], True
    return graph.machine_successor[after], operation, False


@inline
def _is_tabu(graph: Graph, moves: Moves, memory: Memory, move: int, now: int) -> bool:
    operation = moves.operation[move]
    if moves.option[move] != graph.option[operation]:
        return bool(memory.option_expiry[moves.option[move]] > now)
    other, stop, forward = _passed(graph, operation, moves.after[move])
    while other != stop:
        if (
            memory.pair_expiry[_pair(other, operation) if forward else _pair(operation, other)]
            > now
        ):
            return True
        other = graph.machine_successor[other]
    return False


@inline
def _forbid_return(graph: Graph, moves: Moves, memory: Memory, move: int, until: int) -> None:
    operation = moves.operation[move]
    if moves.option[move] != graph.option[operation]:
        memory.option_expiry[graph.option[operation]] = until
        return
    other, stop, forward = _passed(graph, operation, moves.after[move])
    while other != stop:
        memory.pair_expiry[_pair(operation, other) if forward else _pair(other, operation)] = until
        other = graph.machine_successor[other]


@inline
def _choose(graph: Graph, moves: Moves, memory: Memory, count: int, random: RandomState) -> int:
    """The best move that is not tabu or promises a record; failing that, any move."""
    now, record = memory.counters[ITERATION], memory.counters[BEST]
    chosen, lowest, ties = below(random, count), NEVER, 0
    for move in range(count):
        estimate = moves.estimate[move]
        if estimate > lowest or (estimate >= record and _is_tabu(graph, moves, memory, move, now)):
            continue
        ties = ties + 1 if estimate == lowest else 1
        if ties == 1 or below(random, ties) == 0:
            chosen, lowest = move, estimate
    return chosen


@inline
def _apply(graph: Graph, operation: int, after: int, option: int) -> None:
    relink(graph, operation, after, option)
    first, last = restore_order(graph, operation)
    update_heads(graph, first)
    update_tails(graph, last)


@inline
def longest_path(graph: Graph, random: RandomState) -> tuple[int, int]:
    """The length of the longest path, and the last operation of a random one."""
    count, jobs = len(graph.order), len(graph.job_last)
    longest, last, ties = -1, 0, 0
    for chain in range(len(graph.end) - count):
        node = unsigned(count + chain)
        operation = graph.job_last[chain] if chain < jobs else graph.machine_predecessor[node]
        length = graph.end[operation] + graph.tail[node]
        if length >= longest and operation < count:
            ties = ties + 1 if length == longest else 1
            if ties == 1 or below(random, ties) == 0:
                longest, last = length, operation
    return longest, last


@inline
def _keep_best(graph: Graph, memory: Memory, length: int) -> None:
    memory.counters[BEST] = length
    memory.counters[LAST_GAIN] = memory.counters[ITERATION]
    for operation in range(len(graph.order)):
        memory.best_end[operation] = graph.end[operation]
        memory.best_option[operation] = graph.option[operation]


@inline
def make_move(graph: Graph, moves: Moves, memory: Memory, random: RandomState, last: int) -> bool:
    """One move on a critical path that ends at `last`, if it has any."""
    count = list_moves(graph, moves, last, random)
    if count == 0:
        return False
    move = _choose(graph, moves, memory, count, random)
    memory.counters[ITERATION] += 1
    tenure = memory.least_tenure + below(random, memory.tenure_spread)
    _forbid_return(graph, moves, memory, move, memory.counters[ITERATION] + tenure)
    _apply(graph, moves.operation[move], moves.after[move], moves.option[move])
    return True


@kernel
def search(
    graph: Graph,
    moves: Moves,
    memory: Memory,
    random: RandomState,
    iterations: int,
    patience: int,
    goal: int,
) -> int:
    """Make up to `iterations` moves and say how many; fewer means that the search is over."""
    counters, done = memory.counters, 0
    while True:
        length, last = longest_path(graph, random)
        if length < counters[BEST]:
            _keep_best(graph, memory, length)
        stalled = counters[ITERATION] - counters[LAST_GAIN] >= patience
        if done == iterations or stalled or counters[BEST] <= goal:
            return done
        if not make_move(graph, moves, memory, random, last):
            return done
        done += 1
