"""What a chart shows, as arrays. Floats are only for drawing: lateness is decided exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid.text import counted
from jobshop.blocks import Block, blocks_of
from jobshop.dates import Calendar
from jobshop.instance import Feature, Instance
from jobshop.numbers import Number, number_text
from jobshop.schedule import Claims, Schedule
from jobshop.solver.arrays import Ints
from validation import Report

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Bars:
    """One entry for each row of the schedule. `critical` indexes them, in order of time.

    `parts` is each row's size where lots may be split, and otherwise None. `blocks` are the
    same rows in exact numbers.
    """

    job: Ints
    machine: Ints
    start: Floats
    end: Floats
    setup: Floats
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

    @property
    def have_due_dates(self) -> bool:
        return not np.isnan(self.due).all()


@dataclass(frozen=True)
class Content:
    title: str
    subtitle: str
    machines: Sequence[str]
    jobs: Jobs
    bars: Bars
    calendar: Calendar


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
    return Content(
        instance.name or "Schedule",
        "  ·  ".join(facts),
        instance.machines,
        jobs,
        bars,
        instance.calendar,
    )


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
    setup = _floats([row.setup for row in rows])
    parts = np.array([row.parts for row in rows]) if Feature.SUBLOTS in instance.features else None
    return Bars(job, machine, start, end, setup, critical, parts, rows)


def _floats(numbers: Sequence[Number | None]) -> Floats:
    return np.array([np.nan if number is None else float(number) for number in numbers])
