"""Start times for a list of sublots, in time that does not depend on the number of parts.

Each sublot in turn claims the next parts of its operation, and starts once its machine is set
up and the previous operation's sublots earlier in the list have finished that many. The rule
counts sublots in order of start, which the list need not follow. It holds all the same: those
started by any moment hold no more parts than the last of them in the list has waited for.
Listing a valid schedule in order of start delays nothing, so some list gives an optimum.
"""

from jobshop.solver.arrays import NEVER
from jobshop.solver.compilation import inline, kernel, signed, unsigned
from jobshop.solver.timing import NO_OPTION, machine_ready
from metaheuristics.lots.sublots import NONE, Sublots, machine_of

_JUST_UNDER_ONE = 1 - 1e-12


@inline
def parts_ready(lots: Sublots, slot: int, time: int) -> int:
    """The first moment from `time` on at which the slot's parts are there, or NEVER."""
    operation = lots.operation[unsigned(slot)]
    release: int = lots.release[unsigned(operation)]
    if release != NONE:
        return max(time, release)
    needed = lots.claimed[unsigned(operation)] + lots.size[unsigned(slot)]
    if needed > lots.claimed[unsigned(operation - 1)]:
        return NEVER
    return _finished(lots, operation - 1, needed, lots.position[unsigned(slot)], time)


@inline
def _finished(lots: Sublots, operation: int, needed: int, listed: int, time: int) -> int:
    """When the operation's sublots among the first `listed` have finished `needed` parts.

    Each step jumps as far as the running sublots' joint rate proves to be safe, so there are
    only a few steps for each sublot.
    """
    first, stop = lots.slot_first[unsigned(operation)], lots.slot_first[unsigned(operation + 1)]
    while True:
        missing, running, rate, duration, end = needed, 0, 0.0, 0, 0
        next_part = newcomer = NEVER
        for index in range(first, stop):
            slot = unsigned(index)
            if lots.position[slot] >= listed:
                continue
            if lots.end[slot] <= time:
                missing -= lots.size[slot]
                continue
            start, each = lots.start[slot], lots.timing.length[unsigned(lots.option[slot])]
            if start > time:
                newcomer = min(newcomer, start + each)
                continue
            done = signed(unsigned(time - start) // unsigned(each))
            missing -= done
            running += 1
            rate += 1 / each
            duration, end = each, lots.end[slot]
            next_part = min(next_part, start + (done + 1) * each)
        if missing <= 0:
            return time
        if running == 1:
            next_part += (missing - 1) * duration
            if next_part <= min(end, newcomer):
                return next_part
        elif 1 < running < missing:
            next_part += int((missing - running) / rate * _JUST_UNDER_ONE)
        time = min(next_part, newcomer)


@inline
def set_up_for(lots: Sublots, option: int) -> int:
    """When the option's machine is free and set up for it."""
    last = lots.last[unsigned(lots.option_machine[unsigned(option)])]
    if last == NONE:
        return machine_ready(lots.timing, 0, NO_OPTION, option)
    return machine_ready(lots.timing, lots.end[unsigned(last)], lots.option[unsigned(last)], option)


@inline
def place(lots: Sublots, slot: int, start: int) -> None:
    """Run the slot next on the machine of its option."""
    index = unsigned(slot)
    duration = lots.timing.length[unsigned(lots.option[index])]
    lots.start[index] = start
    lots.end[index] = start + lots.size[index] * duration
    lots.previous[index] = lots.last[unsigned(machine_of(lots, slot))]
    _count(lots, slot)


@inline
def _count(lots: Sublots, slot: int) -> None:
    lots.last[unsigned(machine_of(lots, slot))] = slot
    lots.claimed[unsigned(lots.operation[unsigned(slot)])] += lots.size[unsigned(slot)]


@inline
def rewind(lots: Sublots, kept: int) -> None:
    """Prepare to decode all but the first `kept` slots of the list."""
    for operation in range(len(lots.claimed)):
        lots.claimed[unsigned(operation)] = 0
    for machine in range(len(lots.last)):
        lots.last[unsigned(machine)] = NONE
    for position in range(kept):
        slot = lots.order[unsigned(position)]
        if lots.size[unsigned(slot)]:
            _count(lots, slot)


@inline
def _complete(lots: Sublots) -> None:
    """Fill in the jobs' completion times."""
    for job in range(len(lots.completions)):
        operation, end = lots.job_first[job + 1] - 1, 0
        for slot in range(lots.slot_first[operation], lots.slot_first[operation + 1]):
            end = max(end, lots.end[unsigned(slot)])
        lots.completions[job] = end


@kernel
def decode(lots: Sublots, kept: int) -> bool:
    """Time the list from position `kept` on. False if a sublot is listed before its parts."""
    rewind(lots, kept)
    for position in range(kept, len(lots.order)):
        slot = lots.order[unsigned(position)]
        if not lots.size[unsigned(slot)]:
            lots.end[unsigned(slot)] = 0
            continue
        start = parts_ready(lots, slot, set_up_for(lots, lots.option[unsigned(slot)]))
        if start == NEVER:
            return False
        place(lots, slot, start)
    _complete(lots)
    return True
