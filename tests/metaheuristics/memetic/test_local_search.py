import numpy as np
import pytest

from hybrid import solve
from jobshop import read
from jobshop.solver.plan import Plan
from metaheuristics.core.graph import new_graph, plan_of, retime
from metaheuristics.memetic import recombination as breeding
from metaheuristics.memetic.population import Member, Population, member_of
from tests.metaheuristics.slow import assert_consistent, random_start, run_for
from tests.oracles import OBJECTIVES, brute_force, random_shop

OPERATORS = [
    breeding.blend,
    breeding.splice,
    breeding.mix_jobs,
    breeding.shift_job,
    breeding.exchange_jobs,
]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_reaches_the_optimum_of_tiny_shops(objective):
    for seed in range(12):
        instance = random_shop(seed)
        result = solve(instance, objective, method="local-search", iterations=3000, workers=1)
        assert result.value == brute_force(instance, objective), seed


def test_it_comes_close_to_the_published_optimum_of_ta01():
    result = solve(read("ta01"), method="local-search", iterations=300_000, workers=1)
    assert 1231 <= result.value <= 1250


@pytest.mark.parametrize("operator", OPERATORS)
def test_every_child_is_feasible(operator):
    for seed in range(20):
        run = run_for(seed)
        shop, rng, parents = run.shop, run.rng(), []
        graph = new_graph(shop, np.int32)
        for _ in range(2):
            retime(graph, *random_start(shop, rng))
            parents.append(member_of(shop, plan_of(graph, graph.end, graph.option), 0))
        keys, options = operator(shop, *parents, rng)
        retime(graph, np.argsort(keys, kind="stable"), options)
        assert_consistent(shop, graph)


def member(value, place):
    zero = np.zeros(1, np.int64)
    return Member(Plan(zero, zero), value, zero, np.array([place]))


@pytest.mark.parametrize(("progress", "survivors"), [(0.0, [10, 30]), (1.0, [10, 11])])
def test_a_close_copy_of_the_best_survives_only_late(progress, survivors):
    population = Population(size=2, spacing=0.5)
    for value, place in [(10, 0), (30, 100), (11, 2)]:
        population.add(member(value, place), progress)
    assert sorted(kept.value for kept in population.members) == survivors
