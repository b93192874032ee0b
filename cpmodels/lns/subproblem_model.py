"""The CP-SAT model of a subproblem. No solution of it makes the whole schedule worse."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from cpmodels.lns.subproblem import NO_TAIL, LnsSubproblem
from cpmodels.sat.cost_models import total_cost
from cpmodels.sat.model import ShopModel, add_arcs, add_machines, add_operations, add_routes
from cpmodels.sat.time_limits import latest_ends, limits_from

_LARGEST_OBJECTIVE = 2**60


class _Exit(NamedTuple):
    """When a job or a machine leaves the subproblem, as an expression and in the present plan."""

    time: LinearExprT
    now: int
    tail: int
    pressure: int


def build_subproblem_model(subproblem: LnsSubproblem) -> ShopModel:
    shop, costs = subproblem.shop, subproblem.costs
    cap = costs.value(subproblem.plan.completions(shop)) if costs.is_sum else None
    limits = limits_from(shop, latest_ends(shop, costs, cap, shop.release + shop.job_work()))
    model = ShopModel(shop, limits, subproblem.plan)
    add_operations(model)
    add_routes(model)
    add_machines(model)
    add_arcs(model, subproblem.arcs)
    exits = _job_exits(model, subproblem) + _add_machine_edges(model, subproblem)
    if cap is None:
        _minimise_longest_path(model, exits)
    else:
        _minimise_sum(model, subproblem, exits, cap)
    return model


def _job_exits(model: ShopModel, subproblem: LnsSubproblem) -> list[_Exit]:
    tails, pressures = subproblem.job_exits
    if not subproblem.costs.is_sum:
        tails = np.where(subproblem.costs.counted, -subproblem.costs.due, tails)
    return [
        _Exit(model.ends[last], int(model.planned_ends[last]), int(tail), int(pressure))
        for last, tail, pressure in zip(subproblem.shop.job_last, tails, pressures, strict=True)
        if tail != NO_TAIL
    ]


def _add_machine_edges(model: ShopModel, subproblem: LnsSubproblem) -> list[_Exit]:
    """Whatever a machine runs lies between the time it is ready and the time it leaves."""
    shop, (tails, pressures) = subproblem.shop, subproblem.machine_exits
    leaves = subproblem.machine_ready.copy()
    np.maximum.at(leaves, shop.option_machine[subproblem.plan.options], model.planned_ends)
    exits = {}
    for machine in model.intervals:
        if tails[machine] != NO_TAIL:
            now = int(leaves[machine])
            time = model.integer(subproblem.machine_ready[machine], shop.horizon, now)
            exits[machine] = _Exit(time, now, int(tails[machine]), int(pressures[machine]))
    for option, operation in enumerate(shop.option_operation.tolist()):
        machine, start = int(shop.option_machine[option]), model.starts[operation]
        chosen = [model.chosen[option]] if option in model.chosen else []
        ready = int(subproblem.machine_ready[machine] + shop.option_setup[option])
        if ready > model.limits.earliest_start[operation]:
            model.cp.add(start >= ready).only_enforce_if(chosen)
        if machine in exits:
            end = start + int(shop.option_length[option])
            model.cp.add(end <= exits[machine].time).only_enforce_if(chosen)
    return list(exits.values())


def _minimise_longest_path(model: ShopModel, exits: list[_Exit]) -> None:
    """Paths that go round the subproblem are left out, so that a tie with one hides no gain."""
    if exits:
        now = max(leaving.now + leaving.tail for leaving in exits)
        longest = model.integer(max(leaving.tail for leaving in exits), now, now)
        for leaving in exits:
            model.cp.add(leaving.time + leaving.tail <= longest)
        model.cp.minimize(longest)


def _minimise_sum(
    model: ShopModel, subproblem: LnsSubproblem, exits: list[_Exit], cap: int
) -> None:
    """No job that ends later may cost more, and leaving early earns what it should save."""
    inside = total_cost(model, subproblem.costs)
    model.cp.add(inside <= cap)
    for leaving in exits:
        model.cp.add(leaving.time + leaving.tail <= 0)
    fits = sum(leaving.pressure for leaving in exits) * subproblem.shop.horizon < _LARGEST_OBJECTIVE
    delays = [leaving.pressure * leaving.time for leaving in exits if fits]
    model.cp.minimize(LinearExpr.sum([inside, *delays]))
