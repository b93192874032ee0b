"""Constraints for the shops that `validation.testing` draws, such that each has a schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from jobshop.blocks import open_time
from jobshop.constraints.resources import Resource, Shifts
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation
from jobshop.numbers import Number
from jobshop.rescheduling import freeze_past
from jobshop.schedule import MachineOrders, Schedule, ScheduledOperation
from validation.validator import validate

_FAMILIES = ("x", "y", "z")

Time = Callable[[int, int], Number]
"""Draws a time between two whole numbers."""
Pick = Callable[[int], int]
"""Draws a whole number below this one. A failure shrinks towards 0, which adds no constraint."""


class Switches(NamedTuple):
    identical_machines: bool
    changeovers: bool
    calendars: bool
    min_waits: bool
    max_waits: bool
    deadlines: bool
    fixed_starts: bool


def constrained(plain: Instance, wanted: Switches, time: Time, pick: Pick) -> Instance:
    """First whatever waiting can meet, and then limits that one schedule of that shop keeps."""
    resources = tuple(_resource(name, wanted, time, pick) for name in plain.machines)
    changing = {resource.name for resource in resources if resource.changeovers}

    def step(number: int, given: Operation) -> Operation:
        options = (
            replace(o, duration=o.duration or 1) if o.machine in changing else o
            for o in given.options
        )
        wait = time(0, 4) if wanted.min_waits and number else 0
        return Operation(tuple(options), min_wait=wait)

    jobs = (
        replace(
            job,
            operations=tuple(step(*pair) for pair in enumerate(job.operations)),
            family=_FAMILIES[pick(3)] if changing else None,
        )
        for job in plain.jobs
    )
    shop = replace(plain, jobs=tuple(jobs), resources=resources)
    rows = _some_schedule(shop, pick)
    now = time(0, 10) if wanted.fixed_starts else 0
    limited = tuple(_limited(shop, job, rows[job.name], wanted, time, pick) for job in shop.jobs)
    shop = replace(shop, jobs=limited)
    if not wanted.fixed_starts:
        return shop
    schedule = Schedule(tuple(row for own in rows.values() for row in own))
    return freeze_past(shop, schedule, now)


def _resource(name: str, wanted: Switches, time: Time, pick: Pick) -> Resource:
    resource = Resource(name, count=1 + pick(3) if wanted.identical_machines else 1)
    if wanted.changeovers and pick(2):
        matrix = {before: {after: time(0, 6) for after in _FAMILIES} for before in _FAMILIES}
        resource = replace(resource, changeovers=matrix, state=(None, *_FAMILIES)[pick(4)])
    if wanted.calendars and pick(2):
        opens, length = time(0, 4), time(3, 12)
        shifts = Shifts(opens + length + time(0, 6), ((opens, opens + length),))
        resource = replace(resource, shifts=shifts)
    if wanted.calendars and pick(2):
        begin = time(0, 20)
        resource = replace(resource, downtime=((begin, begin + time(1, 8)),))
    return resource


def _some_schedule(shop: Instance, pick: Pick) -> dict[str, list[ScheduledOperation]]:
    """Each job's rows, along its route."""
    orders: dict[str, list[tuple[str, int]]] = {}
    left = [(job, 0) for job in shop.jobs]
    while left:
        job, number = left.pop(pick(len(left)))
        options = shop.options_of(job.operations[number])
        orders.setdefault(options[pick(len(options))].machine, []).append((job.name, number))
        left += [(job, number + 1)] * (number + 1 < len(job.operations))
    quotes = {order.name: order.latest for order in shop.orders}
    given = MachineOrders({machine: tuple(own) for machine, own in orders.items()}, quotes)
    schedule = validate(shop, given, "makespan").schedule
    assert schedule is not None
    in_turn = sorted(schedule.operations, key=lambda row: row.operation)
    return {job.name: [row for row in in_turn if row.job == job.name] for job in shop.jobs}


def _limited(
    shop: Instance,
    job: Job,
    rows: list[ScheduledOperation],
    wanted: Switches,
    time: Time,
    pick: Pick,
) -> Job:
    route, ended = [], None
    for step, row in zip(job.operations, rows, strict=True):
        machine, end = row.machine or "", row.end or 0
        if wanted.max_waits and ended is not None and pick(2):
            step = replace(step, max_wait=row.start - ended + time(0, 3))
        if wanted.calendars and pick(2) and _has_no_pause(shop, step, machine, row.start, end):
            step = replace(step, pausable=False)
        if wanted.fixed_starts and pick(4) == 3:
            options = tuple(o for o in shop.options_of(step) if o.machine == machine)
            step = replace(step, options=options, fixed_start=row.start)
        route.append(step)
        ended = end
    deadline = end + time(0, 6) if wanted.deadlines and pick(2) else None
    return replace(job, operations=tuple(route), deadline=deadline)


def _has_no_pause(
    shop: Instance, step: Operation, machine: str, start: Number, end: Number
) -> bool:
    """Even with the longest changeover and setup that it could need."""
    resource = shop.resource_of(machine) or Resource(machine)
    times = (time for row in resource.changeovers.values() for time in row.values())
    begin = start - max(times, default=0) - max(option.setup for option in step.options)
    return open_time(shop, machine, begin, end) == end - begin
