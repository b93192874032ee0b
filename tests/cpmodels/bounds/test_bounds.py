from dataclasses import replace
from decimal import Decimal
from itertools import combinations, islice

import numpy as np
import pytest

from cpmodels.bounds.quick import quick_bounds
from cpmodels.bounds.relaxations import Tasks, largest_lateness
from cpmodels.lagrangian.search import SharedLagrangian, best_multipliers
from hybrid.solving import new_run
from jobshop import Instance, read
from jobshop.jobs import Order
from jobshop.numbers import unscaled
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import check_certificate

SUMS = ["weighted-tardiness", "tardy-jobs", "weighted-flow-time"]


def bounded(instance, objective, slices=0):
    run = new_run(instance, objective, 600, workers=1)
    quick_bounds(run)
    list(islice(SharedLagrangian(run).search(), slices))
    return run


def assert_certified_exactly(run):
    """The checker agrees with every source to the unit: it accepts the bound and not one more."""
    for bound in run.bounds.values():
        assert check_certificate(run.instance, bound.certificate).valid, bound
        assert bound.certificate.bound == run.in_user_units(bound.value)
        raised = replace(bound.certificate, bound=unscaled(bound.value + 1, run.costs.scale))
        # The search for the highest refuted cap may have been cut short.
        if run.costs.is_sum or bound.source != "lagrangian":
            assert not check_certificate(run.instance, raised).valid, bound


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_bound_exceeds_the_optimum(objective):
    for seed in range(60):
        unit = [1, 1, Decimal("0.25"), 1009, 10**9 + 7][seed % 5]
        instance = random_shop(seed, jobs=4, steps=2, machines=1 + seed % 3, unit=unit)
        run = bounded(instance, objective, slices=10)
        assert run.in_user_units(run.bound.value) <= brute_force(instance, objective), seed
        assert_certified_exactly(run)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_checker_agrees_on_larger_shops(objective):
    for seed in range(12):
        instance = random_shop(seed, jobs=14, steps=6, machines=4, unit=[1, 37][seed % 2])
        assert_certified_exactly(bounded(instance, objective, slices=1 + seed // 2))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("unit", "weight", "offset"),
    [
        (1, Decimal("0.000007"), 0),
        (10**12, 1, 0),
        (1, 10**12, 0),
        (Decimal("0.001"), Decimal("1.25"), 10**9),
        (0, 1, 0),
    ],
)
def test_extreme_numbers_stay_exact(objective, unit, weight, offset):
    for seed in range(4):
        small = random_shop(seed, jobs=4, steps=2, machines=2, unit=unit)
        jobs = [
            replace(
                job,
                release=job.release + offset,
                due=None if job.due is None else job.due + offset,
                weight=job.weight * weight,
                quantity=1 + number % 2,
            )
            for number, job in enumerate(small.jobs)
        ]
        instance = Instance(tuple(jobs))
        run = bounded(instance, objective, slices=12)
        assert run.in_user_units(run.bound.value) <= brute_force(instance, objective)
        assert_certified_exactly(run)


def test_jackson_equals_the_best_subset():
    rng = np.random.default_rng(0)
    for _ in range(100):
        tasks = Tasks(rng.integers(0, 20, 6), rng.integers(0, 8, 6), rng.integers(-20, 9, 6))
        subsets = (list(s) for size in range(1, 7) for s in combinations(range(6), size))
        best = max(
            tasks.head[s].min() + tasks.length[s].sum() + tasks.tail[s].min() for s in subsets
        )
        assert largest_lateness(tasks, 1)[0] == best


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        ("makespan", 11),
        ("max-lateness", 9),
        ("weighted-flow-time", 24),
        ("weighted-tardiness", 16),
        ("tardy-jobs", 3),
    ],
)
def test_quick_bounds_solve_one_machine(objective, optimum):
    instance = Instance.from_lists([[(0, 2)], [(0, 3)], [(0, 4)], [(0, 2)]], due_dates=[2] * 4)
    assert bounded(instance, objective).bounds["one-machine"].value == optimum


def test_a_bottleneck_is_found_among_thousands_of_machines_with_more_work():
    jobs = [[(machine, 30)] for machine in range(3000)] + [[("late", 5)]] * 3
    run = bounded(Instance.from_lists(jobs, releases=[0] * 3000 + [20] * 3), "makespan")
    assert run.bound[:2] == (35, "one-machine")
    assert_certified_exactly(run)


def test_a_work_centre_is_found_among_idle_machines():
    jobs = [[[("a", 4), ("b", 4)], [(m, 1) for m in "cdefg"]] for _ in range(6)]
    run = bounded(Instance.from_lists(jobs), "makespan")
    assert run.bound[:2] == (13, "machine-set")
    assert run.bound.certificate.evidence.machines == ("a", "b")


def test_split_lots_get_no_quick_bound():
    whole = Instance.from_lists([[(0, 1), (1, 1)]])
    split = replace(whole, jobs=(replace(whole.jobs[0], quantity=10),), sublots=10)
    assert bounded(split, "makespan").bound.value <= 11


def test_orders_get_no_certificate_that_the_checker_would_reject():
    job = replace(Instance.from_lists([[(0, 1)]]).jobs[0], order="spring")
    instance = Instance((job,), orders=(Order("spring", 1, 2, 1),))
    assert check_certificate(instance, bounded(instance, "makespan").bound.certificate).valid


@pytest.mark.parametrize("objective", SUMS)
def test_prices_beat_the_quick_bounds_on_a_crowded_shop(objective):
    run = bounded(read("ta51").with_due_dates(2), objective, slices=4)
    assert run.bound.source == "lagrangian"
    assert best_multipliers(run) is run.bound.certificate.evidence


def test_prices_see_that_a_slow_machine_is_no_help():
    run = bounded(Instance.from_lists([[[("fast", 2), ("slow", 6)]]] * 8), "makespan", None)
    assert run.bounds["machine-set"].value == 8
    assert run.bound[:2] == (12, "lagrangian")
    assert_certified_exactly(run)


def test_the_ascent_ends_and_repeats():
    instance = random_shop(3, jobs=6, steps=4)
    first, second = (bounded(instance, "weighted-flow-time", slices=None) for _ in range(2))
    assert (first.bound, first.spent) == (second.bound, second.spent)


def test_a_late_first_release_costs_no_precision():
    early = read("ta01").first_jobs(8)
    late = replace(early, jobs=tuple(replace(job, release=10**9) for job in early.jobs))
    values = [bounded(shop, "weighted-flow-time", 5).bound.value for shop in (early, late)]
    assert values[0] == values[1]
