from collections import Counter

import numpy as np
import pytest

from jobshop.solver.randomness import random_state
from metaheuristics.papers.common.chain_model import ChainModel
from metaheuristics.papers.common.generation import LARGEST_TABLED, Generation, Stall, sampled
from tests.metaheuristics.slow import finish

# Forty individuals on three genes, as in the papers' example, whose own counts are in a figure.
ELITE = [(2, 0, 1)] * 14 + [(0, 1, 1)] * 11 + [(0, 1, 2)] * 9 + [(1, 0, 0)] * 5 + [(1, 2, 0)]


def draw(elite, sizes, minimum_count, count):
    chain = ChainModel(np.array(elite), np.array(sizes), minimum_count)
    steps = sampled(chain, count, [slice(0, count)], random_state(np.random.default_rng(0)))
    return Counter(map(tuple, finish(steps).tolist()))


def chance_of(path, elite, sizes, minimum_count):
    """The product of the conditional probabilities, from a table of counts."""
    chance = 1.0
    for gene, value in enumerate(path):
        uses = Counter(row[gene] for row in elite if gene == 0 or row[gene - 1] == path[gene - 1])
        weights = [max(uses[other], minimum_count) for other in range(sizes[gene])]
        chance *= weights[value] and weights[value] / sum(weights)
    return chance


@pytest.mark.parametrize("minimum_count", [0.0, 0.3, 1.0, 7.0])
@pytest.mark.parametrize("last_size", [4, LARGEST_TABLED + 1])
def test_strings_are_drawn_with_the_conditional_probabilities(minimum_count, last_size):
    sizes, count = (3, 3, last_size), 200_000
    drawn = draw(ELITE, sizes, minimum_count, count)
    assert set(drawn) <= set(np.ndindex(sizes))
    for path in np.ndindex(sizes):
        expected = count * chance_of(path, ELITE, sizes, minimum_count)
        assert abs(drawn[path] - expected) <= 4.5 * expected**0.5


def test_only_the_minimum_count_rediscovers_an_unused_arc():
    def share_of_arc(drawn):
        paths = [path for path in drawn.elements() if path[1] == 1]
        return sum(path[2] == 0 for path in paths) / len(paths)

    assert share_of_arc(draw(ELITE, (3, 3, 3), 0.0, 50_000)) == 0
    assert share_of_arc(draw(ELITE, (3, 3, 3), 1.0, 50_000)) == pytest.approx(1 / 21, rel=0.1)


def test_a_huge_range_needs_no_table():
    drawn = draw([(5, 7)], (10**12, 10**12), 1.0, 100)
    assert len(drawn) == 100
    assert 10**11 < max(map(max, drawn)) < 10**12


def test_the_best_of_parents_and_offspring_survive():
    parents = Generation(np.array([[0], [1], [2]]), np.array([5, 1, 9]))
    offspring = Generation(np.array([[3], [4], [5]]), np.array([7, 5, 2]))
    survivors = parents.survivors(offspring)
    assert survivors.genes.ravel().tolist() == [1, 5, 4]
    assert survivors.values.tolist() == [1, 2, 5]


def test_the_best_share_is_counted_exactly():
    generation = Generation(np.zeros((50, 1), np.int64), np.arange(50)[::-1])
    assert generation.best_share(0.3).tolist() == list(range(49, 34, -1))
    assert len(generation.best_share(0.14)) == 7
    assert len(generation.best_share(0)) == 0


def test_a_stall_counts_generations_without_gain_and_then_starts_anew():
    stall = Stall(2)
    answers = [stall.is_reached(np.array([value])) for value in (5, 5, 4, 4, 4, 9, 9, 9)]
    assert answers == [False, False, False, False, True, False, False, True]
