"""Taillard's layout: a matrix of times, then one of machines, with a row for each job.

His own files hold ten instances, each with a heading, a line of sizes, seeds and bounds, and the
labels `Times` and `Machines`. Copies often hold one, with only the sizes and the matrices.
"""

import re
from itertools import chain, islice

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.classic import standard
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import JobLine, JobLines, check_size, count_in, rows_in
from jobshop.formats.sources.parts import choose
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance

_LABEL = re.compile(r"(?im)^[^\S\n]*+(processing )?times[^\S\n]*+:?(?=\s*+[0-9])")
_LAYOUT = "Each instance is its sizes, 'Times' and a row for each job, then 'Machines' and as many."
_HEAD = 10_000


def recognises(source: Source) -> bool:
    if _LABEL.search(source.text, 0, _HEAD):
        return source.json is None
    return source.job_lines is not None and _is_two_matrices(source.job_lines)


def parse(source: Source) -> Instance:
    if (label := _LABEL.search(source.text, 0, _HEAD)) and label[1]:
        raise UnsupportedError(
            "'processing times' heads Taillard's flow shops and open shops, whose rules differ",
            "Use one of his job shop files, which have 'Times' and 'Machines'.",
        )
    limits.check_words(source.text)
    check_size(source.text, _operations_in, header_rows=2 if label else 1)
    blocks = _blocks(source.text)
    index = choose([str(n) for n in range(1, len(blocks) + 1)], source.part, "instance")
    # A damaged instance could shift the numbers of those after it.
    for block in blocks[:index]:
        _matrices(block)
    name = source.name if len(blocks) == 1 else f"{source.name or 'taillard'}-{index + 1}"
    return _instance(blocks[index], name)


def _is_two_matrices(lines: JobLines) -> bool:
    jobs, machines = lines.job_count, lines.machine_count
    if not lines.sample or any(len(row.words) != machines for row in lines.sample):
        return False
    first_route = next(islice(lines.scan(), jobs, None), None)
    return first_route is not None and _is_route(first_route, machines)


def _operations_in(words: list[str]) -> float:
    return 0 if words[0][0].isalpha() else len(words) / 2


def _blocks(text: str) -> list[list[JobLine]]:
    """The rows of each instance, without its heading."""
    blocks: list[list[JobLine]] = [[]]
    for row in rows_in(text):
        if not row.words[0][0].isalpha() or _label(row):
            blocks[-1].append(row)
        elif blocks[-1]:
            blocks.append([])
    return [block for block in blocks if block]


def _label(row: JobLine) -> str | None:
    word = "".join(row.words[:3]).lower().removesuffix(":")
    return word if word in ("times", "machines") else None


def _instance(block: list[JobLine], name: str) -> Instance:
    times, routes = _matrices(block)
    machines = int(block[0].words[1])
    for row in chain(times, routes):
        if len(row.words) != machines:
            cause = f"the row holds {len(row.words)} values, but there are {machines} machines"
            raise InputError(cause, _LAYOUT, line=row.line)
    limits.check_operations(len(times) * machines)
    for row in routes:
        if not _is_route(row, machines):
            cause = f"the row does not name each of the {machines} machines once"
            raise InputError(cause, _LAYOUT, line=row.line)
    rows = [
        JobLine(durations.line, list(chain(*zip(route.words, durations.words, strict=True))))
        for durations, route in zip(times, routes, strict=True)
    ]
    return standard.instance_of(block[0], rows, name)


def _matrices(block: list[JobLine]) -> tuple[list[JobLine], list[JobLine]]:
    header, *rows = block
    if len(header.words) < 2 or None in map(count_in, header.words[:2]):
        cause = "the instance does not begin with its numbers of jobs and machines"
        raise InputError(cause, _LAYOUT, line=header.line)
    jobs = int(header.words[0])
    labels = {index: label for index, row in enumerate(rows) if (label := _label(row))}
    numbers = [row for index, row in enumerate(rows) if index not in labels]
    if len(numbers) != 2 * jobs:
        cause = f"the header announces {jobs} jobs, so {2 * jobs} rows, but {len(numbers)} follow"
        raise InputError(cause, _LAYOUT, line=header.line)
    if labels and labels != {0: "times", jobs + 1: "machines"}:
        raise InputError("'Times' or 'Machines' is out of place", _LAYOUT, line=header.line)
    return numbers[:jobs], numbers[jobs:]


def _is_route(row: JobLine, machines: int) -> bool:
    numbers = set(map(count_in, row.words))
    return len(row.words) == machines and any(
        numbers == set(range(first, first + machines)) for first in (1, 0)
    )
