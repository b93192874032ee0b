"""Learned nogoods: sets of literals that cannot all hold. Each watches its first two."""

from typing import NamedTuple

import numpy as np

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.engine.store import (
    NOGOOD,
    Records,
    Store,
    holds,
    negation,
    record,
    tighten,
    value_of,
    variable_of,
)
from jobshop.solver.arrays import Ints

# A nogood's header in the arena, before its literals.
SIZE, USES, NOGOOD_ID, HEADER = range(4)

# Wakes at `threshold`, unless `blocker` holds and so the nogood cannot bite.
WATCH = record(threshold=np.int64, blocker=np.int64, start=np.int64)


class Nogoods(NamedTuple):
    arena: Ints
    starts: Ints
    watches: Records
    """Each variable's watches lie together, and move to the free end when they outgrow it."""


@subroutine
def _move_watches(variables: Records, variable: int, watches: Records, status: Records) -> None:
    entry, used = variables[variable], status[0].watches_used
    room = 2 * entry.watch_room + 4
    if used + room <= len(watches):
        for index in range(entry.watch_count):
            watches[used + index] = watches[entry.first_watch + index]
        entry.first_watch, entry.watch_room = used, room
        status[0].watches_used += room


@inline
def _watch(store: Store, watches: Records, watched: int, blocker: int, start: int) -> None:
    entry = store.variables[variable_of(watched)]
    if entry.watch_count == entry.watch_room:
        _move_watches(store.variables, variable_of(watched), watches, store.status)
    # With no room the watch is lost, which costs pruning but never a schedule.
    if entry.watch_count < entry.watch_room:
        watch = watches[entry.first_watch + entry.watch_count]
        watch.threshold, watch.blocker, watch.start = value_of(watched), blocker, start
        entry.watch_count += 1


@subroutine
def attach(store: Store, nogoods: Nogoods, size: int, nogood_id: int) -> None:
    """Adopt the literals written after a header's room at the arena's free end."""
    status, arena = store.status[0], nogoods.arena
    start = status.arena_used
    arena[start + SIZE], arena[start + USES], arena[start + NOGOOD_ID] = size, 0, nogood_id
    nogoods.starts[status.nogoods] = start
    status.nogoods += 1
    status.arena_used += HEADER + size
    for side in range(2 if size > 1 else 0):
        blocker = negation(store.width, arena[start + HEADER + 1 - side])
        _watch(store, nogoods.watches, arena[start + HEADER + side], blocker, start)


@inline
def wake_nogoods(store: Store, nogoods: Nogoods, variable: int) -> None:
    """Visit the nogoods that watch a variable whose bound has risen."""
    low, arena, watches = store.low, nogoods.arena, nogoods.watches
    entry, status, value = store.variables[variable], store.status[0], store.low[variable]
    index = np.int64(entry.first_watch)
    end = index + entry.watch_count
    status.work += entry.watch_count
    while index < end:
        watch = watches[np.uint64(index)]
        index += 1
        if watch.threshold > value or holds(low, watch.blocker):
            continue
        first = watch.start + HEADER
        if variable_of(arena[first]) == variable:
            arena[first], arena[first + 1] = arena[first + 1], arena[first]
        escape = watch.blocker = negation(store.width, arena[first])
        if holds(low, escape):
            continue
        spare, stop = first + 2, first + arena[watch.start + SIZE]
        while spare < stop and holds(low, arena[np.uint64(spare)]):
            spare += 1
        status.work += 8 + spare - first
        if spare < stop:
            arena[first + 1], arena[spare] = arena[spare], arena[first + 1]
            _watch(store, watches, arena[first + 1], escape, watch.start)
            index, end = index - 1, end - 1
            watches[index] = watches[end]
            entry.watch_count -= 1
        else:
            nogood_id = arena[watch.start + NOGOOD_ID]
            tighten(store, variable_of(escape), value_of(escape), NOGOOD, watch.start, nogood_id)
            if status.failed:
                return


@kernel
def add_nogoods(store: Store, nogoods: Nogoods, source: Ints, starts: Ints) -> None:
    """Copy nogoods from another arena, at the root, without the literals settled there."""
    status, arena = store.status[0], nogoods.arena
    for start in starts:
        first, size, can_bite = status.arena_used + HEADER, 0, True
        if first + source[start + SIZE] > len(arena) or status.nogoods == len(nogoods.starts):
            return
        for index in range(start + HEADER, start + HEADER + source[start + SIZE]):
            can_bite &= not holds(store.low, negation(store.width, source[index]))
            if not holds(store.low, source[index]):
                arena[first + size] = source[index]
                size += 1
        nogood_id = source[start + NOGOOD_ID]
        if can_bite and size > 1:
            attach(store, nogoods, size, nogood_id)
        elif can_bite:
            escape = negation(store.width, arena[first] if size else source[start + HEADER])
            tighten(store, variable_of(escape), value_of(escape), NOGOOD, 0, nogood_id)
