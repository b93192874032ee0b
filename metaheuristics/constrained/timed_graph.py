"""The graph of machine orders with its earliest times under constraints, and moves to try on it.

A maximum wait *holds* the operation before it back, which can delay others, so such a shop takes
several passes. Whatever limits the times still break add up to the *overrun*.
"""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Indices, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, subroutine, unsigned, unsigned32
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from metaheuristics.constrained.rules import Rules, place, start_to_end_at, total_overrun
from metaheuristics.core.graph import Graph, new_graph, relink, restore_order, retime
from metaheuristics.core.plan_cost import guided_cost

VALUE, OVERRUN = range(2)

_PASSES = 20


class Times(NamedTuple):
    """By operation, beside the graph's own `end`. `kept` are all three before the move on trial."""

    start: Ints
    hold: Ints
    kept: Ints
    kept_order: Indices
    completions: Ints
    score: Ints
    """The value and the overrun."""
    energy: Floats
    """What a search minimises, and in second place the price of a tick of overrun."""
    typical_length: float


class TimedGraph:
    """For one thread."""

    def __init__(self, shop: Shop, costs: Costs, rules: Rules) -> None:
        self.shop, self.costs, self.rules = shop, costs, rules
        self.graph = new_graph(shop, np.int64, option_timing=rules.timing)
        count = shop.operation_count
        self.times = Times(
            start=np.zeros(count, np.int64),
            hold=np.zeros(count, np.int64),
            kept=np.zeros((3, count), np.int64),
            kept_order=self.graph.order.copy(),
            completions=np.zeros(shop.job_count, np.int64),
            score=np.zeros(2, np.int64),
            energy=np.array([0.0, 1.0]),
            typical_length=max(1.0, float(shop.shortest_lengths().mean())),
        )

    @property
    def overrun(self) -> int:
        return int(self.times.score[OVERRUN])

    def plan(self) -> Plan:
        return Plan(self.times.start.copy(), self.graph.option.astype(np.int64))

    def load(self, plan: Plan, order: Ints | None = None) -> None:
        """Take the machine orders of a plan, whose times need not be valid or even in order.

        Its times are the first guess at the holds. With an `order` of its own, there is no guess.
        """
        shop, hold, held = self.shop, self.times.hold, self.rules.limited - 1
        hold[:] = 0
        if order is None:
            # Of several operations at one instant, only the first can have had its setup.
            is_bare = shop.option_setup[plan.options] == 0
            order = np.lexsort((is_bare, plan.ends(shop), plan.starts)).astype(np.int64)
            is_fixed = self.rules.steps["fixed_start"][held] < NEVER
            hold[held] = np.where(is_fixed, 0, plan.starts[held])
        retime(self.graph, _along_routes(shop, order), plan.options)
        _time_all(self.graph, self.rules, self.costs, self.times)


def _along_routes(shop: Shop, order: Ints) -> Ints:
    """With each operation put off until its job's earlier ones have come."""
    place = np.argsort(order) + shop.job_of * len(order)
    return np.argsort(np.maximum.accumulate(place) - shop.job_of * len(order), kind="stable")


@inline
def _forward(graph: Graph, rules: Rules, times: Times, first: int) -> None:
    for index in range(unsigned(first), unsigned(len(graph.order))):
        operation = graph.order[index]
        step = rules.steps[operation]
        ready = graph.end[graph.job_predecessor[operation]] + step.min_wait
        ready = max(ready, step.release, times.hold[operation])
        free = max(graph.end[graph.machine_predecessor[operation]], step.not_before)
        preparation = graph.timing.setup[operation]  # type: ignore[index]
        start, end = place(rules, graph.option[operation], ready, free, preparation)
        times.start[operation], graph.end[operation] = start, end


@inline
def _hold_back(graph: Graph, rules: Rules, times: Times) -> int:
    """Gives the first place in the order that has to be timed again."""
    first = len(graph.order)
    for index in range(len(rules.limited)):
        later = unsigned(rules.limited[index])
        earlier = unsigned(rules.limited[index] - 1)
        end = max(times.start[later], times.hold[later]) - rules.steps[later].max_wait
        if end > graph.end[earlier] and rules.steps[earlier].fixed_start == NEVER:
            times.hold[earlier] = start_to_end_at(rules, graph.option[earlier], end)
            first = min(first, signed(graph.position[earlier]))
    return first


@inline
def _cost(graph: Graph, costs: Costs, times: Times) -> tuple[int, float]:
    for job in range(len(graph.job_last)):
        times.completions[job] = graph.end[graph.job_last[job]]
    return guided_cost(costs, times.completions, times.typical_length)


@subroutine
def _evaluate(
    graph: Graph, rules: Rules, costs: Costs, times: Times, first: int, most: float
) -> tuple[int, int, float]:
    """The value, the overrun and the energy. It gives up once that is sure to pass `most`."""
    value, energy = 0, 0.0
    for passes in range(_PASSES):
        _forward(graph, rules, times, first)
        value, energy = _cost(graph, costs, times)
        if energy > most:
            return value, NEVER, energy
        first = _hold_back(graph, rules, times) if passes + 1 < _PASSES else len(graph.order)
        if first == len(graph.order):
            break
    overrun = total_overrun(rules, times.start, graph.end)
    return value, overrun, energy + times.energy[1] * overrun


@inline
def _keep(graph: Graph, times: Times, first: int, last: int) -> None:
    for operation in range(len(graph.order)):
        times.kept[0, operation] = times.start[operation]
        times.kept[1, operation] = graph.end[operation]
        times.kept[2, operation] = times.hold[operation]
    for index in range(unsigned(first), unsigned(last + 1)):
        times.kept_order[index] = graph.order[index]


@kernel
def _time_all(graph: Graph, rules: Rules, costs: Costs, times: Times) -> None:
    value, overrun, energy = _evaluate(graph, rules, costs, times, signed(0), math.inf)
    times.score[VALUE], times.score[OVERRUN], times.energy[0] = value, overrun, energy
    _keep(graph, times, 0, len(graph.order) - 1)


@subroutine
def try_move(
    graph: Graph,
    rules: Rules,
    costs: Costs,
    times: Times,
    operation: int,
    after: int,
    option: int,
    most: float,
) -> bool:
    """Put `operation` behind the node `after`, and take that back if the energy passes `most`."""
    old_after, old_option = graph.machine_predecessor[operation], graph.option[operation]
    relink(graph, unsigned32(operation), unsigned32(after), unsigned32(option))
    first, last = restore_order(graph, unsigned32(operation))
    for index in range(len(rules.limited)):
        held = unsigned(rules.limited[index] - 1)
        times.hold[held] *= graph.position[held] < first
    value, overrun, energy = _evaluate(graph, rules, costs, times, first, most)
    if energy <= most:
        times.score[VALUE], times.score[OVERRUN], times.energy[0] = value, overrun, energy
        _keep(graph, times, first, last)
        return True
    relink(graph, unsigned32(operation), old_after, old_option)
    for each in range(len(graph.order)):
        times.start[each], graph.end[each] = times.kept[0, each], times.kept[1, each]
        times.hold[each] = times.kept[2, each]
    for index in range(unsigned(first), unsigned(last + 1)):
        graph.order[index] = times.kept_order[index]
        graph.position[graph.order[index]] = index
    return False
