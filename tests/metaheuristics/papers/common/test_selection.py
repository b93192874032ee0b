import re
from collections import Counter

import numpy as np
import pytest

from jobshop.solver.randomness import random_state
from metaheuristics.papers.common import selection


@pytest.fixture
def state():
    return random_state(np.random.default_rng(0))


def shares(draw, size):
    counts = Counter(draw() for _ in range(4000))
    return pytest.approx([counts[index] / 4000 for index in range(size)], abs=0.03)


def test_the_roulette_wheel_is_proportional(state):
    assert shares(lambda: selection.roulette(np.array([1.0, 0, 3]), state), 3) == [0.25, 0, 0.75]
    assert shares(lambda: selection.roulette(np.zeros(2), state), 2) == [0.5, 0.5]


def test_the_smallest_wins_a_tournament_and_survives(state):
    assert shares(lambda: selection.tournament(np.array([7, 3]), 2, state), 2) == [0.25, 0.75]
    assert selection.best_of(np.array([5, 2, 9, 2]), 3).tolist() == [1, 3, 0]


@pytest.mark.parametrize(
    ("cross", "shape", "kinds"),
    [(selection.one_point_crossover, "0+1+", 3), (selection.two_point_crossover, "0*1+0*", 10)],
)
def test_crossover_exchanges_one_stretch(state, cross, shape, kinds):
    seen = set()
    for _ in range(200):
        first, second = np.zeros(4, np.int64), np.ones(4, np.int64)
        cross(first, second, state)
        assert (first + second == 1).all()
        seen.add("".join(map(str, first)))
    assert len(seen) == kinds
    assert all(re.fullmatch(shape, child) for child in seen)
