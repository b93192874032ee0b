"""What a workbook's number formats make of a number: a date, a length of time or a name."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from jobshop.dates import unit_named
from jobshop.formats.tables.cells.content import Cell, Fault, FormattedNumber
from jobshop.formats.tables.cells.numerals import without_noise
from jobshop.numbers import MAX_DIGITS, Number, number_text

NumberReader = Callable[[str], Cell]


# The formats that a workbook names by number alone (ECMA-376, part 1, 18.8.30).
_BUILT_IN = {
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm:ss",
}
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|general|am/pm|a/p|.', re.IGNORECASE | re.DOTALL)
_DIGITS = ("0", "#", "?", "general")
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")
# A smaller count of days is a length of time, or the time of a day that has no date.
_FIRST_DATE = 367
_MILLISECONDS_A_DAY = 86_400_000
_ISO_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


def number_reader(format_id: int, code: str | None, day_zero: datetime) -> NumberReader:
    tokens = _TOKEN.findall((code or _BUILT_IN.get(format_id, ""))[:255])
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    signs = {token.lower() for token in tokens}
    if any(map(_ELAPSED.fullmatch, signs)):
        return partial(_timed, day_zero, math.inf)
    # Unquoted letters beside digits are a unit, as in 0.0 h.
    if signs & set("dmyhs") and (signs.isdisjoint(_DIGITS) or _has_split_seconds(tokens)):
        is_clock = "y" not in signs and signs & set("hs")
        return partial(_timed, day_zero, _FIRST_DATE if is_clock else -math.inf)
    parts = [token for token in tokens if token[0] not in "[_*"]
    is_padded = "0" in parts and len(parts) > 1 and not signs & set("#?.,%e/@")
    if (unit := _unit_in(parts)) or is_padded:
        return partial(_shown, parts if is_padded else [], unit)
    return plain_number


def plain_number(text: str) -> Number | Fault:
    if text.isascii() and text.isdigit() and len(text) < MAX_DIGITS:
        return int(text)
    number = float(text)
    if not abs(number) < 10.0**MAX_DIGITS:
        return Fault(f"a number of more than {MAX_DIGITS} digits", "Use a coarser unit.")
    return without_noise(Decimal(repr(number)))


def iso_cell(text: str) -> Cell:
    """A strict workbook's date, time or length. Excel leaves binary noise in the seconds."""
    if found := _ISO_LENGTH.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        length = _to_milliseconds(timedelta(days, seconds, hours=hours, minutes=minutes))
        return -length if found[1] else length
    text = text.removesuffix("Z")
    if text[2:3] == ":":
        return _to_milliseconds(datetime.fromisoformat(f"0001-01-01T{text}") - datetime.min)
    moment = datetime.fromisoformat(text)
    if moment.year <= 1900:
        # Writers disagree by a day on where a length of time counts from.
        return Fault(f"{text[:19]}, a time without a date", "Write it as a number or a full date.")
    fraction = timedelta(microseconds=moment.microsecond)
    return moment - fraction + _to_milliseconds(fraction)


def _to_milliseconds(length: timedelta) -> timedelta:
    return timedelta(milliseconds=round(length / timedelta(milliseconds=1)))


def _timed(day_zero: datetime, first_date: float, text: str) -> Cell:
    days = float(text)
    try:
        length = timedelta(milliseconds=round(days * _MILLISECONDS_A_DAY))
        return length if days < first_date else day_zero + length
    except (OverflowError, ValueError):
        return Fault(f"{text[:40]} formatted as a date", "Format the cell as a number.")


def _shown(parts: list[str], unit: str | None, text: str) -> Cell:
    number = plain_number(text)
    if isinstance(number, Fault):
        return number
    is_padded = parts and isinstance(number, int) and number >= 0
    return FormattedNumber(
        number, _padded(parts, str(number)) if is_padded else number_text(number), unit
    )


def _padded(parts: list[str], digits: str) -> str:
    """7 as 007 or as M-07: digits fill the zeros from the right, and the first takes the rest."""
    zeros = parts.count("0")
    digits = digits.zfill(zeros)
    first = len(digits) - zeros + 1
    fillings = iter([digits[:first], *digits[first:]])
    return "".join(next(fillings) if part == "0" else _literal(part) for part in parts).strip()


def _has_split_seconds(tokens: list[str]) -> bool:
    return re.search(r"(?i)s\\?[.,]0", "".join(tokens)) is not None


def _unit_in(parts: list[str]) -> str | None:
    """The unit of 0.0 "min" or of 0 "h/part". Letters before the digits, as in W12, are none."""
    if not parts or parts[0].lower() not in _DIGITS:
        return None
    words = (_literal(part) for part in parts if part.lower() not in (*_DIGITS, ".", ","))
    return unit_named("".join(words).partition("/")[0])


def _literal(token: str) -> str:
    return token.strip('"').removeprefix("\\")
