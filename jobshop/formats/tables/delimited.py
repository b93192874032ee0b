"""CSV and TSV text, to and from tables."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from jobshop.date_text import date_text
from jobshop.errors import InputError
from jobshop.formats.common.limits import MAX_OPERATIONS, check_operations
from jobshop.formats.common.notices import notice
from jobshop.formats.tables.cells import content as cells
from jobshop.formats.tables.cells.content import Cell, Row, Value
from jobshop.formats.tables.cells.headings import Columns
from jobshop.formats.tables.cells.numerals import Habit
from jobshop.formats.tables.cells.table import MOST_TITLE_ROWS, Table
from jobshop.numbers import number_text

_DELIMITERS = ",;\t|"
_HABITS: dict[str, Habit] = {",": "point", ";": "comma"}
_HEAD_LETTERS = 50_000
_DECLARED = re.compile(r'(?i)"?sep=([^\w"\n])"?[ ,;\t]*\n')
_ERRORS = r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#{3,})"
_IS_ERROR = re.compile(_ERRORS)
# A spreadsheet may split on another separator than ours, and a formula would then begin a cell.
_NEEDS_ESCAPE = re.compile(
    rf"{cells.NEEDS_ESCAPE}|\A[{cells.WIDE_SIGNS}]"
    rf'|[,;\t\n](?=(?:"|[^\S\t\n])*+[=+\-@{cells.WIDE_SIGNS}])'
)
# A spreadsheet would run such a name as a formula, or a reader would not get it back.
_NEEDS_GUARD = re.compile(
    rf"\A'*(?:[=+\-@]|{cells.BLANK}|{_ERRORS}\Z)|{cells.BLANK}\Z|{cells.NEEDS_ESCAPE}"
)
_AS_TEXT_FORMULA = re.compile(r'="([^"]*)"')


class _Header(NamedTuple):
    distance: int
    lines_above: int
    delimiter: str


def has_header(text: str, columns: Columns) -> bool:
    """True also when one column is missing, so that the error can name it."""
    return _find_header(text, columns).distance <= 1


def to_table(text: str, columns: Columns) -> Table:
    """The table under the header. What stands above that, such as a title, is passed over."""
    _, skipped, delimiter = _find_header(text, columns)
    *above, body = text.split("\n", skipped)
    _check_size(body, delimiter)
    try:
        rows = list(_rows(body, delimiter, skipped))
    except InputError:
        # People who align columns put spaces after a closing quote.
        tidy = re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', body)
        if tidy == body:
            raise
        rows = list(_rows(tidy, delimiter, skipped))
    title = [
        (line, {index: cell for index, cell in enumerate(words.split(delimiter)) if cell})
        for line, words in enumerate(above, start=1)
    ]
    return Table(rows[0] if rows else (1, {}), rows[1:], _HABITS.get(delimiter, "either"), title)


def to_rows(text: str, file: str) -> list[Row]:
    """All the rows of a file whose columns are not known, each placed in that `file`."""
    declared = _DECLARED.match(text)
    body = text[declared.end() :] if declared else text
    head = re.sub(r'"[^"]*"', "", body[:_HEAD_LETTERS])
    # Commas may also be in numbers and lists, so any other sign that is in every line wins.
    lines = [line for line in head.split("\n")[:MOST_TITLE_ROWS] if re.search("[,;\t|]", line)]
    common = (sign for sign in ";\t|" if lines and all(sign in line for line in lines))
    delimiter = declared[1] if declared else next(common, ",")
    _check_size(body, delimiter)
    width = max(line.count(delimiter) for line in head.split("\n"))
    # A title may have fewer cells than the header under it.
    padded = f"-{delimiter * width}\n{body}"
    _, *rows = _rows(padded, delimiter, bool(declared) - 1)
    return [(f"{file}, line {line}", row) for line, row in rows]


def to_text(header: Sequence[str], rows: Iterable[Sequence[Value]], delimiter: str) -> str:
    """Text that is not ASCII gets a byte-order mark, without which Excel garbles it."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_written(value) for value in row] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def _find_header(text: str, columns: Columns) -> _Header:
    head = text[:_HEAD_LETTERS]
    declared = _DECLARED.match(head)
    best = _Header(len(columns.required), 0, ",")
    for delimiter in declared[1] if declared else _DELIMITERS:
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        ends = ((row, reader.line_num) for row in reader if any(row))
        with suppress(csv.Error):
            for row, end in islice(ends, MOST_TITLE_ROWS):
                above = end - 1 - sum(cell.count("\n") for cell in row)
                best = min(best, _Header(columns.distance(row), max(0, above), delimiter))
    return best


def _check_size(body: str, delimiter: str) -> None:
    """Counts lines before any is split. A spreadsheet may add a million that are empty."""
    if (lines := body.count("\n") - 1) > MAX_OPERATIONS:
        filled = body.encode(errors="replace").translate(None, f'{delimiter}" '.encode())
        # Each pass halves a run of empty lines.
        while b"\n\n" in filled and lines <= 4 * MAX_OPERATIONS:
            filled = filled.replace(b"\n\n", b"\n")
        check_operations(filled.count(b"\n") - 1)


def _rows(body: str, delimiter: str, lines_above: int) -> Iterator[Row]:
    # Strict, because a quote that is never closed would swallow the rows after it.
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    line, width = lines_above + 1, 0
    first_by_length: dict[int, int] = {}
    try:
        for texts in reader:
            if row := {i: cell for i, text in enumerate(texts) if text and (cell := _read(text))}:
                if width and len(row) > 1:
                    first_by_length.setdefault(len(texts), line)
                width = width or len(texts)
                if max(row) >= width:
                    raise InputError(
                        f"the row has more cells than the header's {width}",
                        f"Put a cell that holds {delimiter!r} in double quotes, or add a heading.",
                        line=line,
                    )
                yield line, row
            line = lines_above + reader.line_num + 1
    except csv.Error as error:
        cause = f"the table cannot be split into cells ({error})"
        raise InputError(cause, "Check its double quotes.", line=line) from None
    if delimiter == "," and len(first_by_length) > 1 and (most := max(first_by_length)) > width:
        notice(
            f"Line {first_by_length[most]} has more commas than the header and other rows. "
            'If one is part of a number, put that in double quotes: "2,5".'
        )


def _read(text: str) -> Cell:
    if text.isalnum():
        return text
    if text[0] == "'":
        name = cells.unescaped(text[1:])
        if name != text[1:] or _NEEDS_GUARD.search(name):
            return name
    text = cells.trimmed(text)
    if text.startswith("#") and _IS_ERROR.fullmatch(text):
        return cells.error_cell(text)
    if text.startswith("=") and (formula := _AS_TEXT_FORMULA.fullmatch(text)):
        return cells.trimmed(formula[1])
    return text


def _written(value: Value) -> str:
    if isinstance(value, str):
        text = cells.escaped(value, _NEEDS_ESCAPE)
        return f"'{text}" if text != value or _NEEDS_GUARD.search(value) else text
    if isinstance(value, datetime):
        return date_text(value)
    return "" if value is None else number_text(value)
