"""Genomes, their evaluation, and the local search by probabilistic level-up (section 4.7)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Ints, Shop
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, random_state, uniform
from jobshop.solver.run import Run, Search
from metaheuristics.dispatching.ranking import Priority
from metaheuristics.dispatching.rule_choice import Rule
from metaheuristics.papers.rule_memetic.scores import Score, score_of
from metaheuristics.papers.rule_memetic.simulation import (
    Simulation,
    advance,
    begin,
    is_under_way,
    new_simulation,
)

SOURCE = "rule-memetic"

_TRIES_LEFT, _RAISED, _SCORABLE = range(3)
# Work is counted in rough nanoseconds, as in the simulation.
_SLICE, _PER_CALL, _PER_JOB = 20_000_000, 20_000, 5
_WORK_PER_ITERATION = 10**9 // ITERATIONS_PER_SECOND


@dataclass
class Genome:
    """A level for each operation, and the schedule that they decode to."""

    levels: Ints
    starts: Ints
    measures: Floats
    searches: int = 0
    """How often the local search has been applied to it."""

    @property
    def score(self) -> Score:
        value, tardiness = self.measures.tolist()
        return value, tardiness


class _Climb(NamedTuple):
    levels: Ints
    starts: Ints
    measures: Floats
    neighbours: int
    job_chance: float
    operation_chance: float


class _Bench(NamedTuple):
    state: Simulation
    counters: Ints
    raised: Ints
    """The operations whose levels make the neighbour differ from its base."""
    random: RandomState


class LevelSearch:
    """Decodes and improves genomes, pausing after each slice, and offers records to the run."""

    def __init__(self, run: Run, rule: Rule, rng: np.random.Generator) -> None:
        self._run, self._rule = run, rule
        state = new_simulation(run.shop, rule.priority, rule.is_interpreted)
        raised = np.zeros_like(state.starts)
        self._bench = _Bench(state, np.zeros(3, np.int64), raised, random_state(rng))

    def compile(self) -> None:
        genome = new_genome(np.zeros_like(self._bench.raised))
        self._work(_Climb(genome.levels, genome.starts, genome.measures, 0, 0.0, 0.0), False, 0)

    def decode(self, genome: Genome) -> Search:
        return self.level_up(genome, 0, 0.0, 0.0)

    def level_up(
        self, genome: Genome, neighbours: int, job_chance: float, operation_chance: float
    ) -> Search:
        """Take each better neighbour, until `neighbours` in a row are no better."""
        run, chances = self._run, (float(job_chance), float(operation_chance))
        climb = _Climb(genome.levels, genome.starts, genome.measures, neighbours, *chances)
        counters, is_new, left = self._bench.counters, True, 0
        while left <= 0 or not counters[_SCORABLE]:
            most = counters[_SCORABLE] = run.slice_of(NEVER)
            work = run.affordable(_SLICE // _WORK_PER_ITERATION) * _WORK_PER_ITERATION or _SLICE
            left, is_new = self._work(climb, is_new, work), False
            self._rule.check()
            run.spend(run.affordable((work - left + _PER_CALL) // _WORK_PER_ITERATION))
            run.count(most - int(counters[_SCORABLE]))
            if genome.measures[0] < np.inf and run.is_news(genome.measures[0]):
                run.offer_plan(Plan(genome.starts, run.shop.option_first[:-1]), SOURCE)
            yield

    def _work(self, climb: _Climb, is_new: bool, work: int) -> int:
        shop, costs = self._run.shop, self._run.costs
        return _climb(shop, costs, self._rule.priority, self._bench, climb, is_new, work)


def new_genome(levels: Ints) -> Genome:
    """One that has yet to be decoded."""
    return Genome(levels, np.zeros_like(levels), np.array([np.inf, np.inf]))


@inline
def _raise_levels(shop: Shop, costs: Costs, bench: _Bench, climb: _Climb) -> int:
    """Raise some operations that waited, of some tardy jobs. Gives how many.

    Under a maximum, the jobs that set its value are the tardy ones.
    """
    count, tolerated = 0, 0 if costs.is_sum else climb.measures[0] - 1
    for job in range(len(shop.release)):
        first, stop = shop.job_first[job], shop.job_first[job + 1]
        lateness = climb.starts[stop - 1] + shop.option_length[stop - 1] - costs.due[job]
        if costs.counted[job] and lateness > tolerated and uniform(bench.random) < climb.job_chance:
            ready = shop.release[job]
            for operation in range(first, stop):
                waited = climb.starts[operation] > ready
                if waited and uniform(bench.random) < climb.operation_chance:
                    climb.levels[operation] += 1
                    bench.raised[count] = operation
                    count += 1
                ready = climb.starts[operation] + shop.option_length[operation]
    return count


@inline
def _judge(costs: Costs, bench: _Bench, climb: _Climb) -> None:
    """Keep the levels that were just decoded if they are better, or else lower them again."""
    score = score_of(costs, bench.state.completions)
    bench.counters[_SCORABLE] -= 1
    if score < (climb.measures[0], climb.measures[1]):
        climb.measures[0], climb.measures[1] = score
        for operation in range(len(climb.starts)):
            climb.starts[operation] = bench.state.starts[operation]
        bench.counters[_TRIES_LEFT] = climb.neighbours
    else:
        for index in range(bench.counters[_RAISED]):
            climb.levels[bench.raised[index]] -= 1


@kernel
def _climb(
    shop: Shop, costs: Costs, rule: Priority, bench: _Bench, climb: _Climb, is_new: bool, work: int
) -> int:
    """Gives the work left, which is above 0 once the climb has ended or may score no more."""
    state, counters = bench.state, bench.counters
    if is_new:
        counters[_TRIES_LEFT], counters[_RAISED] = climb.neighbours, 0
        if climb.measures[0] == np.inf:
            begin(state)
    while work > 0 and counters[_SCORABLE]:
        if is_under_way(state):
            work = advance(shop, rule, climb.levels, state, work)
            if not is_under_way(state):
                _judge(costs, bench, climb)
        elif counters[_TRIES_LEFT]:
            counters[_TRIES_LEFT] -= 1
            counters[_RAISED] = _raise_levels(shop, costs, bench, climb)
            work -= _PER_JOB * len(shop.release)
            if counters[_RAISED]:
                begin(state)
        else:
            break
    return work
