from dataclasses import replace

import pytest

from hybrid import MethodError, assess, solve
from jobshop import Claims, Instance, InternalError, Method, Schedule, ScheduledOperation
from metaheuristics.dispatching import rule
from tests.oracles import OBJECTIVES, brute_force, random_shop

ONE_JOB = Instance.from_lists([[(0, 3)]], due_dates=[10])


def starting_at(start, **claims):
    return Schedule([ScheduledOperation("0", 0, start)], claims=Claims(**claims))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_agrees_with_brute_force(objective, seed):
    instance = random_shop(seed)
    rows = solve(instance, objective, method="rule").schedule.operations
    delayed = Schedule([replace(row, start=row.start + seed, end=None) for row in rows])
    found = assess(instance, delayed, objective, max_gap=10, time_limit=60, workers=1)
    optimum = brute_force(instance, objective)
    assert found.bound == found.best == optimum
    assert (found.better is None) == (found.value == optimum)
    assert found.passed == (10 * (found.value - optimum) <= abs(found.value))
    assert found.passed or found.verdict == "too-far"


def test_at_a_value_of_zero_the_gap_is_undefined_and_fails_any_limit():
    found = assess(ONE_JOB, starting_at(7), "max-lateness", max_gap=10**6, method="rule")
    assert (found.value, found.bound, found.gap, found.verdict) == (0, -7, None, "too-far")


def test_a_negative_value_has_a_positive_gap():
    found = assess(ONE_JOB, starting_at(2), "max-lateness", method="rule")
    assert (found.value, found.gap, found.least_gap, found.verdict) == (-5, 40, 40, "feasible")


def test_a_claim_about_another_objective_is_not_refuted():
    on_time = starting_at(2, objective="tardy-jobs", value=0, bound=0, status="optimal")
    found = assess(ONE_JOB, on_time, "makespan", method="rule")
    assert (found.valid, found.value, found.best) == (True, 5, 3)


def test_a_true_bound_is_not_refuted():
    assert assess(ONE_JOB, starting_at(2, bound=3), "makespan", method="rule").valid
    assert not assess(ONE_JOB, starting_at(2, bound=3.5), "makespan", method="rule").valid


@pytest.mark.parametrize(
    ("claims", "terms", "stops"),
    [
        ({}, {"max_gap": 40}, True),
        ({}, {"max_gap": 39}, False),
        ({}, {"max_gap": 40, "time_limit": 600}, False),
        ({}, {}, False),
        ({"status": "optimal"}, {"max_gap": 40}, False),
        ({"bound": 5}, {"max_gap": 40}, False),
    ],
)
def test_with_no_limit_the_search_ends_once_the_gap_is_proved_small_enough(claims, terms, stops):
    told_to_stop = []

    def search(instance, objective, parameters, run):
        told_to_stop.append(run.should_stop())

    found = assess(ONE_JOB, starting_at(2, **claims), "makespan", method=search, **terms)
    assert (found.gap, told_to_stop) == (40, [stops])


def test_a_search_that_may_end_early_blames_the_right_party(monkeypatch):
    def search(*_):
        return Schedule([])

    with pytest.raises(MethodError):
        assess(ONE_JOB, starting_at(2), max_gap=5, method=search)
    monkeypatch.setattr(rule, "METHOD", Method("rule", search))
    with pytest.raises(InternalError):
        assess(ONE_JOB, starting_at(2), max_gap=5, method="rule")
