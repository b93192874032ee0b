"""Sets of machines, each with the operations that can run nowhere else."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import Ints, Shop

# Each set costs one pass over the options, so their number shrinks as the shop grows.
_OPTION_VISITS = 2_000_000
_MOST_OWN_SETS = 40


class Group(NamedTuple):
    """Machines, and in rising order the operations whose every option is among them."""

    machines: Ints
    operations: Ints


def single_machines(shop: Shop, wanted: NDArray[np.bool_]) -> list[Group]:
    """Each machine with those of the `wanted` operations that have no alternative to it."""
    operations = np.flatnonzero(wanted & (np.diff(shop.option_first) == 1))
    machines = shop.option_machine[shop.option_first[operations]]
    order = np.argsort(machines, kind="stable")
    used, firsts = np.unique(machines[order], return_index=True)
    parts = np.split(operations[order], firsts[1:])
    return [Group(used[index : index + 1], parts[index]) for index in range(len(used))]


def machine_sets(shop: Shop, wanted: NDArray[np.bool_], count: int) -> list[Group]:
    """Up to `count` sets of several machines, the most crowded of those tried."""
    if not shop.is_flexible:
        return []
    tries = max(1, _OPTION_VISITS // len(shop.option_machine))
    groups: dict[bytes, Group] = {}
    for member in (*_peeled(shop, wanted, tries), *_own_sets(shop, wanted, tries)):
        operations = np.flatnonzero(wanted & _confined(shop, member))
        if len(operations) and member.sum() > 1:
            groups[member.tobytes()] = Group(np.flatnonzero(member), operations)
    return most_crowded(shop, list(groups.values()), count)


def most_crowded(shop: Shop, groups: list[Group], count: int) -> list[Group]:
    lengths = shop.shortest_lengths()
    return sorted(groups, key=lambda g: -lengths[g.operations].sum() / len(g.machines))[:count]


def _confined(shop: Shop, member: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.logical_and.reduceat(member[shop.option_machine], shop.option_first[:-1])


def _peeled(shop: Shop, wanted: NDArray[np.bool_], tries: int) -> Iterator[NDArray[np.bool_]]:
    """All machines, then again and again without the one that confines the least work."""
    member = np.ones(shop.machine_count, dtype=np.bool_)
    lengths, counts = shop.shortest_lengths(), np.diff(shop.option_first)
    for _ in range(min(tries, shop.machine_count - 1)):
        yield member.copy()
        work = np.repeat(lengths * (wanted & _confined(shop, member)), counts)
        load = np.bincount(shop.option_machine, work, shop.machine_count)
        member[np.argmin(np.where(member, load, np.inf))] = False


def _own_sets(shop: Shop, wanted: NDArray[np.bool_], tries: int) -> Iterator[NDArray[np.bool_]]:
    """The sets of alternatives that most work names, as a work centre's machines would be."""
    # Two sets with the same signature only hide a candidate; they cannot spoil a bound.
    tags = np.random.default_rng(0).integers(2**40, size=shop.machine_count)
    signatures = np.add.reduceat(tags[shop.option_machine], shop.option_first[:-1])
    _, examples, kinds = np.unique(signatures, return_index=True, return_inverse=True)
    counts = np.diff(shop.option_first)
    load = np.bincount(kinds, shop.shortest_lengths() * (wanted & (counts > 1)) / counts)
    for operation in examples[np.argsort(-load, kind="stable")[: min(tries, _MOST_OWN_SETS)]]:
        member = np.zeros(shop.machine_count, dtype=np.bool_)
        member[shop.option_machine[slice(*shop.option_first[operation : operation + 2])]] = True
        yield member
