"""The pricing kernel against a twin that tries every tick."""

from functools import cache

import numpy as np
import pytest

from cpmodels.lagrangian.grids import new_grid, orders_of, routes_of
from cpmodels.lagrangian.subgradient import Ascent, subgradient_steps
from hybrid.solving import new_run
from jobshop.certificate import Prices
from tests.oracles import random_shop
from tests.order_oracles import shop_with_orders
from validation.certificates.prices import priced_bound
from validation.certificates.problem import restate

DENOMINATOR = 8


def slow_paths(shop, costs, multipliers, bucket):
    """Every job tries every start and every machine."""
    ticks = np.repeat(multipliers, bucket, axis=1)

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

    return [rest(job, shop.job_first[job], shop.release[job]) for job in range(shop.job_count)]


def slow_value(run, multipliers, bucket):
    """The Lagrangian function itself."""
    return sum(slow_paths(run.shop, run.costs, multipliers, bucket)) - bucket * multipliers.sum()


def fast_value(routes, orders, grid, multipliers):
    real = multipliers.astype(float)
    best = np.array([-(2**60)])
    ascent = Ascent(real, real.copy(), 0 * real, np.zeros(1), multipliers.copy(), best, 1e9)
    subgradient_steps(routes, orders.loners, orders, grid, ascent, np.zeros(1), 0, 1.0, 1)
    return best[0]


@pytest.mark.parametrize("objective", ["weighted-tardiness", "tardy-jobs", "weighted-flow-time"])
@pytest.mark.parametrize("bucket", [1, 2, 5])
def test_the_kernel_is_exact_by_the_tick_and_never_higher_by_the_bucket(objective, bucket):
    for seed in range(15):
        run = new_run(random_shop(seed, jobs=4, steps=4), objective, 1)
        rng, buckets = run.rng(seed), 1 + seed * 2 // bucket
        routes = routes_of(run.shop, run.costs, 0, DENOMINATOR)
        orders = orders_of(run.shop, run.costs, DENOMINATOR)
        grid = new_grid(run.shop, routes, orders, bucket, buckets)
        # The grid is used again, since each pass prunes by the paths of the one before.
        for highest in (30, 2, 9):
            multipliers = rng.integers(0, highest, (run.shop.machine_count, buckets))
            multipliers[:, rng.integers(buckets // 2, buckets + 1) :] = 0
            fast, slow = (
                fast_value(routes, orders, grid, multipliers),
                slow_value(run, multipliers, bucket),
            )
            assert fast == slow if bucket == 1 else fast <= slow
            fresh = new_grid(run.shop, routes, orders, bucket, buckets)
            assert fast == fast_value(routes, orders, fresh, multipliers)


def slow_value_with_orders(run, multipliers, bucket):
    """Each order tries every date, and its jobs then go their own ways."""
    costs, quoting = run.costs, run.costs.quoting
    payments = slow_paths(run.shop, costs, multipliers, bucket)
    total = sum(payments) - sum(payments[job] for job in quoting.jobs) - bucket * multipliers.sum()
    for number, order in enumerate(run.instance.orders):
        jobs = quoting.jobs[quoting.first[number] : quoting.first[number + 1]]
        totals = []
        for quote in range(int(order.latest) + 1):
            fixed = costs.quoted(np.full(quoting.order_count, quote))
            delay = max(0, quote - order.expected)
            penalty = len(jobs) * order.penalty * delay**run.instance.penalty_exponent
            paths = slow_paths(run.shop, fixed, multipliers, bucket)
            totals.append(DENOMINATOR * costs.scale * penalty + int(sum(paths[j] for j in jobs)))
        total += int(min(totals))
    return total


@pytest.mark.parametrize("bucket", [1, 2, 5])
def test_orders_are_priced_exactly_by_the_tick_and_as_their_checker_does(bucket):
    shops = [shop_with_orders(seed) for seed in range(24)]
    for seed, instance in enumerate(shop for shop in shops if shop.time_scale == 1):
        run = new_run(instance, None, 1)
        shop, costs, rng, buckets = run.shop, run.costs, run.rng(seed), 1 + seed // bucket
        origin = int(shop.release.min())
        routes = routes_of(shop, costs, origin, DENOMINATOR)
        orders = orders_of(shop, costs, DENOMINATOR)
        grid = new_grid(shop, routes, orders, bucket, buckets)
        for highest in (30, 2, 9):
            multipliers = rng.integers(0, highest * costs.scale, (shop.machine_count, buckets))
            fast = fast_value(routes, orders, grid, multipliers)
            rows = tuple(zip(instance.machines, map(tuple, multipliers.tolist()), strict=True))
            checked = priced_bound(
                restate(instance, "quote-cost"), Prices(bucket, DENOMINATOR, rows)
            )
            assert checked == -(-fast // DENOMINATOR)
            if origin == 0:
                slow = slow_value_with_orders(run, multipliers, bucket)
                assert fast == slow if bucket == 1 else fast <= slow
