"""Find the records that a conclusion rests on, by reading a log backwards.

A nogood is needed if a needed record names it. A record at the root is needed if its attempt
has a needed record after it, since any of those may take the root's bounds for granted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.recording import (
    BY_MACHINE,
    BY_NOGOOD,
    ID,
    ID_BITS,
    LITERALS,
    RECORD_HEADER,
    RULE_BITS,
    RULE_MASK,
    TEXT,
)
from cpmodels.engine.store import Records, record
from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel
from jobshop.solver.proof_log import ProofLog, Refutation

ATTEMPT = record(
    first=np.int64,  # Where its nogoods begin in `numbers`.
    until=np.int64,  # The word of the log at which its last needed record ends.
    is_named=np.bool_,  # Whether some needed record names a nogood of it.
)
TOTALS = record(numbers=np.int64, free=np.int64, words=np.int64, machine_hints=np.int64)


class Trimmed(NamedTuple):
    attempts: Records
    numbers: NDArray[np.int32]
    """Each needed nogood's number in the proof, and 0 for the others.

    A number is used again once its nogood has been named for the last time, so that a checker
    need keep no more nogoods than the searches did.
    """
    free: NDArray[np.int32]
    totals: Records


def unmarked(nogood_counts: list[int], attempt: int, until: int) -> Trimmed:
    """Nothing is needed yet but the root of `attempt`, up to a word of the log."""
    counts = np.array(nogood_counts, dtype=np.int64)
    attempts = np.zeros(len(counts), ATTEMPT)
    attempts["first"] = np.cumsum(counts) - counts
    attempts["until"][attempt], attempts["is_named"][attempt] = until, True
    numbers, free = np.zeros((2, counts.sum()), dtype=np.int32)
    return Trimmed(attempts, numbers, free, np.zeros(1, TOTALS))


def trim(log: ProofLog, last: Refutation, on_progress: Callable[[float], None]) -> Trimmed:
    trimmed = unmarked(log.nogood_counts, last.attempt, log.limit)
    for done, chunk in enumerate(reversed(log.chunks[: last.chunks])):
        if trimmed.attempts["is_named"][chunk.attempt]:
            mark_needed(log.read(chunk), chunk.start, chunk.attempt, trimmed)
            on_progress(done / last.chunks)
    return trimmed


@inline
def place_of(attempts: Records, nogood_id: int) -> int:
    return int(attempts[nogood_id >> ID_BITS].first + (nogood_id & ((1 << ID_BITS) - 1)))


@kernel
def mark_needed(words: Ints, offset: int, attempt: int, trimmed: Trimmed) -> None:
    attempts, numbers, free, totals = trimmed
    own, total, start = attempts[attempt], totals[0], len(words)
    while start:
        end = start - 1
        start -= words[end]
        if words[start + LITERALS] > 0:
            number = numbers[place_of(attempts, words[start + ID])]
            if not number:
                continue
            free[total.free] = number
            total.free += 1
            own.until = max(own.until, offset + end)
        elif offset + start >= own.until:
            continue
        total.words += end - start
        if words[start + LITERALS] == TEXT:
            continue
        index = start + RECORD_HEADER + words[start + LITERALS]
        while index < end:
            rule, named = words[index] & RULE_MASK, words[index] >> RULE_BITS
            index += 1
            if rule == BY_MACHINE:
                total.machine_hints += 1
                index += 1
            elif rule == BY_NOGOOD and not numbers[place_of(attempts, named)]:
                attempts[named >> ID_BITS].is_named = True
                if total.free:
                    total.free -= 1
                    numbers[place_of(attempts, named)] = free[total.free]
                else:
                    total.numbers += 1
                    numbers[place_of(attempts, named)] = total.numbers
