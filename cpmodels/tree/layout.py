"""A shop on the tree's grid of time.

An operation's *head* is its job's release plus the shortest lengths before it, and its *delay*
is its start minus that. Delays are grouped in *cells*, and several cells make a *bucket*, within
which a machine has one price. Time is counted from the *origin*, before which no setup begins.
"""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.engine.blocks import kept_setups
from cpmodels.engine.layout import records
from cpmodels.engine.store import Records, record
from cpmodels.lagrangian.grids import corners_of
from cpmodels.tree.lanes import WIDTH
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs

# A cell of delay is lost for each job, and wider buckets blur the prices.
_CELLS_IN_A_LENGTH, _BUCKETS_IN_A_LENGTH = 50, 16
# Options, or machines, times cells. A proof may have a little more.
_MOST_CELLS = 3_000_000

# An option takes its machine for `busy`, setup included, from `begin` if it has no delay.
OPTION = record(machine=np.int64, begin=np.int64, busy=np.int64, slower=np.int64)
# In the engine it is `variable`, which starts `lead` before it.
OPERATION = record(
    first=np.int64,
    stop=np.int64,
    head=np.int64,
    variable=np.int64,
    lead=np.int64,
    quickest=np.int64,
)
# `lateness` is the job's with no delay, and `most_delay` takes it to the horizon.
JOB = record(
    first=np.int64,
    stop=np.int64,
    lateness=np.int64,
    most_delay=np.int64,
    slope=np.int64,
    step=np.int64,
)


class Layout(NamedTuple):
    """`cell` is in ticks. The time after `buckets` is free."""

    jobs: Records
    operations: Records
    options: Records
    corners: Ints
    cell: int
    cells_in_bucket: int
    buckets: int


def origin_of(shop: Shop) -> int:
    return int(shop.release.min() - shop.option_setup.max())


def lay_out(shop: Shop, costs: Costs, span: int) -> Layout:
    """A grid that prices the first `span` ticks from the origin."""
    lengths = shop.shortest_lengths()
    mean = float(lengths[costs.counted[shop.job_of]].mean())
    rows = max(len(shop.option_machine), shop.machine_count)
    cell = max(1, int(mean / _CELLS_IN_A_LENGTH), math.ceil(span * rows / _MOST_CELLS))
    cells_in_bucket = max(1, round(mean / _BUCKETS_IN_A_LENGTH / cell))
    buckets = WIDTH * math.ceil(span / (WIDTH * cell * cells_in_bucket))

    operations = records(shop.operation_count, OPERATION)
    operations["first"], operations["stop"] = shop.option_first[:-1], shop.option_first[1:]
    operations["head"] = heads = shop.release[shop.job_of] + shop.work_before()
    operations["variable"] = 2 * np.arange(shop.operation_count)
    operations["lead"] = kept_setups(shop)
    operations["quickest"] = shop.shortest_options()

    options = records(len(shop.option_machine), OPTION)
    options["machine"] = shop.option_machine
    options["begin"] = heads[shop.option_operation] - shop.option_setup - origin_of(shop)
    options["busy"] = shop.option_setup + shop.option_length
    options["slower"] = shop.option_length - lengths[shop.option_operation]

    jobs, alone = records(shop.job_count, JOB), shop.release + shop.job_work()
    jobs["first"], jobs["stop"] = shop.job_first[:-1], shop.job_first[1:]
    jobs["lateness"], jobs["most_delay"] = alone - costs.due, shop.horizon - alone
    jobs["slope"], jobs["step"] = costs.slope, costs.step
    corners, _ = corners_of(options["begin"], options["busy"], cell, buckets * cells_in_bucket)
    return Layout(jobs, operations, options, corners, cell, cells_in_bucket, buckets)
