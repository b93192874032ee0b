"""What constraints a shop has: their times, their features, and all of them for its fingerprint.

`steps` are the operations that have any.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple

from jobshop.constraints.resources import Resource, times_of
from jobshop.constraints.units import Units
from jobshop.features import Feature
from jobshop.jobs import Job, Operation
from jobshop.numbers import Number


def constraint_times(
    jobs: Sequence[Job], steps: Sequence[Operation], resources: Sequence[Resource], now: Number
) -> Iterator[Number]:
    yield now
    yield from (job.deadline or 0 for job in jobs)
    yield from (time for resource in resources for time in times_of(resource))
    for step in steps:
        yield from filter(None, (step.min_wait, step.max_wait, step.fixed_start, step.fixed_end))


def constraint_features(
    jobs: Sequence[Job],
    steps: Sequence[Operation],
    units: Units,
    machines: Iterable[str],
    now: Number,
) -> dict[Feature, bool]:
    used = list(filter(None, map(units.resource, machines)))
    return {
        Feature.IDENTICAL_MACHINES: any(resource.count > 1 for resource in used),
        Feature.DEADLINES: any(job.deadline is not None for job in jobs),
        Feature.MIN_WAITS: any(step.min_wait for step in steps),
        Feature.MAX_WAITS: any(step.max_wait is not None for step in steps),
        Feature.CHANGEOVERS: any(units.changing(resource.name) for resource in used),
        Feature.SHIFTS: any(resource.shifts for resource in used),
        Feature.DOWNTIME: any(resource.downtime for resource in used),
        Feature.FIXED_STARTS: any(step.fixed_start is not None for step in steps),
        Feature.NOW: bool(now),
    }


def constraints_in_full(
    jobs: Sequence[Job], resources: Sequence[Resource], now: Number
) -> list[object]:
    """Files hold fingerprints of this: keep the recipe."""
    machines = {
        r.name: [r.count, r.state, r.changeovers, r.shifts and astuple(r.shifts), r.downtime]
        for r in resources
    }
    routes = [
        [job.family, job.deadline]
        + [
            [op.family, op.pausable, op.min_wait, op.max_wait, op.fixed_start, op.fixed_end]
            for op in job.operations
        ]
        for job in jobs
    ]
    return [now, machines, routes]
