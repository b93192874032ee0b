"""Crossover of the scheduling chromosome, with its repair in linear time (section 3.3.2)."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.randomness import RandomState, below
from metaheuristics.lots.sublots import NONE, Sublots
from metaheuristics.papers.batch_de.differential import random_operation


class Repair(NamedTuple):
    """Buffers. Gap g of a block is the place just before its kept gene number g."""

    missing: Ints
    """For each operation, the genes that the block lacks, and the gaps that its kept ones span."""
    first_gap: Ints
    last_gap: Ints
    kept: Ints
    """The block's kept genes, last first."""
    gap: Ints
    """For each missing gene its gap, and for each gap the place of its next gene."""
    place: Ints


def repair_for(lots: Sublots) -> Repair:
    spaces = [len(lots.release)] * 3 + [len(lots.order) + 2] * 3
    return Repair(*(np.zeros(space, np.int64) for space in spaces))


@inline
def _block(genes: Ints, operation: int) -> tuple[int, int]:
    """The shortest stretch that holds all of the operation."""
    start, stop = 0, len(genes)
    while genes[start] != operation:
        start += 1
    while genes[stop - 1] != operation:
        stop -= 1
    return start, stop


@inline
def _delete_redundant(repair: Repair, old: Ints, new: Ints) -> int:
    """Keep as many of each gene of `new` as `old` had, the last ones as in figure 6."""
    for operation in range(len(repair.missing)):
        repair.missing[operation] = 0
    for gene in old:
        repair.missing[gene] += 1
    count = 0
    for index in range(len(new) - 1, -1, -1):
        if repair.missing[new[index]]:
            repair.missing[new[index]] -= 1
            repair.kept[count] = new[index]
            count += 1
    return count


@inline
def _draw_gaps(lots: Sublots, repair: Repair, kept: int, random: RandomState) -> None:
    """For each missing gene, a gap after its job's earlier operations and before the later."""
    operations = len(repair.missing)
    for operation in range(operations):
        repair.first_gap[operation], repair.last_gap[operation] = kept, 0
    for gap in range(kept):
        gene = repair.kept[kept - 1 - gap]
        repair.first_gap[gene], repair.last_gap[gene] = min(repair.first_gap[gene], gap), gap + 1
    for operation in range(operations - 1, 0, -1):
        if lots.release[operation] == NONE:
            both = min(repair.first_gap[operation - 1], repair.first_gap[operation])
            repair.first_gap[operation - 1] = both
    drawn = reached = 0
    for operation in range(operations):
        is_last = operation + 1 == operations or lots.release[operation + 1] != NONE
        low, high = reached, kept if is_last else repair.first_gap[operation + 1]
        for _ in range(repair.missing[operation]):
            repair.gap[drawn] = low + below(random, high - low + 1)
            reached = max(reached, repair.gap[drawn])
            drawn += 1
        reached = 0 if is_last else max(reached, repair.last_gap[operation])


@inline
def _merge(repair: Repair, kept: int, block: Ints) -> None:
    """Write the kept genes and the missing ones in their gaps, by a counting sort."""
    for gap in range(kept + 2):
        repair.place[gap] = 0
    for index in range(len(block) - kept):
        repair.place[repair.gap[index] + 1] += 1
    for gap in range(kept):
        repair.place[gap + 1] += repair.place[gap] + 1
        block[repair.place[gap + 1] - 1] = repair.kept[kept - 1 - gap]
    drawn = 0
    for operation in range(len(repair.missing)):
        for _ in range(repair.missing[operation]):
            block[repair.place[repair.gap[drawn]]] = operation
            repair.place[repair.gap[drawn]] += 1
            drawn += 1


@kernel
def take_block(
    lots: Sublots, repair: Repair, child: Ints, donor: Ints, operation: int, random: RandomState
) -> None:
    """Replace the child's block of `operation` by the donor's, and repair it."""
    start, stop = _block(child, operation)
    donor_start, donor_stop = _block(donor, operation)
    kept = _delete_redundant(repair, child[start:stop], donor[donor_start:donor_stop])
    _draw_gaps(lots, repair, kept, random)
    _merge(repair, kept, child[start:stop])


@kernel
def exchange_blocks(
    lots: Sublots, repair: Repair, genes: Ints, p: int, q: int, offset: int, random: RandomState
) -> None:
    """Write the two children of rows `p` and `q`, each `offset` rows below its parent."""
    operation = random_operation(lots, random)
    for parent, donor in ((p, q), (q, p)):
        for position in range(genes.shape[1]):
            genes[parent + offset, position] = genes[parent, position]
        take_block(lots, repair, genes[parent + offset], genes[donor], operation, random)
