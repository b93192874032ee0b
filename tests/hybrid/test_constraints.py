"""Solving and bounding under constraints, against brute force and another model's answers."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import hybrid
from hybrid import NoScheduleError, bound, solve
from hybrid.registry import BUILT_IN
from jobshop import Instance, Job, Operation, Option, Order, Resource, Shifts, UnsupportedError
from jobshop.formats import instance_from_json, instance_to_json, schedule_from_json
from jobshop.generators import generate
from jobshop.proof import Proof
from tests import constraint_oracle as oracle
from tests.oracles import OBJECTIVES
from tests.proofs import complaints
from validation import check_certificate, validate

CASES = (Path(__file__).parents[1] / "data/constraints.jsonl").read_text("utf-8").splitlines()


def answer(shop, objective, **terms):
    """The proved optimum, or None if the shop is proved infeasible."""
    try:
        result = solve(shop, objective, workers=1, time_limit=60, **terms)
    except NoScheduleError as error:
        if error.status == "infeasible":
            return None
        raise
    assert result.status == "optimal"
    return result.value


def only(shop, clash):
    """The shop without any hard rule but those of the clash."""
    kept = {(rule.kind, rule.job, rule.operation) for rule in clash}

    def step(job, k, given):
        is_fixed = given.fixed_end is not None or ("fixed-start", job.name, k) in kept
        return replace(
            given,
            max_wait=given.max_wait if ("max-wait", job.name, k) in kept else None,
            fixed_start=given.fixed_start if is_fixed else None,
            pausable=("calendar", job.name, k) not in kept,
        )

    def freed(job):
        route = [step(job, *pair) for pair in enumerate(job.operations)]
        is_dated = ("deadline", job.name, len(route) - 1) in kept
        return replace(job, operations=route, deadline=job.deadline if is_dated else None)

    return replace(shop, jobs=map(freed, shop.jobs))


@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
def test_the_answers_of_another_model(method):
    for line in CASES:
        case = json.loads(line)
        shop = instance_from_json(json.dumps(case["instance"]))
        assert answer(shop, case["objective"], method=method) == case["optimum"], shop.name
        if case["optimum"] is not None:
            theirs = schedule_from_json(json.dumps({"operations": case["operations"]}))
            assert validate(shop, theirs, case["objective"]).value == case["optimum"]


@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
def test_random_mixes_agree_with_brute_force(method):
    for seed in range(60):
        shop, objective = oracle.constrained_shop(seed), OBJECTIVES[seed % 5]
        assert answer(shop, objective, method=method) == oracle.brute_force(shop, objective), seed


def test_the_model_is_exact_without_a_hint(monkeypatch):
    monkeypatch.setattr("metaheuristics.dispatching.rule.dispatch_start", lambda run: None)
    for seed in range(60):
        shop, objective = oracle.constrained_shop(seed), OBJECTIVES[seed % 5 - 1]
        assert answer(shop, objective, method="cpsat") == oracle.brute_force(shop, objective), seed


def test_a_planted_bug_in_the_model_is_caught(monkeypatch):
    """Pairs alone ask too little where a detour is shorter than the direct changeover."""
    monkeypatch.setattr("cpmodels.sat.constraints.changeovers._add_circuit", lambda *_: {})
    matrix = {"x": {"z": 9}, "z": {"x": 9}}
    jobs = [Job(name, [Operation([Option("a", 1)])], release=20 * (name == "y")) for name in "xyz"]
    shop = Instance(jobs, resources=[Resource("a", changeovers=matrix)])
    with pytest.raises(hybrid.ContradictionError):
        solve(shop, "weighted-flow-time", method="cpsat", workers=1)


def test_a_clash_is_one_and_is_small():
    sizes = []
    for seed in range(60):
        shop = oracle.constrained_shop(seed)
        if oracle.all_schedules(shop):
            continue
        with pytest.raises(NoScheduleError) as caught:
            solve(shop, "makespan", workers=1)
        error = caught.value
        assert (error.status, error.value, error.bound) == ("infeasible", None, None)
        assert not oracle.all_schedules(only(shop, error.clash)), seed
        sizes.append(len(error.clash))
    assert len(sizes) > 5
    assert max(sizes) <= 3


def test_no_bound_exceeds_the_optimum_and_both_checkers_take_its_proof():
    sources = set()
    for seed in range(40):
        shop, objective = oracle.constrained_shop(seed), OBJECTIVES[seed % 5]
        if (optimum := oracle.brute_force(shop, objective)) is None:
            continue
        start = oracle.all_schedules(shop)[0]
        result = solve(shop, objective, start_from=start, proof=True, iterations=3000, workers=1)
        assert result.bound <= optimum <= result.value, seed
        assert check_certificate(shop, result.certificate).bound == result.bound
        if isinstance(result.certificate.evidence, Proof):
            assert complaints(shop, result.certificate) == (None, None), seed
            assert all(complaints(shop, replace(result.certificate, bound=int(optimum) + 1))), seed
        sources.add(result.bound_source)
    assert len(sources) >= 3


def test_a_bound_counts_a_record_at_its_own_times():
    record = Operation([Option("a", 50, setup=9)], fixed_start=1, fixed_end=2)
    shop = Instance([Job("j", [record, Operation([Option("a", 1)])], release=3, quantity=4)])
    result = bound(shop, "makespan", time_limit=5)
    assert (result.bound, result.certified, result.is_optimal) == (6, True, True)
    assert not check_certificate(shop, replace(result.certificate, bound=7))


def test_decimals_change_only_the_unit():
    def quartered(value, key=""):
        if isinstance(value, dict):
            return {k: quartered(v, k) for k, v in value.items()}
        if isinstance(value, list):
            return [quartered(item, key) for item in value]
        is_time = type(value) is int and key not in ("version", "count", "quantity", "weight")
        return value / 4 if is_time else value

    for seed in range(15):
        shop = oracle.constrained_shop(seed, hard=False)
        fine = instance_from_json(json.dumps(quartered(json.loads(instance_to_json(shop)))))
        assert answer(fine, "makespan") == Decimal(int(oracle.brute_force(shop, "makespan"))) / 4


def test_quotes_under_constraints():
    for seed in range(8):
        shop = oracle.constrained_shop(seed, hard=False)
        jobs = [replace(job, due=None, order="o") for job in shop.jobs]
        shop = replace(shop, jobs=jobs, orders=[Order("o", 5, 15, Decimal("0.2"))])
        costs = [
            validate(shop, replace(schedule, quotes={"o": date})).value
            for schedule in {s.operations[-1].end: s for s in oracle.all_schedules(shop)}.values()
            for date in (5, 10, 15)
        ]
        assert answer(shop, None) == answer(shop, None, method="cpsat") <= min(costs)


def test_the_open_time_of_a_machine_is_a_checked_bound():
    """Two units work 4 in 10 each, so 20 of work lasts until 22. A record needs no open time."""
    jobs = [Job(str(name), [Operation([Option("m", 2)])]) for name in range(10)]
    jobs.append(Job("past", [Operation([Option("m/1", 6)], fixed_start=4, fixed_end=10)]))
    shop = Instance(jobs, resources=[Resource("m", count=2, shifts=Shifts(10, [(0, 4)]))])
    found = bound(shop, time_limit=0)
    assert (found.bound, found.source, found.certified) == (22, "open-time", True)
    with_record = replace(found.certificate.evidence, operations=[(job.name, 0) for job in jobs])
    for evidence in (found.certificate.evidence, with_record):
        assert check_certificate(shop, replace(found.certificate, evidence=evidence))
        assert not check_certificate(shop, replace(found.certificate, evidence=evidence, bound=23))


def test_sublots_combine_with_units_and_deadlines():
    route = [Operation([Option("saw", 2)]), Operation([Option("mill", 1)])]
    shop = Instance(
        [Job("pins", route, quantity=4)], sublots=2, resources=[Resource("saw", count=2)]
    )
    assert answer(shop, "makespan") == 6

    def due_by(deadline):
        return replace(shop, jobs=[replace(shop.jobs[0], deadline=deadline)])

    assert [answer(due_by(deadline), "makespan") for deadline in (6, 5)] == [6, None]
    for objective in ("makespan", "tardy-jobs"):
        late = replace(due_by(6), jobs=[replace(due_by(6).jobs[0], due=3)])
        found = solve(late, objective, method="local-search", iterations=3_000, workers=1)
        assert max(row.end for row in found.schedule.operations) == 6


def test_a_run_that_finds_nothing_says_what_the_nearest_broke():
    jobs = [Job(name, [Operation([Option("a", 3)])], deadline=4) for name in "jk"]
    with pytest.raises(NoScheduleError) as caught:
        solve(Instance(jobs), method="rule")
    error = caught.value
    assert (error.status, error.bound, error.clash) == ("unknown", 6, ())
    assert [violation.kind for violation in error.broken] == ["deadline"]
    with pytest.raises(NoScheduleError, match="'j' must be complete by 4; job 'k' must"):
        bound(Instance(jobs))


def test_one_hopeless_job_is_found_without_a_search():
    shop = generate("plant", 60, 10)
    too_long = Operation([Option("new", 7)], pausable=False)
    machines = *shop.resources, Resource("new", shifts=Shifts(10, [(0, 6)]))
    with pytest.raises(NoScheduleError) as caught:
        solve(
            replace(shop, jobs=[*shop.jobs, Job("j", [too_long])], resources=machines), time_limit=0
        )
    assert [(rule.kind, rule.job) for rule in caught.value.clash] == [("calendar", "j")]


def test_a_shop_that_cannot_be_infeasible_has_a_schedule_at_once():
    result = solve(generate("plant", 30, 6).with_due_dates("1.5"), time_limit=0)
    assert result.report.left_shifted


@pytest.mark.parametrize(
    "method", [*sorted(BUILT_IN.keys() - {"hybrid", "cpsat", "local-search", "rule"}), print]
)
def test_other_methods_refuse_by_name(method):
    shop = generate("plant", 3, 3, shifts=1).with_due_dates(2)
    with pytest.raises(UnsupportedError, match=r"does not handle .*downtime or .*shifts"):
        solve(shop, method=method)


def test_a_fixed_start_before_now_is_not_blamed_for_another_clash():
    set_up = Job("a", [Operation([Option("m", 2, setup=8)], fixed_start=10)], deadline=12)
    b, c = (Job(name, [Operation([Option("n", 5)])], deadline=14) for name in "bc")
    with pytest.raises(NoScheduleError) as error:
        solve(Instance([b, set_up, c], now=9), workers=1)
    assert [rule.job for rule in error.value.clash] == ["b", "c"]


def test_instants_before_a_record_keep_their_order():
    jobs = [
        Job("z", [Operation([Option("m", 0)])], release=2),
        Job("s", [Operation([Option("m", 0, setup=2)])]),
        Job("r", [Operation([Option("m", 3)], fixed_start=2, fixed_end=5)]),
    ]
    assert solve(Instance(jobs), time_limit=0).value >= 5


def test_a_job_that_now_holds_back_has_a_flow_time():
    steps = [Operation([Option("m", 2)], fixed_start=0, fixed_end=2), Operation([Option("m", 3)])]
    shop = Instance([Job("j", steps, release=10)], now=20)
    assert answer(shop, "weighted-flow-time") == 13
