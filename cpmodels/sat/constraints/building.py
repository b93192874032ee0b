"""The whole model of a shop with time rules. It is exact for every mix of them."""

import numpy as np

from cpmodels.sat.constraints.alone import limits_alone, times_alone
from cpmodels.sat.constraints.changeovers import add_changeovers
from cpmodels.sat.constraints.operations import (
    ConstrainedModel,
    add_no_pause,
    add_operation,
    add_waits,
    keep_instants_out_of_records,
)
from cpmodels.sat.cost_models import add_objective
from cpmodels.sat.model import add_machines
from cpmodels.sat.time_limits import hint_and_latest_ends
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET, TimeRules


def build_constrained_model(
    shop: Shop, rules: TimeRules, costs: Costs, hint: Plan | None, floor: int
) -> ConstrainedModel:
    """`floor` is a proved bound, and `hint` sets a cap."""
    alone = times_alone(shop, rules)
    hint, ends_by = hint_and_latest_ends(shop, costs, hint, alone.completions)
    model = ConstrainedModel(shop, rules, limits_alone(shop, rules, alone, ends_by), hint)
    if alone.hopeless:
        model.rule_out()
        return model
    for operation in range(shop.operation_count):
        add_operation(model, operation)
    add_waits(model)
    add_machines(model)
    for machine, visits in model.visits.items():
        preparations = add_changeovers(model, visits)
        for visit in visits:
            if visit.option in preparations:
                add_no_pause(model, visit, preparations[visit.option])
        if rules.machine_calendar[machine] != UNSET:
            keep_instants_out_of_records(model, machine)
    add_objective(model, costs, floor)
    return model


def pairs_with_changeovers(shop: Shop, rules: TimeRules) -> int:
    """Each adds about as much to a model as an operation does."""
    counts = np.bincount(shop.option_machine, rules.changeovers.column > 0)
    return int(counts @ counts) // 2
