"""The local search: one sublot tries every place on one side of its own (section 3.4)."""

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from metaheuristics.lots.sublots import NONE, Sublots, copy_into
from metaheuristics.papers.batch_de.chromosomes import Chromosomes, makespan_of


@inline
def _may_pass(lots: Sublots, genes: Ints, position: int, step: int) -> bool:
    if not 0 <= position + step < len(genes):
        return False
    gene, other = genes[position], genes[position + step]
    return bool(other != gene + step or lots.release[max(gene, other)] != NONE)


@kernel
def walk(
    lots: Sublots,
    population: Chromosomes,
    row: int,
    sizes: Ints,
    genes: Ints,
    position: int,
    step: int,
    most: int,
) -> int:
    """Move the gene at `position` by up to `most` steps, and return how many it took.

    `sizes` and `genes` are a working copy of individual `row`, which takes each improvement.
    """
    slot = lots.slot_first[genes[position]]
    for earlier in range(position):
        slot += genes[earlier] == genes[position]
    for taken in range(most):
        if not _may_pass(lots, genes, position, step):
            return taken
        if genes[position + step] == genes[position]:
            sizes[slot], sizes[slot + step] = sizes[slot + step], sizes[slot]
            slot += step
        genes[position], genes[position + step] = genes[position + step], genes[position]
        position += step
        makespan = makespan_of(lots, sizes, genes)
        if makespan < population.makespans[row]:
            population.makespans[row] = makespan
            copy_into(sizes, population.sizes[row])
            copy_into(genes, population.genes[row])
    return most
