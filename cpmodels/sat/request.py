"""A CP-SAT solve of a whole shop as plain data, so that another process can carry it out."""

from collections.abc import Callable
from typing import NamedTuple

from cpmodels.sat.constraints.building import build_constrained_model
from cpmodels.sat.cost_models import build_model
from cpmodels.sat.hinted_model import HintedModel
from cpmodels.sat.left_shift import left_shifted
from cpmodels.sat.lots.alone import solved_overlap
from cpmodels.sat.lots.building import build_lot_model, build_relaxation, fits_64_bits
from cpmodels.sat.solver import SatOutcome, Settings, solve_model
from jobshop.errors import InternalError
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan

MEMORY_LIMIT = 1100 * 2**20

Message = Plan | float | SatOutcome | InternalError
"""A solution, a bound on the model, the end of the solve, or its failure."""


class Request(NamedTuple):
    shop: Shop
    costs: Costs
    hint: Plan | None
    floor: int
    arcs: list[list[int]]
    settings: Settings
    memory_limit: int = MEMORY_LIMIT
    is_relaxed: bool = False


def solve_here(
    request: Request, should_stop: Callable[[], bool], report: Callable[[Message], None]
) -> None:
    def report_plan(plan: Plan) -> None:
        report(left_shifted(request.shop, plan))

    model = _model_for(request, should_stop)
    if model is not None and not should_stop():
        report(solve_model(model, request.settings, should_stop, report_plan, report))


def _model_for(request: Request, should_stop: Callable[[], bool]) -> HintedModel | None:
    terms = request.shop, request.costs, request.hint, request.floor
    model: HintedModel
    if request.shop.rules is not None:
        model = build_constrained_model(request.shop, request.shop.rules, *terms[1:])
    elif not request.shop.has_sublots:
        return build_model(*terms, request.arcs)
    elif request.is_relaxed:
        overlap = solved_overlap(request.shop, request.costs, request.floor, should_stop)
        model = build_relaxation(*terms, overlap)
    else:
        model = build_lot_model(*terms)
    return model if fits_64_bits(model) else None
