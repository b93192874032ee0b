"""Showing and saving a result, for `solve` and `validate`."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import jobshop
from hybrid.cli.inputs import check_outputs
from hybrid.cli.output.deliveries import orders_document
from hybrid.cli.terminal import notice, print_document
from hybrid.gantt.saving import chart_format
from hybrid.result import Result
from jobshop.catalogue.published import BestKnown, best_known, contradiction
from jobshop.formats import schedule_to_json
from jobshop.formats.files import schedule_writer
from jobshop.formats.tables.schedules import to_workbook
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text, unscaled
from jobshop.rescheduling import moves
from jobshop.schedule import MachineOrders, Schedule
from jobshop.solver.ticks import ticks_matter
from jobshop.storage import atomic_path, write_text

_RUN_FIGURES = ("own_value", "claimed_bound", "evaluations", "nodes", "conflicts")


def check_destinations(output: str | None, gantt: str | None, inputs: Sequence[str]) -> None:
    check_outputs([output, gantt], inputs)
    if output is not None:
        schedule_writer(output)
    if gantt is not None:
        chart_format(gantt)


def with_ignored_of(schedule: Schedule | MachineOrders, instance: Instance) -> Instance:
    """The instance, also listing what was left out of the schedule's file."""
    if not schedule.ignored:
        return instance
    return replace(instance, ignored=tuple(dict.fromkeys(instance.ignored + schedule.ignored)))


def caveats_document(instance: Instance, fault: Exception | None = None) -> dict[str, object]:
    ticks = {"tick": unscaled(1, instance.time_scale)} if ticks_matter(instance) else {}
    return {"ignored": instance.ignored, "fault": None if fault is None else str(fault), **ticks}


def proof_note_document(note: str | None) -> dict[str, object]:
    return {} if note is None else {"proof_note": note}


def result_json(instance: Instance, result: Result, fault: Exception | None = None) -> str:
    """The schedule file, with what else a script may want to know of the run."""
    known = best_known(instance, result.objective)
    extra = {
        "gap": result.gap,
        "bound_source": result.bound_source,
        "certified": result.certified,
        **proof_note_document(result.proof_note),
        "best_known": None if known is None else _known_document(known, result),
        "interrupted": result.interrupted,
        **{key: getattr(result, key) for key in _RUN_FIGURES},
        **({} if result.moved is None else {"moved": result.moved}),
        **caveats_document(instance, fault),
        **orders_document(result.report),
    }
    return schedule_to_json(result.schedule, extra)


def save_result(
    instance: Instance,
    result: Result,
    path: str,
    fault: Exception | None = None,
    old: Schedule | None = None,
) -> None:
    """A workbook also lists what has moved since the `old` schedule."""
    if Path(path).suffix.lower() == ".json":
        write_text(path, result_json(instance, result, fault))
    elif old is not None and Path(path).suffix.lower() == ".xlsx":
        content = to_workbook(result.schedule, instance, moves(old, result.schedule))
        with atomic_path(path) as scratch:
            scratch.write_bytes(content)
    else:
        jobshop.write(result.schedule, path, instance)


@contextmanager
def rescuing(
    instance: Instance, result: Result, as_json: bool, fault: Exception | None = None
) -> Iterator[None]:
    """If the block fails, put the schedule in a temporary file, or else on standard output."""
    try:
        yield
    except (Exception, KeyboardInterrupt):
        text = result_json(instance, result, fault)
        try:
            path = Path(tempfile.mkdtemp(prefix="jobshop-")) / "schedule.json"
            write_text(path, text)
            notice(f"The schedule is not lost: it is in {path}")
        except (OSError, jobshop.InputError):
            if as_json:
                notice(text)
            else:
                print_document(text)
        raise


def best_known_facts(
    instance: Instance, objective: str, value: Number | None, bound: Number | None
) -> list[tuple[str, str]]:
    known = best_known(instance, objective)
    if known is None:
        return []
    text = number_text(known.value)
    if known.lower == known.value:
        text += ", reported optimal"
    elif known.lower is not None:
        text += f", with a published bound of {number_text(known.lower)}"
    facts = [("Best known", f"{text} ({known.source})")]
    if known.ours is not None:
        facts.append(("Our best", f"{known.ours} (found by hybrid-jobshop; not published)"))
    if conflict := contradiction(known, value, bound):
        facts.append(("Conflict", conflict))
    return facts


def _known_document(known: BestKnown, result: Result) -> dict[str, object]:
    return {
        "value": known.value,
        "lower": known.lower,
        "source": known.source,
        **({} if known.ours is None else {"ours": known.ours}),
        "contradiction": contradiction(known, result.value, result.bound),
    }
