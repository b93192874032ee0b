"""Fitness, mating and survival (sections 4.4 to 4.6)."""

from collections.abc import Sequence

import numpy as np

from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.randomness import random_state
from metaheuristics.papers.common.selection import (
    one_point_crossover,
    roulette,
    two_point_crossover,
)
from metaheuristics.papers.rule_memetic.level_up import Genome, new_genome

CROSSOVERS = {"two-point": two_point_crossover, "one-point": one_point_crossover}


def fitness(population: Sequence[Genome], weights: tuple[float, float]) -> Floats:
    """A weighted sum of the two measures, each scaled from 0 for the worst to 1 for the best."""
    measures = np.array([genome.measures for genome in population])
    worst, spread = measures.max(axis=0), np.ptp(measures, axis=0)
    shares: Floats = ((worst - measures) / np.where(spread > 0, spread, 1) * weights).sum(axis=1)
    return shares


def survivors(family: Sequence[Genome]) -> tuple[Genome, Genome]:
    """The best two that differ in a measure, or the first two if all are alike."""
    best, *others = sorted(family, key=lambda genome: genome.score)
    return best, next((genome for genome in others if genome.score != best.score), others[0])


def worst_places(population: Sequence[Genome], count: int) -> list[int]:
    places = sorted(range(len(population)), key=lambda place: population[place].score)
    return places[len(places) - count :]


class Reproduction:
    """Makes genomes that have yet to be decoded."""

    def __init__(
        self, shop: Shop, rng: np.random.Generator, crossover: str, mutation_rate: float
    ) -> None:
        self._rng, self._random = rng, random_state(rng)
        self._cross, self._mutation_rate = CROSSOVERS[crossover], mutation_rate
        self._by_machine = np.argsort(shop.option_machine, kind="stable")
        _, self._loads = np.unique(shop.option_machine, return_counts=True)

    def plain(self) -> Genome:
        """Every level 0: the schedule of the rule alone."""
        return new_genome(np.zeros_like(self._by_machine))

    def immigrant(self) -> Genome:
        return new_genome(self._rng.integers(2, size=len(self._by_machine)))

    def parents(self, shares: Floats) -> tuple[int, int]:
        """Two different places, by the roulette wheel."""
        first = roulette(shares, self._random)
        second = roulette(np.concatenate([shares[:first], shares[first + 1 :]]), self._random)
        return first, second + (second >= first)

    def children(self, mother: Genome, father: Genome) -> list[Genome]:
        daughter, son = mother.levels.copy(), father.levels.copy()
        self._cross(daughter, son, self._random)
        for levels in (daughter, son):
            if self._rng.random() < self._mutation_rate:
                self.mutate(levels)
        return [new_genome(daughter), new_genome(son)]

    def mutate(self, levels: Ints) -> None:
        """One operation on each machine goes a level up or down."""
        loads = self._loads
        picked = self._by_machine[np.cumsum(loads) - 1 - self._rng.integers(loads)]
        levels[picked] += 2 * self._rng.integers(2, size=len(loads)) - 1
