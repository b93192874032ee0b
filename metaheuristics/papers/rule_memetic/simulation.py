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
    Rivals,
    enter,
    first_of,
    new_rivals,
)
from metaheuristics.dispatching.ranking import Priority

_IDLE = -1
_RELEASED, _UNFINISHED, _CALLED = range(3)
# Work is counted in rough nanoseconds.
_PER_EVENT, _PER_RIVAL, _PER_PAIR, _PER_PYTHON_CALL = 60, 10, 2, 3000


class Simulation(NamedTuple):
    """The state of the shop floor. It can be left at any event, and taken up again."""

    starts: Ints
    completions: Ints
    counters: Ints
    by_release: Ints
    standing: Floats
    """Each operation's place in the order of the rule's keys, as a fraction below 1."""
    order: Floats
    """`standing` − level."""
    queues: Indices
    """Each machine's waiting operations: a heap by `order`, from `queue_base`."""
    queue_base: Ints
    queue_size: Ints
    running: Ints
    ends: Events
    called: Ints
    """The machines at which something has happened at this instant."""
    rivals: Rivals
    work_per_rival: int


def new_simulation(shop: Shop, priority: Priority, is_interpreted: bool = False) -> Simulation:
    count, machines = shop.operation_count, shop.machine_count
    capacity = np.bincount(shop.option_machine, minlength=machines)
    return Simulation(
        starts=np.zeros(count, np.int64),
        completions=np.zeros(shop.job_count, np.int64),
        counters=np.zeros(3, np.int64),
        by_release=np.argsort(shop.release, kind="stable"),
        standing=np.argsort(np.argsort(priority.key, kind="stable")) / count,
        order=np.zeros(count),
        queues=np.zeros(count, np.uint32),
        queue_base=np.cumsum(capacity) - capacity,
        queue_size=np.zeros(machines, np.int64),
        running=np.full(machines, _IDLE),
        ends=new_events(machines),
        called=np.zeros(shop.job_count + machines, np.int64),
        rivals=new_rivals(),
        work_per_rival=_PER_PYTHON_CALL if is_interpreted else _PER_RIVAL,
    )


@inline
def begin(floor: Simulation) -> None:
    """Go back to time 0. The last simulation must have ended, which leaves the floor empty."""
    floor.counters[_RELEASED], floor.counters[_UNFINISHED] = 0, len(floor.completions)


@inline
def is_under_way(floor: Simulation) -> bool:
    return bool(floor.counters[_UNFINISHED])


@inline
def _call(floor: Simulation, machine: int) -> None:
    floor.called[unsigned(floor.counters[_CALLED])] = machine
    floor.counters[_CALLED] += 1


@inline
def _enqueue(floor: Simulation, machine: int, operation: int) -> None:
    size = floor.queue_size[unsigned(machine)]
    floor.queue_size[unsigned(machine)] = size + 1
    settle(
        floor.queues, floor.queue_base[unsigned(machine)], size + 1, size, operation, floor.order
    )


@inline
def _arrive(shop: Shop, levels: Ints, floor: Simulation, operation: int) -> None:
    at = unsigned(operation)
    floor.order[at] = floor.standing[at] - levels[at]
    _enqueue(floor, shop.option_machine[at], operation)
    _call(floor, shop.option_machine[at])


@inline
def _finish(shop: Shop, levels: Ints, floor: Simulation, machine: int, now: int) -> None:
    operation = floor.running[unsigned(machine)]
    floor.running[unsigned(machine)] = _IDLE
    set_event(floor.ends, machine, NEVER)
    _call(floor, machine)
    job = shop.job_of[unsigned(operation)]
    if operation + 1 < shop.job_first[unsigned(job + 1)]:
        _arrive(shop, levels, floor, operation + 1)
    else:
        floor.completions[unsigned(job)] = now
        floor.counters[_UNFINISHED] -= 1


@inline
def _list_rivals(shop: Shop, levels: Ints, floor: Simulation, machine: int, now: int) -> int:
    """The waiting operations of the highest level, and how many they are."""
    base, count = floor.queue_base[unsigned(machine)], 0
    highest = levels[floor.queues[unsigned(base)]]
    for slot in range(min(floor.queue_size[unsigned(machine)], SHORTLIST)):
        operation = floor.queues[unsigned(base + slot)]
        enter(floor.rivals, unsigned(count), operation, now, shop.option_length[operation], slot)
        count += levels[operation] == highest
    return count


@inline
def _decide(
    shop: Shop, priority: Priority, levels: Ints, floor: Simulation, machine: int, now: int
) -> int:
    """Start an operation if the machine is free, or by preemption. Gives the work done."""
    at = unsigned(machine)
    base, running = floor.queue_base[at], floor.running[at]
    if not floor.queue_size[at]:
        return 0
    if running != _IDLE:
        if levels[floor.queues[unsigned(base)]] <= levels[unsigned(running)]:
            return 0
        _enqueue(floor, machine, running)
    size = floor.queue_size[at] - 1
    operation, count = floor.queues[unsigned(base)], 0
    if size:
        count = _list_rivals(shop, levels, floor, machine, now)
        slot = first_of(priority, floor.rivals, count) if count > 1 else 0
        operation = floor.queues[unsigned(base + slot)]
        if slot < size:
            settle(floor.queues, base, size, slot, floor.queues[unsigned(base + size)], floor.order)
    floor.queue_size[at], floor.running[at], floor.starts[operation] = size, operation, now
    set_event(floor.ends, machine, now + shop.option_length[operation])
    pairs = min(count, MOST_COMPARED) ** 2 * (priority.kind == ECR)
    return signed(
        _PER_EVENT + floor.work_per_rival * count + _PER_PAIR * pairs + min(size, SHORTLIST)
    )


@inline
def _next_release(shop: Shop, floor: Simulation) -> int:
    if floor.counters[_RELEASED] == len(shop.release):
        return NEVER
    return signed(shop.release[floor.by_release[floor.counters[_RELEASED]]])


@subroutine
def advance(shop: Shop, priority: Priority, levels: Ints, floor: Simulation, work: int) -> int:
    """Simulate until every job is finished or `work` is used up. Gives the work left."""
    while work > 0 and is_under_way(floor):
        # All that happens at one instant comes before that instant's decisions.
        now = min(first_time(floor.ends), _next_release(shop, floor))
        floor.counters[_CALLED] = 0
        while _next_release(shop, floor) == now:
            _arrive(
                shop, levels, floor, shop.job_first[floor.by_release[floor.counters[_RELEASED]]]
            )
            floor.counters[_RELEASED] += 1
        while first_time(floor.ends) == now:
            _finish(shop, levels, floor, first_machine(floor.ends), now)
        for index in range(floor.counters[_CALLED]):
            work -= _decide(shop, priority, levels, floor, floor.called[index], now)
    return work
