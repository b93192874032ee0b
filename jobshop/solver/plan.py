"""A schedule as the solvers hold it, and its translation to and from the user's terms."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from jobshop.blocks import end_of
from jobshop.instance import Instance
from jobshop.numbers import scaled, unscaled
from jobshop.schedule import Schedule, ScheduledOperation
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.quoting import quotes_for

_LATEST_TICK = 2**62


class Plan(NamedTuple):
    """For each row, when its processing starts, in ticks, and its index among all options.

    Without `sizes`, row i is the whole of operation i. With them a row is a sublot of that many
    parts, and the rows come in any order. Without `quotes`, the orders get their best dates.
    """

    starts: Ints
    options: Ints
    sizes: Ints | None = None
    quotes: Ints | None = None

    def operations(self, shop: Shop) -> Ints:
        return shop.option_operation[self.options]

    def parts(self, shop: Shop) -> Ints:
        """The size of each row, split or not."""
        return shop.quantity[shop.job_of] if self.sizes is None else self.sizes

    def ends(self, shop: Shop) -> Ints:
        if shop.rules is not None:
            return shop.rules.ends(self.starts, self.options, shop.option_length[self.options])
        if self.sizes is None:
            return self.starts + shop.option_length[self.options]
        return self.starts + shop.option_duration[self.options] * self.sizes

    def completions(self, shop: Shop) -> Ints:
        if self.sizes is None:
            last = shop.job_last
            return Plan(self.starts[last], self.options[last]).ends(shop)
        completions = np.zeros(shop.job_count, np.int64)
        np.maximum.at(completions, shop.job_of[self.operations(shop)], self.ends(shop))
        return completions

    def overrun(self, shop: Shop) -> int:
        """By how many ticks, in all, the plan misses its deadlines."""
        if shop.deadline is None:
            return 0
        return int(np.maximum(0, self.completions(shop) - shop.deadline).sum())

    def order(self, shop: Shop) -> Ints:
        """The rows in an order that respects every job and machine.

        Ties go by end and then by operation, or zero durations could invent a deadlock.
        """
        keys = [self.ends(shop), self.starts]
        if self.sizes is not None:
            keys.insert(0, self.operations(shop))
        return np.lexsort(keys).astype(np.int64, copy=False)

    def copied(self) -> "Plan":
        """A plan that shares no array with a kernel's buffers."""
        starts, options = self.starts.astype(np.int64), self.options.astype(np.int64)
        sizes, quotes = (None if a is None else a.astype(np.int64) for a in self[2:])
        return Plan(starts, options, sizes, quotes)


class MisfitError(Exception):
    """A schedule's rows are not the instance's operations, so it cannot be valid."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule)
        self.schedule = schedule


def to_schedule(instance: Instance, shop: Shop, plan: Plan) -> Schedule:
    scale, machines = instance.time_scale, instance.machines
    names = [job.name for job in instance.jobs]
    operations = plan.operations(shop)
    jobs = shop.job_of[operations]
    steps, used = operations - shop.job_first[jobs], shop.option_machine[plan.options]
    table = np.column_stack((jobs, steps, plan.starts, used, plan.ends(shop), plan.parts(shop)))
    shows_sizes = shop.has_sublots
    rows = tuple(
        ScheduledOperation(
            names[job],
            step,
            unscaled(start, scale),
            machines[machine],
            unscaled(end, scale),
            size if shows_sizes else None,
        )
        for job, step, start, machine, end, size in table[
            np.lexsort((plan.starts, operations))
        ].tolist()
    )
    if not instance.orders:
        return Schedule(rows)
    quotes = quotes_for(instance, plan.completions(shop)) if plan.quotes is None else plan.quotes
    dates = zip(instance.orders, quotes.tolist(), strict=True)
    return Schedule(rows, {order.name: unscaled(date, scale) for order, date in dates})


def to_plan(instance: Instance, shop: Shop, schedule: Schedule) -> Plan:
    """A start between ticks moves to the tick before, which keeps a valid schedule valid."""
    job_number = {job.name: number for number, job in enumerate(instance.jobs)}
    job_first, option_first = shop.job_first.tolist(), shop.option_first.tolist()
    rows, parts = [], Counter[int]()
    for row in schedule.operations:
        number = job_number.get(row.job)
        if number is None or row.operation >= len(instance.jobs[number].operations):
            raise MisfitError(schedule)
        job, operation = instance.jobs[number], job_first[number] + row.operation
        step, size = job.operations[row.operation], row.quantity or job.quantity
        options = instance.options_of(step)
        fits = [i for i, option in enumerate(options) if row.machine in (None, option.machine)]
        start = scaled(row.start, instance.time_scale)
        if len(fits) != 1 or abs(start) >= _LATEST_TICK:
            raise MisfitError(schedule)
        if row.end is not None and row.end != end_of(
            instance, step, options[fits[0]], row.start, size
        ):
            raise MisfitError(schedule)
        parts[operation] += size
        rows.append((option_first[operation] + fits[0], start, size))
    lots = [job.quantity for job in instance.jobs for _ in job.operations]
    if [parts[k] for k in range(shop.operation_count)] != lots:
        raise MisfitError(schedule)
    chosen, starts, sizes = np.array(sorted(rows), dtype=np.int64).T.copy()
    is_split = len(rows) > shop.operation_count
    if is_split and (np.bincount(shop.option_operation[chosen]) > shop.max_sublots).any():
        raise MisfitError(schedule)
    return Plan(starts, chosen, sizes if is_split else None, _quote_ticks(instance, schedule))


def _quote_ticks(instance: Instance, schedule: Schedule) -> Ints | None:
    if not schedule.quotes:
        return None
    if schedule.quotes.keys() != {order.name for order in instance.orders}:
        raise MisfitError(schedule)
    scale = instance.time_scale
    dates = [schedule.quotes[order.name] for order in instance.orders]
    ticks = [scaled(date, scale) for date in dates]
    for order, date, tick in zip(instance.orders, dates, ticks, strict=True):
        if date > order.latest or unscaled(tick, scale) != date or abs(tick) >= _LATEST_TICK:
            raise MisfitError(schedule)
    return np.array(ticks, dtype=np.int64)
