"""Budgets in evaluations, and what a method found by itself."""

import pytest

from hybrid import solve
from hybrid.registry import BUILT_IN, find_method
from jobshop import InputError, Instance, Method, Schedule, ScheduledOperation
from jobshop.generators import generate
from metaheuristics.papers.pmbga import rule_strings

SHOP = generate("random", 10, 6, seed=2).with_due_dates(1.3)
FACTORY = generate("factory", 20, 6, seed=1)
COUNTED = [name for name in BUILT_IN if find_method(name).is_counted]


def cases():
    yield from ((name, FACTORY if name == "two-stage" else SHOP, None) for name in COUNTED)
    yield from ((name, FACTORY, "quote-cost") for name in ("ts-sa", "gls"))
    yield "ts-sa", SHOP, "weighted-tardiness"


def test_the_papers_methods_and_their_baselines_are_counted():
    assert {*BUILT_IN} - {*COUNTED} == {
        "hybrid",
        "cpsat",
        "local-search",
        "branch-and-bound",
        "rule",
    }


@pytest.mark.parametrize(("method", "shop", "objective"), list(cases()))
def test_the_budget_is_exact_and_the_run_repeats(method, shop, objective):
    for budget in (1, 2, 37, 1234):
        result = solve(shop, objective, method=method, evaluations=budget, workers=1)
        assert result.evaluations == budget or result.own_value == result.bound
        assert result.value <= result.own_value == result.own_trace[-1].value
        counts = [point.evaluations for point in result.own_trace]
        assert counts == sorted(counts)
        assert 1 <= counts[0] <= counts[-1] <= budget
    again = solve(shop, objective, method=method, evaluations=1234, workers=1)
    assert again.schedule.operations == result.schedule.operations


def test_the_count_is_that_of_the_strings_that_reach_the_kernel(monkeypatch):
    kernel, rows = rule_strings.evaluate, []

    def watched(*arguments):
        rows.append(len(arguments[-1]))
        kernel(*arguments)

    def on_phase(phase):
        if phase == "searching":
            rows.clear()

    monkeypatch.setattr(rule_strings, "evaluate", watched)
    result = solve(SHOP, method="rbga", iterations=2000, on_phase=on_phase)
    assert result.evaluations == sum(rows) != 2000


@pytest.mark.parametrize("method", ["hybrid", "local-search", "cpsat", "branch-and-bound"])
def test_other_methods_take_the_budget_as_iterations_too(method):
    result = solve(SHOP, method=method, evaluations=300, workers=1)
    assert result.iterations <= 400
    assert (result.evaluations or 0) <= 302


def test_a_dispatched_start_is_not_the_methods_own():
    result = solve(SHOP, method="pmbga", evaluations=3)
    assert result.own_value > result.value == solve(SHOP, method="pmbga", time_limit=0).value
    assert solve(SHOP, method="pmbga", time_limit=0).own_value is None
    ours = solve(SHOP, time_limit=0)
    assert ours.own_value == ours.value
    assert solve(SHOP, method="cpsat", time_limit=0, start_from=ours.schedule).own_value is None


def test_a_heuristic_that_is_handed_the_optimum_still_has_to_find_it():
    shop = Instance.from_lists([[("a", 1), ("b", 5)], [("a", 5), ("b", 1)]])
    result = solve(shop, "makespan", method="rbga")
    assert (result.status, result.own_value) == ("optimal", 7)
    assert 0 < result.evaluations < 100


def test_an_own_value_needs_a_valid_schedule():
    shop = Instance.from_lists([[("a", 1)], [("a", 1)]])

    def offering(*starts):
        rows = [ScheduledOperation(str(job), 0, start) for job, start in enumerate(starts)]

        def search(instance, objective, parameters, run):
            run.offer(Schedule(rows))

        return solve(shop, method=Method("mine", search, needs_start=True))

    assert (offering(5, 6).value, offering(5, 6).own_value, offering(5, 6).evaluations) == (2, 7, 1)
    assert offering(5, 5).own_value is None


def test_handing_the_start_back_does_not_make_it_ones_own():
    idle = Method("idle", lambda *given: given[-1].best_schedule(), needs_start=True)
    assert solve(SHOP, method=idle).own_value is None
    start = solve(SHOP, iterations=5000, workers=1).schedule
    assert solve(SHOP, method="cpsat", iterations=1, workers=1, start_from=start).own_value is None


def test_exact_methods_count_their_nodes():
    for method in ("branch-and-bound", "cpsat"):
        result = solve(SHOP, "makespan", method=method, workers=1)
        assert result.nodes > result.conflicts > 0
    assert solve(SHOP, method="rule").nodes is None


def test_a_budget_of_nothing_is_refused():
    with pytest.raises(InputError, match="number of evaluations"):
        solve(SHOP, evaluations=0)
