"""When each operation could run if its job were alone in the shop, with no changeovers."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpmodels.sat.time_limits import TimeLimits
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.time_rules import UNSET, TimeRules


class Alone(NamedTuple):
    """Each operation's earliest start and each job's earliest end.

    `hopeless` are the jobs that break a rule even so, whose times mean nothing.
    """

    starts: Ints
    completions: Ints
    hopeless: list[int]


def times_alone(shop: Shop, rules: TimeRules) -> Alone:
    alone = Alone(np.zeros_like(shop.job_of), shop.release.copy(), [])
    for job, (first, stop) in enumerate(pairwise(shop.job_first.tolist())):
        ready, keeps_rules = int(shop.release[job]), True
        for operation in range(first, stop):
            spans = _spans(shop, rules, operation, ready + int(rules.min_wait[operation]))
            alone.starts[operation] = start = min((start for start, _ in spans), default=ready)
            keeps_rules &= bool(spans) and rules.fixed_start[operation] in (UNSET, start)
            if rules.max_wait[operation] != UNSET and rules.fixed_start[operation - 1] != UNSET:
                keeps_rules &= start - ready <= rules.max_wait[operation]
            ready = min((end for _, end in spans), default=ready)
        alone.completions[job] = ready
        if not keeps_rules or (shop.deadline is not None and ready > shop.deadline[job]):
            alone.hopeless.append(job)
    return alone


def limits_alone(shop: Shop, rules: TimeRules, alone: Alone, ends_by: Ints) -> TimeLimits:
    waited = np.cumsum(rules.min_wait)
    waits_after = waited[shop.job_last[shop.job_of]] - waited
    return TimeLimits(alone.starts, ends_by[shop.job_of] - shop.work_after() - waits_after)


def _spans(shop: Shop, rules: TimeRules, operation: int, ready: int) -> list[tuple[int, int]]:
    """The earliest start and end on each machine that has room."""
    fixed, is_rigid = int(rules.fixed_start[operation]), bool(rules.is_rigid[operation])
    ready, free, spans = max(ready, fixed), int(rules.not_before[operation]), []
    for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
        hours, length = rules.hours(option), int(shop.option_length[option])
        start = hours.earliest_start(ready, free, int(shop.option_setup[option]), length, is_rigid)
        if start is not None:
            spans.append((start, hours.end(start, length)))
    return spans
