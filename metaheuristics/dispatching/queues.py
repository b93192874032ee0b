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
    ConflictSet,
    enter,
    first_of,
    new_conflict_set,
)
from metaheuristics.dispatching.ranking import ATC, Priority, rank


class QueueState(NamedTuple):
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
    conflict_set: ConflictSet


def new_queue_state(shop: Shop) -> QueueState:
    count, machines = shop.operation_count, shop.machine_count
    capacity = np.bincount(shop.option_machine, minlength=machines)
    return QueueState(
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
        conflict_set=new_conflict_set(),
    )


@inline
def _meeting(state: QueueState, operation: int, machine: int) -> int:
    """When job and machine are both free, setups aside: short ones would overrule any rule."""
    return max(signed(state.ready[operation]), signed(state.free[machine]))


@inline
def _earliest_start(state: QueueState, operation: int, machine: int) -> int:
    ready, option = signed(state.ready[operation]), state.options[operation]
    return earliest_start(state.timing, ready, state.free[machine], state.last[machine], option)


@inline
def _length(state: QueueState, operation: int) -> int:
    return signed(state.timing.length[unsigned(state.options[operation])])


@inline
def _workload(state: QueueState, option: int) -> int:
    return setup_after(state.timing, NO_OPTION, option) + signed(state.timing.length[option])


@inline
def _event_of(state: QueueState, operation: int, machine: int, active: bool) -> int:
    if active:
        start = _earliest_start(state, operation, machine)
        return end_of(state.timing, start, state.options[operation])
    return _meeting(state, operation, machine)


@inline
def _refresh_event(state: QueueState, machine: int, active: bool) -> None:
    base, time = state.queue_base[machine], NEVER
    for slot in range(base, base + min(state.queue_size[machine], SHORTLIST)):
        time = min(time, _event_of(state, state.queues[slot], machine, active))
    set_event(state.events, machine, time)


@inline
def _quickest_option(shop: Shop, state: QueueState, operation: int, thrift: float) -> int:
    """The option that would finish first if everything already queued went before it."""
    best, best_end = 0, np.inf
    for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
        machine = shop.option_machine[option]
        start = _meeting(state, operation, machine) + state.queued_work[machine]
        end = start + thrift * _workload(state, option)
        if end < best_end:
            best, best_end = option, end
    return best


@inline
def _join_queue(
    shop: Shop, state: QueueState, operation: int, priority: Priority, active: bool
) -> None:
    option = _quickest_option(shop, state, operation, priority.thrift)
    machine = shop.option_machine[option]
    state.options[operation] = option
    state.queued_work[machine] += _workload(state, option)
    size = state.queue_size[machine] + 1
    state.queue_size[machine] = size
    settle(state.queues, state.queue_base[machine], size, size - 1, operation, priority.key)
    time = _event_of(state, operation, machine, active)
    if size > SHORTLIST:
        _refresh_event(state, machine, active)
    elif time < state.events.time[machine]:
        set_event(state.events, machine, time)


@inline
def _is_candidate(state: QueueState, operation: int, machine: int, active: bool) -> bool:
    time = state.events.time[machine]
    starts_before = _meeting(state, operation, machine) < time
    return bool(starts_before | (_event_of(state, operation, machine, active) == time))


@inline
def _choose(state: QueueState, priority: Priority, machine: int, active: bool) -> int:
    """The slot, in the machine's queue, of the candidate that ranks first. Ties go by job."""
    base, size = state.queue_base[machine], min(state.queue_size[machine], SHORTLIST)
    work, conflict_set = 1e-9, 1e-9
    if priority.kind == ATC:
        for slot in range(size):
            if _is_candidate(state, state.queues[base + slot], machine, active):
                work += _length(state, state.queues[base + slot])
                conflict_set += 1
    best_slot, best = 0, (np.inf, NEVER)
    for slot in range(size):
        operation = int(state.queues[base + slot])
        if _is_candidate(state, operation, machine, active):
            start = _earliest_start(state, operation, machine)
            ranked = (rank(priority, operation, start, work / conflict_set), signed(operation))
            if ranked < best:
                best_slot, best = slot, ranked
    return best_slot


@inline
def _choose_jointly(state: QueueState, priority: Priority, machine: int, active: bool) -> int:
    """As `_choose`, for the rules that must see all the candidates first."""
    count = 0
    for slot in range(min(state.queue_size[machine], SHORTLIST)):
        operation = state.queues[state.queue_base[machine] + slot]
        start = _earliest_start(state, operation, machine)
        enter(state.conflict_set, count, operation, start, _length(state, operation), slot)
        count += _is_candidate(state, operation, machine, active)
    return first_of(priority, state.conflict_set, count)


@inline
def _start_next(state: QueueState, priority: Priority, machine: int, active: bool) -> int:
    base, size = state.queue_base[machine], state.queue_size[machine] - 1
    if priority.kind >= ECR:
        slot = _choose_jointly(state, priority, machine, active)
    else:
        slot = _choose(state, priority, machine, active) if size else 0
    operation: int = state.queues[base + slot]
    state.queue_size[machine] = size
    if slot < size:
        settle(state.queues, base, size, slot, state.queues[base + size], priority.key)
    state.starts[operation] = _earliest_start(state, operation, machine)
    option = state.last[machine] = state.options[operation]
    state.free[machine] = end_of(state.timing, state.starts[operation], option)
    state.queued_work[machine] -= _workload(state, option)
    _refresh_event(state, machine, active)
    return operation


@inline
def _clear(shop: Shop, state: QueueState) -> None:
    """The last schedule left the queues empty, and so every event at NEVER."""
    for machine in range(shop.machine_count):
        state.free[machine], state.last[machine] = 0, NO_OPTION
    for job in range(len(shop.release)):
        state.ready[shop.job_first[job]] = shop.release[job]
        settle(state.arrivals, 0, job + 1, job, shop.job_first[job], state.ready)


@kernel
def dispatch_from_queues(shop: Shop, state: QueueState, priority: Priority, active: bool) -> None:
    """Fill `state.starts` and `state.options` with one schedule."""
    _clear(shop, state)
    arriving = len(shop.release)
    for _ in range(len(state.starts)):
        while arriving and state.ready[state.arrivals[0]] <= first_time(state.events):
            _join_queue(shop, state, state.arrivals[0], priority, active)
            arriving -= 1
            settle(state.arrivals, 0, arriving, 0, state.arrivals[arriving], state.ready)
        machine = unsigned32(first_machine(state.events))
        operation = _start_next(state, priority, machine, active)
        if operation + 1 < shop.job_first[shop.job_of[operation] + 1]:
            state.ready[operation + 1] = state.free[machine]
            arriving += 1
            settle(state.arrivals, 0, arriving, arriving - 1, operation + 1, state.ready)
