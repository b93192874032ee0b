"""The errors that the product raises on purpose."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used: where it is, why, and what to do about it."""

    def __init__(
        self, cause: str, remedy: str = "", file: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def at(self, file: str | None = None, line: int | None = None) -> "InputError":
        """The same error with the missing parts of its place filled in."""
        return type(self)(self.cause, self.remedy, self.file or file, self.line or line)

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text.rstrip('.')}. {self.remedy}".rstrip()


class UnsupportedError(InputError):
    """The input is sound, but holds something that the chosen method or format cannot model."""


class InternalError(RuntimeError):
    """A fault of the product's own, such as two of its parts contradicting each other."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a mistyped `word`: the nearest known ones, or else the choice there is."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=3)
    if nearest:
        return f"Did you mean {' or '.join(repr(by_folded[name]) for name in nearest)}?"
    names = list(by_folded.values())
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:20])}{', …' if len(names) > 20 else '.'}"


def refuse_repeats(what: str, names: Iterable[str], remedy: str = "List each once.") -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{what} {name!r} is listed {count} times", remedy)
