"""The critical paths of the schedule that a `Decoder` holds, and the swaps along them."""

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from metaheuristics.constrained.rules import place
from metaheuristics.constrained.timetable import arrival
from metaheuristics.evaluation.decoding import NOTHING, Decoder, free_after


@inline
def _cause(decoder: Decoder, operation: int) -> int:
    """The operation that keeps this one from starting sooner, or NOTHING."""
    rules, table, node = decoder.rules, decoder.table, decoder.nodes[operation]
    option, start = table.options[operation], table.starts[operation]
    idle = free_after(decoder, NOTHING, operation)
    ready = arrival(rules, table, node.job, operation)
    is_first = operation == rules.job_first[node.job]
    if place(rules, option, ready, idle, node.preparation)[0] == start:
        before = 0 if is_first else table.ends[operation - 1] + rules.steps[operation].min_wait
        is_by_job = place(rules, option, before, 0, node.preparation)[0] == start
        return operation - 1 if is_by_job and not is_first else NOTHING
    free = free_after(decoder, node.previous, operation)
    if place(rules, option, 0, free, node.preparation)[0] == start:
        previous: int = node.previous
        return previous
    return operation + 1 if node.hold else NOTHING


@kernel
def trace_paths(decoder: Decoder, jobs: Ints, path: Ints) -> int:
    """List each job's path from its end backwards, up to where it meets one that is listed."""
    nodes, count = decoder.nodes, 0
    for node in nodes:
        node.is_listed = False
    for job in jobs:
        operation = decoder.rules.job_first[job + 1] - 1
        while operation != NOTHING and not nodes[operation].is_listed:
            nodes[operation].is_listed, path[count], count = True, operation, count + 1
            nodes[operation].cause = _cause(decoder, operation)
            operation = nodes[operation].cause
    return count


@kernel
def swap_each(decoder: Decoder, late: Ints, sequences: Ints, is_held: Ints, held: Ints) -> int:
    """Put each `late` operation before its machine predecessor, in a row of `sequences`.

    The predecessor goes back with all that depend on it, so no other order changes. Gives the
    number of rows, for a swap that would make a cycle has none.
    """
    nodes, order, options, count = decoder.nodes, decoder.order, decoder.table.options, 0
    for operation in late:
        for index in range(len(is_held)):
            is_held[index] = False
        filled = waiting = 0
        for other in order:
            job = nodes[other].job
            machine = len(decoder.completions) + decoder.rules.options[options[other]].machine
            if other == operation:
                break
            if other == nodes[operation].previous or is_held[job] or is_held[machine]:
                is_held[job] = is_held[machine] = True
                held[waiting], waiting = job, waiting + 1
            else:
                sequences[count, filled], filled = job, filled + 1
        if is_held[job]:
            continue
        sequences[count, filled] = job
        for index in range(waiting):
            sequences[count, filled + 1 + index] = held[index]
        for index in range(filled + 1 + waiting, len(order)):
            sequences[count, index] = nodes[order[index]].job
        count += 1
    return count
