"""Bounds from the weighted work of some operations, with setups and however lots are split."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmodels.bounds.bottlenecks import Group
from cpmodels.bounds.order_bounds import trial_dates, with_free_quotes
from cpmodels.bounds.overlap import Overlap
from cpmodels.bounds.relaxations import Tasks, largest_lateness, queue_bounds
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs


class WorkloadBound(NamedTuple):
    """`weights` are those of the group's machines."""

    value: int
    group: Group
    weights: Ints


class _Work(NamedTuple):
    """A group's options, where each operation's begin, and their places among its machines."""

    firsts: Ints
    options: Ints
    places: Ints


class Workloads:
    def __init__(self, shop: Shop, costs: Costs, overlap: Overlap) -> None:
        self.shop, self.costs = shop, costs
        self.heads = overlap.option_head(shop)
        self.tails = overlap.tail
        self.alone = overlap.end[shop.job_last]
        self.trials = trial_dates(costs)

    def bounds(self, group: Group) -> Iterator[WorkloadBound]:
        """Each is proved by the part of `group` that it names."""
        shop, weights = self.shop, self._weights(group)
        work = self._work(group)
        lengths = shop.option_length[work.options] + shop.option_setup[work.options]
        weighted = np.minimum.reduceat(weights[work.places] * lengths, work.firsts)
        heads = np.minimum.reduceat(self.heads[work.options], work.firsts)
        if (matters := weighted > 0).any():
            operations = group.operations[matters]
            tasks = Tasks(heads[matters], weighted[matters], self.tails[operations])
            of_shape = self._of_sum if self.costs.is_sum else self._of_maximum
            yield from of_shape(Group(group.machines, operations), weights, tasks)

    def _weights(self, group: Group) -> Ints:
        if len(group.machines) == 1:
            return np.ones(1, dtype=np.int64)
        from cpmodels.bounds.machine_weights import best_weights

        idle = np.zeros(self.shop.machine_count, dtype=np.int64)
        if not self.costs.is_sum:
            idle[group.machines] = self._idle(group)
        return best_weights(self.shop, group.operations, idle)[group.machines]

    def _of_sum(self, group: Group, weights: Ints, tasks: Tasks) -> Iterator[WorkloadBound]:
        """The machines work as one, as fast as their weights together."""
        jobs, speed = self.shop.job_of[group.operations], int(weights.sum())
        for trial in self.trials:
            for added, chosen in queue_bounds(tasks, jobs, self.alone, trial, speed=speed):
                value = with_free_quotes(self.costs, trial, self.alone, jobs[chosen], added)
                yield WorkloadBound(value, Group(group.machines, group.operations[chosen]), weights)

    def _of_maximum(self, group: Group, weights: Ints, tasks: Tasks) -> Iterator[WorkloadBound]:
        due = self.costs.due[self.shop.job_of[group.operations]]
        as_one = Tasks(tasks.head, tasks.length // weights.sum(), tasks.tail - due)
        for chosen in (largest_lateness(as_one, 1)[1], np.arange(len(due))):
            part = Group(group.machines, group.operations[chosen])
            value = _least_lateness(int(tasks.length[chosen].sum()), weights, self._idle(part))
            yield WorkloadBound(value, part, weights)

    def _idle(self, group: Group) -> Ints:
        """Each machine's least head plus least tail. One without work has the largest of each."""
        work = self._work(group)
        operations = self.shop.option_operation[work.options]
        tails = self.tails[operations] - self.costs.due[self.shop.job_of[operations]]
        idle = np.zeros(len(group.machines), dtype=np.int64)
        for times in (self.heads[work.options], tails):
            least = np.full(len(group.machines), times.max())
            np.minimum.at(least, work.places, times)
            idle += least
        return idle

    def _work(self, group: Group) -> _Work:
        shop, operations = self.shop, group.operations
        counts = shop.option_first[operations + 1] - shop.option_first[operations]
        firsts = np.cumsum(counts) - counts
        options = np.repeat(shop.option_first[operations] - firsts, counts)
        options += np.arange(len(options))
        places = np.searchsorted(group.machines, shop.option_machine[options])
        return _Work(firsts, options, places)


def _least_lateness(work: int, weights: Ints, idle: Ints) -> int:
    """The least T at which the machines have room for the work, each having T − idle or none."""
    speed, bounds = 0, []
    for lost, weight in sorted(zip(idle.tolist(), weights.tolist(), strict=True)):
        speed, work = speed + weight, work + weight * lost
        if speed:
            bounds.append(-(-work // speed))
    return int(min(bounds))
