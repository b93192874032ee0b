import random

import pytest

from cpmodels.exact.at_the_bound import search_at_the_bound
from hybrid import solve
from hybrid.portfolio.limits import is_tight
from hybrid.portfolio.profile import profile_of
from jobshop import Instance, Run, read
from jobshop.solver.objectives import objective_for
from metaheuristics.dispatching.rule import dispatch_start
from tests.oracles import brute_force, random_shop
from validation import validate


def gapless_shop(size, rounds):
    """In each round every job takes another machine for the same time, so nothing ever waits."""
    rng = random.Random(0)
    steps = [(rng.sample(range(size), size), rng.randint(1, 99)) for _ in range(rounds)]
    routes = [[(machines[job], length) for machines, length in steps] for job in range(size)]
    return Instance.from_lists(routes), sum(length for _, length in steps)


def run_on(instance, objective="makespan"):
    return Run(instance, objective_for(instance, objective), iterations=10**6)


def test_it_is_for_large_shops_without_slack():
    assert is_tight(profile_of(run_on(gapless_shop(25, 40)[0])))
    assert not is_tight(profile_of(run_on(gapless_shop(5, 5)[0])))
    assert not is_tight(profile_of(run_on(read("ta71"))))


def test_it_finds_the_schedule_without_gaps():
    instance, optimum = gapless_shop(25, 40)
    run = run_on(instance)
    run.prove(optimum, "test")
    run.drive(search_at_the_bound(run, run.rng()))
    assert validate(instance, run.best_schedule()).value == optimum


def test_local_search_paces_the_jobs_of_such_a_shop():
    instance, optimum = gapless_shop(25, 40)
    assert solve(instance, method="local-search", iterations=100, workers=1).value == optimum


@pytest.mark.parametrize("objective", ["makespan", "max-lateness"])
def test_its_bounds_end_at_the_optimum_of_tiny_shops(objective):
    for seed in range(25):
        instance = random_shop(seed, flexible=False)
        run = run_on(instance, objective)
        dispatch_start(run)
        run.drive(search_at_the_bound(run, run.rng()))
        assert run.bound.value == run.incumbent.value == brute_force(instance, objective), seed
