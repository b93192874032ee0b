"""The orders' costs while annealing: a move reprices only the orders whose jobs it moved."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline
from jobshop.solver.objectives import Costs
from metaheuristics.core.graph import Graph
from metaheuristics.core.plan_cost import best_quote, is_best_quote, surcharge_at

TRIAL, KEPT = range(2)


class OrderCostCache(NamedTuple):
    """Each array has a row for the move on trial and a row for the schedule before it."""

    completions: Ints
    quotes: Ints
    surcharges: Ints


def new_order_cost_cache(costs: Costs) -> OrderCostCache | None:
    """Without orders there is none, and the kernels compile to what they would be without it."""
    if not costs.has_orders:
        return None
    quotes = np.stack([costs.quoting.earliest] * 2)
    return OrderCostCache(np.full((2, len(costs.due)), -1, np.int64), quotes, np.zeros_like(quotes))


@inline
def trial_surcharge(order_costs: OrderCostCache | None, graph: Graph, costs: Costs) -> int:
    """What the orders cost in `graph`, beyond the tardiness against `costs.due`."""
    if order_costs is None:
        return 0
    quoting, completions, total = costs.quoting, order_costs.completions[TRIAL], 0
    for order in range(len(quoting.earliest)):
        has_moved = False
        for member in range(quoting.first[order], quoting.first[order + 1]):
            job = quoting.jobs[member]
            completions[job] = graph.end[graph.job_last[job]]
            has_moved |= completions[job] != order_costs.completions[KEPT, job]
        quote, surcharge = order_costs.quotes[KEPT, order], order_costs.surcharges[KEPT, order]
        if has_moved:
            if not is_best_quote(costs, order, completions, quote):
                quote = best_quote(costs, order, completions)
            surcharge = surcharge_at(costs, order, completions, quote)
        order_costs.quotes[TRIAL, order], order_costs.surcharges[TRIAL, order] = quote, surcharge
        total += surcharge
    return total


@inline
def keep_trial(order_costs: OrderCostCache | None, costs: Costs, pays_after: Ints) -> None:
    """Accept the trial. A job in an order pays from the moment that it holds the quote back."""
    if order_costs is None:
        return
    quoting = costs.quoting
    for order in range(len(quoting.earliest)):
        quote = order_costs.quotes[KEPT, order] = order_costs.quotes[TRIAL, order]
        order_costs.surcharges[KEPT, order] = order_costs.surcharges[TRIAL, order]
        for member in range(quoting.first[order], quoting.first[order + 1]):
            job = quoting.jobs[member]
            order_costs.completions[KEPT, job] = order_costs.completions[TRIAL, job]
            pays_after[job] = max(quoting.earliest[order], quote - 1)
