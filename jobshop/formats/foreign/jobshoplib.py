"""JobShopLib's JSON: an instance as matrices, and a schedule as each machine's jobs in order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jobshop.errors import InputError
from jobshop.formats.common.json_fields import (
    fields,
    index_in,
    items,
    list_in,
    number_in,
    parse_document,
    text_in,
    within,
)
from jobshop.formats.common.limits import check_operations
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import concern_of
from jobshop.formats.common.visits import orders_from_numbers
from jobshop.formats.foreign.routes import beyond_us, release_of
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option
from jobshop.numbers import Number
from jobshop.schedule import MachineOrders

_REQUIRED = ("duration_matrix", "machines_matrix")
_OPTIONAL = ("release_dates_matrix", "due_dates_matrix", "deadlines_matrix")

Matrices = dict[str, tuple[list[Any], ...]]


def recognises(source: Source) -> bool:
    return source.json is not None and not source.json.keys().isdisjoint(_REQUIRED)


def recognises_schedule(source: Source) -> bool:
    return source.json is not None and "job_sequences" in source.json


def parse(source: Source) -> Instance:
    """A schedule's file holds its instance, which is read where the format is named."""
    instance = _own_instance(source)
    document = source.document.get("instance", source.document)
    omissions = Omissions(source.options.ignore)
    if (metadata := document.get("metadata")) and not omissions.drops("metadata"):
        for key, value in metadata.items() if isinstance(metadata, dict) else ():
            if not omissions.drops(key) and (concern := concern_of(key, _texts(value))):
                raise refusal("key", key, f"in 'metadata' holds {concern.what}, and is not read")
        omissions.add(["metadata"])
    return replace(instance, ignored=omissions.names)


def _own_instance(source: Source) -> Instance:
    if recognises_schedule(source):
        inner = source.document.get("instance")
        return parse_document(lambda: within(".instance", _instance, inner, source.name))
    return parse_document(_instance, source.document, source.name)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    else:
        yield str(value)


def parse_schedule(source: Source, instance: Instance | None) -> MachineOrders:
    document = fields(source.document, ("instance", "job_sequences"), ("metadata",))
    own = _own_instance(source)
    orders = orders_from_numbers(parse_document(_sequences, document), instance or own)
    if instance is not None and _work(instance) != _work(own):
        notice("The schedule's file holds another instance than the one given, which is used.")
    return replace(orders, ignored=("metadata",) if document.get("metadata") else ())


def _sequences(document: dict[str, Any]) -> list[list[int]]:
    rows = _matrix(document, "job_sequences")
    return [[index_in(job, "a job in 'job_sequences'") for job in row] for row in rows]


def _work(instance: Instance) -> list[list[list[object]]]:
    """The durations, which do not depend on how a file numbers its machines."""
    return [
        [[option.duration for option in operation.options] for operation in job.operations]
        for job in instance.jobs
    ]


def _instance(value: object, default_name: str) -> Instance:
    document = fields(value, _REQUIRED, ("name", "metadata", *_OPTIONAL))
    keys = [*_REQUIRED, *(key for key in _OPTIONAL if document.get(key) is not None)]
    matrices = {key: _matrix(document, key) for key in keys}
    shape = [len(row) for row in matrices["duration_matrix"]]
    for key, matrix in matrices.items():
        if [len(row) for row in matrix] != shape:
            cause = f"{key!r} has another shape than 'duration_matrix'"
            raise InputError(cause, "Give both one value for each operation.")
    routes = matrices["machines_matrix"]
    check_operations(sum(len(m) if isinstance(m, list) else 1 for row in routes for m in row))
    jobs = tuple(within(f".job {index}", _job, matrices, index) for index in range(len(shape)))
    return Instance(jobs, text_in(document.get("name", default_name), "'name'"))


def _matrix(document: dict[str, Any], key: str) -> tuple[list[Any], ...]:
    check_operations(len(list_in(document[key], repr(key))))
    rows = items(document, key, lambda row: list_in(row, "the row"))
    check_operations(sum(map(len, rows)))
    return rows


def _job(matrices: Matrices, index: int) -> Job:
    rows = {key: matrix[index] for key, matrix in matrices.items()}
    operations = tuple(map(_operation, rows["machines_matrix"], rows["duration_matrix"]))
    due = _of_last_operation(rows, "due_dates_matrix", "due date")
    deadline = _of_last_operation(rows, "deadlines_matrix", "deadline")
    starts = [number_in(date, "a release date") for date in rows.get("release_dates_matrix", ())]
    release = release_of(operations, starts) if starts else 0
    return Job(str(index), operations, release, due, deadline=deadline)


def _of_last_operation(rows: dict[str, list[Any]], key: str, what: str) -> Number | None:
    *earlier, last = rows.get(key) or [None]
    if any(date is not None for date in earlier):
        raise beyond_us(f"a {what} for an operation before a job's last ({key!r})")
    return None if last is None else number_in(last, f"the {what}")


def _operation(machines: object, duration: object) -> Operation:
    choices = machines if isinstance(machines, list) else [machines]
    length = number_in(duration, "a duration")
    return Operation(tuple(Option(str(index_in(each, "a machine")), length) for each in choices))
