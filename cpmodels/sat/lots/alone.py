"""The exact time that a job with sublots needs in an empty shop, where that is quick to find."""

from collections.abc import Callable

import numpy as np

from cpmodels.bounds.overlap import Overlap, overlap_of
from cpmodels.sat.lots.building import build_lot_model, fits_64_bits
from cpmodels.sat.lots.slots import has_exact_model, model_size
from cpmodels.sat.solver import Settings, solve_model
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs

_MOST_JOBS = 10
_MOST_FAILURES = 2
_LARGEST_JOB = 300
# For a maximum, a job is worth solving if it already comes this close to the bound.
_NEARLY_CRITICAL = 0.85
_SETTINGS: Settings = {"num_workers": 1, "linearization_level": 2, "max_deterministic_time": 0.03}


def solved_overlap(
    shop: Shop, costs: Costs, floor: int, should_stop: Callable[[], bool]
) -> Overlap:
    """`overlap_of` the shop, with later ends for some jobs that could raise the bound `floor`."""
    overlap, failures = overlap_of(shop), 0
    for job in _promising_jobs(shop, costs, floor, overlap.end[shop.job_last]).tolist():
        if failures == _MOST_FAILURES or should_stop():
            break
        first, stop = shop.job_first[job : job + 2]
        alone = shop.part(np.arange(first, stop)).shop._replace(deadline=None)
        if (end := _least_end(alone, int(overlap.end[stop - 1]), should_stop)) is None:
            failures += 1
        else:
            overlap.end[stop - 1] = end
    return overlap


def _promising_jobs(shop: Shop, costs: Costs, floor: int, ends: Ints) -> Ints:
    wanted = costs.counted
    if not costs.is_sum:
        wanted = wanted & (ends >= _NEARLY_CRITICAL * (costs.due + floor))
    jobs = np.flatnonzero(wanted)
    return jobs[np.argsort((costs.due - ends)[jobs], kind="stable")][:_MOST_JOBS]


def _least_end(alone: Shop, known: int, should_stop: Callable[[], bool]) -> int | None:
    if model_size(alone, alone.max_sublots) > _LARGEST_JOB or not has_exact_model(alone):
        return None
    zero = np.zeros(1, dtype=np.int64)
    makespan = Costs(False, np.ones(1, dtype=np.bool_), zero, zero, zero, 1)
    model = build_lot_model(alone, makespan, None, known)
    if not fits_64_bits(model):
        return None
    outcome = solve_model(model, _SETTINGS, should_stop, lambda _: None)
    return int(outcome.bound) if outcome.is_complete else None
