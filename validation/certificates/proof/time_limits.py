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
from validation.certificates.changeovers import Stay, least_changeovers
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
    stay: Stay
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
                stay = Stay(job.family_of(step), is_record, scaled(way.setup, tick) + length)
                visits[way.machine].append(_Visit(number, stay, not lengths[1:]))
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
    least = least_changeovers(resource, [visit.stay for visit in visits], tick)
    own = {v.operation: kind for v, kind in zip(visits, least.kinds, strict=True) if v.is_only}
    kinds = list(own.values())
    limits.idle += sum(least.longest[kinds].tolist())
    for operation, kind in own.items():
        first = opens + int(least.times[-1, kind])
        limits.setup_from[operation] = max(limits.setup_from[operation], first)
    limits.changeovers.append((list(own), least.times[np.ix_(kinds, kinds)]))
