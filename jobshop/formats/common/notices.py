"""Warnings about input that can be read, but may not say what its author meant."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence

from jobshop.instance import Instance

_LIST_SIGN = re.compile(r"\s*(?:[,;/|+&\n]| or )\s*")
_SEPARATOR = re.compile(r";|,(?![0-9]|[^(]*\))")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
_NUMBERED = re.compile(r"([^0-9]*)[0-9]+")
_MOST_NAMED = 20


class InputWarning(UserWarning):
    """The input was read as it stands, but part of it deserves a second look."""


def notice(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _looks_listed(parts: Sequence[str], machines: Collection[str]) -> bool:
    """Whether the parts of a name look like machines: one is, or all are numbered alike."""
    if len(parts) < 2:
        return False
    stems = {found[1] if (found := _NUMBERED.fullmatch(part)) else None for part in parts}
    is_alike = len(stems) == 1 and None not in stems
    return is_alike or any(part in machines for part in parts)


def notice_look_alikes(instance: Instance) -> None:
    """A slip such as 'Saw' for 'saw' makes a second machine, and so an easier shop."""
    kinds = {"jobs": [job.name for job in instance.jobs], "machines": instance.machines}
    for kind, names in kinds.items():
        if pair := _look_alikes(names):
            nfc_equal = len({unicodedata.normalize("NFC", name) for name in pair}) == 1
            shown = " and ".join(map(ascii if nfc_equal else repr, pair))
            notice(f"{shown} are taken as two different {kind}. If they are one, spell it one way.")
    if name := _list_of_machines(instance.machines):
        notice(f"{name!r} is taken as one machine. For alternatives, give each a row of its own.")


def _list_of_machines(machines: Collection[str]) -> str | None:
    known = set(machines)
    for name in machines:
        if len(name) < 200 and (
            _SEPARATOR.search(name) or _looks_listed(_LIST_SIGN.split(name), known)
        ):
            return name
    return None


def _look_alikes(names: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        plain = _LEADING_ZEROS.sub("", plain)
        if seen.setdefault(plain, name) != name:
            return seen[plain], name
    return None
