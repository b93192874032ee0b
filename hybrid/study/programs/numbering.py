"""A shop with numbers from 0 for its names, as programs that read standard text expect."""

from dataclasses import replace

from jobshop.instance import Instance
from jobshop.jobs import Operation
from jobshop.schedule import MachineOrders, Schedule


def numbered(instance: Instance) -> Instance:
    """Only for a shop without constraints."""
    numbers = {name: str(number) for number, name in enumerate(instance.machines)}

    def renamed(step: Operation) -> Operation:
        return Operation(tuple(replace(o, machine=numbers[o.machine]) for o in step.options))

    jobs = (
        replace(job, name=str(number), operations=tuple(map(renamed, job.operations)))
        for number, job in enumerate(instance.jobs)
    )
    return replace(instance, jobs=tuple(jobs))


def with_names(answer: Schedule | MachineOrders, instance: Instance) -> Schedule | MachineOrders:
    """A schedule for `numbered(instance)` as one for `instance`."""
    jobs = _Names((str(number), job.name) for number, job in enumerate(instance.jobs))
    machines = _Names((str(number), name) for number, name in enumerate(instance.machines))
    if isinstance(answer, MachineOrders):
        orders = {
            machines[machine]: tuple((jobs[job], step) for job, step in order)
            for machine, order in answer.orders.items()
        }
        return replace(answer, orders=orders)
    rows = (
        replace(row, job=jobs[row.job], machine=row.machine and machines[row.machine])
        for row in answer.operations
    )
    return replace(answer, operations=tuple(rows))


class _Names(dict[str, str]):
    def __missing__(self, number: str) -> str:
        """A number that was never given out must not pass for a name of the instance."""
        return f"number {number}"
