"""Optimizizer's schedules: for each machine, one row of job numbers in the order of work."""

import re

from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import JobLine, check_size, count_in, rows_in
from jobshop.formats.common.visits import orders_from_numbers
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders


def recognises(source: Source) -> bool:
    """Instances are numbers too, but their first line is shorter than the others."""
    if not re.fullmatch(r"(?:[0-9\s]++|#.*+)++", source.text):
        return False
    lines = source.job_lines
    if lines is None or not lines.sample:
        return True
    return len(lines.sample[0].words) <= len(lines.header.words) or not lines.machine_count


def parse(source: Source, instance: Instance | None) -> MachineOrders:
    limits.check_words(source.text)
    check_size(source.text, len)
    rows = [_job_numbers(row) for row in rows_in(source.text)]
    if instance is None:
        raise InputError(
            "rows of job numbers mean nothing without their instance",
            "Give it too: read_schedule(path, instance), or convert --instance.",
        )
    return orders_from_numbers(rows, instance)


def _job_numbers(row: JobLine) -> list[int]:
    for word in row.words:
        if count_in(word) is None:
            remedy = "Write each machine's jobs on one line, as numbers."
            raise InputError(f"{word[:20]!r} is not a job's number", remedy, line=row.line)
    return [int(word) for word in row.words]
