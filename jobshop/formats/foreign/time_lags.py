"""Job shops with time lags: the standard text, then `TL=` and a row for each job.

A row has the least and the greatest wait after each of the job's operations. A line `RES=` with a
number for each machine may stand before it.
"""

import re
from dataclasses import replace

from jobshop.errors import InputError
from jobshop.formats.classic import standard
from jobshop.formats.common.job_lines import JobLine, count_in, require_header, rows_in
from jobshop.formats.foreign.routes import beyond_us
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job

_LAGS = re.compile(r"(?im)^[^\S\n]*+TL[^\S\n]*+=")
_OF_MACHINES = re.compile(r"(?im)^[^\S\n]*+RES[^\S\n]*+=(.*)$")
_LAYOUT = "After 'TL=', give each job a line with a least and a greatest wait for each operation."


def recognises(source: Source) -> bool:
    return source.job_lines is not None and _LAGS.search(source.text) is not None


def parse(source: Source) -> Instance:
    text = source.text
    if (label := _LAGS.search(text)) is None:
        raise InputError("the line 'TL=' is missing", _LAYOUT)
    head, line = text[: label.start()], text.count("\n", 0, label.start()) + 1
    if any(word != "0" for found in _OF_MACHINES.findall(head) for word in found.split()):
        raise beyond_us("a figure other than 0 after 'RES='")
    lines = replace(require_header(source.job_lines), text=_OF_MACHINES.sub("", head))
    shop = standard.instance_of(lines.header, lines.rows(lambda w: len(w) // 2), source.name)
    rows = list(rows_in(text[label.end() :], line))
    if len(rows) != len(shop.jobs):
        cause = f"there are {len(shop.jobs)} jobs, but {len(rows)} lines of time lags"
        raise InputError(cause, _LAYOUT, line=line)
    return replace(shop, jobs=tuple(map(_with_lags, shop.jobs, rows)))


def _with_lags(job: Job, row: JobLine) -> Job:
    """Nothing follows the last operation, so its pair may be there or not."""
    lags, (first, *rest) = list(map(count_in, row.words)), job.operations
    if len(lags) not in (2 * len(rest), 2 * len(rest) + 2) or None in lags:
        cause = f"job {job.name!r} has {len(job.operations)} operations, and its lags do not fit"
        raise InputError(cause, _LAYOUT, line=row.line)
    try:
        pairs = zip(rest, lags[::2], lags[1::2], strict=False)
        later = [replace(step, min_wait=least or 0, max_wait=most) for step, least, most in pairs]
    except InputError as error:
        raise error.at(line=row.line) from None
    return replace(job, operations=(first, *later))
