"""Random moves that could bring an operation forward: along its machine, or to another."""

from jobshop.solver.arrays import Indices
from jobshop.solver.compilation import inline, signed
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.core.graph import Graph, head, may_reach

_CHANCE_TO_GO_FURTHER = 0.3

Move = tuple[bool, int, int]
"""Whether it keeps the graph acyclic, the operation, and the node that it is to follow."""


@inline
def option_count(graph: Graph, operation: int) -> int:
    return signed(graph.option_first[operation + 1]) - signed(graph.option_first[operation])


@inline
def _further(neighbour: Indices, operation: int, count: int, random: RandomState) -> int:
    while neighbour[operation] < count and uniform(random) < _CHANCE_TO_GO_FURTHER:
        operation = neighbour[operation]
    return operation


@inline
def _propose_shift(graph: Graph, late: int, random: RandomState) -> Move:
    """Swap `late` with the operation before it, or carry either a few places further."""
    count, early = len(graph.order), graph.machine_predecessor[late]
    if early >= count:
        return False, late, late
    if below(random, 2):
        late = _further(graph.machine_successor, late, count, random)
        return not may_reach(graph, graph.job_successor[early], late), early, late
    early = _further(graph.machine_predecessor, early, count, random)
    is_safe = not may_reach(graph, early, graph.job_predecessor[late])
    return is_safe, late, graph.machine_predecessor[early]


@inline
def _propose_transfer(graph: Graph, operation: int, option: int, random: RandomState) -> Move:
    """Put `operation` on another machine, at a time between its arrival and its present end."""
    earlier, machine = graph.job_predecessor[operation], graph.option_node[option]
    time = graph.end[earlier] + uniform(random) * (graph.end[operation] - graph.end[earlier])
    after, following = machine, graph.machine_successor[machine]
    while following != machine and (
        head(graph, following) + graph.timing.length[following] / 2 < time
        or may_reach(graph, following, earlier)
    ):
        after, following = following, graph.machine_successor[following]
    return not may_reach(graph, graph.job_successor[operation], after), operation, after


@inline
def _other_option(graph: Graph, operation: int, random: RandomState) -> int:
    option = graph.option_first[operation] + below(random, option_count(graph, operation) - 1)
    return signed(option + (option >= graph.option[operation]))


@inline
def propose(graph: Graph, late: int, random: RandomState) -> tuple[Move, int]:
    """A move for an operation that is held up, and the option that the move uses."""
    if option_count(graph, late) > 1 and below(random, 2):
        option, other = _other_option(graph, late, random), _other_option(graph, late, random)
        lengths = graph.option_timing.length
        option = other if lengths[other] < lengths[option] else option
        return _propose_transfer(graph, late, option, random), option
    move = _propose_shift(graph, late, random)
    return move, graph.option[move[1]]
