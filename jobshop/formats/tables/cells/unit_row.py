"""A row under the header that gives the columns' units."""

import re
from collections.abc import Mapping

from jobshop.errors import InputError
from jobshop.formats.tables.cells.content import Cell
from jobshop.formats.tables.cells.headings import NAME_COLUMNS, TIME_COLUMNS, Heading, heading

_NO_UNIT = re.compile(r"(?i)[-–—/#]*|n/?a")
_NO_NAME = re.compile(
    r"(?i)[(\[].*[)\]]|(?:[-–—/#]*|n/?a|id|no|nr|name|number|code|text|str(?:ing)?|int(?:eger)?|"
    r"units?|uom|einheit(?:en)?)[.:]?"
)


def is_unit_row(headings: Mapping[int, Heading], row: Mapping[int, Cell]) -> bool:
    """It has no numbers, no job or machine, and a word or a dash under some time."""
    has_unit = False
    for index, cell in row.items():
        title = headings.get(index)
        if title is None or title.column is None or cell == title.text:
            continue
        if not isinstance(cell, str) or re.search("[0-9]", cell):
            return False
        if title.column in NAME_COLUMNS and not _NO_NAME.fullmatch(cell):
            return False
        has_unit |= title.column in TIME_COLUMNS
    return has_unit


def with_units(headings: Mapping[int, Heading], row: Mapping[int, Cell]) -> dict[int, Heading]:
    """The headings as if each unit stood in brackets after its own."""
    return {index: _with_unit(title, row.get(index)) for index, title in headings.items()}


def _with_unit(title: Heading, cell: Cell | None) -> Heading:
    if not isinstance(cell, str) or cell == title.text or not (unit := unit_in(cell)):
        return title
    joined = heading(f"{title.text} ({unit})")
    if title.unit and joined.unit != title.unit:
        cause = f"{title.text!r} is in {title.unit}, but the row under it says {unit!r}"
        raise InputError(cause, "Give its unit once.")
    is_kept = joined.column == title.column or title.column == "weight"
    if not is_kept:
        raise InputError(f"{title.text!r} has {unit!r} for a unit", "Write one such as min or h.")
    return joined._replace(text=title.text)


def unit_in(cell: str) -> str:
    unit = cell.strip("()[] ")
    return "" if _NO_UNIT.fullmatch(unit) else unit
