from itertools import islice

import numpy as np
import pytest

from cpmodels.lns import neighbourhoods
from cpmodels.lns.neighbourhoods import neighbourhood_search
from cpmodels.lns.subproblem import cut_subproblem
from cpmodels.lns.subproblem_model import build_subproblem_model
from cpmodels.sat.left_shift import earliest_plan
from cpmodels.sat.solver import solve_model
from hybrid.solving import new_run
from jobshop import read
from jobshop.solver.plan import to_schedule
from metaheuristics.dispatching.rule import dispatch_start
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate


def dispatched(instance, objective=None):
    run = new_run(instance, objective, None, 10**9, workers=1)
    dispatch_start(run)
    return run


def take_steps(run, count):
    list(islice(neighbourhood_search(run, run.rng()), count))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_region_holds_its_plan_and_never_makes_the_whole_worse(objective):
    for seed in range(30):
        run = dispatched(random_shop(seed, jobs=7, steps=5, machines=4), objective)
        shop, rng, first = run.shop, run.rng(), run.incumbent.plan
        plan = earliest_plan(shop, first.order(shop), first.options)
        order, count = plan.order(shop), shop.operation_count
        stretch = slice(*sorted(rng.choice(count + 1, 2, replace=False)))
        subproblem = cut_subproblem(shop, run.costs, plan, order, stretch, rng.random(count) < 0.7)
        model, kept, found = build_subproblem_model(subproblem), [], []
        assert len(model.cp.proto.solution_hint.vars) == len(model.cp.proto.variables)
        settings = {"num_workers": 1, "max_deterministic_time": 0.01}
        fixed = settings | {"fix_variables_to_their_hinted_value": True}
        solve_model(model, fixed, lambda: False, kept.append)
        assert (kept[0].starts == subproblem.plan.starts).all()
        solve_model(model, settings, lambda: False, found.append)
        better = subproblem.paste(shop, plan, found[-1])
        assert run.value_of(better) <= run.value_of(plan), seed
        if seed % 6 == 0:
            assert validate(run.instance, to_schedule(run.instance, shop, better), objective).valid


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_shops_are_solved_and_nothing_is_proved(objective):
    for seed in range(8):
        instance = random_shop(seed)
        run = dispatched(instance, objective)
        take_steps(run, 2)
        assert run.incumbent.value == brute_force(instance, objective)
        assert not run.bounds


def test_the_model_stays_small_and_the_search_repeats(monkeypatch):
    sizes = []

    def measured(subproblem):
        sizes.append(subproblem.shop.operation_count)
        return build_subproblem_model(subproblem)

    monkeypatch.setattr(neighbourhoods, "build_subproblem_model", measured)
    first, second = (dispatched(read("ta71")) for _ in range(2))
    before = first.incumbent.value
    for run in (first, second):
        take_steps(run, 8)
    assert max(sizes) <= neighbourhoods.LARGEST_SUBPROBLEM
    assert first.incumbent.value < before
    assert first.spent == second.spent
    assert np.array_equal(first.incumbent.plan.starts, second.incumbent.plan.starts)


def test_there_is_nothing_to_do_without_a_schedule():
    run = new_run(random_shop(0), None, 1)
    assert list(neighbourhood_search(run, run.rng())) == []
