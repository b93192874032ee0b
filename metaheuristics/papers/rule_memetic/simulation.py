"""The decoder (section 4.3): a simulation of the shop with levels and virtual preemption.

A free machine takes, among its waiting operations of the highest level, the one that the rule
ranks first. An operation that arrives with a higher level than the running one displaces it.
The displaced one later starts again from nothing, and only its last run is in the schedule.

There are no alternative machines here, so an operation's option has its own number.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Indices, Ints, Shop
from jobshop.solver.compilation import inline, signed, subroutine, unsigned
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
    MOST_COMPARED,
    SHORTLIST,
    ConflictSet,
    enter,
    first_of,
    new_conflict_set,
)
from metaheuristics.dispatching.ranking import Priority

_IDLE = -1
_RELEASED, _UNFINISHED, _CALLED = range(3)
# Work is counted in rough nanoseconds.
_PER_EVENT, _PER_CANDIDATE, _PER_PAIR, _PER_PYTHON_CALL = 60, 10, 2, 3000


class Simulation(NamedTuple):
    """The state of the shop floor. It can be left at any event, and taken up again."""

    starts: Ints
    completions: Ints
    counters: Ints
    by_release: Ints
    ranked: Floats
    """Each operation's place in the order of the rule's keys, as a fraction below 1."""
    order: Floats
    """`ranked` − level."""
    queues: Indices
    """Each machine's waiting operations: a heap by `order`, from `queue_base`."""
    queue_base: Ints
    queue_size: Ints
    running: Ints
    ends: Events
    called: Ints
    """The machines at which something has happened at this instant."""
    conflict_set: ConflictSet
    work_per_candidate: int


def new_simulation(shop: Shop, priority: Priority, is_interpreted: bool = False) -> Simulation:
    count, machines = shop.operation_count, shop.machine_count
    capacity = np.bincount(shop.option_machine, minlength=machines)
    return Simulation(
        starts=np.zeros(count, np.int64),
        completions=np.zeros(shop.job_count, np.int64),
        counters=np.zeros(3, np.int64),
        by_release=np.argsort(shop.release, kind="stable"),
        ranked=np.argsort(np.argsort(priority.key, kind="stable")) / count,
        order=np.zeros(count),
        queues=np.zeros(count, np.uint32),
        queue_base=np.cumsum(capacity) - capacity,
        queue_size=np.zeros(machines, np.int64),
        running=np.full(machines, _IDLE),
        ends=new_events(machines),
        called=np.zeros(shop.job_count + machines, np.int64),
        conflict_set=new_conflict_set(),
        work_per_candidate=_PER_PYTHON_CALL if is_interpreted else _PER_CANDIDATE,
    )


@inline
def begin(state: Simulation) -> None:
    """Go back to time 0. The last simulation must have ended, which leaves the floor empty."""
    state.counters[_RELEASED], state.counters[_UNFINISHED] = 0, len(state.completions)


@inline
def is_under_way(state: Simulation) -> bool:
    return bool(state.counters[_UNFINISHED])


@inline
def _call(state: Simulation, machine: int) -> None:
    state.called[unsigned(state.counters[_CALLED])] = machine
    state.counters[_CALLED] += 1


@inline
def _enqueue(state: Simulation, machine: int, operation: int) -> None:
    size = state.queue_size[unsigned(machine)]
    state.queue_size[unsigned(machine)] = size + 1
    settle(
        state.queues, state.queue_base[unsigned(machine)], size + 1, size, operation, state.order
    )


@inline
def _arrive(shop: Shop, levels: Ints, state: Simulation, operation: int) -> None:
    at = unsigned(operation)
    state.order[at] = state.ranked[at] - levels[at]
    _enqueue(state, shop.option_machine[at], operation)
    _call(state, shop.option_machine[at])


@inline
def _finish(shop: Shop, levels: Ints, state: Simulation, machine: int, now: int) -> None:
    operation = state.running[unsigned(machine)]
    state.running[unsigned(machine)] = _IDLE
    set_event(state.ends, machine, NEVER)
    _call(state, machine)
    job = shop.job_of[unsigned(operation)]
    if operation + 1 < shop.job_first[unsigned(job + 1)]:
        _arrive(shop, levels, state, operation + 1)
    else:
        state.completions[unsigned(job)] = now
        state.counters[_UNFINISHED] -= 1


@inline
def _list_conflict_set(shop: Shop, levels: Ints, state: Simulation, machine: int, now: int) -> int:
    """The waiting operations of the highest level, and how many they are."""
    base, count = state.queue_base[unsigned(machine)], 0
    highest = levels[state.queues[unsigned(base)]]
    for slot in range(min(state.queue_size[unsigned(machine)], SHORTLIST)):
        operation = state.queues[unsigned(base + slot)]
        enter(
            state.conflict_set, unsigned(count), operation, now, shop.option_length[operation], slot
        )
        count += levels[operation] == highest
    return count


@inline
def _decide(
    shop: Shop, priority: Priority, levels: Ints, state: Simulation, machine: int, now: int
) -> int:
    """Start an operation if the machine is free, or by preemption. Gives the work done."""
    at = unsigned(machine)
    base, running = state.queue_base[at], state.running[at]
    if not state.queue_size[at]:
        return 0
    if running != _IDLE:
        if levels[state.queues[unsigned(base)]] <= levels[unsigned(running)]:
            return 0
        _enqueue(state, machine, running)
    size = state.queue_size[at] - 1
    operation, count = state.queues[unsigned(base)], 0
    if size:
        count = _list_conflict_set(shop, levels, state, machine, now)
        slot = first_of(priority, state.conflict_set, count) if count > 1 else 0
        operation = state.queues[unsigned(base + slot)]
        if slot < size:
            settle(state.queues, base, size, slot, state.queues[unsigned(base + size)], state.order)
    state.queue_size[at], state.running[at], state.starts[operation] = size, operation, now
    set_event(state.ends, machine, now + shop.option_length[operation])
    pairs = min(count, MOST_COMPARED) ** 2 * (priority.kind == ECR)
    return signed(
        _PER_EVENT + state.work_per_candidate * count + _PER_PAIR * pairs + min(size, SHORTLIST)
    )


@inline
def _next_release(shop: Shop, state: Simulation) -> int:
    if state.counters[_RELEASED] == len(shop.release):
        return NEVER
    return signed(shop.release[state.by_release[state.counters[_RELEASED]]])


@subroutine
def advance(shop: Shop, priority: Priority, levels: Ints, state: Simulation, work: int) -> int:
    """Simulate until every job is finished or `work` is used up. Gives the work left."""
    while work > 0 and is_under_way(state):
        # All that happens at one instant comes before that instant's decisions.
        now = min(first_time(state.ends), _next_release(shop, state))
        state.counters[_CALLED] = 0
        while _next_release(shop, state) == now:
            _arrive(
                shop, levels, state, shop.job_first[state.by_release[state.counters[_RELEASED]]]
            )
            state.counters[_RELEASED] += 1
        while first_time(state.ends) == now:
            _finish(shop, levels, state, first_machine(state.ends), now)
        for index in range(state.counters[_CALLED]):
            work -= _decide(shop, priority, levels, state, state.called[index], now)
    return work
