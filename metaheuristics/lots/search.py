"""Rounds of annealing, fitted to the run's budget and shared through its incumbent."""

from itertools import takewhile

import numpy as np

from jobshop.solver.run import Run, Search
from metaheuristics.lots.on_time import save_jobs
from metaheuristics.lots.rounds import COLD, HOT, WARM, Pace, Round
from metaheuristics.lots.sublots import slot_counts

_EXPLORING_SHARE = 0.8
# The budget holds this many attempts to keep the deadlines, if whole lots have not.
_TRIES = 10


def prepare_lot_search(run: Run) -> None:
    """Compile the kernels, on a run of their own."""
    idle = run.idle()
    Round(idle, run.rng()).work(1, COLD, COLD)


def lot_search(run: Run, rng: np.random.Generator) -> Search:
    """Improve the run's incumbent without end. Each worker drives a search of its own."""
    pace = Pace(int(slot_counts(run.shop).sum()))
    while run.incumbent is None:
        attempt = Round(run, rng).cool(pace, pace.moves_in(run.budget / _TRIES), run.budget, HOT)
        yield from takewhile(lambda _: run.incumbent is None, attempt)
    yield from (save_jobs if run.costs.step.any() else _explore_and_refine)(run, rng, pace)


def _explore_and_refine(run: Run, rng: np.random.Generator, pace: Pace) -> Search:
    """Hot rounds while there is time for thorough ones, and then cooler ones."""
    deadline, rounds = run.used + _EXPLORING_SHARE * (run.budget - run.used), 0
    while pace.moves_in(deadline - run.used) > pace.thorough / 2:
        # Where rounds are many, some are far hotter, since costs can rise in steep steps.
        heat = HOT * (30 ** rng.random() if rounds > 8 and rounds % 2 else 1)
        yield from Round(run, rng).cool(pace, pace.thorough, deadline, heat)
        rounds += 1
    while True:
        moves = pace.moves_in(run.budget - run.used)
        heat = min(WARM if rounds else HOT, pace.heat(moves))
        yield from Round(run, rng).cool(pace, moves, run.budget, heat)
