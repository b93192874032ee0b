"""Annealing on the order in which whole jobs go into a timetable.

Under tight maximum waits no single operation can move, but a job can.
"""

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel, signed
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState
from metaheuristics.constrained.annealing import Best, is_better
from metaheuristics.constrained.rules import Rules, total_overrun
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE, Times
from metaheuristics.constrained.timetable import Timetable, arrival, clear, put_block
from metaheuristics.core.plan_cost import guided_cost
from metaheuristics.job_orders.moves import JobOrder, change_order, take_back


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
    for _ in range(moves):
        change, most = change_order(order, random, temperature)
        overrun = _build(rules, table, order.jobs, times.completions)
        value, energy = guided_cost(costs, times.completions, times.typical_length)
        energy += times.energy[1] * overrun
        if energy > most:
            take_back(order, change)
            continue
        order.energy[0] = energy
        if is_better(best, value, overrun):
            best.score[VALUE], best.score[OVERRUN] = value, overrun
            for each in range(len(table.starts)):
                best.starts[each], best.options[each] = table.starts[each], table.options[each]
