"""Section 4.4: the subproblems solved in turn, each on top of those before it."""

import math

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState
from jobshop.solver.run import Run
from metaheuristics.core.cooling import Cooling
from metaheuristics.papers.common.timetable import Timetable, new_timetable
from metaheuristics.papers.doasa.parameters import DoasaParameters
from metaheuristics.papers.doasa.precedences import Precedences
from metaheuristics.papers.doasa.priority_lists import (
    RISEN,
    RISES,
    Subproblem,
    anneal,
    decode,
    new_subproblem,
)

_STEPS_PER_ITERATION = 5_000
_ITERATIONS_PER_SLICE = 2_000
_SAMPLES = 50


def solve_in_turn(
    run: Run,
    parameters: DoasaParameters,
    precedences: Precedences,
    policy: Ints,
    random: RandomState,
) -> Plan:
    """A whole schedule. If the run stops, the subproblems that are left keep their first lists."""
    shop, table = run.shop, new_timetable(run.shop)
    # The whole schedule will be scored even if the budget ends before that.
    run.count()
    rank = np.argsort(precedences.order)
    by_subset = np.argsort(policy, kind="stable")
    for operations in np.split(by_subset, np.cumsum(np.bincount(policy))[:-1]):
        part = new_subproblem(
            shop, operations, precedences.due, rank, parameters.scheme == "active"
        )
        decode(shop, run.costs, table, part)
        run.spend(run.affordable(1))
        if len(part.listed) and not run.should_stop():
            _improve(run, parameters, table, part, random)
    return table.plan()


def _improve(
    run: Run, parameters: DoasaParameters, table: Timetable, part: Subproblem, random: RandomState
) -> None:
    """Anneal the lists, and leave the best of them in the table."""
    operations = int((part.last - part.first + 1).sum())
    iterations_per_move = operations * (len(part.first) + 20) / _STEPS_PER_ITERATION
    size = 1 + int(_ITERATIONS_PER_SLICE / iterations_per_move)

    def cool(cooling: Cooling) -> None:
        for moves in run.slices(cooling.moves, size):
            first, stop = moves.start, moves.stop
            anneal(run.shop, run.costs, table, part, random, cooling, first, stop)
            run.spend(run.affordable(math.ceil((stop - first) * iterations_per_move)))
            run.count(stop - first)
            if run.should_stop():
                return

    cool(Cooling(0.0, 1.0, _SAMPLES))
    cool(parameters.schedule(_SAMPLES, part.counters[RISES], part.counters[RISEN]))
    part.rank[part.listed] = part.best_rank
    decode(run.shop, run.costs, table, part)
