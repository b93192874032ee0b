"""Operation-based sequences (Bierwirth 1995): the k-th mention of a job is its k-th operation.

Every permutation of `shop.job_of` is a feasible schedule. Both Python and kernels may call these.
"""

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import kernel
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, below
from metaheuristics.papers.common.timetable import LOOK_BACK, Timetable, clear, place


def sequence_of(shop: Shop, plan: Plan) -> Ints:
    """A sequence with the plan's machine orders. It does not record a choice of machines."""
    return shop.job_of[plan.order(shop)]


def decoding_rate(shop: Shop) -> float:
    """Roughly the calls of `decode` a second, for sizing work without reading the clock."""
    return 2e8 / (len(shop.option_machine) + 20)


@kernel
def decode(shop: Shop, sequence: Ints, table: Timetable) -> None:
    """The semi-active schedule: each operation goes last on the machine where it ends first."""
    clear(shop, table)
    for turn, job in enumerate(sequence):
        table.placed[turn] = place(shop, table, job, 0)


@kernel
def decode_active(shop: Shop, sequence: Ints, table: Timetable) -> None:
    """As `decode`, but an operation takes the first gap that it fits. About a third as fast."""
    clear(shop, table)
    for turn, job in enumerate(sequence):
        table.placed[turn] = place(shop, table, job, LOOK_BACK)


@kernel
def cross(one: Ints, other: Ints, child: Ints, is_kept: NDArray[np.bool_]) -> None:
    """POX: the jobs marked in `is_kept` keep their places in `one`, and the rest follow `other`."""
    taken = 0
    for index in range(len(one)):
        child[index] = one[index]
        if not is_kept[one[index]]:
            while is_kept[other[taken]]:
                taken += 1
            child[index] = other[taken]
            taken += 1


@kernel
def mutate(sequence: Ints, by_insertion: bool, random: RandomState) -> tuple[int, int]:
    """Swap two random mentions, or move one elsewhere. Gives the first and last place changed."""
    source, target = below(random, len(sequence)), below(random, len(sequence))
    moved = sequence[source]
    if by_insertion:
        step = 1 if source < target else -1
        for index in range(source, target, step):
            sequence[index] = sequence[index + step]
    else:
        sequence[source] = sequence[target]
    sequence[target] = moved
    return min(source, target), max(source, target)
