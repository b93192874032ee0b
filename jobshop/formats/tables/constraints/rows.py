"""Reading the rows of the sheets of machines, shifts, downtime and changeovers."""

from collections.abc import Callable, Sequence

from jobshop.constraints.resources import Resource
from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import says_something, words_of
from jobshop.formats.tables.cells.content import cell_text
from jobshop.formats.tables.cells.table import Record, at
from jobshop.formats.tables.columns.unread import leave_out, refuse_settings
from jobshop.formats.tables.constraints.machines import Machines
from jobshop.formats.tables.constraints.sheets import DESCRIBING, MachineSheet
from jobshop.formats.tables.constraints.terms import read_terms
from jobshop.formats.tables.constraints.weeks import week_of, weekly_windows
from jobshop.formats.tables.other_sheets import ShopNames, SideTable


def read_machines(
    sheets: Sequence[MachineSheet], shop: ShopNames, calendar: Calendar, omissions: Omissions
) -> tuple[Machines, Calendar]:
    machines = Machines(shop.machines)
    timed = []
    for sheet in sheets:
        table = sheet.table
        _leave_out_the_rest(sheet, shop, omissions)
        records, calendar = read_terms(table.rows, sheet.found, calendar, table.habit)
        machine = _machine_meant(sheet, shop, machines)
        if sheet.kind == "shifts" and records:
            if machine in timed:
                cause = "holds shifts, and so does another"
                raise refusal("sheet", sheet.source.name, cause, "Put all that hold on one.")
            timed.append(machine)
        _add_rows(machines, sheet, records, machine, calendar)
    return machines, calendar


def _leave_out_the_rest(sheet: MachineSheet, shop: ShopNames, omissions: Omissions) -> None:
    """The columns that are not read, unless one may state a rule."""
    if sheet.kind == "machines" and sheet.spare:
        SideTable(sheet.source, shop, omissions).only(sheet.spare).refuse_constraints()
    else:
        at(sheet.table.header[0], _refuse_all_but_remarks, sheet)
    refuse_settings(sheet.table, omissions)
    leave_out(sheet.spare, omissions)


def _add_rows(
    machines: Machines, sheet: MachineSheet, records: list[Record], meant: Record, dates: Calendar
) -> None:
    """`meant` holds the machine that the sheet as a whole is for, if there is one."""
    is_named_above = False
    for (place, _), record in zip(sheet.table.rows, records, strict=True):
        if record:
            # An empty cell under a name may well mean the same machine.
            at(place, _require, meant | record, sheet, *["machine"] * is_named_above)
            at(place, _ADDERS[sheet.kind], machines, meant | record, sheet, dates)
            is_named_above |= "machine" in record


def _refuse_all_but_remarks(sheet: MachineSheet) -> None:
    """Whatever else stands beside a rule is likely to change it, as a break or a repeat does."""
    for column in sheet.spare:
        is_label = words_of(column.name) in ("name", "id", "no")
        if is_label and "machine" not in sheet.found:
            cause = "may say which machine a row is for"
            raise refusal("column", column.name, cause, "If it does, head it 'machine'.")
        is_remark = is_label or DESCRIBING.fullmatch(words_of(column.name))
        if not is_remark and any(map(says_something, column.texts)):
            cause = f"may change the {sheet.kind}, and is not read"
            raise refusal("column", column.name, cause, "Say it with further rows.")


def _machine_meant(sheet: MachineSheet, shop: ShopNames, machines: Machines) -> Record:
    """A sheet may name its machine in its own name, and a matrix in its corner."""
    name = sheet.source.name
    if not sheet.table.rows:
        return {}
    if sheet.qualifier:
        meant = [machine for machine in shop.machines if words_of(machine) == sheet.qualifier]
        if len(meant) != 1:
            cause = "does not say clearly which machine it is for, or whether it holds"
            raise refusal("sheet", name, cause, f"Name it {sheet.kind.title()!r} if it does.")
        return {"machine": meant[0]}
    if "machine" in sheet.found:
        return {}
    if sheet.families and machines.knows(corner := sheet.found["from"][1].text):
        return {"machine": corner}
    notice(f"The sheet {name!r} names no machine, so it holds for every one.")
    return {}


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
