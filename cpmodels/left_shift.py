"""The earliest times for an order of operations, without numba."""

import numpy as np

from jobshop.arrays import Ints, Shop
from jobshop.plan import Plan


def earliest_plan(shop: Shop, order: Ints, options: Ints) -> Plan:
    """Start each operation as soon as its job and its machine allow, taking them in `order`."""
    ready, free = shop.release.tolist(), [0] * shop.machine_count
    taken = options[order]
    columns = (shop.job_of[order], shop.option_machine[taken], shop.option_length[taken])
    times = []
    for job, machine, length in zip(*(column.tolist() for column in columns), strict=True):
        start = max(ready[job], free[machine])
        ready[job] = free[machine] = start + length
        times.append(start)
    starts = np.empty(shop.operation_count, dtype=np.int64)
    starts[order] = times
    return Plan(starts, options)
