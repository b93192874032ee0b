"""Semi-active schedules of a shop with no choice of machines and no constraints: the fast case."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, kernel, unsigned
from jobshop.solver.objectives import Costs
from metaheuristics.constrained.calendars import Records, fields
from metaheuristics.core.plan_cost import price_plan


class PlainShop(NamedTuple):
    """Few arrays, since handing each to a kernel costs as much as placing ten operations."""

    operations: Records
    jobs: Records
    completions: Ints
    free: Ints
    order: Ints


def plain_shop(shop: Shop) -> PlainShop:
    operations = np.zeros(shop.operation_count, fields("job machine setup length"))
    operations["machine"], operations["setup"] = shop.option_machine, shop.option_setup
    operations["job"], operations["length"] = shop.job_of, shop.option_length
    jobs = np.zeros(shop.job_count, fields("next first stop release"))
    jobs["first"], jobs["stop"] = shop.job_first[:-1], shop.job_first[1:]
    jobs["release"] = shop.release
    free = np.zeros(shop.machine_count, np.int64)
    return PlainShop(operations, jobs, shop.release.copy(), free, shop.job_of.copy())


@inline
def _decode(shop: PlainShop, sequences: Ints, row: int) -> bool:
    """False if the sequence is malformed."""
    jobs, ready, free, order = shop.jobs, shop.completions, shop.free, shop.order
    for number, job in enumerate(jobs):
        job.next, ready[number] = job.first, job.release
    for machine in range(len(free)):
        free[machine] = 0
    for turn in range(len(order)):
        number = unsigned(sequences[unsigned(row), unsigned(turn)])
        if number >= unsigned(len(jobs)) or jobs[number].next == jobs[number].stop:
            return False
        order[turn] = jobs[number].next
        jobs[number].next += 1
    # In one loop, the processor could not see early enough which machine comes next.
    for turn in range(len(order)):
        operation = shop.operations[unsigned(order[turn])]
        number, machine = unsigned(operation.job), unsigned(operation.machine)
        end = max(ready[number], free[machine] + operation.setup) + operation.length
        ready[number] = free[machine] = end
    return True


@kernel
def score_plain(shop: PlainShop, costs: Costs, sequences: Ints, values: Ints) -> int:
    """Fill `values` up to the first row that is malformed, and say how many that is."""
    for row in range(len(sequences)):
        if not _decode(shop, sequences, row):
            return row
        values[row] = price_plan(costs, shop.completions, None)
    return len(sequences)
