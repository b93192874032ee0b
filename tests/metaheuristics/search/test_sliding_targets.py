"""The search's own account of its best schedule, and that schedule against brute force."""

import numpy as np
import pytest

from jobshop import Run
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import to_schedule
from metaheuristics.core.graph import retime
from metaheuristics.memetic.payoffs import Payoffs
from metaheuristics.search.sliding_targets import SlidingTargets
from tests.oracles import brute_force, random_shop
from tests.order_oracles import least_quote_cost, shop_with_orders
from validation import validate


def searched(instance, objective):
    """The validator's value for the best schedule, which must be the search's own too."""
    run = Run(instance, objective_for(instance, objective), iterations=10**6)
    search = SlidingTargets(run.shop, run.costs, run.rng())
    retime(search.graph, np.arange(run.shop.operation_count), run.shop.option_first[:-1])
    for _ in search.improve(run, 2_000, 10.0 * run.costs.scale, 1.0 * run.costs.scale):
        pass
    report = validate(instance, to_schedule(instance, run.shop, search.best_plan()), objective)
    assert report.valid
    assert report.value == run.in_user_units(search.best_cost)
    return report.value


@pytest.mark.parametrize("objective", ["weighted-tardiness", "weighted-flow-time"])
def test_it_nearly_always_finds_the_optimum_of_a_tiny_shop(objective):
    shops = [random_shop(seed, jobs=4, steps=2) for seed in range(30)]
    assert sum(searched(shop, objective) == brute_force(shop, objective) for shop in shops) >= 28


def test_it_values_orders_at_their_best_quotes():
    shops = [shop_with_orders(seed) for seed in range(15)]
    assert sum(searched(shop, "quote-cost") == least_quote_cost(shop) for shop in shops) >= 12


def test_the_way_that_pays_gets_the_time_and_the_other_is_still_tried():
    rng = np.random.default_rng(0)
    payoffs, seconds = Payoffs(2, rng), [0.0, 0.0]
    for _ in range(2_000):
        way = payoffs.draw()
        payoffs.note(rng.random() < (0.02, 0.6)[way], (1.0, 3.0)[way])
        seconds[way] += (1.0, 3.0)[way]
    assert 0.01 < seconds[0] / sum(seconds) < 0.3
