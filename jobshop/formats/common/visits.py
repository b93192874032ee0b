"""Machine orders that name jobs without their operations."""

from collections import Counter
from collections.abc import Sequence

from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders


class Visits:
    """Which operation a job stands for, each time that a machine's order names it."""

    def __init__(self, instance: Instance | None) -> None:
        self._jobs = [job.name for job in instance.jobs] if instance else []
        self._seen: Counter[tuple[str, str]] = Counter()
        self._visits: dict[tuple[str, str], list[int]] = {}
        self._open_to_choice: set[tuple[str, str]] = set()
        if instance is None:
            return
        for job in instance.jobs:
            for step, options in enumerate(map(instance.options_of, job.operations)):
                for option in options:
                    self._visits.setdefault((job.name, option.machine), []).append(step)
                    if len(options) > 1:
                        self._open_to_choice.add((job.name, option.machine))

    def count(self, job: str, machine: str) -> None:
        self._seen[job, machine] += 1

    def next(self, job: str, machine: str) -> tuple[str, int]:
        key = (job, machine)
        visits = self._visits.get(key, [])
        if self._jobs and not visits:
            remedy = "Remove it." if job in self._jobs else suggest(job, self._jobs)
            raise InputError(f"machine {machine!r} runs no job {job!r}", remedy)
        if not visits or (len(visits) > 1 and key in self._open_to_choice):
            cause = f"it is not clear which operation of job {job!r} is meant"
            raise InputError(cause, "Write [job, operation], in a jobshop-schedule file.")
        self.count(job, machine)
        # One visit too many repeats the last, which the validator then reports.
        return job, visits[min(self._seen[key], len(visits)) - 1]


def orders_from_numbers(rows: Sequence[Sequence[int]], instance: Instance) -> MachineOrders:
    """The orders in one row of job numbers for each machine, from the lowest machine number."""
    machines = _machines_of_rows(len(rows), instance)
    jobs = _jobs_by_number({number for row in rows for number in row}, instance)
    visits = Visits(instance)
    return MachineOrders(
        {
            machine: tuple(visits.next(jobs[number], machine) for number in row)
            for machine, row in zip(machines, rows, strict=True)
            if row
        }
    )


def _machines_of_rows(count: int, instance: Instance) -> Sequence[str]:
    machines = instance.machines
    if not all(name.isascii() and name.isdigit() for name in machines):
        raise InputError(
            "the rows do not say which machine each is for, and the instance's have names",
            "Give 'machine_orders' by name, in a jobshop-schedule file.",
        )
    if count == len(machines):
        return machines
    # A machine that nothing uses may have a row, but has no place in the instance.
    for first in (0, 1):
        numbered = [str(first + index) for index in range(count)]
        if numbered[-1:] == [machines[-1]] and set(numbered).issuperset(machines):
            return numbered
    cause = f"there are {count} rows of jobs, but the instance has {len(machines)} machines"
    raise InputError(cause, "Give one row for each machine, and check that it is this instance's.")


def _jobs_by_number(numbers: set[int], instance: Instance) -> dict[int, str]:
    """The numbers are the jobs' own names, or else their places from 0 or from 1."""
    names = [job.name for job in instance.jobs]
    if set(names).issuperset(map(str, numbers)):
        return {number: str(number) for number in numbers}
    by_place = dict(enumerate(names, start=int(0 not in numbers and len(names) in numbers)))
    if strays := numbers - by_place.keys():
        cause = f"there is a job {max(strays)}, but the instance has {len(names)} jobs"
        raise InputError(cause, "Number them from 0 or from 1, and check the instance.")
    return by_place
