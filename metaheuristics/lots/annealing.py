"""Simulated annealing over sublots, for any objective."""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.core.cooling import accepts
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.lots.critical import ALL, QUEUED, Path, costly_job, path_for, trace
from metaheuristics.lots.decoder import decode
from metaheuristics.lots.moves import claim_in_turn, overtake, reassign, resize, shift_job
from metaheuristics.lots.reordering import CHANGED, Marks, gather, marks_for
from metaheuristics.lots.sublots import NONE, Sublots, copy_into

# The chance of each move, added up. The rest goes to `resize`.
_OVERTAKE, _SHIFT_JOB, _CLAIM_IN_TURN, _REASSIGN = 0.31, 0.33, 0.37, 0.52
_CHANCE_OF_CRITICAL = 0.7
_MOVES_PER_PATH = 8
_FINISH_WEIGHT = 0.15
# A tick past a deadline counts as this many of the cost.
_OVERRUN_WEIGHT = 10


class Aim(NamedTuple):
    """The costs that steer, and the scales that make a temperature alike on every shop."""

    costs: Costs
    is_objective: bool
    length: float
    """The mean time of an operation, setup included: the unit of temperature."""
    cost_per_tick: float
    deadlines: Ints
    """Empty in a shop without any."""


class SublotAnnealingState(NamedTuple):
    marks: Marks
    path: Path
    kept: Ints
    """The table before the move on trial, to take it back, and its jobs' completion times."""
    completions: Ints
    best: Ints
    best_cost: Ints
    """And in second place the ticks by which that table misses the deadlines."""


def aim_at(shop: Shop, costs: Costs, is_objective: bool) -> Aim:
    blocks = np.minimum.reduceat(shop.option_length + shop.option_setup, shop.option_first[:-1])
    slopes = costs.slope[costs.slope > 0]
    # In a sum, one move shifts several jobs, some one way and some the other.
    cost_per_tick = float(slopes.mean()) * math.sqrt(len(slopes)) if len(slopes) else 1.0
    deadlines = np.zeros(0, np.int64) if shop.deadline is None else shop.deadline
    return Aim(costs, is_objective, max(1.0, float(blocks.mean())), cost_per_tick, deadlines)


def state_for(lots: Sublots) -> SublotAnnealingState:
    buffers = (lots.table.copy(), lots.completions.copy(), lots.table.copy(), np.full(2, NEVER))
    return SublotAnnealingState(marks_for(lots), path_for(lots), *buffers)


@inline
def _energy(lots: Sublots, aim: Aim, cost: int) -> float:
    """The cost as a time, plus a share of the machines' mean finish to give plateaus a slope."""
    finishes = 0.0
    for slot in lots.last:
        if slot != NONE:
            finishes += lots.end[slot]
    return (cost / aim.cost_per_tick + _FINISH_WEIGHT * finishes / len(lots.last)) / aim.length


@inline
def _overrun(aim: Aim, completions: Ints) -> int:
    total = 0
    for job, deadline in enumerate(aim.deadlines):
        total += max(0, completions[job] - deadline)
    return total


@inline
def _job_to_hurry(aim: Aim, completions: Ints, random: RandomState) -> int:
    job, overdue = costly_job(aim.costs, completions, random), 0
    for other, deadline in enumerate(aim.deadlines):
        overdue += completions[other] > deadline
        if completions[other] > deadline and not below(random, overdue):
            job = other
    return job


@inline
def _move(lots: Sublots, state: SublotAnnealingState, length: float, random: RandomState) -> bool:
    marks, path, kind = state.marks, state.path, uniform(random)
    row = QUEUED if kind < _OVERTAKE else ALL
    if path.lengths[row] and uniform(random) < _CHANCE_OF_CRITICAL:
        slot = path.slots[row, below(random, path.lengths[row])]
    else:
        slot = below(random, len(lots.order))
    if not lots.size[slot]:
        return False
    if kind < _OVERTAKE:
        return overtake(lots, marks, random, slot)
    if kind < _SHIFT_JOB:
        return shift_job(lots, marks, random, length)
    if kind < _CLAIM_IN_TURN:
        return claim_in_turn(lots, marks, random, slot)
    if kind < _REASSIGN:
        return reassign(lots, marks, random, slot)
    return resize(lots, marks, random, slot)


@kernel
def anneal(
    lots: Sublots,
    state: SublotAnnealingState,
    costs: Costs,
    aim: Aim,
    random: RandomState,
    moves: int,
    hot: float,
    cold: float,
) -> None:
    """Try `moves` moves while cooling geometrically. `state` keeps the best table by `costs`."""
    temperature, cooling = hot, (cold / hot) ** (1 / moves)
    energy, slots, counters = math.inf, len(lots.order), state.marks.counters
    for move in range(moves):
        temperature *= cooling
        if move % (_MOVES_PER_PATH * slots) == 0:
            gather(lots, state.marks)
            counters[CHANGED], energy = 0, math.inf
        else:
            if move % _MOVES_PER_PATH == 1:
                job = _job_to_hurry(aim, state.completions, random)
                trace(lots, state.path, job, state.completions[job], random)
            counters[CHANGED] = slots
            if not _move(lots, state, aim.length, random):
                continue
        if decode(lots, counters[CHANGED]):
            cost = price_plan(aim.costs, lots.completions, None)
            overrun = _overrun(aim, lots.completions)
            trial = _energy(lots, aim, cost) + _OVERRUN_WEIGHT * overrun / aim.length
            if not aim.is_objective:
                cost = price_plan(costs, lots.completions, None)
            if (overrun, cost) < (state.best_cost[1], state.best_cost[0]):
                state.best_cost[0], state.best_cost[1] = cost, overrun
                copy_into(lots.table, state.best)
            if accepts(trial - energy, temperature, random):
                energy = trial
                copy_into(lots.table, state.kept)
                copy_into(lots.completions, state.completions)
                continue
        copy_into(state.kept, lots.table)
