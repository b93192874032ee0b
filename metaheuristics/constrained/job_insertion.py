"""Annealing on the order in which whole jobs go into a timetable.

Under tight maximum waits no single operation can move, but a job can.
"""

import math
from typing import NamedTuple

from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.compilation import inline, kernel, signed
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.constrained.annealing import Best, is_better
from metaheuristics.constrained.rules import Rules, total_overrun
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE, Times, guided_cost
from metaheuristics.constrained.timetable import Timetable, arrival, clear, put_block


class JobOrder(NamedTuple):
    jobs: Ints
    energy: Floats
    """Infinite until the order has been tried."""


@inline
def _shift(jobs: Ints, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for index in range(source, target, step):
        jobs[index], jobs[index + step] = jobs[index + step], jobs[index]


@inline
def _change(jobs: Ints, source: int, target: int, swaps: bool) -> None:
    if swaps:
        jobs[source], jobs[target] = jobs[target], jobs[source]
    else:
        _shift(jobs, source, target)


@inline
def _build(rules: Rules, table: Timetable, jobs: Ints, completions: Ints) -> int:
    """Gives the overrun, which here includes coming too late for a fixed start."""
    clear(rules, table)
    late = 0
    for job in jobs:
        operation = signed(rules.job_first[job])
        while operation < rules.job_first[job + 1]:
            operation = put_block(rules, table, job, operation, signed(0))
        completions[job] = table.ends[operation - 1]
        for each in range(rules.job_first[job], operation if len(table.fixed) else 0):
            late += max(0, arrival(rules, table, job, each) - table.starts[each])
    return late + total_overrun(rules, table.starts, table.ends)


@kernel
def reinsert_jobs(
    rules: Rules,
    costs: Costs,
    times: Times,
    table: Timetable,
    order: JobOrder,
    best: Best,
    random: RandomState,
    moves: int,
    temperature: float,
) -> None:
    """The plan in `best` has yet to be timed, since fixed operations may overlap in it."""
    jobs = order.jobs
    for _ in range(moves):
        source, target = below(random, len(jobs)), below(random, len(jobs))
        swaps = below(random, 2) == 0
        target = source if order.energy[0] == math.inf else target
        _change(jobs, source, target, swaps)
        overrun = _build(rules, table, jobs, times.completions)
        value, energy = guided_cost(costs, times.completions, times.typical_length)
        energy += times.energy[1] * overrun
        if energy > order.energy[0] - temperature * math.log(uniform(random)):
            _change(jobs, target, source, swaps)
            continue
        order.energy[0] = energy
        if is_better(best, value, overrun):
            best.score[VALUE], best.score[OVERRUN] = value, overrun
            for each in range(len(table.starts)):
                best.starts[each], best.options[each] = table.starts[each], table.options[each]
