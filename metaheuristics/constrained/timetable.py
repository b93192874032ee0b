"""A schedule that is built by putting operations into the gaps of each machine.

Fixed operations stand there from the start. Operations that maximum waits tie together go in as
one *block*, held back until each can follow the last in time.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, signed, subroutine, unsigned
from jobshop.solver.timing import NO_OPTION, setup_after
from metaheuristics.constrained.rules import Rules, place, start_to_end_at


class Timetable(NamedTuple):
    """Machine m has the `used[m]` operations from `slots[first[m]]` on, in order of time."""

    slots: Ints
    first: Ints
    used: Ints
    starts: Ints
    ends: Ints
    options: Ints
    least_end: Ints
    """What a maximum wait has asked of each operation of the block that is going in."""
    fixed: Ints
    """In order of time."""
    thrift: float
    """What a tick of a machine's time counts for in choosing it, beside the end."""


def new_timetable(shop: Shop, rules: Rules, thrift: float = 1.0) -> Timetable:
    sizes = np.bincount(shop.option_machine, minlength=shop.machine_count)
    starts, ends, options, least_end = np.zeros((4, shop.operation_count), np.int64)
    fixed = np.flatnonzero(rules.steps["fixed_start"] < NEVER)
    lengths = shop.option_length[shop.option_first[fixed]]
    return Timetable(
        np.zeros(sizes.sum(), np.int64),
        np.cumsum(sizes) - sizes,
        np.zeros_like(sizes),
        starts,
        ends,
        options,
        least_end,
        fixed[np.lexsort((lengths, rules.steps["fixed_start"][fixed]))],
        float(thrift),
    )


@subroutine
def clear(rules: Rules, table: Timetable) -> None:
    for machine in range(len(table.used)):
        table.used[machine] = 0
    for operation in table.fixed:
        step = rules.steps[operation]
        option, machine = step.first_option, rules.options[step.first_option].machine
        table.options[operation], table.starts[operation] = option, step.fixed_start
        table.ends[operation] = place(rules, option, step.fixed_start, 0, 0)[1]
        table.slots[table.first[machine] + table.used[machine]] = operation
        table.used[machine] += 1


@inline
def _first_ending_after(table: Timetable, machine: int, time: int) -> int:
    low = signed(table.first[machine])
    high = low + table.used[machine]
    while low < high:
        middle = (low + high) >> 1
        is_over = table.ends[unsigned(table.slots[unsigned(middle)])] <= time
        low, high = (middle + 1, high) if is_over else (low, middle)
    return low


@inline
def _leaves_room(rules: Rules, table: Timetable, option: int, end: int, following: int) -> bool:
    start, its = table.starts[unsigned(following)], table.options[unsigned(following)]
    free = max(end, rules.steps[unsigned(following)].not_before)
    return bool(place(rules, its, start, free, setup_after(rules.timing, option, its))[0] == start)


@inline
def _gap(
    rules: Rules, table: Timetable, operation: int, option: int, ready: int
) -> tuple[int, int, int, int]:
    """The first slot that has room, and the start, the end and the preparation there."""
    own, not_before = rules.options[option], rules.steps[operation].not_before
    first = table.first[own.machine]
    stop, slot = first + table.used[own.machine], _first_ending_after(table, own.machine, ready)
    while True:
        previous, free = NO_OPTION, not_before
        if slot > first:
            before = unsigned(table.slots[unsigned(slot - 1)])
            previous, free = table.options[before], max(free, table.ends[before])
        following = table.slots[unsigned(slot)] if slot < stop else -1
        if following < 0 or max(ready, free) + own.length <= table.starts[unsigned(following)]:
            preparation = setup_after(rules.timing, previous, option)
            start, end = place(rules, option, ready, free, preparation)
            if following < 0 or _leaves_room(rules, table, option, end, following):
                return slot, start, end, preparation
        slot += 1


@subroutine
def best_gap(
    rules: Rules, table: Timetable, operation: int, ready: int, least_end: int
) -> tuple[int, int, int, int]:
    """The option, the slot, the start and the end that suit an operation best."""
    step = rules.steps[operation]
    best, lowest = (0, 0, 0, 0), np.inf
    for option in range(step.first_option, step.stop_option):
        held = max(ready, start_to_end_at(rules, option, least_end)) if least_end else ready
        slot, start, end, preparation = _gap(rules, table, operation, option, held)
        score = end + table.thrift * (preparation + rules.options[option].length)
        if score < lowest:
            best, lowest = (option, slot, start, end), score
    return best


@inline
def arrival(rules: Rules, table: Timetable, job: int, operation: int) -> int:
    step = rules.steps[operation]
    done = 0 if operation == rules.job_first[job] else table.ends[operation - 1]
    return signed(max(done + step.min_wait, step.release))


@inline
def _insert(rules: Rules, table: Timetable, operation: int, slot: int) -> None:
    machine = rules.options[table.options[operation]].machine
    for index in range(table.first[machine] + table.used[machine], slot, -1):
        table.slots[unsigned(index)] = table.slots[unsigned(index - 1)]
    table.slots[slot] = operation
    table.used[machine] += 1


@inline
def _remove(rules: Rules, table: Timetable, operation: int) -> None:
    machine = rules.options[table.options[operation]].machine
    table.used[machine] -= 1
    slot = table.first[machine] + table.used[machine]
    carried = table.slots[slot]
    while carried != operation:
        slot -= 1
        table.slots[unsigned(slot)], carried = carried, table.slots[unsigned(slot)]


@subroutine
def put_block(rules: Rules, table: Timetable, job: int, first: int, soonest: int) -> int:
    """Put in the block that begins with `first`, not before `soonest`. Gives the next operation.

    A block that finds no place in reasonable time goes in with a maximum wait broken.
    """
    stop, patience = first, 100
    while stop < rules.job_first[job + 1] and (stop == first or rules.steps[stop].max_wait < NEVER):
        table.least_end[stop] = 0
        patience += 2 * table.used[rules.options[rules.steps[stop].first_option].machine]
        stop += 1
    patience *= stop - first
    operation = first
    while operation < stop:
        step = rules.steps[operation]
        option, slot, start, end = 0, -1, table.starts[operation], 0
        if step.fixed_start == NEVER:
            ready = max(arrival(rules, table, job, operation), soonest)
            option, slot, start, end = best_gap(
                rules, table, operation, ready, table.least_end[operation]
            )
        may_hold = operation > first and patience > 0
        is_too_late = may_hold and start - table.ends[operation - 1] > step.max_wait
        if is_too_late and rules.steps[operation - 1].fixed_start == NEVER:
            operation, patience = operation - 1, patience - 1
            table.least_end[operation] = start - step.max_wait
            _remove(rules, table, operation)
            continue
        if slot >= 0:
            table.options[operation], table.starts[operation] = option, start
            table.ends[operation] = end
            _insert(rules, table, operation, slot)
        operation += 1
    return stop
