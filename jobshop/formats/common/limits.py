"""The most that a file may hold, and checks that refuse more before anything is built for it."""

import re
from itertools import accumulate

from jobshop.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_ARCHIVE_DEPTH = 2
MAX_JSON_DEPTH = 32
MAX_NUMBER_LENGTH = 100
# Each alternative machine and each sublot counts, so this is also the most rows of a table.
MAX_OPERATIONS = 1_000_000
# No layout spends more words, or more items of lists, on one operation.
_VALUES_PER_OPERATION = 7
_CHUNK = 2**18
_BRACKETS = bytes.maketrans(b"{}", b"[]")
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


class LimitError(InputError):
    """The file may be sound, but it is past a limit."""


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        cause = f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
        raise LimitError(cause, "Check that it is the right file.")


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        cause = f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB"
        raise LimitError(cause, "Check that it is the right file.")


def check_archive_depth(depth: int) -> None:
    if depth > MAX_ARCHIVE_DEPTH:
        cause = f"archives are nested more than {MAX_ARCHIVE_DEPTH} deep"
        raise LimitError(cause, "Unpack the file first.")


def check_operations(count: int) -> None:
    """`count` is of operations, alternative machines or rows, whether promised or found."""
    if count > MAX_OPERATIONS:
        raise LimitError(
            f"there are more than {MAX_OPERATIONS:,} operations, which is the limit "
            "(each alternative machine counts)",
            "Schedule a part of the shop at a time.",
        )


def check_number_length(digits: str) -> None:
    """Exact arithmetic takes quadratic time in the length of a number."""
    if len(digits) > MAX_NUMBER_LENGTH:
        raise LimitError("a number has too many digits", "Use a coarser unit.")


def check_words(text: str) -> None:
    """Refuse text with more words or lines than the largest shop has, without keeping them."""
    if len(text) <= _VALUES_PER_OPERATION * MAX_OPERATIONS:
        return
    words = lines = 0
    for start in range(0, len(text), _CHUNK):
        chunk = text[start : start + _CHUNK]
        words, lines = words + len(chunk.split()), lines + chunk.count("\n")
        check_operations(max(words, lines) // _VALUES_PER_OPERATION)


def check_json_size(text: str) -> None:
    """Refuse a shop or schedule in JSON by counting its keys and commas, before it is parsed."""
    if len(text) > MAX_OPERATIONS:
        check_operations(text.count('"duration"'))
        check_operations(text.count('"start"'))
        list_items = text.count(",") - text.count(":") + text.count("{")
        check_operations(list_items // _VALUES_PER_OPERATION)


def check_json_depth(text: str) -> None:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = unescaped.translate(_BRACKETS, _ALL_BUT_STRUCTURE).replace(b'""', b"")
    brackets = re.sub(rb'"[^"]*"?', b"", structure)
    depths = accumulate(map({ord("["): 1, ord("]"): -1}.__getitem__, brackets))
    if MAX_JSON_DEPTH + 1 in depths:
        cause = f"the JSON is nested too deeply, past the limit of {MAX_JSON_DEPTH} levels"
        raise LimitError(cause, "Check its brackets.")
