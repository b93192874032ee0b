"""What the standard and flexible text formats share: a header, then one line for each job."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.losses import refuse_losses
from jobshop.instance import Instance, Job, Operation, Option

_HEADER = re.compile(r"[0-9]{1,9} [0-9]{1,9}( [0-9]+([.,][0-9]*)?)?")
_MACHINE_NUMBER = re.compile(r"0|[1-9][0-9]{0,7}")

# For each operation, its words: machine, duration, machine, duration, ...
Route = list[tuple[str, ...]]


class Row(NamedTuple):
    line: int
    words: list[str]


@dataclass(frozen=True)
class JobLines:
    header: Row
    rows: list[Row]

    @property
    def job_count(self) -> int:
        return int(self.header.words[0])

    @property
    def machine_count(self) -> int:
        return int(self.header.words[1])


def split_job_lines(text: str) -> JobLines | None:
    rows = _rows(text)
    header = next(rows, None)
    if header is None or not _HEADER.fullmatch(" ".join(header.words)):
        return None
    return JobLines(header, list(rows))


def _rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), start=1):
        if words := line.partition("#")[0].split():
            yield Row(number, words)


def count_in(word: str) -> int | None:
    """The count or machine number that `word` is, if it is one."""
    return int(word) if word.isascii() and word.isdigit() and len(word) < 10 else None


def are_machines(words: Iterable[str], machine_count: int) -> bool:
    return all(n is not None and n <= machine_count for n in map(count_in, set(words)))


def build_instance(lines: JobLines, route_of: Callable[[list[str]], Route], name: str) -> Instance:
    """The instance whose jobs `route_of` finds in the rows."""
    if len(lines.rows) != lines.job_count:
        remedy = "Put the numbers of jobs and machines first, then each job on one line."
        if len(lines.rows) > lines.job_count:
            remedy += " Data after the jobs, such as setup matrices, cannot be modelled."
        raise InputError(
            f"the header announces {lines.job_count} jobs, but {len(lines.rows)} lines follow it",
            remedy,
            line=lines.header.line,
        )
    builder = _OperationBuilder(lines.machine_count)
    jobs = []
    for index, row in enumerate(lines.rows):
        try:
            operations = tuple(map(builder.operation, route_of(row.words)))
        except InputError as error:
            raise InputError(f"job '{index}': {error.cause}", error.remedy, line=row.line) from None
        try:
            jobs.append(Job(str(index), operations))
        except InputError as error:
            raise error.at(line=row.line) from None
    return Instance(tuple(jobs), name)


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
    refuse_losses(instance, layout, holds)
    numbered = all(job.name == str(index) for index, job in enumerate(instance.jobs))
    if not numbered or not all(map(_MACHINE_NUMBER.fullmatch, instance.machines)):
        raise UnsupportedError(
            f"{layout} cannot hold the names of {'machines' if numbered else 'jobs'}",
            "Write .json instead, or call the jobs 0, 1, … and number the machines.",
        )
    return [int(machine) for machine in instance.machines]
