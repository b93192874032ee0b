"""Reading a command's files, and keeping its output from replacing them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import jobshop
from hybrid.cli.terminal import notice
from hybrid.replanning import as_of
from jobshop.errors import InputError
from jobshop.formats.common.omissions import unmatched
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.sources.opening import locate
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from jobshop.storage import check_writable


def load_schedule(
    path: str, instance: Instance | None, reading: ReadOptions, schedule_format: str | None
) -> Schedule | MachineOrders:
    settings = replace(reading, format=schedule_format).for_schedules()
    schedule = jobshop.read_schedule(path, instance, **settings)
    notice_unmatched(reading, instance, schedule)
    return schedule


def load_instance(
    source: str,
    reading: ReadOptions,
    due_factor: str | None = None,
    sublots: str | None = None,
    *,
    now: str | None = None,
    is_alone: bool = True,
) -> Instance:
    """The instance of INSTANCE, the reading options, --due-factor and --sublots.

    Unless it `is_alone`, --ignore may be meant for a schedule's file.
    """
    instance = jobshop.read(source, **vars(replace(reading, now=now)))
    if is_alone:
        notice_unmatched(reading, instance)
    return varied(instance, due_factor, sublots)


def notice_unmatched(
    reading: ReadOptions, *read: Instance | Schedule | MachineOrders | None
) -> None:
    ignored = [name for item in read if item is not None for name in item.ignored]
    for name in unmatched(reading.ignore, ignored):
        notice(f"Note: there is no column or sheet {name!r} to ignore.")


def varied(instance: Instance, due_factor: str | None, sublots: str | None) -> Instance:
    if sublots is not None:
        instance = instance.with_sublots(sublots)  # type: ignore[arg-type]
    if due_factor is not None:
        if any(job.due is not None or job.weight != 1 for job in instance.jobs):
            notice("Note: --due-factor replaces the instance's own due dates and weights.")
        instance = instance.with_due_dates(due_factor)
    return instance


def load_as_of(
    instance: Instance,
    old: str | None,
    now: str | None,
    redo_setups: bool,
    reading: ReadOptions,
    schedule_format: str | None = None,
) -> Instance:
    """The instance of --start-from, --now and --redo-setups, for a command that solves nothing."""
    if old is not None and now is None:
        raise InputError("--start-from needs the time up to which it is kept", "Add --now.")
    schedule = None if old is None else load_schedule(old, instance, reading, schedule_format)
    return as_of(instance, schedule, now, redo_setups)


def check_proof_path(
    proof: str | None, outputs: Iterable[str | None], inputs: Iterable[str]
) -> None:
    check_outputs([proof], inputs)
    taken = {os.path.realpath(output) for output in outputs if output is not None}
    if proof is not None and os.path.realpath(proof) in taken:
        raise InputError("another output goes to this file too", "Choose another path.", proof)


def check_outputs(outputs: Iterable[str | Path | None], inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    read = [path for path, _ in map(locate, inputs) if os.path.isfile(path)]  # noqa: PTH113
    for output in outputs:
        if output is None:
            continue
        check_writable(output)
        if Path(output).exists() and any(Path(output).samefile(source) for source in read):
            raise InputError(
                "writing this file would overwrite the input", "Choose another path.", str(output)
            )
