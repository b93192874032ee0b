"""What is left out of a file: on request, with a notice, or not at all."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from jobshop.errors import UnsupportedError

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_GAPS = re.compile(r"[\s_-]+")
_SHELL_SIGNS = re.compile(r'["$`\\!]')


class Omissions:
    """The names that `--ignore` gave, and those that a reader has left out so far."""

    def __init__(self, requested: Sequence[str] | None = None) -> None:
        self._requested = set(map(_plain, requested or ()))
        self._names: dict[str, None] = {}
        self._of_sheets: set[str] = set()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._names)

    def add(self, names: Iterable[str]) -> None:
        self._names |= dict.fromkeys(names)

    def drops(self, name: str, *, is_readable: bool = False) -> bool:
        """Whether the user asked to leave `name` out, which is then recorded.

        Whoever leaves out a sheet 'Setup' does not mean a readable column of that name too.
        """
        asked = self._requested & _spellings(name)
        if not (asked - self._of_sheets if is_readable else asked):
            return False
        self.add([name])
        return True

    def drops_sheet(self, name: str) -> bool:
        self._of_sheets |= _spellings(name)
        return self.drops(name)


def unmatched(requested: Sequence[str] | None, ignored: Iterable[str]) -> list[str]:
    """The names given to `--ignore` that are none of those left out."""
    found = {spelling for name in ignored for spelling in _spellings(name)}
    return [name for name in requested or () if _plain(name) not in found]


def refusal(kind: str, name: str, cause: str, remedy: str = "") -> UnsupportedError:
    """`cause` continues "the column 'name' …", and `remedy` is another way than leaving it out."""
    return UnsupportedError(f"the {kind} {name!r} {cause}", f"{remedy} {way_out(name)}".lstrip())


def way_out(name: str) -> str:
    word = " ".join(name.split())
    if not re.fullmatch(r"\w+", word):
        word = f"'{word}'" if _SHELL_SIGNS.search(word) else f'"{word}"'
    return f"To go on without it, add --ignore {word}."


def _spellings(name: str) -> set[str]:
    """A heading may be named without its unit."""
    return {_plain(name), _plain(_BRACKETS.sub("", name))}


def _plain(name: str) -> str:
    return _GAPS.sub("", unicodedata.normalize("NFKC", name).casefold())
