"""Beam search for the makespan of rigid jobs: keep the beginnings that waste the least time.

Moving one job in an order scatters all that follow, so annealing is nearly blind here. But the
waste of a beginning says much about the schedules that can follow it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import kernel
from jobshop.solver.run import Run
from metaheuristics.job_orders.no_wait import Clashes, NoWaitDecoder, earliest_start

_SLICE_SECONDS = 0.01
_MOST_CHILDREN = 1_500_000
# What a tick of placed work is worth. Above 1, long jobs are not all left to the end.
_WORTH_OF_WORK = (1.0, 2.5)


class _Level(NamedTuple):
    """A row for each beginning: its jobs, then those left, and when each machine is done."""

    jobs: Ints
    starts: Ints
    frontier: Ints
    placed_worth: Floats


def beam_search(
    run: Run, decoder: NoWaitDecoder, rng: np.random.Generator, seconds: float
) -> Generator[None, None, Ints]:
    """An order of the jobs, in about that time."""
    shop, count = decoder.shop, decoder.shop.job_count
    rate = _children_a_second(decoder)
    width = max(1, int(min(2 * seconds * rate / count**2, _MOST_CHILDREN / count)))
    worth = rng.uniform(*_WORTH_OF_WORK) * shop.job_work().astype(np.float64)
    # A job's end on a machine that it never visits is before every frontier.
    ends = np.full((count, shop.machine_count), -shop.horizon)
    np.maximum.at(ends, (shop.job_of, shop.option_machine), decoder.offsets + shop.option_length)
    tags = rng.integers(2**40, size=count), rng.integers(2**20, size=shop.machine_count)
    nothing = np.zeros((1, count), np.int64)
    level = _Level(nothing + np.arange(count), nothing, np.zeros_like(ends[:1]), np.zeros(1))
    for place in range(count):
        scores = np.empty((len(level.jobs), count - place))
        starts = np.empty(scores.shape, np.int64)
        rows = 1 + int(_SLICE_SECONDS * rate / (count - place))
        for first in range(0, len(scores), rows):
            stop = min(first + rows, len(scores))
            _score_children(decoder.clashes, level, ends, worth, first, stop, scores, starts)
            spent = (stop - first) * (count - place) / rate * ITERATIONS_PER_SECOND
            run.spend(run.affordable(1 + int(spent)))
            yield
        if place == count - 1:
            break
        chosen = np.argpartition(scores.ravel(), min(scores.size, 2 * width) - 1)[: 2 * width]
        chosen = chosen[np.argsort(scores.ravel()[chosen], kind="stable")]
        level = _distinct(_children(level, chosen, starts, ends, worth), place, tags, width)
    makespans = np.maximum(level.frontier, starts + ends[level.jobs[:, -1]]).max(axis=1)
    best: Ints = level.jobs[makespans.argmin()]
    return best


def compile_beam(decoder: NoWaitDecoder) -> None:
    whole, real = np.zeros((0, 0), np.int64), np.zeros(0)
    level = _Level(whole, whole, whole, real)
    _score_children(decoder.clashes, level, whole, real, 0, 0, np.zeros((0, 0)), whole)


def _children_a_second(decoder: NoWaitDecoder) -> float:
    """Roughly, for sizing work without reading the clock."""
    return decoder.rate * decoder.shop.job_count / 4


def _children(level: _Level, chosen: Ints, starts: Ints, ends: Ints, worth: Floats) -> _Level:
    left = starts.shape[1]
    parents, place = chosen // left, level.jobs.shape[1] - left
    jobs, rows, source = level.jobs[parents], np.arange(len(chosen)), place + chosen % left
    new, own_starts = jobs[rows, source], level.starts[parents]
    jobs[rows, source] = jobs[:, place]
    jobs[:, place], own_starts[:, place] = new, starts.ravel()[chosen]
    frontier = np.maximum(level.frontier[parents], own_starts[:, place, None] + ends[new])
    return _Level(jobs, own_starts, frontier, level.placed_worth[parents] + worth[new])


def _distinct(level: _Level, place: int, tags: tuple[Ints, Ints], width: int) -> _Level:
    """Of those with the same jobs and the same shape of frontier, the first."""
    shape = level.frontier - level.frontier[:, :1]
    keys = tags[0][level.jobs[:, : place + 1]].sum(axis=1) + shape @ tags[1]
    kept = np.sort(np.unique(keys, return_index=True)[1])[:width]
    return _Level(
        level.jobs[kept], level.starts[kept], level.frontier[kept], level.placed_worth[kept]
    )


@kernel
def _score_children(
    clashes: Clashes,
    level: _Level,
    ends: Ints,
    worth: Floats,
    first: int,
    stop: int,
    scores: Floats,
    starts: Ints,
) -> None:
    place = level.jobs.shape[1] - scores.shape[1]
    for row in range(first, stop):
        jobs, frontier = level.jobs[row], level.frontier[row]
        for column, job in enumerate(jobs[place:]):
            start, used = earliest_start(clashes, jobs, level.starts[row], place, job), 0
            for machine, done in enumerate(frontier):
                used += max(done, start + ends[job, machine])
            scores[row, column] = used - level.placed_worth[row] - worth[job]
            starts[row, column] = start
