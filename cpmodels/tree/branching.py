"""Where to split a node: at the mean start of an operation that pays much and whose start wavers.

The score's terms were chosen by regression on what both halves gain, and its powers by the size
of whole trees on generated shops. Times are in mean lengths, and payments in typical ones.
"""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.engine.compiling import inline, kernel
from cpmodels.engine.layout import records
from cpmodels.engine.store import Records, record
from cpmodels.tree.ascent import Ascent, payment
from cpmodels.tree.grid import Grid
from cpmodels.tree.layout import Layout
from jobshop.solver.arrays import Ints

# An operation drags its neighbours in the job along, the less the further away they are.
_NEIGHBOURS, _DRAG, _FADING = 6, 0.55, 0.65
# A spread counts for more in a narrow window, most of all where the earlier half is narrow.
_SPREAD, _PAYMENT, _LENGTH, _EARLIER, _LATER, _LEAST_WIDTH = 0.9, 0.8, 0.3, -0.5, -0.17, 0.67
# Pseudo-costs count for this much, and start as if so many usual splits had been seen.
_TRUST, _USUAL_SPLITS = 0.75, 5
# A half counts as gaining at least this share of the ascent's noise.
_LEAST_GAIN = 0.01

# `surprise` sums, over the `splits`, the logarithm of the gain over the score.
CANDIDATE = record(
    cut=np.int64, spread=np.float64, paid=np.float64, surprise=np.float64, splits=np.float64
)


class Split(NamedTuple):
    """One half starts `operation` up to `cut`, and the other after it. `score` is a logarithm."""

    operation: int
    cut: int
    score: float


class Brancher:
    """For one thread. *Pseudo-costs* correct an operation's score by what its splits gained."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._candidates = records(len(grid.layout.operations), CANDIDATE)
        self._length = max(1.0, float(grid.layout.options["busy"].mean()))
        self._surprise, self._splits = 0.0, 0

    def choose(self, ascent: Ascent, windows: Ints) -> Split | None:
        """From the averages of the ascent that has just ended. None if every start is fixed."""
        grid, usual = self._grid, self._surprise / max(1, self._splits)
        scales = self._length, grid.typical, usual
        split = Split(*_choose(grid.layout, ascent, windows, self._candidates, *scales))
        return None if split.operation < 0 else split

    def note(self, split: Split, gains: list[float]) -> None:
        least = _LEAST_GAIN * self._grid.noise
        surprise = sum(math.log(max(least, gain)) for gain in gains) / 2 - split.score
        if math.isfinite(surprise):
            candidate = self._candidates[split.operation]
            candidate["surprise"] += surprise
            candidate["splits"] += 1
            self._surprise, self._splits = self._surprise + surprise, self._splits + 1


@inline
def _measure(layout: Layout, ascent: Ascent, windows: Ints, candidates: Records) -> None:
    """Spreads are in ticks, and payments for a bucket."""
    ticks = layout.cell * layout.cells_in_bucket
    for number, own in enumerate(candidates):
        entry, delay = layout.operations[number], ascent.delays[number]
        earliest, latest = windows[0, number], windows[1, number]
        own.cut = max(earliest, min(entry.head + int(delay.mean * ticks), latest - 1))
        spread = math.sqrt(max(0.0, delay.square - delay.mean * delay.mean))
        own.spread, own.paid = min(spread * ticks, latest - earliest) + 1e-3 * ticks, 0.0
        for option in layout.options[entry.first : entry.stop]:
            own.paid += payment(layout, ascent, option, (own.cut - entry.head) / ticks)
        own.paid = max(0.0, own.paid) * ticks / (entry.stop - entry.first)


@inline
def _paid_with_neighbours(candidates: Records, number: int, first: int, stop: int) -> float:
    spread, paid, drag = candidates[number].spread, candidates[number].paid, _DRAG
    for distance in range(1, _NEIGHBOURS + 1):
        drag *= _FADING
        for other in (number - distance, number + distance):
            if first <= other < stop:
                paid += drag * candidates[other].paid * min(1.0, candidates[other].spread / spread)
    return float(paid)


@kernel
def _choose(
    layout: Layout,
    ascent: Ascent,
    windows: Ints,
    candidates: Records,
    length: float,
    typical: float,
    usual: float,
) -> tuple[int, int, float]:
    _measure(layout, ascent, windows, candidates)
    best, best_cut, best_score, highest = -1, 0, 0.0, -math.inf
    for job in layout.jobs:
        for number in range(job.first, job.stop):
            entry, own = layout.operations[number], candidates[number]
            earliest, latest, cut = windows[0, number], windows[1, number], own.cut
            if earliest == latest:
                continue
            paid = _paid_with_neighbours(candidates, number, job.first, job.stop)
            score = (
                _SPREAD * math.log(own.spread / length)
                + _PAYMENT * math.log(paid / (typical * length) + 1e-6)
                + _LENGTH * math.log(layout.options[entry.quickest].busy / length + 0.05)
                + _EARLIER * math.log((cut + 1 - earliest) / length + _LEAST_WIDTH)
                + _LATER * math.log((latest - cut) / length + _LEAST_WIDTH)
            )
            surprise = (own.surprise + _USUAL_SPLITS * usual) / (own.splits + _USUAL_SPLITS)
            merit, late = score + _TRUST * surprise, ascent.delays[number].late
            on_time = entry.head - job.lateness
            wavers = job.step > 0 and number + 1 == job.stop and 0.03 < late < 0.97
            # For tardy jobs, whether one is late matters before all else. It teaches nothing.
            if wavers and earliest <= on_time < latest:
                cut, score, merit = on_time, math.inf, 1e6 * late * (1 - late)
            if merit > highest:
                best, best_cut, best_score, highest = number, cut, score, merit
    return best, best_cut, best_score
