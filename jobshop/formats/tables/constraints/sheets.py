"""Finding the sheets of machines, shifts, downtime and changeovers.

Each is known by its name and its columns. One that lacks them is judged like any other sheet.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from jobshop.dates import unit_named
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.common.unmodelled import is_several, words_of
from jobshop.formats.tables.cells.table import OtherSheet, Positions, Spare, Table, at
from jobshop.formats.tables.constraints.terms import (
    REMARKS,
    Term,
    find_terms,
    others,
    title_as,
    with_unit,
)
from jobshop.formats.tables.other_sheets import table_of

_NAMES = {
    "machines": re.compile(r"machines?|resources?|work ?cent(?:er|re)s?|maschinen"),
    "shifts": re.compile(r"shifts?|calendars?|(?:working|opening) hours|schichten|schichtplan"),
    "downtime": re.compile(r"down ?times?|breakdowns?|maintenance|holidays?|closures?|wartung"),
    "changeovers": re.compile(
        r"(?:(?P<before>.*?) ??)(?:change ?overs?|set ?ups?(?= ?times| matri|$)|ruestmatrix)"
        r"(?: times?| matrix)?(?: (?:on |for )?(?P<after>.*))?"
    ),
}
_MACHINE = "machine machines resource workcenter workcentre maschine"
_FROM, _TO = "from start begin opens von", "to until end closes bis"
_OF_MACHINES = {
    "machine": Term("name", f"{_MACHINE} name machinename"),
    "count": Term("count", "count units quantity qty numberofmachines machinecount anzahl"),
}
_STATE = "setupfor currentfamily initialfamily"
_BY_WEEKDAY = {
    "machine": Term("name", _MACHINE),
    "days": Term("name", "days day weekday weekdays tage"),
    "from": Term("cell", _FROM),
    "to": Term("cell", _TO),
}
_SPANS = {
    "machine": Term("name", _MACHINE),
    "from": Term("instant", _FROM),
    "to": Term("instant", _TO),
}
_BY_PERIOD = _SPANS | {"period": Term("length", "period")}
_OF_CHANGEOVERS = {
    "machine": Term("name", _MACHINE),
    "from": Term("name", "from fromfamily fromto previous prev von"),
    "to": Term("name", "to tofamily next nach"),
    "time": Term("length", "time duration changeover changeovertime setup setuptime minutes hours"),
}
DESCRIBING = re.compile(
    r"(?:shift|schicht)(?: name| no| number)?|reason|cause|description|notes?|comments?|remarks?"
    r"|grund|bemerkung"
)
_TRANSPOSED = re.compile(r"(?:to|next|after|nach) ")


@dataclass
class MachineSheet:
    """`found` are the columns that are read. A matrix has one under each family, in `families`.

    `qualifier` is what else the sheet's name says, which has to be a machine.
    """

    kind: str
    source: OtherSheet
    table: Table
    found: Positions
    spare: list[Spare]
    families: Sequence[Spare] = ()
    qualifier: str = ""


def machine_sheets(sheets: Sequence[OtherSheet], omissions: Omissions) -> list[MachineSheet]:
    """The sheet of machines comes first, since it defines the units that the others name."""
    named = [(sheet, kind) for sheet in sheets if (kind := _kind_of(sheet))]
    rules = [r for s, kind in named if kind != "machines" and (r := _read(s, kind, (), omissions))]
    kinds = {sheet.kind for sheet in rules}
    lists = (_read(sheet, kind, kinds, omissions) for sheet, kind in named if kind == "machines")
    return [*filter(None, lists), *rules]


def _kind_of(sheet: OtherSheet) -> str | None:
    words = words_of(REMARKS.sub("", sheet.name))
    kinds = (kind for kind, name in _NAMES.items() if name.fullmatch(words))
    return None if sheet.is_rival or sheet.is_hidden else next(kinds, None)


def _read(
    sheet: OtherSheet, kind: str, other_kinds: Collection[str], omissions: Omissions
) -> MachineSheet | None:
    remark = words_of(" ".join(REMARKS.findall(sheet.name)))
    unit, remark = (remark, "") if unit_named(remark) else ("", remark)
    name = _NAMES[kind].fullmatch(words_of(REMARKS.sub("", sheet.name)))
    qualifier = " ".join(filter(None, [*(name.groups() if name else ()), remark]))
    table = table_of(sheet.rows(None))
    columns = [c._replace(unit=unit) for c in table.columns() if not omissions.drops(c.name)]

    def having(terms: Mapping[str, Term], *needed: str) -> MachineSheet | None:
        found = at(table.header[0], find_terms, columns, terms)
        if not found.keys() >= set(needed):
            return None
        return MachineSheet(kind, sheet, table, found, others(columns, found))

    if kind == "machines":
        # Without changeovers, a machine's state is more likely 'running' or 'down'.
        state = Term("name", f"{_STATE} {'state' * ('changeovers' in other_kinds)}")
        read = having(_OF_MACHINES | {"state": state}, "machine")
        if read and read.spare and not (other_kinds or _says_more(read, columns)):
            return None
    elif kind == "shifts":
        read = having(_BY_PERIOD, "period", "from", "to")
        read = read or having(_BY_WEEKDAY, "days", "from", "to")
    elif kind == "downtime":
        read = having(_SPANS, "from", "to")
    else:
        read = having(_OF_CHANGEOVERS, "from", "to", "time") or _as_matrix(sheet, table, columns)
    return read and replace(read, qualifier=qualifier)


def _says_more(sheet: MachineSheet, columns: list[Spare]) -> bool:
    texts = {column.position: column.texts for column in columns}
    counts, states = (
        texts[sheet.found[n][0]] if n in sheet.found else () for n in ("count", "state")
    )
    return any(map(is_several, counts)) or bool(states)


def _as_matrix(sheet: OtherSheet, table: Table, columns: list[Spare]) -> MachineSheet | None:
    """Each row is from one family, and each column to one."""
    found = find_terms(columns[:1], {"machine": _OF_CHANGEOVERS["machine"]})
    notes = [column for column in columns if DESCRIBING.fullmatch(words_of(column.name))]
    rest = [column for column in others(columns, found) if column not in notes]
    if not rest or _TRANSPOSED.match(words_of(rest[0].name)):
        return None
    corner, *families = rest
    is_told = bool(find_terms([corner], {"from": _OF_CHANGEOVERS["from"]}))
    is_square = any(family.name in corner.texts for family in families)
    if not (is_square or (is_told and not table.rows)):
        return None
    title = title_as(corner.name, "name")
    assert title is not None
    found["from"] = corner.position, title
    for family in families:
        title = title_as(" ".join([family.name, *REMARKS.findall(corner.name)]), "length")
        if title is None or family.position not in table.header[1]:
            return None
        found[f"to {family.position}"] = (
            family.position,
            with_unit(title._replace(text=family.name), "length", family.unit),
        )
    return MachineSheet("changeovers", sheet, table, found, notes, families)
