"""The replay's own reading of a schedule, with all times in millionths."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from jobshop.constraints.resources import Resource
from jobshop.features import TIME_RULES
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import Number
from jobshop.schedule import MachineOrders, Schedule
from validation.replay.calendar import WorkingTime
from validation.replay.micros import MILLION, micros

_NO_BREAKS = WorkingTime()


class Terms(NamedTuple):
    """Where a task runs, and under what constraints."""

    step: Operation
    family: str
    unit: str
    resource: Resource | None
    calendar: WorkingTime


@dataclass(slots=True, eq=False)
class ReplayedTask:
    job: str
    operation: int
    quantity: int
    pace: int
    setup: int
    start: int
    end: int
    constraints: Terms | None = None

    def terms(self) -> Terms:
        """Only in a shop that `has_time_rules`."""
        assert self.constraints is not None
        return self.constraints

    @property
    def is_record(self) -> bool:
        return self.constraints is not None and self.constraints.step.fixed_end is not None


class ReplayedShop(NamedTuple):
    """The same tasks by row, by machine in the order given, and by job and operation."""

    tasks: list[ReplayedTask]
    machines: dict[str, list[ReplayedTask]]
    jobs: dict[str, list[list[ReplayedTask]]]
    has_time_rules: bool


class _Machines:
    def __init__(self, instance: Instance) -> None:
        self.groups = {
            r.name: {f"{r.name}/{k + 1}" for k in range(r.count)}
            for r in instance.resources
            if r.count > 1
        }
        self.entries = {
            unit: (resource, calendar)
            for resource in instance.resources
            for calendar in [WorkingTime(resource)]
            for unit in self.groups.get(resource.name, [resource.name])
        }

    def count(self, step: Operation) -> int:
        if not self.groups:
            return len(step.options)
        return sum(len(self.groups.get(o.machine, [o.machine])) for o in step.options)

    def choice(self, step: Operation, named: str | None) -> tuple[Option, str] | None:
        """The option that a row means, and its unit."""
        if named is None:
            return (step.options[0], step.options[0].machine) if self.count(step) == 1 else None
        for option in step.options:
            if named in self.groups.get(option.machine, (option.machine,)):
                return option, named
        return None

    def constrain(self, task: ReplayedTask, job: Job, unit: str) -> None:
        step = job.operations[task.operation]
        resource, calendar = self.entries.get(unit, (None, _NO_BREAKS))
        if step.fixed_start is not None and step.fixed_end is not None:
            task.quantity, task.pace = 1, micros(step.fixed_end) - micros(step.fixed_start)
            task.setup, calendar = 0, _NO_BREAKS
        family = next(name for name in (step.family, job.family, job.name) if name is not None)
        task.constraints = Terms(step, family, unit, resource, calendar)
        task.end = calendar.after(task.start, task.quantity * task.pace)


def read_tasks(instance: Instance, schedule: Schedule | MachineOrders) -> ReplayedShop | None:
    """None unless the rows do exactly the instance's work, on machines that can do it."""
    jobs, machines = {job.name: job for job in instance.jobs}, _Machines(instance)
    lots: dict[str, list[list[ReplayedTask]]] = {
        job.name: [[] for _ in job.operations] for job in instance.jobs
    }
    shop = ReplayedShop([], {}, lots, any(rule in instance.features for rule in TIME_RULES))
    for name, number, machine, quantity, start, end in _entries(schedule):
        job = jobs.get(name)
        if job is None or number >= len(job.operations):
            return None
        if (choice := machines.choice(job.operations[number], machine)) is None:
            return None
        (option, unit), size = choice, job.quantity if quantity is None else quantity
        pace, setup, begin = micros(option.duration), micros(option.setup), micros(start)
        task = ReplayedTask(name, number, size, pace, setup, begin, begin + size * pace)
        if shop.has_time_rules:
            if size != job.quantity:
                return None
            machines.constrain(task, job, unit)
        if end is not None and micros(end) != task.end:
            return None
        shop.tasks.append(task)
        shop.machines.setdefault(unit, []).append(task)
        shop.jobs[name][number].append(task)
    return shop if _lots_complete(instance, shop, machines) else None


def _entries(
    schedule: Schedule | MachineOrders,
) -> Iterator[tuple[str, int, str | None, int | None, Number, Number | None]]:
    if isinstance(schedule, MachineOrders):
        for machine, order in schedule.orders.items():
            yield from ((job, number, machine, None, 0, None) for job, number in order)
    else:
        for row in schedule.operations:
            yield row.job, row.operation, row.machine, row.quantity, row.start, row.end


def _lots_complete(instance: Instance, shop: ReplayedShop, machines: _Machines) -> bool:
    if shop.has_time_rules:
        return all(len(lot) == 1 for lots in shop.jobs.values() for lot in lots)
    for job in instance.jobs:
        for operation, lot in zip(job.operations, shop.jobs[job.name], strict=True):
            most = machines.count(operation) if instance.sublots == "machines" else instance.sublots
            if len(lot) > most or sum([task.quantity for task in lot]) != job.quantity:
                return False
    return True


def quotes_allowed(instance: Instance, quotes: Mapping[str, Number]) -> bool:
    return set(quotes) == {order.name for order in instance.orders} and all(
        quotes[order.name] <= order.latest
        and micros(quotes[order.name]) * instance.time_scale % MILLION == 0
        for order in instance.orders
    )
