"""Look for good multipliers inside a node's windows, quickly and in single precision.

Nothing here is trusted: `pricing` works out what the multipliers prove. So each job is tried
only at delays that are whole buckets apart, from an offset that changes with every step.
Times are in buckets, and a multiplier is the price of a whole bucket.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.engine.layout import records
from cpmodels.engine.store import Records, record
from cpmodels.tree import lanes
from cpmodels.tree.lanes import WIDTH, add, every, load, minimum, multiply_add, subtract
from cpmodels.tree.layout import Layout
from jobshop.solver.arrays import Ints
from jobshop.solver.randomness import RandomState, below

Singles = NDArray[np.float32]

_FAR = 1e30
_MOMENTUM = 0.7
# A multiplier's step is in proportion to this share of itself, and the rest of a typical one.
_OWN_SHARE = 0.7
# The later steps count for more in the averages, the more so the higher these are.
_RECENCY_OF_MULTIPLIERS, _RECENCY_OF_DELAYS = 4.0, 1.5

# A window of delays, the buckets of it that are being tried, and averages over the steps.
DELAYS = record(
    least=np.float64,
    most=np.float64,
    first=np.int64,
    last=np.int64,
    mean=np.float64,
    square=np.float64,
    late=np.float64,
)


class Ascent(NamedTuple):
    """The first five hold a row of `stride` for each machine, which runs on into free time.

    `paid` sums the multipliers before each bucket, and `usage` holds changes from the bucket
    before. Row k of `cheapest` is the least that a job's first k operations pay up to each delay.
    """

    multipliers: Singles
    average: Singles
    direction: Singles
    paid: Singles
    usage: Singles
    cheapest: Singles
    delays: Records
    stride: int


def new_ascent(layout: Layout, machines: int) -> Ascent:
    stride = 2 * layout.buckets + 4 * WIDTH
    longest = int((layout.jobs["stop"] - layout.jobs["first"]).max())
    multipliers, average, direction, paid, usage = np.zeros((5, machines * stride), np.float32)
    cheapest = np.zeros((longest + 1) * stride, np.float32)
    delays = records(len(layout.operations), DELAYS)
    return Ascent(multipliers, average, direction, paid, usage, cheapest, delays, stride)


@inline
def _in_buckets(layout: Layout, ticks: int) -> float:
    return ticks * (1 / (layout.cell * layout.cells_in_bucket))


@inline
def _paid_until(layout: Layout, ascent: Ascent, machine: int, time: float) -> float:
    time = min(time, layout.buckets)
    at = np.uint64(machine * ascent.stride + int(time))
    return float(ascent.paid[at] + (time - int(time)) * ascent.multipliers[at])


@inline
def payment(layout: Layout, ascent: Ascent, option: Any, delay: float) -> float:
    begin = _in_buckets(layout, option.begin) + delay
    until_end = _paid_until(
        layout, ascent, option.machine, begin + _in_buckets(layout, option.busy)
    )
    return until_end - _paid_until(layout, ascent, option.machine, begin)


@inline
def _shift(layout: Layout, option: Any, offset: float) -> int:
    return int(_in_buckets(layout, option.slower) + offset)


@inline
def _try_option(
    layout: Layout, ascent: Ascent, operation: int, rank: int, offset: float, row: int, until: int
) -> None:
    """Fill the row after `row` up to the delay `until`. The quickest option has rank 0."""
    entry, own = layout.operations[operation], ascent.delays[operation]
    number = entry.quickest + rank
    option = layout.options[number if number < entry.stop else number - entry.stop + entry.first]
    cheapest, paid, price = ascent.cheapest, ascent.paid, ascent.multipliers
    begin = min(_in_buckets(layout, option.begin) + offset, layout.buckets)
    end = min(begin + _in_buckets(layout, option.busy), layout.buckets)
    at_begin = option.machine * ascent.stride + int(begin)
    at_end = option.machine * ascent.stride + int(end)
    into_begin, into_end = every(int(begin) - begin), every(end - int(end))
    shift = _shift(layout, option, offset)
    after, least, delay = row + ascent.stride + shift, every(_FAR), own.first
    while delay <= until - shift:
        reached = least
        if delay <= own.last:
            total = subtract(load(paid, at_end + delay), load(paid, at_begin + delay))
            total = multiply_add(into_end, load(price, at_end + delay), total)
            total = multiply_add(into_begin, load(price, at_begin + delay), total)
            total = lanes.running_minimum(add(total, load(cheapest, row + delay)))
            reached, least = minimum(total, least), minimum(lanes.last(total), least)
        if rank:
            reached = minimum(reached, load(cheapest, after + delay))
        lanes.store(cheapest, after + delay, reached)
        delay += WIDTH


@inline
def _tabulate(layout: Layout, ascent: Ascent, job: Any, offset: float) -> int:
    """Fill the job's rows, and give the last delay in the last of them."""
    delays = ascent.delays
    begin = layout.options[layout.operations[job.first].quickest].begin
    free_from = max(0, layout.buckets - int(_in_buckets(layout, begin)))
    for operation in range(job.first, job.stop):
        own = delays[operation]
        own.first = min(free_from, int(max(0.0, own.least - offset + 0.5)))
        own.last = min(free_from, int(max(0.0, own.most - offset + 0.5)))
    for delay in range(delays[job.first].first, delays[job.first].last + 1, WIDTH):
        lanes.store(ascent.cheapest, delay, every(0.0))
    until = 0
    for operation in range(job.first, job.stop):
        entry, row = layout.operations[operation], (operation - job.first) * ascent.stride
        until = delays[min(operation + 1, job.stop - 1)].last
        for number in range(entry.first, entry.stop if operation + 1 == job.stop else 0):
            ends = delays[operation].last + _shift(layout, layout.options[number], offset)
            until = max(until, min(ends, layout.buckets))
        # The last load reaches past the window.
        lanes.store(ascent.cheapest, row + delays[operation].last + 1, every(_FAR))
        for rank in range(entry.stop - entry.first):
            _try_option(layout, ascent, operation, rank, offset, row, until)
    return until


@inline
def _occupy(layout: Layout, ascent: Ascent, machine: int, time: float, change: float) -> None:
    if time < layout.buckets:
        at, part = np.uint64(machine * ascent.stride + int(time)), time - int(time)
        ascent.usage[at] += change * (1 - part)
        ascent.usage[at + np.uint64(1)] += change * part


@inline
def _trace_back(
    layout: Layout, ascent: Ascent, job: Any, offset: float, delay: int, weight: float
) -> None:
    cheapest = ascent.cheapest
    for operation in range(job.stop - 1, job.first - 1, -1):
        entry, own = layout.operations[operation], ascent.delays[operation]
        row = (operation - job.first) * ascent.stride
        least = cheapest[np.uint64(row + ascent.stride + delay)]
        while delay > own.first and cheapest[np.uint64(row + ascent.stride + delay - 1)] == least:
            delay -= 1
        chosen, lowest = entry.quickest, _FAR
        for number in range(entry.first, entry.stop if entry.stop > entry.first + 1 else 0):
            start = delay - _shift(layout, layout.options[number], offset)
            if own.first <= start <= own.last:
                total = payment(layout, ascent, layout.options[number], start + offset)
                if total + cheapest[row + start] < lowest:
                    chosen, lowest = number, total + cheapest[row + start]
        option = layout.options[chosen]
        delay = min(own.last, delay - _shift(layout, option, offset))
        within = min(max(delay + offset, own.least), own.most)
        begin = _in_buckets(layout, option.begin) + within
        _occupy(layout, ascent, option.machine, begin, 1.0)
        _occupy(layout, ascent, option.machine, begin + _in_buckets(layout, option.busy), -1.0)
        own.mean += weight * (within - own.mean)
        own.square += weight * (within * within - own.square)


@subroutine
def _schedule_alone(
    layout: Layout, ascent: Ascent, number: int, offset: float, weight: float
) -> float:
    """What the job costs and pays on its cheapest path, which is added to the usage."""
    job, ticks = layout.jobs[number], layout.cell * layout.cells_in_bucket
    until, own = _tabulate(layout, ascent, job, offset), ascent.delays[job.stop - 1]
    row = (job.stop - job.first) * ascent.stride
    best, lowest, is_late = own.first, _FAR, False
    lateness, step, slope = job.lateness + own.least * ticks, float(job.step), float(job.slope)
    following = job.lateness + (own.first + 1 + offset) * ticks
    for delay in range(own.first, until + 1):
        total = ascent.cheapest[np.uint64(row + delay)] + (lateness > 0.5) * (
            step + slope * lateness
        )
        if total < lowest:
            best, lowest, is_late = delay, total, lateness > 0.5
        lateness, following = following, following + ticks
    own.late += weight * (is_late - own.late)
    _trace_back(layout, ascent, job, offset, best, weight)
    return lowest


@subroutine
def _step(layout: Layout, ascent: Ascent, rate: float, typical: float, weight: float) -> float:
    """Move the multipliers towards the overloads, and give the price of all time."""
    own, shared = every(rate * _OWN_SHARE), every(rate * (1 - _OWN_SHARE) * typical)
    all_time, zero = 0.0, every(0.0)
    for row in range(0, len(ascent.multipliers), ascent.stride):
        level, paid = every(-1.0), zero
        for at in range(row, row + layout.buckets, WIDTH):
            changes = lanes.running_sum(load(ascent.usage, at))
            overload, level = add(level, changes), add(level, lanes.last(changes))
            lanes.store(ascent.usage, at, zero)
            direction = subtract(load(ascent.direction, at), overload)
            direction = multiply_add(every(_MOMENTUM), direction, overload)
            lanes.store(ascent.direction, at, direction)
            average, price = load(ascent.average, at), load(ascent.multipliers, at)
            price = multiply_add(multiply_add(own, average, shared), direction, price)
            price = lanes.store(ascent.multipliers, at, lanes.maximum(price, zero))
            average = multiply_add(every(weight), subtract(price, average), average)
            lanes.store(ascent.average, at, average)
            sums = lanes.running_sum(price)
            lanes.store(ascent.paid, at, add(paid, subtract(sums, price)))
            paid = add(paid, lanes.last(sums))
        for at in range(row + layout.buckets, row + ascent.stride, WIDTH):
            lanes.store(ascent.paid, at, paid)
        all_time += ascent.paid[row + layout.buckets]
    return all_time


@kernel
def ascend(
    layout: Layout,
    ascent: Ascent,
    windows: Ints,
    random: RandomState,
    rates: Singles,
    typical: float,
    enough: float,
) -> int:
    """Step at each of `rates`, or until the value seems to pass `enough`. Gives the steps taken.

    It starts from `average` and leaves its result there.
    """
    for operation, own in enumerate(ascent.delays):
        head = layout.operations[operation].head
        own.least = _in_buckets(layout, windows[0, operation] - head)
        own.most = _in_buckets(layout, windows[1, operation] - head)
    for at in range(0, len(ascent.average), WIDTH):
        lanes.store(ascent.multipliers, at, load(ascent.average, at))
    rate, recent = 0.0, 0.0
    for done in range(len(rates)):
        value = -_step(
            layout, ascent, rate, typical, min(1.0, _RECENCY_OF_MULTIPLIERS / (done + 1))
        )
        if done == 0:
            for at in range(0, len(ascent.average), WIDTH):
                lanes.store(ascent.direction, at, every(0.0))
        weight, rate = min(1.0, _RECENCY_OF_DELAYS / (done + 1)), rates[done]
        for job in range(len(layout.jobs)):
            offset = below(random, layout.cells_in_bucket) / layout.cells_in_bucket
            value += _schedule_alone(layout, ascent, job, offset, weight)
        recent += min(1.0, _RECENCY_OF_MULTIPLIERS / (done + 1)) * (value - recent)
        if recent > enough:
            return done + 1
    return len(rates)
