"""A shop's constraints as kernels see them, and the times that they give an operation.

One form serves every mix of constraints, so that there is one set of kernels to compile.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, signed, unsigned
from jobshop.solver.time_rules import UNSET, no_time_rules
from jobshop.solver.timing import Timing
from metaheuristics.constrained.calendars import (
    Calendars,
    Records,
    fields,
    instant_at,
    new_calendars,
    open_stretch,
    worked_at,
)

# A fixed start is a `release` of its operation that must also be met.
_STEP = fields("release min_wait max_wait fixed_start not_before deadline first_option stop_option")
_OPTION = fields("machine length calendar is_rigid")


class Rules(NamedTuple):
    """`limited` are the operations with a maximum wait, the last first. `watched` have any limit.

    Work that fits in no open stretch is put past the `horizon`, which every job has as a deadline.
    """

    steps: Records
    options: Records
    timing: Timing
    calendars: Calendars
    job_first: Ints
    limited: Ints
    watched: Ints
    horizon: int


def rules_of(shop: Shop) -> Rules:
    given = shop.rules or no_time_rules(shop.operation_count, shop.option_machine)
    steps, options = (
        np.zeros(shop.operation_count, _STEP),
        np.zeros(len(shop.option_machine), _OPTION),
    )
    steps["release"][shop.job_first[:-1]] = shop.release
    steps["release"] = np.maximum(steps["release"], given.fixed_start)
    steps["min_wait"], steps["not_before"] = given.min_wait, given.not_before
    for name in ("max_wait", "fixed_start"):
        steps[name] = np.where(getattr(given, name) == UNSET, NEVER, getattr(given, name))
    steps["deadline"] = NEVER
    if shop.has_hard_limits:
        deadlines = NEVER if shop.deadline is None else shop.deadline
        steps["deadline"][shop.job_last] = np.minimum(deadlines, shop.horizon)
    steps["first_option"], steps["stop_option"] = shop.option_first[:-1], shop.option_first[1:]
    options["machine"], options["length"] = shop.option_machine, shop.option_length
    options["calendar"] = given.option_calendar
    options["is_rigid"] = given.is_rigid[shop.option_operation]
    limits = np.minimum.reduce([steps[name] for name in ("max_wait", "fixed_start", "deadline")])
    return Rules(
        steps,
        options,
        Timing(shop.option_length, shop.option_setup, given.changeovers),
        new_calendars(given.calendars, shop.horizon if given.calendars else 0),
        shop.job_first,
        np.flatnonzero(steps["max_wait"] < NEVER)[::-1].copy(),
        np.flatnonzero(limits < NEVER),
        shop.horizon,
    )


@inline
def place(rules: Rules, option: int, ready: int, free: int, preparation: int) -> tuple[int, int]:
    """The earliest start and end, for a job that is `ready` and a machine that is `free`."""
    own, calendars = rules.options[unsigned(option)], rules.calendars
    row, length = signed(own.calendar), signed(own.length)
    if row == UNSET:
        start = max(ready, free + preparation)
        return start, start + length
    worked = max(worked_at(calendars, row, ready), worked_at(calendars, row, free) + preparation)
    start = instant_at(calendars, row, worked)
    end = instant_at(calendars, row, worked + length - 1) + 1 if length else start
    if own.is_rigid:
        begin = instant_at(calendars, row, worked - preparation)
        if end - begin > preparation + length:
            begin = open_stretch(calendars, row, begin, preparation + max(1, length))
            start = max(start, rules.horizon + 1) if begin == NEVER else begin + preparation
            end = start + length
    return start, end


@inline
def start_to_end_at(rules: Rules, option: int, end: int) -> int:
    """The earliest start from which the option ends at `end` or later."""
    own = rules.options[unsigned(option)]
    row, length = signed(own.calendar), signed(own.length)
    if row == UNSET or length == 0:
        return end - length
    return instant_at(rules.calendars, row, worked_at(rules.calendars, row, end - 1) + 1 - length)


@inline
def overrun_at(rules: Rules, starts: Ints, ends: Ints, operation: int) -> int:
    """The ticks by which an operation misses its fixed start, its deadline and its maximum wait."""
    step, start = rules.steps[unsigned(operation)], starts[unsigned(operation)]
    total = max(0, start - step.fixed_start) + max(0, ends[unsigned(operation)] - step.deadline)
    if step.max_wait < NEVER:
        total += max(0, start - ends[unsigned(operation - 1)] - step.max_wait)
    return signed(total)


@inline
def total_overrun(rules: Rules, starts: Ints, ends: Ints) -> int:
    total = 0
    for index in range(len(rules.watched)):
        total += overrun_at(rules, starts, ends, rules.watched[index])
    return total
