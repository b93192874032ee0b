"""A schedule that grows one operation at a time, as on a Gantt chart."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, unsigned
from jobshop.solver.plan import Plan

NOTHING = -1
LOOK_BACK = 64
"""Gaps are sought among this many of a machine's last operations, which keeps the time linear."""


class Timetable(NamedTuple):
    starts: Ints
    ends: Ints
    options: Ints
    previous: Ints
    """The operation before each on its machine, or NOTHING."""
    following: Ints
    placed: Ints
    """The operations in the order of their placing, as recorded by a decoder."""
    machine_last: Ints
    next_operation: Ints
    """For each job, its first operation that is not placed yet."""
    completions: Ints
    """For each job, the end of the last operation placed, or else its release."""

    def plan(self) -> Plan:
        return Plan(self.starts.copy(), self.options.copy())


def new_timetable(shop: Shop) -> Timetable:
    """An empty one."""
    of_operations = np.zeros((6, shop.operation_count), np.int64)
    machine_last = np.full(shop.machine_count, NOTHING, np.int64)
    of_jobs = shop.job_first[:-1].copy(), shop.release.copy()
    return Timetable._make([*of_operations, machine_last, *of_jobs])


@inline
def clear(shop: Shop, table: Timetable) -> None:
    for job in range(len(shop.release)):
        table.next_operation[job] = shop.job_first[job]
        table.completions[job] = shop.release[job]
    for machine in range(shop.machine_count):
        table.machine_last[machine] = NOTHING


@inline
def _start_after(shop: Shop, table: Timetable, before: int, option: int, ready: int) -> int:
    """When `option` may start behind `before`. Its setup need not wait for the job."""
    free = table.ends[unsigned(before)] if before != NOTHING else 0
    return max(ready, free + shop.option_setup[unsigned(option)])


@inline
def first_fit(
    shop: Shop, table: Timetable, option: int, ready: int, look_back: int
) -> tuple[int, int]:
    """The earliest start from `ready` on, and the operation that it goes in front of."""
    length = shop.option_length[unsigned(option)]
    later = table.machine_last[unsigned(shop.option_machine[unsigned(option)])]
    start, ahead_of = _start_after(shop, table, later, option, ready), NOTHING
    for _ in range(look_back):
        if later == NOTHING:
            break
        at = unsigned(later)
        closes = table.starts[at] - shop.option_setup[unsigned(table.options[at])]
        if closes < ready + length:
            break
        in_gap = _start_after(shop, table, table.previous[at], option, ready)
        if in_gap + length <= closes and in_gap < start:
            start, ahead_of = in_gap, later
        later = table.previous[at]
    return start, ahead_of


@inline
def place(shop: Shop, table: Timetable, job: int, look_back: int) -> int:
    """Place the job's next operation where it ends first, and say which one that was."""
    operation, ready = table.next_operation[unsigned(job)], table.completions[unsigned(job)]
    at = unsigned(operation)
    chosen = shop.option_first[at]
    start, ahead_of = first_fit(shop, table, chosen, ready, look_back)
    end = start + shop.option_length[unsigned(chosen)]
    for option in range(chosen + 1, shop.option_first[unsigned(operation + 1)]):
        other_start, other_ahead_of = first_fit(shop, table, option, ready, look_back)
        if other_start + shop.option_length[option] < end:
            chosen, start, ahead_of = option, other_start, other_ahead_of
            end = start + shop.option_length[option]
    table.starts[at], table.ends[at], table.options[at] = start, end, chosen
    table.next_operation[unsigned(job)], table.completions[unsigned(job)] = operation + 1, end
    machine = shop.option_machine[unsigned(chosen)]
    before = table.machine_last[unsigned(machine)]
    if ahead_of != NOTHING:
        before = table.previous[unsigned(ahead_of)]
    _join(table, machine, before, operation)
    _join(table, machine, operation, ahead_of)
    return operation  # type: ignore[no-any-return]


@inline
def remove(shop: Shop, table: Timetable, operation: int) -> None:
    """Take back the last operation that was placed of its job."""
    at, job = unsigned(operation), unsigned(shop.job_of[unsigned(operation)])
    machine = shop.option_machine[unsigned(table.options[at])]
    _join(table, machine, table.previous[at], table.following[at])
    table.next_operation[job] = operation
    is_first = operation == shop.job_first[job]
    table.completions[job] = shop.release[job] if is_first else table.ends[operation - 1]


@inline
def _join(table: Timetable, machine: int, earlier: int, later: int) -> None:
    if earlier != NOTHING:
        table.following[unsigned(earlier)] = later
    if later != NOTHING:
        table.previous[unsigned(later)] = earlier
    else:
        table.machine_last[unsigned(machine)] = earlier
