"""Rounds of annealing that are fitted to a run's budget."""

import math
from collections.abc import Callable

from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.run import Run, Search

_SLICE_SECONDS = 0.01
# Each round is this many times as long as all before it, so that good schedules come early.
_ROUND_GROWTH = 6


def end_of_round(run: Run, longest: float) -> float:
    """In the units of `Run.used`, for a round that begins now."""
    ends = run.budget
    while ends / _ROUND_GROWTH >= max(2 * run.used, 5 * _SLICE_SECONDS):
        ends /= _ROUND_GROWTH
    rounds = max(1, math.ceil((ends - run.used) / longest))
    return run.used + max(ends - run.used, _SLICE_SECONDS) / rounds


def cool(
    run: Run, move: Callable[[int, float], None], rate: float, ends: float, hot: float, cold: float
) -> Search:
    """`move` takes a count of moves and a temperature, and makes about `rate` moves a second."""
    began = run.used
    seconds, progress = min(_SLICE_SECONDS, (ends - began) / 20), 0.0
    while progress < 1:
        iterations = max(1, run.affordable(round(seconds * ITERATIONS_PER_SECOND)))
        moves = max(1, run.scorable(round(iterations / ITERATIONS_PER_SECOND * rate)))
        run.count(moves)
        move(moves, hot * (cold / hot) ** progress)
        run.spend(iterations)
        yield
        progress = (run.used - began) / (ends - began) if ends > began else 1


def typical_cost(run: Run) -> float:
    """What it costs to delay a job by a typical operation: the unit of temperatures."""
    costs, length = run.costs, max(1.0, float(run.shop.shortest_lengths().mean()))
    if costs.step.any():
        return 1.0
    return length * max(1.0, float(costs.slope.sum() / max(1, costs.counted.sum())))
