"""Record why each nogood and each bound at the root holds, for a proof.

A record is a header, the literals of a nogood, hints, and its own size, so that a log can be
read from either end. A hint names the rule behind one event. A record with no literals holds at
the root. Pushes along a route get no hint, since a checker makes them unasked.
"""

import numpy as np

from cpmodels.engine.compiling import inline, kernel, subroutine
from cpmodels.engine.fixpoint import pushed_by
from cpmodels.engine.store import (
    COST,
    CYCLE,
    MACHINE_RULE,
    NO_ROOM,
    NOGOOD,
    PUSH,
    Store,
    literal,
    variable_of,
)
from jobshop.solver.arrays import Ints
from jobshop.solver.proof_log import ProofLog, Refutation

# A record's header. A nogood's id is its attempt, and then its number within that.
ID, LITERALS, END, RECORD_HEADER = 0, 1, 2, 3
ID_BITS = 32
# In place of a count of literals: the record holds at the root, and is lines of a proof already.
TEXT = -1

# A hint's low bits. The others hold an order, a nogood's id, a job's variable, an order, and a
# variable of the machine. A machine's hint is followed by the literal that its rule deduced.
BY_EDGE, BY_NOGOOD, BY_COST, BY_PATH, BY_MACHINE, BY_PRICES = range(6)
RULE_BITS = 3
RULE_MASK = (1 << RULE_BITS) - 1

# A search hands over its records once they fill this many words.
CHUNK_WORDS = 2**18


@inline
def open_record(store: Store, log: Ints, literals: int) -> int:
    """Begin a record, and return where its hints go."""
    start: int = store.status[0].log_used
    log[start + ID], log[start + LITERALS] = store.status[0].next_id, literals
    return start + RECORD_HEADER + literals


@inline
def close_record(store: Store, log: Ints, end: int) -> None:
    status = store.status[0]
    log[status.log_used + END] = log[end] = end + 1 - status.log_used
    status.log_used = end + 1


@subroutine
def _order_on_cycle(store: Store, last: int) -> int:
    """An order that pushed, in the first stretch of a chain of pushes that begins where it ends."""
    trail, index, order = store.trail, last, 0
    while True:
        if trail[index].detail != store.status[0].true:
            order = trail[index].detail
        later = last
        while later != index and trail[later].variable != variable_of(trail[index].cause):
            later = pushed_by(store, later)
        if later != index:
            return order
        index = pushed_by(store, index)


@inline
def write_hint(store: Store, log: Ints, end: int, index: int) -> int:
    """Add the hint for an event at `end`, if it needs one, and return the new end."""
    event = store.trail[index]
    if event.kind == PUSH:
        if event.detail == store.status[0].true:
            return end
        hint = event.detail << RULE_BITS | BY_EDGE
    elif event.kind == NO_ROOM:
        hint = np.int64(event.variable) << RULE_BITS | BY_EDGE
    elif event.kind == NOGOOD:
        hint = event.detail << RULE_BITS | BY_NOGOOD
    elif event.kind == COST:
        hint = store.jobs[max(0, event.cause)].last << RULE_BITS | BY_COST
    elif event.kind == CYCLE:
        hint = (_order_on_cycle(store, event.cause) ^ 1) << RULE_BITS | BY_PATH
    elif event.kind == MACHINE_RULE:
        member = store.members[store.machines[event.cause].first_member]
        log[end] = 2 * member << RULE_BITS | BY_MACHINE
        end, hint = end + 1, literal(event.variable, event.value)
    else:
        return end
    log[end] = hint
    return end + 1


@kernel
def record_trail(store: Store, log: Ints) -> None:
    """Record the root's new events, or after one failed decision the nogood that denies it."""
    status = store.status[0]
    end = first = open_record(store, log, status.level)
    if status.level:
        log[first - 1] = literal(store.trail[0].variable, store.trail[0].value)
        status.next_id += 1
    for index in range(status.recorded, status.events):
        end = write_hint(store, log, end, index)
    if not status.level:
        status.recorded = status.events
    if end > first or status.level:
        close_record(store, log, end)


def as_words(text: bytes) -> Ints:
    """Padded with zeros."""
    return np.frombuffer(text + bytes(-len(text) % 8), np.int64)


class Recorder:
    """One search's records on their way to the run's log. An empty buffer means none are made."""

    def __init__(self, store: Store, log: ProofLog | None) -> None:
        self._status, self._log, self._attempt = store.status[0], log, 0
        self.buffer: Ints = np.zeros(0, dtype=np.int64)
        self.make_room(store)

    @property
    def is_on(self) -> bool:
        return self._log is not None and self._log.closed_by is None

    def make_room(self, store: Store) -> None:
        """Past a full chunk, there must be room for the longest record."""
        self.flush()
        if self.is_on:
            self.buffer = np.empty(CHUNK_WORDS + 2 * len(store.trail) + len(store.low), np.int64)

    def begin_attempt(self) -> None:
        """What was neither refuted nor shared is needed by nobody, and is dropped."""
        if self._log is not None:
            self._attempt = self._log.new_attempt()
        self._status["log_used"], self._status["next_id"] = 0, self._attempt << ID_BITS
        self._status["recorded"] = self._status["events"]

    def stop(self) -> None:
        self._log, self.buffer = None, self.buffer[:0]

    def record_trail(self, store: Store) -> None:
        if self._status["log_used"] >= CHUNK_WORDS:
            self.flush()
        if len(self.buffer) and self._status["recorded"] < self._status["events"]:
            record_trail(store, self.buffer)

    def record_paths(self, orders: Ints) -> None:
        """At the root, each of these orders follows from a path of those that are known."""
        self.flush()
        size = RECORD_HEADER + len(orders) + 1
        self._append(np.concatenate([[0, 0, size], orders << RULE_BITS | BY_PATH, [size]]))

    def record_text(self, lines: bytes) -> None:
        self.flush()
        words = as_words(lines)
        size = RECORD_HEADER + len(words) + 1
        self._append(np.concatenate([[0, TEXT, size], words, [size]]))

    def flush(self) -> None:
        self._append(self.buffer[: self._status["log_used"]])
        self._status["log_used"] = 0

    def conclude(self, cap: int, source: str) -> Refutation | None:
        """Where all that is known at the root can be found in the log, if it is there."""
        self.flush()
        if self._log is None:
            return None
        return Refutation(cap, source, self._attempt, len(self._log.chunks))

    def _append(self, words: Ints) -> None:
        count = int(self._status["next_id"]) - (self._attempt << ID_BITS)
        if self._log is not None and not self._log.append(self._attempt, words, count):
            self.stop()
