"""An instance as a table with one row for each machine that can run an operation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from jobshop.errors import InputError
from jobshop.formats import delimited
from jobshop.formats.losses import contents, refuse_losses
from jobshop.formats.source import Source
from jobshop.formats.table import Columns, Record, Table, at, require
from jobshop.instance import Instance, Job, Operation, Option, Order
from jobshop.numbers import exact, whole

_JOB_COLUMNS = ("release", "due", "weight", "quantity", "order")
_ORDER_COLUMNS = ("expected", "latest", "penalty")
COLUMNS = Columns(
    ("job", "machine", "duration"), ("operation", "setup", *_JOB_COLUMNS, *_ORDER_COLUMNS)
)
_DEFAULTS = {"setup": 0, "release": 0, "weight": 1, "quantity": 1}


def recognises(source: Source) -> bool:
    return delimited.has_header(source.text, COLUMNS)


def parse(source: Source) -> Instance:
    return from_table(delimited.to_table(source.text, COLUMNS), source.name)


@dataclass
class _JobRows:
    """What a job's rows have said so far."""

    name: str
    place: int | str
    is_numbered: bool
    values: Record = field(default_factory=dict)
    steps: dict[int, dict[str, Option]] = field(default_factory=dict)


def from_table(table: Table, name: str) -> Instance:
    jobs: dict[str, _JobRows] = {}
    for place, record in table.records(COLUMNS):
        at(place, _add_row, jobs, place, record)
    built = tuple(at(rows.place, _job, rows) for rows in jobs.values())
    return Instance(built, name, _orders(list(jobs.values())))


def to_text(instance: Instance, delimiter: str = ",") -> str:
    """Only the columns that say something are written."""
    refuse_losses(instance, "a table", set(contents(instance)) - {"sublots", "a penalty exponent"})
    records = list(_records(instance))
    header = ["job", "operation", "machine", "duration"] + [
        column
        for column in COLUMNS.optional[1:]
        if any(record.get(column) not in (None, _DEFAULTS.get(column)) for record in records)
    ]
    return delimited.to_text(header, ([r.get(c) for c in header] for r in records), delimiter)


def _records(instance: Instance) -> Iterator[Record]:
    orders = {order.name: order for order in instance.orders}
    for job in instance.jobs:
        shared = {"job": job.name} | {column: getattr(job, column) for column in _JOB_COLUMNS}
        if job.order is not None:
            shared |= {column: getattr(orders[job.order], column) for column in _ORDER_COLUMNS}
        for step, operation in enumerate(job.operations):
            for o in operation.options:
                own = {"machine": o.machine, "duration": o.duration, "setup": o.setup}
                yield {**shared, "operation": step, **own}


def _add_row(jobs: dict[str, _JobRows], place: int | str, record: Record) -> None:
    require(record, COLUMNS.required)
    name, is_numbered = record["job"], "operation" in record
    job = jobs.get(name) or jobs.setdefault(name, _JobRows(name, place, is_numbered))
    if job.is_numbered != is_numbered:
        cause = f"only some rows of job {name!r} have an operation number"
        raise InputError(cause, "Number them all, or none.")
    try:
        step = whole(record["operation"], "the operation") if is_numbered else len(job.steps)
        option = Option(record["machine"], record["duration"], record.get("setup", 0))
    except InputError as error:
        raise InputError(f"job {name!r}: {error.cause}", error.remedy) from None
    if job.steps.setdefault(step, {}).setdefault(option.machine, option) is not option:
        cause = f"job {name!r} has machine {option.machine!r} twice for operation {step}"
        raise InputError(cause, "Remove one row, or give it another operation number.")
    _merge(job.values, record, (*_JOB_COLUMNS, *_ORDER_COLUMNS), f"job {name!r}")


def _merge(values: Record, record: Record, columns: Sequence[str], owner: str) -> None:
    for column in columns:
        if column in record:
            cell = record[column]
            value = cell if column == "order" else exact(cell, f"{column!r} of {owner}")
            if values.setdefault(column, value) != value:
                raise InputError(
                    f"{column!r} of {owner} is {value} here, but {values[column]} on another row",
                    "Make them agree, or leave one empty.",
                )


def _job(rows: _JobRows) -> Job:
    operations = tuple(Operation(tuple(rows.steps[step].values())) for step in sorted(rows.steps))
    values = {column: rows.values[column] for column in _JOB_COLUMNS if column in rows.values}
    if "order" not in values and (stray := [c for c in _ORDER_COLUMNS if c in rows.values]):
        cause = f"job {rows.name!r} has {stray[0]!r} but no order"
        raise InputError(cause, "Name its order, or leave the cell empty.")
    return Job(rows.name, operations, **values)


def _orders(jobs: list[_JobRows]) -> tuple[Order, ...]:
    terms: dict[str, Record] = {}
    places: dict[str, int | str] = {}
    for job in jobs:
        if (name := job.values.get("order")) is not None:
            places.setdefault(name, job.place)
            known = terms.setdefault(name, {})
            at(job.place, _merge, known, job.values, _ORDER_COLUMNS, f"order {name!r}")
    return tuple(at(places[name], _order, name, values) for name, values in terms.items())


def _order(name: str, values: Record) -> Order:
    if missing := [column for column in _ORDER_COLUMNS if column not in values]:
        raise InputError(
            f"order {name!r} has no {' or '.join(map(repr, missing))}",
            "An order is a group of jobs with one quoted date: give it all three, or, if the "
            "column means something else, rename it ('operation' numbers a job's steps).",
        )
    return Order(name, **values)
