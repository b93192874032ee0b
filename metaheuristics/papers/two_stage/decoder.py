"""Non-delay schedules by WMS, with BS for ties within an order (section 4.1.6)."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.compilation import inline, kernel, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.quoting import Quoting
from jobshop.solver.run import Run
from metaheuristics.dispatching.conflict_set import SHORTLIST
from metaheuristics.papers.common.giffler_thompson import (
    BuilderState,
    begin,
    building_rate,
    candidate,
    new_builder_state,
    next_conflict,
    schedule,
)
from metaheuristics.papers.common.scoring import Scorer, Scoring, score
from metaheuristics.papers.two_stage.dates import NO_ORDER, orders_of_jobs

Range = tuple[float, float]


class Headway(NamedTuple):
    """How far each job has come, for BS."""

    order_of: Ints
    """NO_ORDER for a job that BS does not look at."""
    share_done: Floats
    """For each operation, the share of its job's work that is done once it is."""
    progress: Floats
    remaining: Floats
    """The number of operations that are not scheduled yet."""


class Decoder:
    """The buffers for one run. Without `synchronise` every tie goes to the earlier job."""

    def __init__(self, run: Run, source: str, synchronise: bool) -> None:
        shop = run.shop
        order_of = np.where(synchronise, orders_of_jobs(shop, run.costs.quoting), NO_ORDER)
        done = shop.work_before() + shop.option_length
        share_done = done / np.maximum(1, shop.job_work())[shop.job_of]
        headway = Headway(order_of, share_done, *np.zeros((2, shop.job_count)))
        self.scorer = Scorer(run, source, building_rate(shop))
        self._buffers = (shop, run.costs, new_builder_state(shop), headway, self.scorer.scoring)

    def values(self, priorities: Floats) -> Generator[None, None, Ints]:
        """The value, with the best quotes, of the schedule for each row of jobs' priorities."""
        values = np.empty(len(priorities), np.int64)
        for rows in self.scorer.slices(len(values)):
            _evaluate(*self._buffers, priorities[rows], values[rows])
            self.scorer.report(rows.stop - rows.start)
            yield
        return values


@inline
def _widened(span: Range, value: float) -> Range:
    return min(span[0], value), max(span[1], value)


@inline
def _scaled(value: float, span: Range) -> float:
    return (value - span[0]) / (span[1] - span[0]) if span[1] > span[0] else 0.0


@inline
def _ranges(quoting: Quoting, headway: Headway, order: int) -> tuple[Range, Range]:
    """Of the remaining operations and the progress, over the order's jobs or a sample of them."""
    first, stop = quoting.first[order], quoting.first[order + 1]
    remaining = progress = (np.inf, -np.inf)
    for member in range(first, stop, 1 + (stop - first - 1) // SHORTLIST):
        job = unsigned(quoting.jobs[member])
        remaining = _widened(remaining, headway.remaining[job])
        progress = _widened(progress, headway.progress[job])
    return remaining, progress


@inline
def _job_of(shop: Shop, state: BuilderState, index: int) -> int:
    job: int = shop.job_of[candidate(state, index)]
    return job


@inline
def _most_urgent(
    shop: Shop, state: BuilderState, priorities: Floats, count: int
) -> tuple[int, bool]:
    """The candidate of the largest WMS, the earliest job among equals, and whether any tie."""
    chosen, first, highest, is_tied = 0, 0, -np.inf, False
    for index in range(count):
        job = _job_of(shop, state, index)
        priority = priorities[unsigned(job)]
        if priority >= highest:
            is_tied = priority == highest
            if not is_tied or job < first:
                chosen, first, highest = index, job, priority
    return chosen, is_tied


@inline
def _furthest_behind(
    shop: Shop,
    quoting: Quoting,
    state: BuilderState,
    headway: Headway,
    priorities: Floats,
    count: int,
    urgent: int,
) -> int:
    """The candidate of the largest BS among those with the order and WMS of the job `urgent`."""
    order = headway.order_of[urgent]
    remaining, progress = _ranges(quoting, headway, order)
    chosen, best = 0, (-np.inf, 0)
    for index in range(count):
        job = _job_of(shop, state, index)
        if priorities[job] == priorities[urgent] and headway.order_of[job] == order:
            to_go = 1 + _scaled(headway.remaining[job], remaining)
            ranked = (to_go * (2 - _scaled(headway.progress[job], progress)), -job)
            if ranked > best:
                chosen, best = index, ranked
    return chosen


@inline
def _build(
    shop: Shop,
    quoting: Quoting,
    state: BuilderState,
    headway: Headway,
    priorities: Floats,
    sequence: Ints,
) -> None:
    for job in range(len(shop.release)):
        headway.progress[job] = 0.0
        headway.remaining[job] = shop.job_first[job + 1] - shop.job_first[job]
    begin(shop, state, False)
    for step in range(len(sequence)):
        machine, count = next_conflict(state, False)
        chosen, is_tied = _most_urgent(shop, state, priorities, count)
        job = _job_of(shop, state, chosen)
        if is_tied and headway.order_of[job] != NO_ORDER:
            chosen = _furthest_behind(shop, quoting, state, headway, priorities, count, job)
            job = _job_of(shop, state, chosen)
        headway.progress[unsigned(job)] = headway.share_done[candidate(state, chosen)]
        headway.remaining[unsigned(job)] -= 1
        sequence[step] = schedule(shop, state, machine, chosen, False)


@kernel
def _evaluate(
    shop: Shop,
    costs: Costs,
    state: BuilderState,
    headway: Headway,
    scoring: Scoring,
    priorities: Floats,
    values: Ints,
) -> None:
    for row in range(len(values)):
        _build(shop, costs.quoting, state, headway, priorities[row], scoring.sequence)
        values[row] = score(shop, costs, scoring)
