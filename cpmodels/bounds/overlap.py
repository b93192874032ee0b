"""Heads and tails along each job alone, with setups, and with sublots that overlap."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop


class Overlap(NamedTuple):
    """No part starts on an option before `option_start`, and no operation ends before `end`.

    A job ends at least `tail` after each of its operations does.
    """

    option_start: Ints
    end: Ints
    tail: Ints

    def option_head(self, shop: Shop) -> Ints:
        """The earliest that each option's setup can begin."""
        return self.option_start - shop.option_setup


def overlap_of(shop: Shop) -> Overlap:
    steps = lags(shop)
    times = list(zip(shop.option_setup.tolist(), shop.option_duration.tolist(), strict=True))
    options = [times[first:stop] for first, stop in pairwise(shop.option_first.tolist())]
    operations = list(zip(options, shop.max_sublots.tolist(), steps.tolist(), strict=True))
    starts: list[int] = []
    ends: list[int] = []
    for job, (first, stop) in enumerate(pairwise(shop.job_first.tolist())):
        lot = _LotTimes(int(shop.quantity[job]), int(shop.release[job]))
        for operation in operations[first:stop]:
            starts += lot.go_through(*operation)
            ends.append(lot.last_part)
    done = np.cumsum(steps)
    tails = done[shop.job_last[shop.job_of]] - done
    return Overlap(np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64), tails)


class _LotTimes:
    """The soonest that a job's first part, its last, and all its parts summed can be ready.

    The sum catches what the other two miss: with few sublots, some must be large, and the parts
    of a large one wait for each other before and during every operation.
    """

    def __init__(self, quantity: int, release: int) -> None:
        self.quantity = quantity
        self.first_part = self.last_part = release
        self.all_parts = quantity * release
        # They came from this many machines, on each of which they were this far apart.
        self.machines, self.pace = 1, 0

    def go_through(self, options: list[tuple[int, int]], sublots: int, lag: int) -> list[int]:
        """Each option is a setup and a time per part. Returns the earliest start on each."""
        parts, ready = self.quantity, self.first_part if sublots > 1 else self.last_part
        starts = [max(ready, setup) for setup, _ in options]
        lanes = [(start, pace) for start, (_, pace) in zip(starts, options, strict=True)]
        gathering = self.pace * _pairs(parts, sublots * self.machines)
        self.machines, self.pace = min(sublots, len(lanes)), min(pace for _, pace in lanes)
        spread = self.pace * _pairs(parts, self.machines)
        self.all_parts = parts * self.pace + max(
            self.all_parts + gathering + self.pace * _pairs(parts, sublots),
            parts * min(starts) + spread,
        )
        self.first_part = min(map(sum, lanes))
        least = max(self.last_part + lag, -(-(self.all_parts + spread) // parts))
        self.last_part = _end(lanes, parts, sublots, least)
        return starts


def _pairs(parts: int, groups: int) -> int:
    """The fewest pairs of parts that share a group: each pair is one part waiting for one."""
    size, larger = divmod(parts, groups)
    return groups * size * (size - 1) // 2 + larger * size


def lags(shop: Shop) -> Ints:
    """The least time from the end of the operation before: the last sublot waits for that."""
    one_part = np.minimum.reduceat(shop.option_duration, shop.option_first[:-1])
    return np.where(shop.max_sublots > 1, one_part, shop.shortest_lengths())


def _end(lanes: list[tuple[int, int]], quantity: int, sublots: int, least: int) -> int:
    """When `sublots` of the lanes, each a start and a time per part, can have made the lot."""
    on_one = min(start + duration * quantity for start, duration in lanes)
    if on_one <= least or sublots == 1 or len(lanes) == 1:
        return max(least, on_one)

    def suffices(time: int) -> bool:
        made = [
            (time - start) // pace if pace else quantity for start, pace in lanes if start <= time
        ]
        return sum(sorted(made)[-sublots:]) >= quantity

    return least + bisect_left(range(least, on_one), True, key=suffices)
