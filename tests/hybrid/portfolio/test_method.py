import dataclasses
from decimal import Decimal

import pytest

from hybrid import solve
from hybrid.portfolio.method import HybridParameters
from jobshop import Instance, read
from jobshop.generators import generate
from tests.oracles import OBJECTIVES, brute_force, random_shop


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(16))
def test_hybrid_cpsat_and_brute_force_agree(seed, objective):
    instance = random_shop(seed, jobs=4, steps=2, unit=[1, 1, Decimal("0.25"), 10**9][seed % 4])
    for method in ("hybrid", "cpsat"):
        result = solve(instance, objective, method=method, time_limit=60, workers=1 + seed % 2)
        assert (result.value, result.status) == (brute_force(instance, objective), "optimal")


@pytest.mark.parametrize(("name", "optimum"), [("ft06", 55), ("ft10", 930), ("orb07", 397)])
def test_published_optima_are_proved(name, optimum, data_folder):
    result = solve(read(name), time_limit=120)
    assert (result.value, result.bound) == (optimum, optimum)


@pytest.mark.parametrize("kind", ["random", "flexible"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", ["hybrid", "local-search"])
def test_a_counted_run_on_one_worker_repeats(method, objective, kind):
    instance = generate(kind, 12, 8, seed=1).with_due_dates(1.3)
    first, second = (
        solve(instance, objective, method=method, iterations=20_000, workers=1, seed=3)
        for _ in range(2)
    )
    assert first.schedule.operations == second.schedule.operations
    assert (first.bound, first.iterations) == (second.bound, second.iterations)


@pytest.mark.parametrize("part", [field.name for field in dataclasses.fields(HybridParameters)])
def test_any_one_part_can_be_switched_off(part):
    instance = random_shop(5, jobs=4, steps=2, flexible=False)
    result = solve(instance, time_limit=60, params={part: "off"})
    assert (result.value, result.status) == (brute_force(instance, result.objective), "optimal")


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "instance",
    [
        Instance.from_lists([[(0, 0)]], due_dates=[0]),
        Instance.from_lists([[(0, 0), (0, 0)], [(0, 0)]], due_dates=[-1, None]),
        Instance.from_lists([[(0, 2)], [(0, 3)]], due_dates=[1, 1], weights=[0, 0]),
    ],
)
def test_degenerate_shops_are_solved(instance, objective):
    result = solve(instance, objective, time_limit=60)
    assert (result.value, result.status) == (brute_force(instance, objective), "optimal")
