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


class ScanState(NamedTuple):
    """Each job's next operation, with its machine, length and earliest start."""

    operation: Ints
    machine: Ints
    timing: Timing
    earliest: Ints
    conflict_set: Ints
    free: Ints
    starts: Ints
    options: Ints


def new_scan_state(shop: Shop) -> ScanState:
    operation, machine, length, earliest, conflict_set = np.zeros((5, shop.job_count), np.int64)
    free, starts = np.zeros(shop.machine_count, np.int64), np.zeros(shop.operation_count, np.int64)
    options = shop.option_first[:-1]
    return ScanState(
        operation, machine, Timing(length), earliest, conflict_set, free, starts, options
    )


@inline
def _advance(shop: Shop, state: ScanState, job: int, operation: int, ready: int) -> None:
    """A job with nothing left stays on its last operation, which then never starts."""
    is_done = operation == shop.job_first[job + 1]
    index = unsigned(operation - is_done)
    state.operation[job] = operation
    state.machine[job] = shop.option_machine[index]
    state.timing.length[job] = shop.option_length[index]
    free = state.free[unsigned(state.machine[job])]
    start = earliest_start(state.timing, ready, free, NO_OPTION, job)
    state.earliest[job] = _DONE if is_done else start


@inline
def _list_conflict_set(state: ScanState, active: bool) -> int:
    """The jobs that compete for the machine of the next event, and how many they are."""
    first = NEVER
    for job in range(len(state.operation)):
        first = min(
            first, (state.earliest[job] + active * state.timing.length[job]) << _JOB_BITS | job
        )
    time, machine = first >> _JOB_BITS, state.machine[first & ((1 << _JOB_BITS) - 1)]
    count = 0
    for job in range(len(state.operation)):
        start = state.earliest[job]
        state.conflict_set[unsigned(count)] = job
        in_time = (start < time) | (start + active * state.timing.length[job] == time)
        count += in_time & (state.machine[job] == machine)
    return count


@inline
def _choose(state: ScanState, priority: Priority, count: int) -> int:
    work = 1e-9
    if priority.kind == ATC:
        for index in range(count):
            work += state.timing.length[unsigned(state.conflict_set[index])]
    chosen, lowest = state.conflict_set[0], np.inf
    for index in range(count):
        job = unsigned(state.conflict_set[index])
        value = rank(priority, unsigned(state.operation[job]), state.earliest[job], work / count)
        chosen = signed(job) if value < lowest else chosen
        lowest = min(lowest, value)
    return signed(chosen)


@kernel
def dispatch_by_scanning(shop: Shop, state: ScanState, priority: Priority, active: bool) -> None:
    """Fill `state.starts` with one schedule."""
    for machine in range(len(state.free)):
        state.free[machine] = 0
    for job in range(len(state.operation)):
        _advance(shop, state, job, shop.job_first[job], shop.release[job])
    for _ in range(len(state.starts)):
        count = _list_conflict_set(state, active)
        job = state.conflict_set[0] if count == 1 else _choose(state, priority, count)
        operation, machine = state.operation[job], state.machine[job]
        state.starts[unsigned(operation)] = state.earliest[job]
        end = state.free[unsigned(machine)] = end_of(state.timing, state.earliest[job], job)
        for other in range(len(state.operation)):
            held_until = end * (state.machine[other] == machine)
            state.earliest[other] = max(state.earliest[other], held_until)
        _advance(shop, state, job, operation + 1, end)
