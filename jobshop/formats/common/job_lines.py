"""What the text formats share: a header, then one line for each job."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common import limits
from jobshop.formats.common.unsupported_fields import refuse_unsupported_fields
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option

_HEADER = re.compile(r"[0-9]{1,9} [0-9]{1,9}( [0-9]+([.,][0-9]*)?)?")
_MACHINE_NUMBER = re.compile(r"0|[1-9][0-9]{0,7}")
_SAMPLE_WORDS = 10_000
_CHUNK = 2**16

# For each operation, its words: machine, duration, machine, duration, ...
Route = list[tuple[str, ...]]


class JobLine(NamedTuple):
    line: int
    words: list[str]


@dataclass(frozen=True)
class JobLines:
    """The lines are split on demand, so that a file past the limits costs no memory."""

    header: JobLine
    text: str

    @property
    def job_count(self) -> int:
        return int(self.header.words[0])

    @property
    def machine_count(self) -> int:
        return int(self.header.words[1])

    @cached_property
    def sample(self) -> list[JobLine]:
        """The first jobs: enough to tell the formats apart."""
        rows, words = [], 0
        for row in islice(self.scan(), self.job_count):
            rows.append(row)
            if (words := words + len(row.words)) > _SAMPLE_WORDS:
                break
        return rows

    def scan(self) -> Iterator[JobLine]:
        return (row for row in rows_in(self.text) if row.line > self.header.line)

    def rows(self, options_in: Callable[[list[str]], int]) -> list[JobLine]:
        """All that follows the header, once `options_in` has shown it to be within the limit."""
        limits.check_operations(min(self.job_count, self.text.count("\n")))
        check_size(self.text, lambda words: max(1, options_in(words)), header_rows=1)
        return list(self.scan())


def split_job_lines(text: str) -> JobLines | None:
    if not re.match(r"(?:\s++|#.*+)*+[0-9]++[^\S\n]++[0-9]", text):
        return None
    limits.check_words(text)
    header = next(rows_in(text))
    return JobLines(header, text) if _HEADER.fullmatch(" ".join(header.words[:4])) else None


def require_header(lines: JobLines | None) -> JobLines:
    if lines is None:
        cause = "the file does not begin with the numbers of jobs and machines"
        raise InputError(cause, "Put them on its first line, or choose another --format.")
    return lines


def check_size(text: str, options_in: Callable[[list[str]], float], header_rows: int = 0) -> None:
    """Refuse text past the limit of operations, counting them by row and keeping nothing."""
    if len(text) > 2 * limits.MAX_OPERATIONS:
        counted = islice(filter(None, _words_by_line(text)), header_rows, None)
        for total in accumulate(map(options_in, counted)):
            if total > limits.MAX_OPERATIONS:
                limits.check_operations(int(total))


def rows_in(text: str, first_line: int = 1) -> Iterator[JobLine]:
    """The lines that hold more than a comment."""
    numbered = enumerate(_words_by_line(text), first_line)
    return (JobLine(line, words) for line, words in numbered if words)


def _words_by_line(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            yield line.partition("#")[0].split()
        start = end + 1


def count_in(word: str) -> int | None:
    """The count or machine number that `word` is, if it is one."""
    return int(word) if word.isascii() and word.isdigit() and len(word) < 10 else None


def are_machines(words: Iterable[str], machine_count: int) -> bool:
    return all(n is not None and n <= machine_count for n in map(count_in, set(words)))


def build_jobs(
    header: JobLine, rows: list[JobLine], route_of: Callable[[list[str]], Route]
) -> tuple[Job, ...]:
    """The jobs that `header` announces, with the routes that `route_of` finds in `rows`."""
    job_count, machine_count = map(int, header.words[:2])
    if len(rows) != job_count:
        remedy = "Put the numbers of jobs and machines first, then each job on one line."
        if len(rows) > job_count:
            remedy += (
                " Data after the jobs, such as setup matrices (changeovers) or time lags (waits), "
                "is read only in the layouts that the manual lists."
            )
        cause = f"the header announces {job_count} jobs, but {len(rows)} lines follow it"
        raise InputError(cause, remedy, line=header.line)
    builder = _OperationBuilder(machine_count)
    jobs = []
    for index, row in enumerate(rows):
        try:
            operations = tuple(map(builder.operation, route_of(row.words)))
        except InputError as error:
            cause = f"job '{index}': {error.cause}"
            raise type(error)(cause, error.remedy, line=row.line) from None
        try:
            jobs.append(Job(str(index), operations))
        except InputError as error:
            raise error.at(line=row.line) from None
    return tuple(jobs)


def pairs_in(words: list[str]) -> Route:
    return list(zip(words[::2], words[1::2], strict=True))


class _OperationBuilder:
    """Checks machine numbers against the header, and shares operations that are equal."""

    def __init__(self, machine_count: int) -> None:
        self._machine_count = machine_count
        self._machines: dict[str, str] = {}
        self._numbers: set[int] = set()
        self._operations: dict[tuple[str, ...], Operation] = {}

    def operation(self, words: tuple[str, ...]) -> Operation:
        if words not in self._operations:
            options = tuple(map(self._option, words[::2], words[1::2]))
            self._operations[words] = Operation(options)
        return self._operations[words]

    def _option(self, machine: str, duration: str) -> Option:
        name = self._machines.get(machine) or self._new_machine(machine)
        limits.check_number_length(duration)
        whole = count_in(duration)
        return Option(name, duration if whole is None else whole)  # type: ignore[arg-type]

    def _new_machine(self, word: str) -> str:
        number, count = count_in(word), self._machine_count
        if number is not None:
            self._numbers.add(number)
        if number is None or number > count or self._numbers >= {0, count}:
            raise InputError(
                f"machine {word[:20]!r} does not fit the header's {count} machines",
                "Number them all from 0 or all from 1, and put each before its duration.",
            )
        return self._machines.setdefault(word, str(number))


def machine_numbers(instance: Instance, layout: str, holds: Iterable[str] = ()) -> list[int]:
    """The machines as numbers, once it is certain that `layout` would lose nothing."""
    refuse_unsupported_fields(instance, layout, holds)
    numbered = all(job.name == str(index) for index, job in enumerate(instance.jobs))
    if not numbered or not all(map(_MACHINE_NUMBER.fullmatch, instance.machines)):
        raise UnsupportedError(
            f"{layout} cannot hold the names of {'machines' if numbered else 'jobs'}",
            "Write .json instead, or call the jobs 0, 1, … and number the machines.",
        )
    return [int(machine) for machine in instance.machines]
