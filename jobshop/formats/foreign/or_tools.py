"""The weighted tardiness files of OR-Tools' examples.

After `JOBS MACHINES OPERATIONS`, each line is a job: its release, due date and weight, its number
of operations, and that many `machine duration` pairs.
"""

from dataclasses import replace

from jobshop.errors import InputError
from jobshop.formats.classic import fjs
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import (
    JobLine,
    Route,
    are_machines,
    build_jobs,
    count_in,
    pairs_in,
    require_header,
)
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job


def recognises(source: Source) -> bool:
    """Flexible files have the same header, so the reading that suits more rows wins."""
    lines = source.job_lines
    if lines is None or len(lines.header.words) != 3:
        return False
    dated = sum(_fits(row, lines.machine_count) for row in lines.sample)
    flexible = sum(fjs.fits(row, lines.machine_count) for row in lines.sample)
    return dated > 0 and (not flexible if source.suffix == ".fjs" else dated >= flexible)


def parse(source: Source) -> Instance:
    lines = require_header(source.job_lines)
    rows = lines.rows(lambda words: (len(words) - 4) // 2)
    jobs = build_jobs(lines.header, rows, _route)
    if source.options.format is None and all(fjs.fits(row, lines.machine_count) for row in rows):
        raise InputError(
            "the file can be read both as a flexible job shop and as one with due dates",
            "Give --format fjs or --format ortools.",
        )
    return Instance(tuple(map(_with_dates, jobs, rows)), source.name)


def _fits(row: JobLine, machine_count: int) -> bool:
    return _is_whole(row.words) and are_machines(row.words[4::2], machine_count)


def _is_whole(words: list[str]) -> bool:
    return len(words) > 4 and len(words) == 4 + 2 * (count_in(words[3]) or 0)


def _route(words: list[str]) -> Route:
    if not _is_whole(words):
        raise InputError(
            f"the line's {len(words)} values do not fit its number of operations",
            "Write the release, due date, weight and number of operations, then that many "
            "'machine duration' pairs.",
        )
    return pairs_in(words[4:])


def _with_dates(job: Job, row: JobLine) -> Job:
    release, due, weight = row.words[:3]
    try:
        limits.check_number_length(max(release, due, weight, key=len))
        return replace(job, release=release, due=due, weight=weight)  # type: ignore[arg-type]
    except InputError as error:
        raise error.at(line=row.line) from None
