"""A shop's waits, changeovers, calendars and fixed starts as flat arrays, in ticks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.constraints.resources import Resource
from jobshop.instance import Instance
from jobshop.numbers import Number, scaled

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNSET = -1
"""In place of a maximum wait, a fixed start or a calendar."""


class Changeovers(NamedTuple):
    """All the matrices end to end. From option a to option b takes `times[row[a] + column[b]]`.

    `first_row` stands for the state of each option's machine. Row 0 and column 0 of a matrix are
    zeros: for a family that it does not name, and for entering a record.
    """

    times: Ints
    row: Ints
    column: Ints
    first_row: Ints


class TimeRules(NamedTuple):
    """By operation, but for the changeovers and `option_calendar`. A record obeys none of them."""

    not_before: Ints
    """When the changeover and setup may begin."""
    min_wait: Ints
    max_wait: Ints
    fixed_start: Ints
    is_record: Flags
    is_rigid: Flags
    changeovers: Changeovers
    calendars: tuple[OpenHours, ...]
    machine_calendar: Ints
    option_calendar: Ints

    def hours(self, option: int) -> OpenHours:
        calendar = int(self.option_calendar[option])
        return ALWAYS_OPEN if calendar == UNSET else self.calendars[calendar]

    def changeover(self, before: int | None, option: int) -> int:
        """After the option `before` on its machine, or as the first there."""
        times, row, column, first_row = self.changeovers
        return int(times[(first_row[option] if before is None else row[before]) + column[option]])

    def ends(self, starts: Ints, options: Ints, lengths: Ints) -> Ints:
        ends = starts + lengths
        for row in np.flatnonzero(self.option_calendar[options] != UNSET).tolist():
            ends[row] = self.hours(options[row]).end(int(starts[row]), int(lengths[row]))
        return ends


def no_time_rules(operations: int, option_machine: Ints) -> TimeRules:
    """Rules that bind nothing, for code that takes them in any case."""
    zeros, never = np.zeros(operations, np.int64), np.zeros(operations, np.bool_)
    unset, by_option = zeros + UNSET, np.zeros_like(option_machine)
    changeovers = Changeovers(zeros[:1], by_option, by_option, by_option)
    machines = np.full(option_machine.max() + 1, UNSET, np.int64)
    return TimeRules(
        zeros, zeros, unset, unset, never, never, changeovers, (), machines, by_option + UNSET
    )


def time_rules_of(instance: Instance, option_machine: Ints, option_operation: Ints) -> TimeRules:
    scale = instance.time_scale
    steps = [step for job in instance.jobs for step in job.operations]
    is_record = np.array([step.fixed_end is not None for step in steps])

    def ticks(times: list[Number | None]) -> Ints:
        return np.array([UNSET if t is None else scaled(t, scale) for t in times], np.int64)

    numbers: dict[tuple[object, ...], int] = {}
    calendars: list[OpenHours] = []
    machine_calendar = np.full(len(instance.machines), UNSET, np.int64)
    for machine, name in enumerate(instance.machines):
        if (hours := instance.units.hours(name, scale)) is not None:
            key = hours.period, tuple(hours.windows), tuple(hours.downtime)
            machine_calendar[machine] = numbers.setdefault(key, len(numbers))
            calendars += [hours] * (len(numbers) - len(calendars))
    option_calendar = np.where(is_record[option_operation], UNSET, machine_calendar[option_machine])
    may_pause = np.bincount(option_operation, option_calendar != UNSET) > 0
    fixed_start = ticks([step.fixed_start for step in steps])
    return TimeRules(
        not_before=np.where(fixed_start == UNSET, scaled(instance.now, scale), 0),
        min_wait=np.where(is_record, 0, ticks([step.min_wait for step in steps])),
        max_wait=np.where(is_record, UNSET, ticks([step.max_wait for step in steps])),
        fixed_start=fixed_start,
        is_record=is_record,
        is_rigid=may_pause & np.array([not step.pausable for step in steps]),
        changeovers=_changeovers(instance, option_machine, option_operation, is_record),
        calendars=tuple(calendars),
        machine_calendar=machine_calendar,
        option_calendar=option_calendar,
    )


def _changeovers(
    instance: Instance, option_machine: Ints, option_operation: Ints, is_record: Flags
) -> Changeovers:
    families = [job.family_of(step) for job in instance.jobs for step in job.operations]
    resources = [instance.units.changing(name) for name in instance.machines]
    sharing: dict[str, tuple[Resource, list[int]]] = {}
    for option, machine in enumerate(option_machine.tolist()):
        if (resource := resources[machine]) is not None:
            sharing.setdefault(resource.name, (resource, []))[1].append(option)
    row, column, first_row = np.zeros((3, len(option_machine)), np.int64)
    matrices, offset = [np.zeros(1, np.int64)], 1
    for resource, options in sharing.values():
        own = [families[operation] for operation in option_operation[options].tolist()]
        numbers, matrix = _matrix(resource, own, instance.time_scale)
        column[options] = [numbers.get(family, 0) for family in own]
        row[options] = offset + len(matrix) * column[options]
        first_row[options] = offset + len(matrix) * numbers.get(resource.state or "", 0)
        matrices.append(matrix.ravel())
        offset += matrix.size
    column[is_record[option_operation]] = 0
    return Changeovers(np.concatenate(matrices), row, column, first_row)


def _matrix(resource: Resource, families: list[str], scale: int) -> tuple[dict[str, int], Ints]:
    """For those of the `families` and the state that the resource names, numbered from 1."""
    named = set(resource.changeovers).union(*resource.changeovers.values())
    kept = dict.fromkeys(name for name in (*families, resource.state or "") if name in named)
    numbers = {name: number for number, name in enumerate(kept, 1)}
    matrix = np.zeros((len(numbers) + 1,) * 2, np.int64)
    for before, number in numbers.items():
        for after, time in resource.changeovers.get(before, {}).items():
            if after in numbers:
                matrix[number, numbers[after]] = scaled(time, scale)
    return numbers, matrix
