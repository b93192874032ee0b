"""A shop as the engine sees it: blocks of time, their windows, and the gaps between them.

A *block* is an operation with its setup. A *gap* is the least time from the end of one block to
the beginning of another. It is negative where a setup may run before the parts arrive, and where
a maximum wait ties an operation to the next.

An operation with alternatives takes its shortest time on no machine, and no machine ever closes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.changeovers import LeastChangeovers
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.time_rules import UNSET, TimeRules, no_time_rules


class Gaps(NamedTuple):
    source: Ints
    target: Ints
    gap: Ints


class Blocks:
    def __init__(self, shop: Shop) -> None:
        rules = shop.rules or no_time_rules(shop.operation_count, shop.option_machine)
        self._shop = shop
        self.setup = kept_setups(shop)
        self.length = self.setup + shop.shortest_lengths()
        self.changeovers = LeastChangeovers(shop)
        self._arrival = rules.min_wait - self.setup
        self.route_gaps = self._route_gaps(rules)
        self.earliest, self.latest_end = self._windows(rules)

    def may_overtake(self, earlier: Ints, later: Ints) -> NDArray[np.bool_]:
        """Whether a job's later block can go first on their machine.

        Two operations of no length can share an instant, and then the one with a setup goes first.
        """
        setup = self.setup[later]
        takes_no_time: NDArray[np.bool_] = self.length[earlier] + self.length[later] == setup
        return takes_no_time & (setup > 0)

    def _route_gaps(self, rules: TimeRules) -> Gaps:
        shop, firsts = self._shop, self._shop.option_first[:-1]
        later = np.flatnonzero(shop.job_of[:-1] == shop.job_of[1:]) + 1
        # A pause puts off the end from which a wait counts.
        may_pause = np.maximum.reduceat(rules.option_calendar, firsts) != UNSET
        wait = rules.max_wait[later]
        tied = later[(wait != UNSET) & (wait < shop.horizon) & ~may_pause[later - 1]]
        longest = self.setup + np.maximum.reduceat(shop.option_length, firsts)
        span = longest[tied - 1] + rules.max_wait[tied] + self.length[tied] - self.setup[tied]
        return Gaps(
            np.concatenate([later - 1, tied]),
            np.concatenate([later, tied - 1]),
            np.concatenate([self._arrival[later], -span]),
        )

    def _windows(self, rules: TimeRules) -> tuple[Ints, Ints]:
        """Already pushed along each route, which event by event could take quadratic time."""
        shop, fixed = self._shop, rules.fixed_start
        earliest = np.maximum(rules.not_before, self.changeovers.first)
        earliest = np.maximum(earliest, fixed - self.setup)
        firsts = shop.job_first[:-1]
        earliest[firsts] = np.maximum(earliest[firsts], shop.release - self.setup[firsts])
        ends = np.where(fixed == UNSET, shop.horizon, fixed - self.setup + self.length)
        if shop.deadline is not None:
            ends[shop.job_last] = np.minimum(ends[shop.job_last], shop.deadline)
        done = np.cumsum(self._arrival + self.length)
        done -= done[firsts][shop.job_of]
        begun = done - self.length
        earliest = begun + _running_maximum(earliest - begun, shop.job_of)
        return earliest, done - _running_maximum((done - ends)[::-1], -shop.job_of[::-1])[::-1]


def kept_setups(shop: Shop) -> Ints:
    """By operation. One with alternatives is on no machine, and so needs no setup."""
    return np.where(np.diff(shop.option_first) == 1, shop.option_setup[shop.option_first[:-1]], 0)


def _running_maximum(values: Ints, rising_groups: Ints) -> Ints:
    apart = rising_groups * (1 + int(values.max() - values.min()))
    highest: Ints = np.maximum.accumulate(values + apart) - apart
    return highest
