"""The steps of Giffler and Thompson's (1960) schedule builder, with the choice left open.

A decoder calls `begin`, and then `next_conflict` and `schedule` once for each operation,
choosing among `state.conflict_set` in between. Every operation must have just one machine.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Indices, Shop
from jobshop.solver.compilation import inline, signed, unsigned, unsigned32
from metaheuristics.core.tournament_tree import (
    Events,
    first_machine,
    first_time,
    new_events,
    set_event,
)
from metaheuristics.dispatching.conflict_set import SHORTLIST


class BuilderState(NamedTuple):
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
    conflict_set: Indices
    """The conflict set, as places in `queues`."""


def new_builder_state(shop: Shop) -> BuilderState:
    count, machines = shop.operation_count, shop.machine_count
    loads = np.bincount(shop.option_machine, minlength=machines)
    return BuilderState(
        length=shop.option_length.astype(float),
        ready=np.zeros(count),
        free=np.zeros(machines),
        events=new_events(machines, np.float64),
        queues=np.zeros(count, np.uint32),
        base=(np.cumsum(loads) - loads).astype(np.uint32),
        front=np.zeros(machines, np.uint32),
        back=np.zeros(machines, np.uint32),
        conflict_set=np.zeros(SHORTLIST, np.uint32),
    )


def building_rate(shop: Shop) -> float:
    """Roughly the schedules a second, for sizing work without reading the clock."""
    loads = np.bincount(shop.option_machine)
    queue = float(np.minimum(loads, min(shop.job_count, SHORTLIST)) @ loads) / shop.operation_count
    return 1e9 / (500 + shop.operation_count * (80 + queue))


@inline
def earliest_start(state: BuilderState, operation: int, machine: int) -> float:
    start: float = max(state.ready[operation], state.free[machine])
    return start


@inline
def _event_of(state: BuilderState, operation: int, machine: int, active: bool) -> float:
    start = earliest_start(state, operation, machine)
    return start + state.length[operation] if active else start


@inline
def _shortlist_end(state: BuilderState, machine: int) -> int:
    return unsigned32(min(signed(state.back[machine]), signed(state.front[machine]) + SHORTLIST))


@inline
def _arrive(shop: Shop, state: BuilderState, operation: int, time: float, active: bool) -> None:
    machine = unsigned32(shop.option_machine[operation])
    state.ready[operation] = time
    state.queues[state.back[machine]] = operation
    state.back[machine] += 1
    if state.back[machine] == _shortlist_end(state, machine):
        known = state.events.time[machine]
        set_event(
            state.events, machine, min(known, _event_of(state, operation, machine, active)), True
        )


@inline
def begin(shop: Shop, state: BuilderState, active: bool) -> None:
    """Step 1: nothing is scheduled, and each job's first operation is ready."""
    for machine in range(len(state.free)):
        state.free[machine], state.events.time[machine] = 0.0, NEVER
        state.front[machine] = state.back[machine] = state.base[machine]
    for job in range(len(shop.release)):
        _arrive(shop, state, unsigned32(shop.job_first[job]), float(shop.release[job]), active)


@inline
def next_conflict(state: BuilderState, active: bool) -> tuple[int, int]:
    """Steps 2 and 3: the machine to decide on, and the number of `state.conflict_set` for it.

    In an active schedule they could start before the earliest completion, and in a non-delay
    one they can start first. One that takes no time counts if it could end at that moment.
    """
    time, count = first_time(state.events), 0
    machine = unsigned32(first_machine(state.events))
    for place in range(state.front[machine], _shortlist_end(state, machine)):
        operation = state.queues[unsigned(place)]
        state.conflict_set[unsigned(count)] = place
        starts_before = earliest_start(state, operation, machine) < time
        count += starts_before | (_event_of(state, operation, machine, active) == time)
    return machine, count


@inline
def candidate(state: BuilderState, index: int) -> int:
    operation: int = state.queues[state.conflict_set[unsigned(index)]]
    return operation


@inline
def schedule(shop: Shop, state: BuilderState, machine: int, index: int, active: bool) -> int:
    """Steps 4 and 5: run the candidate at `index` as early as it can, and give its job."""
    operation = candidate(state, index)
    state.queues[state.conflict_set[unsigned(index)]] = state.queues[state.front[machine]]
    state.front[machine] += 1
    end = earliest_start(state, operation, machine) + state.length[operation]
    state.free[machine] = end
    time = float(NEVER)
    for place in range(state.front[machine], _shortlist_end(state, machine)):
        time = min(time, _event_of(state, state.queues[unsigned(place)], machine, active))
    set_event(state.events, machine, time, True)
    job: int = shop.job_of[operation]
    if operation + 1 < shop.job_first[unsigned(job + 1)]:
        _arrive(shop, state, unsigned32(operation + 1), end, active)
    return job
