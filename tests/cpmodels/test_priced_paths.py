"""The pricing kernel against a twin that tries every tick."""

from functools import cache

import numpy as np
import pytest

from cpmodels.price_ascent import Ascent, climb
from cpmodels.price_grids import new_grid, routes_of
from hybrid.solving import new_run
from tests.oracles import random_shop

DENOMINATOR = 8


def slow_value(run, prices, bucket):
    """The Lagrangian function itself: every job tries every start and every machine."""
    shop, costs, ticks = run.shop, run.costs, np.repeat(prices, bucket, axis=1)

    @cache
    def rest(job, operation, ready):
        if operation == shop.job_first[job + 1]:
            late = ready - costs.due[job]
            return DENOMINATOR * (costs.step[job] + costs.slope[job] * late) * (late > 0)
        return min(
            ticks[shop.option_machine[option], start : start + shop.option_length[option]].sum()
            + rest(job, operation + 1, start + shop.option_length[option])
            for option in range(shop.option_first[operation], shop.option_first[operation + 1])
            for start in range(ready, max(ready, ticks.shape[1]) + 1)
        )

    paths = (rest(job, shop.job_first[job], shop.release[job]) for job in range(shop.job_count))
    return sum(paths) - ticks.sum()


def fast_value(routes, grid, prices):
    real = prices.astype(float)
    best = np.array([-(2**60)])
    ascent = Ascent(real, real.copy(), 0 * real, np.zeros(1), prices.copy(), best, 1e9)
    climb(routes, grid, ascent, np.zeros(1), 0, 1.0, 1)
    return best[0]


@pytest.mark.parametrize("objective", ["weighted-tardiness", "tardy-jobs", "weighted-flow-time"])
@pytest.mark.parametrize("bucket", [1, 2, 5])
def test_the_kernel_is_exact_by_the_tick_and_never_higher_by_the_bucket(objective, bucket):
    for seed in range(15):
        run = new_run(random_shop(seed, jobs=4, steps=4), objective, 1)
        rng, buckets = run.rng(seed), 1 + seed * 2 // bucket
        routes = routes_of(run.shop, run.costs, 0, DENOMINATOR)
        grid = new_grid(run.shop, routes, bucket, buckets)
        # The grid is used again, since each pass prunes by the paths of the one before.
        for highest in (30, 2, 9):
            prices = rng.integers(0, highest, (run.shop.machine_count, buckets))
            prices[:, rng.integers(buckets // 2, buckets + 1) :] = 0
            fast, slow = fast_value(routes, grid, prices), slow_value(run, prices, bucket)
            assert fast == slow if bucket == 1 else fast <= slow
            assert fast == fast_value(routes, new_grid(run.shop, routes, bucket, buckets), prices)
