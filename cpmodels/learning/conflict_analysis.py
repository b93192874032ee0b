"""Conflict analysis: from a failure to the nogood at its first unique implication point.

`learn` takes five steps: resolve, minimise, write the nogood, record it, and backjump.

They mark their progress in three scratch fields: an event's `needed`, a level's `marked` and a
variable's `implied`. Outside `learn` these are NEVER, 0 and NEVER, so that no analysis has to
sweep the store first. Whatever step sets one must either clear it, or leave its event in
`Analysis.marked`, which `_write_nogood` clears. `_record` clears `is_used`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, subroutine
from cpmodels.engine.nogoods import HEADER, USES, Nogoods, attach
from cpmodels.engine.recording import close_record, open_record, write_hint
from cpmodels.engine.store import (
    DECISION,
    NEVER,
    NOGOOD,
    Store,
    backtrack,
    event_of,
    literal,
    negation,
    tighten,
    value_of,
    variable_of,
)
from cpmodels.learning.explanation import explain
from jobshop.solver.arrays import Ints

# How many events may be visited to show that one literal is redundant.
REDUNDANCY_BUDGET = 12


class Analysis(NamedTuple):
    reason: Ints
    marked: Ints
    """The events of the nogood, latest first."""
    pending: Ints
    activity: NDArray[np.float64]
    """For each twin of variables, how much it has had to do with recent conflicts."""
    is_used: NDArray[np.bool_]
    """For each event, whether the nogood rests on its reason."""
    log: Ints


@inline
def _mark(store: Store, activity: NDArray[np.float64], packed: int, bump: float) -> None:
    """Add a literal to the conflict, unless it holds at the root."""
    variable = variable_of(packed)
    if value_of(packed) > store.variables[variable].root:
        event = store.trail[event_of(store, packed)]
        if event.needed == NEVER:
            store.levels[event.level].marked += 1
            activity[variable >> 1] += bump
        event.needed = max(event.needed, value_of(packed))


@inline
def _mark_conflict(store: Store, activity: NDArray[np.float64], emptied: int, bump: float) -> None:
    """The two bounds that cross, the later one made as weak as it can be."""
    opposite = literal(emptied ^ 1, store.low[emptied ^ 1])
    _mark(store, activity, opposite, bump)
    _mark(store, activity, negation(store.width, opposite), bump)


@subroutine
def _resolve(store: Store, arena: Ints, analysis: Analysis, bump: float) -> int:
    """Replace events by their reasons until one is alone on its level; list those left."""
    status, trail, reason = store.status[0], store.trail, analysis.reason
    top, count = status.events - 1, 0
    _mark_conflict(store, analysis.activity, trail[top].variable, bump)
    for index in range(top, -1, -1):
        event = trail[index]
        if event.needed == NEVER:
            continue
        level = store.levels[event.level]
        is_unique_implication_point = level.marked == 1 and index < top
        # The base has many assumptions, and so no such point.
        if count or is_unique_implication_point or event.level == status.base:
            analysis.marked[count] = index
            count += 1
            continue
        analysis.is_used[index] = True
        size = explain(store, arena, index, event.needed, reason)
        for place in range(size):
            _mark(store, analysis.activity, reason[place], bump)
        if event.kind == NOGOOD:
            arena[event.cause + USES] += 1
        level.marked -= 1
        event.needed = NEVER
        status.work += 10 * size
    status.work += top
    return count


@inline
def _is_redundant(store: Store, arena: Ints, analysis: Analysis, index: int) -> bool:
    """Whether an event follows from the literals kept so far, which all came before it."""
    trail, pending, reason = store.trail, analysis.pending, analysis.reason
    pending[0] = literal(trail[index].variable, trail[index].needed)
    count, done = 1, 0
    while done < count:
        index = event_of(store, pending[done])
        if trail[index].kind == DECISION or not store.levels[trail[index].level].marked:
            return False
        size = explain(store, arena, index, value_of(pending[done]), reason)
        store.status[0].work += 10 * size
        pending[done] = index
        done += 1
        for place in range(size):
            entry = store.variables[variable_of(reason[place])]
            if value_of(reason[place]) > max(entry.root, entry.implied):
                if count == REDUNDANCY_BUDGET:
                    return False
                pending[count] = reason[place]
                count += 1
    for place in range(done):
        analysis.is_used[pending[place]] = True
    return True


@subroutine
def _minimise(store: Store, arena: Ints, analysis: Analysis, count: int) -> None:
    """Leave in each variable's `implied` the bound that the nogood asks of it."""
    for place in range(count - 1, -1, -1):
        event = store.trail[analysis.marked[place]]
        if place and _is_redundant(store, arena, analysis, analysis.marked[place]):
            store.levels[event.level].marked -= 1
            event.needed = NEVER
        else:
            store.variables[event.variable].implied = event.needed


@inline
def _write_nogood(
    store: Store, arena: Ints, first: int, analysis: Analysis, count: int
) -> tuple[int, int]:
    """Give its size and the level of its second literal. Clears every scratch field."""
    size = level = 0
    for place in range(count):
        event = store.trail[analysis.marked[place]]
        entry = store.variables[event.variable]
        # Of two bounds on one variable the later is the stronger, and stands for both.
        if event.needed != NEVER and entry.implied != NEVER:
            arena[first + size] = literal(event.variable, event.needed)
            size += 1
            level = event.level if size == 2 else level
            entry.implied = NEVER
        store.levels[event.level].marked = 0
        event.needed = NEVER
    return size, level


@subroutine
def _record(store: Store, arena: Ints, first: int, size: int, analysis: Analysis) -> None:
    """The used events, in the trail's order, lead from the nogood's literals to the failure."""
    log, is_used = analysis.log, analysis.is_used
    end = open_record(store, log, size)
    for place in range(size):
        log[end - size + place] = arena[first + place]
    for index in range(store.status[0].events):
        if is_used[index]:
            is_used[index] = False
            end = write_hint(store, log, end, index)
    close_record(store, log, end)


@inline
def _backjump(store: Store, nogoods: Nogoods, start: int, size: int, level: int) -> None:
    """At `level` all the nogood's literals hold but the first, which therefore cannot."""
    backtrack(store, max(level, store.status[0].base))
    nogood_id = store.status[0].next_id
    store.status[0].next_id += 1
    attach(store, nogoods, size, nogood_id)
    escape = negation(store.width, nogoods.arena[start + HEADER])
    tighten(store, variable_of(escape), value_of(escape), NOGOOD, start, nogood_id)


@subroutine
def learn(store: Store, nogoods: Nogoods, analysis: Analysis, bump: float) -> bool:
    """Learn from a failure and jump back to where the nogood bites; False if it is the root's."""
    arena, start = nogoods.arena, store.status[0].arena_used
    count = _resolve(store, arena, analysis, bump)
    _minimise(store, arena, analysis, count)
    size, level = _write_nogood(store, arena, start + HEADER, analysis, count)
    if len(analysis.log):
        _record(store, arena, start + HEADER, size, analysis)
    if count == 0:
        return False
    _backjump(store, nogoods, start, size, level)
    return True
