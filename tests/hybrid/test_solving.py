from dataclasses import make_dataclass, replace

import pytest

from hybrid import MethodError, solve
from jobshop import (
    Claims,
    InputError,
    Instance,
    InternalError,
    Method,
    Schedule,
    ScheduledOperation,
    UnsupportedError,
)
from metaheuristics.dispatching.dispatcher import Dispatcher

SHOP = Instance.from_lists([[(0, 3), (1, 2)], [(1, 4), (0, 1)]], name="secret")


def schedule(*starts, **claims):
    steps = [("0", 0), ("0", 1), ("1", 0), ("1", 1)]
    rows = [ScheduledOperation(*step, start) for step, start in zip(steps, starts, strict=False)]
    return Schedule(rows, claims=Claims(**claims))


def test_a_method_never_sees_the_name_and_the_result_carries_it():
    seen = []

    def method(instance, objective, parameters, run):
        seen.extend([instance.name, run.instance.name])
        run.offer(schedule(0, 4, 0, 4))

    result = solve(SHOP, method=method)
    assert seen == ["", ""]
    assert (result.value, result.status, result.schedule.claims.instance) == (
        6,
        "optimal",
        "secret",
    )


def test_a_claimed_bound_is_never_taken_for_a_proof():
    result = solve(SHOP, method=lambda *_: schedule(0, 9, 0, 4, value=11, status="optimal"))
    assert (result.bound, result.claimed_bound, result.status) == (6, 11, "feasible")


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        (lambda *_: None, "no-schedule"),
        (lambda *_: 42, "invalid"),
        (lambda *_: schedule(0, 3, 0, 4), "invalid"),
        (lambda *given: given[3].offer(schedule(0, 3, 0, 4)) and None, "invalid"),
        (lambda *given: given[3].offer(schedule(0, 4, 0)) and None, "invalid"),
        (lambda *_: schedule(0, 4, 0, 4, value=5), "false-claim"),
        (lambda *given: given[3].claim_bound(7) or schedule(0, 4, 0, 4), "false-claim"),
    ],
)
def test_a_users_faulty_method_is_named(method, kind):
    with pytest.raises(MethodError) as caught:
        solve(SHOP, method=method)
    assert caught.value.kind == kind


def test_an_invalid_schedule_from_our_own_method_is_an_internal_fault(monkeypatch):
    build = Dispatcher.build

    def hasty(*arguments, **named):
        plan = build(*arguments, **named)
        return plan._replace(starts=plan.starts // 2)

    monkeypatch.setattr(Dispatcher, "build", hasty)
    with pytest.raises(InternalError, match="broke a rule"):
        solve(SHOP, method="rule")


def test_our_own_bound_above_the_value_is_an_internal_fault(monkeypatch):
    monkeypatch.setattr("cpmodels.bounds.quick.quick_bounds", lambda run: run.prove(99, "wishful"))
    with pytest.raises(InternalError, match="wishful"):
        solve(SHOP, method="rule")


def test_a_users_method_cannot_pass_off_a_proof():
    def overproving(instance, objective, parameters, run):
        run.prove(11, "wishful")
        return schedule(0, 9, 0, 4)

    result = solve(SHOP, method=overproving)
    assert (result.bound, result.claimed_bound, result.status) == (6, 11, "feasible")


def test_a_warm_start_beyond_exact_times_is_refused():
    with pytest.raises(InputError, match="too late"):
        solve(SHOP, start_from=schedule(0, 2**70, 0, 4))


def test_an_invalid_warm_start_is_refused():
    with pytest.raises(InputError, match="start from is not valid"):
        solve(SHOP, start_from=schedule(0, 0, 0, 0))


def test_undeclared_objectives_and_features_are_refused_by_name():
    narrow = Method("narrow", lambda *_: None, objectives=["tardy-jobs"], features=[])
    with pytest.raises(UnsupportedError, match="makespan"):
        solve(SHOP, method=narrow)
    lots = replace(SHOP, sublots=2, jobs=[replace(job, quantity=4) for job in SHOP.jobs])
    with pytest.raises(UnsupportedError, match="sublots"):
        solve(lots, method=lambda *_: None)


@pytest.mark.parametrize(
    "declared",
    [
        {"objectives": "makespan"},
        {"objectives": ["make-span"]},
        {"features": ["setup"]},
        {"default_objective": "tardiness"},
        {"parameters": dict},
    ],
)
def test_a_mistaken_declaration_is_refused(declared):
    with pytest.raises(InputError, match="'mine'"):
        Method("mine", lambda *_: None, **declared)


def test_a_parameter_with_several_types_is_read_from_text():
    settings = make_dataclass("Settings", [("rate", int | float, 1), ("size", None | int, None)])
    method = Method("mine", lambda *_: None, settings)
    assert method.read_parameters({"rate": "0.5", "size": "3"}) == settings(0.5, 3)


def test_only_a_schedule_can_be_offered():
    with pytest.raises(InputError, match="list, not a Schedule"):
        solve(SHOP, method=lambda *given: given[3].offer([]))


@pytest.mark.parametrize(
    "settings",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "5"},
        {"start_from": "plan.json"},
        {"workers": 0},
        {"seed": -1},
        {"iterations": 1.5},
        {"method": "hybird"},
        {"method": "no_such_module:f"},
        {"params": {"cpsat": "maybe"}},
        {"params": {"unknown": 1}},
        {"objective": "tardy-jobs"},
    ],
)
def test_bad_settings_are_input_errors(settings):
    with pytest.raises(InputError):
        solve(SHOP, **settings)
