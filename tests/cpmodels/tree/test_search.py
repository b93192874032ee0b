"""Whole trees: their bounds, their proofs and their memory."""

import re
from dataclasses import replace
from decimal import Decimal
from itertools import cycle

import numpy as np
import pytest

import hybrid
from cpmodels.learning.lcg_solver import FIRST_NOGOODS, LcgSolver
from cpmodels.tree import frontier
from cpmodels.tree.effort import Effort
from cpmodels.tree.forecast import Forecast
from cpmodels.tree.node_text import FIRST_NUMBER
from cpmodels.tree.nodes import NodeSolver
from jobshop import Instance, Job, Operation, Option
from jobshop.generators import generate
from jobshop.solver.proof_log import ProofLog
from tests.oracles import brute_force
from tests.proofs import is_valid, raised, steps_in
from tests.trees import SUMS, grown, priced_shop, tree_certificate
from validation import check_certificate

CROWDED = generate("random", 8, 3, seed=3).with_due_dates(1.3)


def tree_bound(run):
    return run.bounds["multiplier-tree"].value


@pytest.mark.parametrize("objective", SUMS)
def test_both_checkers_pass_every_tree_and_no_higher_bound_than_the_optimum(objective):
    for seed in range(21):
        instance = priced_shop(seed)
        optimum = brute_force(instance, objective)
        certificate = tree_certificate(grown(instance, objective, 8_000, int(optimum) + 1))
        assert certificate.bound <= optimum
        assert is_valid(instance, certificate)
        assert not is_valid(instance, raised(certificate, int(optimum) + 1 - certificate.bound))
        if seed % 7 < 4 and not seed % 2:
            assert certificate.bound == optimum


def test_the_tree_passes_the_lagrangian_bound_at_any_unit_of_time():
    run = grown(CROWDED, "weighted-tardiness")
    root, bound = run.bounds["lagrangian"].value, tree_bound(run)
    assert bound > 1.03 * root
    routes = [
        [(step.options[0].machine, 1009 * step.options[0].duration) for step in job.operations]
        for job in CROWDED.jobs
    ]
    dues, weights = [1009 * job.due for job in CROWDED.jobs], [job.weight for job in CROWDED.jobs]
    fine = Instance.from_lists(routes, due_dates=dues, weights=weights)
    run = grown(fine, "weighted-tardiness")
    assert tree_bound(run) > 1.02 * root * 1009
    assert check_certificate(fine, tree_certificate(run)).valid


def test_a_job_that_must_end_long_after_the_prices_still_has_a_schedule():
    routes = [[("saw", 5)], [("saw", 5)], [("mill", 400), ("mill", 400)]] * 2
    instance = Instance.from_lists(routes, due_dates=[0, 0, 9, 0, 0, None], weights=[9, 9, 0] * 2)
    certificate = tree_certificate(grown(instance, "weighted-tardiness", 8_000))
    assert certificate.bound == brute_force(instance, "weighted-tardiness")
    assert is_valid(instance, certificate)


@pytest.mark.parametrize("objective", ["weighted-tardiness", "weighted-flow-time"])
def test_both_checkers_read_prices_in_one_unit_when_weights_have_decimals(objective):
    weights = [Decimal("1.5"), Decimal("0.5"), *[2] * 5]
    jobs = [replace(job, weight=w) for job, w in zip(CROWDED.jobs, weights, strict=False)]
    instance = Instance([*jobs, replace(CROWDED.jobs[-1], due=None, weight=Decimal("0.25"))])
    certificate = tree_certificate(grown(instance, objective, 10_000))
    assert "\nn " in steps_in(certificate)
    assert is_valid(instance, certificate)


def test_a_first_setup_delays_the_whole_job_at_the_root():
    routes = [[("b", 516, 455)], [("a", 916, 72)], [("a", 1105, 344), ("b", 964, 201)]]
    instance = Instance(
        [
            Job(str(due), [Operation([Option(*step)]) for step in route], 0, due, weight)
            for route, due, weight in zip(routes, (4220, 5137, 2197), (1, 1, 2), strict=True)
        ]
    )
    assert is_valid(instance, tree_certificate(grown(instance, "weighted-tardiness", 2_500)))


def test_a_full_frontier_goes_on_depth_first(monkeypatch):
    optimum = hybrid.solve(CROWDED, method="cpsat", time_limit=60, workers=1).value
    sizes, put = [], frontier.Frontier.put

    def watched(self, *arguments):
        put(self, *arguments)
        sizes.append((len(self._heap), len(self._stack)))

    monkeypatch.setattr(frontier, "MOST_OPEN_BYTES", 20_000)
    monkeypatch.setattr(frontier.Frontier, "put", watched)
    run = grown(CROWDED, "weighted-tardiness", 500_000, wanted=optimum)
    assert tree_bound(run) == optimum
    assert check_certificate(CROWDED, tree_certificate(run)).valid
    assert max(heap for heap, _ in sizes) < 10 < len(sizes)
    assert 0 < max(stack for _, stack in sizes) < 60


def test_a_full_log_leaves_a_weaker_bound_that_is_still_proved(monkeypatch):
    monkeypatch.setattr("tests.proofs.ProofLog", lambda _: ProofLog(20_000))
    run = grown(CROWDED, "weighted-tardiness")
    certificate = tree_certificate(run)
    assert certificate.bound < tree_bound(run)
    assert check_certificate(CROWDED, certificate).valid


def test_a_counted_tree_repeats():
    one, other = (tree_certificate(grown(CROWDED, "weighted-tardiness", 5_000)) for _ in "ab")
    assert steps_in(one) == steps_in(other)


def test_the_forecast_follows_a_steady_rise():
    forecast = Forecast()
    for doubling in range(9):
        forecast.note(2**doubling, 100 + 10 * doubling)
    assert forecast.is_ready
    assert forecast.likely(4) == pytest.approx(200)
    assert forecast.at_best(4) > 200


@pytest.fixture
def eager_learning(monkeypatch):
    """Weak prices leave more to the learning search, which gets a few conflicts for each node."""
    limits = cycle([300, 3_000, 30_000])
    monkeypatch.setattr(Effort, "note", lambda effort, *_: setattr(effort, "limit", next(limits)))
    monkeypatch.setattr(NodeSolver.solve, "__defaults__", (np.zeros(1, np.float32),))


def learned_in(certificate):
    numbers = re.findall(r"^n (\d+) ", steps_in(certificate), re.MULTILINE)
    return sum(int(number) < FIRST_NUMBER for number in numbers)


def learned_proofs(objective):
    """Shops too large for brute force, each with a schedule's value and a tree's proof."""
    for seed in range(6):
        instance = priced_shop(seed, jobs=6, steps=5, machines=4).with_due_dates(1.6)
        terms = {"method": "local-search", "iterations": 20_000, "workers": 1}
        value = hybrid.solve(instance, objective, **terms).value
        yield instance, value, tree_certificate(grown(instance, objective, 20_000, value + 1))


@pytest.mark.parametrize("objective", ["weighted-tardiness", "weighted-flow-time"])
def test_both_checkers_pass_what_is_learned_inside_the_nodes(objective, eager_learning):
    learned = 0
    for instance, value, certificate in learned_proofs(objective):
        assert certificate.bound <= value
        assert is_valid(instance, certificate)
        learned += learned_in(certificate)
    assert learned > 0


@pytest.mark.parametrize("most_nogoods", [3, FIRST_NOGOODS])
def test_tardy_jobs_are_learned_about_with_any_room_for_nogoods(
    most_nogoods, eager_learning, monkeypatch
):
    monkeypatch.setattr("cpmodels.learning.lcg_solver.FIRST_NOGOODS", most_nogoods)
    instance = generate("random", 8, 8, seed=2).with_due_dates(1.3)
    optimum = hybrid.solve(instance, "tardy-jobs", method="cpsat", workers=1).value
    certificate = tree_certificate(grown(instance, "tardy-jobs", 40_000, optimum))
    assert certificate.bound == optimum
    assert is_valid(instance, certificate)
    assert learned_in(certificate)


def test_a_node_that_is_wrongly_given_up_fails_the_check(eager_learning, monkeypatch):
    search = LcgSolver.refutes_assumptions
    monkeypatch.setattr(LcgSolver, "refutes_assumptions", lambda *given: search(*given) or True)
    assert not all(is_valid(shop, proof) for shop, _, proof in learned_proofs(SUMS[0]))


def settled_effort(mean_need):
    effort = Effort(1_000, is_count=False)
    for work in np.random.default_rng(0).exponential(mean_need, 2_000):
        effort.note(min(work, effort.limit), work <= effort.limit)
    return effort.limit


def test_the_effort_rises_only_where_it_refutes_nodes():
    assert settled_effort(500) > 500
    assert settled_effort(10**6) < 50
