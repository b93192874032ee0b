from collections import Counter
from decimal import Decimal

import pytest

import hybrid
from jobshop import InputError
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for


def test_a_factory_is_of_the_papers_kind():
    shop = generate("factory", jobs=500, seed=3)
    routes = [[step.options[0] for step in job.operations] for job in shop.jobs]
    times = [option.duration for route in routes for option in route]
    assert (len(shop.jobs), len(shop.machines), shop.penalty_exponent) == (500, 42, 2)
    assert (min(times), max(times)) == (Decimal("0.5"), 150)
    assert any(len({option.machine for option in route}) < len(route) for route in routes)
    assert len({job.operations for job in shop.jobs}) < 250
    weights = Counter(job.weight for job in shop.jobs)
    assert [weight for weight, _ in weights.most_common()] == [5, 9, Decimal("0.5")]
    assert 50 < sum(job.due is not None for job in shop.jobs) < 200


def test_a_seed_gives_the_same_factory_for_good():
    shop = generate("factory", jobs=30, seed=1)
    assert (shop.name, shop.fingerprint[:8]) == ("factory-30x42-s1", "450d516e")


def test_the_papers_penalty_is_the_weight_and_changes_nothing_else():
    scaled, shop = (generate("factory", 30, penalty=kind) for kind in ("scaled", "weight"))
    penalties = {order.name: order.penalty for order in shop.orders}
    assert all(penalties[job.order] == job.weight for job in shop.jobs if job.order)
    assert (shop.jobs, shop.name) == (scaled.jobs, f"{scaled.name}-w")
    with pytest.raises(InputError, match="weight"):
        generate("factory", penalty="wieght")


def test_quotes_move_but_not_all_the_way():
    shop = generate("factory", jobs=100)
    quotes = hybrid.solve(shop, method="rule").schedule.quotes
    moved = [o for o in shop.orders if o.expected + 50 < quotes[o.name] < o.latest]
    assert len(moved) >= len(shop.orders) / 3


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (1000, 2), (1000, 42)])
def test_costs_are_exact_at_every_size(jobs, machines):
    shop = generate("factory", jobs, machines)
    assert objective_for(shop).costs(shop).has_orders


@pytest.mark.parametrize("options", [{"jobs": 1001}, {"fixed_share": 1.5}, {"order_size": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        generate("factory", **options)
