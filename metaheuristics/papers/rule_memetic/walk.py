"""The baselines' moves on a permutation of the operations (section 5.2)."""

import math
from typing import Literal, NamedTuple

import numpy as np

from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import kernel
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, random_state
from jobshop.solver.run import Run
from metaheuristics.core.cooling import accepts
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import static
from metaheuristics.dispatching.ranking import Priority
from metaheuristics.dispatching.rule_choice import RuleLike, compile_dispatcher, rule_for
from metaheuristics.papers.common.sequence_annealing import copy_places
from metaheuristics.papers.common.sequences import decode, decoding_rate, mutate, sequence_of
from metaheuristics.papers.common.timetable import Timetable, new_timetable
from metaheuristics.papers.rule_memetic.scores import Score, score_of

Move = Literal["swap", "insertion"]
RANDOM = "random"

_VALUE, _TARDINESS, _RECORD, _FAILURES = range(4)
_SLICE_SECONDS = 0.01
_FEWEST_SLICES = 200  # So that even a short run cools gradually.


class _WalkState(NamedTuple):
    sequence: Ints
    trial: Ints
    record: Ints
    """The sequence with the best value so far."""
    figures: Floats
    table: Timetable
    random: RandomState
    by_insertion: bool
    rated_jobs: int
    """The jobs in the meet-due-date rate, or 0 under an objective that is no such count."""


class Walk:
    """One sequence that moves to its neighbours, and offers each record to the run."""

    def __init__(self, run: Run, rule: RuleLike, move: Move, source: str) -> None:
        self._run, self._source, self._rng = run, source, run.rng()
        self._dispatcher = Dispatcher(run.shop)
        self._rule = None if str(rule).lower() == RANDOM else rule_for(run, rule)
        self._start: Ints | None = None
        self._cost_of_move = ITERATIONS_PER_SECOND / decoding_rate(run.shop)
        seconds = min(_SLICE_SECONDS, run.budget / _FEWEST_SLICES)
        self._slice = max(1, int(seconds * ITERATIONS_PER_SECOND))
        sequence, trial, record = np.tile(run.shop.job_of, (3, 1))
        figures, table = np.full(4, np.inf), new_timetable(run.shop)
        rated = run.shop.job_count if run.costs.step.any() else 0
        random = random_state(self._rng)
        self._state = _WalkState(
            sequence, trial, record, figures, table, random, move != "swap", rated
        )

    @property
    def score(self) -> Score:
        return self._state.figures[_VALUE], self._state.figures[_TARDINESS]

    def compile(self) -> None:
        shop = self._run.shop
        compile_dispatcher(shop, self._priority())
        decode(shop, self._state.record, self._state.table)
        _walk(shop, self._run.costs, self._state, 0.0, math.inf, 0)

    def restart(self) -> None:
        """Go to the rule's schedule. The random rule gives another one each time."""
        if self._start is None or self._rule is None:
            self._start = self._dispatched()
        self._state.trial[:] = self._start
        self._state.figures[_VALUE] = np.inf

    def step(self, temperature: float = 0.0, patience: float = math.inf) -> bool:
        """One slice of moves. False once `patience` neighbours in a row were no better."""
        run, state = self._run, self._state
        moves = run.slice_of(1 + int(run.affordable(self._slice) / self._cost_of_move))
        made = _walk(run.shop, run.costs, state, temperature, float(patience), moves)
        run.spend(run.affordable(2 + int(made * self._cost_of_move)))
        run.count(made)
        if run.is_news(state.figures[_RECORD]):
            decode(run.shop, state.record, state.table)
            run.offer_plan(state.table.plan(), self._source)
        return bool(state.figures[_FAILURES] < patience)

    def _priority(self) -> Priority:
        if self._rule is None:
            return static(self._rng.random(self._run.shop.operation_count))
        return self._rule.priority

    def _dispatched(self) -> Ints:
        plan = self._dispatcher.build(self._priority(), active=False)
        if self._rule is not None:
            self._rule.check()
        self._run.count()
        self._run.offer_plan(plan, self._source)
        return sequence_of(self._run.shop, plan)


@kernel
def relative_loss(base: Score, neighbour: Score, rated_jobs: int) -> float:
    """The share of the meet-due-date rate that is lost or, at equal rates, of the tardiness."""
    if neighbour[0] == base[0]:
        return (neighbour[1] - base[1]) / max(1.0, base[1])
    whole = rated_jobs - base[0] if rated_jobs else abs(base[0])
    return (neighbour[0] - base[0]) / max(1.0, whole)


@kernel
def _walk(
    shop: Shop, costs: Costs, state: _WalkState, temperature: float, patience: float, moves: int
) -> int:
    """Gives the moves made. At a temperature of 0, only a better neighbour is taken."""
    figures, end = state.figures, len(state.trial) - 1
    for made in range(moves):
        base = figures[_VALUE], figures[_TARDINESS]
        is_start = base[0] == np.inf
        first, last = (
            (0, end) if is_start else mutate(state.trial, state.by_insertion, state.random)
        )
        decode(shop, state.trial, state.table)
        score = score_of(costs, state.table.completions)
        figures[_FAILURES] = 0 if score < base else figures[_FAILURES] + 1
        if score < base or (
            temperature > 0
            and accepts(relative_loss(base, score, state.rated_jobs), temperature, state.random)
        ):
            copy_places(state.trial, state.sequence, first, last)
            figures[_VALUE], figures[_TARDINESS] = score
        else:
            copy_places(state.sequence, state.trial, first, last)
        if score[0] < figures[_RECORD]:
            figures[_RECORD] = score[0]
            copy_places(state.sequence, state.record, 0, end)
        if figures[_FAILURES] >= patience:
            return made + 1
    return moves
