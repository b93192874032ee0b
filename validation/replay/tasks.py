"""The replay's own reading of a schedule, with all times in millionths."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from jobshop.instance import Instance
from jobshop.numbers import Number
from jobshop.schedule import MachineOrders, Schedule

MILLION = 1_000_000


@dataclass(slots=True)
class ReplayedTask:
    job: str
    operation: int
    quantity: int
    pace: int
    setup: int
    start: int
    end: int


class ReplayedShop(NamedTuple):
    """The same tasks by row, by machine in the order given, and by job and operation."""

    tasks: list[ReplayedTask]
    machines: dict[str, list[ReplayedTask]]
    jobs: dict[str, list[list[ReplayedTask]]]


def micros(number: Number) -> int:
    if isinstance(number, int):
        return number * MILLION
    numerator, denominator = number.as_integer_ratio()
    return numerator * MILLION // denominator


def read_tasks(instance: Instance, schedule: Schedule | MachineOrders) -> ReplayedShop | None:
    """None unless the rows do exactly the instance's work, on machines that can do it."""
    jobs = {job.name: job for job in instance.jobs}
    shop = ReplayedShop([], {}, {job.name: [[] for _ in job.operations] for job in instance.jobs})
    for name, number, machine, quantity, start, end in _entries(schedule):
        job = jobs.get(name)
        if job is None or number >= len(job.operations):
            return None
        options = [o for o in job.operations[number].options if machine in (None, o.machine)]
        if len(options) != 1:
            return None
        size = job.quantity if quantity is None else quantity
        pace, setup, begin = micros(options[0].duration), micros(options[0].setup), micros(start)
        task = ReplayedTask(name, number, size, pace, setup, begin, begin + size * pace)
        if end is not None and micros(end) != task.end:
            return None
        shop.tasks.append(task)
        shop.machines.setdefault(options[0].machine, []).append(task)
        shop.jobs[name][number].append(task)
    return shop if _lots_complete(instance, shop) else None


def _entries(
    schedule: Schedule | MachineOrders,
) -> Iterator[tuple[str, int, str | None, int | None, Number, Number | None]]:
    if isinstance(schedule, MachineOrders):
        for machine, order in schedule.orders.items():
            yield from ((job, number, machine, None, 0, None) for job, number in order)
    else:
        for row in schedule.operations:
            yield row.job, row.operation, row.machine, row.quantity, row.start, row.end


def _lots_complete(instance: Instance, shop: ReplayedShop) -> bool:
    for job in instance.jobs:
        for operation, lot in zip(job.operations, shop.jobs[job.name], strict=True):
            most = len(operation.options) if instance.sublots == "machines" else instance.sublots
            if len(lot) > most or sum([task.quantity for task in lot]) != job.quantity:
                return False
    return True


def quotes_allowed(instance: Instance, quotes: Mapping[str, Number]) -> bool:
    return set(quotes) == {order.name for order in instance.orders} and all(
        quotes[order.name] <= order.latest
        and micros(quotes[order.name]) * instance.time_scale % MILLION == 0
        for order in instance.orders
    )
