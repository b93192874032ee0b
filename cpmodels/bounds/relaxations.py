"""Bounds from one set of machines, with every other machine's capacity ignored.

Each function takes tasks with a `head` (earliest start), a `length` and a `tail` (what is
added to its end to give its job's lateness). It returns a bound and the tasks that prove it.
For a sum there is one task for each job, and `lateness` is that job's in an empty shop.
"""

from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.objectives import Costs

_DROPPING_ROUNDS = 8
_HEAD_QUANTILES = (0.0, 0.1, 0.25, 0.5, 0.75)


class Tasks(NamedTuple):
    head: Ints
    length: Ints
    tail: Ints

    def take(self, chosen: Ints) -> "Tasks":
        return Tasks(self.head[chosen], self.length[chosen], self.tail[chosen])


def largest_lateness(tasks: Tasks, machines: int) -> tuple[int, Ints]:
    """Jackson's preemptive schedule (Carlier, 1982), with several machines as one fast one."""
    head, length, tail = tasks
    least_tail = tail[_jackson_critical_task(tasks, machines)]
    urgent = np.flatnonzero(tail >= least_tail)
    urgent = urgent[np.argsort(-head[urgent], kind="stable")]
    ends = head[urgent] + np.cumsum(length[urgent]) // machines
    candidates = [urgent[: np.argmax(ends) + 1]]
    if machines > 1:
        candidates.append(np.arange(len(head)))
    bounds = [(_block_lateness(tasks.take(chosen), machines), chosen) for chosen in candidates]
    return max(bounds, key=lambda found: found[0])


def _jackson_critical_task(tasks: Tasks, speed: int) -> int:
    """The task that is latest when the one with the longest tail always runs."""
    order = np.argsort(tasks.head, kind="stable")
    heads, left, tails = (column.tolist() for column in tasks.take(order))
    # The heap holds plain ranks, which compare several times as fast as tuples.
    by_urgency = np.argsort(-tasks.tail[order], kind="stable")
    task_at, ranks = by_urgency.tolist(), np.argsort(by_urgency).tolist()
    waiting: list[int] = []
    now, worst, critical = 0, None, 0
    for task, head in enumerate([*heads, None]):
        while waiting:
            running = task_at[waiting[0]]
            if head is not None and now + left[running] > head * speed:
                left[running] -= head * speed - now
                break
            heappop(waiting)
            now += left[running]
            if worst is None or now + tails[running] * speed > worst:
                worst, critical = now + tails[running] * speed, running
        if head is not None:
            now = head * speed
            heappush(waiting, ranks[task])
    return int(order[critical])


def _block_lateness(tasks: Tasks, machines: int) -> int:
    """Each machine in use waits for a head of its own, works, and leaves a tail of its own."""
    work = int(tasks.length.sum())
    idle: list[int] = (np.sort(tasks.head)[:machines] + np.sort(tasks.tail)[:machines]).tolist()
    return min(-(-(work + waits) // used) for used, waits in enumerate(accumulate(idle), 1))


def queue_bounds(
    operations: Tasks, job_of: Ints, alone: Ints, costs: Costs, machines: int = 1, speed: int = 1
) -> Iterator[tuple[int, Ints]]:
    """What queues of some `operations` add to a sum, when the jobs would end at `alone`.

    Here tails reach to the jobs' ends, and `speed` divides the lengths. A queue starts at its
    earliest head, so leaving out the earliest operations can pay.
    """
    for start in np.unique(np.quantile(operations.head, _HEAD_QUANTILES, method="lower")):
        later = np.flatnonzero(operations.head >= start)
        jobs, firsts = np.unique(job_of[later], return_index=True)
        head, length, tail = operations.take(later)
        visits = Tasks(
            np.minimum.reduceat(head, firsts),
            np.add.reduceat(length, firsts) // speed,
            np.minimum.reduceat(tail, firsts) - costs.due[jobs],
        )
        lateness = alone[jobs] - costs.due[jobs]
        if costs.slope.any():
            added, chosen = added_tardiness(visits, lateness, machines, costs.slope[jobs])
        else:
            added, chosen = added_late_jobs(visits, lateness, machines)
        if added > 0:
            yield added, later[np.isin(job_of[later], jobs[chosen])]


def added_tardiness(tasks: Tasks, lateness: Ints, machines: int, weight: Ints) -> tuple[int, Ints]:
    """What queueing adds to the weighted tardiness that the jobs have alone.

    Tardiness is at least lateness, whose weighted sum is least in Smith's order (Eastman,
    Even and Isaacs, 1964, for several machines). Jobs that would lower the sum are left out.
    """
    alone = weight * np.maximum(0, lateness)
    chosen = np.argsort(tasks.length / weight, kind="stable")
    for _ in range(_DROPPING_ROUNDS):
        head, length, tail = tasks.take(chosen)
        weights = weight[chosen].astype(np.float64)
        end = head.min() + (np.cumsum(length) + length * (machines - 1) / 2) / machines
        delay_to_others = length * (weights.sum() - np.cumsum(weights)) / machines
        pays = weights * (end + tail) + delay_to_others > alone[chosen]
        if pays.all() or not pays.any():
            break
        chosen = chosen[pays]
    queued = _smith_lateness(tasks.take(chosen), machines, weight[chosen])
    return queued - int(alone[chosen].sum()), chosen


def _smith_lateness(tasks: Tasks, machines: int, weight: Ints) -> int:
    rows = list(zip(tasks.length.tolist(), weight.tolist(), tasks.tail.tolist(), strict=True))
    # Ratios of integers below 2^53 differ by more than 2^-106, so this key sorts exactly.
    rows.sort(key=lambda row: (row[0] << 107) // row[1])
    start, done, total = int(tasks.head.min()), 0, 0
    for length, slope, tail in rows:
        done += length
        total += slope * (2 * done + (machines - 1) * length + 2 * machines * (start + tail))
    return -(-total // (2 * machines))


def added_late_jobs(tasks: Tasks, lateness: Ints, machines: int) -> tuple[int, Ints]:
    """How many jobs that could be on time alone must be late (Moore and Hodgson, 1968)."""
    chosen = np.flatnonzero(lateness <= 0)
    if not len(chosen):
        return 0, chosen
    chosen = chosen[np.argsort(-tasks.tail[chosen], kind="stable")]
    head, length, tail = tasks.take(chosen)
    start, work = int(head.min()), 0
    kept: list[int] = []
    for own, after in zip(length.tolist(), tail.tolist(), strict=True):
        work += own
        if work <= machines * (-after - start):
            heappush(kept, -own)
        elif kept and -kept[0] > own:
            work += heapreplace(kept, -own)
        else:
            work -= own
    return len(chosen) - len(kept), chosen
