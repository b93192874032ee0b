"""A flow shop with several machines to a stage, scheduled from the order at its first stage.

Each later stage takes the jobs as they arrive, and each job the machine on which it ends first.
"""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState
from jobshop.solver.timing import NO_OPTION, Timing, earliest_start, end_of, timing_of
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.job_orders.moves import JobOrder, change_order, keep, take_back

_SKIPPED = -1
# Most changes leave a maximum as it is, so the next two jobs have a say.
_SAY_OF_EACH_RUNNER_UP = 0.23
_LEAST_SHARE_VISITED = 0.4
_LARGEST_STAGE = 50


class _Identical(NamedTuple):
    """For the quick way, where no stage's machines differ and none needs setting up."""

    lengths: Ints
    """By stage and job."""
    units: Ints


class _Line(NamedTuple):
    operations: Ints
    """By stage and job."""
    option_first: Ints
    option_machine: Ints
    timing: Timing
    release: Ints
    free: Ints
    previous: Ints
    queue: Ints
    arrivals: Ints
    """Those of the jobs in `queue`."""
    starts: Ints
    options: Ints


def stages_of(shop: Shop) -> Ints | None:
    """Each operation's stage, if the jobs pass through sets of alternatives in one direction."""
    if not shop.is_flexible:
        return None
    groups, firsts = np.arange(shop.machine_count), shop.option_first[:-1]
    for _ in range(_LARGEST_STAGE):
        group_of = np.minimum.reduceat(groups[shop.option_machine], firsts)
        if (groups[shop.option_machine] == group_of[shop.option_operation]).all():
            break
        np.minimum.at(groups, shop.option_machine, group_of[shop.option_operation])
    else:
        return None
    used = np.unique(group_of)
    if shop.operation_count < _LEAST_SHARE_VISITED * len(used) * shop.job_count:
        return None
    sorter = TopologicalSorter[int](dict.fromkeys(used.tolist(), ()))
    steps = (group_of[1:] * len(groups) + group_of[:-1])[np.diff(shop.job_of) == 0]
    for step in np.unique(steps).tolist():
        sorter.add(*divmod(step, len(groups)))
    try:
        groups[list(sorter.static_order())] = np.arange(len(used))
    except CycleError:
        return None
    return groups.take(group_of)


class StageDecoder:
    def __init__(self, stages: Ints, shop: Shop, costs: Costs, is_mirror: bool) -> None:
        """`stages` are those of the shop as it was given."""
        self.shop, self._costs = shop, costs
        stages = stages.max() - stages[::-1] if is_mirror else stages
        operations = np.full((stages.max() + 1, shop.job_count), _SKIPPED)
        operations[stages, shop.job_of] = np.arange(shop.operation_count)
        self._line = _Line(
            operations,
            shop.option_first,
            shop.option_machine,
            timing_of(shop),
            shop.release,
            *np.zeros((2, shop.machine_count), np.int64),
            *np.zeros((2, shop.job_count), np.int64),
            *np.zeros((2, shop.operation_count), np.int64),
        )
        self._identical = _identical(shop, self._line, stages)
        work = len(shop.option_machine) + shop.operation_count * (
            5 if self._identical is None else 0
        )
        # A job that skips a stage passes many that are queueing there.
        work += (operations == _SKIPPED).sum() * shop.job_count // 20
        self.rate = 5e8 / (work + 100)

    def anneal(self, order: JobOrder, random: RandomState, moves: int, heat: float) -> None:
        _anneal(self._line, self._identical, self._costs, order, random, moves, heat)

    def plan(self, jobs: Ints) -> Plan:
        _flow(self._line, None, jobs, np.zeros_like(jobs))
        return Plan(self._line.starts.copy(), self._line.options.copy())


def _identical(shop: Shop, line: _Line, stages: Ints) -> _Identical | None:
    lengths, owners = shop.shortest_lengths(), shop.option_operation
    stage_of_machine = np.full(shop.machine_count, _SKIPPED)
    stage_of_machine[shop.option_machine] = stages[owners]
    units = np.bincount(stage_of_machine[stage_of_machine != _SKIPPED])
    may_use_all = (np.diff(shop.option_first) == units[stages]).all()
    if not (line.timing.is_plain and may_use_all and (shop.option_length == lengths[owners]).all()):
        return None
    return _Identical(
        np.where(line.operations == _SKIPPED, _SKIPPED, lengths[line.operations]), units
    )


@inline
def _process_on_any(free: Ints, arrival: int, length: int) -> int:
    """`free` stays in rising order."""
    end = carried = max(arrival, free[0]) + length
    for unit in range(1, len(free)):
        free[unsigned(unit - 1)], carried = min(carried, free[unit]), max(carried, free[unit])
    free[unsigned(len(free) - 1)] = carried
    return signed(end)


@inline
def _process(line: _Line, operation: int, arrival: int) -> int:
    """Of machines on which it ends equally soon, it takes the one that has been idle longest."""
    best, soonest, idle_since = 0, NEVER, NEVER
    for option in range(line.option_first[operation], line.option_first[operation + 1]):
        machine = unsigned(line.option_machine[unsigned(option)])
        free, previous = line.free[machine], line.previous[machine]
        end = end_of(
            line.timing, earliest_start(line.timing, arrival, free, previous, option), option
        )
        if (end < soonest) | ((end == soonest) & (free < idle_since)):
            best, soonest, idle_since = option, end, free
    machine = unsigned(line.option_machine[unsigned(best)])
    line.free[machine], line.previous[machine] = soonest, best
    line.starts[operation] = soonest - line.timing.length[unsigned(best)]
    line.options[operation] = best
    return soonest


@kernel
def _flow(line: _Line, identical: _Identical | None, jobs: Ints, completions: Ints) -> None:
    queue, arrivals = line.queue, line.arrivals
    line.free.fill(0)
    line.previous.fill(NO_OPTION)
    for place, job in enumerate(jobs):
        queue[place], arrivals[place] = job, line.release[job]
    for stage, operations in enumerate(line.operations):
        if identical is not None:
            free, lengths = line.free[: identical.units[stage]], identical.lengths[stage]
            free.fill(0)
        for place in range(len(jobs)):
            job, end = queue[place], signed(arrivals[place])
            if identical is not None:
                if lengths[unsigned(job)] != _SKIPPED:
                    end = _process_on_any(free, end, lengths[unsigned(job)])
            elif operations[unsigned(job)] != _SKIPPED:
                end = _process(line, operations[unsigned(job)], end)
            slot = unsigned(place)
            while slot and arrivals[slot - unsigned(1)] > end:
                queue[slot], arrivals[slot] = (
                    queue[slot - unsigned(1)],
                    arrivals[slot - unsigned(1)],
                )
                slot -= unsigned(1)
            queue[slot], arrivals[slot] = job, end
    for place, job in enumerate(queue):
        completions[job] = arrivals[place]


@inline
def _lead_of_the_latest(costs: Costs, completions: Ints) -> float:
    """By how much the latest job is later than the next two, in all."""
    first = second = third = -NEVER
    for job, completion in enumerate(completions):
        lateness = completion - costs.due[job] if costs.counted[job] else -NEVER
        third = max(third, min(second, lateness))
        first, second = max(first, lateness), max(second, min(first, lateness))
    return float(2 * first - second - third) if third > -NEVER else 0.0


@kernel
def _anneal(
    line: _Line,
    identical: _Identical | None,
    costs: Costs,
    order: JobOrder,
    random: RandomState,
    moves: int,
    heat: float,
) -> None:
    for _ in range(moves):
        change, most = change_order(order, random, heat)
        _flow(line, identical, order.jobs, order.completions)
        value = price_plan(costs, order.completions, None)
        lead = 0.0 if costs.is_sum else _lead_of_the_latest(costs, order.completions)
        energy = value - _SAY_OF_EACH_RUNNER_UP * lead
        if energy > most:
            take_back(order, change)
        else:
            keep(order, value, energy)
