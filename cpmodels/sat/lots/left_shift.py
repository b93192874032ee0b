"""The earliest times for a plan's sublots, in the order in which they start."""

from bisect import bisect_left
from collections import defaultdict

import numpy as np

from cpmodels.sat.lots.slots import Sublot
from jobshop.solver.arrays import Shop
from jobshop.solver.plan import Plan


def earliest_sublots(shop: Shop, plan: Plan) -> Plan:
    """Start each sublot as soon as its machine and the sublots placed before it allow."""
    operations, sizes = plan.operations(shop).tolist(), plan.parts(shop).tolist()
    placed: dict[int, list[Sublot]] = defaultdict(list)
    last_on: dict[int, Sublot] = defaultdict(Sublot)
    starts = np.empty_like(plan.starts)
    for row in plan.order(shop).tolist():
        operation, option = operations[row], int(plan.options[row])
        job, machine, own = shop.job_of[operation], shop.option_machine[option], placed[operation]
        ready = int(shop.release[job])
        if operation != shop.job_first[job]:
            ready = _time_of_part(placed[operation - 1], sum(s.size for s in own) + sizes[row])
        before = last_on[machine]
        free = before.end + (0 if before.option == option else int(shop.option_setup[option]))
        starts[row] = start = max(ready, free, own[-1].start if own else 0)
        last_on[machine] = Sublot(start, option, sizes[row], int(shop.option_duration[option]))
        own.append(last_on[machine])
    return plan._replace(starts=starts)


def _time_of_part(sublots: list[Sublot], count: int) -> int:
    times = range(max(sublot.end for sublot in sublots))
    return bisect_left(times, count, key=lambda time: sum(s.finished_by(time) for s in sublots))
