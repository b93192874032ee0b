"""Models and bounds for quoted dates, against every schedule and every date."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from ortools.sat.python import cp_model

import hybrid
from cpmodels.bounds.quick import quick_bounds
from cpmodels.exact.branch_and_bound import branch_and_bound_search, is_modelled
from cpmodels.exact.refutation import refutation_search
from cpmodels.lagrangian.search import SharedLagrangian, best_multipliers
from cpmodels.lns.neighbourhoods import neighbourhood_search
from cpmodels.sat.cost_models import build_model
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, Order, UnsupportedError
from jobshop.generators import generate
from metaheuristics.dispatching.rule import dispatch_start
from tests.oracles import brute_force
from tests.order_oracles import least_quote_cost, shop_with_orders
from validation import check_certificate

SEEDS = range(45)


def counted_run(instance, objective=None):
    return new_run(instance, objective, None, 10**7, workers=1)


def one_machine(lengths, order, exponent, weight=1):
    jobs = [
        Job(str(number), [Operation([Option("saw", length)])], weight=weight, order=order.name)
        for number, length in enumerate(lengths)
    ]
    return Instance(jobs, orders=[order], penalty_exponent=exponent)


@pytest.mark.parametrize("method", ["cpsat", "hybrid"])
def test_the_optimum_is_found_and_proved(method):
    for seed in SEEDS:
        instance = shop_with_orders(seed)
        result = hybrid.solve(instance, method=method, workers=1, iterations=10**6)
        assert result.value == result.bound == least_quote_cost(instance), seed


def test_the_model_alone_has_the_optimum_and_a_complete_feasible_hint():
    for seed in SEEDS:
        run = counted_run(shop_with_orders(seed))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        assert solver.solve(build_model(run.shop, run.costs, None, 0).cp) == cp_model.OPTIMAL
        assert run.in_user_units(round(solver.objective_value)) == least_quote_cost(run.instance)
        dispatch_start(run)
        hinted = build_model(run.shop, run.costs, run.incumbent.plan, 0).cp
        assert len(hinted.proto.solution_hint.vars) == len(hinted.proto.variables)
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(hinted) == cp_model.OPTIMAL
        assert round(solver.objective_value) == run.incumbent.value


@pytest.mark.parametrize(
    ("exponent", "penalty", "weight", "latest"),
    [(100, 1, 3, 10**9), (30, Decimal("0.000001"), 9, 400), (7, 0, 1, 10**12), (4, 1, 10**9, 900)],
)
def test_steep_penalties_and_far_dates_do_not_overflow(exponent, penalty, weight, latest):
    instance = one_machine([30, 50, 20], Order("a", 10, latest, penalty), exponent, weight)
    nearer = replace(instance, orders=[Order("a", 10, 100, penalty)])
    result = hybrid.solve(instance, method="cpsat", workers=1, iterations=10**6)
    assert result.value == result.bound == least_quote_cost(nearer)
    run = counted_run(instance)
    run.drive(SharedLagrangian(run).search())
    assert run.in_user_units(run.bound.value) <= result.value
    assert check_certificate(instance, run.bounds["lagrangian"].certificate)


def test_no_bound_exceeds_the_optimum_and_each_certificate_proves_exactly_its_bound():
    raised = set()
    for seed in SEEDS:
        instance = shop_with_orders(seed)
        run = counted_run(instance)
        quick_bounds(run)
        run.drive(SharedLagrangian(run).search())
        run.drive(refutation_search(run))
        for source, (value, _, certificate, _) in run.bounds.items():
            assert run.in_user_units(value) <= least_quote_cost(instance), (seed, source)
            if value > run.bounds["job"].value:
                raised.add(source)
            if certificate is not None:
                assert check_certificate(instance, certificate), (seed, source)
                greedy = replace(certificate, bound=run.in_user_units(value + 1))
                assert not check_certificate(instance, greedy), (seed, source)
    assert raised >= {"one-machine", "lagrangian"}


def test_a_queue_pays_for_the_quote_that_it_needs():
    # The jobs end at 10, 20 and 30. A quote of 12 costs 3 × 0.125 × 4² and leaves 8 + 18 late.
    instance = one_machine([10, 10, 10], Order("a", 8, 12, Decimal("0.125")), 2, weight=2)
    run = counted_run(instance)
    quick_bounds(run)
    run.drive(SharedLagrangian(run).search())
    assert least_quote_cost(instance) == 6 + 2 * 26
    assert run.in_user_units(run.bounds["one-machine"].value) == 6 + 2 * 24
    assert 54 < run.in_user_units(run.bound.value) <= 58


def test_tampered_certificates_are_rejected():
    instance = generate("factory", 20, 5)
    run = counted_run(instance)
    list(islice(SharedLagrangian(run).search(), 3))
    certificate, multipliers = run.bound.certificate, best_multipliers(run)
    assert check_certificate(instance, certificate)
    doubled = tuple(
        (machine, tuple(2 * price for price in row)) for machine, row in multipliers.rows
    )
    for change in ({"rows": doubled}, {"rows": ()}, {"bucket": 3 * multipliers.bucket}):
        tampered = replace(certificate, evidence=replace(multipliers, **change))
        assert not check_certificate(instance, tampered)
    assert not check_certificate(instance, replace(certificate, objective="weighted-tardiness"))
    free = replace(instance, orders=[replace(order, penalty=0) for order in instance.orders])
    assert not check_certificate(free, certificate)
    assert not check_certificate(free, replace(certificate, fingerprint=free.fingerprint))


@pytest.mark.parametrize(
    "objective",
    ["makespan", "max-lateness", "weighted-tardiness", "tardy-jobs", "weighted-flow-time"],
)
def test_other_objectives_leave_the_quotes_out(objective):
    shops = (shop_with_orders(seed) for seed in SEEDS)
    for instance in islice((s for s in shops if any(j.due is not None for j in s.jobs)), 5):
        optimum = brute_force(instance, objective)
        result = hybrid.solve(instance, objective, method="cpsat", workers=1, iterations=10**6)
        assert result.value == result.bound == optimum
        run = counted_run(instance, objective)
        quick_bounds(run)
        run.drive(SharedLagrangian(run).search())
        assert run.in_user_units(run.bound.value) <= optimum
        assert check_certificate(instance, run.bound.certificate)


def test_neighbourhoods_improve_a_dispatched_factory():
    run = counted_run(generate("factory", 12, 5))
    dispatch_start(run)
    before = run.incumbent.value
    list(islice(neighbourhood_search(run, np.random.default_rng(0)), 8))
    assert run.incumbent.value < before


def test_the_bound_command_takes_orders():
    instance = shop_with_orders(1)
    found = hybrid.bound(instance, time_limit=60, workers=1)
    assert Fraction(found.bound) == least_quote_cost(instance)


def test_the_engine_does_not_pretend_to_quote():
    instance = one_machine([3, 4], Order("a", 1, 9, 1), 2)
    run = counted_run(instance)
    assert not is_modelled(run)
    assert not list(branch_and_bound_search(run, run.rng()))
    with pytest.raises(UnsupportedError, match="orders"):
        hybrid.solve(instance, method="branch-and-bound")
    with pytest.raises(UnsupportedError, match="orders"):
        hybrid.arcs(instance, upper_bound=9)


def test_prices_stay_sound_and_checkable_with_setups():
    for seed in SEEDS[:15]:
        shop = shop_with_orders(seed)

        def with_setups(step):
            return Operation([replace(o, setup=1 + int(o.duration) % 3) for o in step.options])

        jobs = [replace(job, operations=map(with_setups, job.operations)) for job in shop.jobs]
        instance = replace(shop, jobs=jobs)
        run = counted_run(instance)
        quick_bounds(run)
        run.drive(SharedLagrangian(run).search())
        best = hybrid.solve(instance, method="cpsat", workers=1, iterations=10**6)
        assert run.in_user_units(run.bound.value) <= best.value == best.bound, seed
        assert all(check_certificate(instance, bound.certificate) for bound in run.bounds.values())
