"""An order's cheapest quote and paths together, at given prices for the machines' time.

Once the quote is fixed an order's jobs are independent, so every quote can be tried against
each job's table of least payments. Quotes are grouped in cells as wide as a bucket. A cell pays
the penalty of its first date and enjoys its last, so with buckets of one tick nothing is lost.
"""

from typing import NamedTuple

from cpmodels.lagrangian.paths import UNREACHED, Grid, Routes, settle_path, tabulate_payments
from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, signed, subroutine


class Orders(NamedTuple):
    """Order o owns `jobs[first[o]:first[o + 1]]`, and `loners` are the jobs in no order.

    Its first cell starts at the quote that is best in an empty shop, `delay` ticks past the
    free dates. Its last useful quote, against which `Routes.lateness` is measured, is `room`
    ticks later still. `cells` is a buffer for the width of each job's table.
    """

    loners: Ints
    first: Ints
    jobs: Ints
    delay: Ints
    room: Ints
    penalty: Ints
    exponent: int
    cells: Ints


@inline
def _penalty(orders: Orders, order: int, delay: int) -> int:
    cost = orders.penalty[order]
    for _ in range(orders.exponent if cost else 0):
        cost *= orders.delay[order] + delay
    return int(cost)


@inline
def _advance(room: int, bucket: int, quote: int) -> int:
    """How much earlier than the last useful quote the cell `quote` ends."""
    return max(0, room + 1 - (quote + 1) * bucket)


@inline
def _add_job(
    totals: Ints, payments: Ints, lateness: int, slope: int, room: int, bucket: int
) -> None:
    """Add the job's least cost under each quote. Going down, ever more of its cells are late."""
    on_time, least_late = len(payments), UNREACHED
    for quote in range(len(totals) - 1, -1, -1):
        late_by = lateness + _advance(room, bucket, quote)
        while on_time > 0 and late_by + (on_time - 1) * bucket > 0:
            on_time -= 1
            least_late = min(least_late, payments[on_time] + slope * on_time * bucket)
        least = payments[on_time - 1] if on_time else UNREACHED
        if on_time < len(payments):
            least = min(least, least_late + slope * late_by)
        totals[quote] += least


@inline
def _rows(routes: Routes, job: int) -> int:
    return int(routes.job_first[job + 1] - routes.job_first[job] + 1)


@subroutine
def cheapest_order(
    routes: Routes, orders: Orders, grid: Grid, order: int, free_from: int
) -> tuple[int, int]:
    """As `cheapest_path`, for all the jobs of an order and its penalty."""
    jobs, room = orders.jobs[orders.first[order] : orders.first[order + 1]], orders.room[order]
    # The best quote moves no further than the jobs do, and they never wait past the prices.
    totals = grid.by_quote[: min(free_from, room // grid.bucket) + 1]
    for quote in range(len(totals)):
        totals[quote] = _penalty(orders, order, quote * grid.bucket)
    row, work = signed(0), 0
    for job in jobs:
        cells, spent = tabulate_payments(routes, grid, job, free_from, row)
        orders.cells[job], row = cells, row + _rows(routes, job)
        payments = grid.cheapest[row - 1][:cells]
        _add_job(totals, payments, routes.lateness[job], routes.slope[job], room, grid.bucket)
        work += spent + 2 * len(totals)
    best = 0
    for quote in range(len(totals)):
        if totals[quote] < totals[best]:
            best = quote
    row = signed(0)
    for job in jobs:
        settle_path(routes, grid, job, row, orders.cells[job], _advance(room, grid.bucket, best))
        row += _rows(routes, job)
    return int(totals[best]), work
