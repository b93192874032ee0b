"""The arrays on which `paths` and `orders` work, for a shop and a width of bucket."""

import numpy as np

from cpmodels.lagrangian.orders import Orders
from cpmodels.lagrangian.paths import Grid, Routes
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.quoting import best_quotes


def after_first_setups(shop: Shop) -> Shop:
    """No job can start before a machine is set up for it, so its release may as well be then."""
    setups = np.minimum.reduceat(shop.option_setup, shop.option_first[:-1])[shop.job_first[:-1]]
    return shop._replace(release=np.maximum(shop.release, setups))


def routes_of(shop: Shop, costs: Costs, origin: int, denominator: int) -> Routes:
    """An option pays for its setup too, as far as that cannot reach back before `origin`."""
    starts = (shop.release[shop.job_of] + shop.work_before() - origin)[shop.option_operation]
    setups = np.minimum(shop.option_setup, starts)
    return Routes(
        job_first=shop.job_first,
        option_first=shop.option_first,
        lateness=shop.release + shop.job_work() - costs.quoted(costs.quoting.last).due,
        slope=costs.slope * denominator,
        step=costs.step * denominator,
        first_head=np.minimum.reduceat(starts - setups, shop.option_first[shop.job_first[:-1]]),
        head=starts - setups,
        machine=shop.option_machine,
        length=shop.option_length + setups,
    )


def orders_of(shop: Shop, costs: Costs, denominator: int) -> Orders:
    """A job without weight can always wait until time is free, so it leaves its order."""
    quoting = costs.quoting
    has_weight = costs.counted[quoting.jobs]
    jobs = quoting.jobs[has_weight]
    alone = best_quotes(quoting, costs.slope, shop.release + shop.job_work())
    return Orders(
        loners=np.setdiff1d(np.arange(shop.job_count), jobs),
        first=np.append(0, np.cumsum(has_weight))[quoting.first],
        jobs=jobs,
        delay=alone - quoting.earliest,
        room=quoting.last - alone,
        # Only a penalty that no quote will pay can be too large to scale.
        penalty=quoting.penalty * (quoting.last > quoting.earliest) * denominator,
        exponent=quoting.exponent,
        cells=np.zeros(shop.job_count, dtype=np.int64),
    )


def new_grid(shop: Shop, routes: Routes, orders: Orders, bucket: int, priced: int) -> Grid:
    """A grid without prices."""
    rows = np.diff(shop.job_first) + 1
    rows_by_order = np.diff(np.append(0, np.cumsum(rows[orders.jobs]))[orders.first])
    owner = shop.option_operation
    corners, corner_count = corners_of(routes.head, routes.length, bucket, priced)
    width = priced + min(priced, int(routes.length.max()) // bucket) + 4
    return Grid(
        bucket=bucket,
        priced=priced,
        price=np.zeros((shop.machine_count, width), dtype=np.int64),
        paid=np.zeros((shop.machine_count, width), dtype=np.int64),
        corners=corners,
        corner_count=corner_count,
        shift=(shop.option_length - shop.shortest_lengths()[owner]) // bucket,
        cheapest=np.zeros((rows_by_order.max(initial=rows.max()), priced + 1), dtype=np.int64),
        by_quote=np.zeros(priced + 1, dtype=np.int64),
        usage=np.zeros((shop.machine_count, width)),
        last_corner=np.zeros(shop.operation_count, dtype=np.int64),
        last_cell=np.zeros(shop.operation_count, dtype=np.int64),
        last_option=shop.shortest_options(),
    )


def corners_of(head: Ints, length: Ints, bucket: int, priced: int) -> tuple[Ints, Ints]:
    """A price is linear in the start, except where the start or the end enters a new bucket."""
    # Whatever an operation lasts beyond the priced time is free.
    length = np.minimum(length, priced * bucket)
    edges = (np.zeros_like(head), -head % bucket, -(head + length) % bucket)
    offsets = np.sort(np.column_stack((*edges, np.full_like(head, bucket - 1))))
    repeats = np.diff(offsets, prepend=-1) == 0
    offsets = np.take_along_axis(offsets, np.argsort(repeats, kind="stable"), axis=1)
    starts = head[:, None] + offsets
    parts = (*np.divmod(starts, bucket), *np.divmod(starts + length[:, None], bucket))
    return np.stack(parts, axis=2), (~repeats).sum(axis=1)
