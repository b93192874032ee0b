"""A stretch of a schedule cut out as a small shop of its own, with what surrounds it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.sat.left_shift import earliest_plan
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan

NO_TAIL = -(2**61)


class Exits(NamedTuple):
    """For jobs or for machines, how leaving the subproblem bears on the schedule after it.

    Leaving at time t leads to a lateness of t + `tail`; `NO_TAIL` marks an exit that leads to
    none. `pressure` is the cost of each tick of delay, while the critical paths stay the same.
    """

    tail: Ints
    pressure: Ints


class LnsSubproblem(NamedTuple):
    """The small shop, its present plan, and its `operations` and `options` in the whole one.

    `costs` counts the jobs that end inside. `arcs` keep the operations that are not freed in
    their order, and a machine is taken until `machine_ready`. It was cut from `order[stretch]`.
    """

    shop: Shop
    costs: Costs
    plan: Plan
    operations: Ints
    options: Ints
    arcs: list[list[int]]
    machine_ready: Ints
    job_exits: Exits
    machine_exits: Exits
    order: Ints
    stretch: slice

    def paste(self, shop: Shop, plan: Plan, solution: Plan) -> Plan:
        """The whole shop's `plan`, with the subproblem run as in `solution`."""
        order, options = self.order.copy(), plan.options.copy()
        order[self.stretch] = self.operations[solution.order(self.shop)]
        options[self.operations] = self.options[solution.options]
        return earliest_plan(shop, order, options)


def cut_subproblem(
    shop: Shop, costs: Costs, plan: Plan, order: Ints, stretch: slice, freed: NDArray[np.bool_]
) -> LnsSubproblem:
    """Cut `order[stretch]` out of a left-shifted plan. Only `freed` operations may be moved."""
    operations = np.sort(order[stretch])
    before, ends = order[: stretch.start], plan.ends(shop)
    job_ready, machine_ready = shop.release.copy(), np.zeros(shop.machine_count, dtype=np.int64)
    np.maximum.at(job_ready, shop.job_of[before], ends[before])
    np.maximum.at(machine_ready, shop.option_machine[plan.options[before]], ends[before])
    options = shop.options_of(operations)
    # What is not freed keeps only its own option.
    options = options[
        freed[shop.option_operation[options]] | np.isin(options, plan.options[operations])
    ]
    part, jobs, _, _ = shop._replace(release=job_ready).subshop(options)
    inside = costs.counted[jobs] & (operations[part.job_last] == shop.job_last[jobs])
    due, slope, step = (column[jobs] * inside for column in (costs.due, costs.slope, costs.step))
    job_exits, machine_exits = _exits(shop, costs, plan, order[stretch.stop :])
    kept = order[stretch][~freed[order[stretch]]]
    arcs = _machine_arcs(kept, shop.option_machine[plan.options[kept]])
    return LnsSubproblem(
        part,
        Costs(costs.is_sum, inside, due, slope, step, costs.scale),
        Plan(plan.starts[operations], np.searchsorted(options, plan.options[operations])),
        operations,
        options,
        np.searchsorted(operations, arcs).tolist(),
        machine_ready,
        Exits(job_exits.tail[jobs], job_exits.pressure[jobs]),
        machine_exits,
        order,
        stretch,
    )


def _machine_arcs(operations: Ints, machines: Ints) -> Ints:
    order = np.argsort(machines, kind="stable")
    pairs = np.column_stack((operations[order][:-1], operations[order][1:]))
    return np.compress(np.diff(machines[order]) == 0, pairs, axis=0)


def _exits(shop: Shop, costs: Costs, plan: Plan, after: Ints) -> tuple[Exits, Exits]:
    """One pass backwards over the operations `after` the subproblem.

    For a sum, lateness is measured from the last time at which a job costs what it does now.
    """
    completions = plan.completions(shop)
    late, due, matters = completions > costs.due, costs.due, costs.counted
    if costs.is_sum:
        due, matters = np.maximum(due, completions), matters & ~(late & (costs.slope == 0))
    matters = matters & np.isin(shop.job_last, after)
    job_tail = np.where(matters, -due, NO_TAIL).tolist()
    job_pressure = (costs.slope * (matters & late)).tolist()
    machine_tail, machine_pressure = [NO_TAIL] * shop.machine_count, [0] * shop.machine_count
    ready = np.roll(plan.ends(shop), 1)
    ready[shop.job_first[:-1]] = shop.release
    back = after[::-1]
    taken = plan.options[back]
    waited = plan.starts[back] > ready[back]
    columns = (shop.job_of[back], shop.option_machine[taken], shop.option_length[taken], waited)
    rows = zip(*(c.tolist() for c in (*columns, shop.option_setup[taken])), strict=True)
    for job, machine, length, queued, setup in rows:
        if (tail := max(job_tail[job], machine_tail[machine])) != NO_TAIL:
            job_tail[job], machine_tail[machine] = tail + length, tail + length + setup
        pressure = job_pressure[job] + machine_pressure[machine]
        job_pressure[job], machine_pressure[machine] = (0, pressure) if queued else (pressure, 0)
    return (
        Exits(np.array(job_tail, dtype=np.int64), np.array(job_pressure, dtype=np.int64)),
        Exits(np.array(machine_tail, dtype=np.int64), np.array(machine_pressure, dtype=np.int64)),
    )
