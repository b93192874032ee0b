"""The routes together with the fixed arcs: EDD within them, and the modified due dates."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import kernel
from jobshop.solver.plan import Plan
from metaheuristics.papers.common.timetable import (
    NOTHING,
    Timetable,
    first_fit,
    new_timetable,
    place,
)


class Neighbours(NamedTuple):
    """Operation i has arcs to `others[first[i]:first[i + 1]]`."""

    first: Ints
    others: Ints


class Precedences(NamedTuple):
    arcs: Ints
    """D̂, as rows of (earlier operation, later operation)."""
    due: Ints
    """h: when each operation must end for its own job and all that follow it to be on time."""
    order: Ints
    """The operations by `due`, with ties broken so that every route and arc points forwards."""


def neighbours(arcs: Ints, operations: int) -> Neighbours:
    first = np.cumsum(np.bincount(arcs[:, 0] + 1, minlength=operations + 1))
    return Neighbours(first, arcs[np.argsort(arcs[:, 0], kind="stable"), 1])


def routes_alone(shop: Shop, job_due: Ints) -> Precedences:
    due = job_due[shop.job_of] - shop.work_after()
    return Precedences(np.zeros((0, 2), np.int64), due, np.argsort(due, kind="stable"))


def edd_within(shop: Shop, job_due: Ints, arcs: Ints) -> tuple[Plan, Precedences] | None:
    """The non-delay EDD schedule that obeys `arcs`, or None if they close a cycle."""
    successors, table = neighbours(arcs, shop.operation_count), new_timetable(shop)
    waiting = np.bincount(arcs[:, 1], minlength=shop.operation_count)
    if not _dispatch(shop, job_due, successors, waiting, table):
        return None
    due = job_due[shop.job_of]
    _pull_forward(shop, successors, table.placed, due)
    order = table.placed[np.argsort(due[table.placed], kind="stable")]
    return table.plan(), Precedences(arcs, due, order)


@kernel
def _dispatch(
    shop: Shop, job_due: Ints, successors: Neighbours, waiting: Ints, table: Timetable
) -> bool:
    """Every turn looks at every job, but only shops of moderate size have fixed arcs."""
    for turn in range(len(waiting)):
        chosen, best = NOTHING, (0, 0)
        for job in range(len(job_due)):
            operation = table.next_operation[job]
            if operation < shop.job_first[job + 1] and waiting[operation] == 0:
                start, _ = first_fit(shop, table, operation, table.completions[job], 0)
                if chosen == NOTHING or (start, job_due[job]) < best:
                    chosen, best = job, (start, job_due[job])
        if chosen == NOTHING:
            return False
        operation = table.placed[turn] = place(shop, table, chosen, 0)
        for arc in range(successors.first[operation], successors.first[operation + 1]):
            waiting[successors.others[arc]] -= 1
    return True


@kernel
def _pull_forward(shop: Shop, successors: Neighbours, order: Ints, due: Ints) -> None:
    """Section 4.3.2: h of an operation is at most h − p of each successor."""
    for operation in order[::-1]:
        later = operation + 1
        if later < shop.job_first[shop.job_of[operation] + 1]:
            due[operation] = min(due[operation], due[later] - shop.option_length[later])
        for arc in range(successors.first[operation], successors.first[operation + 1]):
            later = successors.others[arc]
            due[operation] = min(due[operation], due[later] - shop.option_length[later])
