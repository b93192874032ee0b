"""Dispatching by any rule under constraints, into the gaps around the fixed operations."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed
from jobshop.solver.plan import Plan
from metaheuristics.constrained.calendars import Records, fields
from metaheuristics.constrained.rules import Rules
from metaheuristics.constrained.timetable import (
    Timetable,
    arrival,
    best_gap,
    clear,
    new_timetable,
    put_block,
)
from metaheuristics.dispatching.conflict_set import (
    SHORTLIST,
    ConflictSet,
    enter,
    first_of,
    new_conflict_set,
)
from metaheuristics.dispatching.ranking import Priority

# Each decision looks at every job in the shop, so a large shop admits only some at a time.
_MOST_LOOKS = 20_000_000
_LEAST_ADMITTED = 200

# Its next operation would run there and then, as of decision number `seen`.
_CANDIDATE = fields("job operation machine start end seen")


class _Floor(NamedTuple):
    candidates: Records
    waiting: Ints
    """All the jobs, in the order in which they are admitted."""
    changed: Ints
    """The last decision that changed each machine."""
    conflict_set: ConflictSet


class ConstrainedDispatcher(NamedTuple):
    """As `Dispatcher`. Its plans are valid only in a shop without hard limits."""

    shop: Shop
    rules: Rules

    def build(self, priority: Priority, active: bool) -> Plan:
        return dispatch(self.shop, self.rules, priority, active)

    def compile(self, priority: Priority) -> None:
        self.build(priority, False)


def dispatch(shop: Shop, rules: Rules, priority: Priority, active: bool) -> Plan:
    """Its times may break limits, and may even overlap where fixed operations do."""
    table = new_timetable(shop, rules, priority.thrift - 1)
    admitted = min(shop.job_count, max(_LEAST_ADMITTED, _MOST_LOOKS // shop.operation_count))
    floor = _Floor(
        np.zeros(admitted, _CANDIDATE),
        np.lexsort((priority.key[shop.job_first[:-1]], shop.release)),
        np.zeros(shop.machine_count, np.int64),
        new_conflict_set(),
    )
    _dispatch(rules, table, floor, priority, active)
    return Plan(table.starts, table.options)


@inline
def _next_free(rules: Rules, table: Timetable, job: int, operation: int, time: int) -> int:
    """Pass the job's fixed operations, and those that maximum waits tie to them."""
    while operation < rules.job_first[job + 1] and rules.steps[operation].fixed_start < NEVER:
        operation = put_block(rules, table, job, operation, time)
    return operation


@inline
def _note_changes(
    rules: Rules, table: Timetable, floor: _Floor, first: int, stop: int, now: int
) -> None:
    for operation in range(first, stop):
        floor.changed[rules.options[table.options[operation]].machine] = now


@inline
def _next_event(
    rules: Rules, table: Timetable, floor: _Floor, count: int, time: int, now: int, active: bool
) -> tuple[int, int]:
    """Bring the candidates up to date. Gives the first to start or end, and the earliest start."""
    first, soonest, earliest = 0, NEVER, NEVER
    for index in range(count):
        own = floor.candidates[index]
        if own.seen <= floor.changed[own.machine]:
            ready = max(time, arrival(rules, table, own.job, own.operation))
            option, _, own.start, own.end = best_gap(rules, table, own.operation, ready, 0)
            own.machine, own.seen = rules.options[option].machine, now
        earliest = min(earliest, own.start)
        if (own.end if active else own.start) < soonest:
            first, soonest = index, own.end if active else own.start
    return first, earliest


@inline
def _choose(floor: _Floor, priority: Priority, count: int, first: int, active: bool) -> int:
    event, size = floor.candidates[first], 0
    for index in range(count):
        own = floor.candidates[index]
        in_time = own.start < event.end if active else own.start == event.start
        if (index == first or (in_time and own.machine == event.machine)) and size < SHORTLIST:
            enter(floor.conflict_set, size, own.operation, own.start, own.end - own.start, index)
            size += 1
    return first_of(priority, floor.conflict_set, size)


@kernel
def _dispatch(
    rules: Rules, table: Timetable, floor: _Floor, priority: Priority, active: bool
) -> None:
    clear(rules, table)
    count, admitted, time, now = 0, 0, 0, 1
    while count or admitted < len(floor.waiting):
        if count < len(floor.candidates) and admitted < len(floor.waiting):
            chosen, job = count, floor.waiting[admitted]
            count, admitted = count + 1, admitted + 1
            began = following = signed(rules.job_first[job])
        else:
            first, time = _next_event(rules, table, floor, count, time, now, active)
            chosen = _choose(floor, priority, count, first, active)
            job, began = floor.candidates[chosen].job, floor.candidates[chosen].operation
            following = put_block(rules, table, job, began, time)
        following = _next_free(rules, table, job, following, 0)
        _note_changes(rules, table, floor, began, following, now)
        own, now = floor.candidates[chosen], now + 1
        own.job, own.operation, own.seen = job, following, 0
        if following == rules.job_first[job + 1]:
            count -= 1
            floor.candidates[chosen] = floor.candidates[count]
