"""Past 2**31 ticks, where CP-SAT's presolve overflows unless one of its steps is off."""

import json
from pathlib import Path

import pytest

from hybrid import arcs, bound, solve
from jobshop.formats import instance_from_json
from tests.hybrid.arc_fixing.test_arcs import true_arcs
from tests.lot_oracle import lot_brute_force, random_lot_shop
from tests.oracles import OBJECTIVES, brute_force, shop_of_large_times

CASES = (Path(__file__).parents[1] / "data" / "large-numbers.jsonl").read_text().splitlines()
# CP-SAT can creep down a tick at a time here, so a proof is not always to be had.
ITERATIONS = {"cpsat": 3_000, "hybrid": 30_000}


@pytest.mark.parametrize("method", ["cpsat", "hybrid"])
@pytest.mark.parametrize("case", [*map(json.loads, CASES)], ids=lambda case: case["optimum"])
def test_shops_that_once_had_a_false_optimum(case, method):
    instance = instance_from_json(json.dumps(case["instance"]))
    result = solve(instance, method=method, time_limit=600, workers=1)
    assert result.value == result.bound == case["optimum"] == brute_force(instance, "makespan")
    assert bound(instance, time_limit=1).bound <= case["optimum"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", ["cpsat", "hybrid"])
def test_the_optimum_lies_between_bound_and_value(method, objective):
    proved = 0
    for seed in range(12):
        instance = shop_of_large_times(seed, 2 ** (31 + seed), seed % 2 * 6, setups=seed % 3)
        result = solve(instance, objective, method=method, iterations=ITERATIONS[method], workers=1)
        assert result.bound <= brute_force(instance, objective) <= result.value, seed
        proved += result.status == "optimal"
    assert proved >= 8


def test_sublots():
    for seed in range(8):
        instance, objective = random_lot_shop(seed, unit=2**32 + 15), OBJECTIVES[seed % 5]
        result = solve(instance, objective, method="cpsat", iterations=3_000, workers=1)
        assert result.bound <= lot_brute_force(instance, objective) <= result.value, seed


def test_exact_arcs():
    shops = (
        shop_of_large_times(seed, 2**33, flexible=seed % 2, setups=False) for seed in range(30)
    )
    for instance in (shop for shop in shops if shop.operation_count <= 5):
        cap = brute_force(instance, "makespan") + 2**30
        found = arcs(instance, "makespan", upper_bound=cap, level="exact")
        assert set(found.fixed) == true_arcs(instance, "makespan", cap)
