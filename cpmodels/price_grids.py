"""The arrays on which `priced_paths` works, for a shop and a width of bucket."""

import numpy as np

from cpmodels.options import option_owners, shortest_options
from cpmodels.priced_paths import Grid, Routes
from jobshop.arrays import Ints, Shop
from jobshop.objectives import Costs


def routes_of(shop: Shop, costs: Costs, origin: int, denominator: int) -> Routes:
    return Routes(
        job_first=shop.job_first,
        option_first=shop.option_first,
        lateness=shop.release + shop.job_work() - costs.due,
        slope=costs.slope * denominator,
        step=costs.step * denominator,
        head=shop.release[shop.job_of] + shop.work_before() - origin,
        machine=shop.option_machine,
        length=shop.option_length,
    )


def new_grid(shop: Shop, routes: Routes, bucket: int, priced: int) -> Grid:
    """A grid without prices."""
    owner = option_owners(shop)
    corners, corner_count = _corners(routes.head[owner], shop.option_length, bucket, priced)
    width = priced + min(priced, int(shop.option_length.max()) // bucket) + 4
    return Grid(
        bucket=bucket,
        priced=priced,
        price=np.zeros((shop.machine_count, width), dtype=np.int64),
        paid=np.zeros((shop.machine_count, width), dtype=np.int64),
        corners=corners,
        corner_count=corner_count,
        shift=(shop.option_length - shop.shortest_lengths()[owner]) // bucket,
        cheapest=np.zeros((np.diff(shop.job_first).max() + 1, priced + 1), dtype=np.int64),
        usage=np.zeros((shop.machine_count, width)),
        last_corner=np.zeros(shop.operation_count, dtype=np.int64),
        last_cell=np.zeros(shop.operation_count, dtype=np.int64),
        last_option=shortest_options(shop),
    )


def _corners(head: Ints, length: Ints, bucket: int, priced: int) -> tuple[Ints, Ints]:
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
