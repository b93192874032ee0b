"""The cells of an .xlsx workbook, streamed from its XML.

No library shows formulas beside their values, merged ranges, hidden rows and number formats
without allocating whatever range a sheet claims, and each of those can hide a misread.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element

from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.formats.tables.cells.content import (
    DAY_ZERO,
    DAY_ZERO_1904,
    Cell,
    Fault,
    error_cell,
    trimmed,
    unescaped,
)
from jobshop.formats.tables.xlsx.number_formats import (
    NumberReader,
    iso_cell,
    number_reader,
    plain_number,
)
from jobshop.formats.tables.xlsx.package import Package, reporting_damage

_TRUE = ("1", "true")
_RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
_NOT_CALCULATED = Fault(
    "a formula that was never calculated",
    "Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
    "LibreOffice) and save it. Saving alone may store 0 for each formula.",
)


class SheetEntry(NamedTuple):
    name: str
    part: str
    is_hidden: bool


@dataclass
class SheetCells:
    """A sheet's rows that are not empty, by number. A merged cell fills its first column."""

    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)


class Workbook:
    def __init__(self, data: bytes) -> None:
        with reporting_damage():
            self._package = Package(data)
            self._day_zero, self._zero_is_stand_in = DAY_ZERO, False
            self.sheets = list(self._read_contents())
        if not self.sheets:
            raise InputError("this document has no worksheets", "Check that it is the right file.")
        self._strings: list[str] = []
        self._unread_strings = self._package.linked("sharedStrings", "si")

    def check_size(self, sheet: SheetEntry, heading_rows: int) -> None:
        """Refuse a sheet with too many rows, without parsing it."""
        with reporting_damage():
            rows = self._package.filled_rows(sheet.part, limits.MAX_OPERATIONS)
        limits.check_operations(rows - heading_rows)

    def grid(self, sheet: SheetEntry, most_rows: int) -> SheetCells:
        """The sheet up to its first `most_rows` rows that are not empty."""
        grid, merged, number = SheetCells(), [], 0
        with reporting_damage():
            for kind, element in self._package.elements(sheet.part, "row", "mergeCell"):
                if kind == "mergeCell":
                    if found := _RANGE.fullmatch(element.attrib["ref"]):
                        merged.append((_column(found[1]), int(found[2]), int(found[3])))
                    continue
                number = int(element.get("r", number + 1))
                if cells := self._cells(element):
                    grid.rows.setdefault(number, {}).update(cells)
                    grid.hidden += [number] if element.get("hidden") in _TRUE else []
                    if len(grid.rows) >= most_rows:
                        break
        grid.rows = dict(sorted(grid.rows.items()))
        _fill_merged(grid.rows, merged)
        return grid

    def _read_contents(self) -> Iterator[SheetEntry]:
        package = self._package
        for kind, element in package.elements(package.main, "sheet", "workbookPr", "calcPr"):
            if kind == "sheet":
                link_id = next((v for key, v in element.items() if key.endswith("}id")), "")
                # A macro module is listed as a sheet, with no id.
                if link_id and (link := package.links[link_id]).kind == "worksheet":
                    is_hidden = element.get("state", "visible") != "visible"
                    yield SheetEntry(unescaped(element.attrib["name"]), link.part, is_hidden)
            elif element.get("date1904") in _TRUE:
                self._day_zero = DAY_ZERO_1904
            elif element.get("fullCalcOnLoad") in _TRUE:
                # Libraries that cannot calculate store 0 for each formula, and set this.
                self._zero_is_stand_in = True

    def _shared_string(self, index: int) -> str:
        """They are read only as far as needed, so that a look at a large workbook is quick."""
        if index < 0:
            raise IndexError(index)
        if (missing := index + 1 - len(self._strings)) > 0:
            self._strings += (_text(item) for _, item in islice(self._unread_strings, missing))
        return self._strings[index]

    @cached_property
    def _readers(self) -> dict[str, NumberReader]:
        """How to read a number, by the cell's style."""
        found = {
            kind: [(int(item.get("numFmtId", 0)), item.get("formatCode")) for item in element]
            for kind, element in self._package.linked("styles", "numFmts", "cellXfs")
        }
        codes, used = dict(found.get("numFmts", [])), [n for n, _ in found.get("cellXfs", [])]
        readers = {n: number_reader(n, codes.get(n), self._day_zero) for n in set(used)}
        return {str(style): readers[n] for style, n in enumerate(used)}

    def _cells(self, row: Element) -> dict[int, Cell]:
        cells, column = {}, -1
        for element in row:
            place = element.get("r")
            column = _column(place.rstrip("0123456789")) if place else column + 1
            if len(element) and (cell := self._cell(element)) != "":
                cells[column] = cell
        return cells

    def _cell(self, element: Element) -> Cell:
        kind, value, is_formula = element.get("t", "n"), None, False
        for child in element:
            name = child.tag.rpartition("}")[2]
            if name == "is":
                return _text(child)
            is_formula |= name == "f"
            value = (child.text or "") if name == "v" else value
        is_missing = value is None or (value == "" and kind != "str")
        if is_formula and (is_missing or (value == "0" and self._zero_is_stand_in)):
            return _NOT_CALCULATED
        if not value:
            return ""
        if kind == "n":
            return self._readers.get(element.get("s", "0"), plain_number)(value)
        if kind == "s":
            return self._shared_string(int(value))
        if kind == "b":
            return "TRUE" if value in _TRUE else "FALSE"
        if kind == "d":
            return iso_cell(value.strip())
        return error_cell(value[:20]) if kind == "e" else unescaped(trimmed(value))


def _text(item: Element) -> str:
    """A string, perhaps in runs of different fonts. Spaces that were escaped are meant."""
    runs = [part for child in item for part in (child if child.tag.endswith("}r") else [child])]
    return unescaped(trimmed("".join(run.text or "" for run in runs if run.tag.endswith("}t"))))


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters!r} is no column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _fill_merged(rows: dict[int, dict[int, Cell]], merged: list[tuple[int, int, int]]) -> None:
    numbers, covered, budget = list(rows), (-1, 0), 64 * len(rows)
    for column, first, last in sorted(merged):
        if (column, first) > covered and column in rows.get(first, ()):
            covered = (column, last)
            below = numbers[bisect_left(numbers, first + 1) : bisect_right(numbers, last)]
            if (budget := budget - len(below)) < 0:
                raise InputError("the sheet has too many merged cells", "Unmerge them.")
            for number in below:
                rows[number][column] = rows[first][column]
