"""The second verdict: the schedule replayed in CP-SAT. It shares no code with the first."""

from fractions import Fraction
from typing import NamedTuple

from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from validation.replay.constraints import jobs_flow, machines_suffice, rules_hold
from validation.replay.cost import objective_value
from validation.replay.simulation import simulate
from validation.replay.tasks import quotes_allowed, read_tasks


class Replay(NamedTuple):
    """The start and end of each row in millionths, and the value under each objective."""

    spans: list[tuple[int, int]]
    values: dict[str, Fraction]


def replay(
    instance: Instance, schedule: Schedule | MachineOrders, objectives: list[str]
) -> Replay | None:
    """What the schedule comes to, or None if it is infeasible."""
    shop = read_tasks(instance, schedule)
    if shop is None or not quotes_allowed(instance, schedule.quotes):
        return None
    if isinstance(schedule, MachineOrders) and not simulate(instance, shop):
        return None
    if not (machines_suffice(shop) and jobs_flow(instance, shop)):
        return None
    if instance.has_constraints and not rules_hold(instance, shop):
        return None
    return Replay(
        [(task.start, task.end) for task in shop.tasks],
        {name: objective_value(instance, shop, schedule.quotes, name) for name in objectives},
    )
