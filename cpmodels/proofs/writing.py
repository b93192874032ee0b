"""The needed records as a proof's steps, in terms of operations and not of the engine."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.blocks import Blocks
from cpmodels.engine.compiling import kernel, subroutine
from cpmodels.engine.layout import Pairs, new_store
from cpmodels.engine.recording import (
    BY_COST,
    BY_EDGE,
    BY_MACHINE,
    BY_NOGOOD,
    BY_PRICES,
    END,
    ID,
    LITERALS,
    RECORD_HEADER,
    RULE_BITS,
    RULE_MASK,
    TEXT,
)
from cpmodels.engine.store import Records, literal, record, value_of, variable_of
from cpmodels.proofs.trimming import Trimmed, mark_needed, place_of, unmarked
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.proof_log import Refutation
from jobshop.solver.run import Run

Bytes = NDArray[np.uint8]

# What a variable stands for. `sign` is 1 for a start, -1 for an end, and 0 for an order.
# An order between two jobs has the `job` -1.
MEANING = record(operation=np.int64, job=np.int64, sign=np.int64, shift=np.int64, later=np.int64)

# A cap may be too low before the engine has done anything.
FIRST_STEP = b"d c0\n"
_HINTS_ON_A_LINE = 12
BYTES_FOR_A_WORD = 28
_SPACE, _NEWLINE, _COLON, _MINUS, _LESS, _MORE, _EQUAL, _ZERO = b" \n:-<>=0"
_C, _D, _M, _N, _P, _W = b"cdmnpw"


def steps_of(
    run: Run, last: Refutation, trimmed: Trimmed, on_progress: Callable[[float], None]
) -> Iterator[bytes]:
    log, meanings = run.proof_log, meanings_of(run.shop, *new_store(run.shop, run.costs)[1:])
    assert log is not None
    yield FIRST_STEP
    for done, chunk in enumerate(log.chunks[: last.chunks]):
        if chunk.start < trimmed.attempts["until"][chunk.attempt]:
            text = np.empty(BYTES_FOR_A_WORD * chunk.size, np.uint8)
            until = int(trimmed.attempts["until"][chunk.attempt]) - chunk.start
            yield text[: write_steps(log.read(chunk), until, trimmed, meanings, text)].tobytes()
            on_progress(done / last.chunks)


def prepare_writing(run: Run) -> None:
    trimmed, nothing = unmarked([1], 0, 0), np.zeros(0, np.int64)
    mark_needed(nothing, 0, 0, trimmed)
    write_steps(nothing, 0, trimmed, np.zeros(0, MEANING), np.zeros(0, np.uint8))


def meanings_of(shop: Shop, pairs: Pairs, blocks: Blocks) -> Records:
    count = shop.operation_count
    meanings = np.zeros(2 * (count + 1 + len(pairs.first)), MEANING)
    times = meanings[: 2 * count]
    times["operation"], times["job"] = np.arange(2 * count) // 2, np.repeat(shop.job_of, 2)
    times["sign"] = np.tile([1, -1], count)
    times["shift"] = np.column_stack([blocks.setup, blocks.setup - blocks.length]).ravel()
    one, other = shop.job_of[pairs.first], shop.job_of[pairs.second]
    shared_job = np.where(one == other, one, -1)
    for twin, (earlier, later) in enumerate([pairs[:2], pairs[1::-1]]):
        meanings["operation"][pairs.variable + twin] = earlier
        meanings["later"][pairs.variable + twin] = later
        meanings["job"][pairs.variable + twin] = shared_job
    # Of the variable that is always 1, and its twin.
    meanings["operation"][2 * count : 2 * count + 2] = -1
    return meanings


@subroutine
def write_number(text: Bytes, at: int, number: int) -> int:
    if number < 0:
        text[at], at, number = _MINUS, at + 1, -number
    end, power = at + 1, 10
    while power <= number:
        end, power = end + 1, 10 * power
    left = np.uint64(number)
    for place in range(end - 1, at - 1, -1):
        text[np.uint64(place)] = np.uint64(_ZERO) + left % np.uint64(10)
        left //= np.uint64(10)
    return end


@subroutine
def _write_literal(text: Bytes, at: int, meanings: Records, packed: int) -> int:
    meaning = meanings[variable_of(packed)]
    at = write_number(text, at, meaning.operation)
    text[at], text[at + 1] = _MORE if meaning.sign > 0 else _LESS, _EQUAL
    if meaning.sign:
        return write_number(text, at + 2, meaning.sign * value_of(packed) + meaning.shift)
    return write_number(text, at + 1, meaning.later)


@kernel
def write_steps(words: Ints, until: int, trimmed: Trimmed, meanings: Records, text: Bytes) -> int:
    attempts, numbers = trimmed.attempts, trimmed.numbers
    at = start = 0
    while start < min(len(words), until):
        index, end = start + RECORD_HEADER, start + words[start + END] - 1
        literals, own_id, start = words[start + LITERALS], words[start + ID], end + 1
        if literals == TEXT:
            for byte in words[index:end].view(np.uint8):
                text[at], at = byte, at + (byte != 0)
            continue
        if literals:
            if not numbers[place_of(attempts, own_id)]:
                continue
            text[at], text[at + 1] = _N, _SPACE
            at = write_number(text, at + 2, numbers[place_of(attempts, own_id)])
            for _ in range(literals):
                text[at] = _SPACE
                at, index = _write_literal(text, at + 1, meanings, words[index]), index + 1
            text[at], text[at + 1], at = _SPACE, _COLON, at + 2
        else:
            text[at], at = _D, at + 1
        written, previous = 0, -1
        while index < end:
            hint, index = words[index], index + 1
            rule, named = hint & RULE_MASK, hint >> RULE_BITS
            # One hint both finds an order and pushes along it, in either direction. Only within
            # a job can that come round again, through a maximum wait.
            if rule == BY_EDGE and hint == previous and meanings[named].job < 0:
                continue
            if written == _HINTS_ON_A_LINE and not literals:
                text[at], text[at + 1], at, written = _NEWLINE, _D, at + 2, 0
            text[at], written, previous = _SPACE, written + 1, hint
            if rule == BY_EDGE:
                at = _write_literal(text, at + 1, meanings, literal(named, 1))
            elif rule == BY_NOGOOD:
                text[at + 1] = _N
                at = write_number(text, at + 2, numbers[place_of(attempts, named)])
            elif rule == BY_COST:
                text[at + 1] = _C
                at = write_number(text, at + 2, meanings[named].job)
            elif rule == BY_PRICES:
                text[at + 1], at = _W, at + 2
            elif rule == BY_MACHINE:
                text[at + 1], deduced, index = _M, words[index], index + 1
                if meanings[variable_of(deduced)].operation < 0:
                    # A machine that fails deduces the impossible: a start of -1 or less.
                    deduced = literal(named + 1, meanings[named + 1].shift + 1)
                at = _write_literal(text, at + 2, meanings, deduced)
            else:
                text[at + 1] = _P
                at = _write_literal(text, at + 2, meanings, literal(named, 1))
        text[at], at = _NEWLINE, at + 1
    return at
