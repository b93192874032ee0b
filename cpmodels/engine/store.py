"""What is known about a shop, as lower bounds on variables, and the trail that undoes it.

Variables come in twins, `v` and `v ^ 1`. Operation `i` owns `2 i`, the start of its block, and
`2 i + 1`, minus its end: its start when time runs backwards. So every rule is its own mirror image.
Each pair of operations on a machine owns two more, which become 1 when one or the other goes
first. Twins are consistent while `low[v] + low[v ^ 1] + width[v] <= 0`.

A literal, "variable >= value", is packed into one integer.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import inline, kernel
from jobshop.solver.arrays import Ints

Records = NDArray[Any]

VARIABLE_BITS = 22
VARIABLE_MASK = (1 << VARIABLE_BITS) - 1
NEVER = -(2**62)

# Why an event happened, and what its `cause` and `detail` then hold.
DECISION = 0
PUSH = 1  # The source and the lag of an edge, packed as a literal, and its guard.
NO_ROOM = 2  # The two literals that leave no room for the opposite order.
NOGOOD = 3  # The nogood's place in the arena, and its id.
COST = 4  # The job whose latest end this is, or -1.
MACHINE_RULE = 5  # The machine, and the trail's size when the rule looked at it.
CYCLE = 6  # The last event of a chain of pushes that bites its tail.
SHOP_RULE = 7  # Where its reason begins among the `reasons`, or NO_REASON, and the reason's size.
NO_REASON = -1

# Bits of a machine's `changed`, so that each family of rules keeps its own account.
FOR_BUILT_IN = 1
FOR_USERS = 2
FOR_SHOP_RULES = 4
FOR_ALL = FOR_BUILT_IN | FOR_USERS | FOR_SHOP_RULES


def record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


VARIABLE = record(
    root=np.int64,  # Its bound before any decision.
    implied=np.int64,  # Scratch for conflict analysis, as are `needed` and `marked`.
    gap=np.int64,  # Of an order: the least time between its two blocks.
    event=np.int32,  # Its latest event, or -1 if it has none on the trail.
    machine=np.uint32,
    first_edge=np.uint32,
    end_edge=np.uint32,
    first_watch=np.uint32,
    watch_count=np.uint32,
    watch_room=np.uint32,
)
# While `guard` is 1, `target` is at least a lag past its source. `push` packs those two.
EDGE = record(push=np.int64, guard=np.uint32, target=np.uint32)
EVENT = record(
    value=np.int64,
    previous_value=np.int64,
    cause=np.int64,
    detail=np.int64,
    needed=np.int64,  # The part of `value` that a conflict rests on, or NEVER.
    variable=np.uint32,
    previous_event=np.int32,
    level=np.uint32,
    kind=np.uint32,
)
LEVEL = record(first_event=np.int64, open_pairs=np.int64, marked=np.int64)
JOB = record(last=np.int64, due=np.int64, slope=np.int64, step=np.int64)
MACHINE = record(first_member=np.int64, size=np.int64, first_order=np.int64, changed=np.int64)
STATUS = record(
    events=np.int64,
    propagated=np.int64,
    level=np.int64,
    base=np.int64,  # The level that a search never leaves: 0, or 1 for a node's windows.
    cap=np.int64,
    true=np.int64,  # The variable that is always 1. Orders follow it, and times precede it.
    work=np.int64,
    arena_used=np.int64,
    watches_used=np.int64,
    nogoods=np.int64,
    log_used=np.int64,
    next_id=np.int64,
    recorded=np.int64,  # How many of the root's events are in the log.
    failed=np.bool_,
    overflowed=np.bool_,  # The trail was full, so deductions were dropped.
)


class Store(NamedTuple):
    low: Ints
    width: Ints
    variables: Records
    edges: Records
    trail: Records
    levels: Records
    jobs: Records
    """The jobs that count towards a sum. A maximum needs none: its latest ends never move."""
    machines: Records
    members: Ints
    """The operations with no alternative machine, machine by machine."""
    status: Records
    reasons: Ints
    """The literals that rules over the whole shop gave for the events on the trail."""


@inline
def literal(variable: int, value: int) -> int:
    return (value << VARIABLE_BITS) | variable


@inline
def variable_of(packed: int) -> int:
    return packed & VARIABLE_MASK


@inline
def value_of(packed: int) -> int:
    return packed >> VARIABLE_BITS


@inline
def holds(low: Ints, packed: int) -> bool:
    return bool(low[packed & VARIABLE_MASK] >= packed >> VARIABLE_BITS)


@inline
def negation(width: Ints, packed: int) -> int:
    variable = variable_of(packed)
    return literal(variable ^ 1, 1 - value_of(packed) - width[variable])


@inline
def order_variable(first_order: int, one: int, other: int) -> int:
    """The variable for "`one` before `other`", both counted among their machine's members."""
    if one < other:
        return first_order + other * (other - 1) + 2 * one
    return first_order + one * (one - 1) + 2 * other + 1


@inline
def tighten(store: Store, variable: int, value: int, kind: int, cause: int, detail: int) -> None:
    """Raise a bound, if that is news. An emptied window fails the store and stays on top."""
    status, low = store.status[0], store.low
    if value <= low[variable] or status.failed:
        return
    if status.events == len(store.trail):
        status.overflowed = True
        return
    entry, event = store.variables[variable], store.trail[status.events]
    event.variable, event.value, event.level = variable, value, status.level
    event.previous_value, event.previous_event = low[variable], entry.event
    event.kind, event.cause, event.detail, event.needed = kind, cause, detail, NEVER
    low[variable], entry.event = value, status.events
    if status.level == 0:
        entry.root = value
    status.events += 1
    status.failed = value + low[variable ^ 1] + store.width[variable] > 0


@kernel
def backtrack(store: Store, level: int) -> None:
    """Undo every decision after the first `level`, with all that followed from them."""
    status = store.status[0]
    if status.level <= level:
        return
    kept = store.levels[level + 1].first_event
    for index in range(status.events - 1, kept - 1, -1):
        event = store.trail[index]
        store.low[event.variable] = event.previous_value
        store.variables[event.variable].event = event.previous_event
    status.events = status.propagated = kept
    status.level, status.failed = level, False


@kernel
def decide(store: Store, variable: int, value: int) -> None:
    """Open a level on which `variable >= value` is assumed. The store must be at a fixed point."""
    status = store.status[0]
    if status.level == 0:
        # Nothing is ever explained by the root's events, so their room is free again.
        for index in range(status.events):
            store.variables[store.trail[index].variable].event = -1
        status.events = status.propagated = status.recorded = 0
    status.level += 1
    store.levels[status.level].first_event = status.events
    tighten(store, variable, value, DECISION, 0, 0)


@kernel
def assert_bound(store: Store, variable: int, value: int) -> None:
    """Raise a bound at the root, as the latest nogood allows."""
    tighten(store, variable, value, NOGOOD, 0, store.status[0].next_id - 1)


@inline
def event_of(store: Store, packed: int) -> int:
    """The event that first made a literal hold. It must hold, and not at the root."""
    index: int = store.variables[variable_of(packed)].event
    while store.trail[index].previous_value >= value_of(packed):
        index = store.trail[index].previous_event
    return index


@inline
def value_before(store: Store, variable: int, moment: int) -> int:
    """A variable's bound when the trail held `moment` events."""
    value: int = store.low[variable]
    index = store.variables[variable].event
    while index >= moment:
        value, index = store.trail[index].previous_value, store.trail[index].previous_event
    return value
