"""A schedule as a table with one row for each operation or sublot."""

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats import delimited
from jobshop.formats.schedule_json import ROW_KEYS
from jobshop.formats.source import Source
from jobshop.formats.table import Columns, Record, at, require
from jobshop.instance import Instance
from jobshop.numbers import Number, exact
from jobshop.schedule import MachineOrders, Schedule, ScheduledOperation

COLUMNS = Columns(("job", "operation", "start"), ("machine", "end", "quantity", "order", "quote"))


def recognises(source: Source) -> bool:
    return delimited.has_header(source.text, COLUMNS)


def parse(source: Source, instance: Instance | None) -> Schedule:
    rows = []
    quotes: dict[str, Number] = {}
    for place, record in delimited.to_table(source.text, COLUMNS).records(COLUMNS):
        if "quote" in record:
            at(place, _add_quote, quotes, record)
        if record.keys() != {"order", "quote"}:
            rows.append(at(place, _row, record))
    return Schedule(tuple(rows), quotes)


def to_text(
    schedule: Schedule | MachineOrders, instance: Instance | None = None, delimiter: str = ","
) -> str:
    """A quote stands beside its order's jobs or, without the instance, on a row of its own."""
    if isinstance(schedule, MachineOrders):
        cause = "a table cannot hold machine orders, which have no times"
        raise UnsupportedError(cause, "Write .json instead.")
    order_of = {job.name: job.order for job in instance.jobs} if instance else {}
    records = []
    for row in schedule.operations:
        order = order_of.get(row.job)
        quote = {"order": order, "quote": schedule.quotes.get(order or "")}
        records.append({key: getattr(row, key) for key in ROW_KEYS} | quote)
    shown = {record["order"] for record in records}
    records += [
        {"order": o, "quote": date} for o, date in schedule.quotes.items() if o not in shown
    ]
    header = ["job", "operation", "machine", "start", "end"]
    if any(row.quantity is not None for row in schedule.operations):
        header.append("quantity")
    if schedule.quotes:
        header += ["order", "quote"]
    return delimited.to_text(header, ([r.get(c) for c in header] for r in records), delimiter)


def _row(record: Record) -> ScheduledOperation:
    require(record, COLUMNS.required)
    return ScheduledOperation(**{key: record[key] for key in ROW_KEYS if key in record})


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
