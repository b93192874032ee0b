"""A sheet named Settings, which gives a workbook its start, its unit and its current time."""

from datetime import datetime
from typing import NamedTuple

from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.unmodelled import words_of
from jobshop.formats.tables.cells.content import Cell, Place, cell_text
from jobshop.formats.tables.cells.table import OtherSheet, at, place_text

LABELS = ("start", "unit", "now")


class Settings(NamedTuple):
    """`now` is as it was written."""

    calendar: Calendar
    now: str | datetime | None


def settings_in(sheet: OtherSheet, given: Calendar) -> Settings | None:
    """None for any other sheet, and for one with other settings too."""
    if words_of(sheet.name) != "settings" or sheet.is_hidden:
        return None
    values: dict[str, tuple[Place, Cell]] = {}
    unknown = []
    for place, row in sheet.rows(None):
        label, *cells = (row[position] for position in sorted(row))
        name = words_of(cell_text(label))
        if name in LABELS and cells:
            unknown += [place] * (name in values or len(cells) > 1)
            values[name] = place, cells[0]
        elif name not in LABELS and [words_of(cell_text(cell)) for cell in cells] != ["value"]:
            unknown.append(place)
    if unknown and "now" in values:
        cause = f"{place_text(unknown[0])} is not one of {', '.join(LABELS)} with its value"
        raise InputError(cause, "Move everything else off this sheet.")
    if unknown:
        return None
    start, unit, now = (_written(values[name][1]) if name in values else None for name in LABELS)
    place = values[next(iter(values))][0] if values else ""
    return Settings(at(place, _agreed, start, unit, given), now)


def _written(cell: Cell) -> str | datetime:
    return cell if isinstance(cell, datetime) else cell_text(cell)


def _agreed(start: str | datetime | None, unit: str | datetime | None, given: Calendar) -> Calendar:
    """Its numbers count in its own unit and from its own start, so no option may change those."""
    own = Calendar.of(start or given.start, given.unit if unit is None else str(unit))
    if given.unit not in (None, own.unit) or given.start not in (None, own.start):
        cause = f"the workbook counts in {own}, but the options say {given}"
        raise InputError(cause, "Leave out --start and --unit, or change the sheet Settings.")
    return own
