"""What a chart shows, as arrays. Floats are only for drawing: lateness is decided exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from hybrid.text import counted
from jobshop.blocks import Block, begin_of, blocks_of, breaks_of
from jobshop.dates import Calendar
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text
from jobshop.schedule import Claims, Schedule
from jobshop.solver.arrays import Ints
from validation import Report

Floats = NDArray[np.float64]

_MOST_BREAKS = 100_000


@dataclass(frozen=True)
class Bars:
    """One entry for each row of the schedule. `critical` indexes them, in order of time.

    `parts` is each row's size where lots may be split, and otherwise None. `blocks` are the
    same rows in exact numbers. A changeover runs from `begin` to `setup_begin`.
    """

    job: Ints
    machine: Ints
    start: Floats
    end: Floats
    begin: Floats
    setup_begin: Floats
    is_record: NDArray[np.bool_]
    critical: Ints
    parts: Ints | None
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Jobs:
    """One entry for each job. `due` is NaN where there is none, and may be a quote."""

    names: Sequence[str]
    release: Floats
    completion: Floats
    due: Floats
    late: NDArray[np.bool_]
    is_quoted: NDArray[np.bool_]
    deadline: Floats

    @property
    def have_due_dates(self) -> bool:
        return not np.isnan(self.due).all()

    @property
    def have_deadlines(self) -> bool:
        return not np.isnan(self.deadline).all()


@dataclass(frozen=True)
class Spans:
    """Stretches of time, each of which belongs to the machine or the bar in `owner`."""

    owner: Ints
    begin: Floats
    end: Floats


@dataclass(frozen=True)
class Content:
    title: str
    subtitle: str
    machines: Sequence[str]
    jobs: Jobs
    bars: Bars
    calendar: Calendar
    closed: Spans
    pauses: Spans
    now: Number


def chart_content(
    instance: Instance, schedule: Schedule, report: Report, claims: Claims
) -> Content:
    jobs = _jobs(instance, schedule, report)
    size = f"{counted(len(instance.jobs), 'job')} × {counted(len(instance.machines), 'machine')}"
    facts = [size, _quality(report, claims)]
    if jobs.have_due_dates:
        facts.append(f"{jobs.late.sum():,} of {len(jobs.late):,} late")
    if Feature.SUBLOTS in instance.features:
        facts.append(f"{counted(len(schedule.operations), 'sublot')} (× parts)")
    bars = _bars(instance, schedule, report)
    # A chart may reach a third further, for due dates.
    closed = _closed(instance, max(block.end for block in bars.blocks) * 4 // 3 + 1)
    if closed is None:
        facts.append("closed time is too fine to draw")
    closed = closed or _spans([])
    return Content(
        instance.name or "Schedule",
        "  ·  ".join(facts),
        instance.machines,
        jobs,
        bars,
        instance.calendar,
        closed,
        _pauses(bars, closed),
        instance.now,
    )


def _closed(instance: Instance, until: Number) -> Spans | None:
    found = (
        (row, *span)
        for row, machine in enumerate(instance.machines)
        for span in breaks_of(instance, machine, until)
    )
    spans = list(islice(found, _MOST_BREAKS + 1))
    return _spans(spans) if len(spans) <= _MOST_BREAKS else None


def _pauses(bars: Bars, closed: Spans) -> Spans:
    """The closed time inside each bar, a record's too, or its bar would hide a breakdown."""
    pauses = []
    for bar in np.flatnonzero(np.isin(bars.machine, closed.owner)).tolist():
        first, stop = np.searchsorted(closed.owner, bars.machine[bar] + np.arange(2))
        low, high = first + np.searchsorted(
            closed.begin[first:stop], (bars.begin[bar], bars.end[bar])
        )
        ends = np.minimum(closed.end[low:high], bars.end[bar])
        pauses += [(bar, *span) for span in zip(closed.begin[low:high], ends, strict=True)]
    return _spans(pauses)


def _spans(rows: Sequence[tuple[int, Number, Number]]) -> Spans:
    owners, begins, ends = zip(*rows, strict=True) if rows else ((), (), ())
    return Spans(np.array(owners, dtype=np.int64), _floats(begins), _floats(ends))


def _quality(report: Report, claims: Claims) -> str:
    assert report.value is not None
    text = f"{report.objective} {number_text(report.value)}"
    if claims.bound is None or not report.valid or claims.objective != report.objective:
        return text
    proved = "optimal" if claims.bound == report.value else f"bound {number_text(claims.bound)}"
    return f"{text}, {proved}" if claims.verified else f"{text}, claimed {proved}"


def _jobs(instance: Instance, schedule: Schedule, report: Report) -> Jobs:
    jobs = instance.jobs
    dues = [job.due if job.order is None else schedule.quotes.get(job.order) for job in jobs]
    ends = [report.completions[job.name] for job in jobs]
    return Jobs(
        names=[job.name for job in jobs],
        release=_floats([job.release for job in jobs]),
        completion=_floats(ends),
        due=_floats(dues),
        late=np.array([due is not None and end > due for due, end in zip(dues, ends, strict=True)]),
        is_quoted=np.array([job.order is not None for job in jobs]),
        deadline=_floats([job.deadline for job in jobs]),
    )


def _bars(instance: Instance, schedule: Schedule, report: Report) -> Bars:
    rows = blocks_of(instance, schedule)
    assert rows is not None
    job_index = {job.name: index for index, job in enumerate(instance.jobs)}
    machine_index = {name: index for index, name in enumerate(instance.machines)}
    job = np.array([job_index[row.job] for row in rows])
    machine = np.array([machine_index[row.machine] for row in rows])
    start, end = _floats([row.start for row in rows]), _floats([row.end for row in rows])
    place = {step: index for index, step in enumerate(report.critical_path)}
    on_path = [
        (start[index], place[step], index)
        for index, row in enumerate(rows)
        if (step := (row.job, row.operation)) in place
    ]
    # The path names operations, so it cannot tell which sublots of a split one are critical.
    on_path = on_path if len(on_path) == len(place) else []
    critical = np.array([index for *_, index in sorted(on_path)], dtype=np.int64)
    begin = _floats([begin_of(instance, r.machine, r.start, r.changeover + r.setup) for r in rows])
    setup = _floats([begin_of(instance, row.machine, row.start, row.setup) for row in rows])
    is_record = np.array([row.is_record for row in rows])
    parts = np.array([row.parts for row in rows]) if Feature.SUBLOTS in instance.features else None
    return Bars(job, machine, start, end, begin, setup, is_record, critical, parts, rows)


def _floats(numbers: Sequence[Number | None]) -> Floats:
    return np.array([np.nan if number is None else float(number) for number in numbers])
