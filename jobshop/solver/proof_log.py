"""The reasoning that a run's searches record, from which a proof is cut afterwards."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np

from jobshop.solver.arrays import Ints

# So much of a log stays in memory. A small proof then needs no disk at all.
BYTES_IN_MEMORY = 64_000_000


class Chunk(NamedTuple):
    """Whole records of one attempt, as `size` words from word `start` of the log."""

    attempt: int
    start: int
    size: int


class Refutation(NamedTuple):
    """The log's first `chunks` show that `attempt` found no schedule within `cap`.

    A search that knows which of its records are needed gives their text by `steps` instead.
    That is told how to report the share that is done.
    """

    cap: int
    source: str
    attempt: int
    chunks: int
    steps: Callable[[Callable[[float], None]], Iterator[bytes]] | None = None


class ProofLog:
    """An *attempt* is one search from its start, under a cap that only falls. Thread-safe.

    The log closes at `limit` bytes or on a full disk, and `closed_by` then says why. What was
    refuted until then can still be proved. The engine's records may have a lower limit of their
    own, which does not close it. `claims` are the refutations in which a user's
    propagator had a part, so that their proofs may well fail. `unconfirmed` counts the
    deductions that were taken from such a propagator, to keep the proof whole.
    """

    def __init__(self, limit: int, limit_of_records: int | None = None) -> None:
        self.limit = limit
        self._room_for_records = limit if limit_of_records is None else limit_of_records
        self.chunks: list[Chunk] = []
        self.nogood_counts: list[int] = []
        self.refutations: list[Refutation] = []
        self.claims: list[Refutation] = []
        self.unconfirmed = 0
        self.left_out_shop_rules = False
        self.closed_by: str | None = None
        self._words = 0
        self._in_memory: dict[Chunk, Ints] = {}
        self._file: IO[bytes] | None = None
        self._file_start = 0
        self._lock = threading.RLock()

    @property
    def size(self) -> int:
        return 8 * self._words

    def new_attempt(self) -> int:
        with self._lock:
            self.nogood_counts.append(0)
            return len(self.nogood_counts) - 1

    def append(self, attempt: int, words: Ints, nogood_count: int) -> bool:
        """Say whether the log still takes records. `nogood_count` is the attempt's total so far."""
        with self._lock:
            self._room_for_records -= words.nbytes
            is_short_of_room = self._room_for_records < 0 and self.size + words.nbytes <= self.limit
            if len(words) and not is_short_of_room and (chunk := self.keep(attempt, words)):
                self.chunks.append(chunk)
                self.nogood_counts[attempt] = nogood_count
            return self.closed_by is None and not is_short_of_room

    def keep(self, attempt: int, words: Ints) -> Chunk | None:
        """Store words that only their writer will look for, unless the log has closed."""
        with self._lock:
            if self.closed_by is None and self.size + words.nbytes > self.limit:
                self.closed_by = f"the log reached its limit of {self.limit / 1e6:,g} MB"
            if self.closed_by is not None:
                return None
            chunk = Chunk(attempt, self._words, len(words))
            try:
                self._store(chunk, words)
            except OSError as error:
                self.closed_by = f"the log could not be written ({error.strerror})"
                return None
            self._words += len(words)
            return chunk

    def read(self, chunk: Chunk) -> Ints:
        """Only once the searches have ended."""
        if self._file is None or chunk in self._in_memory:
            return self._in_memory[chunk]
        self._file.seek(8 * (chunk.start - self._file_start))
        return np.fromfile(self._file, np.int64, chunk.size)

    def is_in_memory(self, last: Refutation) -> bool:
        return last.steps is None and all(c in self._in_memory for c in self.chunks[: last.chunks])

    def discard(self) -> None:
        self._in_memory.clear()
        if self._file is not None:
            self._file.close()

    def _store(self, chunk: Chunk, words: Ints) -> None:
        if 8 * (chunk.start + chunk.size) <= BYTES_IN_MEMORY:
            self._in_memory[chunk] = words.copy()
            return
        if self._file is None:
            # It has no name, so nothing is left behind even after kill -9.
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._file_start = chunk.start
        left = words.data.cast("B")
        while left:
            left = left[self._file.write(left) :]
