"""From what a user types (`FILE`, `FILE:NAME` or `-`) to a source."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.formats.common.decoding import decode
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.formats.sources.archives import unpacked
from jobshop.formats.sources.source import Source

PathLike = str | os.PathLike[str]

STANDARD_INPUT = "-"


def locate(location: PathLike) -> tuple[str, str | None]:
    """The file and the part of it that are meant. A file's own name may hold colons."""
    text = os.fspath(location)
    end = len(text)
    while end > 0:
        if names_a_file(text[:end]):
            return text[:end], text[end + 1 :] or None
        end = text.rfind(":", 0, end)
    return text, None


def names_a_file(path: str) -> bool:
    # Unlike Path's methods, these two never raise, whatever the text.
    return path == STANDARD_INPUT or (os.path.exists(path) and not os.path.isdir(path))  # noqa: PTH110, PTH112


@contextmanager
def opened(location: PathLike, options: ReadOptions = NO_OPTIONS) -> Iterator[Source]:
    """The file as a source, out of any archive. An error inside the block gains its path."""
    path, part = locate(location)
    is_piped = path == STANDARD_INPUT
    try:
        yield unpacked(Source(_bytes(path), "" if is_piped else Path(path).name, options, part))
    except InputError as error:
        raise error.at("standard input" if is_piped else os.fspath(location)) from None


def read_text(path: PathLike) -> str:
    """The text of a plain file in any encoding, with every line end as a line feed."""
    try:
        return decode(_bytes(os.fspath(path)), label=Path(path).name)
    except InputError as error:
        raise error.at(os.fspath(path)) from None


def _bytes(path: str) -> bytes:
    try:
        if path == STANDARD_INPUT:
            return _piped_bytes()
        if Path(path).is_dir():
            raise InputError("this is a folder", "Name a file in it.")
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_file_size(size)
            return file.read() if size else _streamed(file)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.") from None
    except (OSError, ValueError) as error:
        cause = f"cannot read the file ({getattr(error, 'strerror', None) or error})"
        raise InputError(cause, "Check the path and its permissions.") from None


def _piped_bytes() -> bytes:
    stream = getattr(sys.stdin, "buffer", None)
    if stream is None or not (data := _streamed(stream)):
        raise InputError("it is empty", "Pipe a file into the command, and give - only once.")
    return data


def _streamed(stream: BinaryIO) -> bytes:
    """A pipe has no size to ask for."""
    chunks, size = [], 0
    while chunk := stream.read(2**20):
        chunks.append(chunk)
        size += len(chunk)
        limits.check_file_size(size)
    return b"".join(chunks)
