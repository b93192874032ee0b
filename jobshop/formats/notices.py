"""Warnings about input that can be read, but may not say what its author meant."""

import unicodedata
import warnings
from collections.abc import Iterable

from jobshop.instance import Instance


class InputWarning(UserWarning):
    """The input was read as it stands, but part of it deserves a second look."""


def notice(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def notice_look_alikes(instance: Instance) -> None:
    """A slip such as 'Saw' for 'saw' makes a second machine, and so an easier shop."""
    kinds = {"jobs": [job.name for job in instance.jobs], "machines": instance.machines}
    for kind, names in kinds.items():
        if pair := _look_alikes(names):
            nfc_equal = len({unicodedata.normalize("NFC", name) for name in pair}) == 1
            shown = " and ".join(map(ascii if nfc_equal else repr, pair))
            notice(f"{shown} are taken as two different {kind}. If they are one, spell it one way.")


def _look_alikes(names: Iterable[str]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for name in names:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if seen.setdefault(plain, name) != name:
            return seen[plain], name
    return None
