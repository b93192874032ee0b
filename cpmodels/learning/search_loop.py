"""The search loop: decide an order, propagate, learn from each failure, restart."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.engine.fixpoint import propagate
from cpmodels.engine.nogoods import HEADER, Nogoods
from cpmodels.engine.recording import CHUNK_WORDS, record_trail
from cpmodels.engine.store import Records, Store, backtrack, decide, record
from cpmodels.learning.conflict_analysis import Analysis, learn

# How a call of `search_loop` ends.
PAUSED, REFUTED, FOUND, CROWDED, LOG_FULL = range(5)

ACTIVITY_DECAY = 0.98
# Restarts grow rarer: they help to find schedules, and slow a long proof.
FIRST_RESTART, RESTART_GROWTH = 500, 1.3

# `variable` is 1 when the operation that starts at `first` goes before that at `second`.
PAIR = record(variable=np.uint32, first=np.uint32, second=np.uint32, is_reversed=np.uint32)
TALLY = record(
    nodes=np.int64,
    conflicts=np.int64,
    next_restart=np.int64,
    max_nogoods=np.int64,
    assumed=np.int64,  # An order to decide first, or 0. Its denial counts as REFUTED.
    chosen=np.int64,  # An open order to decide next, in place of the loop's own choice, or 0.
    bump=np.float64,
    is_guided=np.bool_,  # Try first the orders of a good schedule, and not the tighter ones.
)


class Branching(NamedTuple):
    pairs: Records
    """The first `open_pairs` of a level include all that are undecided on it."""
    tally: Records


@inline
def _swap(one: Any, other: Any) -> None:
    one.variable, other.variable = other.variable, one.variable
    one.first, other.first = other.first, one.first
    one.second, other.second = other.second, one.second
    one.is_reversed, other.is_reversed = other.is_reversed, one.is_reversed


@subroutine
def _choose(store: Store, branching: Branching, activity: NDArray[np.float64]) -> int:
    """An order for a pair of long operations with little room and many conflicts, or -1."""
    low, width, pairs, status = store.low, store.width, branching.pairs, store.status[0]
    count = store.levels[status.level].open_pairs
    status.work += 3 * count
    best, best_score, index = -1, -1.0, 0
    while index < count:
        pair = pairs[np.uint64(index)]
        if low[pair.variable] or low[pair.variable ^ 1]:
            count -= 1
            _swap(pair, pairs[count])
            continue
        first, second = pair.first, pair.second
        lengths = width[first] + width[second]
        room_ahead = -low[second ^ 1] - low[first] - lengths
        room_behind = -low[first ^ 1] - low[second] - lengths
        conflicts = activity[pair.variable >> 1] + activity[first >> 1] + activity[second >> 1]
        score = conflicts * (lengths + 1.0) * (lengths + 1.0) / (room_ahead + room_behind + 1)
        if score > best_score:
            is_reversed = (
                pair.is_reversed if branching.tally[0].is_guided else room_behind < room_ahead
            )
            best, best_score = pair.variable + np.int64(is_reversed), score
        index += 1
    store.levels[status.level].open_pairs = store.levels[status.level + 1].open_pairs = count
    return best


@inline
def _age(activity: NDArray[np.float64], tally: Any) -> None:
    tally.conflicts += 1
    tally.bump /= ACTIVITY_DECAY
    if tally.bump > 1e100:
        for index in range(len(activity)):
            activity[index] = activity[index] * 1e-100 + 1e-200
        tally.bump *= 1e-100


@kernel
def search_loop(
    store: Store,
    nogoods: Nogoods,
    analysis: Analysis,
    branching: Branching,
    limit: int,
    stepwise: bool,
) -> int:
    """Search until the work reaches `limit`.

    If `stepwise`, pause at each new fixed point for slower rules.
    """
    status, tally = store.status[0], branching.tally[0]
    while True:
        if status.log_used >= CHUNK_WORDS:
            return LOG_FULL
        is_new = status.propagated < status.events
        is_consistent = propagate(store, nogoods)
        if not is_consistent and status.level == status.base:
            return REFUTED
        has_room = status.arena_used + HEADER + len(store.low) <= len(nogoods.arena)
        if status.overflowed or status.nogoods >= tally.max_nogoods or not has_room:
            return CROWDED
        if not is_consistent:
            if not learn(store, nogoods, analysis, tally.bump):
                return REFUTED
            _age(analysis.activity, tally)
        elif status.work >= limit or (stepwise and is_new):
            return PAUSED
        elif tally.conflicts >= tally.next_restart:
            tally.next_restart = FIRST_RESTART + int(tally.conflicts * RESTART_GROWTH)
            backtrack(store, status.base)
            return PAUSED
        else:
            order = _choose(store, branching, analysis.activity)
            if tally.chosen:
                order, tally.chosen = tally.chosen, 0
            if tally.assumed and not store.low[tally.assumed]:
                if store.low[tally.assumed ^ 1]:
                    return REFUTED
                order = tally.assumed
            if order < 0:
                return FOUND
            if status.level == 0 and len(analysis.log):
                record_trail(store, analysis.log)
            tally.nodes += 1
            decide(store, order, 1)
