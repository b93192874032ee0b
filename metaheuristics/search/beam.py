"""Beam search over active schedules, ranking each partial one by an estimate of its cost to go.

A partial schedule is worth what its jobs still expect to pay, plus the price of the machine
time that it has used or let pass. So it is charged for idle machines and for late jobs alike.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import NEVER, Floats, Indices, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, unsigned, unsigned32
from jobshop.solver.run import Run
from jobshop.solver.timing import NO_OPTION, earliest_start, end_of
from metaheuristics.core.heaps import settle
from metaheuristics.search.cost_to_go import CostToGo, column

_WORK_PER_SLICE = 3_000_000
_WORK_PER_ITERATION = 1_000
_MOST_MEMORY_CELLS = 4_000_000


class Layer(NamedTuple):
    """Partial schedules with equally many operations, one to a row."""

    step: Indices
    ready: Ints
    """When each job's next operation can start, its machine considered."""
    free: Ints
    signature: NDArray[np.uint64]
    """A hash of `step`. Of the schedules that have done the same work, only the best is kept."""


class Candidates(NamedTuple):
    """Extensions of a layer by one operation, in a hash table by signature."""

    merit: Floats
    parent: Indices
    job: Indices
    signature: NDArray[np.uint64]
    slots: Indices
    chosen: Indices
    conflict_set: Indices
    step_hash: NDArray[np.uint64]


def beam_rate(shop: Shop) -> float:
    """Roughly the width that one second buys, for sizing work without reading the clock."""
    return 1.5e8 / (shop.operation_count * (shop.job_count + shop.machine_count))


class Beam:
    """Buffers for one thread."""

    def __init__(self, shop: Shop, rng: np.random.Generator) -> None:
        jobs, count = shop.job_count, shop.operation_count
        self.shop = shop
        self.widest = width = max(1, _MOST_MEMORY_CELLS // (count + 8 * jobs + shop.machine_count))
        self.layers = [
            Layer(
                np.zeros((width, jobs), np.uint32),
                np.zeros((width, jobs), np.int64),
                np.zeros((width, shop.machine_count + 1), np.int64),
                np.zeros(width, np.uint64),
            )
            for _ in range(2)
        ]
        most = width * jobs
        self.candidates = Candidates(
            merit=np.zeros(most),
            parent=np.zeros(most, np.uint32),
            job=np.zeros(most, np.uint32),
            signature=np.zeros(most, np.uint64),
            slots=np.zeros(4 * most, np.uint32),
            chosen=np.zeros(width, np.uint32),
            conflict_set=np.zeros(jobs, np.uint32),
            step_hash=rng.integers(2**63, size=count + jobs, dtype=np.uint64),
        )
        self._history = np.zeros(2 * count * width, np.uint32)

    def complete(
        self, run: Run, estimate: CostToGo, width: int, kept: Ints, ends: Ints
    ) -> Generator[None, None, Ints]:
        """An order of all operations that begins with `kept`, which end at `ends[kept]`."""
        shop, width = self.shop, max(1, min(width, self.widest))
        self._start_after(estimate, kept, ends)
        depth = shop.operation_count - len(kept)
        history = self._history[: 2 * depth * width].reshape(depth, width, 2)
        work = width * (shop.job_count + shop.machine_count)
        levels, size = 2 * max(1, _WORK_PER_SLICE // (2 * work)), 1
        for first in range(0, depth, levels):
            stretch = history[first : first + levels]
            size = _descend(
                estimate, self.layers[0], self.layers[1], self.candidates, stretch, size
            )
            run.spend(1 + len(stretch) * work // _WORK_PER_ITERATION)
            if first + levels < depth:
                yield
        rest = np.zeros(depth, np.int64)
        _trace_back(history, rest)
        return np.concatenate([kept, rest])

    def _start_after(self, estimate: CostToGo, kept: Ints, ends: Ints) -> None:
        shop, (step, ready, free, _) = self.shop, self.layers[0]
        jobs, origin = shop.job_of[kept], shop.release.min()
        done = np.bincount(jobs, minlength=shop.job_count)
        step[0] = shop.job_first[:-1] + np.arange(shop.job_count) + done
        ready[0], free[0] = shop.release - origin, 0
        np.maximum.at(ready[0], jobs, ends[kept] - origin)
        np.maximum.at(free[0], estimate.machine[kept + jobs], ends[kept] - origin)
        np.maximum(ready[0], free[0][estimate.machine[step[0]]], out=ready[0])


@inline
def _to_go(estimate: CostToGo, step: int, time: int) -> float:
    return estimate.to_go[step, column(estimate, time)]  # type: ignore[no-any-return]


@inline
def _start_of(estimate: CostToGo, layer: Layer, row: int, step: int, ready: int) -> int:
    free = layer.free[row, estimate.machine[step]]
    return earliest_start(estimate.timing, ready, free, NO_OPTION, step)


@inline
def _first_completion(estimate: CostToGo, layer: Layer, row: int) -> tuple[int, int]:
    """The earliest that any next operation can end, and its job."""
    done, earliest, leader = len(estimate.used_up) - 1, NEVER, 0
    for job in range(layer.step.shape[1]):
        step = layer.step[row, job]
        end = end_of(estimate.timing, layer.ready[row, job], step)
        end += NEVER * (estimate.machine[step] == done)
        leader = job if end < earliest else leader
        earliest = min(earliest, end)
    return earliest, leader


@inline
def _cost_elsewhere(
    estimate: CostToGo, layer: Layer, row: int, machine: int, now: int, conflict_set: Indices
) -> tuple[float, int]:
    """The cost of all that the choice on `machine` leaves alone. Lists the jobs waiting there."""
    done, cost, count = len(estimate.used_up) - 1, 0.0, 0
    for job in range(layer.step.shape[1]):
        step, ready = layer.step[row, job], layer.ready[row, job]
        waits_here = estimate.machine[step] == machine
        conflict_set[unsigned(count)] = job
        count += waits_here
        cost += _to_go(estimate, step, ready) * (not waits_here)
        now = min(now, ready + NEVER * (waits_here | (estimate.machine[step] == done)))
    for other in range(done):
        idle_until = column(estimate, max(now, layer.free[row, other]))
        cost += estimate.used_up[other, idle_until] * (other != machine)
    return cost, count


@inline
def _cost_of_choice(
    estimate: CostToGo, layer: Layer, row: int, job: int, conflict_set: Indices, count: int
) -> float:
    step = layer.step[row, job]
    end = end_of(estimate.timing, layer.ready[row, job], step)
    cost = _to_go(estimate, step + 1, _start_of(estimate, layer, row, step + 1, end))
    for index in range(count):
        candidate = conflict_set[index]
        delayed = _to_go(
            estimate, layer.step[row, candidate], max(end, layer.ready[row, candidate])
        )
        cost += delayed * (candidate != job)
    return cost + float(estimate.used_up[estimate.machine[step], column(estimate, end)])


@inline
def _propose(
    found: Candidates, count: int, mask: int, signature: int, cost: float, row: int, job: int
) -> int:
    """Keep the extension unless one with its signature is better, and give the new count."""
    slot = signed(signature) & mask
    index = found.slots[slot]
    # Slots are never cleared, so a stale one is told by what it points to.
    if index >= count or found.signature[index] != signature:
        index = found.slots[slot] = unsigned32(count)
        count += 1
    elif found.merit[index] >= -cost:
        return count
    found.merit[index], found.signature[index] = -cost, signature
    found.parent[index], found.job[index] = row, job
    return count


@inline
def _expand(estimate: CostToGo, layer: Layer, size: int, found: Candidates) -> int:
    """Branch as Giffler and Thompson do: on who goes next where the first completion is."""
    count, mask = 0, 1
    while 2 * mask + 1 < min(len(found.slots), 64 * size):
        mask = 2 * mask + 1
    for row in range(size):
        earliest, leader = _first_completion(estimate, layer, row)
        machine = estimate.machine[layer.step[row, leader]]
        base, conflict_set = _cost_elsewhere(
            estimate, layer, row, machine, earliest, found.conflict_set
        )
        for index in range(conflict_set):
            job = found.conflict_set[index]
            if layer.ready[row, job] < earliest or job == leader:
                cost = base + _cost_of_choice(
                    estimate, layer, row, job, found.conflict_set, conflict_set
                )
                signature = layer.signature[row] ^ found.step_hash[layer.step[row, job]]
                count = _propose(found, count, mask, signature, cost, row, job)
    return count


@inline
def _select(found: Candidates, count: int, width: int) -> int:
    """The best `width` candidates, as a heap in `chosen` with the worst of them on top."""
    size = 0
    for index in range(count):
        if size < width or found.merit[index] > found.merit[found.chosen[0]]:
            slot = size if size < width else 0
            size = min(size + 1, width)
            settle(found.chosen, 0, size, slot, index, found.merit)
    return size


@inline
def _extend(estimate: CostToGo, old: Layer, parent: int, job: int, new: Layer, row: int) -> None:
    step = old.step[parent, job]
    machine, end = estimate.machine[step], end_of(estimate.timing, old.ready[parent, job], step)
    for other in range(old.free.shape[1]):
        new.free[row, other] = old.free[parent, other]
    new.free[row, machine] = end
    for other in range(old.step.shape[1]):
        waiting = new.step[row, other] = old.step[parent, other]
        held_until = end * (estimate.machine[waiting] == machine)
        new.ready[row, other] = max(old.ready[parent, other], held_until)
    new.step[row, job] = step + 1
    new.ready[row, job] = _start_of(estimate, new, row, step + 1, end)


@kernel
def _descend(
    estimate: CostToGo, old: Layer, new: Layer, found: Candidates, history: Indices, size: int
) -> int:
    """Go down a level for each row of `history`, noting each schedule's parent and operation."""
    for level in range(len(history)):
        size = _select(found, _expand(estimate, old, size, found), history.shape[1])
        for row in range(size):
            index = found.chosen[row]
            parent, job = found.parent[index], found.job[index]
            _extend(estimate, old, parent, job, new, row)
            new.signature[row] = found.signature[index]
            history[level, row, 0], history[level, row, 1] = parent, old.step[parent, job] - job
        old, new = new, old
    return size


@kernel
def _trace_back(history: Indices, order: Ints) -> None:
    """All complete schedules share one signature, so the last level holds only the best."""
    row = 0
    for level in range(len(history) - 1, -1, -1):
        row, order[level] = history[level, row, 0], history[level, row, 1]
