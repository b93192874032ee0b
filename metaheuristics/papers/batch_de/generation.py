"""The steps of one generation, in slices that offer what they find to the run."""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints
from jobshop.solver.randomness import RandomState, random_state
from jobshop.solver.run import Run, Search
from metaheuristics.lots.sublots import empty_sublots, plan_of, slot_counts
from metaheuristics.papers.batch_de.block_crossover import exchange_blocks, repair_for
from metaheuristics.papers.batch_de.chromosomes import (
    Chromosomes,
    makespan_of,
    random_genes,
    random_sizes,
)
from metaheuristics.papers.batch_de.differential import evolve_sizes
from metaheuristics.papers.batch_de.insertion import walk
from metaheuristics.papers.common.selection import best_of, roulette

SOURCE = "batch-de"

_GENES_PER_ITERATION = 400
_GENES_PER_SLICE = 500_000


def fitness_of(makespans: Ints) -> NDArray[np.float64]:
    """Equation 9. A makespan of 0 counts as half a tick."""
    return 1 / np.maximum(makespans, 0.5)


def survivors(makespans: Ints, count: int, elites: int, random: RandomState) -> list[int]:
    """Section 3.3.3: the best `elites`, and then others by roulette. None is taken twice."""
    fitness, rows = fitness_of(makespans), best_of(makespans, elites).tolist()
    fitness[rows] = 0
    while len(rows) < count:
        rows.append(roulette(fitness, random))
        fitness[rows[-1]] = 0
    return list(rows)


class DeGeneration:
    """The first `size` rows of the population are the parents, and the rest their children."""

    def __init__(self, run: Run, size: int) -> None:
        self.run, self.size, self.rng = run, size, run.rng()
        self.random = random_state(self.rng)
        self.lots = empty_sublots(run.shop, slot_counts(run.shop))
        self.length = len(self.lots.order)
        self.population = Chromosomes.blank(2 * size, self.length)
        self._spare = Chromosomes.blank(2 * size, self.length)
        self._repair = repair_for(self.lots)
        self._genes_decoded = 0

    def fitness(self) -> NDArray[np.float64]:
        return fitness_of(self.population.makespans[: self.size])

    def found(self) -> Search:
        for row in range(self.size):
            self.population.sizes[row] = random_sizes(self.run.shop, self.lots, self.rng)
            self.population.genes[row] = random_genes(self.run.shop, self.lots, self.rng)
            yield from self._evaluate(row)

    def recombine(self, rate: float, most_factor: float) -> Search:
        lots, size, random = self.lots, self.size, self.random
        sizes, genes, _ = self.population
        for pair in self.rng.permutation(size).reshape(-1, 2).tolist():
            exchange_blocks(lots, self._repair, genes, pair[0], pair[1], size, random)
            for row in pair:
                evolve_sizes(lots, sizes[:size], row, rate, most_factor, random, sizes[size + row])
                yield from self._evaluate(size + row)

    def select(self, elites: int) -> None:
        rows = survivors(self.population.makespans, self.size, elites, self.random)
        for source, target in zip(self.population, self._spare, strict=True):
            target[: self.size] = source[rows]
        self.population, self._spare = self._spare, self.population

    def improve(self, row: int) -> Search:
        population, size = self.population, max(1, _GENES_PER_SLICE // self.length)
        sizes, genes = population.sizes[row].copy(), population.genes[row].copy()
        position, side = divmod(int(self.rng.integers(2 * self.length)), 2)
        step, taken, most = 2 * side - 1, 0, 0
        while taken == most:
            most = self.run.slice_of(size)
            taken = walk(self.lots, population, row, sizes, genes, position, step, most)
            position += taken * step
            yield from self._report(row, taken)

    def _evaluate(self, row: int) -> Search:
        sizes, genes, makespans = self.population
        makespans[row] = makespan_of(self.lots, sizes[row], genes[row])
        return self._report(row, 1)

    def _report(self, row: int, decodings: int) -> Search:
        run, (sizes, genes, makespans) = self.run, self.population
        run.count(decodings)
        if run.is_news(makespans[row]):
            makespan_of(self.lots, sizes[row], genes[row])
            run.offer_plan(plan_of(self.lots.table), SOURCE)
        # A call from Python costs about an iteration by itself.
        self._genes_decoded += _GENES_PER_ITERATION + decodings * self.length
        iterations, self._genes_decoded = divmod(self._genes_decoded, _GENES_PER_ITERATION)
        run.spend(iterations)
        yield
