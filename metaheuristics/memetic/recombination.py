"""New starting points from old schedules.

Each operator gives every operation a key that rises along its job, so sorting by key is
always a feasible order, whatever the machines.
"""

from collections.abc import Callable

import numpy as np

from jobshop.solver.arrays import Floats, Ints, Shop
from metaheuristics.memetic.population import Member

Offspring = tuple[Floats, Ints]
"""A key and an option for each operation."""

Variation = Callable[[Shop, Member, Member, np.random.Generator], Offspring]


def blend(shop: Shop, one: Member, other: Member, rng: np.random.Generator) -> Offspring:
    """A point on the path between the parents, which keeps every order that they share."""
    share = rng.uniform(0.3, 0.7)
    from_one = rng.random(shop.operation_count) < share
    keys = share * one.rank + (1 - share) * other.rank
    return keys, np.where(from_one, one.plan.options, other.plan.options)


def splice(shop: Shop, one: Member, other: Member, rng: np.random.Generator) -> Offspring:
    """One parent up to some moment, and the rest in the other's order."""
    early = one.rank < rng.uniform(0.15, 0.85) * shop.operation_count
    keys = np.where(early, one.rank, other.rank + shop.operation_count).astype(float)
    return keys, np.where(early, one.plan.options, other.plan.options)


def mix_jobs(shop: Shop, one: Member, other: Member, rng: np.random.Generator) -> Offspring:
    """Each job as one parent or the other has it."""
    from_one = (rng.random(shop.job_count) < 0.5)[shop.job_of]
    keys = np.where(from_one, one.rank, other.rank).astype(float)
    return keys, np.where(from_one, one.plan.options, other.plan.options)


def shift_job(shop: Shop, one: Member, _: Member, rng: np.random.Generator) -> Offspring:
    """One whole job, earlier or later."""
    keys, job = one.rank.astype(float), _job_slice(shop, int(rng.integers(shop.job_count)))
    if rng.random() < 0.5:
        keys[job] += rng.normal(0, shop.operation_count / 4)
    else:
        keys[job] *= np.exp(rng.normal(0, 0.6))
    return keys, one.plan.options


def exchange_jobs(shop: Shop, one: Member, _: Member, rng: np.random.Generator) -> Offspring:
    """Two jobs that finish not far apart take each other's places."""
    jobs, keys = shop.job_count, one.rank.astype(float)
    place = int(rng.integers(jobs))
    nearby = min(jobs - 1, place + 1 + int(abs(rng.normal(0, jobs / 4))))
    pair = np.argsort(one.rank[shop.job_last])[[place, nearby]]
    first, second = (_job_slice(shop, job) for job in pair)
    for job, model in ((first, second), (second, first)):
        steps = np.linspace(model.start, model.stop - 1, job.stop - job.start)
        keys[job] = np.interp(steps, np.arange(model.start, model.stop), one.rank[model])
    return keys, one.plan.options


def shift_group(
    groups: Ints, shop: Shop, one: Member, _: Member, rng: np.random.Generator
) -> Offspring:
    """All the jobs of one order, earlier or later."""
    keys, group = one.rank.astype(float), groups[rng.integers(shop.job_count)]
    keys[groups[shop.job_of] == group] *= np.exp(rng.normal(0, 0.6))
    return keys, one.plan.options


def _job_slice(shop: Shop, job: int) -> slice:
    return slice(shop.job_first[job], shop.job_first[job + 1])
