"""Dispatching with a queue at each machine: near-linear, whatever the number of jobs."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Indices, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned, unsigned32
from jobshop.solver.timing import NO_OPTION, Timing, earliest_start, end_of, setup_after, timing_of
from metaheuristics.core.heaps import settle
from metaheuristics.core.tournament_tree import (
    Events,
    first_machine,
    first_time,
    new_events,
    set_event,
)
from metaheuristics.dispatching.conflict_set import (
    ECR,
    SHORTLIST,
    Rivals,
    enter,
    first_of,
    new_rivals,
)
from metaheuristics.dispatching.ranking import ATC, Priority, rank


class Floor(NamedTuple):
    """The state of the shop floor while a schedule is built."""

    ready: Floats
    """When each operation's job reaches it. Exact, since times stay below 2**53."""
    arrivals: Indices
    """A heap, by `ready`, of each job's next operation until it joins a queue."""
    queues: Indices
    """Each machine's waiting operations: a heap by priority key, from `queue_base`."""
    queue_base: Indices
    queue_size: Indices
    queued_work: Ints
    free: Ints
    last: Ints
    """The option that each machine ran last."""
    events: Events
    """Each machine's earliest completion (active) or start (non-delay)."""
    timing: Timing
    starts: Ints
    options: Ints
    rivals: Rivals


def new_floor(shop: Shop) -> Floor:
    count, machines = shop.operation_count, shop.machine_count
    capacity = np.bincount(shop.option_machine, minlength=machines)
    return Floor(
        ready=np.zeros(count),
        arrivals=np.zeros(shop.job_count, np.uint32),
        queues=np.zeros(len(shop.option_machine), np.uint32),
        queue_base=(np.cumsum(capacity) - capacity).astype(np.uint32),
        queue_size=np.zeros(machines, np.uint32),
        queued_work=np.zeros(machines, np.int64),
        free=np.zeros(machines, np.int64),
        last=np.zeros(machines, np.int64),
        events=new_events(machines),
        timing=timing_of(shop),
        starts=np.zeros(count, np.int64),
        options=np.zeros(count, np.int64),
        rivals=new_rivals(),
    )


@inline
def _meeting(floor: Floor, operation: int, machine: int) -> int:
    """When both are free. Rivals are judged by this, or short setups would overrule any rule."""
    return max(signed(floor.ready[operation]), signed(floor.free[machine]))


@inline
def _earliest_start(floor: Floor, operation: int, machine: int) -> int:
    ready, option = signed(floor.ready[operation]), floor.options[operation]
    return earliest_start(floor.timing, ready, floor.free[machine], floor.last[machine], option)


@inline
def _length(floor: Floor, operation: int) -> int:
    return signed(floor.timing.length[unsigned(floor.options[operation])])


@inline
def _workload(floor: Floor, option: int) -> int:
    return setup_after(floor.timing, NO_OPTION, option) + signed(floor.timing.length[option])


@inline
def _event_of(floor: Floor, operation: int, machine: int, active: bool) -> int:
    if active:
        start = _earliest_start(floor, operation, machine)
        return end_of(floor.timing, start, floor.options[operation])
    return _meeting(floor, operation, machine)


@inline
def _refresh_event(floor: Floor, machine: int, active: bool) -> None:
    base, time = floor.queue_base[machine], NEVER
    for slot in range(base, base + min(floor.queue_size[machine], SHORTLIST)):
        time = min(time, _event_of(floor, floor.queues[slot], machine, active))
    set_event(floor.events, machine, time)


@inline
def _quickest_option(shop: Shop, floor: Floor, operation: int, thrift: float) -> int:
    """The option that would finish first if everything already queued went before it."""
    best, best_end = 0, np.inf
    for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
        machine = shop.option_machine[option]
        start = _meeting(floor, operation, machine) + floor.queued_work[machine]
        end = start + thrift * _workload(floor, option)
        if end < best_end:
            best, best_end = option, end
    return best


@inline
def _join_queue(shop: Shop, floor: Floor, operation: int, priority: Priority, active: bool) -> None:
    option = _quickest_option(shop, floor, operation, priority.thrift)
    machine = shop.option_machine[option]
    floor.options[operation] = option
    floor.queued_work[machine] += _workload(floor, option)
    size = floor.queue_size[machine] + 1
    floor.queue_size[machine] = size
    settle(floor.queues, floor.queue_base[machine], size, size - 1, operation, priority.key)
    time = _event_of(floor, operation, machine, active)
    if size > SHORTLIST:
        _refresh_event(floor, machine, active)
    elif time < floor.events.time[machine]:
        set_event(floor.events, machine, time)


@inline
def _is_rival(floor: Floor, operation: int, machine: int, active: bool) -> bool:
    time = floor.events.time[machine]
    starts_before = _meeting(floor, operation, machine) < time
    return bool(starts_before | (_event_of(floor, operation, machine, active) == time))


@inline
def _choose(floor: Floor, priority: Priority, machine: int, active: bool) -> int:
    """The slot, in the machine's queue, of the rival that ranks first. Ties go by job."""
    base, size = floor.queue_base[machine], min(floor.queue_size[machine], SHORTLIST)
    work, rivals = 1e-9, 1e-9
    if priority.kind == ATC:
        for slot in range(size):
            if _is_rival(floor, floor.queues[base + slot], machine, active):
                work += _length(floor, floor.queues[base + slot])
                rivals += 1
    best_slot, best = 0, (np.inf, NEVER)
    for slot in range(size):
        operation = int(floor.queues[base + slot])
        if _is_rival(floor, operation, machine, active):
            start = _earliest_start(floor, operation, machine)
            standing = (rank(priority, operation, start, work / rivals), signed(operation))
            if standing < best:
                best_slot, best = slot, standing
    return best_slot


@inline
def _choose_jointly(floor: Floor, priority: Priority, machine: int, active: bool) -> int:
    """As `_choose`, for the rules that must see all the rivals first."""
    count = 0
    for slot in range(min(floor.queue_size[machine], SHORTLIST)):
        operation = floor.queues[floor.queue_base[machine] + slot]
        start = _earliest_start(floor, operation, machine)
        enter(floor.rivals, count, operation, start, _length(floor, operation), slot)
        count += _is_rival(floor, operation, machine, active)
    return first_of(priority, floor.rivals, count)


@inline
def _start_next(floor: Floor, priority: Priority, machine: int, active: bool) -> int:
    base, size = floor.queue_base[machine], floor.queue_size[machine] - 1
    if priority.kind >= ECR:
        slot = _choose_jointly(floor, priority, machine, active)
    else:
        slot = _choose(floor, priority, machine, active) if size else 0
    operation: int = floor.queues[base + slot]
    floor.queue_size[machine] = size
    if slot < size:
        settle(floor.queues, base, size, slot, floor.queues[base + size], priority.key)
    floor.starts[operation] = _earliest_start(floor, operation, machine)
    option = floor.last[machine] = floor.options[operation]
    floor.free[machine] = end_of(floor.timing, floor.starts[operation], option)
    floor.queued_work[machine] -= _workload(floor, option)
    _refresh_event(floor, machine, active)
    return operation


@inline
def _clear(shop: Shop, floor: Floor) -> None:
    """The last schedule left the queues empty, and so every event at NEVER."""
    for machine in range(shop.machine_count):
        floor.free[machine], floor.last[machine] = 0, NO_OPTION
    for job in range(len(shop.release)):
        floor.ready[shop.job_first[job]] = shop.release[job]
        settle(floor.arrivals, 0, job + 1, job, shop.job_first[job], floor.ready)


@kernel
def dispatch_from_queues(shop: Shop, floor: Floor, priority: Priority, active: bool) -> None:
    """Fill `floor.starts` and `floor.options` with one schedule."""
    _clear(shop, floor)
    arriving = len(shop.release)
    for _ in range(len(floor.starts)):
        while arriving and floor.ready[floor.arrivals[0]] <= first_time(floor.events):
            _join_queue(shop, floor, floor.arrivals[0], priority, active)
            arriving -= 1
            settle(floor.arrivals, 0, arriving, 0, floor.arrivals[arriving], floor.ready)
        machine = unsigned32(first_machine(floor.events))
        operation = _start_next(floor, priority, machine, active)
        if operation + 1 < shop.job_first[shop.job_of[operation] + 1]:
            floor.ready[operation + 1] = floor.free[machine]
            arriving += 1
            settle(floor.arrivals, 0, arriving, arriving - 1, operation + 1, floor.ready)
