"""Simulated annealing over operation-based sequences, for any objective.

A move reverses a pair on a machine that holds up a costly job, or now and then moves any mention.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import inline, kernel, subroutine
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, below, random_state
from jobshop.solver.run import Run
from metaheuristics.core.cooling import Cooling, accepts, temperature_at
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.papers.common.sequences import decode, decoding_rate, mutate
from metaheuristics.papers.common.timetable import NOTHING, Timetable, new_timetable

_COST, _BEST, _SIDE, _RISES, _RISEN = range(5)
_JOBS_DRAWN = 8
_CHANCE_OF_BLIND_MOVE = 10  # One in this many, since critical pairs alone can be a trap.


class _SequenceState(NamedTuple):
    counters: Ints
    sequence: Ints
    trial: Ints
    best: Ints
    tables: tuple[Timetable, Timetable]
    """That of `sequence`, at `counters[_SIDE]`, and that of `trial`."""
    is_held: Ints
    """For each job and then each machine, the number of the last move that held it back."""
    held: Ints
    pays_after: Ints
    """When each job begins to cost. In an order, that is when it may push the quote back."""
    is_blind: bool


class SequenceAnnealer:
    """The buffers for one thread. `load` a sequence, then `improve` it as often as you like."""

    def __init__(self, run: Run, rng: np.random.Generator, is_blind: bool = False) -> None:
        shop = run.shop
        self._run, self._random = run, random_state(rng)
        sequence, trial, best, held = np.tile(shop.job_of, (4, 1))
        tables = new_timetable(shop), new_timetable(shop)
        is_held = np.zeros(shop.job_count + shop.machine_count + 1, np.int64)
        counters, soonest = np.zeros(5, np.int64), run.costs.quoted(run.costs.quoting.earliest)
        self._state = _SequenceState(
            counters, sequence, trial, best, tables, is_held, held, soonest.due, is_blind
        )

    @property
    def best_cost(self) -> int:
        """The least cost since `load`."""
        return int(self._state.counters[_BEST])

    @property
    def best_sequence(self) -> Ints:
        return self._state.best.copy()

    def best_plan(self) -> Plan:
        spare = self._state.tables[1 - self._state.counters[_SIDE]]
        decode(self._run.shop, self._state.best, spare)
        return spare.plan()

    def compile(self) -> None:
        self.load(self._run.shop.job_of)
        self._anneal(Cooling(0.0, 1.0, 0), 0, 0)

    def load(self, sequence: Ints) -> None:
        state = self._state
        state.sequence[:] = state.trial[:] = state.best[:] = sequence
        decode(self._run.shop, state.sequence, state.tables[0])
        state.counters[:] = 0
        state.counters[[_COST, _BEST]] = self._run.costs.value(state.tables[0].completions)

    def typical_rise(self, samples: int = 50) -> float:
        """The mean cost of the uphill moves among `samples`, at least 1. Keeps the others."""
        counters = self._state.counters
        counters[[_RISES, _RISEN]] = 0
        samples = self._run.scorable(samples)
        self._anneal(Cooling(0.0, 1.0, samples), 0, samples)
        return max(1.0, float(counters[_RISEN] / max(1, counters[_RISES])))

    def improve(self, cooling: Cooling, source: str) -> Generator[None, None, None]:
        """Make the cooling's moves, offering each record to the run. Pauses after every slice."""
        run, rate = self._run, decoding_rate(self._run.shop)
        for moves in run.slices(cooling.moves, 1 + int(0.02 * rate)):
            first, stop = moves.start, moves.stop
            self._anneal(cooling, first, stop)
            run.spend(run.affordable(math.ceil((stop - first) * ITERATIONS_PER_SECOND / rate)))
            if run.is_news(self.best_cost):
                run.offer_plan(self.best_plan(), source)
            yield

    def _anneal(self, cooling: Cooling, first: int, stop: int) -> None:
        shop, costs = self._run.shop, self._run.costs
        _anneal(shop, costs, self._state, self._random, cooling, first, stop)
        self._run.count(stop - first)


@inline
def _costly_job(costs: Costs, pays_after: Ints, completions: Ints, random: RandomState) -> int:
    """The latest job of a maximum; of a sum, a tardy one if a few draws find one."""
    jobs = len(completions)
    chosen = below(random, jobs)
    if costs.is_sum:
        for _ in range(_JOBS_DRAWN):
            if costs.counted[chosen] and completions[chosen] > pays_after[chosen]:
                break
            chosen = below(random, jobs)
        return chosen
    for job in range(jobs):
        is_later = completions[job] - costs.due[job] > completions[chosen] - costs.due[chosen]
        if costs.counted[job] and (is_later or not costs.counted[chosen]):
            chosen = job
    return chosen


@inline
def _held_up(shop: Shop, table: Timetable, job: int, random: RandomState) -> int:
    """A random operation on the job's critical path that waits for another job, or NOTHING."""
    operation, chosen, seen = shop.job_first[job + 1] - 1, NOTHING, 0
    while True:
        before, job = table.previous[operation], shop.job_of[operation]
        free = table.starts[operation] - shop.option_setup[table.options[operation]]
        if before != NOTHING and table.ends[before] == free:
            if shop.job_of[before] != job:
                seen += 1
                chosen = operation if below(random, seen) == 0 else chosen
            operation = before
        elif operation > shop.job_first[job]:
            operation -= 1
        else:
            return chosen


@inline
def _turn_of(table: Timetable, operation: int, turn: int) -> int:
    while table.placed[turn] != operation:
        turn += 1
    return turn


@subroutine
def _overtake(shop: Shop, state: _SequenceState, table: Timetable, late: int) -> tuple[int, int]:
    """Put `late` before its machine predecessor in the trial. Gives the places changed.

    The predecessor goes back, with all in between that depend on it, so no other order changes.
    """
    early, trial, is_held = table.previous[late], state.trial, state.is_held
    first = _turn_of(table, early, 0)
    last = _turn_of(table, late, first)
    is_held[-1] += 1
    stamp, slot, held = is_held[-1], first, 0
    for index in range(first, last + 1):
        operation = table.placed[index]
        job = shop.job_of[operation]
        machine = len(shop.release) + shop.option_machine[table.options[operation]]
        depends = index < last and is_held[machine] == stamp
        if index == first or depends or is_held[job] == stamp:
            is_held[job] = is_held[machine] = stamp
            state.held[held] = job
            held += 1
        else:
            trial[slot] = job
            slot += 1
    for index in range(held):
        trial[slot + index] = state.held[index]
    return first, last


@inline
def copy_places(source: Ints, target: Ints, first: int, last: int) -> None:
    for index in range(first, last + 1):
        target[index] = source[index]


@kernel
def _anneal(
    shop: Shop,
    costs: Costs,
    state: _SequenceState,
    random: RandomState,
    cooling: Cooling,
    first_move: int,
    stop: int,
) -> None:
    counters = state.counters
    for number in range(first_move, stop):
        table, spare = state.tables[counters[_SIDE]], state.tables[1 - counters[_SIDE]]
        late = NOTHING
        if not state.is_blind and below(random, _CHANCE_OF_BLIND_MOVE):
            job = _costly_job(costs, state.pays_after, table.completions, random)
            late = _held_up(shop, table, job, random)
        if late == NOTHING:
            first, last = mutate(state.trial, True, random)
        else:
            first, last = _overtake(shop, state, table, late)
        decode(shop, state.trial, spare)
        rise = price_plan(costs, spare.completions, None) - counters[_COST]
        counters[_RISES] += rise > 0
        counters[_RISEN] += max(0, rise)
        if not accepts(rise, temperature_at(cooling, number), random):
            copy_places(state.sequence, state.trial, first, last)
            continue
        copy_places(state.trial, state.sequence, first, last)
        counters[_SIDE] = 1 - counters[_SIDE]
        counters[_COST] += rise
        if counters[_COST] < counters[_BEST]:
            counters[_BEST] = counters[_COST]
            copy_places(state.sequence, state.best, 0, len(state.best) - 1)
