"""The standard job shop format of OR-Library and JSPLIB.

After `JOBS MACHINES`, each line is a job: `machine duration` pairs in route order.
"""

import re

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.classic import fjs
from jobshop.formats.common.job_lines import (
    JobLine,
    JobLines,
    Route,
    are_machines,
    build_jobs,
    machine_numbers,
    pairs_in,
    require_header,
    split_job_lines,
)
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.numbers import number_text

_END = ["-1", "-1"]
_DECLARATION = "# format: standard"


def recognises(source: Source) -> bool:
    """Flexible files may have the same header, so the reading that suits more rows wins."""
    lines = source.job_lines
    if lines is None or len(lines.header.words) != 2:
        return False
    if _is_declared(source):
        return True
    jobs, count = lines.sample, lines.machine_count
    flexible = sum(fjs.fits(row, count) for row in jobs)
    # A damaged flexible file may suit pairs better, and must not pass for another shop.
    if source.suffix == ".fjs":
        is_classic = all(_visits_each_machine_once(row, count) for row in jobs)
        may_be_standard = not flexible or (is_classic and flexible < len(jobs))
        return may_be_standard and all(_fits(row, count) for row in jobs)
    suits_pairs = not flexible or sum(_fits(row, count) for row in jobs) >= flexible
    return suits_pairs and not fjs.has_trailing_data(lines)


def parse(source: Source) -> Instance:
    lines = require_header(source.job_lines)
    rows = lines.rows(lambda words: len(_pairs(words)) // 2)
    _refuse_earliness_costs(lines)
    instance = instance_of(lines.header, rows, source.name)
    if source.options.format is None and _is_ambiguous(lines) and not _is_declared(source):
        raise InputError(
            "the file can be read both as a job shop and as a flexible job shop",
            "Give --format standard or --format fjs.",
        )
    _refuse_cut_off(lines, rows)
    return instance


def instance_of(header: JobLine, rows: list[JobLine], name: str) -> Instance:
    return Instance(build_jobs(header, rows, _route), name)


def to_text(instance: Instance) -> str:
    """The instance in the standard format, or an error naming what that would lose."""
    numbers = machine_numbers(instance, "the standard format")
    lines = [f"{len(instance.jobs)} {max(numbers) + (0 in numbers)}"]
    for job in instance.jobs:
        options = (operation.options[0] for operation in job.operations)
        lines.append(" ".join(f"{o.machine} {number_text(o.duration)}" for o in options))
    text = "\n".join(lines) + "\n"
    written = split_job_lines(text)
    return f"{text}{_DECLARATION}\n" if written and _is_ambiguous(written) else text


def _pairs(words: list[str]) -> list[str]:
    return words[:-2] if words[-2:] == _END else words


def _route(words: list[str]) -> Route:
    words = _pairs(words)
    if len(words) % 2:
        raise InputError(
            f"the line holds {len(words)} values, an odd number",
            "Write one 'machine duration' pair for each operation.",
        )
    return pairs_in(words)


def _fits(row: JobLine, machine_count: int) -> bool:
    return len(row.words) % 2 == 0 and are_machines(_pairs(row.words)[::2], machine_count)


def _visits_each_machine_once(row: JobLine, machine_count: int) -> bool:
    machines = _pairs(row.words)[::2]
    return len(machines) == len(set(machines)) == machine_count


def _is_declared(source: Source) -> bool:
    return re.search(r"#(?i:[ \t]*format:[ \t]*standard\b)", source.text) is not None


def _is_ambiguous(lines: JobLines) -> bool:
    count = lines.machine_count
    return all(fjs.fits(row, count) for row in lines.scan()) and not all(
        _visits_each_machine_once(row, count) for row in lines.scan()
    )


def _refuse_earliness_costs(lines: JobLines) -> None:
    if lines.sample and all(len(row.words) == 2 * lines.machine_count + 3 for row in lines.sample):
        raise UnsupportedError(
            "each job ends in three more numbers, such as a due date with costs of earliness and "
            "tardiness, and earliness cannot be modelled",
            "To solve the shop without them, delete those numbers.",
            line=lines.sample[0].line,
        )


def _refuse_cut_off(lines: JobLines, rows: list[JobLine]) -> None:
    """Jobs may differ in length, so a file that stops early would pass for another shop."""
    *others, last = rows
    if others and last.words[-2:] != _END and all(row.words[-2:] == _END for row in others):
        raise InputError(
            "the last job lacks the '-1 -1' that ends the others, so the file seems cut off",
            "Copy the file again, or add the ending.",
            line=last.line,
        )
    # Tiny shops typed without a final line end are often ragged on purpose.
    if (
        len(others) >= 4
        and last.line == lines.text.count("\n") + 1
        and len(last.words) < 2 * lines.machine_count
        and all(_visits_each_machine_once(row, lines.machine_count) for row in others)
    ):
        raise InputError(
            "the last job is shorter than all the others and has no line end, "
            "so the file seems cut off",
            "Copy the file again or, if the job is whole, end its line.",
            line=last.line,
        )
