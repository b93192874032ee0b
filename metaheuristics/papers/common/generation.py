"""A generation of gene strings, and the steps and checks that searches over such share."""

import itertools
import math
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.method import require
from jobshop.solver.randomness import RandomState
from metaheuristics.papers.common.chain_model import ChainModel, sample, sample_table, tabulate
from metaheuristics.papers.common.selection import best_of

LARGEST_TABLED = 16
"""The most values of a gene for which the model is drawn from a table."""


class Generation(NamedTuple):
    """One string in each row of `genes`, and the value of each."""

    genes: Ints
    values: Ints

    def best_share(self, share: float) -> Ints:
        """The rows of the best `share`, rounded up, the best first."""
        return best_of(self.values, math.ceil(round(share * len(self.values), 6)))

    def survivors(self, offspring: "Generation") -> "Generation":
        """The best of both. Offspring win ties, so that the search can cross level ground."""
        values = np.concatenate([offspring.values, self.values])
        kept = best_of(values, len(self.values))
        return Generation(np.concatenate([offspring.genes, self.genes])[kept], values[kept])


class Stall:
    """Says when a search has gone `patience` generations without a better value."""

    def __init__(self, patience: int | None) -> None:
        self.patience = math.inf if patience is None else patience
        self.best, self.waited = math.inf, 0

    def is_reached(self, values: Ints) -> bool:
        """Count one more generation. After a yes, the count and the best value start anew."""
        best = int(values.min())
        self.waited = 0 if best < self.best else self.waited + 1
        is_reached = self.waited >= self.patience
        self.best = math.inf if is_reached else min(best, self.best)
        return is_reached


def up_to(limit: int | None) -> Iterable[int]:
    """Count the rounds of a search, for ever if there is no limit."""
    return itertools.count() if limit is None else range(limit)


def sampled(
    chain: ChainModel, count: int, slices: Iterable[slice], random: RandomState
) -> Generator[None, None, Ints]:
    """`count` strings drawn from the model, with a pause after each of the `slices`."""
    offspring = np.empty((count, len(chain.sizes)), np.int64)
    followers, size = np.empty(len(chain.elite), np.int64), int(chain.sizes.max(initial=1))
    table = np.zeros((len(chain.sizes), size, size)) if size <= LARGEST_TABLED else None
    if table is not None:
        tabulate(chain, table)
    for rows in slices:
        if table is None:
            sample(chain, offspring[rows], followers, random)
        else:
            sample_table(table, offspring[rows], random)
        yield
    return offspring


def check_population(size: int) -> None:
    require(2 <= size <= 1000, "population", size, "from 2 to 1000")


def check_model(share: float, minimum_count: float) -> None:
    require(0.001 <= share <= 1, "model_share", share, "from 0.001 to 1")
    require(0 <= minimum_count <= 1e6, "minimum_count", minimum_count, "from 0 to 1000000")


def check_limit(name: str, limit: int | None) -> None:
    require(limit is None or limit >= 1, name, limit, "1 or more, or none")
