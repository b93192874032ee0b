"""An order of the jobs under annealing: a random change, and its verdict."""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Floats, Ints
from jobshop.solver.compilation import inline
from jobshop.solver.randomness import RandomState, below, uniform

Change = tuple[int, int, bool]
"""Two places, and whether their jobs swap. If not, the first moves to the second."""


class JobOrder(NamedTuple):
    jobs: Ints
    energy: Floats
    """Infinite until the order has been tried."""
    completions: Ints
    best_jobs: Ints
    best_value: Ints


def new_job_order(jobs: Ints) -> JobOrder:
    untried, never = np.array([math.inf]), np.array([NEVER])
    return JobOrder(jobs.copy(), untried, np.zeros_like(jobs), jobs.copy(), never)


@inline
def _apply(jobs: Ints, source: int, target: int, swaps: bool) -> None:
    if swaps:
        jobs[source], jobs[target] = jobs[target], jobs[source]
        return
    step = 1 if target > source else -1
    for index in range(source, target, step):
        jobs[index], jobs[index + step] = jobs[index + step], jobs[index]


@inline
def change_order(order: JobOrder, random: RandomState, temperature: float) -> tuple[Change, float]:
    """Also gives the highest energy at which it is kept. An untried order stays as it is."""
    source, target = below(random, len(order.jobs)), below(random, len(order.jobs))
    if order.energy[0] == math.inf:
        source = target = 0
    swaps = below(random, 2) == 0
    _apply(order.jobs, source, target, swaps)
    return (source, target, swaps), order.energy[0] - temperature * math.log(uniform(random))


@inline
def take_back(order: JobOrder, change: Change) -> None:
    _apply(order.jobs, change[1], change[0], change[2])


@inline
def keep(order: JobOrder, value: int, energy: float) -> None:
    order.energy[0] = energy
    if value < order.best_value[0]:
        order.best_value[0] = value
        for place, job in enumerate(order.jobs):
            order.best_jobs[place] = job
