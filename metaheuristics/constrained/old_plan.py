"""Replanning: start from an old schedule that no longer fits, and end as near to it as is free."""

from typing import NamedTuple

import numpy as np

from jobshop.blocks import options_in
from jobshop.numbers import scaled
from jobshop.schedule import Schedule
from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.compilation import inline, kernel, signed
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from metaheuristics.constrained.rules import Rules
from metaheuristics.constrained.shop_floor import offer_orders, timed_graph
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE, Times, try_move
from metaheuristics.core.graph import Graph, may_reach

WARM_START = "warm start"

_NEW = -1
# Each move that is tried times every operation.
_MOST_WORK = 100_000_000


class OldPlan(NamedTuple):
    """By operation. One that is new, or has lost its machine, has the option −1."""

    starts: Ints
    options: Ints


def old_plan(run: Run, schedule: Schedule) -> OldPlan:
    instance, shop = run.instance, run.shop
    plan = OldPlan(*np.full((2, shop.operation_count), _NEW, np.int64))
    numbers = {job.name: number for number, job in enumerate(instance.jobs)}
    for row in schedule.operations:
        if (number := numbers.get(row.job)) is None:
            continue
        job, operation = instance.jobs[number], shop.job_first[number] + row.operation
        if len(fitting := options_in(instance, job, row)) == 1:
            rank = instance.options_of(job.operations[row.operation]).index(fitting[0])
            plan.options[operation] = shop.option_first[operation] + rank
            plan.starts[operation] = min(
                max(0, scaled(row.start, instance.time_scale)), shop.horizon
            )
    return plan


def prepare_old_plan(run: Run) -> None:
    timed, count = timed_graph(run), run.shop.operation_count
    timed.load(Plan(np.arange(count), run.shop.option_first[:-1]))
    nothing = OldPlan(*np.full((2, count), _NEW, np.int64))
    _return_to(timed.graph, timed.rules, timed.costs, timed.times, nothing, 0)


def offer_mended(run: Run, old: OldPlan) -> None:
    """The old machines and orders at their earliest times, with all that is new after them."""
    shop, timed = run.shop, timed_graph(run)
    is_new, fixed = old.options == _NEW, timed.rules.steps["fixed_start"]
    starts = np.where(is_new, shop.horizon + shop.work_before(), old.starts)
    plan = Plan(
        np.where(fixed < NEVER, fixed, starts),
        np.where(is_new, shop.shortest_options(), old.options),
    )
    offer_orders(run, timed, plan, WARM_START)


def keep_close(run: Run, old: OldPlan) -> None:
    """Undo each change of machine or order in the best plan that gains nothing."""
    if run.incumbent is None or run.incumbent.source == WARM_START:
        return
    timed, best = timed_graph(run), run.incumbent.plan
    # First all at once: the old operations fill their present places in their old order.
    order, is_old = best.order(run.shop), old.options != _NEW
    restored = Plan(old.starts, np.where(is_old, old.options, best.options))
    as_before = restored.order(run.shop)
    order[is_old[order]] = as_before[is_old[as_before]]
    # Or they all give way to what is new, as to a rush order.
    is_fixed = timed.rules.steps["fixed_start"] < NEVER
    behind_new = order[np.argsort(np.where(is_fixed, -1, is_old)[order], kind="stable")]
    for tried in (behind_new, order):
        timed.load(restored, tried)
        if not timed.overrun:
            run.prefer_plan(timed.plan())
    timed.load(run.incumbent.plan)
    tries = _MOST_WORK // run.shop.operation_count
    # No gain may pay for a tick of overrun, and the guide on a count of tardy jobs is no cost.
    timed.times.energy[1] = float(NEVER)
    timed.times = timed.times._replace(typical_length=np.inf)
    changes = _return_to(timed.graph, timed.rules, timed.costs, timed.times, old, tries)
    if changes and not timed.overrun:
        run.prefer_plan(timed.plan())


@inline
def _old_place(graph: Graph, old: OldPlan, operation: int) -> tuple[bool, int]:
    """The node that `operation` used to follow, as far as it can go there without a cycle."""
    machine = graph.option_node[old.options[operation]]
    after, following = machine, graph.machine_successor[machine]
    earlier = graph.job_predecessor[operation]
    while following != machine and (
        old.starts[following] < old.starts[operation] or may_reach(graph, following, earlier)
    ):
        after, following = following, graph.machine_successor[following]
    return not may_reach(graph, graph.job_successor[operation], after), signed(after)


@inline
def _move_back(graph: Graph, old: OldPlan, operation: int) -> tuple[bool, int]:
    if old.options[operation] == _NEW:
        return False, 0
    if old.options[operation] != graph.option[operation]:
        return _old_place(graph, old, operation)
    before = graph.machine_predecessor[operation]
    while before < len(graph.order) and old.options[before] != graph.option[before]:
        before = graph.machine_predecessor[before]
    if before >= len(graph.order) or old.starts[before] <= old.starts[operation]:
        return False, 0
    is_safe = not may_reach(graph, before, graph.job_predecessor[operation])
    return is_safe, signed(graph.machine_predecessor[before])


@kernel
def _return_to(
    graph: Graph, rules: Rules, costs: Costs, times: Times, old: OldPlan, tries: int
) -> int:
    """Each move puts an operation back on its machine or undoes an inversion, so they end."""
    changes, before = 0, -1
    while changes > before and tries > 0:
        before = changes
        for operation in range(len(graph.order)):
            is_possible, after = _move_back(graph, old, operation)
            if is_possible and tries > 0 and not times.score[OVERRUN]:
                option, most = old.options[operation], float(times.score[VALUE])
                changes += try_move(graph, rules, costs, times, operation, after, option, most)
                tries -= 1
    return changes
