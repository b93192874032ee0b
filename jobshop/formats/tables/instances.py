"""An instance as a table with one row for each machine that can run an operation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from jobshop.collector import collector_paused
from jobshop.dates import Calendar
from jobshop.errors import InputError
from jobshop.formats.common.limits import check_operations
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unsupported_fields import (
    BESIDE_THE_ROWS,
    SETTINGS,
    contents,
    refuse_unsupported_fields,
)
from jobshop.formats.sources.source import Source
from jobshop.formats.tables import delimited
from jobshop.formats.tables.cells.content import Place, Sheet, cell_text
from jobshop.formats.tables.cells.headings import Columns, is_on_other_basis
from jobshop.formats.tables.cells.table import (
    TOTAL,
    Record,
    Records,
    Table,
    at,
    merge,
    place_text,
    require,
)
from jobshop.formats.tables.columns.machine_lists import MachineCells, refuse_listed_times
from jobshop.formats.tables.columns.predecessors import Routes, StepRow, ordered
from jobshop.formats.tables.columns.unread import (
    leave_out,
    notice_soft_deadline,
    refuse_constraints,
    refuse_qualified,
    refuse_settings,
)
from jobshop.formats.tables.constraints import writing
from jobshop.formats.tables.constraints.plant import Plant
from jobshop.formats.tables.job_sheets import job_rows
from jobshop.formats.tables.other_sheets import ShopNames
from jobshop.formats.tables.sources import table_in, with_added_sheets, workbook_of
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.numbers import NumberLike, exact, whole

_JOB_COLUMNS = ("release", "due", "weight", "quantity", "order")
_ORDER_COLUMNS = ("expected", "latest", "penalty")
COLUMNS = Columns(
    ("job", "machine", "duration"), ("operation", "setup", *_JOB_COLUMNS, *_ORDER_COLUMNS)
)
_SHARED_COLUMNS = (*_JOB_COLUMNS, *_ORDER_COLUMNS)
_FIRST_COLUMNS = ["job", "operation", "machine", "duration"]
_LATER_COLUMNS = (*COLUMNS.optional[1:], *writing.COLUMNS)
_DEFAULTS = {"setup": 0, "release": 0, "weight": 1, "quantity": 1}


def recognises(source: Source) -> bool:
    return delimited.has_header(source.text, COLUMNS)


def parse(source: Source) -> Instance:
    omissions = Omissions(source.options.ignore)
    with collector_paused():
        table = table_in(source, COLUMNS, omissions)
        table = with_added_sheets(table, source.options.sheets or {})
        name, options = source.part or source.name, source.options
        return from_table(table, name, options.calendar, omissions, options.now)


@dataclass(slots=True)
class _JobRows:
    """What a job's rows have said so far."""

    name: str
    place: Place
    is_numbered: bool
    labels: set[str] = field(default_factory=set)
    values: Record = field(default_factory=dict)
    steps: dict[int, dict[str, Option]] = field(default_factory=dict)


def from_table(
    table: Table,
    name: str,
    calendar: Calendar,
    omissions: Omissions,
    now: NumberLike | date | None = None,
) -> Instance:
    plant = Plant(table, calendar, omissions, now)
    has_our_headings = _has_our_headings(table)
    check_row = None if has_our_headings else refuse_listed_times
    records = table.records(COLUMNS, plant.calendar, omissions, check_row=check_row)
    jobs, step_rows = _jobs(records, has_our_headings)
    _, operation = records.columns.get("operation", (None, None))
    routes = {job: sorted(rows.steps) for job, rows in jobs.items()}
    spare = at(table.header[0], plant.take_columns, records.spare)
    routes, spare = ordered(routes, step_rows, spare, operation)
    notice_soft_deadline(records.columns)
    at(table.header[0], refuse_constraints, spare)
    at(table.header[0], refuse_qualified, records.columns)
    refuse_settings(table, omissions)
    _check_releases(records, step_rows, routes)
    shop = ShopNames(jobs, dict.fromkeys(machine for row in step_rows for machine in row.machines))
    joined, calendar = job_rows(
        plant, shop, plant.read_steps(step_rows, records.calendar), omissions
    )
    for place, record in joined:
        job = jobs[record["job"]]
        at(place, _merge, job.values, record, _SHARED_COLUMNS, f"job {job.name!r}")
        at(place, plant.add_to_job, job.name, record)
    if any(job.values.get("quantity", 1) != 1 for job in jobs.values()):
        at(table.header[0], _refuse_other_basis, records)
    leave_out(spare, omissions)
    plain = [at(rows.place, _job, rows, routes[rows.name]) for rows in jobs.values()]
    built, resources, time, calendar = plant.apply(plain, routes, shop, calendar)
    return Instance(
        built,
        name,
        _orders(list(jobs.values())),
        resources=resources,
        now=time,
        calendar=calendar,
        ignored=omissions.names,
        step_numbers={job: tuple(routes[job]) for job in jobs if jobs[job].is_numbered},
    )


def _jobs(records: Records, has_our_headings: bool) -> tuple[dict[str, _JobRows], list[StepRow]]:
    rows = _without_total(records.rows)
    is_ours = has_our_headings and _counts_from_zero(rows)
    names = dict.fromkeys(record["machine"] for _, record in rows if "machine" in record)
    machines = MachineCells(() if is_ours else names, prefers_names=has_our_headings)
    lists: dict[str, list[str]] = {}
    jobs: dict[str, _JobRows] = {}
    step_rows, options = [], 0
    for (place, record), cells in zip(rows, records.cells, strict=False):
        at(place, require, record, COLUMNS.required)
        if (own := lists.get(record["machine"])) is None:
            own = lists[record["machine"]] = at(place, machines.read, record["machine"])
        if own[1:] and has_our_headings:
            at(place, refuse_listed_times, cells, records.columns)
        check_operations(options := options + len(own))
        step = at(place, _add_row, jobs, place, record, own)
        label = str(record["operation"]) if "operation" in record else None
        step_rows.append(StepRow(place, (record["job"], step), label, own, cells))
    return jobs, step_rows


def _check_releases(records: Records, step_rows: list[StepRow], routes: Routes) -> None:
    """A time that stands only beside a later operation may hold back that one alone."""
    if "release" not in records.columns:
        return
    title = records.columns["release"][1].text
    dated = [row for row, (_, r) in zip(step_rows, records.rows, strict=False) if r.get("release")]
    at_first = {job for job, step in (row.step for row in dated) if step == routes[job][0]}
    if row := next((row for row in dated if row.step[0] not in at_first), None):
        where = f"stands only beside a later operation of job {row.step[0]!r}"
        if "release" not in title.casefold():
            cause = f"{where}, and a time for one operation is not modelled"
            remedy = "If the whole job waits for it, head it 'release'."
            raise refusal("column", title, f"({place_text(row.place)}) {cause}", remedy)
        notice(f"{title!r} ({place_text(row.place)}) {where}, but holds back the whole job.")


def _refuse_other_basis(records: Records) -> None:
    for column, (_, title) in records.columns.items():
        if is_on_other_basis(title):
            basis = "part" if column == "duration" else "lot"
            raise InputError(
                f"{title.text!r} is given as {title.unit!r}, but would count for each {basis}",
                f"Give the time per {basis}, or leave out the quantities with --ignore NAME.",
            )


def _has_our_headings(table: Table) -> bool:
    """What we write holds no lists, so a machine's name in it may have any sign."""
    titles = [cell_text(cell) for cell in table.header[1].values()]
    return titles == [*_FIRST_COLUMNS, *(c for c in _LATER_COLUMNS if c in titles)]


def _counts_from_zero(rows: list[tuple[Place, Record]]) -> bool:
    """As we number operations. People choose our first four headings too, but count from 1."""
    from_zero = {record.get("job") for _, record in rows if record.get("operation") == 0}
    return all(record.get("job") in from_zero for _, record in rows)


def to_text(instance: Instance, delimiter: str = ",") -> str:
    refuse_unsupported_fields(
        instance, "a table", set(contents(instance)) - {*SETTINGS, *BESIDE_THE_ROWS}
    )
    sheet = _sheet(instance)
    return delimited.to_text(sheet.header, sheet.rows, delimiter)


def to_workbook(instance: Instance) -> bytes:
    refuse_unsupported_fields(instance, "a table", set(contents(instance)) - {*SETTINGS})
    return workbook_of([_sheet(instance), *writing.machine_sheets(instance)])


def _sheet(instance: Instance) -> Sheet:
    """Only the columns that say something are written."""
    records = list(_records(instance))
    header = _FIRST_COLUMNS + [
        column
        for column in _LATER_COLUMNS
        if any(record.get(column) not in (None, _DEFAULTS.get(column)) for record in records)
    ]
    return Sheet("Operations", header, [[r.get(column) for column in header] for r in records])


def _records(instance: Instance) -> Iterator[Record]:
    orders = {order.name: order for order in instance.orders}
    for job in instance.jobs:
        shared = {"job": job.name} | {column: getattr(job, column) for column in _JOB_COLUMNS}
        if job.order is not None:
            shared |= {column: getattr(orders[job.order], column) for column in _ORDER_COLUMNS}
        for step, operation in enumerate(job.operations):
            more = writing.constraint_cells(job, operation) if instance.has_constraints else {}
            for o in operation.options:
                own = {"machine": o.machine, "duration": o.duration, "setup": o.setup}
                yield {**shared, "operation": step, **own, **more}


def _without_total(rows: list[tuple[Place, Record]]) -> list[tuple[Place, Record]]:
    """A last row that counts the machines and adds up the durations fills every required cell."""
    if len(rows) < 3 or not TOTAL.fullmatch(name := rows[-1][1].get("job", "")):
        return rows
    *others, (place, last) = rows
    if any(record.get("job") == name for _, record in others):
        return rows
    work = sum(record.get("duration", 0) for _, record in others)
    if (last.get("machine"), last.get("duration")) == (str(len(others)), work):
        notice(f"The last row, {name!r}, is taken for a total, and ignored.")
        return others
    notice(f"{name!r} ({place_text(place)}) is read as a job. If it is a total, delete the row.")
    return rows


def _add_row(jobs: dict[str, _JobRows], place: Place, record: Record, machines: list[str]) -> int:
    """Gives the row's step."""
    name, is_numbered = record["job"], not isinstance(record.get("operation", ""), str)
    job = jobs.get(name) or jobs.setdefault(name, _JobRows(name, place, is_numbered))
    if job.is_numbered != is_numbered:
        cause = f"only some rows of job {name!r} have an operation number"
        raise InputError(cause, "Number them all, or none.")
    if not is_numbered and "operation" in record:
        _add_label(job, record["operation"])
    try:
        step = whole(record["operation"], "the operation") if is_numbered else len(job.steps)
        options = [Option(m, record["duration"], record.get("setup", 0)) for m in machines]
    except InputError as error:
        raise InputError(f"job {name!r}: {error.cause}", error.remedy) from None
    for option in options:
        if job.steps.setdefault(step, {}).setdefault(option.machine, option) is not option:
            cause = f"job {name!r} has machine {option.machine!r} twice for operation {step}"
            raise InputError(cause, "Remove one row, or give it another operation number.")
    _merge(job.values, record, _SHARED_COLUMNS, f"job {name!r}")
    return step


def _add_label(job: _JobRows, label: str) -> None:
    """Operations that have names, not numbers, are in the order of their rows."""
    if label in job.labels:
        raise InputError(
            f"job {job.name!r} has the operation {label!r} twice, which may be a second visit "
            "or another machine for the first",
            "Number the steps, with the same number for alternative machines.",
        )
    job.labels.add(label)


def _merge(values: Record, record: Record, columns: Sequence[str], owner: str) -> None:
    for column in columns:
        if column in record:
            cell = record[column]
            value = cell if column == "order" else exact(cell, f"{column!r} of {owner}")
            merge(values, {column: value}, owner)


def _job(rows: _JobRows, route: list[int]) -> Job:
    operations = tuple(Operation(tuple(rows.steps[step].values())) for step in route)
    values = {column: rows.values[column] for column in _JOB_COLUMNS if column in rows.values}
    if "order" not in values and (stray := [c for c in _ORDER_COLUMNS if c in rows.values]):
        cause = f"job {rows.name!r} has {stray[0]!r} but no order"
        raise InputError(cause, "Name its order, or leave the cell empty.")
    return Job(rows.name, operations, **values)


def _orders(jobs: list[_JobRows]) -> tuple[Order, ...]:
    terms: dict[str, Record] = {}
    places: dict[str, Place] = {}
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
