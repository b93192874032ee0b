"""The constraints that stand beside a job or one of its steps."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from jobshop.blocks import FINEST
from jobshop.constraints.hours import ALWAYS_OPEN
from jobshop.constraints.units import Units
from jobshop.errors import InputError
from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import refusal
from jobshop.formats.common.unmodelled import says_something
from jobshop.formats.tables.cells.content import cell_text
from jobshop.formats.tables.cells.table import Positions, Record, Spare
from jobshop.formats.tables.constraints.terms import Term, find_terms
from jobshop.jobs import Operation
from jobshop.numbers import Number, non_negative, scaled, unscaled

DEADLINE = "must finish by"

JOB_TERMS = {
    "job family": Term("name", "jobfamily"),
    DEADLINE: Term(
        "instant", "mustfinishby mustbefinishedby mustcompleteby mustbedoneby harddeadline"
    ),
}
STEP_TERMS = {
    "operation family": Term("name", "operationfamily stepfamily"),
    "pausable": Term("cell", "pausable canpause interruptible"),
    "min wait": Term("length", "minwait minimumwait minwaittime waitbefore minlag minimumlag"),
    "max wait": Term("length", "maxwait maximumwait maxwaittime maxlag maximumlag"),
    "move": Term(
        "length",
        "move movetime waitafter transport transporttime transfertime traveltime transportzeit",
    ),
    "fixed start": Term("instant", "fixedstart actualstart"),
    "fixed end": Term("instant", "fixedend actualend actualfinish"),
    "remaining time": Term("length", "remainingtime remainingduration"),
}
# Without changeovers, such a column only describes the job.
_FAMILY = "family setupfamily changeoverfamily productfamily partfamily familie ruestfamilie"
FAMILIES = ("family", "job family", "operation family")
_COLOUR = "colour color farbe"
_TRUTH = dict.fromkeys(("yes", "y", "true", "1", "ja", "wahr"), True)
_TRUTH |= dict.fromkeys(("no", "n", "false", "0", "nein", "falsch"), False)


def constraint_columns(
    columns: Sequence[Spare], terms: Mapping[str, Term], has_changeovers: bool
) -> Positions:
    """Those of the `terms`, and of families. One of words in place of times is something else."""
    texts = {column.position: column.texts for column in columns}
    found = {
        name: (position, title)
        for name, (position, title) in find_terms(columns, terms).items()
        if terms[name].kind not in ("length", "instant") or _holds_times(name, texts[position])
    }
    for name, spellings in (("family", _FAMILY), ("colour", _COLOUR)) if has_changeovers else ():
        if found.keys().isdisjoint(FAMILIES if name == "colour" else ()):
            found |= find_terms(columns, {name: Term("name", spellings)})
    return found


def _holds_times(name: str, texts: Collection[str]) -> bool:
    telling = [text for text in texts if says_something(text)]
    if name == "remaining time" and texts and not telling:
        return False
    if name == "move":
        return bool(telling) and all(text.lstrip("-")[:1].isdigit() for text in telling)
    return not telling or any(letter.isdigit() for text in telling for letter in text)


def drop_placeholders(records: Sequence[Record], found: Positions) -> None:
    """Exports write 0 for both the actual times of a step that has not begun."""
    if "fixed end" not in found or "actual" not in (title := found["fixed end"][1].text).casefold():
        return
    unbegun = [row for row in records if row.get("fixed start") == row.get("fixed end") == 0]
    for row in unbegun:
        del row["fixed start"], row["fixed end"]
    if unbegun:
        notice(f"A step with 0 for its start and its {title!r} is taken not to have begun.")


def job_family(steps: Sequence[Record]) -> str | None:
    """A `family` is the job's if the rows that give one agree, and otherwise each row's own."""
    families = {step["family"] for step in steps if step.get("family", "-") != "-"}
    return families.pop() if len(families) == 1 else None


def check_moves(routes: Mapping[str, Sequence[Record]], title: str) -> None:
    """A move follows its step, so one beside a job's last step leads nowhere."""
    for step in (step for steps in routes.values() for step in steps):
        non_negative(step.get("move", 0), repr(title))
    stray = [job for job, steps in routes.items() if steps[-1].get("move")]
    if stray and not any(steps[0].get("move") for steps in routes.values() if steps[1:]):
        cause = "may hold the move to each step, or the move after it"
        raise refusal("column", title, cause, "If it comes first, head it 'min wait'.")
    if stray:
        jobs = listed(list(map(repr, stray)))
        notice(f"A job is complete before any {title!r} after its last step, as in {jobs}.")


def constrained(
    plain: Operation, step: Record, before: Record, units: Units, now: Number | None
) -> Operation:
    """`step` is what its rows say, with the "machine" of the one that fixes its start."""
    waits = non_negative(step.get("min wait", 0), "min wait"), before.get("move", 0)
    fields: dict[str, Any] = {
        "family": step.get("operation family"),
        "min_wait": max(waits),
        "max_wait": step.get("max wait"),
        "fixed_start": step.get("fixed start"),
        "fixed_end": step.get("fixed end"),
    }
    if "pausable" in step:
        fields["pausable"] = _flag(cell_text(step["pausable"]))
    if "machines" in step:
        fields["options"] = tuple(o for o in plain.options if o.machine in step["machines"])
    if "remaining time" in step and (step["remaining time"] or "fixed end" not in step):
        fields |= _running(step, units, now)
    return replace(plain, **fields)


def _flag(text: str) -> bool:
    if (flag := _TRUTH.get(text.casefold())) is None:
        raise InputError(f"'pausable' is {text[:40]!r}", "Write yes or no.")
    return flag


def _running(step: Record, units: Units, now: Number | None) -> Record:
    if "fixed end" in step or step["remaining time"] <= 0:
        cause = f"the remaining time is {step['remaining time']}"
        cause += " beside an actual end" * ("fixed end" in step)
        raise InputError(cause, "Give a finished step its actual end, and no remaining time.")
    if now is None:
        cause = "there is a remaining time, but nothing says from when it counts"
        raise InputError(cause, "Add --now, or a row 'now' to a sheet named Settings.")
    start = step.get("fixed start", now)
    if start > now:
        cause = f"the step has a remaining time, but starts at {start}, after now, {now}"
        raise InputError(cause, "Leave the remaining time empty until it has started.")
    hours = units.hours(step["machines"][0], FINEST) or ALWAYS_OPEN
    end = hours.end(scaled(now, FINEST), scaled(step["remaining time"], FINEST))
    return {"fixed_start": start, "fixed_end": unscaled(end, FINEST)}
