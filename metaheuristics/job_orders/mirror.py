"""A shop with time running backwards. An order of jobs can build other schedules there."""

import numpy as np

from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


def has_mirror(shop: Shop, costs: Costs) -> bool:
    """A maximum over all jobs has one, unless something has to come before an operation."""
    has_changeovers = shop.rules is not None and shop.rules.changeovers.times.any()
    return not (costs.is_sum or shop.has_setups or has_changeovers) and bool(costs.counted.all())


def mirrored(shop: Shop, costs: Costs) -> tuple[Shop, Costs]:
    """Everything is numbered from the other end, and values stay the same. It has no time rules."""
    last_due, operations = costs.due.max(), shop.operation_count
    mirror = shop._replace(
        job_first=operations - shop.job_first[::-1],
        job_of=shop.job_count - 1 - shop.job_of[::-1],
        release=last_due - costs.due[::-1],
        option_first=len(shop.option_machine) - shop.option_first[::-1],
        option_machine=shop.option_machine[::-1].copy(),
        option_length=shop.option_length[::-1].copy(),
        option_operation=operations - 1 - shop.option_operation[::-1],
        option_duration=shop.option_duration[::-1].copy(),
        quantity=shop.quantity[::-1].copy(),
        max_sublots=np.ones_like(shop.max_sublots),
        rules=None,
    )
    return mirror, costs._replace(due=last_due - shop.release[::-1])


def from_mirror(mirror: Shop, plan: Plan, shop: Shop) -> Plan:
    """The same schedule in `shop`, where it may have room to move left."""
    ends = plan.ends(mirror)[::-1]
    starts = (ends[shop.job_first[:-1]] + shop.release).max() - ends
    return Plan(starts, len(shop.option_machine) - 1 - plan.options[::-1])
