"""Valuing many sequences in kernels, in slices, while the run hears of each better one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import subroutine
from jobshop.solver.objectives import Costs
from jobshop.solver.run import Run
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.papers.common.sequences import decode
from metaheuristics.papers.common.timetable import Timetable, new_timetable

_SLICE_SECONDS = 0.02


class Scoring(NamedTuple):
    sequence: Ints
    """Where a decoder writes the jobs, in the order in which it schedules their operations."""
    table: Timetable
    best_sequence: Ints
    best_value: Ints
    """One number, in an array so that a kernel can change it."""


@subroutine
def score(shop: Shop, costs: Costs, scoring: Scoring) -> int:
    """The value of `scoring.sequence` under the shop's true times. The best is remembered."""
    decode(shop, scoring.sequence, scoring.table)
    value = price_plan(costs, scoring.table.completions, None)
    if value < scoring.best_value[0]:
        scoring.best_value[0] = value
        for index in range(len(scoring.sequence)):
            scoring.best_sequence[index] = scoring.sequence[index]
    return value


class Scorer:
    """The Python side of a `Scoring`, for a decoder that builds `rate` schedules a second."""

    def __init__(self, run: Run, source: str, rate: float) -> None:
        jobs, no_value = run.shop.job_of, np.array([np.iinfo(np.int64).max])
        self.run = run
        self.source = source
        self.rate = rate
        self.scoring = Scoring(jobs.copy(), new_timetable(run.shop), jobs.copy(), no_value)

    def slices(self, count: int) -> Iterator[slice]:
        """Cut `count` schedules into parts of some tens of milliseconds."""
        return self.run.slices(count, max(1, int(_SLICE_SECONDS * self.rate)))

    def charge(self, count: int) -> None:
        """For work that takes as long as `count` schedules."""
        self.run.spend(math.ceil(count * ITERATIONS_PER_SECOND / self.rate))

    def report(self, count: int) -> None:
        """Count so many schedules as scored, and offer the best if that is news."""
        run, scoring = self.run, self.scoring
        self.charge(count)
        run.count(count)
        if run.is_news(scoring.best_value[0]):
            decode(run.shop, scoring.best_sequence, scoring.table)
            run.offer_plan(scoring.table.plan(), self.source)
