"""Data that contradicts itself across a shop's parts.

Rules that merely cannot all be kept are not an error. A solver proves that shop infeasible.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

from jobshop.constraints.units import Units
from jobshop.errors import InputError, UnsupportedError
from jobshop.jobs import Job, Operation
from jobshop.numbers import Number

MOST_OPTIONS = 1_000_000

TimeText = Callable[[Number], str]


def check_machines(jobs: Sequence[Job], units: Units, named: Collection[str]) -> None:
    """`named` are the machines that the options name."""
    for machine in named:
        owner, _, digits = machine.rpartition("/")
        resource = units.resource(owner) if digits.isdigit() else None
        if resource is not None and units.resource(machine) is None:
            cause = f"machine {owner!r} has no unit {machine!r}"
            raise InputError(cause, f"Its count is {resource.count}. Name the machine or a unit.")
    options = (option for job in jobs for step in job.operations for option in step.options)
    if sum(len(units.names(option.machine)) for option in options) > MOST_OPTIONS:
        cause = f"the operations have more than {MOST_OPTIONS:,} units to choose from, in all"
        raise InputError(cause, "Schedule a part of the shop at a time.")
    for job in jobs:
        for number, operation in enumerate(job.operations):
            _check_operation(operation, units, f"job {job.name!r} operation {number}")


def _check_operation(operation: Operation, units: Units, step: str) -> None:
    machines = [unit for option in operation.options for unit in units.names(option.machine)]
    if len(set(machines)) < len(machines):
        raise InputError(f"{step} names both a machine and one of its units", "Keep one.")
    if operation.fixed_start is not None and len(machines) > 1:
        cause = f"{step} has a fixed start, but {len(machines)} units to choose from"
        raise InputError(cause, f"Name one, such as {machines[0]!r}.")
    for option in operation.options:
        is_instant = operation.fixed_end == operation.fixed_start
        if operation.fixed_end is None:
            is_instant = not option.duration
        if is_instant and units.changing(option.machine):
            raise UnsupportedError(
                f"{step} has a zero duration on machine {option.machine!r}, which has changeovers",
                "Give it a duration, or remove it: at one instant, nothing says which comes first.",
            )


def check_records(jobs: Sequence[Job], now: Number, text: TimeText) -> None:
    """Records are what happened, so no solver can mend two that disagree."""
    by_machine = defaultdict(list)
    for job in jobs:
        _check_route(job, now, text)
        for number, step in enumerate(job.operations):
            if step.fixed_start is not None and step.fixed_end is not None:
                record = step.fixed_start, step.fixed_end, f"job {job.name!r} operation {number}"
                by_machine[step.options[0].machine].append(record)
    for machine, records in by_machine.items():
        for (_, end, first), (start, _, second) in pairwise(sorted(records)):
            if start < end:
                raise InputError(
                    f"the records overlap on machine {machine!r}: {second} starts at "
                    f"{text(start)}, and {first} ends only at {text(end)}",
                    "Correct one of the times, or the machine.",
                )


def _check_route(job: Job, now: Number, text: TimeText) -> None:
    busy_until: tuple[Number, str] = (0, "")
    for number, step in enumerate(job.operations):
        if step.fixed_start is None:
            busy_until = max(busy_until, (now, f"operation {number} has not begun by"))
        elif step.fixed_end is not None:
            if step.fixed_start < busy_until[0]:
                raise InputError(
                    f"the records break the route of job {job.name!r}: operation {number} starts "
                    f"at {text(step.fixed_start)}, and {busy_until[1]} {text(busy_until[0])}",
                    "Correct the times, or record the earlier operation too.",
                )
            busy_until = (step.fixed_end, f"operation {number} ends only at")


def negative_flow_time(jobs: Sequence[Job], now: Number) -> InputError | None:
    """The objection to a job whose records could complete it before its release."""
    for job in jobs:
        if job.operations[0].fixed_end is None:
            continue
        end: Number = 0
        for step in job.operations:
            least = min(option.duration for option in step.options) * job.quantity
            start = max(end + step.min_wait, now if step.fixed_start is None else step.fixed_start)
            end = start + least if step.fixed_end is None else step.fixed_end
        if end < job.release:
            return InputError(
                f"by its records job {job.name!r} can end at {end}, before its release at "
                f"{job.release}, so it has no flow time",
                "Set the release to when it really arrived.",
            )
    return None
