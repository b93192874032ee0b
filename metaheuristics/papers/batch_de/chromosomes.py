"""An individual's two chromosomes, and the schedule that they stand for (section 3.1).

`sizes` is the splitting chromosome: the parts in each slot of the `Sublots`, 0 included.
`genes` is the scheduling chromosome: each operation once for each of its slots, and all of an
operation before the next of its job. The k-th appearance stands for the k-th slot.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel
from metaheuristics.lots.decoder import parts_ready, place, rewind, set_up_for
from metaheuristics.lots.sublots import Sublots


class Chromosomes(NamedTuple):
    """One row for each individual."""

    sizes: Ints
    genes: Ints
    makespans: Ints

    @classmethod
    def blank(cls, count: int, length: int) -> "Chromosomes":
        sizes, genes = np.zeros((2, count, length), np.int64)
        return cls(sizes, genes, np.zeros(count, np.int64))


def random_sizes(shop: Shop, lots: Sublots, rng: np.random.Generator) -> Ints:
    """Each lot cut at random places."""
    quantity, first = shop.quantity[shop.job_of], lots.slot_first[:-1]
    cuts = rng.integers(quantity[lots.operation], endpoint=True)
    cuts[first] = quantity
    cuts = cuts[np.lexsort((cuts, lots.operation))]
    sizes = np.diff(cuts, prepend=0)
    sizes[first] = cuts[first]
    return sizes


def random_genes(shop: Shop, lots: Sublots, rng: np.random.Generator) -> Ints:
    """Any interleaving of the jobs, each as likely as the next."""
    places = rng.permutation(len(lots.operation))
    genes = np.empty_like(places)
    genes[places[np.lexsort((places, shop.job_of[lots.operation]))]] = lots.operation
    return genes


@kernel
def makespan_of(lots: Sublots, sizes: Ints, genes: Ints) -> int:
    """Decode into `lots`, giving each sublot the machine on which it would finish first."""
    _list_slots(lots, genes)
    rewind(lots, 0)
    makespan = 0
    for slot in lots.order:
        lots.size[slot], lots.end[slot] = sizes[slot], 0
        if not sizes[slot]:
            continue
        operation, ready = lots.operation[slot], parts_ready(lots, slot, 0)
        best_start, best_end = 0, NEVER
        for option in range(lots.option_first[operation], lots.option_first[operation + 1]):
            start = max(ready, set_up_for(lots, option))
            end = start + sizes[slot] * lots.timing.length[option]
            if end < best_end:
                best_start, best_end, lots.option[slot] = start, end, option
        place(lots, slot, best_start)
        makespan = max(makespan, best_end)
    return makespan


@inline
def _list_slots(lots: Sublots, genes: Ints) -> None:
    # The decoder has no use for `claimed` yet.
    next_slot = lots.claimed
    for operation in range(len(next_slot)):
        next_slot[operation] = lots.slot_first[operation]
    for position in range(len(genes)):
        slot = next_slot[genes[position]]
        next_slot[genes[position]] += 1
        lots.order[position], lots.position[slot] = slot, position
