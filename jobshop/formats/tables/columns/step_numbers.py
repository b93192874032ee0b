"""A schedule's operation numbers, where its table does not count them from 0 in each job."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice

from jobshop.formats.common.notices import notice
from jobshop.formats.tables.columns.schedule_columns import Implied
from jobshop.instance import Instance
from jobshop.schedule import ScheduledOperation

Numbering = Mapping[str, Sequence[int]]


def counted_from_zero(
    rows: list[ScheduledOperation], instance: Instance, has_our_headings: bool
) -> list[ScheduledOperation]:
    """Rows that fit no numbering stay as they are, for the validator to report."""
    jobs = {job.name: job for job in instance.jobs}
    used: dict[str, set[int]] = defaultdict(set)
    for row in rows:
        if row.job in jobs:
            used[row.job].add(row.operation)
    is_in_range = all(max(numbers) < len(jobs[job].operations) for job, numbers in used.items())
    numberings = _numberings(instance, used)
    for numbering, how in islice(numberings, 1) if is_in_range else numberings:
        if not all(numbers.issubset(numbering.get(job, ())) for job, numbers in used.items()):
            continue
        steps = {job: {n: step for step, n in enumerate(numbering[job])} for job in used}
        if all(steps[job][n] == n for job, numbers in used.items() for n in numbers):
            break
        counted = [
            replace(row, operation=steps[row.job][row.operation]) if row.job in steps else row
            for row in rows
        ]
        if is_in_range:
            # Predecessors have reordered the table's numbers, so they fit both ways.
            gain = _misfits(rows, instance) - _misfits(counted, instance)
            if gain < 0 or (gain == 0 and has_our_headings):
                break
        notice(f"The table's operations do not count from 0 along each route, so they are {how}.")
        return counted
    return rows


def _misfits(rows: Sequence[ScheduledOperation], instance: Instance) -> int:
    """How many rows have a machine or an end that their operation cannot have."""
    shop = Implied(instance)
    ends = ((row.end, shop.ends(row)) for row in rows if row.job in shop.jobs)
    return sum(not possible or end not in (None, *possible) for end, possible in ends)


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
