"""Choosing parents and survivors, and crossing strings of genes.

All but `best_of` are kernels, which both Python and other kernels may call.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.randomness import RandomState, below, uniform

Numbers = NDArray[Any]


@kernel
def roulette(fitness: Numbers, state: RandomState) -> int:
    """An index, drawn in proportion to `fitness` (0 or more); uniformly if it is all 0."""
    total = 0.0
    for share in fitness:
        total += share
    if total <= 0:
        return below(state, len(fitness))
    point, reached = uniform(state) * total, 0.0
    for index in range(len(fitness)):
        reached += fitness[index]
        if point < reached:
            break
    return index


@kernel
def tournament(values: Numbers, size: int, state: RandomState) -> int:
    """The index of the smallest of `size` values, drawn with replacement."""
    winner = below(state, len(values))
    for _ in range(size - 1):
        candidate = below(state, len(values))
        if values[candidate] < values[winner]:
            winner = candidate
    return winner


def best_of(values: Numbers, count: int) -> Ints:
    """The indices of the `count` smallest values, the best first. Ties keep their order."""
    return np.argsort(values, kind="stable")[:count]


@inline
def _exchange(first: Numbers, second: Numbers, start: int, stop: int) -> None:
    for place in range(start, stop):
        first[place], second[place] = second[place], first[place]


@kernel
def one_point_crossover(first: Numbers, second: Numbers, state: RandomState) -> None:
    """Turn copies of two parents into their children: exchange all genes after a cut."""
    _exchange(first, second, 1 + below(state, max(0, len(first) - 1)), len(first))


@kernel
def two_point_crossover(first: Numbers, second: Numbers, state: RandomState) -> None:
    """Turn copies of two parents into their children: exchange the genes between two cuts."""
    one, other = below(state, len(first)), below(state, len(first))
    _exchange(first, second, min(one, other), max(one, other) + 1)
