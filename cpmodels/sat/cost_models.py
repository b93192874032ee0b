"""The whole CP-SAT model for each shape of cost."""

from collections.abc import Iterable, Sequence

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr, LinearExprT

from cpmodels.bounds.overlap import Overlap, overlap_of
from cpmodels.sat.hinted_model import HintedModel
from cpmodels.sat.model import ShopModel, add_arcs, add_machines, add_operations, add_routes
from cpmodels.sat.order_model import cost_of_orders
from cpmodels.sat.time_limits import hint_and_latest_ends, limits_from
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan


def build_model(
    shop: Shop, costs: Costs, hint: Plan | None, floor: int, arcs: Iterable[Sequence[int]] = ()
) -> ShopModel:
    """The model of a shop without sublots or time rules.

    `floor` is a proved bound, and `hint` sets a cap.
    """
    hint, ends_by = hint_and_latest_ends(shop, costs, hint, shop.release + shop.job_work())
    if costs.step.any() and not costs.slope.any() and shop.deadline is None:
        model = _model_of_jobs_on_time(shop, costs, hint)
    else:
        model = ShopModel(shop, limits_from(shop, ends_by), hint)
    add_operations(model)
    add_routes(model)
    add_machines(model)
    add_arcs(model, arcs)
    add_objective(model, costs, floor)
    return model


def add_objective(model: ShopModel, costs: Costs, floor: int) -> None:
    shop = model.shop
    if costs.is_sum:
        model.cp.minimize(total_cost(model, costs))
    else:
        worst = largest_lateness(model, costs, floor)
        if shop.is_flexible:
            blocks = (shop.option_setup + shop.option_length).tolist()
            loads = [block * model.chosen.get(option, 1) for option, block in enumerate(blocks)]
            add_machine_loads(model, costs, worst, loads, overlap_of(shop))
        model.cp.minimize(worst)


def _model_of_jobs_on_time(shop: Shop, costs: Costs, hint: Plan | None) -> ShopModel:
    """A late job costs the same whenever it ends, so it need not be in the shop at all."""
    earliest = shop.release + shop.job_work()
    possible = costs.counted & (earliest <= costs.due)
    limits = limits_from(shop, np.where(possible, np.minimum(costs.due, shop.horizon), earliest))
    kept = np.zeros_like(possible)
    if hint is not None:
        kept = possible & (hint.completions(shop) <= costs.due)
        hint = Plan(np.where(kept[shop.job_of], hint.starts, limits.earliest_start), hint.options)
    model = ShopModel(shop, limits, hint)
    for job in range(shop.job_count):
        model.on_time[job] = model.integer(0, int(possible[job]), int(kept[job]))
    model.left_out.update(np.flatnonzero(~kept).tolist())
    return model


def largest_lateness(model: HintedModel, costs: Costs, floor: int) -> IntVar:
    """A variable no smaller than `floor` or than the lateness of any counted job."""
    ends, _, latest, hinted = model.completions()
    worst = model.integer(floor, max(floor, costs.value(latest)), costs.value(hinted))
    for job in np.flatnonzero(costs.counted):
        model.cp.add(worst >= ends[job] - int(costs.due[job]))
    return worst


def total_cost(model: HintedModel, costs: Costs) -> LinearExprT:
    """The sum of the jobs' costs."""
    completions = model.completions()
    ends, times = completions.ends, completions[1:]
    terms = [cost_of_orders(model, costs, completions)] if costs.has_orders else []
    for job in np.setdiff1d(np.flatnonzero(costs.counted), costs.quoting.jobs).tolist():
        due, step = int(costs.due[job]), int(costs.step[job])
        if job in model.on_time:
            terms.append(step * (1 - model.on_time[job]))
            continue
        least, most, hinted = (int(time[job]) - due for time in times)
        if costs.slope[job] and most > 0:
            tardiness = model.integer(max(0, least), most, hinted)
            model.cp.add(tardiness >= ends[job] - due)
            terms.append(int(costs.slope[job]) * tardiness)
        if step and most > 0:
            late = model.boolean(hinted > 0)
            model.cp.add(ends[job] <= due).only_enforce_if(~late)
            terms.append(step * late)
    return LinearExpr.sum(terms)


def add_machine_loads(
    model: HintedModel, costs: Costs, worst: IntVar, loads: Sequence[LinearExprT], overlap: Overlap
) -> None:
    """Redundant: the `loads` of a machine's options fit between its least head and least tail."""
    shop = model.shop
    jobs = shop.job_of[shop.option_operation]
    heads, tails = overlap.option_head(shop), overlap.tail[shop.option_operation] - costs.due[jobs]
    options = np.flatnonzero(costs.counted[jobs])
    options = options[np.argsort(shop.option_machine[options], kind="stable")]
    floor = int(worst.proto.domain[0])
    for own in np.split(options, np.flatnonzero(np.diff(shop.option_machine[options])) + 1):
        # A machine may stay unused, and then it proves no more than is known already.
        idle = min(int(heads[own].min() + tails[own].min()), floor)
        model.cp.add(LinearExpr.sum([loads[option] for option in own.tolist()]) + idle <= worst)
