"""The arcs that others imply, through any jobs and machines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.propagation import Propagation
from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import kernel

# Reachability is worked out for this many operations at a time, to keep memory linear.
BLOCK = 2048
_BITS = 64


class _ArcLists(NamedTuple):
    """Operation `i` has arcs to `later[first[i]:first[i + 1]]`."""

    first: Ints
    later: Ints


def close_arcs(state: Propagation) -> bool:
    """Fix each open pair that a path of arcs joins, and say whether there was one."""
    graph, count = _graph(state), state.shop.operation_count
    order = np.empty(count, dtype=np.int64)
    waiting = np.bincount(graph.later, minlength=count)
    if _sort(graph, waiting, order) < count:
        state.impose_implied(_order_on_cycle(state, graph, waiting) ^ 1)
        return False
    (one, other), variables = state.open_pairs().T, state.open_orders()
    sources, targets = np.concatenate([one, other]), np.concatenate([other, one])
    implied = np.concatenate([variables, variables + 1])[_joined(graph, order, sources, targets)]
    if len(implied):
        state.impose_implied(implied)
    return bool(len(implied))


def compile_closure() -> None:
    nothing = np.zeros(0, dtype=np.int64)
    graph = _ArcLists(nothing, nothing)
    _sort(graph, nothing, nothing)
    _spread(graph, nothing, np.zeros((0, 0), dtype=np.int64), np.zeros(0, dtype=np.bool_))


def _graph(state: Propagation) -> _ArcLists:
    job_of = state.shop.job_of
    chained = np.flatnonzero(job_of[:-1] == job_of[1:])
    earlier, later = np.concatenate([state.arcs(), np.column_stack([chained, chained + 1])]).T
    first = np.cumsum(np.bincount(earlier + 1, minlength=len(job_of) + 1))
    return _ArcLists(first, later[np.argsort(earlier)])


def _order_on_cycle(state: Propagation, graph: _ArcLists, waiting: Ints) -> Ints:
    """The fixed orders along one cycle. Each operation left `waiting` waits for another such."""
    earlier = np.repeat(np.arange(len(waiting)), np.diff(graph.first))
    is_left = waiting[earlier] > 0
    before = dict(zip(graph.later[is_left].tolist(), earlier[is_left].tolist(), strict=True))
    operation = next(iter(before))
    for _ in before:
        operation = before[operation]
    cycle = [(before[operation], operation)]
    while cycle[-1][0] != operation:
        cycle.append((before[cycle[-1][0]], cycle[-1][0]))
    return state.orders_of(np.array(cycle))


def _joined(graph: _ArcLists, order: Ints, sources: Ints, targets: Ints) -> NDArray[np.bool_]:
    """For each source, whether a path leads from it to its target."""
    joined, blocks = np.zeros(len(targets), dtype=np.bool_), targets // BLOCK
    for block in np.flatnonzero(np.bincount(blocks)).tolist():
        own = np.arange(block * BLOCK, min(len(order), (block + 1) * BLOCK))
        reach = np.zeros((len(order), -(-len(own) // _BITS)), dtype=np.int64)
        reach[own, own % BLOCK // _BITS] = 1 << own % _BITS
        reaches_any = np.zeros(len(order), dtype=np.bool_)
        reaches_any[own] = True
        _spread(graph, order, reach, reaches_any)
        asked = np.flatnonzero(blocks == block)
        word, bit = np.divmod(targets[asked] % BLOCK, _BITS)
        joined[asked] = reach[sources[asked], word] >> bit & 1
    return joined


@kernel
def _sort(graph: _ArcLists, waiting: Ints, order: Ints) -> int:
    """Fill `order` so that all arcs point forwards, and count those that no cycle holds back."""
    count = done = 0
    for operation in range(len(order)):
        if waiting[operation] == 0:
            order[count] = operation
            count += 1
    while done < count:
        for arc in range(graph.first[order[done]], graph.first[order[done] + 1]):
            later = graph.later[arc]
            waiting[later] -= 1
            if waiting[later] == 0:
                order[count] = later
                count += 1
        done += 1
    return count


@kernel
def _spread(graph: _ArcLists, order: Ints, reach: Ints, reaches_any: NDArray[np.bool_]) -> None:
    """Add to each operation's row of bits the rows of all that follow it."""
    for place in range(len(order) - 1, -1, -1):
        operation = order[place]
        for arc in range(graph.first[operation], graph.first[operation + 1]):
            later = graph.later[arc]
            if reaches_any[later]:
                reaches_any[operation] = True
                for word in range(reach.shape[1]):
                    reach[operation, word] |= reach[later, word]
