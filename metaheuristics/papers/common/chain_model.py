"""The chain-shaped Bayesian network of Zhang and Wu (2012): each gene depends on the last."""

from typing import NamedTuple

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.randomness import RandomState, below, uniform


class ChainModel(NamedTuple):
    """A model of the rows of `elite`, in which gene `g` takes values from 0 below `sizes[g]`.

    An arc, from one gene's value to the next gene's, weighs the number of rows that use it,
    and at least `minimum_count`. The rows stand in for a table of the weights, which would
    grow with the square of the sizes.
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
