"""Choosing among the operations that compete for a machine, by any rule.

ECR and users' rules look at all the candidates together, so only this module can apply them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from jobshop.solver.arrays import NEVER, Floats, Ints
from jobshop.solver.compilation import inline, subroutine
from metaheuristics.dispatching.ranking import ATC, Priority, rank

ECR, OWN = ATC + 1, ATC + 2
"""Two more kinds of `Priority`. For ECR, `key` is the due date and `extra` the work that follows
the operation. For OWN, `extra` is a table that starts with the address of a C function."""

SHORTLIST = 256
"""A decision looks at no more of a queue than this, the top of its heap, to stay near-linear."""
MOST_COMPARED = 64
"""ECR weighs every candidate against every other, so it takes only so many that can be on time."""
LOST = 2.0
"""ECR's term for a job that would be made late. A job that stays on time has at most 1."""


class ConflictSet(NamedTuple):
    """For each candidate: its operation, the time at which it could start, and its length."""

    operation: Ints
    start: Ints
    length: Ints
    slot: Ints
    """Its place in the caller's queue."""
    hopeful: Ints


def new_conflict_set() -> ConflictSet:
    return ConflictSet(*np.zeros((5, SHORTLIST), np.int64))


@inline
def enter(
    conflict_set: ConflictSet, index: int, operation: int, start: int, length: int, slot: int
) -> None:
    conflict_set.operation[index], conflict_set.start[index] = operation, start
    conflict_set.length[index], conflict_set.slot[index] = length, slot


def _typed_call(
    context: Any, table: Any, operation: Any, start: Any, length: Any, count: Any, mean: Any
) -> Any:
    """Call the function whose address starts `table`. So one cached kernel serves every rule."""

    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [target.make_array(table)(target, builder, values[0]).data, *values[1:]]
        function = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
        address = builder.bitcast(arguments[0], function.as_pointer().as_pointer())
        return builder.call(builder.load(address), arguments)

    return types.float64(table, *[types.int64] * 4, types.float64), generate


_call = cast(Callable[[Floats, int, int, int, int, float], float], intrinsic(_typed_call))


@inline
def _urgency(work: float, allowance: float) -> float:
    if work > allowance:
        return LOST
    ratio = work / max(allowance, 1.0)
    return ratio * ratio


@inline
def _total_urgency(
    priority: Priority, conflict_set: ConflictSet, chosen: int, hopefuls: int
) -> float:
    """The sum of the jobs' squared critical ratios once `chosen` has run."""
    end, total = conflict_set.start[chosen] + conflict_set.length[chosen], 0.0
    for place in range(hopefuls):
        index = conflict_set.hopeful[place]
        operation = conflict_set.operation[index]
        work = priority.extra[operation] + (index != chosen) * conflict_set.length[index]
        total += _urgency(work, priority.key[operation] - end)
    return total


@inline
def _first_by_ecr(priority: Priority, conflict_set: ConflictSet, count: int) -> int:
    """Chiang and Fu (2004). Jobs that can no longer be on time go last, the shortest first."""
    hopefuls = 0
    for index in range(count):
        operation = conflict_set.operation[index]
        end = conflict_set.start[index] + conflict_set.length[index] + priority.extra[operation]
        conflict_set.hopeful[hopefuls] = index
        hopefuls += end <= priority.key[operation]
    hopefuls = min(hopefuls, MOST_COMPARED)
    first, best = 0, (np.inf, 0)
    for place in range(hopefuls or count):
        index = conflict_set.hopeful[place] if hopefuls else place
        value = float(conflict_set.length[index])
        if hopefuls:
            value = _total_urgency(priority, conflict_set, index, hopefuls)
        if (value, conflict_set.operation[index]) < best:
            first, best = index, (value, conflict_set.operation[index])
    return first


@subroutine
def first_of(priority: Priority, conflict_set: ConflictSet, count: int) -> int:
    """The slot of the candidate that ranks first, among `count`. Ties go by job."""
    if count == 1:
        return int(conflict_set.slot[0])
    if priority.kind == ECR:
        return int(conflict_set.slot[_first_by_ecr(priority, conflict_set, count)])
    work = 0
    for index in range(count):
        work += conflict_set.length[index]
    first, best, mean = 0, (np.inf, NEVER), work / count
    for index in range(count):
        operation, start = conflict_set.operation[index], conflict_set.start[index]
        if priority.kind == OWN:
            length = conflict_set.length[index]
            value = _call(priority.extra, operation, start, length, count, mean)
        else:
            value = rank(priority, operation, start, mean + 1e-9 / count)
        if (value, operation) < best:
            first, best = index, (value, operation)
    return int(conflict_set.slot[first])
