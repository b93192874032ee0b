"""A schedule as a table with one row for each operation or sublot."""

from collections.abc import Sequence

from jobshop.dates import Calendar
from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.native.schedule_json import ROW_KEYS
from jobshop.formats.sources.source import Source
from jobshop.formats.tables import delimited
from jobshop.formats.tables.cells.content import Sheet
from jobshop.formats.tables.cells.headings import Columns
from jobshop.formats.tables.cells.table import TOTAL, Record, at, require
from jobshop.formats.tables.columns.schedule_columns import refuse_unchecked, with_durations
from jobshop.formats.tables.columns.step_numbers import counted_from_zero
from jobshop.formats.tables.columns.unread import leave_out, leave_out_sheets
from jobshop.formats.tables.sources import table_in, workbook_of
from jobshop.formats.tables.summaries import Move, moved_sheet, run_sheet, summaries, with_dates
from jobshop.instance import Instance
from jobshop.numbers import Number, exact
from jobshop.schedule import MachineOrders, Schedule, ScheduledOperation

COLUMNS = Columns(
    ("job", "operation", "start"),
    ("machine", "end", "quantity", "order", "quote"),
    twice=("start", "end", "quote"),
)
_FIRST_COLUMNS = ("job", "operation", "machine", "start", "end")
# The sheets that we write beside a schedule only repeat what follows from it.
_OUR_SHEETS = {"Jobs", "Machines", "Orders", "Moved", "Summary"}


def recognises(source: Source) -> bool:
    return delimited.has_header(source.text, COLUMNS)


def parse(source: Source, instance: Instance | None) -> Schedule:
    given, known = source.options.calendar, instance.calendar if instance else Calendar()
    calendar = Calendar(given.start or known.start, known.unit or given.unit)
    rows = []
    quotes: dict[str, Number] = {}
    omissions = Omissions(source.options.ignore)
    table = table_in(source, COLUMNS, omissions)
    records = table.records(COLUMNS, calendar, omissions)
    for place, record in records.rows:
        if calendar.start:
            at(place, _merge_dates, record)
        if "quote" in record:
            at(place, _add_quote, quotes, record)
        if record.keys() != {"order", "quote"}:
            rows.append(at(place, _row, record))
    spare = records.spare
    if instance:
        is_ours = set(_FIRST_COLUMNS).issubset(title.text for _, title in records.columns.values())
        rows = counted_from_zero(_without_total(rows, instance), instance, is_ours)
    at(table.header[0], refuse_unchecked, rows, records, instance, table.habit)
    if instance:
        rows, spare = with_durations(rows, records, instance, table.habit)
    leave_out(spare, omissions)
    others = [sheet.name for sheet in table.other_sheets]
    if table.sheet and not (table.sheet == "Schedule" and _OUR_SHEETS.issuperset(others)):
        leave_out_sheets([table.sheet], others, omissions)
    return Schedule(tuple(rows), quotes, ignored=omissions.names)


def to_text(
    schedule: Schedule | MachineOrders, instance: Instance | None = None, delimiter: str = ","
) -> str:
    sheet = _sheet(_timed(schedule), instance)
    return delimited.to_text(sheet.header, sheet.rows, delimiter)


def to_workbook(
    schedule: Schedule | MachineOrders, instance: Instance | None = None, moves: Sequence[Move] = ()
) -> bytes:
    """With the instance, there are also sheets for the jobs, the machines and any orders."""
    timed = _timed(schedule)
    more = summaries(instance, timed) if instance else []
    more += [moved_sheet(moves, instance.calendar)] if instance and moves else []
    run = run_sheet(timed.claims, instance)
    return workbook_of([_sheet(timed, instance), *more, *([run] if run.rows else [])])


def _timed(schedule: Schedule | MachineOrders) -> Schedule:
    if isinstance(schedule, MachineOrders):
        cause = "a table cannot hold machine orders, which have no times"
        raise UnsupportedError(cause, "Write .json instead.")
    return schedule


def _sheet(schedule: Schedule, instance: Instance | None) -> Sheet:
    """A quote stands beside its order's jobs or, where those are unknown, on a row of its own."""
    order_of = {job.name: job.order for job in instance.jobs} if instance else schedule.order_of
    records = []
    for row in schedule.operations:
        order = order_of.get(row.job)
        quote = {"order": order, "quote": schedule.quotes.get(order or "")}
        records.append({key: getattr(row, key) for key in ROW_KEYS} | quote)
    shown = {record["order"] for record in records}
    records += [
        {"order": o, "quote": date} for o, date in schedule.quotes.items() if o not in shown
    ]
    header = list(_FIRST_COLUMNS)
    if any(row.quantity is not None for row in schedule.operations):
        header.append("quantity")
    if schedule.quotes:
        header += ["order", "quote"]
    sheet = Sheet("Schedule", header, [[r.get(column) for column in header] for r in records])
    return with_dates(sheet, instance.calendar, COLUMNS.twice) if instance else sheet


def _row(record: Record) -> ScheduledOperation:
    require(record, COLUMNS.required)
    return ScheduledOperation(**{key: record[key] for key in ROW_KEYS if key in record})


def _merge_dates(record: Record) -> None:
    for column in COLUMNS.twice:
        dated = record.pop(f"{column} date", None)
        if dated is not None and record.setdefault(column, dated) != dated:
            raise InputError(
                f"the {column} is {record[column]}, but its date means {dated}",
                "Give the --start and --unit that it was made with. After editing one of the "
                "two cells, empty the other.",
            )


def _add_quote(quotes: dict[str, Number], record: Record) -> None:
    if "order" not in record:
        raise InputError("the row has a quote but no order", "Name the order beside it.")
    order = record["order"]
    date = exact(record["quote"], f"the quote for order {order!r}")
    if quotes.setdefault(order, date) != date:
        raise InputError(
            f"the quote for order {order!r} is {date} here, but {quotes[order]} on another row",
            "Make them agree, or leave one empty.",
        )


def _without_total(rows: list[ScheduledOperation], instance: Instance) -> list[ScheduledOperation]:
    """A last row of sums fills every required cell, so only the instance can tell it from a job."""
    if not rows or rows[-1].machine or not TOTAL.fullmatch(name := rows[-1].job):
        return rows
    if any(job.name == name for job in instance.jobs):
        return rows
    notice(f"The last row, {name!r}, is taken for a total, and ignored.")
    return rows[:-1]
