import random
from dataclasses import replace
from decimal import Decimal

import pytest

from cpmodels.bounds.quick import quick_bounds
from cpmodels.exact.branch_and_bound import branch_and_bound_search
from cpmodels.exact.refutation import refutation_search
from cpmodels.lagrangian.search import SharedLagrangian
from cpmodels.lns.neighbourhoods import neighbourhood_search
from hybrid import arcs, solve
from hybrid.solving import new_run
from jobshop import Instance, Job, Operation, Option, Order, UnsupportedError, read
from jobshop.certificate import Bottleneck, Certificate, JobChains, Prices, Workload
from jobshop.formats.native.certificate_json import certificate_from_json, certificate_to_json
from metaheuristics.dispatching.rule import dispatch_start
from tests.lot_oracle import lot_brute_force, quick_lot_shops, random_lot_shop
from tests.oracles import OBJECTIVES
from validation import check_certificate, validate

# Alone each job ends at 5, on both machines. Weighted 2 to 1, each is 14 of work at a speed of 3.
STEP = Operation([Option("fast", 1, setup=1), Option("slow", 2, setup=2)])
PAIR = Instance([Job(name, [STEP], quantity=6) for name in "ab"], sublots=2)
BOTH = (("a", 0), ("b", 0))


def verdict(instance, objective, bound, evidence):
    return check_certificate(
        instance, Certificate(instance.fingerprint, objective, bound, evidence)
    )


def assert_certified_exactly(instance, run):
    for bound in run.bounds.values():
        certificate = certificate_from_json(certificate_to_json(bound.certificate))
        assert check_certificate(instance, certificate).valid
        more = replace(certificate, bound=certificate.bound + Decimal("0.000001"))
        assert not check_certificate(instance, more).valid


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_bound_exceeds_the_optimum(objective):
    for instance in quick_lot_shops():
        run = new_run(instance, objective, None, 2_000, 1)
        quick_bounds(run)
        assert_certified_exactly(instance, run)
        run.drive(SharedLagrangian(run).search())
        run.drive(refutation_search(run))
        run.drive(branch_and_bound_search(run, run.rng()))
        assert run.in_user_units(run.bound.value) <= lot_brute_force(instance, objective)
        for bound in run.bounds.values():
            assert bound.certificate is None or check_certificate(instance, bound.certificate)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "quote-cost"])
def test_crowded_shops_get_exactly_what_their_certificates_prove(objective):
    for seed in range(8):
        instance = random_lot_shop(seed, 40, 4, parts=50, unit=[1, Decimal("0.5")][seed % 2])
        if objective == "quote-cost":
            jobs = [replace(job, due=None, order="o") for job in instance.jobs[:5]]
            orders = [Order("o", 30, 400, 1)]
            instance = replace(instance, jobs=[*jobs, *instance.jobs[5:]], orders=orders)
        run = new_run(instance, objective, 1)
        quick_bounds(run)
        assert_certified_exactly(instance, run)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_weights_prove_more_than_the_optimum(objective):
    rng = random.Random(0)
    for instance in quick_lot_shops():
        above = lot_brute_force(instance, objective).numerator + 1
        steps = [(job.name, k) for job in instance.jobs for k in range(len(job.operations))]
        for _ in range(10):
            weights = tuple((machine, rng.randint(0, 4)) for machine in instance.machines)
            listed = tuple(rng.sample(steps, rng.randint(1, len(steps))))
            assert not verdict(instance, objective, above, Workload(weights, listed))


def test_few_sublots_make_a_long_route_slow():
    """Two sublots of 5 through four machines take 25, though single parts would take 13."""
    steps = [Operation([Option(machine, 1)]) for machine in "abcd"]
    run = new_run(Instance([Job("j", steps, quantity=10)], sublots=2), None, 1)
    quick_bounds(run)
    assert (run.bound.value, run.bound.source) == (25, "job")


def test_no_job_alone_beats_its_bound():
    for seed in range(60):
        shop = random_lot_shop(seed, parts=6, sublots=[2, "machines"][seed % 2])
        instance = replace(shop, jobs=shop.jobs[:1])
        run = new_run(instance, "makespan", 600)
        quick_bounds(run)
        assert_certified_exactly(instance, run)
        if instance.operation_count < 3 or seed % 2:
            assert run.bound.value <= lot_brute_force(instance, "makespan"), seed


def test_prices_are_paid_for_setups():
    """Three jobs of 1 after a setup of 4 end at 5, 10 and 15."""
    instance = Instance([Job(name, [Operation([Option("m", 1, setup=4)])]) for name in "abc"])
    run = new_run(instance, "weighted-flow-time", 600)
    run.drive(SharedLagrangian(run).search())
    assert run.bound.value == 30
    assert_certified_exactly(instance, run)


def test_a_workload_by_hand():
    evidence = Workload((("fast", 2), ("slow", 1)), BOTH)
    assert verdict(PAIR, "makespan", 10, evidence)
    assert not verdict(PAIR, "makespan", 11, evidence)
    assert verdict(PAIR, "makespan", 6, JobChains())
    assert not verdict(PAIR, "makespan", 7, JobChains())
    run = new_run(PAIR, None, 1)
    quick_bounds(run)
    assert (run.bound.value, run.bound.source) == (10, "workload")


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        (Workload((("fast", 2), ("slow", -1)), BOTH), "negative"),
        (Workload((("fast", 2), ("slow", 0.5)), BOTH), "not whole"),
        (Workload((("fast", 2), ("slow", 0)), BOTH), "no work"),
        (Workload((("fast", 2),), BOTH), "can avoid"),
        (Workload((("fast", 2), ("slow", 1), ("fast", 1)), BOTH), "twice"),
        (Workload((("fast", 2), ("slow", 1)), BOTH * 2), "twice"),
        (Bottleneck(("fast", "slow"), BOTH), "whole lots"),
        (Prices(1, 1, ()), "whole lots"),
    ],
)
def test_bad_evidence_is_rejected(evidence, words):
    (violation,) = verdict(PAIR, "makespan", 1, evidence).violations
    assert words in violation.message


@pytest.mark.parametrize("change", [{"setup": 1}, {}])
def test_the_propagators_tools_refuse_setups_and_sublots(change):
    steps = [Operation([Option(machine, 2, **change)]) for machine in "ab"]
    instance = Instance([Job("j", steps, quantity=2)], sublots=1 if change else 2)
    feature = "setups" if change else "sublots"
    with pytest.raises(UnsupportedError, match=feature):
        solve(instance, method="branch-and-bound")
    with pytest.raises(UnsupportedError, match=feature):
        arcs(instance, upper_bound=9)


@pytest.mark.parametrize("objective", ["makespan", "weighted-tardiness", "tardy-jobs"])
def test_neighbourhoods_keep_setups(objective):
    instance = read("zhao-p3").with_sublots(1).with_due_dates(1.3)
    run = new_run(instance, objective, None, 30_000, 1)
    dispatch_start(run)
    before = run.incumbent.value
    run.drive(neighbourhood_search(run, run.rng()))
    assert validate(instance, run.best_schedule(), objective).value == run.incumbent.value < before


def test_neighbourhoods_leave_sublots_alone():
    run = new_run(PAIR, None, 1)
    dispatch_start(run)
    assert list(neighbourhood_search(run, run.rng())) == []
