"""`doasa`, `ga` and `ts-sa` as a user meets them."""

from dataclasses import replace

import pytest

from cpmodels.machine import fail
from hybrid import solve
from jobshop import InputError, Instance, Run, UnsupportedError
from jobshop.formats.common.notices import InputWarning
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for
from metaheuristics.dispatching.rule import dispatch_start
from metaheuristics.papers.baselines.elite_tabu import EliteParameters, EliteTabu
from metaheuristics.papers.baselines.quote_tabu import QuoteParameters, QuoteTabu
from metaheuristics.papers.doasa import method, subproblems
from tests.oracles import OBJECTIVES, brute_force, random_shop

METHODS = ["doasa", "ga", "ts-sa"]


def shop(seed=1, jobs=10, machines=10):
    return generate("random", jobs, machines, seed=seed).with_due_dates(1.3)


def solved(instance, name, objective=None, iterations=5000, **params):
    return solve(instance, objective, method=name, iterations=iterations, workers=1, params=params)


def started(instance, objective):
    run = Run(instance, objective_for(instance, objective), iterations=10**9)
    dispatch_start(run)
    return run


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", METHODS)
def test_awkward_tiny_shops_are_solved_within_true_bounds(name, objective):
    for seed in range(6):
        instance = random_shop(seed, flexible=name != "doasa" and seed == 0)
        result, optimum = solved(instance, name, objective, 1500), brute_force(instance, objective)
        assert result.bound <= optimum <= result.value
        if name == "ga" and seed:
            assert result.value == optimum


@pytest.mark.parametrize("name", METHODS)
def test_a_counted_run_uses_its_budget_and_repeats(name):
    first, second = (solved(shop(jobs=15, machines=15), name) for _ in range(2))
    assert first.objective == "max-lateness"
    assert first.iterations >= 5000
    assert first.schedule.operations == second.schedule.operations


@pytest.mark.parametrize("name", METHODS)
def test_no_time_still_gives_a_schedule(name):
    assert solve(shop(), method=name, time_limit=0).report.valid


@pytest.mark.parametrize("seed", range(3))
def test_one_pass_of_doasa_beats_edd_without_its_preprocessor(seed):
    edd = solved(shop(seed, 20), "rule", "max-lateness", rule="edd")
    assert solved(shop(seed, 20), "doasa", repeat=False, preprocessing_share=0).value < edd.value


def test_the_schedule_comes_from_the_subproblems_in_turn(monkeypatch):
    sizes, improve = [], subproblems._improve

    def watched(run, parameters, table, part, random):
        placed = (table.next_operation - run.shop.job_first[:-1]).sum()
        sizes.append(((part.last - part.first + 1).sum(), placed))
        improve(run, parameters, table, part, random)

    monkeypatch.setattr(subproblems, "_improve", watched)
    result = solved(shop(jobs=20), "doasa", None, 10**6, repeat=False, preprocessing_share=0)
    assert sizes == [(40, 40), (40, 80), (40, 120), (80, 200)]
    assert result.trace[-1].source == "doasa"


def test_annealing_the_subproblems_gains_on_their_first_lists(monkeypatch):
    def total():
        return sum(solved(shop(seed), "doasa", preprocessing_share=0).value for seed in range(3))

    annealed = total()
    monkeypatch.setattr(subproblems, "_improve", lambda run, *_: run.spend(1000))
    assert annealed < total()


def test_propagated_arcs_reach_the_decomposition(monkeypatch):
    counts, decompose = [], method.decompose

    def watched(run, parameters, precedences, rng):
        counts.append(len(precedences.arcs))
        return decompose(run, parameters, precedences, rng)

    monkeypatch.setattr(method, "decompose", watched)
    solved(shop(), "doasa")
    assert 0 < counts[0] <= counts[-1]


def test_an_empty_window_proves_a_bound():
    results = {seed: solved(shop(seed, 4, 4), "doasa", step=1) for seed in range(12)}
    proved = [seed for seed, result in results.items() if result.bound_source == "propagation"]
    assert proved
    for seed in proved:
        assert results[seed].bound <= solved(shop(seed, 4, 4), "cpsat", "max-lateness").value


def test_a_users_propagator_is_run_but_proves_nothing_unchecked():
    seen, claims = [], 0

    def rule(machine):
        seen.append(len(machine.length))

    for seed in range(12):
        result = solved(shop(seed, 4, 4), "doasa", step=1, propagator=rule)
        assert result.bound_source != "propagation" or result.certified
        claims += result.claimed_bound is not None
    assert claims
    assert set(seen) == {4}


def test_an_unsound_propagator_costs_neither_the_schedule_nor_the_truth():
    with pytest.warns(InputWarning, match="unsound"):
        result = solved(shop(jobs=20), "doasa", propagator=fail, search_iterations=10)
    assert result.claimed_bound is None
    assert result.bound == solved(shop(jobs=20), "rule", "max-lateness").bound


def test_a_propagator_is_refused_where_it_would_never_run():
    crowded = Instance.from_lists([[(0, 1)]] * 600)
    assert solved(crowded, "doasa").value == 600
    with pytest.raises(UnsupportedError, match="179,700"):
        solved(crowded, "doasa", propagator="edge_finding")


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("doasa", "step", 0),
        ("doasa", "acceptance", 1),
        ("doasa", "subproblems", 0),
        ("doasa", "propagator", "nothing"),
        ("ga", "mutation", 2),
        ("ts-sa", "elite", 0),
        ("ts-sa", "neighbours", 0),
    ],
)
def test_bad_parameters_are_refused_by_name(name, key, value):
    with pytest.raises(InputError, match=key):
        solved(shop(), name, **{key: value})


def test_ga_gains_by_breeding():
    founders = solved(shop(), "ga", crossover=0, mutation=0, generations=1)
    assert solved(shop(), "ga", iterations=10_000).value < founders.value


def test_heat_admits_worse_schedules_to_the_elite():
    def worse_members(temperature):
        run = started(shop(jobs=15, machines=15), "max-lateness")
        search = EliteTabu(run, EliteParameters(elite=1000, temperature=temperature))
        list(search.search_from(run.incumbent.plan))
        values = [run.value_of(plan) for plan in search.elite]
        assert min(values) == run.incumbent.value
        return sum(value > min(values[: k + 1]) for k, value in enumerate(values))

    assert worse_members(0) == 0 < worse_members(5)


def test_a_tabu_order_keeps_its_date_unless_it_sets_a_record():
    run = started(generate("factory", 30, 8, seed=1), "quote-cost")
    search, moved_at = QuoteTabu(run, QuoteParameters(tenure=2)), {}
    for iteration in range(40):
        dates, record = search.dates, search.record
        list(search.move(iteration))
        changed = (search.dates != dates).nonzero()[0].tolist()
        assert len(changed) <= 1
        for order in changed:
            assert iteration - moved_at.get(order, -9) > 2 or search.record < record
            moved_at[order] = iteration
    assert len(moved_at) > 1


def test_ts_sa_on_orders_gains_from_both_its_layers():
    factory = generate("factory", 60, 12, seed=2)
    result = solved(factory, "ts-sa", iterations=20_000)
    run = started(factory, "quote-cost")
    dispatched, search = run.incumbent.value, QuoteTabu(run, QuoteParameters())
    for iteration in range(10):
        list(search.move(iteration))
    assert run.incumbent.value < dispatched
    assert result.objective == "quote-cost"
    assert result.value < run.in_user_units(run.incumbent.value)


def test_ts_sa_quotes_for_orders_that_weigh_nothing():
    factory = generate("factory", 20, 5, seed=2, fixed_share=0)
    jobs = [replace(job, weight=0) if job.order == "O1" else job for job in factory.jobs]
    assert "O1" in solved(replace(factory, jobs=tuple(jobs)), "ts-sa").schedule.quotes
