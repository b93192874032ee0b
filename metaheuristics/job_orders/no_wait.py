"""A timetable for jobs whose waits are all fixed, so that each is one rigid piece.

Two jobs then clash at certain differences of their starts, which are held as bits. Each job takes
the earliest start that clashes with none before it in the order, and is not far ahead of the last.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from jobshop.features import Feature
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState
from jobshop.solver.run import Run
from metaheuristics.core.plan_cost import guided_cost
from metaheuristics.job_orders.moves import JobOrder, change_order, keep, take_back

Bits = NDArray[np.uint64]

_FEATURES = {
    Feature.RELEASE_DATES,
    Feature.SETUPS,
    Feature.ORDERS,
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
}
_WORD = 64
_MOST_WORDS = 2**20
# With finer ticks than this, looking for gaps on the machines is quicker.
_MOST_WORDS_FOR_A_PAIR = 2_000


class Clashes(NamedTuple):
    """Bit `reach + d` of `bits[j, i]` forbids j to start d after i. A word pads either end."""

    bits: Bits
    reach: int
    earliest: Ints
    span: Ints


def has_fixed_waits(run: Run) -> bool:
    shop, rules = run.shop, run.shop.rules
    if rules is None or not run.features <= _FEATURES:
        return False
    if (rules.max_wait == rules.min_wait).sum() < shop.operation_count - shop.job_count:
        return False
    longest = np.add.reduceat(shop.option_length + rules.min_wait, shop.job_first[:-1]).max()
    words = 2 * (longest + shop.option_setup.max()) / _WORD + 4
    return bool(words <= _MOST_WORDS_FOR_A_PAIR and words * shop.job_count**2 <= _MOST_WORDS)


class NoWaitDecoder:
    def __init__(self, waits: Ints, shop: Shop, costs: Costs, is_mirror: bool) -> None:
        """`waits` are those before each operation of the shop as it was given."""
        self.shop, self._costs, firsts = shop, costs, shop.job_first[:-1]
        ends = np.cumsum(shop.option_length + (np.roll(waits[::-1], 1) if is_mirror else waits))
        ends -= (ends - shop.option_length)[firsts][shop.job_of]
        self.offsets = ends - shop.option_length
        begins, span = self.offsets - shop.option_setup, ends[shop.job_last]
        earliest = np.maximum(shop.release, -np.minimum.reduceat(begins, firsts))
        reach = int(span.max() - begins.min())
        words = 2 * reach // _WORD + 3
        bits = np.zeros((shop.job_count, shop.job_count, words), np.uint64)
        self.clashes = Clashes(bits, reach, earliest, span)
        self._starts = np.zeros((2, shop.job_count), np.int64)
        self._length = max(1.0, float(shop.option_length.mean()))
        by_machine = np.argsort(shop.option_machine, kind="stable")
        blocks = np.column_stack([shop.option_machine, shop.job_of, begins, ends])[by_machine]
        _mark_clashes(self.clashes, blocks)
        self.rate = 1e9 / (shop.job_count**2 * (1 + words / 20) + 100)

    def anneal(self, order: JobOrder, random: RandomState, moves: int, heat: float) -> None:
        _anneal(self.clashes, self._costs, self._length, self._starts, order, random, moves, heat)

    def plan(self, jobs: Ints) -> Plan:
        starts = np.zeros_like(jobs)
        _place(self.clashes, self._costs, jobs, starts, 0, math.inf)
        starts = starts[np.argsort(jobs)]
        return Plan(starts[self.shop.job_of] + self.offsets, self.shop.option_first[:-1])


@kernel
def _mark_clashes(clashes: Clashes, blocks: Ints) -> None:
    """A block is a machine, a job, and when it begins and ends within that job."""
    first = 0
    for own in blocks:
        while blocks[first, 0] != own[0]:
            first += 1
        for other in blocks[first:]:
            if other[0] != own[0]:
                break
            row, zero = clashes.bits[own[1], other[1]], _WORD + clashes.reach
            for bit in range(zero + other[2] - own[3] + 1, zero + other[3] - own[2]):
                row[bit // _WORD] |= unsigned(1) << unsigned(bit % _WORD)


@inline
def earliest_start(clashes: Clashes, jobs: Ints, starts: Ints, place: int, job: int) -> int:
    """For `job`, after the first `place` of `jobs`, which have these `starts`."""
    time, rows, size = clashes.earliest[job], clashes.bits[job], _WORD + 2 * clashes.reach
    if place:
        time = max(time, starts[place - 1] - clashes.reach // 2)
    while True:
        taken = unsigned(0)
        for before in range(place):
            bit = unsigned(time - starts[before] + clashes.reach + _WORD)
            if bit < unsigned(size):
                row, word = rows[unsigned(jobs[before])], bit // unsigned(_WORD)
                shift = bit % unsigned(_WORD)
                carried = row[word + unsigned(1)] << unsigned(1) << (unsigned(_WORD - 1) - shift)
                taken |= row[word] >> shift | carried
        if ~taken:
            return signed(time + signed(trailing_zeros(~taken)))
        time += _WORD


@kernel
def _place(
    clashes: Clashes, costs: Costs, jobs: Ints, starts: Ints, first: int, most: float
) -> bool:
    """Those from place `first` on. Gives up once a maximum is sure to pass `most`."""
    for place in range(first, len(jobs)):
        job = jobs[place]
        starts[place] = earliest_start(clashes, jobs, starts, place, job)
        lateness = starts[place] + clashes.span[job] - costs.due[job]
        if lateness > most and costs.counted[job] and not costs.is_sum:
            return False
    return True


@kernel
def _anneal(
    clashes: Clashes,
    costs: Costs,
    typical_length: float,
    starts: Ints,
    order: JobOrder,
    random: RandomState,
    moves: int,
    heat: float,
) -> None:
    """The two rows of `starts` are by place: the order's, and those of the change on trial."""
    kept, trial = starts[0], starts[1]
    for _ in range(moves):
        change, most = change_order(order, random, heat)
        value, energy, first = 0, math.inf, signed(min(change[0], change[1]))
        for place in range(first):
            trial[place] = kept[place]
        if _place(clashes, costs, order.jobs, trial, first, most):
            for place, job in enumerate(order.jobs):
                order.completions[job] = trial[place] + clashes.span[job]
            value, energy = guided_cost(costs, order.completions, typical_length)
        if energy > most:
            take_back(order, change)
        else:
            keep(order, value, energy)
            for place in range(first, len(trial)):
                kept[place] = trial[place]
