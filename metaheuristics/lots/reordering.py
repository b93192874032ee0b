"""Move a sublot within the list, taking along what must stay on its side."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, subroutine, unsigned
from metaheuristics.lots.sublots import NONE, Sublots, machine_of

EARLIER, LATER = -1, 1

# What a moving sublot keeps its order with. ROUTE is the neighbouring operations of its job,
# and OTHER_MACHINES leaves out its own.
ALONE, ROUTE, SIBLINGS, OTHER_MACHINES, OWN_MACHINE = 0, 1, 2, 4, 8
ON_ITS_MACHINE = ROUTE | SIBLINGS | OTHER_MACHINES
WITH_ITS_JOB = ROUTE | SIBLINGS
AMONG_SIBLINGS = ROUTE | OTHER_MACHINES | OWN_MACHINE
_EVERYTHING = ON_ITS_MACHINE | OWN_MACHINE

STAMP, CHANGED = range(2)
_LONGEST_GATHER = 400


class Marks(NamedTuple):
    """An operation or machine is marked while its entry equals the current stamp."""

    counters: Ints
    """The stamp, and the first position that has changed since the last decoding."""
    operations: Ints
    machines: Ints
    carried: Ints


def marks_for(lots: Sublots) -> Marks:
    spaces = (2, len(lots.claimed), len(lots.last), len(lots.order))
    return Marks(*(np.zeros(space, np.int64) for space in spaces))


@inline
def touch(marks: Marks, position: int) -> None:
    marks.counters[CHANGED] = min(marks.counters[CHANGED], position)


@inline
def _put(lots: Sublots, slot: int, position: int) -> None:
    lots.order[unsigned(position)] = slot
    lots.position[unsigned(slot)] = position


@subroutine
def carry(lots: Sublots, marks: Marks, moved: int, goal: int, ties: int) -> None:
    """Move a slot just past the one at position `goal`, with all that `ties` bind to it."""
    origin = lots.position[moved]
    step = LATER if goal > origin else EARLIER
    marks.counters[STAMP] += 1
    stamp, own, count = marks.counters[STAMP], machine_of(lots, moved), 0
    for position in range(origin, goal + step, step):
        slot = lots.order[unsigned(position)]
        operation, machine = lots.operation[unsigned(slot)], machine_of(lots, slot)
        is_bound = stamp in (marks.operations[operation], marks.machines[unsigned(machine)])
        if slot != moved and not (is_bound and lots.size[unsigned(slot)]):
            _put(lots, slot, position - count * step)
            continue
        marks.carried[count] = slot
        count += 1
        if ties & SIBLINGS or slot != moved:
            marks.operations[operation] = stamp
        if ties & (OWN_MACHINE if machine == own else OTHER_MACHINES):
            marks.machines[machine] = stamp
        later = max(operation, operation + step)
        if ties & ROUTE and later < len(lots.release) and lots.release[later] == NONE:
            marks.operations[operation + step] = stamp
    for index in range(count):
        _put(lots, marks.carried[index], goal - (count - 1 - index) * step)
    touch(marks, min(origin, goal))


@subroutine
def neighbour(lots: Sublots, slot: int, machine: int, step: int) -> int:
    """The nearest sublot on `machine` that is listed EARLIER or LATER than `slot`, or NONE."""
    position = lots.position[slot] + step
    while 0 <= position < len(lots.order):
        other: int = lots.order[unsigned(position)]
        if machine_of(lots, other) == machine and lots.size[unsigned(other)]:
            return other
        position += step
    return NONE


@inline
def end_of_batch(lots: Sublots, slot: int, step: int) -> int:
    """The farthest of the sublots that share one setup with `slot`."""
    while True:
        other = neighbour(lots, slot, machine_of(lots, slot), step)
        if other == NONE or lots.option[other] != lots.option[slot]:
            return slot
        slot = other


@subroutine
def seat(lots: Sublots, marks: Marks, slot: int, time: int) -> None:
    """List a sublot that is new to its machine near `time`, without parting another's batch."""
    machine, batch = machine_of(lots, slot), NONE
    touch(marks, lots.position[slot])
    for step in (EARLIER, LATER):
        passed, other = NONE, neighbour(lots, slot, machine, step)
        while other != NONE:
            if lots.option[other] != lots.option[slot]:
                is_beyond = (lots.start[other] + lots.end[other] - 2 * time) * step > 0
                was_batch, batch = batch, lots.option[other]
                if is_beyond and batch != was_batch:
                    break
                passed = other
            other = neighbour(lots, other, machine, step)
        if passed != NONE:
            carry(lots, marks, slot, lots.position[passed], ON_ITS_MACHINE)
            return


@subroutine
def gather(lots: Sublots, marks: Marks) -> None:
    """List each operation wholly before the next, as far as the machines' orders allow.

    No sublot starts later for it, and sizes can then change without a shortage of parts.
    """
    position = 0
    while position < len(lots.order):
        slot = lots.order[position]
        operation, farthest = lots.operation[slot], position
        if lots.size[slot] and lots.release[operation] == NONE:
            for supplier in range(lots.slot_first[operation - 1], lots.slot_first[operation]):
                if lots.size[supplier]:
                    farthest = max(farthest, lots.position[supplier])
        if position < farthest <= position + _LONGEST_GATHER:
            carry(lots, marks, lots.order[farthest], position, _EVERYTHING)
        if lots.order[position] == slot:
            position += 1
