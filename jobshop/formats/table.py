"""Tables, wherever they come from: which column is which, and the value in each cell."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from jobshop.errors import InputError
from jobshop.formats.notices import notice
from jobshop.numbers import MAX_DECIMALS

T = TypeVar("T")
Record = dict[str, Any]

_UNIT = re.compile(r"[(\[]([^()\[\]]{0,30})[)\]]\s*$")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_FLOAT_NOISE = re.compile(rf"-?[0-9]{{1,9}}\.[0-9]{{{MAX_DECIMALS + 1},20}}")
_NAME_COLUMNS = ("job", "machine", "order")
_TIME_COLUMNS = (
    *("duration", "setup", "release", "due", "expected", "latest"),
    *("start", "end", "quote"),
)
_SYNONYMS = {
    "job": ("jobid", "jobname", "jobno", "jobnumber"),
    "operation": ("op", "opno", "operationno", "operationnumber", "step", "sequence", "seq"),
    "machine": ("machineid", "machinename", "workcenter", "workcentre", "resource"),
    "duration": ("processingtime", "processtime", "proctime"),
    "setup": ("setuptime",),
    "release": ("releasedate", "releasetime"),
    "due": ("duedate", "duetime"),
    "quantity": ("qty",),
    "start": ("starttime",),
    "end": ("endtime", "finish", "finishtime"),
}
_MEANINGS = {word: column for column, words in _SYNONYMS.items() for word in words}


@dataclass(frozen=True)
class Columns:
    required: tuple[str, ...]
    optional: tuple[str, ...]

    def meaning(self, heading: str) -> str | None:
        """The column that `heading` stands for, whatever its case, spacing and unit."""
        word = _plain(heading)
        column = _MEANINGS.get(word, word)
        return column if column in self.required or column in self.optional else None

    def missing(self, header: Sequence[str]) -> list[str]:
        found = set(map(self.meaning, header))
        return [column for column in self.required if column not in found]


@dataclass(frozen=True)
class Table:
    """Cells as trimmed text. Each row comes with its line in a file or its label in a frame."""

    header: Sequence[str]
    rows: Sequence[tuple[int | str, Sequence[str]]]
    header_line: int | None = None
    decimal_comma: bool = False

    def records(self, columns: Columns) -> list[tuple[int | str, Record]]:
        """Each row that is not empty, as its filled cells by column."""
        positions = at(self.header_line, self._positions, columns)
        numeric = [index for column, index in positions.items() if column not in _NAME_COLUMNS]
        decimal_comma = self.decimal_comma or any(
            "," in cell for _, cells in self.rows for i in numeric for cell in cells[i : i + 1]
        )
        records = [
            (place, at(place, self._record, cells, positions, decimal_comma))
            for place, cells in self.rows
            if any(cells)
        ]
        self._name_ignored(positions.values())
        return records

    def _positions(self, columns: Columns) -> dict[str, int]:
        if missing := columns.missing(self.header):
            raise InputError(
                f"the table has no column {' or '.join(map(repr, missing))}",
                f"It needs {', '.join(columns.required)}; its columns are "
                f"{', '.join(repr(heading) for heading in self.header[:20] if heading) or 'none'}.",
            )
        positions: dict[str, int] = {}
        for index, heading in enumerate(self.header):
            column = columns.meaning(heading)
            if column and positions.setdefault(column, index) != index:
                first = self.header[positions[column]]
                cause = f"the columns {first!r} and {heading!r} both give the {column}"
                raise InputError(cause, "Remove or rename one.")
        _refuse_mixed_units([self.header[i] for c, i in positions.items() if c in _TIME_COLUMNS])
        return positions

    def _record(
        self, cells: Sequence[str], positions: Mapping[str, int], decimal_comma: bool
    ) -> Record:
        if any(cells[len(self.header) :]):
            raise InputError(
                f"the row has more cells than the header's {len(self.header)}",
                "Put a cell that holds the separator in double quotes.",
            )
        return {
            column: cell if column in _NAME_COLUMNS else _number(cell, column, decimal_comma)
            for column, index in positions.items()
            if index < len(cells) and (cell := cells[index])
        }

    def _name_ignored(self, used: Collection[int]) -> None:
        filled = {index for _, cells in self.rows for index, cell in enumerate(cells) if cell}
        ignored = [
            repr(heading) if heading else f"column {index + 1} (no heading)"
            for index, heading in enumerate(self.header)
            if index not in used and (heading or index in filled)
        ]
        if ignored:
            notice(f"These columns are ignored: {', '.join(ignored)}.")


def at(place: int | str | None, action: Callable[..., T], *arguments: Any) -> T:
    """`action(*arguments)`, with any error placed on a file's line or a frame's row."""
    try:
        return action(*arguments)
    except InputError as error:
        if isinstance(place, str):
            raise InputError(f"row {place}: {error.cause}", error.remedy) from None
        raise error.at(line=place) from None


def require(record: Record, columns: Sequence[str]) -> None:
    for column in columns:
        if column not in record:
            raise InputError(f"the cell for {column!r} is empty", "Fill it in on every row.")


def _plain(heading: str) -> str:
    return "".join(filter(str.isalnum, _UNIT.sub("", heading[:100]))).casefold()


def _refuse_mixed_units(headings: list[str]) -> None:
    units = {match[1].strip().casefold(): h for h in headings if (match := _UNIT.search(h))}
    if len(units) > 1:
        cause = f"the columns {' and '.join(map(repr, units.values()))} have different units"
        raise InputError(cause, "Give all times in one unit.")


def _number(cell: str, column: str, decimal_comma: bool) -> int | str:
    """The cell as the types will read it; they refuse what is no number."""
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return int(cell)
    if decimal_comma and _GROUPED.fullmatch(cell):
        raise InputError(
            f"the {column} is {cell!r}, whose separator may mark decimals or thousands",
            f"Write {cell[:-4]}{cell[-3:]} or {cell}0, whichever you mean.",
        )
    if _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    if _FLOAT_NOISE.fullmatch(cell) and len(cell.replace(".", "").lstrip("-0")) > 15:
        # Spreadsheets keep 15 digits: 0.30000000000000004 was typed as 0.3.
        return f"{float(cell):.15g}"
    return cell
