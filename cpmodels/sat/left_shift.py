"""The earliest times for an order of operations, without numba."""

import numpy as np

from cpmodels.sat.constraints.left_shift import earliest_under_rules
from cpmodels.sat.lots.left_shift import earliest_sublots
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


def left_shifted(shop: Shop, plan: Plan) -> Plan:
    """A valid plan with its needless waiting taken out, and with nothing later than it was.

    Operations of no length can share an instant in a way that no one order keeps, if one of
    them has a setup. Such a plan stays as it is.
    """
    if shop.rules is not None:
        shifted = earliest_under_rules(shop, shop.rules, plan)
    elif plan.sizes is None:
        shifted = earliest_plan(shop, plan.order(shop), plan.options)
    else:
        shifted = earliest_sublots(shop, plan)
    return shifted if (shifted.starts <= plan.starts).all() else plan


def earliest_plan(shop: Shop, order: Ints, options: Ints) -> Plan:
    """Start each operation as soon as its job and its machine allow, taking them in `order`."""
    ready, free = shop.release.tolist(), [0] * shop.machine_count
    taken = options[order]
    columns = (shop.job_of[order], shop.option_machine[taken], shop.option_length[taken])
    rows = zip(*(column.tolist() for column in (*columns, shop.option_setup[taken])), strict=True)
    times = []
    for job, machine, length, setup in rows:
        start = max(ready[job], free[machine] + setup)
        ready[job] = free[machine] = start + length
        times.append(start)
    starts = np.empty(shop.operation_count, dtype=np.int64)
    starts[order] = times
    return Plan(starts, options)
