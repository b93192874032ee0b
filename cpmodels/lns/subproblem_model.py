"""The CP-SAT model of a region. No solution of it makes the whole schedule worse."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from cpmodels.lns.subproblem import NO_TAIL, Region
from cpmodels.sat.cost_models import total_cost
from cpmodels.sat.model import ShopModel, add_arcs, add_machines, add_operations, add_routes
from cpmodels.sat.time_limits import job_deadlines, limits_from

_LARGEST_OBJECTIVE = 2**60


class _Exit(NamedTuple):
    """When a job or a machine leaves the region, as an expression and in the present plan."""

    time: LinearExprT
    now: int
    tail: int
    pressure: int


def build_region_model(region: Region) -> ShopModel:
    shop, costs = region.shop, region.costs
    cap = costs.value(region.plan.completions(shop)) if costs.is_sum else None
    limits = limits_from(shop, job_deadlines(shop, costs, cap, shop.release + shop.job_work()))
    model = ShopModel(shop, limits, region.plan)
    add_operations(model)
    add_routes(model)
    add_machines(model)
    add_arcs(model, region.arcs)
    exits = _job_exits(model, region) + _add_machine_edges(model, region)
    if cap is None:
        _minimise_longest_path(model, exits)
    else:
        _minimise_sum(model, region, exits, cap)
    return model


def _job_exits(model: ShopModel, region: Region) -> list[_Exit]:
    tails, pressures = region.job_exits
    if not region.costs.is_sum:
        tails = np.where(region.costs.counted, -region.costs.due, tails)
    return [
        _Exit(model.ends[last], int(model.planned_ends[last]), int(tail), int(pressure))
        for last, tail, pressure in zip(region.shop.job_last, tails, pressures, strict=True)
        if tail != NO_TAIL
    ]


def _add_machine_edges(model: ShopModel, region: Region) -> list[_Exit]:
    """Whatever a machine runs lies between the time it is ready and the time it leaves."""
    shop, (tails, pressures) = region.shop, region.machine_exits
    leaves = region.machine_ready.copy()
    np.maximum.at(leaves, shop.option_machine[region.plan.options], model.planned_ends)
    exits = {}
    for machine in model.intervals:
        if tails[machine] != NO_TAIL:
            now = int(leaves[machine])
            time = model.integer(region.machine_ready[machine], shop.horizon, now)
            exits[machine] = _Exit(time, now, int(tails[machine]), int(pressures[machine]))
    for option, operation in enumerate(shop.option_operation.tolist()):
        machine, start = int(shop.option_machine[option]), model.starts[operation]
        chosen = [model.chosen[option]] if option in model.chosen else []
        ready = int(region.machine_ready[machine] + shop.option_setup[option])
        if ready > model.limits.earliest_start[operation]:
            model.cp.add(start >= ready).only_enforce_if(chosen)
        if machine in exits:
            end = start + int(shop.option_length[option])
            model.cp.add(end <= exits[machine].time).only_enforce_if(chosen)
    return list(exits.values())


def _minimise_longest_path(model: ShopModel, exits: list[_Exit]) -> None:
    """Paths that go round the region are left out, so that a tie with one hides no gain."""
    if exits:
        now = max(leaving.now + leaving.tail for leaving in exits)
        longest = model.integer(max(leaving.tail for leaving in exits), now, now)
        for leaving in exits:
            model.cp.add(leaving.time + leaving.tail <= longest)
        model.cp.minimize(longest)


def _minimise_sum(model: ShopModel, region: Region, exits: list[_Exit], cap: int) -> None:
    """No job that ends later may cost more, and leaving early earns what it should save."""
    inside = total_cost(model, region.costs)
    model.cp.add(inside <= cap)
    for leaving in exits:
        model.cp.add(leaving.time + leaving.tail <= 0)
    fits = sum(leaving.pressure for leaving in exits) * region.shop.horizon < _LARGEST_OBJECTIVE
    delays = [leaving.pressure * leaving.time for leaving in exits if fits]
    model.cp.minimize(LinearExpr.sum([inside, *delays]))
