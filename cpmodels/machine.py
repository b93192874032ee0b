"""What a propagator sees of one machine, and the four deductions that it may make.

Everything here works both in plain Python and inside `numba.njit`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints

__all__ = ["Machine", "Propagator", "fail", "fix_arc", "lower_end", "raise_start"]

F = TypeVar("F", bound=Callable[..., Any])


class Machine(NamedTuple):
    """The operations that must run on one machine, numbered from 0. Times are whole ticks.

    A propagator is called on each machine and on its mirror image, in which time runs
    backwards and so is negative. Its deductions take effect once it has returned.
    """

    earliest: Ints
    """The earliest start of each operation."""
    latest: Ints
    """The latest end."""
    length: Ints
    before: NDArray[np.bool_]
    """`before[i, j]` if `i` is known to go before `j`."""
    by_earliest: Ints
    """The operations in order of earliest start."""
    by_latest: Ints
    """The operations in order of latest end."""
    new_earliest: Ints
    new_latest: Ints
    new_before: NDArray[np.bool_]


Propagator = Callable[[Machine], None]


def compilable(function: F) -> F:
    """Leave `function` as plain Python, and let kernels compile it into themselves."""
    return cast(F, register_jitable(_nrt=False, no_cfunc_wrapper=True)(function))


@compilable
def raise_start(machine: Machine, operation: int, time: int) -> None:
    """Deduce that `operation` starts at `time` or later."""
    if time > machine.new_earliest[operation]:
        machine.new_earliest[operation] = time


@compilable
def lower_end(machine: Machine, operation: int, time: int) -> None:
    """Deduce that `operation` ends at `time` or earlier."""
    if time < machine.new_latest[operation]:
        machine.new_latest[operation] = time


@compilable
def fix_arc(machine: Machine, first: int, second: int) -> None:
    """Deduce that `first` goes before `second`."""
    machine.new_before[first, second] = True


@compilable
def fail(machine: Machine) -> None:
    """Deduce that the operations cannot all fit. Nothing goes before itself, so that says it."""
    machine.new_before[0, 0] = True
