"""CSV and TSV text, to and from tables."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.table import Columns, Table
from jobshop.numbers import Number, number_text

Cell = str | Number | None

_DELIMITERS = ",;\t|"
_MAX_TITLE_LINES = 30
# A spreadsheet would run such a name as a formula, or a reader would trim it.
_NEEDS_GUARD = re.compile(r"'*[=+\-@\s]")


class _Header(NamedTuple):
    missing: int
    lines_above: int
    delimiter: str


def has_header(text: str, columns: Columns) -> bool:
    """True also when one column is missing, so that the error can name it."""
    return _find_header(text, columns).missing <= 1


def to_table(text: str, columns: Columns) -> Table:
    """The table under the header. What stands above that, such as a title, is passed over."""
    _, skipped, delimiter = _find_header(text, columns)
    body = io.StringIO(text.split("\n", skipped)[-1])
    # Strict, because a quote that is never closed would swallow the rows after it.
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[tuple[int | str, list[str]]] = []
    line = skipped + 1
    try:
        for cells in reader:
            rows.append((line, [_unguarded(cell) for cell in cells]))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        cause = f"the table cannot be split into cells ({error})"
        raise InputError(cause, "Check its double quotes.", line=line) from None
    return Table(rows[0][1], rows[1:], skipped + 1, decimal_comma=delimiter == ";")


def to_text(header: Sequence[str], rows: Iterable[Sequence[Cell]], delimiter: str) -> str:
    """Text that is not ASCII gets a byte-order mark, without which Excel garbles it."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell_text(cell) for cell in row] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def _find_header(text: str, columns: Columns) -> _Header:
    lines = text.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]
    return min(
        _Header(len(columns.missing(line[:10_000].split(delimiter))), index, delimiter)
        for index, line in enumerate(line.replace('"', "") for line in lines)
        for delimiter in _DELIMITERS
    )


def _needs_guard(name: str) -> bool:
    return bool(_NEEDS_GUARD.match(name)) or name[-1:].isspace()


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def _cell_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else number_text(cell)
    if "\r" in cell or "\0" in cell:
        raise UnsupportedError(f"a table cannot hold the name {cell!r}", "Write .json instead.")
    return f"'{cell}" if _needs_guard(cell) else cell
