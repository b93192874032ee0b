"""A proof's steps, which stay in their file since they may not fit in memory."""

import gzip
import hashlib
import io
import os
import threading
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import IO, Any

from jobshop.errors import InputError

LAST_LINE = b"end\n"
LONGEST_LINE = 2**26
DEFAULT_LIMIT_MB = 4_000

_BLOCK = 2**19
# Steps pack to about a third. Far more than that is no proof, and would take long to unpack.
_MOST_UNPACKING, _ALWAYS_UNPACKED = 100, 2**27
_REMEDY = "Get a whole copy, or make the proof again."


def size_limit() -> int:
    """The most bytes of a proof's file, and of the log that it is cut from."""
    given = os.environ.get("JOBSHOP_PROOF_LIMIT") or str(DEFAULT_LIMIT_MB)
    if not (given.isascii() and given.isdigit() and len(given) <= 12):
        raise InputError(f"JOBSHOP_PROOF_LIMIT is {given!r}", "Use a whole number of megabytes.")
    return int(given) * 10**6


class Proof:
    """Steps that a checker can follow one by one. It owns `file`, a whole proof's file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._lock = file, threading.Lock()
        weakref.finalize(self, file.close)
        self.size = file.seek(0, os.SEEK_END)
        self.is_compressed = self._read(0, 2) == b"\x1f\x8b"

    def content(self) -> Iterator[bytes]:
        """The file as it is."""
        return (self._read(start, _BLOCK) for start in range(0, self.size, _BLOCK))

    def first_line(self) -> bytes:
        with self._text() as text:
            return text.readline(1000)

    @cached_property
    def size_of_steps(self) -> int:
        """In bytes. Finding it reads the whole file, and so shows any damage to that."""
        return sum(map(len, self.steps()))

    def steps(self) -> Iterator[bytes]:
        """Blocks of whole lines, from the second to the last but one."""
        size = 0
        with self._text() as text:
            text.readline(1000)
            block = b""
            while more := text.read(_BLOCK):
                more += text.readline(LONGEST_LINE)
                size += len(more)
                if (
                    len(more) > LONGEST_LINE
                    or size > _MOST_UNPACKING * self.size + _ALWAYS_UNPACKED
                ):
                    raise InputError("the file holds far more text than a proof would", _REMEDY)
                if block:
                    yield block
                block = more
        if not (b"\n" + block).endswith(b"\n" + LAST_LINE):
            raise InputError("the proof is cut short or edited: it does not stop at 'end'", _REMEDY)
        yield block.removesuffix(LAST_LINE)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Proof) and self._digest() == other._digest()

    def __hash__(self) -> int:
        return self.size

    def __reduce__(self) -> tuple[Any, ...]:
        return Proof, (io.BytesIO(b"".join(self.content())),)

    def __repr__(self) -> str:
        return f"Proof({self.size:,} bytes)"

    def _digest(self) -> list[bytes]:
        return [hashlib.sha256(block).digest() for block in self.content()]

    def _read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    @contextmanager
    def _text(self) -> Iterator[io.BufferedIOBase]:
        stream = io.BufferedReader(_Cursor(self._read), _BLOCK)
        try:
            yield gzip.GzipFile(fileobj=stream) if self.is_compressed else stream
        except EOFError:
            raise InputError("the proof is cut short", _REMEDY) from None
        except (OSError, zlib.error) as error:
            raise InputError(f"the proof is damaged ({error})", _REMEDY) from None


class _Cursor(io.RawIOBase):
    """A place of one's own in a file that several may be reading."""

    def __init__(self, read_at: Callable[[int, int], bytes]) -> None:
        self._read_at, self._position = read_at, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        found = self._read_at(self._position, len(buffer))
        buffer[: len(found)] = found
        self._position += len(found)
        return len(found)
