import numpy as np
import pytest

from cpmodels.engine.rules import ALL_RULES
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.exact.branch_and_bound import branch_and_bound_search, is_modelled
from cpmodels.exact.refutation import refutation_search
from cpmodels.learning import lcg_solver as prover
from cpmodels.learning.search_loop import FOUND, REFUTED
from hybrid import solve
from jobshop import Instance, Run, UnsupportedError, read
from jobshop.generators import generate
from jobshop.solver.objectives import objective_for
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate


def new_run(instance, objective=None, **settings):
    return Run(instance, objective_for(instance, objective), **settings)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("propagators", [(), ALL_RULES], ids=["plain", "every-rule"])
def test_proves_the_brute_force_optimum(objective, propagators):
    for seed in range(40):
        instance = random_shop(seed, jobs=4, steps=3, machines=2 + seed % 2, flexible=False)
        run = new_run(instance, objective)
        run.drive(branch_and_bound_search(run, run.rng(), propagators=propagators))
        optimum = brute_force(instance, objective)
        assert run.incumbent.value == run.bound.value == optimum, seed
        assert validate(instance, run.best_schedule(), objective).value == optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_refutation_never_passes_the_optimum_and_mostly_reaches_it(objective):
    reached = 0
    for seed in range(60):
        instance = random_shop(seed)
        run = new_run(instance, objective)
        run.drive(refutation_search(run))
        assert run.bound.value <= brute_force(instance, objective), seed
        reached += run.bound.value == brute_force(instance, objective)
    assert reached >= 40


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", [(), QUADRATIC_RULES], ids=["plain", "every-node"])
def test_learning_agrees_with_cpsat_even_when_short_of_room(objective, rules, monkeypatch):
    monkeypatch.setattr(prover, "FIRST_NOGOODS", 20)
    monkeypatch.setattr(prover, "MAX_NOGOODS", 30)
    for seed in range(4):
        instance = generate("random", 6, 4, seed, min_duration=0, max_duration=9).with_due_dates(
            1.4
        )
        exact = solve(instance, objective, method="cpsat", workers=1, iterations=10**7)
        assert exact.status == "optimal"
        run = new_run(instance, objective)
        for cap, answer in ((exact.value, FOUND), (exact.value - 1, REFUTED)):
            search = prover.LcgSolver(run.shop, run.costs, run.rng(), rules, bool(rules))
            search.store = search.store._replace(trail=search.store.trail[:120].copy())
            search.reset(cap)
            assert search.search(10**12) == answer, seed


def test_searches_that_share_nogoods_prove_a_published_optimum(data_folder):
    run = new_run(read("la18").with_due_dates("1.3"))
    searches = [branch_and_bound_search(run, np.random.default_rng(seed)) for seed in range(2)]
    while not run.is_proved:
        next(searches[0], None), next(searches[1], None)
    assert run.incumbent.value == run.bound.value == 929


@pytest.mark.parametrize(("name", "optimum"), [("ft10", 930), ("orb07", 397)])
def test_proves_published_makespans(name, optimum, data_folder):
    result = solve(read(name), method="branch-and-bound", workers=1, iterations=10**7)
    assert result.value == result.bound == optimum


def test_a_search_cut_short_repeats_and_leaves_a_bound():
    first, again = (
        solve(read("ta01"), method="branch-and-bound", workers=1, iterations=40_000) for _ in "12"
    )
    assert first.schedule.operations == again.schedule.operations
    assert first.bound_source == "branch-and-bound"
    assert first.bound == again.bound <= 1231 <= first.value


def test_alternative_machines_are_refused_by_name():
    with pytest.raises(UnsupportedError, match="alternative machines"):
        solve(generate("flexible", 3, 3), method="branch-and-bound")


@pytest.mark.parametrize("jobs", [[[(0, 1)]] * 5000, [[(0, 10**12)]] * 2], ids=["wide", "long"])
def test_shops_beyond_the_engine_are_declined(jobs):
    run = new_run(Instance.from_lists(jobs))
    assert not is_modelled(run)
    assert not [*refutation_search(run), *branch_and_bound_search(run, run.rng())]
    with pytest.raises(UnsupportedError, match="takes"):
        solve(run.instance, method="branch-and-bound")
