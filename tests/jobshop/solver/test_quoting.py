"""The best quote, in Python and compiled, against trying every date."""

import random
from decimal import Decimal
from fractions import Fraction

import numba
import numpy as np
import pytest

from jobshop import InputError, Instance, Job, Operation, Option, Order
from jobshop.solver.objectives import objective_for
from jobshop.solver.quoting import best_quotes, quotes_for
from metaheuristics.core.plan_cost import price_plan


@numba.njit
def compiled_cost(costs, completions):
    return price_plan(costs, completions, None)


def job(name, duration=1, **fields):
    return Job(name, (Operation((Option("m", duration),)),), **fields)


def random_orders(rng):
    penalties = [0, 1, Decimal("0.05"), Decimal("0.5"), 40]
    orders = [
        Order(f"o{k}", rng.randint(0, 8), rng.randint(0, 20), rng.choice(penalties))
        for k in range(rng.randint(1, 3))
    ]
    weights, duration = [0, 1, 9, Decimal("0.5")], rng.choice([30, Decimal("30.5")])
    jobs = [
        job(f"{order.name}-{k}", duration, order=order.name, weight=rng.choice(weights))
        for order in orders
        for k in range(rng.randint(1, 4))
    ]
    jobs += [job("dated", due=5, weight=2), job("undated")]
    rng.shuffle(jobs)
    return Instance(tuple(jobs), orders=tuple(orders), penalty_exponent=rng.randint(1, 4))


def cost_at(instance, order, ends, date):
    members = [
        (j, end) for j, end in zip(instance.jobs, ends, strict=True) if j.order == order.name
    ]
    delay = max(0, date - Fraction(order.expected))
    penalty = len(members) * Fraction(order.penalty) * delay**instance.penalty_exponent
    return penalty + sum(Fraction(j.weight) * max(0, end - date) for j, end in members)


@pytest.mark.parametrize("seed", range(60))
def test_the_best_quote_is_the_best_of_every_date(seed):
    rng = random.Random(seed)
    instance = random_orders(rng)
    tick, costs = instance.time_scale, objective_for(instance).costs(instance)
    ticks = np.array([rng.randint(0, 25 * tick) for _ in instance.jobs])
    ends = [Fraction(int(end), tick) for end in ticks]
    quotes = best_quotes(costs.quoting, costs.slope, ticks)
    total = 2 * max(0, ends[[j.name for j in instance.jobs].index("dated")] - 5)
    for order, quote in zip(instance.orders, quotes.tolist(), strict=True):
        dates = [Fraction(k, tick) for k in range(order.latest * tick + 1)]
        least = min(cost_at(instance, order, ends, date) for date in dates)
        assert Fraction(quote, tick) in dates
        assert cost_at(instance, order, ends, Fraction(quote, tick)) == least
        total += least
    assert costs.value(ticks) == compiled_cost(costs, ticks) == total * costs.scale
    assert quotes_for(instance, ticks).tolist() == quotes.tolist()


def test_an_order_that_is_early_is_promised_the_date_that_it_expects():
    instance = Instance((job("a", order="o"),), orders=(Order("o", 20, 40, 0),))
    assert quotes_for(instance, np.array([1])).tolist() == [20]


def test_a_steep_penalty_and_a_distant_latest_date_do_not_overflow():
    orders = (Order("o", 0, 10**12, 1),)
    instance = Instance((job("a", 10**6, order="o", weight=5),), orders=orders, penalty_exponent=60)
    costs, ends = objective_for(instance).costs(instance), np.array([10**6])
    assert costs.value(ends) == compiled_cost(costs, ends) == 1 + 5 * (10**6 - 1)


def test_a_penalty_too_fine_to_be_exact_is_refused():
    jobs = (job("a", Decimal("1.001"), order="o"),)
    instance = Instance(jobs, orders=(Order("o", 0, 9, 1),), penalty_exponent=8)
    with pytest.raises(InputError, match="coarser unit"):
        objective_for(instance).costs(instance)


def test_jobs_that_are_all_in_orders_have_no_due_dates():
    instance = Instance((job("a", order="o"),), orders=(Order("o", 0, 9, 1),))
    with pytest.raises(InputError, match="Use quote-cost"):
        objective_for(instance, "weighted-tardiness")
