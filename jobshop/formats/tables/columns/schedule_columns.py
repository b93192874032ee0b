"""The spare columns of a schedule that still say when and where its operations run."""

import re
from collections.abc import Sequence
from dataclasses import replace

from jobshop.errors import InputError
from jobshop.formats.common.omissions import refusal
from jobshop.formats.common.unmodelled import is_amount, words_of
from jobshop.formats.tables.cells.content import Cell, Fault
from jobshop.formats.tables.cells.headings import heading
from jobshop.formats.tables.cells.numerals import Habit
from jobshop.formats.tables.cells.table import Records, Spare, at
from jobshop.formats.tables.cells.values import Values
from jobshop.instance import Instance
from jobshop.jobs import Job
from jobshop.numbers import Number, exact
from jobshop.schedule import ScheduledOperation

_END = re.compile(
    r"\b(?:end|ends|ending|finish\w*|complet\w+|ende|end(?:zeit|termin)\w*|fertig\w*)\b"
)
_OTHER_END = re.compile(
    r"%|\b(?:pct|percent\w*|rate|status|set ?up|ruest\w*|job|order|auftrag\w*|shift|due|latest|"
    r"earliest|actual|ist|prev\w*|pred\w*|baseline|customer|user|product|item|qty|quantity|by)\b"
)


def refuse_unread_times(records: Records, instance: Instance | None) -> None:
    """Without its end or machine, a row would pass with the ones that the instance implies."""
    machines = set(instance.machines if instance else ())
    for column in records.spare:
        words = words_of(column.name)
        if heading(column.name).column in records.columns or words == "end date":
            continue
        is_end = _END.search(words) and not _OTHER_END.search(words) and words != "complete"
        if is_end and "end" not in records.columns and any(map(is_amount, column.texts)):
            cause = "may give the operations' ends, which would go unchecked"
            raise refusal("column", column.name, cause, "If it does, head it 'end'.")
        names = [text for text in column.texts if not text.isdigit() or "machine" in words]
        if "machine" not in records.columns and names and machines.issuperset(names):
            cause = "may give the operations' machines, which would go unchecked"
            raise refusal("column", column.name, cause, "If it does, head it 'machine'.")


def with_durations(
    rows: Sequence[ScheduledOperation], records: Records, instance: Instance, habit: Habit
) -> tuple[list[ScheduledOperation], list[Spare]]:
    """`rows` with the ends that a column of durations claims, and the columns still spare.

    `rows` are those of `records` that name a job. A duration may be for one part or for all, and
    with or without the setup. Only one that is none of these becomes an end.
    """
    titles = ((column, heading(column.name)) for column in records.spare)
    found = [(c, title) for c, title in titles if title.column == "duration" and not title.is_loose]
    if len(found) != 1:
        return list(rows), records.spare
    ((column, title),) = found
    lines = [
        (place, cells.get(column.position))
        for (place, record), cells in zip(records.rows, records.cells, strict=True)
        if "job" in record
    ][: len(rows)]
    cells = {cell for _, cell in lines if cell is not None and not isinstance(cell, Fault)}
    try:
        values = Values({title: cells}, records.calendar, habit)
        read = {cell: values.read(cell, title) for cell in cells}
        lengths: dict[Cell | None, Number] = {
            c: exact(n, "the duration") for c, n in read.items() if n is not None
        }
    except InputError:
        return list(rows), records.spare
    jobs = {job.name: job for job in instance.jobs}
    timed = [
        at(place, _with_duration, row, lengths[cell], jobs[row.job], column.name)
        if cell in lengths and row.job in jobs
        else row
        for row, (place, cell) in zip(rows, lines, strict=True)
    ]
    return timed, [other for other in records.spare if other is not column]


def _with_duration(
    row: ScheduledOperation, length: Number, job: Job, name: str
) -> ScheduledOperation:
    options = job.operations[row.operation].options if row.operation < len(job.operations) else ()
    own = [option for option in options if row.machine in (None, option.machine)]
    lots = (1, row.quantity or job.quantity)
    fitting = {o.duration * parts + setup for o in own for parts in lots for setup in (0, o.setup)}
    if not own or length in fitting:
        return row
    if row.end is None:
        return replace(row, end=row.start + length)
    if any(row.end - row.start == option.duration * lots[1] for option in own):
        cause = f"is {length}, but the row runs from {row.start} to {row.end}"
        raise refusal("column", name, cause, "Make them agree.")
    return row
