"""Choosing one of the instances, sheets or files that a file holds, as in `FILE:NAME`."""

from collections.abc import Sequence

from jobshop.errors import InputError, suggest

_MOST_LISTED = 200


def choose(names: Sequence[str], part: str | None, kind: str) -> int:
    """The index of `part`, which is a name or a number from 1. An only one needs no choosing."""
    if not names:
        raise InputError(f"it holds no {kind}s", "Check that it is the right file.")
    if part is None:
        if len(names) == 1:
            return 0
        listed = ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
        remedy = f"Choose one by adding its name or number to the path, as in FILE:{names[0]}"
        raise InputError(f"it holds {len(names)} {kind}s: {listed}", remedy)
    matches = [i for i, name in enumerate(names) if name == part]
    matches = matches or [i for i, name in enumerate(names) if name.casefold() == part.casefold()]
    if len(matches) == 1:
        return matches[0]
    if part.isascii() and part.isdigit() and len(part) < 10 and 1 <= int(part) <= len(names):
        return int(part) - 1
    by_number = f"Choose by number, from FILE:1 to FILE:{len(names)}."
    if matches:
        raise InputError(f"it holds {len(matches)} {kind}s called {part!r}", by_number)
    remedy = by_number if part.isdigit() else suggest(part, names[:10_000])
    raise InputError(f"it holds no {kind} {part!r}", remedy)
