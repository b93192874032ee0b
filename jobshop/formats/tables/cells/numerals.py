"""Numbers as spreadsheets write them: decimal commas, thousands separators and binary noise."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.numbers import MAX_DECIMALS, Number, decimal_places, unscaled

# The decimal mark that a kind of file suggests, where its numbers do not show theirs.
Habit = Literal["point", "comma", "either"]

_LONGEST = 60
_FULL_WIDTH = {ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789.,-"}
_PLAIN_SIGNS = str.maketrans("−\u2019\xa0\u202f\u2009", "-'   ") | _FULL_WIDTH
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}([{other}' ])(?:[0-9]{{3}}\1)*[0-9]{{3}}{indian}"
        rf"|(?=[{mark}][0-9]))(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]{{1,2}})?"
    )
    for mark, other, indian in ((".", ",", r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", ""))
}
_NOISY_DIGITS = 13
_NOISE = Fraction(1, 10**9)


class Numerals:
    """Reads a table's numbers. Those that can be read only one way settle the others."""

    def __init__(self, texts: Iterable[str], habit: Habit) -> None:
        self._habit = habit
        self._evidence: dict[str, str] = {}
        self._has_noticed = False
        for text in texts:
            if len(marks := _possible_marks(text.translate(_PLAIN_SIGNS))) == 1:
                self._evidence.setdefault(marks[0], text)

    def number(self, text: str, is_count: bool = False) -> Number | None:
        """None if `text` is no number. An error's cause continues a sentence about it."""
        text = text.translate(_PLAIN_SIGNS)
        if not (marks := _possible_marks(text)):
            return None
        either = _EITHER.fullmatch(text)
        mark = self._settled_mark(text, either[1], is_count) if either else marks[0]
        digits = re.sub(r"[.,' ]", lambda found: "." if found[0] == mark else "", text)
        return without_noise(Decimal(digits))

    def _settled_mark(self, text: str, separator: str, is_count: bool) -> str:
        # A count has no decimals, unless the table writes decimals this way: 2.500 is then 2.5.
        marks_decimals = separator in self._evidence or (separator, self._habit) == (".", "point")
        if is_count and not text.endswith("000") and not marks_decimals:
            return "," if separator == "." else "."
        if len(self._evidence) == 1:
            ((mark, example),) = self._evidence.items()
            if mark != separator and not self._has_noticed:
                self._has_noticed = True
                whole = text.replace(separator, "")
                notice(f"{text!r} is read as {whole}, since the table also holds {example!r}.")
            return mark
        # Only a fixed number of decimals, or of thousands, leaves a zero at the end.
        is_usual = self._habit == "point" or (self._habit == "either" and text[-1] != "0")
        if separator == "." and is_usual and not self._evidence:
            return "."
        raise InputError(
            "whose separator may mark decimals or thousands",
            f"Write {text.replace(separator, '')} or {text}0, whichever you mean, or save the "
            "sheet as .xlsx with numbers in its cells.",
        )


def without_noise(number: Decimal) -> Number:
    """The number that was typed, where binary arithmetic has left a trace in the last digits."""
    places, scale = decimal_places(number), 10**MAX_DECIMALS
    if places == 0:
        return int(number)
    if places > MAX_DECIMALS and number.adjusted() + 1 + places >= _NOISY_DIGITS:
        nearest = round(Fraction(number) * scale)
        if abs(Fraction(number) - Fraction(nearest, scale)) <= _NOISE * max(
            1, abs(nearest) // 10**11
        ):
            return unscaled(nearest, scale)
    return number


def _possible_marks(text: str) -> list[str]:
    if len(text) > _LONGEST:
        return []
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
