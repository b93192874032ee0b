"""Ask CP-SAT for one schedule within a cap that also meets some further condition."""

import math
from collections.abc import Callable

import numpy as np

from cpmodels.sat.cost_models import largest_lateness, total_cost
from cpmodels.sat.model import ShopModel, add_machines, add_operations, add_routes
from cpmodels.sat.solver import Settings, solve_model
from cpmodels.sat.time_limits import limits_from
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


class UndecidedError(Exception):
    """The solver was stopped before it had an answer."""


def find_witness(
    shop: Shop,
    costs: Costs,
    cap: int,
    condition: Callable[[ShopModel], None],
    should_stop: Callable[[], bool] = lambda: False,
) -> Plan | None:
    """None is a proof that there is no such schedule. The model owes nothing to the engine."""
    model = ShopModel(shop, limits_from(shop, np.full(shop.job_count, shop.horizon)), None)
    add_operations(model)
    add_routes(model)
    add_machines(model)
    value = total_cost(model, costs) if costs.is_sum else largest_lateness(model, costs, cap)
    model.cp.add(value <= cap)
    condition(model)
    found: list[Plan] = []
    # With a second worker CP-SAT was slower at these questions, and did not repeat.
    settings: Settings = {
        "num_workers": 1,
        "linearization_level": 0,
        "stop_after_first_solution": True,
    }
    outcome = solve_model(model, settings, should_stop, found.append)
    if not found and outcome.bound != math.inf:
        raise UndecidedError
    return found[0] if found else None
