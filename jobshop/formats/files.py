"""Reading by content and writing by extension. A new format is one module and one entry here."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from jobshop.errors import InputError
from jobshop.formats import (
    exact_json,
    fjs,
    foreign,
    instance_json,
    instance_table,
    schedule_json,
    schedule_table,
    standard,
)
from jobshop.formats.notices import notice_look_alikes
from jobshop.formats.source import Source
from jobshop.formats.text import PathLike, read_text
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from jobshop.storage import write_text

W = TypeVar("W")


class InstanceFormat(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def parse(self, source: Source) -> Instance: ...


class ScheduleFormat(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def parse(self, source: Source, instance: Instance | None) -> Schedule | MachineOrders: ...


class ScheduleWriter(Protocol):
    def __call__(
        self, schedule: Schedule | MachineOrders, instance: Instance | None = None
    ) -> str: ...


def _schedule_as_json(schedule: Schedule | MachineOrders, instance: Instance | None = None) -> str:
    return schedule_json.to_text(schedule)


# The first to recognise a file reads it, so a narrower format goes before a wider one.
INSTANCE_FORMATS: tuple[InstanceFormat, ...] = (instance_json, standard, fjs, instance_table)
SCHEDULE_FORMATS: tuple[ScheduleFormat, ...] = (schedule_json, schedule_table)
INSTANCE_WRITERS: dict[str, Callable[[Instance], str]] = {
    ".json": instance_json.to_text,
    ".txt": standard.to_text,
    ".jsp": standard.to_text,
    ".fjs": fjs.to_text,
    ".csv": instance_table.to_text,
    ".tsv": partial(instance_table.to_text, delimiter="\t"),
}
SCHEDULE_WRITERS: dict[str, ScheduleWriter] = {
    ".json": _schedule_as_json,
    ".csv": schedule_table.to_text,
    ".tsv": partial(schedule_table.to_text, delimiter="\t"),
}

_INSTANCE_HELP = (
    "An instance is jobshop-instance JSON, standard or .fjs text that begins with the numbers of "
    "jobs and machines, or a table with the columns job, machine and duration."
)
_SCHEDULE_HELP = (
    "A schedule is jobshop-schedule JSON, or a table with the columns job, operation and start."
)


def read_instance_file(path: PathLike) -> Instance:
    with _opened(path, _INSTANCE_HELP) as source:
        for layout in INSTANCE_FORMATS:
            if layout.recognises(source):
                instance = layout.parse(source)
                notice_look_alikes(instance)
                return instance
        raise _unknown(source, "an instance", _INSTANCE_HELP)


def read_schedule(path: PathLike, instance: Instance | None = None) -> Schedule | MachineOrders:
    """The schedule in a JSON, CSV or TSV file. Whether it is valid is for `validate` to say.

    `instance` is needed only for machine orders that name jobs without their operations.
    """
    with _opened(path, _SCHEDULE_HELP) as source:
        for layout in SCHEDULE_FORMATS:
            if layout.recognises(source):
                return layout.parse(source, instance)
        raise _unknown(source, "a schedule", _SCHEDULE_HELP)


def write(
    item: Instance | Schedule | MachineOrders, path: PathLike, instance: Instance | None = None
) -> None:
    """Write an instance or a schedule in the format of `path`'s extension, whole or not at all.

    With a schedule's `instance`, a table shows each order's quote beside its jobs.
    """
    try:
        if isinstance(item, Instance):
            text = _writer(INSTANCE_WRITERS, path, "an instance")(item)
        elif isinstance(item, Schedule | MachineOrders):
            text = schedule_writer(path)(item, instance)
        else:
            remedy = "Pass an instance or a schedule, such as result.schedule, and then the path."
            raise InputError(f"a {type(item).__name__} cannot be written", remedy)
    except InputError as error:
        raise error.at(os.fspath(path)) from None
    write_text(path, text)


def schedule_writer(path: PathLike) -> ScheduleWriter:
    """The function that turns a schedule into the text for `path`, by its extension."""
    return _writer(SCHEDULE_WRITERS, path, "a schedule")


def _writer(writers: Mapping[str, W], path: PathLike, kind: str) -> W:
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        how = f"as {suffix!r}" if suffix else "without an extension"
        remedy = f"End the name with one of {', '.join(writers)}."
        raise InputError(f"{kind} cannot be written {how}", remedy, os.fspath(path))
    return writers[suffix]


def _unknown(source: Source, kind: str, help_text: str) -> InputError:
    if source.suffix == ".json":
        exact_json.loads(source.text)  # Its complaint, if it has one, says more.
    return InputError(f"this is not {kind} in any known format", help_text)


@contextmanager
def _opened(path: PathLike, help_text: str) -> Iterator[Source]:
    """The file as a source; an error inside the block gains its path."""
    name = Path(path).stem.encode(errors="replace").decode().strip()
    source = Source(read_text(path), name, Path(path).suffix.lower())
    try:
        if not source.text.strip():
            raise InputError("the file is empty", help_text)
        try:
            yield source
        except InputError:
            foreign.refuse_known_layout(source, help_text)
            raise
    except InputError as error:
        raise error.at(os.fspath(path)) from None
