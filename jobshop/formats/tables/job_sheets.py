"""The jobs' own values, such as release and due dates, from other sheets of a workbook."""

import re

from jobshop.dates import Calendar
from jobshop.errors import InputError, suggest
from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import Omissions, refusal, unmatched, way_out
from jobshop.formats.common.unmodelled import concern_of, words_of
from jobshop.formats.tables.cells.content import Place, cell_text
from jobshop.formats.tables.cells.headings import Columns, heading
from jobshop.formats.tables.cells.table import (
    TOTAL,
    Positions,
    Record,
    Records,
    Spare,
    Table,
    at,
    require,
)
from jobshop.formats.tables.columns.unread import (
    leave_out,
    leave_out_sheets,
    notice_not_modelled,
    notice_soft_deadline,
    refuse_constraints,
    refuse_qualified,
    refuse_settings,
)
from jobshop.formats.tables.constraints.columns import JOB_TERMS, constraint_columns
from jobshop.formats.tables.constraints.plant import Plant
from jobshop.formats.tables.constraints.terms import others, read_terms
from jobshop.formats.tables.other_sheets import ShopNames, SideTable

_OWN = ("release", "due", "weight", "quantity")
_OF_ORDER = ("order", "expected", "latest", "penalty")


def job_rows(
    plant: Plant, shop: ShopNames, calendar: Calendar, omissions: Omissions
) -> tuple[list[tuple[Place, Record]], Calendar]:
    """The rows of every sheet of jobs, and the calendar with any unit that they give."""
    rows: list[tuple[Place, Record]] = []
    table, unread, doubtful = plant.table, [], []
    read = [table.sheet or "the table", *plant.read]
    # Beside other tables of operations, a sheet of jobs may list theirs too.
    is_shared = any(sheet.is_rival for sheet in table.other_sheets)
    for sheet in table.other_sheets:
        side = None if sheet.is_rival else SideTable(sheet, shop, omissions)
        terms = constraint_columns(side.columns, JOB_TERMS, plant.has_changeovers) if side else {}
        if side and not side.table.rows and words_of(sheet.name) == "jobs":
            continue
        if side and (key := side.job_column(bool(terms))):
            try:
                records = _records(side, key, terms, calendar, omissions)
                rows += _of_known_jobs(sheet.name, records, shop, is_shared)
            except InputError as error:
                raise _with_way_out(error, sheet.name, table) from None
            calendar = records.calendar
            read.append(sheet.name)
            continue
        if side:
            side.refuse_constraints()
            side.refuse_links()
            doubtful += [f"the sheet {sheet.name!r}"] if side.may_constrain() else []
        # Move times have a job, a machine and a time too. 'Shift 1' and 'Shift 2' are two shops.
        elif (concern := concern_of(sheet.name, ["2"])) and concern != concern_of(read[0], ["2"]):
            raise refusal("sheet", sheet.name, concern.cause, concern.remedy)
        unread.append(sheet.name)
    leave_out_sheets(read, unread, omissions)
    if doubtful:
        notice_not_modelled(doubtful)
    return rows, calendar


def _with_way_out(error: InputError, sheet: str, operations: Table) -> InputError:
    """Ignoring a column would also leave out the operations' column of that name."""
    remedy, _, name = error.remedy.partition("--ignore ")
    titles = (heading(cell_text(cell)) for cell in operations.header[1].values())
    if name and unmatched([name.strip(".\"'")], (t.text for t in titles if t.column)):
        return error
    remedy = "Remove it from that sheet." if name else remedy
    return type(error)(error.cause, f"{remedy} {way_out(sheet)}")


def _records(
    side: SideTable, key: Spare, terms: Positions, calendar: Calendar, omissions: Omissions
) -> Records:
    # Without its terms, 'order' is more likely a customer's number for the job.
    meanings = {heading(column.name).column for column in side.columns if column is not key}
    columns = Columns(("job",), _OWN + (_OF_ORDER if meanings >= {"order", "expected"} else ()))
    records = side.table.records(columns, calendar, omissions, job_at=key.position)
    lines = [(place, cells) for (place, _), cells in zip(records.rows, records.cells, strict=True)]
    more, calendar = read_terms(lines, terms, records.calendar, side.table.habit)
    records = records._replace(
        rows=[(place, row | own) for (place, row), own in zip(records.rows, more, strict=True)],
        calendar=calendar,
        columns=records.columns | terms,
        spare=others(records.spare, terms),
    )
    side.only(others(side.columns, terms)).refuse_links()
    notice_soft_deadline(records.columns)
    if "release" in records.columns:
        _refuse_doubtful_release(side.name, records)
    at(side.table.header[0], refuse_constraints, records.spare)
    at(side.table.header[0], refuse_qualified, records.columns)
    refuse_settings(side.table, omissions)
    read = [repr(title.text) for name, (_, title) in records.columns.items() if name != "job"]
    notice(f"The sheet {side.name!r} gives each job's {listed(read)}, by {key.name!r}.")
    leave_out(records.spare, omissions)
    return records


def _refuse_doubtful_release(sheet: str, records: Records) -> None:
    title = records.columns["release"][1].text
    if title.casefold() == "available":
        raise InputError(
            f"the column {title!r} of the sheet {sheet!r} may be a stock or a release date",
            f"If it is a release date, head it 'release'. {way_out(title)}",
        )
    for column in records.spare:
        found = heading(column.name)
        is_one = found.column in ("operation", "machine") and not found.is_loose and column.texts
        # 'Operations' and 'Machines' are counts, and 'Sequence' orders the jobs.
        if is_one and not re.search(r"(?i)s$|^seq", column.name):
            raise InputError(
                f"the sheet {sheet!r} gives {title!r} by {column.name!r}, and a time for one "
                "operation is not modelled",
                f"If the whole job waits for it, remove {column.name!r} from that sheet.",
            )


def _of_known_jobs(
    sheet: str, records: Records, shop: ShopNames, is_shared: bool
) -> list[tuple[Place, Record]]:
    rows, seen, strangers = [], set[str](), []
    for place, record in records.rows:
        at(place, require, record, ["job"])
        if (job := record["job"]) in shop.jobs:
            if job in seen and "quantity" in record:
                cause = f"{place}: job {job!r} is listed twice, which may be two lots"
                raise InputError(cause, "Give each lot a name and operations of its own.")
            seen.add(job)
            rows.append((place, record))
        elif not TOTAL.fullmatch(job):
            strangers.append((place, job))
    absent = [job for job in shop.jobs if job not in seen]
    if strangers and (absent or not is_shared):
        place, job = strangers[0]
        remedy = suggest(job, absent[:10_000]) if absent else "Give it some, or remove the row."
        raise InputError(f"{place}: job {job!r} has no operations", remedy)
    if absent:
        notice(f"The sheet {sheet!r} has no row for these jobs: {listed(list(map(repr, absent)))}.")
    return rows
