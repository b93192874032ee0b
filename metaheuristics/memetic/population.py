"""A pool of good schedules that stay apart, shared by the threads of one run.

The least distance allowed shrinks to nothing as the budget runs out, after Constantino and
Segura (2022), so a longer run explores for longer and any run ends converged.
"""

import threading
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


class Member(NamedTuple):
    plan: Plan
    value: int
    rank: Ints
    """Each operation's place in an order of all operations by time."""
    place: Ints
    """Each operation's place on its machine."""


def member_of(shop: Shop, plan: Plan, value: int) -> Member:
    order = plan.order(shop)
    counting = np.arange(shop.operation_count)
    machines = shop.option_machine[plan.options]
    by_machine = order[np.argsort(machines[order], kind="stable")]
    rank, place = np.empty((2, shop.operation_count), np.int64)
    rank[order] = counting
    place[by_machine] = counting - np.searchsorted(machines[by_machine], machines[by_machine])
    return Member(plan, value, rank, place)


def distance(one: Member, other: Member) -> int:
    """How far the operations moved along their machines; a change of machine counts 3."""
    same_machine = one.plan.options == other.plan.options
    return int(np.where(same_machine, np.abs(one.place - other.place), 3).sum())


class Population:
    def __init__(self, size: int, spacing: float) -> None:
        """`spacing` is the least distance at the outset, as a share of the initial mean."""
        self.size = size
        self.members: list[Member] = []
        self._spacing = spacing
        self._first_distance: float | None = None
        self._distances = np.zeros((size + 1, size + 1))
        self._lock = threading.Lock()

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    def best(self) -> Member | None:
        with self._lock:
            return min(self.members, key=lambda member: member.value, default=None)

    def parents(self, rng: np.random.Generator) -> tuple[Member, Member]:
        with self._lock:
            one, other = rng.permutation(len(self.members))[[0, -1]]
            return self.members[one], self.members[other]

    def add(self, member: Member, progress: float) -> bool:
        """Take `member` in, drop one if there are too many, and say whether `member` stayed."""
        with self._lock:
            last = len(self.members)
            row = [distance(member, other) for other in self.members]
            self._distances[last, : last + 1] = self._distances[: last + 1, last] = [*row, np.inf]
            self.members.append(member)
            if last < self.size:
                return True
            loser = self._least_useful(progress)
            self.members[loser] = member
            self.members.pop()
            self._distances[loser] = self._distances[last]
            self._distances[:, loser] = self._distances[:, last]
            return loser != last

    def _least_useful(self, progress: float) -> int:
        """The worst of those that crowd a better one, or else the worst of all."""
        if self._first_distance is None:
            self._first_distance = float(self._distances[np.isfinite(self._distances)].mean())
        least = max(1.0, self._spacing * self._first_distance * (1 - progress))
        # Of equals the newest leads, so that the pool drifts along a plateau.
        ranking = sorted(range(len(self.members)), key=lambda i: (self.members[i].value, -i))
        close = self._distances[np.ix_(ranking, ranking)] < least
        crowding = np.flatnonzero(np.tril(close).any(axis=1))
        return ranking[crowding[-1] if len(crowding) else -1]
