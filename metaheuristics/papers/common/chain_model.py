"""The chain-shaped Bayesian network of Zhang and Wu (2012): each gene depends on the last."""

from typing import NamedTuple

from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.randomness import RandomState, below, uniform


class ChainModel(NamedTuple):
    """A model of the rows of `elite`, in which gene `g` takes values from 0 below `sizes[g]`.

    An arc, from one gene's value to the next gene's, weighs the number of rows that use it,
    and at least `minimum_count`. A table of the weights is quickest to draw from, but grows with
    the square of the sizes. Where they are large, the rows stand in for it.
    """

    elite: Ints
    sizes: Ints
    minimum_count: float


@inline
def _list_followers(chain: ChainModel, genes: Ints, gene: int, followers: Ints) -> int:
    """The values of `gene` in the rows that agree with `genes` on the gene before it."""
    count, before = 0, unsigned(max(0, gene - 1))
    for row in range(len(chain.elite)):
        followers[unsigned(count)] = chain.elite[row, gene]
        count += (gene == 0) | (chain.elite[row, before] == genes[before])
    return count


@inline
def _draw(followers: Ints, count: int, size: int, least: float, random: RandomState) -> int:
    """Propose by uses + `least` and accept by max(uses, `least`): at least half are kept."""
    while True:
        if uniform(random) * (count + least * size) < count:
            value = signed(followers[below(random, count)])
        else:
            value = signed(uniform(random) * size)
        uses = 0
        for index in range(count):
            uses += followers[index] == value
        if uniform(random) * (uses + least) <= max(uses, least):
            return value


@kernel
def sample(chain: ChainModel, offspring: Ints, followers: Ints, random: RandomState) -> None:
    """Fill each row of `offspring` from the root on. `followers` has room for the elite."""
    for row in range(len(offspring)):
        genes = offspring[row]
        for gene in range(len(genes)):
            count = _list_followers(chain, genes, gene, followers)
            genes[gene] = _draw(followers, count, chain.sizes[gene], chain.minimum_count, random)


@kernel
def tabulate(chain: ChainModel, table: Floats) -> None:
    """Fill the zeros of `table[gene, value before, value]` with running sums of the weights."""
    for row in range(len(chain.elite)):
        before = 0
        for gene in range(len(chain.sizes)):
            table[gene, before, chain.elite[row, gene]] += 1
            before = chain.elite[row, gene]
    for gene, size in enumerate(chain.sizes):
        for before in range(table.shape[1]):
            total = 0.0
            for value in range(table.shape[2]):
                total += max(table[gene, before, value], chain.minimum_count) * (value < size)
                table[gene, before, value] = total


@kernel
def sample_table(table: Floats, offspring: Ints, random: RandomState) -> None:
    """As `sample`. Gene by gene, since the draws of one string each wait for the last."""
    last = table.shape[2] - 1
    for gene in range(len(table)):
        for row in range(len(offspring)):
            before = unsigned(offspring[row, gene - 1] if gene else 0)
            point, value = uniform(random) * table[gene, before, last], 0
            for other in range(last):
                value += table[gene, before, other] <= point
            offspring[row, gene] = value
