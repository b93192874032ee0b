"""Shops in which jobs and machines all have nearly the same work, so that none can wait."""

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs

# In operations of mean length. Random shops have less only when they are small.
_TIGHT_SLACK = 6
_FEWEST_OPERATIONS = 1000


def slack_if_tight(shop: Shop, costs: Costs) -> Ints | None:
    """How long each job can wait in all, if a maximum is to meet the simplest bound on it.

    None unless the shop is large and most jobs and most machines have little slack.
    """
    if costs.is_sum or not costs.counted.all() or shop.is_flexible or shop.has_sublots:
        return None
    if shop.operation_count < _FEWEST_OPERATIONS:
        return None
    lateness = shop.release + shop.job_work() - costs.due
    loads = np.bincount(shop.option_machine, shop.option_length).astype(np.int64)
    by_machine = shop.release.min() + loads - costs.due.max()
    bound = max(lateness.max(), by_machine.max())
    typical_slack = bound - min(np.median(lateness), np.median(by_machine))
    return bound - lateness if typical_slack <= _TIGHT_SLACK * shop.option_length.mean() else None
