"""The sheets of machines, shifts, downtime and changeovers.

Each is known by its name and its columns. One that lacks them is judged like any other sheet.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from jobshop.constraints.resources import Resource
from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import is_several, says_something, words_of
from jobshop.formats.tables.cells.content import cell_text
from jobshop.formats.tables.cells.table import OtherSheet, Positions, Record, Spare, Table, at
from jobshop.formats.tables.columns.unread import leave_out, refuse_settings
from jobshop.formats.tables.constraints.machines import Machines
from jobshop.formats.tables.constraints.terms import Term, find_terms, others, read_terms, title_as
from jobshop.formats.tables.constraints.weeks import week_of, weekly_windows
from jobshop.formats.tables.other_sheets import ShopNames, SideTable, table_of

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
    "state": Term("name", "state setupfor currentfamily initialfamily"),
}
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
_DESCRIBING = re.compile(
    r"(?:shift|schicht)(?: name| no| number)?|name|id|no|reason|cause|description|notes?"
    r"|comments?|remarks?|grund|bemerkung"
)
_REMARKS = re.compile(r"[(\[].*[)\]]")


@dataclass
class MachineSheet:
    """`found` are the columns that are read. A matrix has one under each family, in `families`."""

    kind: str
    source: OtherSheet
    table: Table
    found: Positions
    spare: list[Spare]
    families: Sequence[Spare] = ()


def machine_sheet(sheet: OtherSheet, omissions: Omissions) -> MachineSheet | None:
    words = words_of(_REMARKS.sub("", sheet.name))
    kind = next((kind for kind, name in _NAMES.items() if name.fullmatch(words)), None)
    if kind is None or sheet.is_rival or sheet.is_hidden:
        return None
    table = table_of(sheet.rows(None))
    columns = [column for column in table.columns() if not omissions.drops(column.name)]

    def having(terms: Mapping[str, Term], *needed: str) -> MachineSheet | None:
        found = at(table.header[0], find_terms, columns, terms)
        if not found.keys() >= set(needed):
            return None
        return MachineSheet(kind, sheet, table, found, others(columns, found))

    if kind == "machines":
        read = having(_OF_MACHINES, "machine")
        return read if read and (not read.spare or _says_more(read, columns)) else None
    if kind == "shifts":
        by_period = having(_BY_PERIOD, "period", "from", "to")
        return by_period or having(_BY_WEEKDAY, "days", "from", "to")
    if kind == "downtime":
        return having(_SPANS, "from", "to")
    return having(_OF_CHANGEOVERS, "from", "to", "time") or _as_matrix(sheet, table, columns)


def _says_more(sheet: MachineSheet, columns: list[Spare]) -> bool:
    texts = {column.position: column.texts for column in columns}
    counts, states = (
        texts[sheet.found[n][0]] if n in sheet.found else () for n in ("count", "state")
    )
    return any(map(is_several, counts)) or bool(states)


def _as_matrix(sheet: OtherSheet, table: Table, columns: list[Spare]) -> MachineSheet | None:
    """Each row is from one family, and each column to one."""
    found = find_terms(columns[:1], {"machine": _OF_CHANGEOVERS["machine"]})
    rest = others(columns, found)
    if not rest or words_of(rest[0].name).startswith("to "):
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
        title = title_as(
            f"{family.name} {' '.join(_REMARKS.findall(f'{corner.name} {sheet.name}'))}", "length"
        )
        if title is None or family.position not in table.header[1]:
            return None
        found[f"to {family.position}"] = family.position, title._replace(text=family.name)
    return MachineSheet("changeovers", sheet, table, found, [], families)


def read_machines(
    sheets: Sequence[MachineSheet], shop: ShopNames, calendar: Calendar, omissions: Omissions
) -> tuple[Machines, Calendar]:
    machines = Machines(shop.machines)
    for sheet in sorted(sheets, key=lambda sheet: sheet.kind != "machines"):
        table = sheet.table
        if sheet.kind == "machines" and sheet.spare:
            SideTable(sheet.source, shop, omissions).only(sheet.spare).refuse_constraints()
        else:
            at(table.header[0], _refuse_all_but_remarks, sheet)
        refuse_settings(table, omissions)
        leave_out(sheet.spare, omissions)
        records, calendar = read_terms(table.rows, sheet.found, calendar, table.habit)
        add, machine = _ADDERS[sheet.kind], _machine_meant(sheet, shop, machines)
        for (place, _), record in zip(table.rows, records, strict=True):
            if record:
                at(place, add, machines, machine | record, sheet, calendar)
    return machines, calendar


def _refuse_all_but_remarks(sheet: MachineSheet) -> None:
    """Whatever else stands beside a rule is likely to change it, as a break or a repeat does."""
    for column in sheet.spare:
        is_remark = _DESCRIBING.fullmatch(words_of(column.name))
        if not is_remark and any(map(says_something, column.texts)):
            cause = f"may change the {sheet.kind}, and is not read"
            raise refusal("column", column.name, cause, "Say it with further rows.")


def _machine_meant(sheet: MachineSheet, shop: ShopNames, machines: Machines) -> Record:
    """A sheet of changeovers may name its machine in its own name, or in its corner."""
    if sheet.kind != "changeovers" or "machine" in sheet.found or not sheet.table.rows:
        return {}
    name = _NAMES["changeovers"].fullmatch(words_of(_REMARKS.sub("", sheet.source.name)))
    words = " ".join(filter(None, name.groups())) if name else ""
    if machines.knows(corner := sheet.found["from"][1].text):
        return {"machine": corner}
    if not words:
        notice(f"The sheet {sheet.source.name!r} names no machine, so it holds for every one.")
        return {}
    if len(meant := [machine for machine in shop.machines if words_of(machine) == words]) != 1:
        cause = f"the sheet {sheet.source.name!r} does not say clearly which machine it is for"
        raise InputError(cause, "Give it a first column 'machine'.")
    return {"machine": meant[0]}


def _require(record: Record, sheet: MachineSheet, *names: str) -> None:
    for name in names:
        if name not in record:
            cause = f"the cell for {sheet.found[name][1].text!r} is empty"
            raise InputError(cause, "Fill it in, or remove the row.")


def _add_machine(machines: Machines, record: Record, sheet: MachineSheet, _: Calendar) -> None:
    _require(record, sheet, "machine")
    machines.add(
        Resource(record["machine"], count=record.get("count", 1), state=record.get("state"))
    )


def _add_shift(machines: Machines, record: Record, sheet: MachineSheet, calendar: Calendar) -> None:
    if "period" in sheet.found:
        _require(record, sheet, "period", "from", "to")
        period, windows = record["period"], [(record["from"], record["to"])]
    else:
        _require(record, sheet, "days", "from", "to")
        period = week_of(calendar)
        windows = list(weekly_windows(record["days"], record["from"], record["to"], calendar))
    for facts in machines.facts(record.get("machine")):
        facts.add_shifts(period, windows)


def _add_downtime(
    machines: Machines, record: Record, sheet: MachineSheet, calendar: Calendar
) -> None:
    """What was over before time 0 does not matter."""
    _require(record, sheet, "from", "to")
    begin, end = record["from"], record["to"]
    if end <= begin:
        raise InputError(
            f"the downtime from {calendar.text(begin)} does not end after it begins",
            "A date without a time is its first midnight, so a whole day ends on the next date.",
        )
    for facts in machines.facts(record.get("machine")) if end > 0 else ():
        facts.downtime.append((max(0, begin), end))


def _add_changeovers(machines: Machines, record: Record, sheet: MachineSheet, _: Calendar) -> None:
    _require(record, sheet, "from", *(("to", "time") if "time" in sheet.found else ()))
    header = sheet.table.header[1]
    times = {cell_text(header[f.position]): record.get(f"to {f.position}") for f in sheet.families}
    if len(times) < len(sheet.families):
        raise InputError("a family heads two columns of the matrix", "Keep one.")
    if "time" in sheet.found:
        times = {record["to"]: record["time"]}
    for facts in machines.facts(record.get("machine")):
        for after, time in times.items():
            if time is not None:
                facts.add_changeover(record["from"], after, time)


_ADDERS: dict[str, Callable[[Machines, Record, MachineSheet, Calendar], None]] = {
    "machines": _add_machine,
    "shifts": _add_shift,
    "downtime": _add_downtime,
    "changeovers": _add_changeovers,
}
