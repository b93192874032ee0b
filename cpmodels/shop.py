"""What a rule sees of the whole shop, the deductions that it may make, and their reasons.

Everything here but `shop_rule` works both in plain Python and inside `numba.njit`.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.machine import compilable
from jobshop.errors import InputError
from jobshop.solver.arrays import NEVER, Ints

__all__ = [
    "ShopState",
    "because_before",
    "because_ends",
    "because_starts",
    "fail",
    "fix_arc",
    "job_cost",
    "lower_end",
    "raise_start",
    "shop_rule",
]

# The log's header: where its next entry goes, where the last deduction ends, and if it overflowed.
USED, DEDUCED, IS_FULL, FIRST_ENTRY = range(4)
# An entry is one of these kinds and two numbers. The facts of a reason precede their deduction.
START, END, ARC, FAIL, BECAUSE = range(5)
ENTRY_SIZE = 3


class ShopState(NamedTuple):
    """Every operation, numbered job by job from 0. Times and costs are whole numbers.

    A rule's deductions take effect once it has returned.
    """

    earliest: Ints
    """The earliest start of each operation."""
    latest: Ints
    """The latest end."""
    length: Ints
    before: NDArray[np.bool_]
    """`before[i, j]` if `i` is known to go before `j` on their machine."""
    job: Ints
    machine: Ints
    """−1 for an operation with alternatives, whose `length` is its shortest."""
    first: Ints
    """For each job, its first operation."""
    last: Ints
    due: Ints
    weight: Ints
    penalty: Ints
    """What a job of a sum costs for being late at all."""
    counted: NDArray[np.bool_]
    is_sum: bool
    """Whether the value is the sum of the jobs' costs, or else the largest."""
    cap: int
    log: Ints


class ShopRule:
    def __init__(self, function: Callable[[ShopState], object], is_dominance: bool) -> None:
        self.function, self.is_dominance = function, is_dominance
        self.__name__ = "rule"
        functools.update_wrapper(self, function, updated=())

    def __call__(self, shop: Any) -> Any:
        return self.function(shop)

    def __repr__(self) -> str:
        return f"<shop rule {self.__module__}:{getattr(self, '__qualname__', 'rule')}>"


def shop_rule(function: Any = None, *, dominance: bool = False) -> Any:
    """Mark a function of one `ShopState` as a rule. Put it above any `numba.njit`.

    A `dominance` rule may rule out schedules within the cap, so long as one optimal schedule
    obeys all that it ever deduces.
    """
    if function is None:
        return functools.partial(shop_rule, dominance=dominance)
    if not callable(function):
        raise InputError(f"shop_rule was given {function!r}", "Write @shop_rule(dominance=True).")
    return ShopRule(function, bool(dominance))


@compilable
def job_cost(shop: ShopState, job: int, completion: int) -> int:
    """What the job adds to a sum, or the least that it makes a maximum, if it ends then."""
    lateness: int = completion - shop.due[job]
    if not shop.is_sum:
        return lateness if shop.counted[job] else -NEVER
    cost: int = shop.penalty[job] + shop.weight[job] * lateness
    return cost if lateness > 0 else 0


@compilable
def _write(log: Ints, kind: int, operation: int, other: int) -> None:
    used = log[USED]
    if used + ENTRY_SIZE > len(log):
        log[IS_FULL] = True
    else:
        log[used], log[used + 1], log[used + 2] = kind, operation, other
        log[USED] += ENTRY_SIZE


@compilable
def _deduce(log: Ints, is_known: bool, kind: int, operation: int, other: int) -> None:
    if not is_known:
        _write(log, kind, operation, other)
        log[DEDUCED] = log[USED]
    log[USED] = log[DEDUCED]


@compilable
def raise_start(shop: ShopState, operation: int, time: int) -> None:
    """Deduce that `operation` starts at `time` or later."""
    is_known = 0 <= operation < len(shop.length) and time < shop.earliest[operation] + 1
    _deduce(shop.log, is_known, START, operation, time)


@compilable
def lower_end(shop: ShopState, operation: int, time: int) -> None:
    """Deduce that `operation` ends at `time` or earlier."""
    is_known = 0 <= operation < len(shop.length) and time >= shop.latest[operation]
    _deduce(shop.log, is_known, END, operation, time)


@compilable
def fix_arc(shop: ShopState, first: int, second: int) -> None:
    """Deduce that `first` goes before `second`, which must be on its machine."""
    exist = 0 <= first < len(shop.length) and 0 <= second < len(shop.length)
    _deduce(shop.log, exist and shop.before[first, second], ARC, first, second)


@compilable
def fail(shop: ShopState) -> None:
    """Deduce that no schedule is left."""
    _deduce(shop.log, False, FAIL, 0, 0)


@compilable
def because_starts(shop: ShopState, operation: int, time: int) -> None:
    """Add to the next deduction's reason that `operation` starts at `time` or later."""
    _write(shop.log, BECAUSE + START, operation, time)


@compilable
def because_ends(shop: ShopState, operation: int, time: int) -> None:
    """Add to the next deduction's reason that `operation` ends at `time` or earlier."""
    _write(shop.log, BECAUSE + END, operation, time)


@compilable
def because_before(shop: ShopState, first: int, second: int) -> None:
    """Add to the next deduction's reason that `first` goes before `second`."""
    _write(shop.log, BECAUSE + ARC, first, second)
