"""Annealing under constraints, with moves on the chain that holds up a costly or a late job."""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Indices, Ints
from jobshop.solver.compilation import inline, kernel, signed, subroutine, unsigned, unsigned32
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.constrained.rules import Rules, overrun_at, place
from metaheuristics.constrained.timed_graph import OVERRUN, VALUE, Times, try_move
from metaheuristics.core.graph import Graph
from metaheuristics.core.random_moves import option_count, propose

_TRIES_PER_CHAIN = 3
_JOBS_DRAWN = 3
_CHANCE_TO_MEND = 0.7
# With changeovers, an operation off the chain can shorten it by coming between two on it.
_CHANCE_OF_ANY_OPERATION = 0.1


class Best(NamedTuple):
    """The least overrun so far, and the least value with that."""

    score: Ints
    starts: Ints
    options: Ints


def new_best(count: int) -> Best:
    return Best(np.full(2, NEVER, np.int64), *np.zeros((2, count), np.int64))


@inline
def is_better(best: Best, value: int, overrun: int) -> bool:
    return bool((overrun, value) < (best.score[OVERRUN], best.score[VALUE]))


@inline
def _late_operation(graph: Graph, rules: Rules, times: Times, random: RandomState) -> int:
    """One of those that break a limit."""
    chosen, found = 0, 0
    for index in range(len(rules.watched)):
        if overrun_at(rules, times.start, graph.end, rules.watched[index]):
            found += 1
            chosen = rules.watched[index] if below(random, found) == 0 else chosen
    return signed(chosen)


@inline
def _costly_job(graph: Graph, costs: Costs, value: int, random: RandomState) -> int:
    """One that sets a maximum, or the heaviest of a few that add to a sum."""
    jobs = len(graph.job_last)
    chosen, drawn, job = below(random, jobs), 0, 0
    for attempt in range(_JOBS_DRAWN * jobs if costs.is_sum else jobs):
        job = below(random, jobs) if costs.is_sum else (chosen + attempt) % jobs
        lateness = graph.end[graph.job_last[job]] - costs.due[job]
        if not costs.is_sum:
            if costs.counted[job] and lateness == value:
                return job
        # The date of a job in an order is only the latest that may be quoted.
        elif costs.counted[job] and (lateness > 0 or len(costs.quoting.earliest) > 0):
            chosen = job if drawn == 0 or costs.slope[job] > costs.slope[chosen] else chosen
            drawn += 1
            if drawn == _JOBS_DRAWN:
                break
    return chosen


@subroutine
def _list_held_up(
    graph: Graph, rules: Rules, times: Times, held_up: Indices, last: int, random: RandomState
) -> int:
    """The operations on the chain of causes of `last` that a move could bring forward."""
    size, count, operation, is_held = len(graph.order), 0, last, False
    for _ in range(size):
        step, before = rules.steps[operation], graph.machine_predecessor[operation]
        option, preparation = graph.option[operation], graph.timing.setup[operation]  # type: ignore[index]
        arrives = graph.end[graph.job_predecessor[operation]] + step.min_wait
        start = times.start[operation]
        set_up = place(rules, option, 0, graph.end[before], preparation)[0]
        by_job = not is_held and place(rules, option, arrives, 0, preparation)[0] == start
        by_machine = set_up == start and (not by_job or below(random, 2) == 0)
        held_up[unsigned(count)] = operation
        count += (by_machine and before < size) or option_count(graph, operation) > 1
        is_held = not (by_job or by_machine)
        if is_held and not times.hold[operation]:
            break
        if is_held:
            operation += 1
        else:
            operation = signed(before if by_machine else graph.job_predecessor[operation])
        if operation >= size:
            break
    return count


@kernel
def anneal(
    graph: Graph,
    rules: Rules,
    costs: Costs,
    times: Times,
    best: Best,
    held_up: Indices,
    random: RandomState,
    moves: int,
    temperature: float,
) -> None:
    size, count, tries = len(graph.order), 0, 0
    for _ in range(moves):
        if tries == 0:
            last = signed(graph.job_last[_costly_job(graph, costs, times.score[VALUE], random)])
            if times.score[OVERRUN] and uniform(random) < _CHANCE_TO_MEND:
                last = _late_operation(graph, rules, times, random)
            count, tries = (
                _list_held_up(graph, rules, times, held_up, last, random),
                _TRIES_PER_CHAIN,
            )
        tries -= 1
        late = unsigned32(below(random, size))
        if count and uniform(random) > _CHANCE_OF_ANY_OPERATION:
            late = held_up[below(random, count)]
        (is_safe, operation, after), option = propose(graph, late, random)
        most = times.energy[0] - temperature * math.log(uniform(random))
        moved = signed(operation), signed(after), signed(option)
        if not (is_safe and try_move(graph, rules, costs, times, *moved, most)):
            continue
        if is_better(best, times.score[VALUE], times.score[OVERRUN]):
            best.score[VALUE], best.score[OVERRUN] = times.score[VALUE], times.score[OVERRUN]
            for each in range(size):
                best.starts[each], best.options[each] = times.start[each], graph.option[each]
