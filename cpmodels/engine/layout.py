"""Lay a shop out as the variables and edges of a `Store`."""

from typing import NamedTuple

import numpy as np

from cpmodels.engine.blocks import Blocks
from cpmodels.engine.limits import check_fits
from cpmodels.engine.store import (
    EDGE,
    EVENT,
    JOB,
    LEVEL,
    MACHINE,
    NEVER,
    STATUS,
    VARIABLE,
    VARIABLE_BITS,
    Records,
    Store,
)
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs


class Pairs(NamedTuple):
    """The operations that must share a machine. `first` has the lower number of each pair."""

    first: Ints
    second: Ints
    variable: Ints
    """The variable for `first` before `second`; its twin is the opposite order."""


def records(count: int, dtype: np.dtype[np.void]) -> Records:
    return np.zeros(count, dtype=dtype)


def new_store(shop: Shop, costs: Costs) -> tuple[Store, Pairs, Blocks]:
    # Beyond the limits a literal would silently name another variable or time.
    check_fits(shop, "constraint propagation")
    blocks = Blocks(shop)
    count, true = shop.operation_count, 2 * shop.operation_count
    only_option = np.diff(shop.option_first) == 1
    # The extra machine stands for "none", and has no members.
    machine_of = np.where(
        only_option, shop.option_machine[shop.option_first[:-1]], shop.machine_count
    )
    members = np.argsort(machine_of, kind="stable")[: only_option.sum()].astype(np.int64)
    machines = _machines(np.bincount(machine_of[members], minlength=shop.machine_count + 1), true)
    pairs = _pairs(machines, members, true)
    pair_count = len(pairs.first)

    variables = records(true + 2 + 2 * pair_count, VARIABLE)
    variables["machine"] = np.repeat([*machine_of, shop.machine_count, *machine_of[pairs.first]], 2)
    variables["implied"] = NEVER
    width = np.full(len(variables), -1, dtype=np.int64)
    width[:true] = np.repeat(blocks.length, 2)
    status = records(1, STATUS)
    status["true"] = true
    store = Store(
        low=np.zeros(len(variables), dtype=np.int64),
        width=width,
        variables=variables,
        edges=_edges(blocks, pairs, variables),
        trail=records(2 * pair_count + 100 * count + 1000, EVENT),
        levels=records(pair_count + 4, LEVEL),
        jobs=_jobs(shop, costs),
        machines=machines,
        members=members,
        status=status,
        reasons=np.zeros(0, dtype=np.int64),
    )
    return store, pairs, blocks


def _machines(sizes: Ints, true: int) -> Records:
    machines = records(len(sizes), MACHINE)
    orders = sizes * (sizes - 1)
    machines["size"] = sizes
    machines["first_member"] = np.cumsum(sizes) - sizes
    machines["first_order"] = true + 2 + np.cumsum(orders) - orders
    return machines


def _pairs(machines: Records, members: Ints, true: int) -> Pairs:
    among = {size: np.array(np.tril_indices(size, -1)) for size in set(machines["size"].tolist())}
    places = [
        among[size] + first
        for first, size in machines[["first_member", "size"]].tolist()
        if size > 1
    ]
    second, first = members[np.concatenate([np.zeros((2, 0), np.int64), *places], axis=1)]
    return Pairs(first, second, true + 2 + 2 * np.arange(len(first), dtype=np.int64))


def _edges(blocks: Blocks, pairs: Pairs, variables: Records) -> Records:
    """Each edge, listed under its source and again under its guard."""
    true, routes = 2 * len(blocks.length), blocks.route_gaps
    earlier = np.concatenate([pairs.first, pairs.second])
    later = np.concatenate([pairs.second, pairs.first])
    orders = np.concatenate([pairs.variable, pairs.variable + 1])
    variables["gap"][orders] = changeovers = blocks.changeovers.between(earlier, later)
    earlier, later = np.append(routes.source, earlier), np.append(routes.target, later)
    sources = np.concatenate([2 * earlier, 2 * later + 1])
    lags = blocks.length[sources // 2] + np.tile(np.append(routes.gap, changeovers), 2)
    edges = records(len(sources), EDGE)
    edges["push"] = lags << VARIABLE_BITS | sources
    edges["target"] = np.concatenate([2 * later, 2 * earlier + 1])
    edges["guard"] = np.tile(np.append(np.full(len(routes.gap), true), orders), 2)
    owners = np.concatenate([sources, edges["guard"]])
    owned = np.bincount(owners, minlength=len(variables))
    variables["end_edge"] = np.cumsum(owned)
    variables["first_edge"] = np.cumsum(owned) - owned
    return edges.take(np.argsort(owners, kind="stable"), mode="wrap")


def _jobs(shop: Shop, costs: Costs) -> Records:
    summed = np.flatnonzero(costs.counted & costs.is_sum)
    jobs = records(len(summed), JOB)
    jobs["last"] = 2 * shop.job_last[summed]
    jobs["due"], jobs["slope"] = costs.due[summed], costs.slope[summed]
    jobs["step"] = costs.step[summed]
    return jobs
