"""The models of a shop with sublots, each with its objective.

`floor` is a proved bound, and `hint` sets a cap.
"""

from cpmodels.bounds.overlap import Overlap, overlap_of
from cpmodels.sat.cost_models import add_machine_loads, largest_lateness, total_cost
from cpmodels.sat.hinted_model import HintedModel
from cpmodels.sat.lots.model import LotModel
from cpmodels.sat.lots.relaxation import LotRelaxation
from cpmodels.sat.lots.slots import slot_counts
from cpmodels.sat.time_limits import hint_and_latest_ends
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


def build_lot_model(shop: Shop, costs: Costs, hint: Plan | None, floor: int) -> LotModel:
    """Its optimum is the shop's only if the shop `has_exact_model`."""
    overlap = overlap_of(shop)
    hint, ends_by = hint_and_latest_ends(shop, costs, hint, overlap.end[shop.job_last])
    model = LotModel(shop, overlap, ends_by, slot_counts(shop, hint), hint)
    if costs.is_sum:
        model.cp.minimize(total_cost(model, costs))
    else:
        worst = largest_lateness(model, costs, floor)
        add_machine_loads(model, costs, worst, model.loads, overlap)
        model.cp.minimize(worst)
    return model


def build_relaxation(
    shop: Shop, costs: Costs, hint: Plan | None, floor: int, overlap: Overlap
) -> LotRelaxation:
    _, ends_by = hint_and_latest_ends(shop, costs, hint, overlap.end[shop.job_last])
    model = LotRelaxation(shop, overlap, ends_by)
    if costs.is_sum:
        model.add_queues()
        model.cp.minimize(total_cost(model, costs))
    else:
        worst = largest_lateness(model, costs, floor)
        model.add_workloads(costs, worst)
        add_machine_loads(model, costs, worst, model.loads, overlap)
        model.cp.minimize(worst)
    return model


def fits_64_bits(model: HintedModel) -> bool:
    """CP-SAT adds up the ranges of all variables, and `Instance` allows for one an operation."""
    return sum(max(map(abs, variable.domain)) for variable in model.cp.proto.variables) < 2**61
