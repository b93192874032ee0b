"""The flexible job shop format (Brandimarte, 1993), usually named `.fjs`.

After `JOBS MACHINES [AVERAGE]`, each line is a job: its number of operations and, for each of
them, its number of machines and that many `machine duration` pairs. For each machine, a matrix
of the changeovers between all operations may follow.
"""

from dataclasses import replace
from itertools import islice

from jobshop.constraints.resources import Resource
from jobshop.errors import InputError, UnsupportedError
from jobshop.features import Feature
from jobshop.formats.common.job_lines import (
    JobLine,
    JobLines,
    Route,
    are_machines,
    build_jobs,
    count_in,
    machine_numbers,
    require_header,
)
from jobshop.formats.common.limits import check_operations
from jobshop.formats.common.notices import notice
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.numbers import number_text

_LAYOUT = (
    "A line of a flexible file holds the number of operations, then for each its number of "
    "machines and that many 'machine duration' pairs."
)


def recognises(source: Source) -> bool:
    return source.job_lines is not None


def parse(source: Source) -> Instance:
    lines = require_header(source.job_lines)
    if not has_trailing_data(lines):
        return Instance(build_jobs(lines.header, lines.rows(_options_in), _route), source.name)
    rows = list(islice(lines.scan(), lines.job_count))
    check_operations(sum(_options_in(row.words) for row in rows))
    return _with_changeovers(Instance(build_jobs(lines.header, rows, _route), source.name), lines)


def _with_changeovers(shop: Instance, lines: JobLines) -> Instance:
    """Each operation is a family. The diagonal is not used, since nothing follows itself."""
    names = [f"{job.name}/{k}" for job in shop.jobs for k in range(len(job.operations))]
    rows = list(islice(lines.scan(), lines.job_count, None))
    times = [list(map(count_in, row.words)) for row in rows]
    is_square = all(len(row) == len(names) and None not in row for row in times)
    if not is_square or len(rows) != len(names) * lines.machine_count:
        raise UnsupportedError(
            "more data follows the jobs, and it is not a matrix of changeovers between all "
            "operations for each machine. Other data, such as transport times, is not read",
            "To solve the shop without it, delete the file's lines from here on.",
            line=rows[0].line,
        )
    steps = [step for job in shop.jobs for step in job.operations]
    first, resources = int("0" not in shop.machines), []
    for machine in shop.machines:
        own = [k for k, step in enumerate(steps) if any(o.machine == machine for o in step.options)]
        block = times[(int(machine) - first) * len(names) :]
        matrix = {names[a]: {names[b]: block[a][b] or 0 for b in own if b != a} for a in own}
        resources.append(Resource(machine, changeovers=matrix))
    families = iter(names)
    routes = ([replace(s, family=next(families)) for s in job.operations] for job in shop.jobs)
    jobs = (replace(j, operations=tuple(r)) for j, r in zip(shop.jobs, routes, strict=True))
    return replace(shop, jobs=tuple(jobs), resources=tuple(resources))


def has_trailing_data(lines: JobLines) -> bool:
    """Whether the file begins with flexible jobs, and something else follows the last."""

    def is_job(row: JobLine) -> bool:
        return fits(row, lines.machine_count)

    rest = islice(lines.scan(), lines.job_count, None)
    return bool(lines.sample) and all(map(is_job, lines.sample)) and not all(map(is_job, rest))


def fits(row: JobLine, machine_count: int) -> bool:
    """Whether `row` could be a job of this format."""
    try:
        route = _route(row.words)
    except InputError:
        return False
    machines = [words[::2] for words in route]
    return bool(route) and all(
        len(set(words)) == len(words) and are_machines(words, machine_count) for words in machines
    )


def to_text(instance: Instance) -> str:
    """Machines numbered from 0 move up by one, as every reader of the format expects."""
    numbers = machine_numbers(instance, "the .fjs format", [Feature.ALTERNATIVE_MACHINES])
    shift = int(0 in numbers)
    if shift:
        notice("The .fjs format numbers machines from 1, so each machine's number goes up by one.")
    choices = sum(len(step.options) for job in instance.jobs for step in job.operations)
    average = round(choices / instance.operation_count, 2)
    lines = [f"{len(instance.jobs)} {max(numbers) + shift} {average:g}"]
    for job in instance.jobs:
        words = [str(len(job.operations))]
        for operation in job.operations:
            words.append(str(len(operation.options)))
            for option in operation.options:
                words += [str(int(option.machine) + shift), number_text(option.duration)]
        lines.append(" ".join(words))
    return "\n".join(lines) + "\n"


def _options_in(words: list[str]) -> int:
    return (len(words) - 1 - (count_in(words[0]) or 0)) // 2


def _route(words: list[str]) -> Route:
    count = count_in(words[0])
    if count is None:
        raise InputError(f"the number of operations is {words[0][:20]!r}", _LAYOUT)
    route: Route = []
    position = 1
    while len(route) < count:
        if position == len(words):
            raise InputError(f"the line ends after {len(route)} of {count} operations", _LAYOUT)
        choices = count_in(words[position])
        if not choices:
            cause = f"the number of machines of operation {len(route)} is {words[position][:20]!r}"
            raise InputError(cause, _LAYOUT)
        end = position + 1 + 2 * choices
        if end > len(words):
            raise InputError(f"the line ends inside operation {len(route)}", _LAYOUT)
        route.append(tuple(words[position + 1 : end]))
        position = end
    if position < len(words):
        cause = f"{len(words) - position} numbers are left over after its {count} operations"
        raise InputError(cause, _LAYOUT)
    return route
