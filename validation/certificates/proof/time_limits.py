"""What a shop's waits, deadlines, fixed starts and changeovers say about its starts, in ticks.

Operations are numbered from 0, job by job. All of it holds if no machine ever closes, too.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.constraints.resources import Resource
from jobshop.instance import Instance
from jobshop.numbers import scaled
from validation.certificates.relaxation import Relaxation


@dataclass
class TimeLimits:
    min_wait: list[int]
    setup_from: list[int]
    """When each operation's setup can begin."""
    most_apart: dict[int, int] = field(default_factory=dict)
    """From the start of the operation before."""
    earliest: dict[int, int] = field(default_factory=dict)
    latest_end: dict[int, int] = field(default_factory=dict)
    changeovers: list[tuple[list[int], NDArray[np.int64]]] = field(default_factory=list)
    """A machine's operations without alternatives, and the least time from each to each."""
    latest_date: int = 0
    idle: int = 0
    """The most that waits and changeovers can add to a path."""


class _Visit(NamedTuple):
    operation: int
    family: str
    is_record: bool
    stay: int
    is_only: bool


def time_limits(plain: Instance) -> TimeLimits:
    """Those of the instance that `plain` stands for, if it is a relaxation."""
    count, tick = sum(len(job.operations) for job in plain.jobs), plain.time_scale
    limits = TimeLimits([0] * count, [0] * count)
    if not isinstance(plain, Relaxation):
        return limits
    instance, number, visits = plain.of, 0, defaultdict[str, list[_Visit]](list)
    limits.latest_date = now = scaled(instance.now, tick)
    for job, bare in zip(instance.jobs, plain.jobs, strict=True):
        longest = None
        for step, ways in zip(job.operations, bare.operations, strict=True):
            is_record = step.fixed_end is not None
            lengths = [scaled(way.duration, tick) * bare.quantity for way in ways.options]
            if step.fixed_start is None:
                limits.setup_from[number] = now
            else:
                limits.earliest[number] = start = scaled(step.fixed_start, tick)
                limits.latest_end[number] = start + min(lengths)
                limits.latest_date = max(limits.latest_date, start)
            if not is_record:
                limits.min_wait[number] = scaled(step.min_wait, tick)
            if not is_record and step.max_wait is not None and longest is not None:
                limits.most_apart[number] = longest + scaled(step.max_wait, tick)
            # A pause puts off the end from which a wait counts.
            closes = any(instance.units.hours(way.machine, tick) for way in ways.options)
            longest = None if closes and not is_record else max(lengths)
            for way, length in zip(ways.options, lengths, strict=True):
                stay, family = scaled(way.setup, tick) + length, job.family_of(step)
                visits[way.machine].append(_Visit(number, family, is_record, stay, not lengths[1:]))
            number += 1
        if job.deadline is not None:
            deadline = scaled(job.deadline, tick)
            limits.latest_end[number - 1] = min(
                deadline, limits.latest_end.get(number - 1, deadline)
            )
    limits.idle = sum(limits.min_wait)
    opens = limits.setup_from[:]
    for machine, own in visits.items():
        if (resource := instance.units.changing(machine)) and any(v.is_only for v in own):
            _add_changeovers(limits, resource, own, min(opens[v.operation] for v in own), tick)
    return limits


def _add_changeovers(
    limits: TimeLimits, resource: Resource, visits: list[_Visit], opens: int, tick: int
) -> None:
    """Shortest paths through the operations that may come between. A record needs no changeover."""
    stays: dict[tuple[str, bool], int] = {}
    for visit in visits:
        kind = visit.family, visit.is_record
        stays[kind] = min(visit.stay, stays.get(kind, visit.stay))
    times = np.array(
        [
            [
                0 if is_record else scaled(resource.changeover(before, to), tick)
                for to, is_record in stays
            ]
            for before in (*(family for family, _ in stays), resource.state)
        ],
        np.int64,
    )
    places = {kind: place for place, kind in enumerate(stays)}
    own = {
        visit.operation: places[visit.family, visit.is_record] for visit in visits if visit.is_only
    }
    kinds = list(own.values())
    limits.idle += sum(times.max(axis=0)[kinds].tolist())
    for place, stay in enumerate(stays.values()):
        times = np.minimum(times, times[:, [place]] + stay + times[place])
    for operation, place in own.items():
        first = opens + int(times[-1, place])
        limits.setup_from[operation] = max(limits.setup_from[operation], first)
    limits.changeovers.append((list(own), times[np.ix_(kinds, kinds)]))
