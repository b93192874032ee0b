"""A node against every schedule of a tiny shop, and its kernels against slow twins."""

import random
from itertools import product

import numpy as np
import pytest

from cpmodels.tree import lanes
from cpmodels.tree.ascent import ascend, new_ascent
from cpmodels.tree.layout import origin_of
from cpmodels.tree.nodes import NodeSolver
from cpmodels.tree.pricing import new_pricing, price_windows
from jobshop.solver.compilation import kernel
from jobshop.solver.randomness import random_state
from tests.oracles import value_of
from tests.proofs import logged_run
from tests.trees import SUMS, all_schedules, grid_of, priced_shop


def violations(seed, objective):
    """Dive at random, and count the nodes that lose a schedule or overrate the best one."""
    instance, rng = priced_shop(seed), random.Random(seed)
    run = logged_run(instance, objective)
    starts, completions = all_schedules(instance)
    values = np.array([int(value_of(instance, objective, ends)) for ends in completions])
    grid, found = grid_of(run), 0
    solver = NodeSolver(run.shop, run.costs, grid, run.rng())
    for cap in (int(values.min()), int(np.quantile(values, 0.1)), int(values.max())):
        windows, multipliers = solver.widest_windows(), grid.first_multipliers
        for _ in range(8):
            inside = (values <= cap) & within(starts, windows)
            node, _ = solver.solve(windows, multipliers, cap)
            found += node.least > values[inside].min(initial=node.least)
            found += not within(starts[inside], node.windows).all()
            if node.split is None:
                break
            windows, multipliers, side = node.windows.copy(), node.multipliers, rng.randrange(2)
            windows[1 - side, node.split.operation] = node.split.cut + side
    return found


def within(starts, windows):
    return ((windows[0] <= starts) & (starts <= windows[1])).all(axis=1)


@pytest.mark.parametrize("objective", SUMS)
def test_no_node_passes_the_best_schedule_in_its_windows_or_loses_one(objective):
    assert [seed for seed in range(42) if violations(seed, objective)] == []


def test_a_planted_overcharge_is_noticed(monkeypatch):
    def overcharging(layout, pricing, *rest):
        return price_windows(layout, pricing, *rest) + pricing.denominator

    monkeypatch.setattr("cpmodels.tree.pricer.price_windows", overcharging)
    assert any(violations(seed, "weighted-tardiness") for seed in range(7))


def ways(run, job, windows, prices, denominator):
    """Each choice of machines and starts for one job alone, with its cost and payments."""
    shop, origin = run.shop, origin_of(run.shop)
    steps = range(shop.job_first[job], shop.job_first[job + 1])
    options = [range(shop.option_first[k], shop.option_first[k + 1]) for k in steps]
    times = [range(windows[0, k], windows[1, k] + 1) for k in steps]
    for chosen, starts in product(product(*options), product(*times)):
        ends = [start + shop.option_length[o] for o, start in zip(chosen, starts, strict=True)]
        if all(end <= start for end, start in zip(ends, starts[1:], strict=False)):
            paid = sum(
                prices[
                    shop.option_machine[o], start - shop.option_setup[o] - origin : end - origin
                ].sum()
                for o, start, end in zip(chosen, starts, ends, strict=True)
            )
            cost = run.costs.of_jobs(np.full(shop.job_count, min(ends[-1], shop.horizon)))[job]
            yield starts, int(paid + denominator * cost)


def priced_at_random(seed, objective):
    """A grid of single ticks, narrow windows, and multipliers of every size."""
    run, rng = logged_run(priced_shop(seed), objective), np.random.default_rng(seed)
    grid = grid_of(run)
    earliest = run.shop.release[run.shop.job_of] + run.shop.work_before() + 1
    windows = np.array([earliest, earliest + 5])
    multipliers = rng.integers(-20, 40, grid.first_multipliers.shape).clip(0).astype(np.int32)
    return run, grid.layout, windows, multipliers


@pytest.mark.parametrize("objective", SUMS)
def test_pricing_is_exact_in_cells_of_one_tick(objective):
    for seed in (seed for seed in range(28) if seed % 7 < 4):
        run, layout, windows, multipliers = priced_at_random(seed, objective)
        prices = np.repeat(multipliers, layout.cells_in_bucket, axis=1)
        jobs = [list(ways(run, j, windows, prices, 7)) for j in range(run.shop.job_count)]
        least = [min(total for _, total in job) for job in jobs]
        value = sum(least) - prices.sum()
        cap, pricing = int(value // 7 + 3), new_pricing(layout, run.shop.machine_count, 7)
        assert price_windows(layout, pricing, multipliers, windows, cap) == value
        kept = [
            np.array([starts for starts, total in job if total - own <= 7 * cap - value])
            for job, own in zip(jobs, least, strict=True)
        ]
        assert windows[0].tolist() == [t for job in kept for t in job.min(axis=0)]
        assert windows[1].tolist() == [t for job in kept for t in job.max(axis=0)]


@pytest.mark.parametrize("objective", ["weighted-tardiness", "weighted-flow-time"])
def test_the_ascent_takes_a_cheapest_way_where_buckets_are_single_ticks(objective):
    for seed in (seed for seed in range(28) if seed % 7 < 4):
        run, layout, windows, multipliers = priced_at_random(seed, objective)
        assert layout.cell * layout.cells_in_bucket == 1
        ascent = new_ascent(layout, run.shop.machine_count)
        ascent.average.reshape(len(multipliers), -1)[:, : layout.buckets] = multipliers
        ascend(layout, ascent, windows, random_state(run.rng()), np.zeros(1, np.float32), 1.0, 1e18)
        starts = layout.operations["head"] + ascent.delays["mean"].astype(int)
        for job, own in enumerate(np.split(starts, run.shop.job_first[1:-1])):
            found = list(ways(run, job, windows, multipliers, 1))
            taken = min(total for way, total in found if way == tuple(own))
            assert taken == min(total for _, total in found)


@kernel
def _scans(numbers, found):
    given = lanes.load(numbers, 1)
    lanes.store(found, 0, lanes.running_minimum(given))
    lanes.store(found, 8, lanes.running_sum(given))
    lanes.store(found, 16, lanes.multiply_add(given, lanes.every(2.0), lanes.last(given)))


def test_lanes_scan_as_numpy_does():
    for seed in range(20):
        numbers = np.random.default_rng(seed).integers(-50, 50, 9).astype(np.float32)
        found, given = np.zeros(24, np.float32), numbers[1:]
        _scans(numbers, found)
        expected = [np.minimum.accumulate(given), np.cumsum(given), 2 * given + given[-1]]
        assert found.tolist() == np.concatenate(expected).tolist()
