"""Hybrid flow shops as Naderi, Ruiz and Roshanaei (2023) give them.

Three lines hold the number of jobs, that of stages, and each stage's number of identical machines.
Then each job has a row with its time at every stage.
"""

import re
from itertools import islice

from jobshop.constraints.resources import Resource
from jobshop.errors import InputError
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import JobLine, count_in, rows_in
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option

_SIZES = re.compile(r"\s*+[0-9]{1,9}[^\S\n]*+\n\s*+[0-9]{1,9}[^\S\n]*+\n")
_LAYOUT = (
    "Give the number of jobs, the number of stages and the machines at each stage on a line each, "
    "and then a row of times for each job."
)


def recognises(source: Source) -> bool:
    if not _SIZES.match(source.text):
        return False
    rows = list(islice(rows_in(source.text), 3))
    return len(rows) == 3 and len(rows[2].words) == int(rows[1].words[0])


def parse(source: Source) -> Instance:
    if not _SIZES.match(source.text):
        raise InputError("the file does not begin with two lines of one number each", _LAYOUT)
    limits.check_words(source.text)
    first, second = islice(rows_in(source.text), 2)
    jobs, stages = int(first.words[0]), int(second.words[0])
    limits.check_operations(jobs * stages)
    rows = list(islice(rows_in(source.text), 2, jobs + 4))
    if len(rows) != jobs + 1:
        cause = f"{jobs} jobs need {jobs + 1} lines after the sizes, the first for the machines"
        raise InputError(cause, _LAYOUT, line=first.line)
    counts, *times = (_numbers(row, stages) for row in rows)
    if not all(counts):
        raise InputError("a stage has no machine", _LAYOUT, line=rows[0].line)
    routes = ([Operation((Option(str(k), time),)) for k, time in enumerate(row)] for row in times)
    return Instance(
        tuple(Job(str(index), tuple(route)) for index, route in enumerate(routes)),
        source.name,
        resources=tuple(Resource(str(stage), count=count) for stage, count in enumerate(counts)),
    )


def _numbers(row: JobLine, stages: int) -> list[int]:
    numbers = [number for number in map(count_in, row.words) if number is not None]
    if not len(numbers) == len(row.words) == stages:
        cause = f"the line does not hold a whole number for each of the {stages} stages"
        raise InputError(cause, _LAYOUT, line=row.line)
    return numbers
