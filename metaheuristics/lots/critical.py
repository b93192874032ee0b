"""The sublots that hold up a costly job, which are the ones most worth changing."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below, uniform
from jobshop.solver.timing import NO_OPTION, setup_after
from metaheuristics.lots.sublots import NONE, Sublots

ALL, QUEUED = range(2)
_CHANCE_OF_ANY_JOB = 0.1


class Path(NamedTuple):
    """Row ALL is a critical path. Row QUEUED is its sublots that wait for another operation."""

    slots: Ints
    lengths: Ints


def path_for(lots: Sublots) -> Path:
    return Path(np.zeros((2, len(lots.order)), np.int64), np.zeros(2, np.int64))


@inline
def costly_job(costs: Costs, completions: Ints, random: RandomState) -> int:
    """The latest job of a maximum, or a late one of a sum; now and then any job."""
    count = len(completions)
    job = first = below(random, count)
    if uniform(random) < _CHANCE_OF_ANY_JOB:
        return job
    for index in range(first, first + count):
        other = index if index < count else index - count
        if not costs.counted[other]:
            continue
        lateness = completions[other] - costs.due[other]
        if costs.is_sum:
            if lateness > 0:
                return other
        elif not costs.counted[job] or lateness > completions[job] - costs.due[job]:
            job = other
    return job


@inline
def _running_at(lots: Sublots, operation: int, time: int, listed: int, random: RandomState) -> int:
    """Any sublot of the operation, among the first `listed`, that spans `time`; or NONE."""
    chosen, seen = NONE, 0
    for slot in range(lots.slot_first[operation], lots.slot_first[operation + 1]):
        is_listed = lots.size[slot] > 0 and lots.position[slot] < listed
        if is_listed and lots.start[slot] <= time <= lots.end[slot]:
            seen += 1
            if not below(random, seen):
                chosen = slot
    return chosen


@inline
def trace(lots: Sublots, path: Path, job: int, end: int, random: RandomState) -> None:
    """Note the sublots that, one after another, keep `job` from ending before `end`."""
    slot = _running_at(lots, lots.job_first[job + 1] - 1, end, len(lots.order), random)
    length = queued = 0
    while slot != NONE:
        path.slots[ALL, length] = path.slots[QUEUED, queued] = slot
        length += 1
        operation, ahead, start = lots.operation[slot], lots.previous[slot], lots.start[slot]
        is_other = ahead != NONE and lots.operation[ahead] != operation
        setup = setup_after(lots.timing, NO_OPTION, lots.option[slot]) * is_other
        if ahead != NONE and lots.end[ahead] + setup == start:
            queued += is_other
            slot = ahead
        elif lots.release[operation] == NONE:
            slot = _running_at(lots, operation - 1, start, lots.position[slot], random)
        else:
            slot = NONE
    path.lengths[ALL], path.lengths[QUEUED] = length, queued
