"""The moves on one critical path, each with an estimate of the longest path through it.

Within a machine these are the N7 moves of Zhang, Li, Guan and Rao (2007), scored as by Balas
and Vazacopoulos (1998). Between machines they follow Mastrolilli and Gambardella (2000). With
changeovers a move inside a block can gain too, so there any operation may pass its neighbours.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Indices, Ints
from jobshop.solver.compilation import inline, signed, unsigned, unsigned32
from jobshop.solver.randomness import RandomState
from jobshop.solver.time_rules import Changeovers
from jobshop.solver.timing import (
    NO_OPTION,
    earliest_start,
    end_of,
    machine_tail,
    setup_after,
    tail_after,
)
from metaheuristics.core.graph import (
    Graph,
    critical_predecessor,
    head,
    machine_node,
    may_reach,
    option_at,
)

# An operation passes at most this many others, so that a long block costs linear time.
REACH = 64
# With changeovers each operation of a block passes up to this many.
_INNER_REACH = 12


class Moves(NamedTuple):
    """Move i puts `operation[i]` behind the node `after[i]`, on the machine of `option[i]`."""

    operation: Indices
    after: Indices
    option: Indices
    estimate: Ints
    path: Indices
    cursor: Indices
    """For each machine's node, where the last search along that machine began."""


def new_moves(graph: Graph) -> Moves:
    count = len(graph.order)
    each = 4 if graph.option_timing.changeovers is None else 2 * _INNER_REACH
    capacity = each * count + len(graph.option_node)
    operation, after, option = np.zeros((3, capacity), np.uint32)
    path, cursor = np.zeros((2, len(graph.end)), np.uint32)
    return Moves(operation, after, option, np.zeros(capacity, np.int64), path, cursor)


Segment = tuple[int, int, int, int]
"""The longest paths across neighbours on a machine, by how they enter and leave: machine to
machine, job to machine, machine to job, and job to job. Joining two takes constant time."""


@inline
def _segment(graph: Graph, operation: int) -> Segment:
    length = signed(graph.timing.length[operation])
    job_head = graph.end[graph.job_predecessor[operation]]
    job_tail = graph.tail[graph.job_successor[operation]]
    block = setup_after(graph.timing, NO_OPTION, operation) + length
    return block, job_head + length, block + job_tail, job_head + length + job_tail


@inline
def _join(left: Segment, right: Segment) -> Segment:
    return (
        left[0] + right[0],
        max(left[1] + right[0], right[1]),
        max(left[2], left[0] + right[2]),
        max(max(left[3], right[3]), left[1] + right[2]),
    )


@inline
def _change(graph: Graph, changeovers: Changeovers | None, previous: int, node: int) -> int:
    """How much longer `node` takes to set up behind the option `previous` than it does now."""
    if changeovers is None or node >= len(graph.order):
        return 0
    now = setup_after(graph.timing, NO_OPTION, node)
    return setup_after(graph.option_timing, previous, graph.option[node]) - now


@inline
def _behind(graph: Graph, node: int, first: int, segment: Segment) -> Segment:
    """The `segment` that begins with `first`, once it follows `node`."""
    change = _change(graph, graph.option_timing.changeovers, option_at(graph, node), first)
    return segment[0] + change, segment[1], segment[2] + change, segment[3]


@inline
def _longest_path(graph: Graph, segment: Segment, first: int, last: int, new_last: int) -> int:
    """Through `segment`, put where the operations `first` to `last` now stand."""
    ready = graph.end[graph.machine_predecessor[first]]
    following = graph.machine_successor[last]
    rest = machine_tail(graph.timing, graph.tail[following], NO_OPTION, following)
    rest += _change(graph, graph.option_timing.changeovers, graph.option[new_last], following)
    by_machine = max(ready + segment[0], segment[1]) + rest
    return max(by_machine, max(ready + segment[2], segment[3]))


@inline
def _may_precede(graph: Graph, source: int, target: int) -> bool:
    """`may_reach`, sharpened by the tails."""
    after_source = graph.tail[source] - graph.timing.length[source]
    fits = (source == target) | (after_source >= graph.tail[target])
    return bool(fits and may_reach(graph, source, target))


@inline
def _add(moves: Moves, count: int, operation: int, after: int, option: int, estimate: int) -> int:
    slot = unsigned(count)
    moves.operation[slot], moves.after[slot], moves.option[slot] = operation, after, option
    moves.estimate[slot] = estimate
    return count + 1


@inline
def _add_forward(
    graph: Graph, moves: Moves, count: int, first: int, last: int, passed: Segment
) -> int:
    """`first` goes behind `last`, passing the operations in `passed`."""
    if _may_precede(graph, graph.job_successor[first], last):
        return count
    before, second = graph.machine_predecessor[first], graph.machine_successor[first]
    moved = _behind(graph, last, first, _segment(graph, first))
    whole = _join(_behind(graph, before, second, passed), moved)
    estimate = _longest_path(graph, whole, first, last, first)
    return _add(moves, count, first, last, graph.option[first], estimate)


@inline
def _add_backward(
    graph: Graph, moves: Moves, count: int, first: int, last: int, passed: Segment
) -> int:
    """`last` goes ahead of `first`, passing the operations in `passed`."""
    if _may_precede(graph, first, graph.job_predecessor[last]):
        return count
    before = graph.machine_predecessor[first]
    moved = _behind(graph, before, last, _segment(graph, last))
    whole = _join(moved, _behind(graph, last, first, passed))
    estimate = _longest_path(graph, whole, first, last, graph.machine_predecessor[last])
    return _add(moves, count, last, before, graph.option[last], estimate)


@inline
def _add_front_moves(graph: Graph, moves: Moves, count: int, first: int, reach: int) -> int:
    """The block's first operation goes behind another, or another goes ahead of it."""
    other = graph.machine_successor[first]
    between = _segment(graph, other)
    count = _add_forward(graph, moves, count, first, other, between)
    for _ in range(reach - 1):
        other = graph.machine_successor[other]
        passed = _join(_segment(graph, first), between)
        count = _add_backward(graph, moves, count, first, other, passed)
        between = _join(between, _segment(graph, other))
        count = _add_forward(graph, moves, count, first, other, between)
    return count


@inline
def _add_back_moves(graph: Graph, moves: Moves, count: int, last: int, reach: int) -> int:
    """The block's last operation goes ahead of another, or another goes behind it."""
    other = graph.machine_predecessor[last]
    between = _segment(graph, other)
    count = _add_backward(graph, moves, count, other, last, between)
    for _ in range(reach - 1):
        other = graph.machine_predecessor[other]
        passed = _join(between, _segment(graph, last))
        count = _add_forward(graph, moves, count, other, last, passed)
        between = _join(_segment(graph, other), between)
        count = _add_backward(graph, moves, count, other, last, between)
    return count


@inline
def _add_block_moves(
    graph: Graph,
    changeovers: Changeovers | None,
    moves: Moves,
    count: int,
    first: int,
    last: int,
    size: int,
) -> int:
    if changeovers is not None:
        for left in range(size - 1, 0, -1):
            count = _add_front_moves(graph, moves, count, first, min(left, _INNER_REACH))
            first = graph.machine_successor[first]
        return count
    machine, reach = machine_node(graph, first), size - 1
    # A block that starts when its machine does gains nothing from a new front.
    if head(graph, first) > graph.end[machine]:
        count = _add_front_moves(graph, moves, count, first, min(reach, REACH))
        reach -= 1
    if reach and graph.tail[last] - graph.timing.length[last] > graph.tail[machine]:
        count = _add_back_moves(graph, moves, count, last, min(reach, REACH))
    return count


@inline
def _add_transfer(graph: Graph, moves: Moves, count: int, operation: int, option: int) -> int:
    """The best place for `operation` on another machine, searched from late to early."""
    earlier, later = graph.job_predecessor[operation], graph.job_successor[operation]
    job_head, job_tail, machine = graph.end[earlier], graph.tail[later], graph.option_node[option]
    after = moves.cursor[machine]
    while after != machine and graph.tail[after] <= job_tail:
        after = graph.machine_predecessor[after]
    moves.cursor[machine] = after
    best_after, best = after, -1
    for _ in range(REACH):
        following = graph.machine_successor[after]
        if _may_precede(graph, following, earlier):
            break
        previous = option_at(graph, after)
        start = earliest_start(graph.option_timing, job_head, graph.end[after], previous, option)
        rest = graph.tail[following]
        rest += _change(graph, graph.option_timing.changeovers, option, following)
        path = start + tail_after(graph.timing, job_tail, rest, NO_OPTION, following)
        if (best < 0 or path < best) and not _may_precede(graph, later, after):
            best_after, best = after, path
        if after == machine or graph.end[after] <= job_head:
            break
        after = graph.machine_predecessor[after]
    if best < 0:
        return count
    return _add(
        moves, count, operation, best_after, option, end_of(graph.option_timing, best, option)
    )


@inline
def _add_transfers(graph: Graph, moves: Moves, count: int, path_length: int) -> int:
    for node in range(len(graph.order) + len(graph.job_last), len(graph.end)):
        moves.cursor[node] = graph.machine_predecessor[node]
    for index in range(path_length):
        operation = moves.path[index]
        for option in range(graph.option_first[operation], graph.option_first[operation + 1]):
            if option != graph.option[operation]:
                count = _add_transfer(graph, moves, count, operation, option)
    return count


@inline
def list_moves(graph: Graph, moves: Moves, last: int, random: RandomState) -> int:
    """Fill `moves` from a random critical path that ends at `last`, and count them."""
    count = path_length = block_size = 0
    operation = block_last = unsigned32(last)
    while operation < len(graph.order):
        moves.path[path_length] = operation
        path_length += 1
        block_size += 1
        previous, by_machine = critical_predecessor(graph, operation, random)
        if not by_machine or previous >= len(graph.order):
            if block_size > 1:
                count = _add_block_moves(
                    graph,
                    graph.option_timing.changeovers,
                    moves,
                    count,
                    operation,
                    block_last,
                    block_size,
                )
            block_last, block_size = previous, 0
        operation = previous
    if len(graph.option_node) > len(graph.order):
        count = _add_transfers(graph, moves, count, path_length)
    return count
