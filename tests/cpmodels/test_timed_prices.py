"""The bound from prices that know calendars and changeovers, and its checker."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cpmodels.timed_prices.dual import TimedDual
from cpmodels.timed_prices.layout import Visits
from cpmodels.timed_prices.paths import NO_WAY
from cpmodels.timed_prices.search import timed_price_search
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, Resource, Shifts
from jobshop.certificate import Certificate, TimedPrices
from jobshop.formats.native.certificate_json import certificate_from_json, certificate_to_json
from metaheuristics.dispatching.rule import dispatch_start
from tests import constraint_oracle as oracle
from tests.oracles import OBJECTIVES
from validation import check_certificate


def searched(shop, objective):
    run = new_run(shop, objective, None, 2_000, 1)
    dispatch_start(run)
    run.drive(timed_price_search(run))
    return run.bounds.get("timed-prices")


def any_prices_hold(seed):
    """On any grid, the solver and the checker get the same bound, and it is true."""
    shop, objective, rng = oracle.constrained_shop(seed), OBJECTIVES[seed % 5], random.Random(seed)
    run, optimum = new_run(shop, objective, None, 1, 1), oracle.brute_force(shop, objective)
    if run.shop.rules is None or optimum is None or not run.costs.counted.any():
        return
    visits, cell, buckets = Visits(run), rng.choice([1, 1, 2, 3]), rng.randint(1, 30)
    dual = TimedDual(run, visits, cell, cell * rng.randint(1, 2), buckets, 4)
    if not run.costs.is_sum:
        dual.set_cap(int(optimum * run.costs.scale))
    prices = np.zeros((len(visits.row_group), buckets), np.float32)
    for _ in range(30):
        value, overload = dual.evaluate(prices)
        assert value <= 4 * optimum * run.costs.scale * run.costs.is_sum
        prices = np.maximum(0, prices + rng.random() * overload)
    if run.costs.is_sum:
        bound = -(-value // 4)
    else:
        caps = range(int(optimum * run.costs.scale), run.trivial_bound.value - 5, -1)
        bound = 1 + next(cap for cap in caps if dual.set_cap(cap) or dual.evaluate(prices)[0] > 0)
    for more in (0, 1):
        claim = run.in_user_units(bound + more)
        shown = Certificate(shop.fingerprint, objective, claim, dual.evidence())
        assert check_certificate(shop, shown).valid == (not more)


def test_any_prices_give_a_true_bound_that_the_checker_finds_too():
    for seed in range(150):
        any_prices_hold(seed)


def test_the_search_stays_below_the_optimum():
    found = 0
    for seed in range(40):
        shop, objective = oracle.constrained_shop(seed, hard=False), OBJECTIVES[seed % 5]
        if shop.resources and (bound := searched(shop, objective)) is not None:
            assert bound.certificate.bound <= oracle.brute_force(shop, objective), seed
            assert check_certificate(shop, bound.certificate), seed
            found += 1
    assert found > 10


def test_a_planted_bug_is_caught(monkeypatch):
    lay_out = Visits.lay_out

    def with_longer_changeovers(*given):
        layout = lay_out(*given)
        return layout._replace(gaps=layout.gaps + (layout.gaps > 0) * (layout.gaps < given[2]))

    monkeypatch.setattr(Visits, "lay_out", with_longer_changeovers)
    with pytest.raises(AssertionError):
        test_any_prices_give_a_true_bound_that_the_checker_finds_too()


def one_machine(**terms):
    jobs = [Job(name, [Operation([Option("m", 4)])]) for name in "abc"]
    return Instance(jobs, resources=[Resource("m", **terms)])


PAINTED = one_machine(changeovers={a: {b: 6 for b in "abc" if b != a} for a in "abc"})


@pytest.mark.parametrize(
    ("shop", "objective", "optimum"),
    [
        (one_machine(shifts=Shifts(10, [(0, 4)])), "makespan", 24),
        (one_machine(shifts=Shifts(10, [(0, 4)])), "weighted-flow-time", 4 + 14 + 24),
        (PAINTED, "weighted-flow-time", 4 + 14 + 24),
    ],
)
def test_it_sees_what_the_plain_bounds_do_not(shop, objective, optimum):
    assert 0.85 * optimum < searched(shop, objective).value <= optimum


def test_a_job_that_cannot_keep_its_deadline_has_no_way():
    shop = one_machine(shifts=Shifts(10, [(0, 2)]))
    shop = replace(shop, jobs=[replace(job, deadline=11) for job in shop.jobs])
    run = new_run(shop, "weighted-flow-time", None, 1, 1)
    dual = TimedDual(run, Visits(run), 1, 1, 20, 1)
    assert dual.evaluate(np.zeros((1, 20), np.float32))[0] == NO_WAY


def test_the_certificate_is_saved_and_read():
    certificate = searched(PAINTED, "weighted-flow-time").certificate
    assert certificate.evidence.operation_rows
    assert certificate_from_json(certificate_to_json(certificate)) == certificate


@pytest.mark.parametrize(
    ("evidence", "complaint"),
    [
        (TimedPrices(0, 1, 1, 1, ()), "whole numbers"),
        (TimedPrices(1, 1, 1, 1, (("m", (1,)), ("m", (1,)))), "twice"),
        (TimedPrices(1, 1, 1, 1, (("m", (-1,)),)), "negative"),
        (TimedPrices(1, 1, 1, 1, (("x", (1,)),)), "no machine 'x'"),
        (TimedPrices(1, 1, 1, 1, (), ((("a", 1), "m", (1,)),)), "the instance has no"),
        (
            TimedPrices(1, 1, 1, 1, (), ((("a", 0), "m", (1,)), (("b", 0), "m", ()))),
            "for each bucket",
        ),
        (TimedPrices(1, 1, 1, 1, (("m", (1,)),), ((("a", 0), "m", (1,)),)), "and so have"),
        (TimedPrices(5, 1, 1, 1, (), ((("a", 0), "m", (1,)),)), "too short"),
        (TimedPrices(1, 10**9, 1, 1, (("m", (1,)),)), "too large"),
        (TimedPrices(1, 1, 1, 1, (("m", (10**18,)),)), "too large"),
        (TimedPrices(1, 1, 1, 1, ()), "proves only"),
    ],
)
def test_the_checker_rejects(evidence, complaint):
    shown = Certificate(PAINTED.fingerprint, "weighted-flow-time", 13, evidence)
    (violation,) = check_certificate(PAINTED, shown).violations
    assert complaint in violation.message


def changing(names, count=1):
    return Resource(
        "m", count=count, changeovers={a: {b: 9 for b in names if b != a} for a in names}
    )


@pytest.mark.parametrize(
    "odd",
    [
        [Option("m", 4), Option("never", 999_999)],
        [Option("m/1", 9), Option("m/2", 1, setup=8)],
    ],
)
def test_an_odd_operation_leaves_the_certificate_valid(odd):
    jobs = [Job(name, [Operation([Option("m", 4)])]) for name in "abcdefgh"]
    shop = Instance([*jobs, Job("y", [Operation(odd)], 40)], resources=[changing("abcdefgh", 2)])
    assert check_certificate(shop, searched(shop, "weighted-flow-time").certificate)


def test_a_machine_may_have_over_a_thousand_operations():
    jobs = [Job(str(k), [Operation([Option("m", 4)])], family="ab"[k % 2]) for k in range(1050)]
    shop = Instance(jobs, resources=[changing("ab", 4)])
    run = new_run(shop, "weighted-flow-time", None, 1, 1)
    visits = Visits(run)
    dual = TimedDual(run, visits, 4, 4, 3, 1)
    value = dual.evaluate(np.ones((len(visits.row_group), 3), np.float32))[0]
    shown = Certificate(shop.fingerprint, "weighted-flow-time", value, dual.evidence())
    assert check_certificate(shop, shown)
