"""A rule over the whole shop that reasons on the objective, and gives its reasons.

jobshop check-propagator examples/queue_cost.py:queue_cost

The engine prices each job as if it had the shop to itself. But late jobs that queue for a machine
cannot all go first. From a common start, Smith's order (the least length per weight first) is their
cheapest, and each pair that goes the other way round adds a known amount.
"""

import numba
import numpy as np

from cpmodels.shop import because_before, because_starts, fail, fix_arc, job_cost, shop_rule


@shop_rule
@numba.njit
def queue_cost(shop):
    if not shop.is_sum:
        return
    ends = shop.earliest[shop.last] + shop.length[shop.last]
    alone = np.array([job_cost(shop, job, ends[job]) for job in range(len(ends))])
    done = np.cumsum(shop.length)
    # If an operation ends after this time, its job is late.
    due = shop.due[shop.job] - (done[shop.last[shop.job]] - done)
    is_late = (alone[shop.job] > 0) & (shop.weight[shop.job] > 0)
    for machine in range(shop.machine.max() + 1):
        queue = np.flatnonzero(is_late & (shop.machine == machine))
        # A job may pay only once, so a second visit is left out.
        queue = queue[np.diff(np.append(-1, shop.job[queue])) > 0]
        queue = queue[np.argsort(shop.length[queue] / shop.weight[shop.job[queue]])]
        for start in np.unique(shop.earliest[queue]):
            if narrow(shop, queue[shop.earliest[queue] >= start], start, due, alone):
                return


@numba.njit
def narrow(shop, queue, start, due, alone):
    """Deduce from one queue in Smith's order, and say whether there was anything to deduce."""
    spare, end, dearest, pair = shop.cap - alone.sum(), start, 0, (0, 0)
    for place, i in enumerate(queue):
        end += shop.length[i]
        spare += alone[shop.job[i]] - shop.weight[shop.job[i]] * (end - due[i])
        for j in queue[place + 1 :]:
            if shop.before[j, i]:
                spare -= swap_cost(shop, i, j)
            elif not shop.before[i, j] and swap_cost(shop, i, j) > dearest:
                dearest, pair = swap_cost(shop, i, j), (i, j)
    if spare < 0:
        explain(shop, queue, start, alone, -spare - 1)
        fail(shop)
    elif dearest > spare:
        explain(shop, queue, start, alone, dearest - spare - 1)
        fix_arc(shop, *pair)
    return dearest > spare


@numba.njit
def swap_cost(shop, i, j):
    """What it adds to put `j` before `i`."""
    return shop.weight[shop.job[i]] * shop.length[j] - shop.weight[shop.job[j]] * shop.length[i]


@numba.njit
def explain(shop, queue, start, alone, excess):
    """The shorter a reason, the more it teaches. So facts are dropped while `excess` lasts."""
    for place, i in enumerate(queue):
        for j in queue[place + 1 :]:
            if shop.before[j, i] and swap_cost(shop, i, j) <= excess:
                excess -= swap_cost(shop, i, j)
            elif shop.before[j, i]:
                because_before(shop, j, i)
    for job, last in enumerate(shop.last):
        if alone[job] and job not in shop.job[queue]:
            because_starts(shop, last, shop.earliest[last])
    for i in queue:
        because_starts(shop, i, start - excess // shop.weight[shop.job[queue]].sum())
