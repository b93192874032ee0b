"""Rules and local search on shops with setups, sublots and orders. `solve` validates each."""

import random

import numpy as np
import pytest

from hybrid import solve
from jobshop import InputError, Instance, Job, Operation, Option, Run, read
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for
from metaheuristics.dispatching.priorities import RULES
from metaheuristics.memetic.min_max import Deliveries
from metaheuristics.memetic.order_tuning import OrderTuner
from tests import constraint_oracle
from tests.lot_oracle import lot_brute_force, random_lot_shop
from tests.metaheuristics.slow import run_for, with_orders
from tests.oracles import OBJECTIVES
from validation import validate


@pytest.mark.parametrize("scheme", ["active", "non-delay"])
def test_every_rule_gives_a_valid_schedule_with_setups_and_orders(scheme):
    for seed, rule in enumerate(RULES):
        instance = run_for(seed, "quote-cost", setups=True).instance
        result = solve(instance, method="rule", params={"rule": rule, "scheme": scheme})
        assert result.schedule.quotes.keys() == {order.name for order in instance.orders}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_local_search_reaches_the_optimum_with_setups(objective):
    for seed in range(8):
        instance = random_lot_shop(seed, operations=6, machines=3, sublots=1)
        result = solve(instance, objective, method="local-search", iterations=3000, workers=1)
        assert result.value == lot_brute_force(instance, objective), seed


def test_orders_get_quotes_under_another_objective():
    instance = run_for(3, "quote-cost").instance
    result = solve(instance, "makespan", method="rule")
    assert result.schedule.quotes.keys() == {order.name for order in instance.orders}


def test_orders_and_sublots_solve_together():
    instance = with_orders(random_lot_shop(1, operations=8, parts=6, sublots=2), random.Random(1))
    settings = {"method": "local-search", "iterations": 5000, "workers": 1}
    assert instance.orders
    assert solve(instance, **settings).value <= solve(instance.with_sublots(1), **settings).value


def test_a_split_warm_start_survives_a_search_with_no_time():
    instance = read("zhao-p1")
    first = solve(instance, method="local-search", iterations=5000, workers=1)
    again = solve(instance, method="local-search", time_limit=0, start_from=first.schedule)
    assert len(first.schedule.operations) > instance.operation_count
    assert again.value == first.value


def test_a_method_that_did_not_declare_setups_is_refused_by_name():
    with pytest.raises(InputError, match="does not handle setups or sublots"):
        solve(read("zhao-p1"), method=lambda *_: None)


def test_tuning_whole_orders_beats_every_rule_on_a_factory():
    instance = generate("factory", 60, 12, seed=1)
    run = Run(instance, objective_for(instance), iterations=10**9)
    list(OrderTuner(run, run.rng()).tune(600))
    by_rule = [solve(instance, method="rule", params={"rule": rule}).value for rule in RULES]
    assert validate(instance, run.best_schedule()).value < min(by_rule) * 9 / 10


def test_a_part_without_setups_needs_no_kernels_of_its_own():
    jobs = [Job(str(setup), [Operation([Option("saw", 2, setup)])]) for setup in (0, 1)]
    run = Run(Instance(jobs), objective_for(Instance(jobs)))
    part = run.shop.part(np.array([0]))
    assert Deliveries(run.shop, run.costs).graph(part.shop, part.jobs).timing.setup is not None


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_local_search_reaches_the_optimum_with_changeovers(objective):
    for seed in range(6):
        shop = run_for(seed, changeovers=True, jobs=3, steps=2, machines=2).instance
        result = solve(shop, objective, method="local-search", iterations=3000, workers=1)
        assert result.value == constraint_oracle.brute_force(shop, objective), seed
