"""Each job's cheapest way through a shop whose machines charge for their time, in integers.

An operation's *delay* is its start minus its head, and it never falls along a job. Delays
are grouped in cells as wide as a bucket of prices, and an operation pays the least that any
start in its cell would. So coarse buckets lose at most one cell for each job, however long
its route. With buckets of one tick the programme is exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, signed, subroutine

UNREACHED = 2**62


class Routes(NamedTuple):
    """The shop, with times from the origin of the prices and costs in their units.

    `lateness` is each job's without any delay. An option takes its machine for `length`, setup
    included, from its `head` or later, and `first_head` is the least of a job's.
    """

    job_first: Ints
    option_first: Ints
    lateness: Ints
    slope: Ints
    step: Ints
    first_head: Ints
    head: Ints
    machine: Ints
    length: Ints


class Grid(NamedTuple):
    """Prices and buffers for one width of bucket.

    `paid[m, b]` sums machine m's prices before bucket b. Both run on past the `priced`
    buckets, for operations that stick out. Each option has up to four `corners`, the starts
    in its first cell at which its price can be least: the bucket and the tick within it of
    the start, then of the end. It adds `shift` cells of delay for being slower than another.
    `cheapest[r + k, c]` is the least price of a job's first k operations with a delay up to
    cell c. The job's table starts at row r, which is 0 unless an order's jobs share the array.
    `by_quote` is for an order's cost under each cell of quotes.
    """

    bucket: int
    priced: int
    price: Ints
    paid: Ints
    corners: Ints
    corner_count: Ints
    shift: Ints
    cheapest: Ints
    by_quote: Ints
    usage: NDArray[np.float64]
    last_corner: Ints
    last_cell: Ints
    last_option: Ints


@inline
def _job_cost(routes: Routes, job: int, delay: int) -> int:
    lateness = routes.lateness[job] + delay
    return int(routes.step[job] + routes.slope[job] * lateness) if lateness > 0 else 0


@inline
def _charge(routes: Routes, grid: Grid, option: int, corner: int, cell: int) -> int:
    """The price of running `option` from one corner of `cell`."""
    if grid.corners[option, 0, 0] + cell >= grid.priced:
        return 0
    machine, at = routes.machine[option], grid.corners[option, corner]
    start, end = at[0] + cell, at[2] + cell
    until_end = grid.paid[machine, end] + at[3] * grid.price[machine, end]
    return int(until_end - grid.paid[machine, start] - at[1] * grid.price[machine, start])


@inline
def _cells_worth_trying(routes: Routes, grid: Grid, job: int, free_from: int) -> int:
    """No cell pays off once prices have ended, or once delay costs more than the last path."""
    first, stop = routes.job_first[job], routes.job_first[job + 1]
    cells = max(0, free_from - routes.first_head[job] // grid.bucket) + 1
    if routes.slope[job] == 0:
        return int(min(cells, max(-1, -routes.lateness[job] // grid.bucket) + 1))
    delay = grid.last_cell[stop - 1] + grid.shift[grid.last_option[stop - 1]]
    known = _job_cost(routes, job, delay * grid.bucket)
    for op in range(first, stop):
        known += _charge(
            routes, grid, grid.last_option[op], grid.last_corner[op], grid.last_cell[op]
        )
    return int(min(cells, (known // routes.slope[job] - routes.lateness[job]) // grid.bucket + 1))


@inline
def _try_option(
    routes: Routes, grid: Grid, option: int, before: Ints, after: Ints, free_from: int
) -> None:
    """Lower `after` to `before` plus the option's price, cell by cell."""
    after = after[min(grid.shift[option], len(after)) :]
    count = max(0, min(len(after), free_from - grid.corners[option, 0, 0]))
    paid, price = grid.paid[routes.machine[option]], grid.price[routes.machine[option]]
    for corner in range(grid.corner_count[option] if count else 0):
        at = grid.corners[option, corner]
        paid_start, paid_end = paid[at[0] :], paid[at[2] :]
        price_start, price_end = price[at[0] :], price[at[2] :]
        into_start, into_end = at[1], at[3]
        if into_start == 0 and into_end == 0:
            for cell in range(count):
                after[cell] = min(after[cell], before[cell] + paid_end[cell] - paid_start[cell])
        else:
            for cell in range(count):
                parts = into_end * price_end[cell] - into_start * price_start[cell]
                total = before[cell] + paid_end[cell] - paid_start[cell] + parts
                after[cell] = min(after[cell], total)
    before, after = before[count:], after[count:]
    for cell in range(len(after)):
        after[cell] = min(after[cell], before[cell])


@inline
def _running_minimum(row: Ints) -> None:
    least = UNREACHED
    for cell in range(len(row)):
        least = min(least, row[cell])
        row[cell] = least


@inline
def _occupy(routes: Routes, grid: Grid, option: int, corner: int, cell: int) -> None:
    """Add the option to `usage`, as changes in the share of each bucket that is taken."""
    at, usage = grid.corners[option, corner], grid.usage[routes.machine[option]]
    if at[0] + cell < grid.priced:
        late_start, late_end = at[1] / grid.bucket, at[3] / grid.bucket
        usage[at[0] + cell] += 1 - late_start
        usage[at[0] + cell + 1] += late_start
        usage[at[2] + cell] -= 1 - late_end
        usage[at[2] + cell + 1] -= late_end


@subroutine
def _trace_back(routes: Routes, grid: Grid, job: int, table: Ints, cell: int) -> None:
    first = routes.job_first[job]
    for operation in range(routes.job_first[job + 1] - 1, first - 1, -1):
        before, after = table[operation - first], table[operation - first + 1]
        while cell > 0 and after[cell - 1] == after[cell]:
            cell -= 1
        for option in range(routes.option_first[operation], routes.option_first[operation + 1]):
            own = cell - grid.shift[option]
            for corner in range(grid.corner_count[option] if own >= 0 else 0):
                if before[own] + _charge(routes, grid, option, corner, own) == after[cell]:
                    grid.last_option[operation], grid.last_corner[operation] = option, corner
                    grid.last_cell[operation] = own
        cell = grid.last_cell[operation]
        _occupy(routes, grid, grid.last_option[operation], grid.last_corner[operation], cell)


@subroutine
def tabulate_payments(
    routes: Routes, grid: Grid, job: int, free_from: int, row: int
) -> tuple[int, int]:
    """Fill the job's table from `row` on. Returns the cells in each row, and the work in cells.

    No bucket from `free_from` on has a price.
    """
    cells = _cells_worth_trying(routes, grid, job, free_from)
    first, multipliers = routes.job_first[job], grid.cheapest[row][:cells]
    multipliers.fill(0)
    for operation in range(first, routes.job_first[job + 1]):
        before, multipliers = multipliers, grid.cheapest[row + operation - first + 1][:cells]
        multipliers.fill(UNREACHED)
        for option in range(routes.option_first[operation], routes.option_first[operation + 1]):
            _try_option(routes, grid, option, before, multipliers, free_from)
        _running_minimum(multipliers)
    options = routes.option_first[routes.job_first[job + 1]] - routes.option_first[first]
    return cells, cells * options * min(grid.bucket, 2)


@subroutine
def settle_path(routes: Routes, grid: Grid, job: int, row: int, cells: int, advance: int) -> int:
    """The job's least cost with prices, when it is due `advance` ticks sooner than in `routes`.

    Its path is added to `usage`.
    """
    table = grid.cheapest[row:]
    multipliers = table[routes.job_first[job + 1] - routes.job_first[job]]
    # A job whose cost does not grow can wait until all prices have ended.
    least, best = (routes.step[job] if routes.slope[job] == 0 else UNREACHED), -1
    for cell in range(cells):
        total = multipliers[cell] + _job_cost(routes, job, advance + cell * grid.bucket)
        if total < least:
            least, best = total, cell
    if best >= 0:
        _trace_back(routes, grid, job, table, best)
    return int(least)


@inline
def cheapest_path(routes: Routes, grid: Grid, job: int, free_from: int) -> tuple[int, int]:
    """The least cost with prices of a job in no order, and the work that it took."""
    zero = signed(0)  # A literal would compile the subroutines a second time.
    cells, work = tabulate_payments(routes, grid, job, free_from, zero)
    return settle_path(routes, grid, job, zero, cells, zero), work
