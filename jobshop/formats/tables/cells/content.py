"""What a cell can hold, and how any name survives as the text of one."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from jobshop.date_text import date_text
from jobshop.errors import UnsupportedError
from jobshop.numbers import Number, number_text

# The dates from which spreadsheets count their days.
DAY_ZERO, DAY_ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

LONGEST_TEXT = 32_767  # What a spreadsheet's cell holds.
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
BLANK = rf"[\s{_INVISIBLE}]"
# What XML cannot hold or a text file would not keep, and what already looks like an escape.
NEEDS_ESCAPE = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})"
# The full-width and small forms of = + - @, with which a formula may begin too.
WIDE_SIGNS = "\uff1d\uff0b\uff0d\uff20\ufe66\ufe62\ufe63\ufe6b"

_BLANKS = _INVISIBLE + "".join(filter(str.isspace, map(chr, range(0x3001))))
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


class FormattedNumber(NamedTuple):
    """A number with a format. Its text, such as 007, counts in a name, and its unit in a time."""

    number: Number
    text: str
    unit: str | None = None


class Fault(NamedTuple):
    """A cell without a value. It is an error only in a column that is read."""

    what: str
    remedy: str


Cell = str | Number | FormattedNumber | datetime | timedelta | Fault
# A line of a file, or the words for a row elsewhere, with the filled cells by column.
Place = int | str
Row = tuple[Place, Mapping[int, Cell]]
Value = str | Number | datetime | None


class Sheet(NamedTuple):
    """A table to be written."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


def error_cell(code: str) -> Fault:
    return Fault(f"the spreadsheet error {code}", "Mend its formula, or type the value.")


def trimmed(text: str) -> str:
    return text.strip() if text.isascii() else text.strip(_BLANKS)


def cell_text(cell: Cell) -> str:
    match cell:
        case str():
            return cell
        case FormattedNumber():
            return cell.text
        case Fault():
            return cell.what
        case datetime():
            return date_text(cell).removesuffix(" 00:00")
        case timedelta():
            return str(cell)
    return number_text(cell)


def escaped(text: str, pattern: re.Pattern[str]) -> str:
    """`text` with each letter that `pattern` finds written as workbooks do: `_x000D_`."""
    result = pattern.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(result) > LONGEST_TEXT:
        cause = f"a cell cannot hold the {len(text):,} letters of {text[:20]!r}…"
        raise UnsupportedError(cause, "Write .json instead.")
    return result


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
