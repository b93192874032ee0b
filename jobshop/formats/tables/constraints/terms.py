"""Finding columns by a vocabulary of their own, and reading their cells as any table's are read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from jobshop.dates import SECONDS, Calendar, unit_named
from jobshop.errors import InputError
from jobshop.formats.common.unmodelled import words_of
from jobshop.formats.tables.cells.cell_warnings import warn_of_cells
from jobshop.formats.tables.cells.content import Cell, Row
from jobshop.formats.tables.cells.headings import Heading, heading
from jobshop.formats.tables.cells.numerals import Habit
from jobshop.formats.tables.cells.table import Positions, Record, Spare, at
from jobshop.formats.tables.cells.values import Values

Kind = Literal["name", "count", "length", "instant", "cell"]

# The column of an instance's table whose cells are read in the same way.
_READ_LIKE = {"name": "job", "count": "quantity", "length": "setup", "instant": "due", "cell": None}
REMARKS = re.compile(r"[(\[][^()\[\]]*[)\]]")


class Term(NamedTuple):
    """`spellings` are without case or spacing. A "cell" is left as it stands."""

    kind: Kind
    spellings: str


def title_as(text: str, kind: Kind, unit: str = "") -> Heading | None:
    """`text` as the heading of such a column, unless a remark in it may make it another thing."""
    column = _READ_LIKE[kind]
    if kind not in ("length", "instant"):
        return Heading(text, column)
    title = heading(" ".join([column or "", *REMARKS.findall(f"{text} ({unit})")]))
    return title._replace(text=text) if title.unit in (None, *SECONDS) else None


def with_unit(title: Heading, kind: Kind, unit: str) -> Heading:
    """With a `unit` that is given apart from it."""
    if kind not in ("length", "instant") or unit.casefold() in ("", "date"):
        return title
    given = title_as("", kind, unit)
    if given is None or title.unit not in (None, given.unit):
        cause = f"{title.text!r} is said to be in {unit!r}"
        raise InputError(cause, "Give it one unit, such as min or h.")
    return title if title.unit else given._replace(text=title.text)


def find_terms(columns: Iterable[Spare], terms: Mapping[str, Term]) -> Positions:
    found: Positions = {}
    for column in columns:
        words = words_of(REMARKS.sub(" ", column.name)).split()
        readings = [("".join(words), "".join(words) if unit_named("".join(words)) else "")]
        if words[1:] and unit_named(words[-1]):
            readings.append(("".join(words[: -2 if words[-2] == "in" else -1]), words[-1]))
        for name, term in terms.items():
            units = (unit for word, unit in readings if word in term.spellings.split())
            if (unit := next(units, None)) is None:
                continue
            if (title := title_as(column.name, term.kind, unit)) is None:
                continue
            if name in found:
                cause = (
                    f"the columns {found[name][1].text!r} and {title.text!r} both give the {name}"
                )
                raise InputError(cause, "Leave one out with --ignore NAME.")
            found[name] = column.position, with_unit(title, term.kind, column.unit)
    return found


def others(columns: Iterable[Spare], found: Positions) -> list[Spare]:
    taken = {position for position, _ in found.values()}
    return [column for column in columns if column.position not in taken]


def read_terms(
    rows: Sequence[Row], found: Positions, calendar: Calendar, habit: Habit
) -> tuple[list[Record], Calendar]:
    """A record for each row, and the calendar with any unit that the headings give."""
    cells = {
        title: dict.fromkeys(row[position] for _, row in rows if position in row)
        for position, title in found.values()
        if title.column
    }
    values = Values(cells, calendar, habit)
    warn_of_cells(cells, calendar)

    def record(row: Mapping[int, Cell]) -> Record:
        filled = ((name, row[at], title) for name, (at, title) in found.items() if at in row)
        read = {name: values.read(c, title) if title.column else c for name, c, title in filled}
        return {name: value for name, value in read.items() if value is not None}

    return [at(place, record, row) for place, row in rows], values.calendar
