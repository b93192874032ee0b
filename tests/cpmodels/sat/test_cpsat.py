from decimal import Decimal
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from ortools.sat.python import cp_model

from cpmodels.bounds.quick import quick_bounds
from cpmodels.sat import cpsat
from cpmodels.sat.cost_models import build_model
from cpmodels.sat.cpsat import cpsat_turn, whole_bound
from cpmodels.sat.left_shift import earliest_plan
from cpmodels.sat.process import solve_in_child
from cpmodels.sat.request import Request
from hybrid import solve
from hybrid.solving import new_run
from jobshop import Instance, InternalError, read
from jobshop.solver.plan import Plan
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate


def job_by_job(run):
    shop = run.shop
    return earliest_plan(shop, np.arange(shop.operation_count), shop.option_first[1:] - 1)


def started(instance, objective=None, time_limit=600, iterations=None):
    run = new_run(instance, objective, time_limit, iterations, workers=1)
    run.offer_plan(job_by_job(run), "test")
    return run


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_equals_brute_force(objective):
    for seed in range(36):
        instance = random_shop(seed, unit=[1, Decimal("0.1"), 10**9 + 7][seed % 5 % 3])
        run = started(instance, objective) if seed % 4 else new_run(instance, objective, 600)
        if seed % 2:
            quick_bounds(run)
        cpsat_turn(run, 600, 1, aim=["proof", "bound", "schedule"][seed % 3])
        optimum = brute_force(instance, objective)
        assert run.in_user_units(run.bound.value) == optimum, seed
        report = validate(instance, run.best_schedule(), objective)
        assert (report.value, report.left_shifted) == (optimum, True), seed


@pytest.mark.parametrize("aim", ["proof", "bound", "schedule"])
@pytest.mark.parametrize("workers", [2, 7, 8])
def test_several_workers_agree_with_brute_force(aim, workers):
    instance = random_shop(7, flexible=workers == 2)
    for objective in ("max-lateness", "weighted-flow-time"):
        run = started(instance, objective)
        cpsat_turn(run, 600, workers, aim=aim)
        assert run.bound.value == run.incumbent.value == brute_force(instance, objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_hints_are_complete_and_feasible(objective):
    for seed in range(20):
        run = started(random_shop(seed, jobs=5, steps=4), objective)
        quick_bounds(run)
        model = build_model(run.shop, run.costs, run.incumbent.plan, run.bound.value).cp
        assert sorted(model.proto.solution_hint.vars) == list(range(len(model.proto.variables)))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(model) == cp_model.OPTIMAL
        assert solver.objective_value == run.incumbent.value


@pytest.mark.parametrize(
    ("routes", "more", "objective", "optimum"),
    [
        ([[(0, 10)], [(1, 3), (0, 0), (2, 3)]], {}, "makespan", 13),
        ([[(0, 2), (1, 3), (0, 2)], [(0, 3), (0, 1)]], {}, "makespan", 8),
        ([[(0, 3)]], {"releases": [10]}, "makespan", 13),
        ([[(0, 3)]], {"due_dates": [10]}, "max-lateness", -7),
        ([[[(0, 3), (1, 4)]], [[(0, 3), (1, 9)]]], {}, "makespan", 4),
        ([[[(0, 1), (1, 99)]], [(0, 1)]], {"releases": [0, 0]}, "makespan", 2),
    ],
)
def test_cases_solvable_by_hand(routes, more, objective, optimum):
    result = solve(Instance.from_lists(routes, **more), objective, method="cpsat", workers=1)
    assert (result.value, result.bound) == (optimum, optimum)


@pytest.mark.parametrize("aim", ["proof", "bound", "schedule"])
@pytest.mark.parametrize(
    ("routes", "releases", "weights"),
    [
        ([[(0, 1), (1, 6)], [(0, 1)]], [1, 4], [1, 147]),
        ([[(1, 5)], [(0, 4), (0, 4)]], [2, 2], [6, 9]),
        ([[(1, 6)], [(0, 2), (0, 1)]], [422945795845333, 422945795845331], [5, 11]),
    ],
)
def test_an_optimum_that_comes_back_as_a_rounded_double_is_proved(routes, releases, weights, aim):
    instance = Instance.from_lists(routes, releases=releases, weights=weights)
    run = new_run(instance, "weighted-flow-time", 600)
    cpsat_turn(run, 600, 1, aim=aim)
    assert run.bound.value == run.incumbent.value == brute_force(instance, "weighted-flow-time")


def test_a_double_is_trusted_only_as_far_as_it_is_exact():
    costs = new_run(Instance.from_lists([[(0, 1)]], weights=[3]), "weighted-flow-time", 1).costs
    assert whole_bound(153.99999999999997, costs, 1000) == 154
    assert whole_bound(154.00000000000003, costs, 1000) == 154
    # At this size one rounding turns an odd number into the next even one.
    assert whole_bound(float(2**53 + 3), costs, 2**52) <= 2**53 + 3


def test_arcs_that_exclude_every_better_schedule_prove_the_incumbent():
    run = started(Instance.from_lists([[(0, 1), (1, 5)], [(0, 5), (1, 1)]]))
    cpsat_turn(run, 600, 1, fixed_arcs=[(2, 0)])
    assert (run.incumbent.value, run.bound.value) == (7, 7)


def test_a_hint_past_the_horizon_is_still_a_start():
    instance = random_shop(5)
    run = new_run(instance, "weighted-flow-time", 600)
    plan = job_by_job(run)
    run.offer_plan(Plan(plan.starts + 10**6, plan.options), "test")
    cpsat_turn(run, 600, 1)
    assert run.bound.value == brute_force(instance, "weighted-flow-time")


def test_a_paused_solve_proves_nothing_false():
    """Stopped at once, CP-SAT reports a bound of 0, which is above this optimum."""
    for polls in range(2, 6):
        run, calls = started(read("ta21").with_due_dates(9), "max-lateness"), count()
        cpsat_turn(run, 600, 1, lambda: next(calls) >= polls)  # noqa: B023
        assert run.bound.value < min(0, run.incumbent.value)


def test_a_counted_run_repeats():
    runs = [started(read("ta01").first_jobs(9), None, None, 10_000) for _ in range(2)]
    for run in runs:
        cpsat_turn(run, 1, 1)
    first, second = runs
    assert first.spent == second.spent > 0
    assert (first.incumbent.plan.starts == second.incumbent.plan.starts).all()


def test_the_child_process_solves_and_can_be_paused(monkeypatch):
    monkeypatch.setattr(cpsat, "LARGEST_IN_PROCESS", 0)
    instance = random_shop(1, flexible=True)
    run = started(instance, "weighted-flow-time")
    cpsat_turn(run, 600, 1)
    assert run.bound.value == run.incumbent.value == brute_force(instance, "weighted-flow-time")
    run, calls = started(read("ta41")), count()
    cpsat_turn(run, 600, 1, lambda: next(calls) > 3)
    assert not run.is_proved


def test_a_child_ends_itself_above_its_memory_limit():
    run, messages = started(read("ta41")), []
    request = Request(run.shop, run.costs, None, 0, [], {"num_workers": 1}, memory_limit=1)
    solve_in_child(request, lambda: False, messages.append)
    assert messages == []


def test_a_fault_in_the_child_is_reported():
    run, messages = started(random_shop(1)), []
    request = Request(run.shop, run.costs, None, 0, [], {"no_such_parameter": 1})
    solve_in_child(request, lambda: False, messages.append)
    assert [type(message) for message in messages] == [InternalError]


@pytest.mark.parametrize(("workers", "in_child"), [(1, False), (2, True)])
def test_on_macos_several_workers_never_share_a_process_with_pyarrow(
    monkeypatch, workers, in_child
):
    run, children = started(random_shop(1)), []
    monkeypatch.setattr(cpsat, "solve_in_child", lambda *given: children.append(given))
    monkeypatch.setattr(
        "cpmodels.sat.process.sys", SimpleNamespace(platform="darwin", modules={"pyarrow": 1})
    )
    cpsat_turn(run, 600, workers)
    assert bool(children) == in_child
