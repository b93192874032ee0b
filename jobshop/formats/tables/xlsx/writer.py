"""Sheets as an .xlsx workbook, in which text stays text and numbers stay exact."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from jobshop.date_text import date_text
from jobshop.errors import UnsupportedError
from jobshop.formats.tables.cells.content import (
    BLANK,
    NEEDS_ESCAPE,
    WIDE_SIGNS,
    Sheet,
    Value,
    cell_text,
    escaped,
)
from jobshop.numbers import number_text

_MOST_ROWS = 2**20 - 1
_EXACT_DIGITS = 15
# Readers trim a cell, but only before they undo the escapes.
_NEEDS_ESCAPE = re.compile(rf"{NEEDS_ESCAPE}|\A{BLANK}|{BLANK}\Z")
_ROWS_MEASURED = 200


def to_bytes(sheets: Sequence[Sheet]) -> bytes:
    # Checked before the first row is written, since a workbook cannot be abandoned halfway.
    prepared = [_prepared(sheet) for sheet in sheets]
    book = Workbook(write_only=True)
    book.properties.creator = "hybrid-jobshop"
    for sheet in prepared:
        page = book.create_sheet(sheet.name)
        _lay_out(page, sheet)
        page.append([_heading(page, title) for title in sheet.header])
        for row in sheet.rows:
            page.append([_cell(page, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _prepared(sheet: Sheet) -> Sheet:
    if len(sheet.rows) > _MOST_ROWS:
        raise UnsupportedError(
            f"a sheet cannot hold {len(sheet.rows):,} rows", "Write .csv instead."
        )
    return sheet._replace(rows=[[_storable(value) for value in row] for row in sheet.rows])


def _storable(value: Value) -> Value:
    """What a cell's binary number would not hold exactly becomes text."""
    if isinstance(value, str):
        return escaped(value, _NEEDS_ESCAPE)
    if isinstance(value, datetime):
        fits = value.year > 1901 and not value.microsecond and value.tzinfo is None
        return value if fits else date_text(value)
    if value is None or len(Decimal(value).as_tuple().digits) <= _EXACT_DIGITS:
        return value
    return number_text(value)


def _lay_out(page: Any, sheet: Sheet) -> None:
    page.freeze_panes = "A2"
    page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
    for index, title in enumerate(sheet.header):
        sample = (row[index] for row in sheet.rows[:_ROWS_MEASURED])
        lengths = [19 if isinstance(v, datetime) else len(cell_text(v or "")) for v in sample]
        width = min(50, max([len(title) + 3, *lengths]) + 2)
        page.column_dimensions[get_column_letter(index + 1)].width = width


def _heading(page: Any, title: str) -> Any:
    cell = WriteOnlyCell(page, title)
    cell.font = Font(name="Calibri", size=11, bold=True)
    return cell


def _cell(page: Any, value: Value) -> Any:
    if isinstance(value, datetime):
        cell = WriteOnlyCell(page, value)
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
        return cell
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "#", "'", *WIDE_SIGNS)):
        cell = WriteOnlyCell(page, value)
        # The prefix keeps it text even after someone edits the cell.
        cell.data_type, cell.quotePrefix = "s", True
        return cell
    return value
