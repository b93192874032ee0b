"""A schedule as linked machine orders, with one topological order that moves keep valid.

Nodes are the operations, then one boundary node for each job and one for each machine. A
boundary node closes its chain into a ring: its `end` is when the job or machine becomes
available, and its `tail` is the time that must follow. So heads and tails need no special
case. A setup lengthens the machine arc that enters its operation.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Indices, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, below
from jobshop.solver.timing import (
    NO_OPTION,
    Times,
    Timing,
    copy_setup,
    earliest_start,
    end_of,
    machine_ready,
    tail_after,
    tail_of,
    timing_of,
)


class Graph(NamedTuple):
    job_predecessor: Indices
    job_successor: Indices
    machine_predecessor: Indices
    machine_successor: Indices
    order: Indices
    position: Indices
    timing: Timing
    """By node: the length of its option, and its setup behind its machine predecessor."""
    end: Times
    """Each operation's head plus its length."""
    tail: Times
    """The longest path from each operation's start, its own length included."""
    option: Indices
    option_first: Indices
    option_node: Indices
    """The boundary node of each option's machine."""
    option_timing: Timing
    job_last: Indices
    is_carried: NDArray[np.bool_]
    carried: Indices


def time_type(longest_path: int) -> type[np.signedinteger[Any]]:
    """32 bits are faster, and do wherever two paths laid end to end fit in them."""
    return np.int32 if longest_path < 2**29 else np.int64


def new_graph(
    shop: Shop,
    times: type[np.signedinteger[Any]],
    whole: Shop | None = None,
    option_timing: Timing | None = None,
) -> Graph:
    """`whole` is the shop that this one is a part of, if any."""
    option_timing = option_timing or timing_of(shop, times, whole)
    count, jobs = shop.operation_count, shop.job_count
    nodes = count + jobs + shop.machine_count
    job_nodes = np.arange(count, count + jobs)
    predecessor = np.arange(-1, nodes - 1).astype(np.uint32)
    successor = np.arange(1, nodes + 1, dtype=np.uint32)
    predecessor[shop.job_first[:-1]] = successor[shop.job_last] = job_nodes
    end = np.zeros(nodes, times)
    end[job_nodes] = shop.release
    return Graph(
        job_predecessor=predecessor,
        job_successor=successor,
        machine_predecessor=np.zeros(nodes, np.uint32),
        machine_successor=np.zeros(nodes, np.uint32),
        order=np.zeros(count, np.uint32),
        position=np.zeros(nodes, np.uint32),
        timing=option_timing.blank(nodes),
        end=end,
        tail=np.zeros(nodes, times),
        option=np.zeros(count, np.uint32),
        option_first=shop.option_first.astype(np.uint32),
        option_node=(count + jobs + shop.option_machine).astype(np.uint32),
        option_timing=option_timing,
        job_last=shop.job_last.astype(np.uint32),
        is_carried=np.zeros(nodes, np.bool_),
        carried=np.zeros(count, np.uint32),
    )


def retime(graph: Graph, order: Ints, options: Ints) -> bool:
    """Run the operations in `order` as early as they can. False if no times suit that order."""
    graph.order[:] = order
    graph.option[:] = options
    return _link(graph)


def plan_of(graph: Graph, ends: Times, options: Indices) -> Plan:
    starts = ends[: len(options)] - graph.option_timing.length[options]
    return Plan(starts.astype(np.int64), options.astype(np.int64))


@inline
def head(graph: Graph, operation: int) -> int:
    return graph.end[operation] - graph.timing.length[operation]  # type: ignore[no-any-return]


@inline
def machine_node(graph: Graph, operation: int) -> int:
    return graph.option_node[graph.option[operation]]  # type: ignore[no-any-return]


@inline
def option_at(graph: Graph, node: int) -> int:
    return signed(graph.option[node]) if node < len(graph.order) else NO_OPTION


@inline
def _refresh_setup(graph: Graph, node: int) -> None:
    if node < len(graph.order):
        previous = option_at(graph, graph.machine_predecessor[node])
        copy_setup(graph.option_timing, previous, graph.option[node], graph.timing, node)


@inline
def _use_option(graph: Graph, operation: int, option: int) -> None:
    graph.option[operation] = option
    graph.timing.length[operation] = graph.option_timing.length[option]
    _refresh_setup(graph, operation)


@inline
def _earliest_end(graph: Graph, operation: int) -> int:
    ready = graph.end[graph.job_predecessor[operation]]
    free = graph.end[graph.machine_predecessor[operation]]
    start = earliest_start(graph.timing, ready, free, NO_OPTION, operation)
    return end_of(graph.timing, start, operation)


@inline
def _longest_tail(graph: Graph, operation: int) -> int:
    in_job, following = graph.job_successor[operation], graph.machine_successor[operation]
    after = tail_after(
        graph.timing, graph.tail[in_job], graph.tail[following], NO_OPTION, following
    )
    return tail_of(graph.timing, after, operation)


@inline
def update_heads(graph: Graph, first: int) -> None:
    for index in range(unsigned(first), unsigned(len(graph.order))):
        operation = graph.order[index]
        graph.end[operation] = _earliest_end(graph, operation)


@inline
def update_tails(graph: Graph, last: int) -> None:
    for index in range(last, -1, -1):
        operation = graph.order[unsigned(index)]
        graph.tail[operation] = _longest_tail(graph, operation)


@inline
def _insert_after(graph: Graph, operation: int, node: int) -> None:
    following = graph.machine_successor[node]
    graph.machine_predecessor[operation], graph.machine_successor[operation] = node, following
    graph.machine_successor[node] = graph.machine_predecessor[following] = operation


@inline
def relink(graph: Graph, operation: int, after: int, option: int) -> None:
    """Put `operation` behind the node `after`, on the machine of `option`."""
    before, following = graph.machine_predecessor[operation], graph.machine_successor[operation]
    graph.machine_successor[before], graph.machine_predecessor[following] = following, before
    _insert_after(graph, operation, after)
    _use_option(graph, operation, option)
    _refresh_setup(graph, following)
    _refresh_setup(graph, graph.machine_successor[operation])


@inline
def _carry(
    graph: Graph, first: int, last: int, step: int, by_job: Indices, by_machine: Indices
) -> None:
    """Move the operation at `first` past `last`, with all in between that hang on to it."""
    order, is_carried = graph.order, graph.is_carried
    is_carried[order[first]] = True
    graph.carried[0] = order[first]
    count, slot = 1, first
    for index in range(first + step, last + step, step):
        operation = order[unsigned(index)]
        follows = is_carried[by_job[operation]] | is_carried[by_machine[operation]]
        # Written to both places, since a branch here is too hard to predict.
        is_carried[operation] = follows
        graph.carried[unsigned(count)] = order[unsigned(slot)] = operation
        graph.position[operation] = slot
        count += follows
        slot += step * (1 - follows)
    for index in range(count):
        operation = graph.carried[index]
        is_carried[operation] = False
        order[unsigned(slot)] = operation
        graph.position[operation] = slot
        slot += step


@inline
def restore_order(graph: Graph, operation: int) -> tuple[int, int]:
    """Mend the topological order after `relink`, and give the stretch of it that changed."""
    count = len(graph.order)
    before, following = graph.machine_predecessor[operation], graph.machine_successor[operation]
    first = last = signed(graph.position[operation])
    if before < count and graph.position[before] > first:
        last = signed(graph.position[before])
        _carry(graph, first, last, 1, graph.job_predecessor, graph.machine_predecessor)
    elif following < count and graph.position[following] < last:
        first = signed(graph.position[following])
        _carry(graph, last, first, -1, graph.job_successor, graph.machine_successor)
    return first, last


@inline
def may_reach(graph: Graph, source: int, target: int) -> bool:
    """False only if the heads prove that no path leads from `source` to `target`."""
    if max(source, target) >= len(graph.order):
        return False
    in_order = graph.position[source] < graph.position[target]
    return bool((source == target) | (in_order & (graph.end[source] <= head(graph, target))))


@inline
def critical_predecessor(graph: Graph, operation: int, random: RandomState) -> tuple[int, bool]:
    """The node that holds `operation` up, and whether it does so on the machine."""
    in_job, on_machine = graph.job_predecessor[operation], graph.machine_predecessor[operation]
    set_up = machine_ready(graph.timing, graph.end[on_machine], NO_OPTION, operation)
    by_machine = set_up > graph.end[in_job]
    if set_up == graph.end[in_job]:
        by_machine = below(random, 2) == 0
    return (on_machine if by_machine else in_job), by_machine


@kernel
def _link(graph: Graph) -> bool:
    count, keeps_routes = len(graph.order), True
    for node in range(count, len(graph.end)):
        graph.machine_predecessor[node] = graph.machine_successor[node] = node
    for index in range(count):
        operation = graph.order[index]
        graph.position[operation] = index
        _insert_after(graph, operation, graph.machine_predecessor[machine_node(graph, operation)])
        _use_option(graph, operation, graph.option[operation])
    for operation in range(count):
        keeps_routes &= (
            graph.position[graph.job_predecessor[operation]] <= graph.position[operation]
        )
    update_heads(graph, 0)
    update_tails(graph, count - 1)
    return keeps_routes
