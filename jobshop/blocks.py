"""A schedule's rows with all that they leave unsaid, for tables and charts. Nothing is judged."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from jobshop.features import TIME_RULES
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import MAX_DECIMALS, Number, exact, scaled, unscaled
from jobshop.schedule import Schedule, ScheduledOperation

FINEST: int = 10**MAX_DECIMALS
"""The scale that holds any schedule's times, even between the shop's ticks."""


class Block(NamedTuple):
    """`changeover` and `setup` are those that this row really needs, just before `start`."""

    job: str
    operation: int
    machine: str
    start: Number
    end: Number
    setup: Number
    parts: int
    changeover: Number = 0
    is_record: bool = False


def options_in(instance: Instance, job: Job, row: ScheduledOperation) -> list[Option]:
    """Those that the row may mean."""
    steps = job.operations[row.operation : row.operation + 1]
    return [
        o for step in steps for o in instance.options_of(step) if row.machine in (None, o.machine)
    ]


def end_of(
    instance: Instance, step: Operation, option: Option, start: Number, parts: int
) -> Number:
    """When work that starts then is done, across any breaks. A record keeps its own length."""
    if step.fixed_start is not None and step.fixed_end is not None:
        return exact(start + step.fixed_end - step.fixed_start, "the end")
    if (hours := instance.units.hours(option.machine, FINEST)) is None:
        return exact(start + option.duration * parts, "the end")
    work = scaled(option.duration, FINEST) * parts
    return unscaled(hours.end(scaled(start, FINEST), work), FINEST)


def begin_of(instance: Instance, machine: str, start: Number, preparation: Number) -> Number:
    """When work must begin that fills the working time just before `start`."""
    if (hours := instance.units.hours(machine, FINEST)) is None:
        return start - preparation
    return unscaled(hours.begin(scaled(start, FINEST), scaled(preparation, FINEST)), FINEST)


def open_time(instance: Instance, machine: str, begin: Number, end: Number) -> Number:
    if (hours := instance.units.hours(machine, FINEST)) is None:
        return end - begin
    return unscaled(hours.worked(scaled(end, FINEST)) - hours.worked(scaled(begin, FINEST)), FINEST)


def breaks_of(instance: Instance, machine: str, until: Number) -> Iterator[tuple[Number, Number]]:
    """The machine's closed time from 0 on."""
    if (hours := instance.units.hours(machine, FINEST)) is not None:
        for begin, end in hours.breaks(0, scaled(until, FINEST)):
            yield unscaled(begin, FINEST), unscaled(end, FINEST)


def blocks_of(instance: Instance, schedule: Schedule) -> list[Block] | None:
    """One for each row, in their order. None unless the rows are the instance's operations."""
    jobs, blocks = {job.name: job for job in instance.jobs}, []
    for row in schedule.operations:
        job = jobs.get(row.job)
        if job is None or len(options := options_in(instance, job, row)) != 1:
            return None
        step, option, parts = (
            job.operations[row.operation],
            options[0],
            row.quantity or job.quantity,
        )
        end, is_record = (
            end_of(instance, step, option, row.start, parts),
            step.fixed_end is not None,
        )
        where, setup = (row.job, row.operation, option.machine), 0 if is_record else option.setup
        blocks.append(Block(*where, row.start, end, setup, parts, 0, is_record))
    if len({block[:2] for block in blocks}) != instance.operation_count:
        return None
    if len(blocks) > instance.operation_count:
        _spare_setups(blocks)
    if not instance.features.isdisjoint(TIME_RULES):
        _add_changeovers(instance, jobs, blocks)
    return blocks


def _in_turn(blocks: list[Block]) -> list[int]:
    keys = sorted((b.machine, b.start, b.end, index) for index, b in enumerate(blocks))
    return [key[-1] for key in keys]


def _spare_setups(blocks: list[Block]) -> None:
    """A sublot that follows one of the same operation on its machine needs no setup."""
    for before, index in pairwise(_in_turn(blocks)):
        if blocks[before][:3] == blocks[index][:3]:
            blocks[index] = blocks[index]._replace(setup=0)


def _add_changeovers(instance: Instance, jobs: dict[str, Job], blocks: list[Block]) -> None:
    for machine, indices in groupby(_in_turn(blocks), key=lambda index: blocks[index].machine):
        if (resource := instance.units.changing(machine)) is None:
            continue
        before = resource.state
        for index in indices:
            block, job = blocks[index], jobs[blocks[index].job]
            family = job.family_of(job.operations[block.operation])
            if not block.is_record:
                blocks[index] = block._replace(changeover=resource.changeover(before, family))
            before = family
