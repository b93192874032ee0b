"""A dispatching rule as the kernels see it."""

from typing import NamedTuple

from jobshop.solver.arrays import Floats
from jobshop.solver.compilation import inline

STATIC, SLACK, MDD, ATC = range(4)


class Priority(NamedTuple):
    """How to rank operations, the smallest first. For an operation that can start at t:

    STATIC is `key`; SLACK is `key` − t; MDD is max(`key`, t + `extra`); and ATC is
    `key` + max(0, `extra` − t) / (`look_ahead` × the mean length of its candidates).
    """

    kind: int
    key: Floats
    extra: Floats
    look_ahead: float = 1.0
    thrift: float = 2.0
    """What length counts for in choosing a machine. It delays this job and every later one."""


@inline
def rank(priority: Priority, operation: int, start: int, mean_length: float) -> float:
    key: float = priority.key[operation]
    if priority.kind == SLACK:
        return key - start
    if priority.kind == MDD:
        return float(max(key, start + priority.extra[operation]))
    if priority.kind == ATC:
        slack = max(0.0, priority.extra[operation] - start)
        return float(key + slack / (priority.look_ahead * mean_length))
    return key
