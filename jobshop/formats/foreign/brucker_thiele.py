"""Brucker and Thiele's job shops with changeovers between types of operation (1996).

After `MACHINES JOBS TYPES`, each job has its number of operations and a `time machine type` triple
for each. Then come each type's first changeover, the matrix, and each operation's successors.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from jobshop.constraints.resources import Resource
from jobshop.errors import InputError
from jobshop.formats.common.job_lines import JobLines, count_in, require_header
from jobshop.formats.common.limits import check_operations
from jobshop.formats.foreign.routes import beyond_us, chain
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option

_STATE = "idle"
_LAYOUT = (
    "The file holds the numbers of machines, jobs and types, each job's triples of time, machine "
    "and type, the first changeovers, their matrix, and each operation's successors."
)


def recognises(source: Source) -> bool:
    """By its jobs, and by more lines than a flexible shop with this header would have."""
    lines = source.job_lines
    if lines is None or len(lines.header.words) != 3 or not lines.sample:
        return False
    machines, jobs, types = (count_in(word) or 0 for word in lines.header.words)
    rows = [row.words for row in islice(lines.scan(), max(machines, jobs + 1) + 1)]
    if not types or len(rows) <= max(machines, jobs + 1) or len(rows[jobs]) != types:
        return False
    return all(len(words) == 1 + 3 * (count_in(words[0]) or 0) > 1 for words in rows[:jobs])


def parse(source: Source) -> Instance:
    lines = require_header(source.job_lines)
    if len(lines.header.words) != 3 or None in map(count_in, lines.header.words):
        raise InputError("the file does not begin with three whole numbers", _LAYOUT)
    machines, jobs, types = map(int, lines.header.words)
    numbers, steps, routes = _Numbers(lines), list[Operation](), []
    for _ in range(jobs):
        first = len(steps)
        for _ in range(numbers.next("a number of operations")):
            time, machine = numbers.next("a time"), numbers.next("a machine", machines)
            option, family = Option(str(machine), time), str(numbers.next("a type", types))
            steps.append(Operation((option,), family=family))
            check_operations(len(steps))
        routes.append(range(first + 1, len(steps) + 1))
    matrix = {}
    for before in range(types + 1):
        row = {str(after): numbers.next("a changeover") for after in range(1, types + 1)}
        matrix[str(before) if before else _STATE] = {key: t for key, t in row.items() if t}
    built = tuple(_job(str(index), route, steps, numbers) for index, route in enumerate(routes))
    numbers.expect_end()
    used = dict.fromkeys(step.options[0].machine for step in steps)
    shared = Resource(_STATE, state=_STATE, changeovers=matrix)
    return Instance(built, source.name, resources=tuple(replace(shared, name=m) for m in used))


def _job(name: str, route: range, steps: list[Operation], numbers: "_Numbers") -> Job:
    successors = {
        step: [numbers.next("a successor") for _ in range(numbers.next("a number of successors"))]
        for step in route
    }
    if any(later not in route for own in successors.values() for later in own):
        raise beyond_us("a precedence between operations of different jobs")
    return Job(name, tuple(steps[step - 1] for step in chain(route, successors, "operation")))


class _Numbers:
    def __init__(self, lines: JobLines) -> None:
        self._words: Iterator[tuple[int, str]] = (
            (row.line, word) for row in lines.scan() for word in row.words
        )

    def next(self, what: str, most: int | None = None) -> int:
        """With `most`, it counts from 1."""
        with suppress(StopIteration):
            line, word = next(self._words)
            if (number := count_in(word)) is None or not (most is None or 1 <= number <= most):
                raise InputError(f"{what} is {word[:20]!r}", _LAYOUT, line=line)
            return number
        raise InputError(f"the file ends where {what} belongs", _LAYOUT)

    def expect_end(self) -> None:
        for line, _ in self._words:
            raise InputError("numbers are left over after the successors", _LAYOUT, line=line)
