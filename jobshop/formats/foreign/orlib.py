"""OR-Library's collections: prose, then named instances in the standard format.

Each has a line `instance NAME`, rules of plus signs, a description and then its numbers.
"""

import re
from itertools import dropwhile

from jobshop.errors import InputError
from jobshop.formats.classic import standard
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import JobLine, check_size, count_in, rows_in
from jobshop.formats.sources.parts import choose
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance

_TITLE = re.compile(r"(?im)^[^\S\n]*+instance[^\S\n]++(\S++)[^\S\n]*+$")
_SIZES = re.compile(r"(?m)^[^\S\n]*+[0-9]++[^\S\n]++[0-9]++[^\S\n]*+$")
_HEAD = 100_000


def recognises(source: Source) -> bool:
    title = _TITLE.search(source.text, 0, _HEAD)
    return title is not None and _SIZES.search(source.text, title.end(), _HEAD) is not None


def parse(source: Source) -> Instance:
    text = source.text
    limits.check_words(text)
    titles = list(_TITLE.finditer(text))
    index = choose([title[1] for title in titles], source.part, "instance")
    title = titles[index]
    end = titles[index + 1].start() if index + 1 < len(titles) else len(text)
    block, line = text[title.start() : end], text.count("\n", 0, title.start()) + 1
    check_size(block, _operations_in)
    rows = [row for row in dropwhile(_is_prose, rows_in(block, line)) if row.words[0][0] != "+"]
    if not rows or len(rows[0].words) != 2:
        cause = f"instance {title[1]!r} does not begin with its numbers of jobs and machines"
        raise InputError(cause, "Put them on the line after its description.", line=line)
    header, *jobs = rows
    for job in jobs[: int(header.words[0])]:
        if len(job.words) != 2 * int(header.words[1]):
            cause = f"the job has {len(job.words)} values, not two for each machine"
            raise InputError(cause, "Check that the file is whole.", line=job.line)
    return standard.instance_of(header, jobs, title[1])


def _operations_in(words: list[str]) -> int:
    return len(words) // 2 if words[0].isdigit() and len(words) > 2 else 0


def _is_prose(row: JobLine) -> bool:
    return any(count_in(word) is None for word in row.words[:2])
