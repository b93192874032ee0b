"""The JSON of ScheduleOpt's benchmark libraries.

A job shop has one row of `data` for each operation. A flexible shop has one row of `operations`
for each alternative machine, and `precedences`, which must form chains.
"""

from collections.abc import Iterator
from typing import Any

from jobshop.errors import InputError
from jobshop.formats.common.json_fields import (
    fields,
    index_in,
    items,
    number_in,
    parse_document,
    text_in,
)
from jobshop.formats.foreign.routes import beyond_us, chain
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option

_DESCRIPTION = ("instance", "family", "family_long", "year", "format", "jobs", "machines")
_FORMATS = ("jsp", "fjsp", "fajsp", "fjasp")
_PRECEDENCE = ("before", "after", "job")


def recognises(source: Source) -> bool:
    keys = (source.json or {}).keys()
    return {"instance", "data"} <= keys or {"operations", "precedences"} <= keys


def parse(source: Source) -> Instance:
    return parse_document(_instance, source.document, source.name)


def _instance(value: dict[str, Any], default_name: str) -> Instance:
    is_classic = "data" in value
    document = fields(
        value, ["data"] if is_classic else ["operations", "precedences"], _DESCRIPTION
    )
    if text_in(document.get("format", "jsp"), "'format'") not in _FORMATS:
        raise beyond_us(f"a problem of the format {document['format']!r}")
    jobs = _classic_jobs(document) if is_classic else _flexible_jobs(document)
    instance = Instance(tuple(jobs), text_in(document.get("instance", default_name), "'instance'"))
    stated_jobs = index_in(document.get("jobs", len(instance.jobs)), "'jobs'")
    stated_machines = index_in(document.get("machines", len(instance.machines)), "'machines'")
    if stated_jobs != len(instance.jobs) or stated_machines < len(instance.machines):
        raise InputError(
            f"the file announces {stated_jobs} jobs and {stated_machines} machines, "
            f"but holds {len(instance.jobs)} and {len(instance.machines)}",
            "Check that it is whole.",
        )
    return instance


def _classic_jobs(document: dict[str, Any]) -> Iterator[Job]:
    routes: dict[int, dict[int, Option]] = {}

    def add(value: object) -> None:
        row = fields(value, ("job", "operation", "machine", "duration"), ())
        job, step = index_in(row["job"], "'job'"), index_in(row["operation"], "'operation'")
        option = _option(row)
        if routes.setdefault(job, {}).setdefault(step, option) is not option:
            raise InputError(f"job {job} has operation {step} twice", "Remove one row.")

    items(document, "data", add)
    for job, route in sorted(routes.items()):
        steps = sorted(route)
        if steps[-1] - steps[0] >= len(steps):
            cause = f"job {job} lacks an operation between {steps[0]} and {steps[-1]}"
            raise InputError(cause, "Check that the file is whole.")
        yield Job(str(job), tuple(Operation((route[step],)) for step in steps))


def _flexible_jobs(document: dict[str, Any]) -> Iterator[Job]:
    options: dict[int, list[Option]] = {}

    def add(value: object) -> None:
        row = fields(value, ("operation", "machine", "duration"), ("option",))
        options.setdefault(index_in(row["operation"], "'operation'"), []).append(_option(row))

    items(document, "operations", add)
    job_of: dict[int, int] = {}
    successors: dict[int, list[int]] = {}

    def link(value: object) -> None:
        before, after, job = _precedence(value)
        successors.setdefault(before, []).append(after)
        for operation in (before, after):
            if operation not in options:
                raise InputError(f"there is no operation {operation}", "List it in 'operations'.")
            if job_of.setdefault(operation, job) != job:
                raise beyond_us(f"a precedence between jobs {job_of[operation]} and {job}")

    items(document, "precedences", link)
    # An operation that no precedence mentions is a job by itself.
    members: dict[tuple[bool, int], list[int]] = {}
    for operation in sorted(options):
        key = (operation in job_of, job_of.get(operation, operation))
        members.setdefault(key, []).append(operation)
    all_numbered = len(job_of) == len(options)
    groups = sorted(members.items()) if all_numbered else members.items()
    for index, ((_, job), group) in enumerate(groups):
        route = chain(group, successors, "operation")
        steps = tuple(Operation(tuple(options[operation])) for operation in route)
        yield Job(str(job if all_numbered else index), steps)


def _precedence(value: object) -> list[int]:
    """Earlier editions write the three numbers as a list."""
    if isinstance(value, list) and len(value) == len(_PRECEDENCE):
        value = dict(zip(_PRECEDENCE, value, strict=True))
    row = fields(value, _PRECEDENCE, ())
    return [index_in(row[key], repr(key)) for key in _PRECEDENCE]


def _option(row: dict[str, Any]) -> Option:
    machine = index_in(row["machine"], "'machine'")
    return Option(str(machine), number_in(row["duration"], "the duration"))
