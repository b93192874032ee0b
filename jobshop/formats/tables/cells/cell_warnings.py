"""Cells that can be read, but that a spreadsheet may have changed."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime

from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.tables.cells.content import DAY_ZERO, Cell, cell_text
from jobshop.formats.tables.cells.headings import DATE_COLUMNS, NAME_COLUMNS, Heading

_SHORTENED = re.compile(r"[1-9][.,][0-9]{1,5}E\+[1-9][0-9]")
_PACKED_DATE = re.compile(r"20[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])")
_DAY_NUMBER = re.compile(r"([0-9]{5})(?:[.,][0-9]*)?")
_SLASHED = re.compile(r"([0-9]{1,2})[/-]([0-9]{1,2})[/-][0-9]{2}.*")
_COARSE_UNITS = ("hours", "days", "weeks")


def warn_of_cells(columns: Mapping[Heading, Collection[Cell]], calendar: Calendar) -> None:
    """`columns` holds the different cells under each heading."""
    for heading, cells in columns.items():
        if heading.column in DATE_COLUMNS:
            _refuse_half_converted(heading, cells)
        if heading.column in NAME_COLUMNS:
            if name := next(filter(_SHORTENED.fullmatch, map(cell_text, cells)), None):
                notice(
                    f"{name!r} in {heading.text!r} looks like a long number that a spreadsheet "
                    "shortened, which can make two names one. Save the sheet as .xlsx."
                )
        elif (
            heading.column in DATE_COLUMNS
            and not heading.unit
            and _look_like_dates(cells, calendar)
        ):
            _doubt_dates(heading, cell_text(next(iter(cells))), calendar)


def _refuse_half_converted(heading: Heading, cells: Collection[Cell]) -> None:
    """A spreadsheet that expects the other order swaps what it can, and leaves the rest text."""
    dates = [cell for cell in cells if isinstance(cell, datetime)]
    if not any(d.day != d.month for d in dates) or any(d.day > 12 for d in dates):
        return
    texts = [found for cell in cells if (found := _SLASHED.fullmatch(cell_text(cell)))]
    if texts and all(max(int(found[1]), int(found[2])) > 12 for found in texts):
        raise InputError(
            f"{heading.text!r} holds dates beside the text {texts[0][0]!r}, so the spreadsheet may "
            "have swapped their days and months",
            "Check the dates, and type those that are text again as dates.",
        )


def _doubt_dates(heading: Heading, example: str, calendar: Calendar) -> None:
    """In a coarse unit such a time would lie years ahead, so it is not taken on trust."""
    cause = f"{example} in {heading.text!r} may be a date"
    remedy = "If so, write it like 2027-01-31 or format the cell as a date"
    if calendar.start and calendar.unit in _COARSE_UNITS:
        raise InputError(cause, f"{remedy}. If not, add ({calendar.unit}) to the heading.")
    notice(f"{cause}, but is read as {calendar}. {remedy}, and give --start and --unit.")


def _look_like_dates(cells: Collection[Cell], calendar: Calendar) -> bool:
    """Dates as 20270131 or, near the start, as a spreadsheet's count of days."""
    if not cells:
        return False
    if all(_PACKED_DATE.fullmatch(cell_text(cell)) for cell in cells):
        return True
    if calendar.start is None:
        return False
    today = (calendar.start.date() - DAY_ZERO.date()).days
    days = (_DAY_NUMBER.fullmatch(cell_text(cell)) for cell in cells)
    return all(day and abs(int(day[1]) - today) < 1000 for day in days)
