"""The rules that run on every change: precedences, the pairwise test, nogoods and the cap."""

from typing import Any

import numpy as np

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.engine.nogoods import Nogoods, wake_nogoods
from cpmodels.engine.store import (
    COST,
    CYCLE,
    FOR_ALL,
    NO_ROOM,
    PUSH,
    Store,
    literal,
    tighten,
    value_of,
    variable_of,
)

# Bounds creep round a cycle of arcs one lap at a time, so long propagations look for one.
CYCLE_CHECK_MASK = 1023


@inline
def job_cost(job: Any, completion: int) -> int:
    return int(job.step + job.slope * (completion - job.due)) if completion > job.due else 0


@inline
def _follow_edges(store: Store, variable: int) -> None:
    """Push along the arcs that hold, and rule out the ones for which there is no room."""
    low, width, entry = store.low, store.width, store.variables[variable]
    store.status[0].work += 8 + entry.end_edge - entry.first_edge
    for index in range(entry.first_edge, entry.end_edge):
        edge = store.edges[index]
        source, guard, target = variable_of(edge.push), edge.guard, edge.target
        end = low[np.uint64(source)] + value_of(edge.push)
        if low[guard]:
            if end > low[target]:
                tighten(store, target, end, PUSH, edge.push, guard)
        elif end + width[target] + low[target ^ 1] > 0 and not low[guard ^ 1]:
            late = literal(source, low[source])
            tighten(store, guard ^ 1, 1, NO_ROOM, late, literal(target ^ 1, low[target ^ 1]))


@subroutine
def _share_slack(store: Store) -> None:
    """Give each job of a sum the latest end at which it alone would use up the cap."""
    status, low, width = store.status[0], store.low, store.width
    slack = status.cap
    for job in store.jobs:
        slack -= job_cost(job, low[job.last] + width[job.last])
    status.work += 4 * len(store.jobs)
    if slack < 0 and len(store.jobs):
        tighten(store, status.true ^ 1, 1, COST, -1, 0)
        return
    for index, job in enumerate(store.jobs):
        allowed = slack + job_cost(job, low[job.last] + width[job.last])
        if job_cost(job, -low[job.last ^ 1]) > allowed:
            delay = (allowed - job.step) // job.slope if allowed >= job.step else 0
            tighten(store, job.last ^ 1, -(job.due + delay), COST, index, 0)


@inline
def pushed_by(store: Store, index: int) -> int:
    """The event whose bound this one's was pushed from, or -1."""
    event = store.trail[index]
    if event.kind != PUSH:
        return -1
    start = event.value - value_of(event.cause)
    source: int = store.variables[variable_of(event.cause)].event
    while source >= 0 and store.trail[source].previous_value >= start:
        source = store.trail[source].previous_event
    return source


@subroutine
def _fail_on_cycle(store: Store) -> None:
    """A chain with more pushes than there are operations has pushed one of them past itself."""
    status = store.status[0]
    index = last = status.events - 1
    for _ in range(status.true // 2 + 1):
        index = pushed_by(store, index)
        if index < 0:
            return
    tighten(store, status.true ^ 1, 1, CYCLE, last, 0)


@kernel
def propagate(store: Store, nogoods: Nogoods) -> bool:
    """Reach a fixed point, and say whether any schedule may be left."""
    status = store.status[0]
    while not status.failed:
        if status.propagated == status.events:
            _share_slack(store)
            if status.propagated == status.events:
                return True
            continue
        event = store.trail[status.propagated]
        status.propagated += 1
        if event.value == store.low[event.variable]:
            machine = store.machines[store.variables[event.variable].machine]
            machine.changed = FOR_ALL
            _follow_edges(store, event.variable)
            wake_nogoods(store, nogoods, event.variable)
        if status.propagated & CYCLE_CHECK_MASK == 0:
            _fail_on_cycle(store)
    return False
