"""Choosing among the operations that compete for a machine, by any rule.

ECR and users' rules look at all the rivals together, so only this module can apply them.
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
"""ECR weighs every rival against every other, so it takes only so many that can be on time."""
LOST = 2.0
"""ECR's term for a job that would be made late. A job that stays on time has at most 1."""


class Rivals(NamedTuple):
    """For each rival: its operation, the time at which it could start, and its length."""

    operation: Ints
    start: Ints
    length: Ints
    slot: Ints
    """Its place in the caller's queue."""
    hopeful: Ints


def new_rivals() -> Rivals:
    return Rivals(*np.zeros((5, SHORTLIST), np.int64))


@inline
def enter(rivals: Rivals, index: int, operation: int, start: int, length: int, slot: int) -> None:
    rivals.operation[index], rivals.start[index] = operation, start
    rivals.length[index], rivals.slot[index] = length, slot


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
def _total_urgency(priority: Priority, rivals: Rivals, chosen: int, hopefuls: int) -> float:
    """The sum of the jobs' squared critical ratios once `chosen` has run."""
    end, total = rivals.start[chosen] + rivals.length[chosen], 0.0
    for place in range(hopefuls):
        index = rivals.hopeful[place]
        operation = rivals.operation[index]
        work = priority.extra[operation] + (index != chosen) * rivals.length[index]
        total += _urgency(work, priority.key[operation] - end)
    return total


@inline
def _first_by_ecr(priority: Priority, rivals: Rivals, count: int) -> int:
    """Chiang and Fu (2004). Jobs that can no longer be on time go last, the shortest first."""
    hopefuls = 0
    for index in range(count):
        operation = rivals.operation[index]
        end = rivals.start[index] + rivals.length[index] + priority.extra[operation]
        rivals.hopeful[hopefuls] = index
        hopefuls += end <= priority.key[operation]
    hopefuls = min(hopefuls, MOST_COMPARED)
    first, best = 0, (np.inf, 0)
    for place in range(hopefuls or count):
        index = rivals.hopeful[place] if hopefuls else place
        value = float(rivals.length[index])
        if hopefuls:
            value = _total_urgency(priority, rivals, index, hopefuls)
        if (value, rivals.operation[index]) < best:
            first, best = index, (value, rivals.operation[index])
    return first


@subroutine
def first_of(priority: Priority, rivals: Rivals, count: int) -> int:
    """The slot of the rival that ranks first, among `count`. Ties go by job."""
    if count == 1:
        return int(rivals.slot[0])
    if priority.kind == ECR:
        return int(rivals.slot[_first_by_ecr(priority, rivals, count)])
    work = 0
    for index in range(count):
        work += rivals.length[index]
    first, best, mean = 0, (np.inf, NEVER), work / count
    for index in range(count):
        operation, start = rivals.operation[index], rivals.start[index]
        if priority.kind == OWN:
            length = rivals.length[index]
            value = _call(priority.extra, operation, start, length, count, mean)
        else:
            value = rank(priority, operation, start, mean + 1e-9 / count)
        if (value, operation) < best:
            first, best = index, (value, operation)
    return int(rivals.slot[first])
