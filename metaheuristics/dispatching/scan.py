"""Dispatching by looking at every job for each decision, which is faster for a few jobs.

There are no setups or alternative machines here, so an operation's option has its own number.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.timing import NO_OPTION, Timing, earliest_start, end_of
from metaheuristics.dispatching.ranking import ATC, Priority, rank

# The low bits of an event hold its job, so that one minimum finds both.
_JOB_BITS = 6
_DONE = NEVER >> _JOB_BITS


class Front(NamedTuple):
    """Each job's next operation, with its machine, length and earliest start."""

    operation: Ints
    machine: Ints
    timing: Timing
    earliest: Ints
    rivals: Ints
    free: Ints
    starts: Ints
    options: Ints


def new_front(shop: Shop) -> Front:
    operation, machine, length, earliest, rivals = np.zeros((5, shop.job_count), np.int64)
    free, starts = np.zeros(shop.machine_count, np.int64), np.zeros(shop.operation_count, np.int64)
    options = shop.option_first[:-1]
    return Front(operation, machine, Timing(length), earliest, rivals, free, starts, options)


@inline
def _advance(shop: Shop, front: Front, job: int, operation: int, ready: int) -> None:
    """A job with nothing left stays on its last operation, which then never starts."""
    is_done = operation == shop.job_first[job + 1]
    index = unsigned(operation - is_done)
    front.operation[job] = operation
    front.machine[job] = shop.option_machine[index]
    front.timing.length[job] = shop.option_length[index]
    free = front.free[unsigned(front.machine[job])]
    start = earliest_start(front.timing, ready, free, NO_OPTION, job)
    front.earliest[job] = _DONE if is_done else start


@inline
def _list_rivals(front: Front, active: bool) -> int:
    """The jobs that compete for the machine of the next event, and how many they are."""
    first = NEVER
    for job in range(len(front.operation)):
        first = min(
            first, (front.earliest[job] + active * front.timing.length[job]) << _JOB_BITS | job
        )
    time, machine = first >> _JOB_BITS, front.machine[first & ((1 << _JOB_BITS) - 1)]
    count = 0
    for job in range(len(front.operation)):
        start = front.earliest[job]
        front.rivals[unsigned(count)] = job
        in_time = (start < time) | (start + active * front.timing.length[job] == time)
        count += in_time & (front.machine[job] == machine)
    return count


@inline
def _choose(front: Front, priority: Priority, count: int) -> int:
    work = 1e-9
    if priority.kind == ATC:
        for index in range(count):
            work += front.timing.length[unsigned(front.rivals[index])]
    chosen, lowest = front.rivals[0], np.inf
    for index in range(count):
        job = unsigned(front.rivals[index])
        value = rank(priority, unsigned(front.operation[job]), front.earliest[job], work / count)
        chosen = signed(job) if value < lowest else chosen
        lowest = min(lowest, value)
    return signed(chosen)


@kernel
def dispatch_by_scanning(shop: Shop, front: Front, priority: Priority, active: bool) -> None:
    """Fill `front.starts` with one schedule."""
    for machine in range(len(front.free)):
        front.free[machine] = 0
    for job in range(len(front.operation)):
        _advance(shop, front, job, shop.job_first[job], shop.release[job])
    for _ in range(len(front.starts)):
        count = _list_rivals(front, active)
        job = front.rivals[0] if count == 1 else _choose(front, priority, count)
        operation, machine = front.operation[job], front.machine[job]
        front.starts[unsigned(operation)] = front.earliest[job]
        end = front.free[unsigned(machine)] = end_of(front.timing, front.earliest[job], job)
        for other in range(len(front.operation)):
            held_until = end * (front.machine[other] == machine)
            front.earliest[other] = max(front.earliest[other], held_until)
        _advance(shop, front, job, operation + 1, end)
