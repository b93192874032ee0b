"""A schedule as a list of sublots, and its translation to and from a `Plan`."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, unsigned
from jobshop.solver.plan import Plan
from jobshop.solver.timing import Timing

NONE = -1


class Sublots(NamedTuple):
    """Operation `o` owns the slots `slot_first[o]` up to `slot_first[o + 1]`.

    A slot is a sublot, or empty if its size is 0. `order` lists every slot. Machines run their
    sublots in that order, and an operation's sublots claim parts in that order.
    """

    slot_first: Ints
    operation: Ints
    release: Ints
    """For each operation, its job's release if it is the job's first, and otherwise NONE."""
    option_first: Ints
    option_machine: Ints
    timing: Timing
    """Its lengths are those of one part."""
    job_first: Ints

    table: Ints
    """The memory of the next seven arrays, so that one copy saves or restores the schedule."""
    order: Ints
    position: Ints
    size: Ints
    option: Ints
    start: Ints
    end: Ints
    previous: Ints
    """The sublot before this one on its machine, or NONE."""

    claimed: Ints
    """While decoding: each operation's parts so far, and each machine's last sublot."""
    last: Ints
    completions: Ints


def slot_counts(shop: Shop) -> Ints:
    """The sublots to provide for. The gain from one more soon vanishes, and its cost does not."""
    plenty = np.clip(2000 // shop.operation_count, 8, 32)
    counts: Ints = np.minimum(shop.max_sublots, np.maximum(plenty, np.diff(shop.option_first)))
    return counts


def empty_sublots(shop: Shop, counts: Ints) -> Sublots:
    """`counts` empty slots for each operation."""
    operation = np.repeat(np.arange(shop.operation_count), counts)
    release = np.full(shop.operation_count, NONE)
    release[shop.job_first[:-1]] = shop.release
    table = np.zeros((7, len(operation)), np.int64)
    order, position, size, option, start, end, previous = table
    order[:] = position[:] = np.arange(len(operation))
    option[:] = shop.option_first[operation]
    return Sublots(
        np.concatenate(([0], np.cumsum(counts))), operation, release, shop.option_first,
        shop.option_machine, Timing(shop.option_duration, shop.option_setup), shop.job_first,
        table.reshape(-1), order, position, size, option, start, end, previous,
        claimed=np.zeros(shop.operation_count, np.int64),
        last=np.zeros(shop.machine_count, np.int64),
        completions=np.zeros(shop.job_count, np.int64),
    )  # fmt: skip


def sublots_of(shop: Shop, plan: Plan) -> Sublots:
    """The sublots of a valid plan, in order of start and not yet decoded."""
    operations, sizes = plan.operations(shop), plan.parts(shop)
    used = np.bincount(operations)
    lots = empty_sublots(shop, np.maximum(slot_counts(shop), used))
    rank = np.arange(len(lots.order)) - lots.slot_first[lots.operation]
    # An empty slot follows its operation's last row.
    rows = np.lexsort((plan.starts, operations))[
        (np.cumsum(used) - used)[lots.operation] + np.minimum(rank, used[lots.operation] - 1)
    ]
    lots.size[:] = np.where(rank < used[lots.operation], sizes[rows], 0)
    lots.option[:] = plan.options[rows]
    # Ties go by end and then by operation, or zero durations could invent a deadlock.
    lots.order[:] = np.lexsort((plan.ends(shop)[rows], plan.starts[rows]))
    lots.position[lots.order] = np.arange(len(rows))
    return lots


def plan_of(table: Ints) -> Plan:
    """The plan in the `table` of decoded sublots, or in a copy of it."""
    _, _, size, option, start, _, _ = table.reshape(7, -1)
    used = size > 0
    return Plan(start[used], option[used], size[used])


@inline
def machine_of(lots: Sublots, slot: int) -> int:
    machine: int = lots.option_machine[unsigned(lots.option[unsigned(slot)])]
    return machine


@inline
def copy_into(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[unsigned(index)] = source[unsigned(index)]
