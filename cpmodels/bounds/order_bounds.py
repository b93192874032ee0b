"""A queue's bound on weighted tardiness, carried over to dates that are still to be quoted."""

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.objectives import Costs


def trial_dates(costs: Costs) -> list[Costs]:
    """The costs with every quote fixed at a guess, by which to choose the jobs of a queue."""
    if not costs.has_orders:
        return [costs]
    earliest, last = costs.quoting.earliest, costs.quoting.last
    return [costs.quoted(quotes) for quotes in (earliest, (earliest + last) // 2)]


def with_free_quotes(costs: Costs, trial: Costs, alone: Ints, queued: Ints, added: int) -> int:
    """The bound when the `queued` jobs, ending at `alone` or later, add `added` under `trial`.

    A queue bounds its jobs' lateness, which is linear in their dates. So the quotes come apart
    from the queue: they are the best ones for orders whose queued jobs end on the latest date.
    """
    if not costs.has_orders:
        return costs.value(alone) + added
    jobs = np.unique(queued)
    ends = alone.copy()
    ends[jobs] = costs.due[jobs]
    lateness = added + int(trial.of_jobs(alone)[jobs].sum())
    return costs.value(ends) + lateness - int(costs.slope[jobs] @ (costs.due - trial.due)[jobs])
