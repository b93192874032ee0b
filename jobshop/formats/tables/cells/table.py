"""Tables, wherever they come from: which column is which, and which rows hold data."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.limits import check_operations
from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.common.unmodelled import DAYS, is_amount
from jobshop.formats.tables.cells.cell_warnings import warn_of_cells
from jobshop.formats.tables.cells.content import Cell, Place, Row, cell_text
from jobshop.formats.tables.cells.headings import Columns, Heading, heading
from jobshop.formats.tables.cells.numerals import Habit
from jobshop.formats.tables.cells.unit_row import is_unit_row, unit_in, with_units
from jobshop.formats.tables.cells.values import Values

T = TypeVar("T")
Record = dict[str, Any]
Positions = dict[str, tuple[int, Heading]]

MOST_TITLE_ROWS = 50

TOTAL = re.compile(r"(?i)(?:.* |sub|gesamt)?(?:totals?|sum|summe|gesamt|ergebnis):?")
_MOST_NAMED = 20
_TICKS = {"yes", "no", "y", "n", "true", "false", "ja", "nein", "x", "ok"}
_WORDS = re.compile(rf"(?i)(?!.*\b(?:{DAYS}|today|tomorrow)\b)[^\W\d]+(?: [^\W\d]+)?")


class Spare(NamedTuple):
    """A column that is not read, with the different texts in it. `shown` is for messages.

    `unit` is what stands under its heading in a row without figures.
    """

    position: int
    name: str
    shown: str
    texts: Collection[str]
    unit: str = ""


class OtherSheet(NamedTuple):
    """`rows` gives that many of a sheet's rows, or all. A rival has the table's columns too."""

    name: str
    rows: Callable[[int | None], list[Row]]
    is_rival: bool
    is_hidden: bool


class Records(NamedTuple):
    """Each row's values by column and its `cells`, with the unit that the headings give.

    The caller refuses the `spare` columns or leaves them out.
    """

    rows: list[tuple[Place, Record]]
    cells: list[Mapping[int, Cell]]
    calendar: Calendar
    columns: Positions
    spare: list[Spare]


@dataclass(frozen=True)
class Table:
    """A header and the rows under it that are not empty, with any `title` rows. Text is trimmed."""

    header: Row
    rows: Sequence[Row]
    habit: Habit = "either"
    title: Sequence[Row] = ()
    sheet: str | None = None
    other_sheets: Sequence[OtherSheet] = ()

    def records(
        self,
        columns: Columns,
        calendar: Calendar,
        omissions: Omissions,
        *,
        job_at: int | None = None,
        check_row: Callable[[Mapping[int, Cell], Positions], None] | None = None,
    ) -> Records:
        """`job_at` is the job's column, whatever its heading. `check_row` sees each row first."""
        check_operations(len(self.rows))
        place = self.header[0]
        headings, body = at(place, self._headings_and_body, omissions)
        if job_at is not None:
            headings = {index: h for index, h in headings.items() if h.column != "job"}
            headings[job_at] = Heading(cell_text(self.header[1].get(job_at, "job")), "job")
        positions = at(place, self._positions, headings, columns, calendar)
        required = [positions[column][0] for column in columns.required]
        used = {index for index, _ in positions.values()}
        self._doubt_title(required)
        rows = _data_rows(body, required, used)
        if check_row:
            for line, row in rows:
                at(line, check_row, row, positions)
        cells = {
            title: dict.fromkeys(row[index] for _, row in rows if index in row)
            for index, title in positions.values()
        }
        values = at(place, Values, cells, calendar, self.habit)
        at(place, warn_of_cells, cells, calendar)
        # Most cells repeat, so each column remembers what it has read.
        readers: list[_Reader] = [(c, i, title, {}) for c, (i, title) in positions.items()]
        records = [(place, at(place, _record, row, readers, values)) for place, row in rows]
        spare = [c for c in self._columns(body, used) if not omissions.drops(c.name)]
        return Records(records, [row for _, row in rows], values.calendar, positions, spare)

    def columns(self) -> list[Spare]:
        return self._columns(self.rows, frozenset())

    def _columns(self, rows: Sequence[Row], used: Set[int]) -> list[Spare]:
        titles = self.header[1]
        found: dict[int, dict[Cell, None]] = {index: {} for index in titles.keys() - used}
        for _, row in rows:
            for index in row.keys() - used:
                found.setdefault(index, {})[row[index]] = None
        below = {i: cell_text(cell) for i, cell in self.rows[0][1].items()} if self.rows else {}
        units = {} if re.search("[0-9]", "".join(below.values())) else below
        columns = []
        for index, cells in sorted(found.items()):
            title = cell_text(titles.get(index, ""))
            name = title or f"column {index + 1}"
            shown = repr(title) if title else f"{name} (no heading)"
            texts = dict.fromkeys(filter(None, map(cell_text, cells)))
            columns.append(Spare(index, name, shown, texts, unit_in(units.get(index, ""))))
        return columns

    def _headings_and_body(self, omissions: Omissions) -> tuple[dict[int, Heading], list[Row]]:
        """A row of units counts as part of the header, and repeats of either are passed over."""
        titles = ((index, heading(cell_text(cell))) for index, cell in self.header[1].items())
        headings = {
            index: title
            for index, title in titles
            if not omissions.drops(title.text, is_readable=bool(title.column))
        }
        heads = [self.header[1]]
        if self.rows and is_unit_row(headings, units := self.rows[0][1]):
            headings = with_units(headings, units)
            heads.append(units)
        return headings, [row for row in self.rows if row[1] not in heads]

    def _positions(
        self, headings: Mapping[int, Heading], columns: Columns, calendar: Calendar
    ) -> Positions:
        meanings = {title.column for title in headings.values()}
        if missing := [column for column in columns.required if column not in meanings]:
            titles = list(headings.values())[:_MOST_NAMED]
            found = ", ".join(repr(title.text) for title in titles) or "none"
            raise InputError(
                f"the table has no column {' or '.join(map(repr, missing))}",
                f"It needs {', '.join(columns.required)}; its columns are {found}.",
            )
        positions: Positions = {}
        for column in (*columns.required, *columns.optional):
            rivals = self._best([pair for pair in headings.items() if pair[1].column == column])
            texts = [title.text.casefold() for _, title in rivals]
            if column in columns.twice and texts == [column, f"{column} date"]:
                # Without a start the date cannot be checked, so it is named as ignored.
                dated = rivals.pop()
                positions |= {f"{column} date": dated} if calendar.start else {}
            if len(rivals) > 1:
                first, second = (title.text for _, title in rivals[:2])
                raise InputError(
                    f"the columns {first!r} and {second!r} both give the {column}",
                    "Leave one out with --ignore NAME, or join a date and its time in one.",
                )
            positions |= {column: rivals[0]} if rivals else {}
        return positions

    def _best(self, rivals: list[tuple[int, Heading]]) -> list[tuple[int, Heading]]:
        """A loose synonym yields to a close one, and operations' names to their numbers."""
        if 1 < len(rivals) < _MOST_NAMED and rivals[0][1].column == "operation":
            rivals = [pair for pair in rivals if self._has_numbers(pair[0])] or rivals
        rivals = [(i, title) for i, title in rivals if may_be_meant(title, self._texts(i))]
        return [pair for pair in rivals if not pair[1].is_loose] or rivals

    def _texts(self, index: int) -> Iterator[str]:
        return (cell_text(row[index]) for _, row in self.rows if index in row)

    def _has_numbers(self, index: int) -> bool:
        return any(cell_text(row.get(index, "")).isdigit() for _, row in self.rows)

    def _doubt_title(self, required: Sequence[int]) -> None:
        for place, row in self.title:
            if (
                all(index in row for index in required)
                and cell_text(row[required[-1]])[0].isdigit()
            ):
                notice(
                    f"Rows above the header are ignored, but {place_text(place)} looks like data."
                )
                return


def may_be_meant(title: Heading, cells: Iterable[str]) -> bool:
    """'Released' and 'Completed' may be ticks, 'Completion' a share and 'Delivery' a van."""
    if title.column == "end" and title.is_loose:
        texts = set(cells)
        is_share = texts <= {"0", "1"} or any(text.endswith("%") for text in texts)
        return any(map(is_amount, texts)) and not is_share
    if title.column == "due" and title.is_loose:
        return not (texts := set(cells)) or not all(map(_WORDS.fullmatch, texts))
    if title.column == "release":
        texts = set(map(str.casefold, cells)) - {"-"}
        return not (texts and texts <= _TICKS)
    return True


def _data_rows(body: Sequence[Row], required: Sequence[int], used: Set[int]) -> list[Row]:
    """Without totals, comments and what stands only beside the table."""
    rows, passed = [], []
    for place, row in body:
        is_whole = all(index in row for index in required)
        if not is_whole and (used.isdisjoint(row) or _is_remark(row, required)):
            passed.append(place_text(place))
        else:
            rows.append((place, row))
    if passed:
        notice(f"These rows are taken for totals or comments, and ignored: {listed(passed)}.")
    return rows


def at(place: Place, action: Callable[..., T], *arguments: Any) -> T:
    """`action(*arguments)`, with any error placed on a file's line or on a row."""
    try:
        return action(*arguments)
    except InputError as error:
        if isinstance(place, str):
            raise type(error)(f"{place}: {error.cause}", error.remedy) from None
        raise error.at(line=place) from None


def require(record: Record, columns: Sequence[str]) -> None:
    for column in columns:
        if column not in record:
            owner = f", in a row of job {record['job']!r}" if "job" in record else ""
            remedy = "Fill it in, or remove the row if it is no operation."
            raise InputError(f"the cell for {column!r} is empty{owner}", remedy)


def merge(values: Record, record: Record, owner: str) -> None:
    for name, value in record.items():
        if values.setdefault(name, value) != value:
            raise InputError(
                f"{name!r} of {owner} is {value} here, but {values[name]} on another row",
                "Make them agree, or leave one empty.",
            )


def place_text(place: Place) -> str:
    return place if isinstance(place, str) else f"line {place}"


_Reader = tuple[str, int, Heading, dict[Cell, Any]]


def _record(row: Mapping[int, Cell], readers: Sequence[_Reader], values: Values) -> Record:
    record = {}
    for column, index, title, known in readers:
        if (cell := row.get(index)) is not None:
            if cell not in known:
                known[cell] = values.read(cell, title)
            if (value := known[cell]) is not None:
                record[column] = value
    return record


def _is_remark(row: Mapping[int, Cell], required: Sequence[int]) -> bool:
    first = cell_text(row[min(row)])
    if first.startswith("#"):
        return len(row) == 1 and " " in first
    # A schedule's row for an order alone has none of the required cells.
    lacks_second = row.keys().isdisjoint(required[1:2])
    return bool(TOTAL.fullmatch(first)) and min(row) <= required[0] and lacks_second
