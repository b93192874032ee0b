"""A schedule as the solvers hold it, and its translation to and from the user's terms."""

from typing import NamedTuple

import numpy as np

from jobshop.arrays import Ints, Shop
from jobshop.instance import Instance
from jobshop.numbers import scaled, unscaled
from jobshop.schedule import Schedule, ScheduledOperation


class Plan(NamedTuple):
    """For each operation of a `Shop`, its start in ticks and its index among all options."""

    starts: Ints
    options: Ints

    def ends(self, shop: Shop) -> Ints:
        return self.starts + shop.option_length[self.options]

    def completions(self, shop: Shop) -> Ints:
        last = shop.job_last
        return self.starts[last] + shop.option_length[self.options[last]]

    def order(self, shop: Shop) -> Ints:
        """The operations in an order that respects every job and machine.

        Ties go by end and then by number, or zero durations could invent a deadlock.
        """
        return np.lexsort((self.ends(shop), self.starts)).astype(np.int64, copy=False)


class MisfitError(Exception):
    """A schedule's rows are not the instance's operations, so it cannot be valid."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        self.schedule = schedule


def to_schedule(instance: Instance, shop: Shop, plan: Plan) -> Schedule:
    scale, machines = instance.time_scale, instance.machines
    names = [job.name for job in instance.jobs]
    steps = np.arange(shop.operation_count) - shop.job_first[shop.job_of]
    columns = (shop.job_of, steps, plan.starts, shop.option_machine[plan.options], plan.ends(shop))
    return Schedule(
        tuple(
            ScheduledOperation(
                names[job], step, unscaled(start, scale), machines[machine], unscaled(end, scale)
            )
            for job, step, start, machine, end in np.column_stack(columns).tolist()
        )
    )


def to_plan(instance: Instance, shop: Shop, schedule: Schedule) -> Plan:
    """A start between ticks moves to the tick before, which keeps a valid schedule valid."""
    rows = {(row.job, row.operation): row for row in schedule.operations}
    if not len(rows) == len(schedule.operations) == shop.operation_count:
        raise MisfitError(schedule)
    scale = instance.time_scale
    starts, choices = [], []
    for job in instance.jobs:
        for step, operation in enumerate(job.operations):
            row = rows.get((job.name, step))
            if row is None or row.quantity not in (None, job.quantity):
                raise MisfitError(schedule)
            fits = [i for i, o in enumerate(operation.options) if row.machine in (None, o.machine)]
            start = scaled(row.start, scale)
            if len(fits) != 1 or abs(start) >= 2**62:
                raise MisfitError(schedule)
            length = operation.options[fits[0]].duration * job.quantity
            if row.end is not None and row.end - row.start != length:
                raise MisfitError(schedule)
            starts.append(start)
            choices.append(fits[0])
    return Plan(np.array(starts, dtype=np.int64), shop.option_first[:-1] + choices)
