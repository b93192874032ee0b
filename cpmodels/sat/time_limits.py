"""When each operation may run, given a cap on the objective."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


class TimeLimits(NamedTuple):
    earliest_start: Ints
    latest_end: Ints


def hint_and_latest_ends(
    shop: Shop, costs: Costs, hint: Plan | None, soonest: Ints
) -> tuple[Plan | None, Ints]:
    """The hint, unless it is past the horizon, and the jobs' latest ends for being no worse."""
    if hint is None or hint.completions(shop).max() > shop.horizon:
        return None, latest_ends(shop, costs, None, soonest)
    return hint, latest_ends(shop, costs, costs.value(hint.completions(shop)), soonest)


def latest_ends(shop: Shop, costs: Costs, cap: int | None, soonest: Ints) -> Ints:
    """When each job must end for a value within `cap`, which some schedule must reach.

    No job can end before its `soonest`, or after its deadline.
    """
    ends_by = _ends_within(shop, costs, cap, soonest)
    return ends_by if shop.deadline is None else np.minimum(ends_by, shop.deadline)


def _ends_within(shop: Shop, costs: Costs, cap: int | None, soonest: Ints) -> Ints:
    horizon = shop.horizon
    if cap is None:
        return np.full(shop.job_count, horizon)
    if not costs.is_sum:
        return np.where(costs.counted, np.minimum(costs.due + cap, horizon), horizon)
    alone = costs.of_jobs(soonest)
    allowed = cap - alone.sum() + alone - costs.step
    late_by = np.where(costs.slope > 0, allowed // np.maximum(costs.slope, 1), horizon - costs.due)
    ends_by = np.minimum(costs.due + np.where(allowed < 0, 0, late_by), horizon)
    return np.where(costs.counted, ends_by, horizon)


def limits_from(shop: Shop, ends_by: Ints) -> TimeLimits:
    """Heads from the releases and tails from the latest ends, along each job alone."""
    return TimeLimits(
        shop.release[shop.job_of] + shop.work_before(),
        ends_by[shop.job_of] - shop.work_after(),
    )
