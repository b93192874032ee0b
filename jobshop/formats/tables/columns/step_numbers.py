"""A schedule's operation numbers, where its table does not count them from 0 in each job."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from jobshop.formats.common.notices import notice
from jobshop.instance import Instance
from jobshop.schedule import ScheduledOperation

Numbering = Mapping[str, Sequence[int]]


def counted_from_zero(
    rows: list[ScheduledOperation], instance: Instance
) -> list[ScheduledOperation]:
    """Rows that fit no numbering stay as they are, for the validator to report."""
    lengths = {job.name: len(job.operations) for job in instance.jobs}
    used: dict[str, set[int]] = defaultdict(set)
    for row in rows:
        if row.job in lengths:
            used[row.job].add(row.operation)
    if all(max(numbers) < lengths[job] for job, numbers in used.items()):
        return rows
    for numbering, how in _numberings(instance, used):
        if all(numbers.issubset(numbering.get(job, ())) for job, numbers in used.items()):
            notice(f"The table's operations do not count from 0 in each job, so they are {how}.")
            steps = {job: {n: step for step, n in enumerate(numbering[job])} for job in used}
            return [
                replace(row, operation=steps[row.job][row.operation]) if row.job in steps else row
                for row in rows
            ]
    return rows


def _numberings(
    instance: Instance, used: Mapping[str, set[int]]
) -> Iterator[tuple[Numbering, str]]:
    yield instance.step_numbers, "numbered as in the instance's table"
    if all(len(used.get(job.name, ())) == len(job.operations) for job in instance.jobs):
        numbers = sorted(number for each in used.values() for number in each)
        # A 0 beside a gap is more likely a slip than a way of counting.
        if numbers[0] > 0 or numbers == list(range(len(numbers))):
            yield {job: sorted(each) for job, each in used.items()}, "taken in order of number"
    for first in (0, 1):
        running = count(first)
        through = {job.name: [next(running) for _ in job.operations] for job in instance.jobs}
        yield through, "counted through the whole shop"
