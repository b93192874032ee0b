"""Every built-in method gives a valid schedule or refuses by name, however odd the shop."""

import random
import re
from dataclasses import replace
from decimal import Decimal

import pytest

from hybrid import solve
from hybrid.registry import BUILT_IN, find_method
from jobshop import (
    Feature,
    Instance,
    Job,
    Operation,
    Option,
    Order,
    Resource,
    Shifts,
    UnsupportedError,
)
from validation import validate

every_method = pytest.mark.parametrize("method", BUILT_IN)

# The routes, the releases and the least makespan.
ODD_SHOPS = {
    "one operation": ([[(0, 3)]], [10], 13),
    "one job": ([[(0, 1.5), (1, 2.5), (0, 0.1)]], None, Decimal("4.1")),
    "nothing takes time": ([[(0, 0)], [(0, 0), (1, 0)]], None, 0),
    "zero duration": ([[(0, 10)], [(1, 3), (0, 0), (2, 3)]], None, 13),
    "ragged": ([[(0, 4), (1, 2)], [(1, 3)], [(2, 1), (0, 2), (1, 1)]], None, 7),
    "revisits": ([[(0, 2), (1, 3), (0, 2)], [(0, 3), (0, 1)]], None, 8),
}


def crowded_shop(features, seed=0, jobs=8):
    """Too large to be proved at once, with zeros, halves, revisits and just these `features`."""
    rng = random.Random(seed)

    def some(feature, *values):
        return rng.choice(values) if feature in features else values[0]

    def operation():
        machines = rng.sample("abcd", some(Feature.ALTERNATIVE_MACHINES, 1, 2))
        times = [0, 0.5, 1, 2, 3, 5, 8]
        return Operation(
            [Option(m, rng.choice(times), some(Feature.SETUPS, 0, 1, 2.5)) for m in machines]
        )

    def job(number):
        order = "xy"[number % 2] if Feature.ORDERS in features and number < jobs - 2 else None
        return Job(
            str(number),
            [operation() for _ in range(rng.randint(1, 6))],
            release=some(Feature.RELEASE_DATES, 0, 4),
            due=None if order else rng.randint(-2, 30),
            weight=rng.choice([0, 1, 2, 2.5]),
            quantity=rng.randint(1, 3),
            order=order,
        )

    orders = [Order("x", 10, 40, 0.1), Order("y", 30, 20, 1)] if Feature.ORDERS in features else []
    sublots = 2 if Feature.SUBLOTS in features else 1
    return Instance([job(number) for number in range(jobs)], orders=orders, sublots=sublots)


def two_steps(machine=None, now=0, deadline=None, **second):
    steps = [Operation([Option("a", 1)]), Operation([Option("b", 1)], **second)]
    jobs = [Job(name, steps[: 1 + (name == "j")], due=1, deadline=deadline) for name in "jk"]
    return Instance(jobs, resources=[Resource("a", **machine)] if machine else [], now=now)


CONSTRAINED = {
    Feature.IDENTICAL_MACHINES: two_steps({"count": 2}),
    Feature.CHANGEOVERS: two_steps({"changeovers": {"j": {"k": 1}}}),
    Feature.SHIFTS: two_steps({"shifts": Shifts(4, [(0, 2)])}),
    Feature.DOWNTIME: two_steps({"downtime": [(1, 2)]}),
    Feature.DEADLINES: two_steps(deadline=9),
    Feature.MIN_WAITS: two_steps(min_wait=1),
    Feature.MAX_WAITS: two_steps(max_wait=1),
    Feature.FIXED_STARTS: two_steps(fixed_start=5),
    Feature.NOW: two_steps(now=1),
}


def solved(instance, method, **settings):
    result = solve(instance, method=method, **{"workers": 1} | settings)
    report = validate(instance, result.schedule)
    assert report.valid
    assert result.bound <= result.value == report.value
    return result


@every_method
@pytest.mark.parametrize("case", ODD_SHOPS)
def test_odd_shops(method, case):
    routes, releases, least = ODD_SHOPS[case]
    shop = Instance.from_lists(routes, releases=releases, due_dates=[1] * len(routes))
    objectives = find_method(method).objectives
    objective = "makespan" if "makespan" in objectives else objectives[0]
    if method == "two-stage":  # It refuses a shop without orders.
        jobs = [replace(job, due=None, order="x") for job in shop.jobs]
        shop = Instance(jobs, orders=[Order("x", 1, 5, 0.5)])
    result = solved(shop, method, objective=objective, iterations=100)
    assert objective != "makespan" or result.bound <= least <= result.value


@every_method
def test_every_budget_with_all_that_the_method_declares(method):
    shop = crowded_shop(find_method(method).features)
    first, again = (solved(shop, method, iterations=300, seed=5) for _ in range(2))
    assert first.schedule.operations == again.schedule.operations
    assert first.schedule.quotes == again.schedule.quotes
    assert solved(shop, method, time_limit=0).bound <= first.value
    assert solved(shop, method, time_limit=0, start_from=first.schedule).value <= first.value
    warm = solved(shop, method, iterations=300, workers=2, start_from=first.schedule)
    assert warm.value <= first.value


@every_method
def test_every_declared_objective_with_every_declared_feature(method):
    declared = find_method(method)
    for objective in declared.objectives:
        result = solved(
            crowded_shop(declared.features), method, objective=objective, iterations=100
        )
        assert result.objective == objective


@every_method
def test_whatever_is_not_declared_is_refused_by_name(method):
    declared = find_method(method)
    for feature in set(Feature).difference(declared.features):
        shop = CONSTRAINED.get(feature) or crowded_shop([feature])
        with pytest.raises(UnsupportedError, match=re.escape(feature)):
            solve(shop, method=method)
