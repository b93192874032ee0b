"""Random changes to the order, machines and sizes of sublots. Each says whether it made one."""

from jobshop.solver.compilation import inline, subroutine
from jobshop.solver.randomness import RandomState, below, uniform
from metaheuristics.lots.reordering import (
    ALONE,
    AMONG_SIBLINGS,
    EARLIER,
    LATER,
    ON_ITS_MACHINE,
    WITH_ITS_JOB,
    Marks,
    carry,
    end_of_batch,
    neighbour,
    seat,
    touch,
)
from metaheuristics.lots.sublots import NONE, Sublots, machine_of

_CHANCE_OF_WHOLE_BATCHES = 0.85
_CHANCE_TO_GO_FURTHER = 0.3
_CHANCE_OF_ALL_PARTS = 0.2
_CHANCE_OF_REFUND = 0.3
_MOST_SHIFTED = 50


@subroutine
def overtake(lots: Sublots, marks: Marks, random: RandomState, slot: int) -> bool:
    """Run a sublot before the one ahead of it on its machine, and perhaps move either further."""
    machine, is_whole = machine_of(lots, slot), uniform(random) < _CHANCE_OF_WHOLE_BATCHES
    if is_whole:
        slot = end_of_batch(lots, slot, EARLIER)
    passed, step = lots.previous[slot], EARLIER
    if passed == NONE:
        return False
    if below(random, 2):
        slot, passed, step = passed, slot, LATER
    if is_whole:
        slot = end_of_batch(lots, slot, -step)
    while True:
        if is_whole:
            passed = end_of_batch(lots, passed, step)
        if uniform(random) > _CHANCE_TO_GO_FURTHER:
            break
        further = neighbour(lots, passed, machine, step)
        if further == NONE:
            break
        passed = further
    draw = uniform(random)
    ties = ON_ITS_MACHINE if draw < 0.7 else WITH_ITS_JOB if draw < 0.95 else ALONE
    carry(lots, marks, slot, lots.position[passed], ties)
    return True


@subroutine
def shift_job(lots: Sublots, marks: Marks, random: RandomState, length: float) -> bool:
    """List some job as if it ran earlier or later, by up to many times `length`."""
    job = below(random, len(lots.completions))
    ticks = int(length / 2 * 30.0 ** uniform(random)) * (2 * below(random, 2) - 1)
    first, last = lots.job_first[job], lots.job_first[job + 1] - 1
    # Seating an operation can read the whole list, so only part of a very long route moves.
    first += below(random, max(1, last - first + 2 - _MOST_SHIFTED))
    last = min(last, first + _MOST_SHIFTED - 1)
    for index in range(last - first + 1):
        operation, time = last - index if ticks > 0 else first + index, NONE
        for slot in range(lots.slot_first[operation], lots.slot_first[operation + 1]):
            if lots.size[slot]:
                time = lots.end[slot] if time == NONE else time
                seat(lots, marks, slot, time + ticks)
    return True


@inline
def _sibling(lots: Sublots, random: RandomState, slot: int) -> int:
    """Another slot of the same operation, or NONE."""
    operation = lots.operation[slot]
    first = lots.slot_first[operation]
    others = lots.slot_first[operation + 1] - first - 1
    if not others:
        return NONE
    other: int = first + below(random, others)
    return other + (other >= slot)


@subroutine
def claim_in_turn(lots: Sublots, marks: Marks, random: RandomState, slot: int) -> bool:
    """Change which of two sublots on different machines gets its parts first."""
    other = _sibling(lots, random, slot)
    if other == NONE or not lots.size[other] or lots.option[other] == lots.option[slot]:
        return False
    carry(lots, marks, slot, lots.position[other], AMONG_SIBLINGS)
    return True


@inline
def _time_near(lots: Sublots, random: RandomState, slot: int) -> int:
    start: int = lots.start[slot]
    return start + int((lots.end[slot] - start + 1) * (2 * uniform(random) - 0.75))


@inline
def _hand_over(lots: Sublots, marks: Marks, giver: int, taker: int, parts: int) -> None:
    lots.size[giver] -= parts
    lots.size[taker] += parts
    touch(marks, min(lots.position[giver], lots.position[taker]))


@subroutine
def resize(lots: Sublots, marks: Marks, random: RandomState, slot: int) -> bool:
    """Move parts between two slots of an operation. This also splits and merges sublots."""
    taker = _sibling(lots, random, slot)
    if taker == NONE:
        return False
    if not lots.size[taker]:
        if lots.size[slot] == 1:
            return False
        parts = 1 + int((lots.size[slot] - 1) * uniform(random))
        _open(lots, marks, random, slot, taker)
    else:
        if uniform(random) < 0.3:
            slot, taker = taker, slot
        parts = lots.size[slot]
        if uniform(random) > _CHANCE_OF_ALL_PARTS:
            # Every order of magnitude is as likely as any other.
            parts = int(float(parts) ** uniform(random))
    _hand_over(lots, marks, slot, taker, parts)
    _refund(lots, marks, random, taker, parts, machine_of(lots, slot))
    return True


@inline
def _open(lots: Sublots, marks: Marks, random: RandomState, slot: int, empty: int) -> None:
    """List an empty slot beside `slot`, on any of the operation's machines."""
    first = lots.option_first[lots.operation[slot]]
    lots.option[empty] = first + below(random, lots.option_first[lots.operation[slot] + 1] - first)
    goal = lots.position[slot]
    if below(random, 2):
        goal += 1 if lots.position[empty] > goal else -1
    carry(lots, marks, empty, goal, ALONE)
    if lots.option[empty] != lots.option[slot]:
        seat(lots, marks, empty, _time_near(lots, random, slot))


@subroutine
def reassign(lots: Sublots, marks: Marks, random: RandomState, slot: int) -> bool:
    """Move a sublot to another machine, alone or with its siblings on the same one."""
    operation, old = lots.operation[slot], lots.option[slot]
    first = lots.option_first[operation]
    others = lots.option_first[operation + 1] - first - 1
    if not others:
        return False
    new = first + below(random, others)
    new += new >= old
    time, is_whole, parts = _time_near(lots, random, slot), below(random, 2), 0
    for other in range(lots.slot_first[operation], lots.slot_first[operation + 1]):
        if other == slot or (is_whole and lots.size[other] and lots.option[other] == old):
            lots.option[other] = new
            parts += lots.size[other]
            seat(lots, marks, other, time)
    _refund(lots, marks, random, slot, parts, lots.option_machine[old])
    return True


@subroutine
def _refund(
    lots: Sublots, marks: Marks, random: RandomState, taker: int, parts: int, relieved: int
) -> None:
    """Now and then, send other work back from the machine that has just taken `parts`."""
    machine = machine_of(lots, taker)
    if machine == relieved or uniform(random) > _CHANCE_OF_REFUND:
        return
    step = LATER if below(random, 2) else EARLIER
    slot, option = taker, NONE
    while option == NONE or uniform(random) < _CHANCE_TO_GO_FURTHER:
        slot = neighbour(lots, slot, machine, step)
        if slot == NONE:
            return
        option = (
            NONE if lots.option[slot] == lots.option[taker] else _option_on(lots, slot, relieved)
        )
    work = parts * lots.timing.length[lots.option[taker]]
    wanted = int(work / max(1, lots.timing.length[lots.option[slot]]) + uniform(random))
    operation = lots.operation[slot]
    for other in range(lots.slot_first[operation], lots.slot_first[operation + 1]):
        if lots.size[other] and lots.option[other] == option:
            _hand_over(lots, marks, slot, other, min(max(1, wanted), lots.size[slot]))
            return
    lots.option[slot] = option
    seat(lots, marks, slot, _time_near(lots, random, slot))


@inline
def _option_on(lots: Sublots, slot: int, machine: int) -> int:
    operation = lots.operation[slot]
    for option in range(lots.option_first[operation], lots.option_first[operation + 1]):
        if lots.option_machine[option] == machine:
            return option
    return NONE
