"""The shop that is left to plan at a given time, once an earlier schedule's past is kept."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from jobshop.blocks import FINEST, end_of, options_in
from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.errors import InputError, UnsupportedError, refuse_repeats
from jobshop.features import Feature
from jobshop.formats.common.notices import notice
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import Number, NumberLike, scaled
from jobshop.schedule import Schedule, ScheduledOperation

Step = tuple[str, int]


class _Planned(NamedTuple):
    """A row of the old schedule. What the shop no longer has, or has elsewhere, has no `option`."""

    row: ScheduledOperation
    machine: str
    end: Number
    job: Job | None = None
    option: Option | None = None

    @property
    def step(self) -> Step:
        return self.row.job, self.row.operation


def freeze_past(
    instance: Instance, schedule: Schedule, now: NumberLike | date, *, redo_setups: bool = False
) -> Instance:
    """`instance` at the time `now`, with all that `schedule` has begun by then kept as it is.

    What has ended or is being processed becomes a record. What is in its changeover or setup
    gets a fixed start, unless `redo_setups`. The instance's own fixed starts and records stand.
    """
    time, planned = instance.calendar.time_given(now, "now"), list(_planned(instance, schedule))
    frozen = {p.step: _recorded(instance, p, time) for p in planned if p.job and p.row.start < time}
    _notice_lost_families(instance, planned, time)
    if not redo_setups:
        frozen |= {p.step: _fixed(p) for p in _being_prepared(instance, planned, time)}
    jobs = tuple(
        replace(job, operations=tuple(frozen.get((job.name, k), s) for k, s in steps))
        for job in instance.jobs
        for steps in [enumerate(job.operations)]
    )
    return replace(instance, jobs=jobs, now=max(time, instance.now))


def moves(old: Schedule, new: Schedule) -> list[tuple[ScheduledOperation, ScheduledOperation]]:
    """The old and the new row of each operation whose machine or start differs."""
    before = {(row.job, row.operation): row for row in old.operations}
    return [
        (was, row)
        for row in new.operations
        if (was := before.get((row.job, row.operation)))
        and (was.start != row.start or was.machine not in (None, row.machine))
    ]


def _planned(instance: Instance, schedule: Schedule) -> Iterator[_Planned]:
    if not isinstance(schedule, Schedule):
        cause = f"the old schedule is a {type(schedule).__name__}, not a Schedule with times"
        raise InputError(cause, "Pass result.schedule, or the schedule of validate's report.")
    if Feature.SUBLOTS in instance.features:
        cause = "a shop with sublots cannot be rescheduled"
        raise UnsupportedError(cause, "Set sublots to 1, or make each sublot a job of its own.")
    steps = (f"{row.job}/{row.operation}" for row in schedule.operations)
    refuse_repeats("in the old schedule, job/operation", steps, "Keep one row for each.")
    jobs = {job.name: job for job in instance.jobs}
    if not any(row.job in jobs for row in schedule.operations):
        cause = "the old schedule has no job of this shop"
        raise InputError(cause, "Check that it is the right file.")
    for row in schedule.operations:
        job = jobs.get(row.job)
        if job is not None and row.operation >= len(job.operations):
            job = None
        options = options_in(instance, job, row) if job else []
        if job is None or len(options) != 1:
            yield _Planned(row, row.machine or "", row.start if row.end is None else row.end, job)
            continue
        end = row.end
        if end is None:
            end = end_of(
                instance, job.operations[row.operation], options[0], row.start, job.quantity
            )
        yield _Planned(row, options[0].machine, end, job, options[0])


def _notice_lost_families(instance: Instance, planned: list[_Planned], now: Number) -> None:
    """A schedule does not hold families, so that of a job that the shop has lost is unknown."""
    begun = sorted((each for each in planned if each.row.start < now), key=lambda p: p.row.start)
    for machine, last in {each.machine: each for each in begun}.items():
        if last.job is None and instance.units.changing(machine):
            notice(
                f"Machine {machine!r} last ran job {last.row.job!r}, which the shop no longer has, "
                "so the next changeover there counts from whatever came before. "
                "Keep that job in the shop until the machine has run another."
            )


def _recorded(instance: Instance, planned: _Planned, now: Number) -> Operation:
    row, _, end, job, option = planned
    assert job is not None
    step = job.operations[row.operation]
    if step.fixed_end is not None or step.fixed_start not in (None, row.start):
        return step
    if option is None:
        where = "no machine" if row.machine is None else f"machine {row.machine!r}"
        raise InputError(
            f"the old schedule has begun job {row.job!r} operation {row.operation} on {where}, "
            "which is not one of its machines in the shop",
            "Begun operations must keep their place in the route and their machine's name. "
            "Or else give each a fixed_start and a fixed_end.",
        )
    if end > now:
        end = end_of(instance, step, option, row.start, job.quantity)
    return replace(step, options=(option,), fixed_start=row.start, fixed_end=end)


def _fixed(planned: _Planned) -> Operation:
    assert planned.job is not None
    assert planned.option is not None
    step = planned.job.operations[planned.row.operation]
    return replace(step, options=(planned.option,), fixed_start=planned.row.start)


def _being_prepared(instance: Instance, planned: list[_Planned], now: Number) -> Iterator[_Planned]:
    """On each machine, the next operation, if its changeover or setup has begun."""
    by_machine = defaultdict(list)
    for each in planned:
        by_machine[each.machine].append(each)
    for own in by_machine.values():
        own.sort(key=lambda p: (p.row.start, p.end, not (p.option and p.option.setup)))
        begun = sum(each.row.start < now for each in own)
        before = own[begun - 1] if begun else None
        if begun < len(own) and _has_begun_preparing(instance, before, own[begun], now):
            yield own[begun]


def _has_begun_preparing(
    instance: Instance, before: _Planned | None, planned: _Planned, now: Number
) -> bool:
    row, machine, _, job, option = planned
    if job is None or option is None or job.operations[row.operation].fixed_start is not None:
        return False
    if before is not None and before.end >= now:
        return False
    preparation = option.setup
    if (resource := instance.units.changing(machine)) is not None:
        family = resource.state
        if before is not None:
            last = before.job
            family = None if last is None else last.family_of(last.operations[before.step[1]])
        preparation += resource.changeover(family, job.family_of(job.operations[row.operation]))
    free = 0 if before is None else before.end
    times = (scaled(time, FINEST) for time in (free, now, row.start, preparation))
    return _straddles(instance.units.hours(machine, FINEST) or ALWAYS_OPEN, *times)


def _straddles(hours: OpenHours, free: int, now: int, start: int, preparation: int) -> bool:
    """Downtime that the old plan runs into is news since, and says nothing of what had begun."""
    if not hours.is_open(start, start + 1) or hours.begin(start, preparation) < free:
        past = [window for window in hours.downtime if window[1] <= now]
        hours = OpenHours(hours.period, hours.windows, past)
    return hours.begin(start, preparation) < now
