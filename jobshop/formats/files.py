"""Reading by content and writing by extension. A new format is one module and one entry here."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from jobshop.certificate import ArcCertificate, Certificate
from jobshop.errors import InputError, UnsupportedError, suggest
from jobshop.formats.certificates import write_certificate
from jobshop.formats.classic import fjs, standard
from jobshop.formats.common.limits import LimitError
from jobshop.formats.common.notices import notice_look_alikes, notice_unused_resources
from jobshop.formats.common.options import NO_OPTIONS, ReadOptions
from jobshop.formats.foreign import (
    brucker_thiele,
    hybrid_flow_shop,
    jobshoplib,
    optimizizer,
    or_tools,
    orlib,
    pyjobshop,
    pyjobshop_solution,
    scheduleopt,
    taillard,
    time_lags,
)
from jobshop.formats.native import instance_json, schedule_json
from jobshop.formats.native.proof_file import is_proof
from jobshop.formats.sources.opening import PathLike, opened
from jobshop.formats.sources.source import Source
from jobshop.formats.tables import instances as instance_table
from jobshop.formats.tables import schedules as schedule_table
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from jobshop.storage import atomic_path

T = TypeVar("T")
InstanceParser = Callable[[Source], Instance]
ScheduleParser = Callable[[Source, Instance | None], Schedule | MachineOrders]


@dataclass(frozen=True)
class Format(Generic[T]):
    """With `has_parts`, a file may hold several things, and `parse` heeds `source.part`."""

    recognises: Callable[[Source], bool]
    parse: T
    has_parts: bool = False


class ScheduleWriter(Protocol):
    def __call__(
        self, schedule: Schedule | MachineOrders, instance: Instance | None = None
    ) -> str | bytes: ...


def _schedule_as_json(schedule: Schedule | MachineOrders, instance: Instance | None = None) -> str:
    return schedule_json.to_text(schedule)


# The keys are what --format takes. The first to recognise a file reads it, so a narrower format
# goes before a wider one, and a binary one before any that asks for `source.text`.
INSTANCE_FORMATS: dict[str, Format[InstanceParser]] = {
    "xlsx": Format(lambda source: source.is_workbook, instance_table.parse, has_parts=True),
    "jobshoplib": Format(jobshoplib.recognises, jobshoplib.parse),
    "pyjobshop": Format(pyjobshop.recognises, pyjobshop.parse),
    "scheduleopt": Format(scheduleopt.recognises, scheduleopt.parse),
    "json": Format(instance_json.recognises, instance_json.parse),
    "time-lags": Format(time_lags.recognises, time_lags.parse),
    "brucker-thiele": Format(brucker_thiele.recognises, brucker_thiele.parse),
    "hybrid-flow-shop": Format(hybrid_flow_shop.recognises, hybrid_flow_shop.parse),
    "taillard": Format(taillard.recognises, taillard.parse, has_parts=True),
    "ortools": Format(or_tools.recognises, or_tools.parse),
    "standard": Format(standard.recognises, standard.parse),
    "fjs": Format(fjs.recognises, fjs.parse),
    "orlib": Format(orlib.recognises, orlib.parse, has_parts=True),
    "table": Format(instance_table.recognises, instance_table.parse),
}
SCHEDULE_FORMATS: dict[str, Format[ScheduleParser]] = {
    "xlsx": Format(lambda source: source.is_workbook, schedule_table.parse, has_parts=True),
    "jobshoplib": Format(jobshoplib.recognises_schedule, jobshoplib.parse_schedule),
    "json": Format(schedule_json.recognises, schedule_json.parse),
    "pyjobshop": Format(pyjobshop_solution.recognises, pyjobshop_solution.parse),
    "optimizizer": Format(optimizizer.recognises, optimizizer.parse),
    "table": Format(schedule_table.recognises, schedule_table.parse),
}
INSTANCE_WRITERS: dict[str, Callable[[Instance], str | bytes]] = {
    ".json": instance_json.to_text,
    ".txt": standard.to_text,
    ".jsp": standard.to_text,
    ".fjs": fjs.to_text,
    ".csv": instance_table.to_text,
    ".tsv": partial(instance_table.to_text, delimiter="\t"),
    ".xlsx": instance_table.to_workbook,
}
SCHEDULE_WRITERS: dict[str, ScheduleWriter] = {
    ".json": _schedule_as_json,
    ".csv": schedule_table.to_text,
    ".tsv": partial(schedule_table.to_text, delimiter="\t"),
    ".xlsx": schedule_table.to_workbook,
}

_ALIASES = {"csv": "table", "tsv": "table"}
_INSTANCE_HELP = (
    "An instance is JSON, text that begins with the numbers of jobs and machines, or a table with "
    "the columns job, machine and duration. --format NAME shows why a format does not fit."
)
_SCHEDULE_HELP = (
    "A schedule is JSON, a table with the columns job, operation and start, or one row of job "
    "numbers for each machine. --schedule-format NAME shows why a format does not fit."
)


def read_instance_file(path: PathLike, options: ReadOptions = NO_OPTIONS) -> Instance:
    with opened(path, options) as source:
        return instance_in(source)


def read_schedule(
    path: PathLike,
    instance: Instance | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    ignore: Sequence[str] | None = None,
) -> Schedule | MachineOrders:
    """The schedule in a file, in any known format. Whether it is valid is for `validate` to say.

    `instance` is needed where the file does not name each operation, as with machine orders.
    The keywords are those of `read`; dates are read with the instance's own start and unit.
    """
    options = ReadOptions(format=format, encoding=encoding, start=start, unit=unit, ignore=ignore)
    with opened(path, options) as source:
        return schedule_in(source, instance)


def instance_in(source: Source) -> Instance:
    _refuse_proof(source)
    layout = _format_of(source, INSTANCE_FORMATS)
    if layout is None:
        _refuse_other_kind(source, "a schedule", SCHEDULE_FORMATS, "an instance")
        layout = _last_resort(source, INSTANCE_FORMATS, "an instance", _INSTANCE_HELP)
    if source.options.sheets and layout.parse is not instance_table.parse:
        raise InputError("only a table can have more sheets", "Leave out --sheet.")
    instance = layout.parse(source)
    notice_look_alikes(instance)
    notice_unused_resources(instance)
    return source.options.dated(instance)


def schedule_in(source: Source, instance: Instance | None) -> Schedule | MachineOrders:
    _refuse_proof(source)
    layout = _format_of(source, SCHEDULE_FORMATS)
    if layout is None:
        _refuse_other_kind(source, "an instance", INSTANCE_FORMATS, "a schedule")
        layout = _last_resort(source, SCHEDULE_FORMATS, "a schedule", _SCHEDULE_HELP)
    return layout.parse(source, instance)


def instance_or_schedule_in(source: Source) -> Instance | Schedule | MachineOrders:
    if source.options.format is not None or _format_of(source, SCHEDULE_FORMATS) is None:
        return instance_in(source)
    if _format_of(source, INSTANCE_FORMATS) is None:
        return schedule_in(source, None)
    # Tables of the two kinds look alike until they are read.
    try:
        return instance_in(source)
    except (LimitError, UnsupportedError):
        raise
    except InputError:
        with suppress(InputError):
            return schedule_in(source, None)
        raise


def named_format(name: str, formats: Mapping[str, Format[T]]) -> Format[T]:
    key = str(name).lower()
    if (layout := formats.get(_ALIASES.get(key, key))) is None:
        raise InputError(f"there is no format {name!r}", suggest(key, formats))
    return layout


def write(
    item: Instance | Schedule | MachineOrders | Certificate | ArcCertificate,
    path: PathLike,
    instance: Instance | None = None,
) -> None:
    """Write an instance or a schedule in the format of `path`'s extension, whole or not at all.

    With a schedule's `instance`, a table also shows dates, and a workbook has sheets for the
    jobs, the machines and the orders. A certificate is written as `--proof` writes it.
    """
    if isinstance(item, Certificate | ArcCertificate):
        write_certificate(item, path)
        return
    try:
        if isinstance(item, Instance):
            content = _writer(INSTANCE_WRITERS, path, "an instance")(item)
        elif isinstance(item, Schedule | MachineOrders):
            content = schedule_writer(path)(item, instance)
        else:
            remedy = "Pass an instance or a schedule, such as result.schedule, and then the path."
            raise InputError(f"a {type(item).__name__} cannot be written", remedy)
    except InputError as error:
        raise error.at(os.fspath(path)) from None
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def schedule_writer(path: PathLike) -> ScheduleWriter:
    """The function that turns a schedule into the content of `path`, by its extension."""
    return _writer(SCHEDULE_WRITERS, path, "a schedule")


def _writer(writers: Mapping[str, T], path: PathLike, kind: str) -> T:
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        how = f"as {suffix!r}" if suffix else "without an extension"
        remedy = f"End the name with one of {', '.join(writers)}."
        raise InputError(f"{kind} cannot be written {how}", remedy, os.fspath(path))
    return writers[suffix]


def _refuse_proof(source: Source) -> None:
    if is_proof(source.data[: 2**12]):
        raise InputError("this is a proof", "Check it with jobshop validate INSTANCE PROOF.")


def _format_of(source: Source, formats: Mapping[str, Format[T]]) -> Format[T] | None:
    layout: Format[T] | None
    if source.options.format is not None:
        layout = named_format(source.options.format, formats)
    else:
        layout = next((each for each in formats.values() if each.recognises(source)), None)
    if layout is not None and source.part is not None and not layout.has_parts:
        cause = f"there is no part {source.part!r} to choose, since the file holds only one thing"
        raise InputError(cause, f"Leave out ':{source.part}'.")
    return layout


def _refuse_other_kind(
    source: Source, kind: str, formats: Mapping[str, Format[T]], wanted: str
) -> None:
    if source.suffix == ".json":
        _ = source.document  # Its complaint, if it has one, says more.
    for name, layout in formats.items():
        if layout.recognises(source):
            cause = f"this looks like {kind} in the {name} format, not {wanted}"
            raise InputError(cause, "Check the order of the files: the instance comes first.")


def _last_resort(
    source: Source, formats: Mapping[str, Format[T]], kind: str, help_text: str
) -> Format[T]:
    """The reader of tables can say which columns a file that is named as one lacks."""
    if source.suffix in (".csv", ".tsv") and source.part is None:
        return formats["table"]
    raise InputError(f"this is not {kind} in any known format", help_text)
