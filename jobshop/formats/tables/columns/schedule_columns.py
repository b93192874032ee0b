"""The spare columns of a schedule that still say when and where its operations run."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from jobshop.blocks import end_of, options_in
from jobshop.errors import InputError
from jobshop.formats.common.omissions import refusal
from jobshop.formats.common.unmodelled import is_amount, words_of
from jobshop.formats.tables.cells.content import Cell, Fault, Place, cell_text
from jobshop.formats.tables.cells.headings import Heading, heading
from jobshop.formats.tables.cells.numerals import Habit
from jobshop.formats.tables.cells.table import Records, Spare, at
from jobshop.formats.tables.cells.values import Values
from jobshop.instance import Instance
from jobshop.jobs import Option
from jobshop.numbers import Number, exact
from jobshop.schedule import ScheduledOperation

_END = re.compile(
    r"\b(?:end|ends|ending|finish\w*|complet\w+|ende|end(?:zeit|termin)\w*|fertig\w*|until|till|"
    r"bis|done|fin)\b|^(?:(?:time )?(?:to|out)(?: time)?|c)$"
)
_OF_OTHERS = re.compile(
    r"%|\b(?:pct|percent\w*|rate|status|set ?up|ruest\w*|order|auftrag\w*|shift|due|latest|next|"
    r"earliest|prev\w*|pred\w*|baseline|customer|user|product|item|qty|quantity|by)\b"
)
_ACTUAL = re.compile(r"\b(?:actual|ist)\b")


def refuse_unchecked(
    rows: Sequence[ScheduledOperation], records: Records, instance: Instance | None, habit: Habit
) -> None:
    """Without its end or machine, a row would pass with the ones that the instance implies.

    A spare column seems to give them if its heading or most of its cells say so. It is harmless
    only if every cell says what is implied anyway.
    """
    shop, machines = Implied(instance), set(instance.machines if instance else ())
    actual = [words for c in records.spare if _ACTUAL.search(words := words_of(c.name))]
    # With a start of its own, what actually happened is another schedule.
    of_record = actual if any(re.search("start|begin", words) for words in actual) else []
    for column in records.spare:
        words = words_of(column.name)
        meaning = heading(column.name).column
        if (
            meaning in records.columns
            or _OF_OTHERS.search(words)
            or words in ("end date", *of_record)
        ):
            continue
        cells = [(r, c) for r, (_, c) in _lines(rows, records, column) if c is not None]
        if "end" not in records.columns and meaning is None:
            times = _numbers((c for _, c in cells), Heading(column.name, "end"), records, habit)
            fit = [times.get(c) in shop.ends(r) for r, c in cells]
            is_named = (
                words != "complete" and _END.search(words) and any(map(is_amount, column.texts))
            )
            is_flag = set(column.texts) <= {"0", "1"} or any("%" in t for t in column.texts)
            is_of_jobs = len({(r.job, c) for r, c in cells}) == len({r.job for r, _ in cells})
            is_of_jobs &= "job" in words and len({r.job for r, _ in cells}) < len(cells)
            if (is_named or 2 * sum(fit) > len(fit)) and not (all(fit) or is_flag or is_of_jobs):
                cause = "may give the operations' ends, which would go unchecked"
                raise refusal("column", column.name, cause, "If it does, head it 'end'.")
        names = [(r, cell_text(c)) for r, c in cells if "machine" not in records.columns]
        is_told = "machine" in words or words in ("m", "mc", "mach")
        known = sum(n in machines and (is_told or not n.isdigit()) for _, n in names)
        implied = ([o.machine for o in shop.options(r)] == [n] for r, n in names)
        if 2 * known >= max(len(names), 1) and not all(implied):
            cause = "may give the operations' machines, which would go unchecked"
            raise refusal("column", column.name, cause, "If it does, head it 'machine'.")


class Implied:
    """What an instance says of a row. Nothing, if the row is none of its operations."""

    def __init__(self, instance: Instance | None) -> None:
        self._instance = instance
        self.jobs = {job.name: job for job in instance.jobs} if instance else {}

    def options(self, row: ScheduledOperation) -> list[Option]:
        job = self.jobs.get(row.job)
        return options_in(self._instance, job, row) if self._instance and job else []

    def ends(self, row: ScheduledOperation) -> list[Number]:
        """One for each machine that the row may be on."""
        if self._instance is None or not (options := self.options(row)):
            return []
        job = self.jobs[row.job]
        step, parts = job.operations[row.operation], row.quantity or job.quantity
        return [end_of(self._instance, step, option, row.start, parts) for option in options]

    def lengths(self, row: ScheduledOperation) -> set[Number]:
        own, lots = self.options(row), (1, row.quantity or self.jobs[row.job].quantity)
        work = {o.duration * parts + setup for o in own for parts in lots for setup in (0, o.setup)}
        return work | {end - row.start for end in self.ends(row)}


def _lines(
    rows: Sequence[ScheduledOperation], records: Records, column: Spare
) -> Iterator[tuple[ScheduledOperation, tuple[Place, Cell | None]]]:
    """`rows` are those of `records` that name a job. Each comes with its place and its cell."""
    lines = zip(records.rows, records.cells, strict=True)
    own = ((place, cells.get(column.position)) for (place, r), cells in lines if "job" in r)
    return zip(rows, own, strict=False)


def _numbers(
    cells: Iterable[Cell | None], title: Heading, records: Records, habit: Habit
) -> dict[Cell | None, Number]:
    """Nothing, unless every cell is a time."""
    filled = {cell for cell in cells if cell is not None and not isinstance(cell, Fault)}
    try:
        values = Values({title: filled}, records.calendar, habit)
        read = {cell: values.read(cell, title) for cell in filled}
        return {cell: exact(n, "the time") for cell, n in read.items() if n is not None}
    except InputError:
        return {}


def with_durations(
    rows: Sequence[ScheduledOperation], records: Records, instance: Instance, habit: Habit
) -> tuple[list[ScheduledOperation], list[Spare]]:
    """`rows` with the ends that a column of durations claims, and the columns still spare.

    A duration may be for one part or for all, and with or without the setup. Only one that is
    none of these becomes an end.
    """
    shop = Implied(instance)
    jobs = shop.jobs

    def mostly_fits(column: Spare, title: Heading) -> bool:
        cells = [(r, c) for r, (_, c) in _lines(rows, records, column) if r.job in jobs]
        lengths = _numbers((cell for _, cell in cells), title, records, habit)
        return 2 * sum(lengths.get(c) in shop.lengths(r) for r, c in cells) > len(cells)

    titles = [(column, title) for column in records.spare if (title := _as_duration(column.name))]
    found = [(column, title) for column, title in titles if not title.is_loose]
    if not found and "end" not in records.columns:
        found = [pair for pair in titles if mostly_fits(*pair)]
    if len(found) != 1:
        return list(rows), records.spare
    ((column, title),) = found
    lines = list(_lines(rows, records, column))
    if not (lengths := _numbers((cell for _, (_, cell) in lines), title, records, habit)):
        return list(rows), records.spare
    timed = [
        at(place, _with_duration, row, lengths[cell], shop, column.name)
        if cell in lengths and row.job in jobs
        else row
        for row, (place, cell) in lines
    ]
    return timed, [other for other in records.spare if other is not column]


def _as_duration(name: str) -> Heading | None:
    if (title := heading(name)).column == "duration":
        return title
    is_length = words_of(name) in ("length", "len", "dur", "elapsed")
    return Heading(name, "duration", is_loose=True) if is_length else None


def _with_duration(
    row: ScheduledOperation, length: Number, shop: Implied, name: str
) -> ScheduledOperation:
    fitting = shop.lengths(row)
    if not fitting or length in fitting:
        return row
    if row.end is None:
        return replace(row, end=row.start + length)
    if row.end in shop.ends(row):
        cause = f"is {length}, but the row runs from {row.start} to {row.end}"
        raise refusal("column", name, cause, "Make them agree.")
    return row
