"""Differential evolution of the splitting chromosome (section 3.3.1)."""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.lots.sublots import Sublots


class CrossoverRate:
    """Equations 13 to 15: up to twice `base`, as the variance of fitness falls from its peak."""

    def __init__(self, base: float, is_adaptive: bool) -> None:
        self.base, self.is_adaptive = base, is_adaptive
        self._peak = 0.0

    def next(self, fitness: NDArray[np.float64]) -> float:
        variance = float(fitness.var())
        self._peak = max(self._peak, variance)
        diversity = variance / self._peak if self.is_adaptive and self._peak else 1.0
        return float(self.base * 2 ** (1 - diversity))


@kernel
def mutate(base: Ints, plus: Ints, minus: Ints, most: float, share: float, child: Ints) -> None:
    """Equations 10 to 12 on one operation's sizes, with `share` of the largest factor allowed.

    The differences add up to 0, so the sum is kept, and sizes that are not negative cannot
    exceed it. Rounding never hands out more parts than are left.
    """
    left, factor = 0, most
    for k in range(len(base)):
        left += base[k]
        if plus[k] < minus[k]:
            factor = min(factor, base[k] / (minus[k] - plus[k]))
    for k in range(len(base) - 1):
        size = int(base[k] + share * factor * (plus[k] - minus[k]) + 0.5)
        child[k] = max(0, min(size, left))
        left -= child[k]
    child[len(base) - 1] = left


@inline
def random_operation(lots: Sublots, random: RandomState) -> int:
    """Any job, and then any of its operations."""
    job = below(random, len(lots.completions))
    first: int = lots.job_first[job]
    return first + below(random, lots.job_first[job + 1] - first)


@inline
def _other_than(a: int, b: int, c: int, count: int, random: RandomState) -> int:
    while True:
        drawn = below(random, count)
        if drawn not in (a, b, c):
            return drawn


@kernel
def evolve_sizes(
    lots: Sublots, sizes: Ints, row: int, rate: float, most: float, random: RandomState, child: Ints
) -> None:
    """The child of `sizes[row]`: one operation mutates, and each other with chance `rate`."""
    base = _other_than(row, row, row, len(sizes), random)
    plus = _other_than(row, base, base, len(sizes), random)
    minus = _other_than(row, base, plus, len(sizes), random)
    certain = random_operation(lots, random)
    for operation in range(len(lots.release)):
        a, b = lots.slot_first[operation], lots.slot_first[operation + 1]
        if operation == certain or uniform(random) <= rate:
            share = uniform(random)
            mutate(sizes[base, a:b], sizes[plus, a:b], sizes[minus, a:b], most, share, child[a:b])
        else:
            for slot in range(a, b):
                child[slot] = sizes[row, slot]
