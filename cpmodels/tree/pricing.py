"""What whole multipliers prove inside a node's windows, in integers: the proofs' Prices rule.

Each job pays for its cheapest way through its windows. The last cell stands for every delay
that is past all prices. Costs and prices are in 1 / `denominator`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.tree.ascent import Ascent
from cpmodels.tree.layout import Layout
from jobshop.solver.arrays import Ints

Multipliers = NDArray[np.int32]

_NO_WAY = 2**61


class Pricing(NamedTuple):
    """By machine and cell, the `price` of a tick and what is `paid` before the cell.

    `through[i, c]` is the least that a job pays and costs from operation i on, if that starts in
    cell c. `least` is by job, and `rows` is scratch.
    """

    price: Multipliers
    paid: Ints
    through: Ints
    least: Ints
    rows: Ints
    denominator: int


def new_pricing(layout: Layout, machines: int, denominator: int) -> Pricing:
    cells = layout.buckets * layout.cells_in_bucket
    return Pricing(
        price=np.zeros((machines, 2 * cells + 4), np.int32),
        paid=np.zeros((machines, 2 * cells + 4), np.int64),
        through=np.zeros((len(layout.operations), cells + 1), np.int64),
        least=np.zeros(len(layout.jobs), np.int64),
        rows=np.zeros((3, cells + 1), np.int64),
        denominator=denominator,
    )


@inline
def _cells(layout: Layout, windows: Ints, operation: int) -> tuple[int, int]:
    """The window's first cell, and one past its last."""
    top, head = layout.buckets * layout.cells_in_bucket, layout.operations[operation].head
    first = min(top, (windows[0, operation] - head) // layout.cell)
    return first, 1 + min(top, (windows[1, operation] - head) // layout.cell)


@subroutine
def _payments(layout: Layout, pricing: Pricing, number: int, first: int, stop: int) -> None:
    """Begin the first row with the least that an option pays in each cell of a range."""
    payments, corners = pricing.rows[0][: stop - first], layout.corners[number]
    machine, top = layout.options[number].machine, layout.buckets * layout.cells_in_bucket
    count = max(0, min(stop, top - corners[0, 0]) - first)
    for corner in range(4 if layout.cell > 1 else 1):
        begin, end = corners[corner, 0] + first, corners[corner, 2] + first
        paid_begin, paid_end = pricing.paid[machine][begin:], pricing.paid[machine][end:]
        if layout.cell == 1:
            for cell in range(count):
                payments[cell] = paid_end[cell] - paid_begin[cell]
            continue
        price_begin, price_end = pricing.price[machine][begin:], pricing.price[machine][end:]
        # Products of 32 bits are far quicker.
        into_begin, into_end = np.int32(corners[corner, 1]), np.int32(corners[corner, 3])
        for cell in range(count):
            parts = np.int64(into_end) * price_end[cell] - np.int64(into_begin) * price_begin[cell]
            payment = paid_end[cell] - paid_begin[cell] + parts
            payments[cell] = min(payments[cell], payment) if corner else payment
    payments[count:].fill(0)


@subroutine
def _lower(target: Ints, one: Ints, other: Ints, count: int) -> None:
    for cell in range(count):
        target[cell] = min(target[cell], one[cell] + other[cell])


@inline
def _backwards(layout: Layout, pricing: Pricing, windows: Ints, job: Any) -> int:
    """Fill `through` for the job, and give its least."""
    payments, rest = pricing.rows[0], pricing.rows[1]
    top = layout.buckets * layout.cells_in_bucket
    last = layout.operations[job.stop - 1]
    first, reach = _cells(layout, windows, job.stop - 1)
    reach = reach if last.stop == last.first + 1 else top + 1
    soonest = windows[0, job.stop - 1] - last.head
    for cell in range(first, reach):
        lateness = job.lateness + min(max(cell * layout.cell, soonest), job.most_delay)
        rest[np.uint64(cell)] = (
            pricing.denominator * (job.step + job.slope * lateness) * (lateness > 0)
        )
    least = 0
    for operation in range(job.stop - 1, job.first - 1, -1):
        entry, following = layout.operations[operation], first
        first, stop = _cells(layout, windows, operation)
        rest[first:following].fill(rest[following])
        through = pricing.through[operation][first:stop]
        through.fill(_NO_WAY)
        for number in range(entry.first, entry.stop):
            _payments(layout, pricing, number, first, stop)
            arrival = first + layout.options[number].slower // layout.cell
            count = max(0, min(len(through), reach - arrival))
            _lower(through, payments, rest[arrival:], count)
            for cell in range(count, len(through) if reach > top else 0):
                through[cell] = min(through[cell], payments[cell] + rest[top])
        least, reach, own = _NO_WAY, stop, rest[first:]
        for cell in range(len(through) - 1, -1, -1):
            own[np.uint64(cell)] = least = min(least, through[np.uint64(cell)])
    return least


@inline
def _forwards(layout: Layout, pricing: Pricing, windows: Ints, job: Any, allowed: int) -> None:
    """Drop from the ends of the job's windows the cells that no path within `allowed` uses."""
    before, after = pricing.rows[1], pricing.rows[2]
    top = layout.buckets * layout.cells_in_bucket
    first, stop = _cells(layout, windows, job.first)
    before[first:stop].fill(0)
    for operation in range(job.first, job.stop):
        entry, through = layout.operations[operation], pricing.through[operation]
        soonest, latest = first, stop - 1
        while before[soonest] + through[soonest] > allowed:
            soonest += 1
        while before[latest] + through[latest] > allowed:
            latest -= 1
        windows[0, operation] = max(windows[0, operation], entry.head + soonest * layout.cell)
        if latest < min(top, stop - 1):
            windows[1, operation] = entry.head + (latest + 1) * layout.cell - 1
        if operation + 1 == job.stop:
            return
        first, stop = _cells(layout, windows, operation + 1)
        payments = pricing.rows[0][: latest + 1 - soonest]
        after[min(first, soonest) : stop].fill(_NO_WAY)
        for number in range(entry.first, entry.stop):
            _payments(layout, pricing, number, soonest, latest + 1)
            arrival = soonest + layout.options[number].slower // layout.cell
            count = max(0, min(len(payments), stop - arrival))
            _lower(after[arrival:], payments, before[soonest:], count)
            for cell in range(count, len(payments) if stop > top else 0):
                after[top] = min(after[top], payments[cell] + before[soonest + cell])
        least, own = _NO_WAY, after[min(first, soonest) : stop]
        for cell in range(len(own)):
            own[cell] = least = min(least, own[cell])
        before, after = after, before


@kernel
def round_multipliers(
    layout: Layout, ascent: Ascent, scale: float, highest: int, whole: Multipliers
) -> None:
    """Each carries its error into the next, so that no operation's payment is far off."""
    for machine, row in enumerate(whole):
        average, error = ascent.average[machine * ascent.stride :], 0.5
        for bucket in range(layout.buckets):
            wanted = min(average[bucket] * scale + error, highest)
            row[bucket] = int(wanted)
            error = wanted - int(wanted)


@kernel
def price_windows(
    layout: Layout, pricing: Pricing, multipliers: Multipliers, windows: Ints, cap: int
) -> int:
    """The bound. If it is within `cap`, the windows are narrowed to what can stay so.

    The windows must be in step along each route.
    """
    total = 0
    for machine, row in enumerate(multipliers):
        price, paid, cell, so_far = pricing.price[machine], pricing.paid[machine], 0, 0
        for multiplier in row:
            for _ in range(layout.cells_in_bucket):
                price[np.uint64(cell)], paid[np.uint64(cell)] = multiplier, so_far
                cell, so_far = cell + 1, so_far + multiplier * layout.cell
        paid[cell:].fill(so_far)
        total -= so_far
    for number, job in enumerate(layout.jobs):
        pricing.least[number] = _backwards(layout, pricing, windows, job)
        total += pricing.least[number]
    slack = cap * pricing.denominator - total
    for number in range(len(layout.jobs) if slack >= 0 else 0):
        _forwards(layout, pricing, windows, layout.jobs[number], pricing.least[number] + slack)
    return total
