"""One node's reasoning as lines of a proof: its multipliers, and the nogood of its windows.

If the learning search refuted the node, the nogoods that it needed for that come between them.
"""

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import kernel
from cpmodels.engine.nogoods import HEADER, SIZE, Nogoods
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.recording import (
    BY_COST,
    BY_PRICES,
    CHUNK_WORDS,
    close_record,
    open_record,
    write_hint,
)
from cpmodels.engine.store import NO_ROOM, Store, variable_of
from cpmodels.learning.lcg_solver import FIRST_NOGOODS
from cpmodels.proofs.trimming import mark_needed, unmarked
from cpmodels.proofs.writing import BYTES_FOR_A_WORD, Bytes, meanings_of, write_number, write_steps
from cpmodels.tree.grid import Grid
from cpmodels.tree.pricing import Multipliers
from jobshop.solver.arrays import Ints, Shop

FIRST_NUMBER = FIRST_NOGOODS + 2
"""The nogoods inside a node have lower numbers than this, and those of the nodes do not."""

_NUMBER_MARK = b"n 1 "
_SPACE, _COLON = b" :"


def numbered(text: bytes, number: int) -> bytes:
    """A node's lines, without their last line feed, with a number for the node's own nogood."""
    earlier, feed, last = text.rpartition(b"\n")
    return b"".join([earlier, feed, b"n %d " % number, last.removeprefix(_NUMBER_MARK)])


class NodeWriter:
    """Buffers for one thread. `words` is where the learning search records its nogoods."""

    def __init__(self, shop: Shop, grid: Grid, engine: Propagation) -> None:
        store, layout = engine.store, grid.layout
        self._engine, self._meanings = engine, meanings_of(shop, engine.pairs, engine.blocks)
        self.words = np.empty(CHUNK_WORDS + 4 * len(store.trail) + 2 * len(store.low), np.int64)
        self._trimmed = unmarked([FIRST_NUMBER], 0, len(self.words))
        self._is_named = np.zeros(len(store.low), np.bool_)
        size = BYTES_FOR_A_WORD * len(self.words) + 12 * shop.machine_count * (layout.buckets + 1)
        self._text = np.empty(size, np.uint8)
        # A proof lists the machines as they first appear.
        self._machines = np.argsort(np.unique(shop.option_machine, return_index=True)[1])
        sizes = grid.denominator, layout.cell, layout.cells_in_bucket, layout.buckets
        self._opening = b"w %d %d %d %d" % sizes

    def multipliers(self, multipliers: Multipliers) -> bytes:
        size = _write_rows(multipliers, self._machines, self._text)
        return self._opening + self._text[:size].tobytes() + b"\n"

    def nogood(self, literals: Ints, priced_at: int) -> bytes:
        """The events on the trail, with the multipliers' hint after `priced_at` of them."""
        engine, trimmed = self._engine, self._trimmed
        learned = int(engine.status["next_id"])
        state = engine.store, engine.nogoods
        size = _record(*state, literals, priced_at, self._is_named, self.words)
        trimmed.numbers[:learned], trimmed.numbers[learned] = 0, 1
        trimmed.totals[0] = 1, 0, 0, 0
        mark_needed(self.words[:size], 0, 0, trimmed)
        size = write_steps(self.words[:size], size, trimmed, self._meanings, self._text)
        return self._text[:size].tobytes()


@kernel
def _write_rows(multipliers: Multipliers, machines: Ints, text: Bytes) -> int:
    at = 0
    for machine in machines:
        text[at], text[at + 1], at, zeros = _SPACE, _COLON, at + 2, 0
        for multiplier in multipliers[machine]:
            if multiplier and zeros:
                text[at] = _SPACE
                at = write_number(text, at + 1, -zeros * (zeros > 1))
            if multiplier:
                text[at] = _SPACE
                at = write_number(text, at + 1, multiplier)
            zeros = 0 if multiplier else zeros + 1
    return at


@kernel
def _record(
    store: Store,
    nogoods: Nogoods,
    literals: Ints,
    priced_at: int,
    is_named: NDArray[np.bool_],
    words: Ints,
) -> int:
    status = store.status[0]
    is_named.fill(False)
    for start in nogoods.starts[: status.nogoods]:
        for literal in nogoods.arena[start + HEADER :][: nogoods.arena[start + SIZE]]:
            is_named[variable_of(literal)] = True
    end = open_record(store, words, len(literals))
    for place, literal in enumerate(literals):
        words[end - len(literals) + place] = literal
    for index in range(status.events + 1):
        if index == priced_at:
            words[end], end = BY_PRICES, end + 1
        if index == status.events:
            break
        # The hint of a push finds its order again, so only a nogood can need an order by itself.
        event = store.trail[index]
        if event.kind != NO_ROOM or is_named[event.variable] or is_named[event.variable ^ 1]:
            end = write_hint(store, words, end, index)
    words[end] = BY_COST
    close_record(store, words, end + 1)
    return end + 2
