"""A user's priority rule, as a C function that the kernels call.

The function is compiled where numba can do that. Otherwise it calls back into Python.
"""

import ctypes
import inspect
import math
import reprlib
import traceback
import warnings
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.solver.arrays import Shop
from metaheuristics.dispatching.conflict_set import OWN, SHORTLIST
from metaheuristics.dispatching.priorities import facts_of
from metaheuristics.dispatching.ranking import Priority


class Candidate(NamedTuple):
    """What a rule is told of a waiting operation. Times are in the instance's own units."""

    now: float
    duration: float
    remaining_work: float
    due: float
    weight: float
    release: float
    remaining_operations: int
    job: int
    operation: int
    queue_length: int
    mean_duration: float


RuleFunction = Callable[[Candidate], float]

# The table starts with these, and then has one row for each operation.
_ADDRESS, _SCALE, _FAILED, _OPERATION, _START, _LENGTH, _COUNT, _MEAN, _HEADER = range(9)
_AFTER, _DUE, _WEIGHT, _RELEASE, _LEFT, _JOB, _STEP, _WIDTH = range(8)
_C_FUNCTION = ctypes.CFUNCTYPE(
    ctypes.c_double, ctypes.c_void_p, *[ctypes.c_int64] * 4, ctypes.c_double
)
_NUMBA_SIGNATURE = "float64(CPointer(float64), int64, int64, int64, int64, float64)"
_REMEDY = "A rule takes one candidate and returns a number; the smallest goes first."


class OwnRule:
    """`function` on one shop. Keep it while `priority` is in use, and `check` it afterwards."""

    def __init__(self, function: RuleFunction, instance: Instance, shop: Shop) -> None:
        self._function = getattr(function, "py_func", function)
        self.name = getattr(function, "__name__", type(function).__name__)
        self._jobs = instance.jobs
        self._error: BaseException | None = None
        table = _table(instance, shop)
        self._rows = table.tolist()
        compiled = _compiled(self._function)
        self.is_compiled = compiled is not None
        self._callback = compiled or _C_FUNCTION(self._from_kernel)
        pointer = compiled.ctypes if compiled else self._callback
        table.view(np.uint64)[_ADDRESS] = ctypes.cast(pointer, ctypes.c_void_p).value
        self.priority = Priority(OWN, self._queue_order(shop), table)

    def check(self) -> None:
        """Raise whatever went wrong in the rule while a kernel was running."""
        if self._error is not None:
            raise self._error
        if self.priority.extra[_FAILED]:
            *whole_numbers, mean = self.priority.extra[_OPERATION:_HEADER].tolist()
            operation, start, length, count = map(int, whole_numbers)
            self._value(operation, start, length, count, mean)
            raise InputError(f"rule {self.name!r} fails once numba has compiled it", _REMEDY)

    def _queue_order(self, shop: Shop) -> Any:
        """Which operations of a very long queue are looked at: those that rank first alone."""
        if shop.job_count <= SHORTLIST:
            return np.zeros(shop.operation_count)
        starts = (shop.release[shop.job_of] + shop.work_before()).tolist()
        lengths = shop.shortest_lengths().tolist()
        return np.array(
            [self._value(i, starts[i], length, 1, length) for i, length in enumerate(lengths)]
        )

    def _from_kernel(self, _: object, *situation: Any) -> float:
        # An exception cannot pass through a kernel, so it waits for `check`.
        try:
            return 0.0 if self._error else self._value(*situation)
        except BaseException as error:
            self._error = error
            return 0.0

    def _value(self, operation: int, start: int, length: int, count: int, mean: float) -> float:
        candidate = _candidate(self._rows, operation, start, length, count, mean)
        try:
            value = self._function(candidate)
            if isinstance(value, float | int | Real | Decimal | np.bool_) and value == value:
                return float(value)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:2]
            what = f"raised {type(error).__name__}: {error}".removesuffix(": ")
            file, line = (frames[0].filename, frames[0].lineno) if frames else (None, None)
            raise self._complaint(what, candidate).at(file, line) from error
        raise self._complaint(f"returned {reprlib.repr(value)}", candidate)

    def _complaint(self, what: str, candidate: Candidate) -> InputError:
        place = f"operation {candidate.operation} of job {self._jobs[candidate.job].name!r}"
        cause = f"for {place} at time {candidate.now:.15g}, rule {self.name!r} {what}"
        return InputError(cause, _REMEDY)


def _table(instance: Instance, shop: Shop) -> Any:
    facts, scale, jobs = facts_of(instance, shop), instance.time_scale, shop.job_of
    numbers = np.arange(shop.operation_count)
    rows = np.empty((shop.operation_count, _WIDTH))
    rows[:, _AFTER], rows[:, _DUE], rows[:, _WEIGHT] = facts.after, facts.due, facts.weight
    rows[:, _RELEASE], rows[:, _JOB] = shop.release[jobs], jobs
    rows[:, _LEFT] = shop.job_first[jobs + 1] - numbers
    rows[:, _STEP] = numbers - shop.job_first[jobs]
    return np.concatenate([[0, scale], np.zeros(_HEADER - 2), rows.ravel()])


@register_jitable  # type: ignore[untyped-decorator]
def _candidate(
    table: Any, operation: int, start: int, length: int, count: int, mean: float
) -> Candidate:
    row, scale = _HEADER + operation * _WIDTH, table[_SCALE]
    return Candidate(
        start / scale,
        length / scale,
        (length + table[row + _AFTER]) / scale,
        table[row + _DUE] / scale,
        table[row + _WEIGHT],
        table[row + _RELEASE] / scale,
        int(table[row + _LEFT]),
        int(table[row + _JOB]),
        int(table[row + _STEP]),
        count,
        mean / scale,
    )


def _compiled(function: RuleFunction) -> Any:
    """The rule as a C function that notes its first failure in the table, or else None."""
    if not inspect.isfunction(function) or numba.config.DISABLE_JIT:
        return None
    rule = numba.njit(boundscheck=True)(function)

    def guarded(
        table: Any, operation: int, start: int, length: int, count: int, mean: float
    ) -> float:
        try:
            value: float = rule(_candidate(table, operation, start, length, count, mean)) + 0.0
        except Exception:
            value = math.nan
        if value != value and not table[_FAILED]:
            table[_FAILED], table[_OPERATION], table[_START] = 1, operation, start
            table[_LENGTH], table[_COUNT], table[_MEAN] = length, count, mean
        return value

    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = numba.cfunc(_NUMBA_SIGNATURE)(guarded)
    except Exception:
        return None
    # numba would take a complex result for its real part, and None for a failure of its own.
    result = rule.nopython_signatures[0].return_type
    is_number = isinstance(result, numba.types.Float | numba.types.Integer | numba.types.Boolean)
    return compiled if is_number else None
