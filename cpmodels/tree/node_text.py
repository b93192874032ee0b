"""One node's reasoning as lines of a proof: its multipliers, and the nogood of its windows."""

import numpy as np

from cpmodels.engine.compiling import kernel
from cpmodels.engine.recording import (
    BY_COST,
    BY_PRICES,
    RECORD_HEADER,
    close_record,
    open_record,
    write_hint,
)
from cpmodels.engine.store import NO_ROOM, Store
from cpmodels.proofs.writing import (
    BYTES_FOR_A_WORD,
    Bytes,
    meanings_of,
    untrimmed,
    write_number,
    write_steps,
)
from cpmodels.tree.layout import Layout
from cpmodels.tree.pricing import Multipliers
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs

NUMBER_MARK = b"n 1 "
"""How a node's nogood begins, until it has a number of its own."""

_SPACE, _COLON = b" :"


class NodeWriter:
    """Buffers for one thread."""

    def __init__(self, shop: Shop, costs: Costs, layout: Layout, store: Store, denominator: int):
        self._meanings, self._trimmed = meanings_of(shop, costs), untrimmed()
        self._words = np.empty(RECORD_HEADER + len(store.trail) + len(store.low) + 4, np.int64)
        size = BYTES_FOR_A_WORD * len(self._words) + 12 * shop.machine_count * (layout.buckets + 1)
        self._text = np.empty(size, np.uint8)
        # A proof lists the machines as they first appear.
        self._machines = np.argsort(np.unique(shop.option_machine, return_index=True)[1])
        grid = denominator, layout.cell, layout.cells_in_bucket, layout.buckets
        self._opening = b"w %d %d %d %d" % grid

    def multipliers(self, multipliers: Multipliers) -> bytes:
        size = _write_rows(multipliers, self._machines, self._text)
        return self._opening + self._text[:size].tobytes() + b"\n"

    def nogood(self, store: Store, literals: Ints, priced_at: int) -> bytes:
        """The events on the trail, with the multipliers' hint after `priced_at` of them."""
        words = self._words[: _record(store, literals, priced_at, self._words)]
        size = write_steps(words, len(words), self._trimmed, self._meanings, self._text)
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
def _record(store: Store, literals: Ints, priced_at: int, words: Ints) -> int:
    status = store.status[0]
    status.log_used = status.next_id = 0
    end = open_record(store, words, len(literals))
    for place, literal in enumerate(literals):
        words[RECORD_HEADER + place] = literal
    for index in range(status.events + 1):
        if index == priced_at:
            words[end], end = BY_PRICES, end + 1
        # The hint of a push finds its order again, and no other order is needed.
        if index < status.events and store.trail[index].kind != NO_ROOM:
            end = write_hint(store, words, end, index)
    words[end] = BY_COST
    close_record(store, words, end + 1)
    return end + 2
