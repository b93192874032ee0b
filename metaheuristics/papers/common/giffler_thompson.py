"""The steps of Giffler and Thompson's (1960) schedule builder, with the choice left open.

A decoder calls `begin`, and then `next_conflict` and `schedule` once for each operation,
choosing among `floor.rivals` in between. Every operation must have just one machine.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Indices, Shop
from jobshop.solver.compilation import inline, signed, unsigned, unsigned32
from metaheuristics.core.tournament_tree import (
    Events,
    first_time,
    lowest_first_machine,
    new_events,
    set_event,
)
from metaheuristics.dispatching.conflict_set import SHORTLIST


class Floor(NamedTuple):
    """A schedule under construction. Times are floats, so that lengths can be perturbed."""

    length: Floats
    ready: Floats
    """When each operation's job reaches it."""
    free: Floats
    events: Events
    """Each machine's earliest completion or start."""
    queues: Indices
    """The operations waiting for a machine stand from its `front` up to its `back`."""
    base: Indices
    front: Indices
    """`base` plus the decisions made on the machine, so it numbers every decision once."""
    back: Indices
    rivals: Indices
    """The conflict set, as places in `queues`."""


def new_floor(shop: Shop) -> Floor:
    count, machines = shop.operation_count, shop.machine_count
    loads = np.bincount(shop.option_machine, minlength=machines)
    return Floor(
        length=shop.option_length.astype(float),
        ready=np.zeros(count),
        free=np.zeros(machines),
        events=new_events(machines, np.float64),
        queues=np.zeros(count, np.uint32),
        base=(np.cumsum(loads) - loads).astype(np.uint32),
        front=np.zeros(machines, np.uint32),
        back=np.zeros(machines, np.uint32),
        rivals=np.zeros(SHORTLIST, np.uint32),
    )


def building_rate(shop: Shop) -> float:
    """Roughly the schedules a second, for sizing work without reading the clock."""
    loads = np.bincount(shop.option_machine)
    queue = float(np.minimum(loads, min(shop.job_count, SHORTLIST)) @ loads) / shop.operation_count
    return 1e9 / (500 + shop.operation_count * (80 + queue))


@inline
def earliest_start(floor: Floor, operation: int, machine: int) -> float:
    start: float = max(floor.ready[operation], floor.free[machine])
    return start


@inline
def _event_of(floor: Floor, operation: int, machine: int, active: bool) -> float:
    start = earliest_start(floor, operation, machine)
    return start + floor.length[operation] if active else start


@inline
def _shortlist_end(floor: Floor, machine: int) -> int:
    return unsigned32(min(signed(floor.back[machine]), signed(floor.front[machine]) + SHORTLIST))


@inline
def _arrive(shop: Shop, floor: Floor, operation: int, time: float, active: bool) -> None:
    machine = unsigned32(shop.option_machine[operation])
    floor.ready[operation] = time
    floor.queues[floor.back[machine]] = operation
    floor.back[machine] += 1
    if floor.back[machine] == _shortlist_end(floor, machine):
        known = floor.events.time[machine]
        set_event(floor.events, machine, min(known, _event_of(floor, operation, machine, active)))


@inline
def begin(shop: Shop, floor: Floor, active: bool) -> None:
    """Step 1: nothing is scheduled, and each job's first operation is ready."""
    for machine in range(len(floor.free)):
        floor.free[machine], floor.events.time[machine] = 0.0, NEVER
        floor.front[machine] = floor.back[machine] = floor.base[machine]
    for job in range(len(shop.release)):
        _arrive(shop, floor, unsigned32(shop.job_first[job]), float(shop.release[job]), active)


@inline
def next_conflict(floor: Floor, active: bool) -> tuple[int, int]:
    """Steps 2 and 3: the machine to decide on, and the number of `floor.rivals` for it.

    In an active schedule they could start before the earliest completion, and in a non-delay
    one they can start first. One that takes no time counts if it could end at that moment.
    """
    time, count = first_time(floor.events), 0
    machine = unsigned32(lowest_first_machine(floor.events))
    for place in range(floor.front[machine], _shortlist_end(floor, machine)):
        operation = floor.queues[unsigned(place)]
        floor.rivals[unsigned(count)] = place
        starts_before = earliest_start(floor, operation, machine) < time
        count += starts_before | (_event_of(floor, operation, machine, active) == time)
    return machine, count


@inline
def rival(floor: Floor, index: int) -> int:
    operation: int = floor.queues[floor.rivals[unsigned(index)]]
    return operation


@inline
def schedule(shop: Shop, floor: Floor, machine: int, index: int, active: bool) -> int:
    """Steps 4 and 5: run the rival at `index` as early as it can, and give its job."""
    operation = rival(floor, index)
    floor.queues[floor.rivals[unsigned(index)]] = floor.queues[floor.front[machine]]
    floor.front[machine] += 1
    end = earliest_start(floor, operation, machine) + floor.length[operation]
    floor.free[machine] = end
    time = float(NEVER)
    for place in range(floor.front[machine], _shortlist_end(floor, machine)):
        time = min(time, _event_of(floor, floor.queues[unsigned(place)], machine, active))
    set_event(floor.events, machine, time)
    job: int = shop.job_of[operation]
    if operation + 1 < shop.job_first[unsigned(job + 1)]:
        _arrive(shop, floor, unsigned32(operation + 1), end, active)
    return job
