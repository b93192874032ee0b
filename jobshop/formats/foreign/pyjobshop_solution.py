"""The `.sol` files of PyJobShop's command: `key: value` lines, then `task,mode,start,end` rows.

Tasks count over all the instance's operations and modes over all their machines, job by job.
"""

import re
from pathlib import PurePath

from jobshop.errors import InputError, suggest
from jobshop.formats.common import limits
from jobshop.formats.common.job_lines import count_in
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.numbers import MAX_DIGITS, Number, exact
from jobshop.schedule import Claims, Schedule, ScheduledOperation

_HEADER = re.compile(r"(?im)^[^\S\n]*+task, *mode, *start, *end[^\S\n]*+$")
_HEAD = 10_000
_KEYS = ("instance", "status", "objective", "lower_bound", "runtime")

# A mode's task, and that task's job, place in the job and machine.
Mode = tuple[int, str, int, str]


def recognises(source: Source) -> bool:
    return _HEADER.search(source.text, 0, _HEAD) is not None


def parse(source: Source, instance: Instance | None) -> Schedule:
    text = source.text
    if (header := _HEADER.search(text, 0, _HEAD)) is None:
        raise InputError("the line 'task,mode,start,end' is missing", "Put it above the rows.")
    limits.check_operations(text.count(",", header.end()) // 3)
    limits.check_words(text)
    if instance is None:
        raise InputError(
            "PyJobShop's tasks and modes mean nothing without their instance",
            "Give it too: read_schedule(path, instance), or convert --instance.",
        )
    modes, rows = _modes(instance), []
    first_line = text.count("\n", 0, header.end()) + 1
    for number, line in enumerate(text[header.end() :].split("\n"), first_line):
        try:
            rows += [_row(line, modes)] if line.strip() else []
        except InputError as error:
            raise error.at(line=number) from None
    claims = _claims(_facts(text[: header.start()]), rows, instance)
    return Schedule(tuple(rows), claims=claims)


def _modes(instance: Instance) -> list[Mode]:
    steps = (
        (job.name, step, operation)
        for job in instance.jobs
        for step, operation in enumerate(job.operations)
    )
    return [
        (task, job, step, option.machine)
        for task, (job, step, operation) in enumerate(steps)
        for option in operation.options
    ]


def _row(line: str, modes: list[Mode]) -> ScheduledOperation:
    cells = [cell.strip() for cell in line.split(",", 4)]
    if len(cells) != 4:
        raise InputError("the row does not hold four values", "Write task,mode,start,end.")
    task, mode = map(count_in, cells[:2])
    if task is None or mode is None or mode >= len(modes) or modes[mode][0] != task:
        raise InputError(
            f"the instance has no mode {cells[1][:20]!r} for task {cells[0][:20]!r}",
            "Check that it is this solution's instance, with its tasks and modes in route order.",
        )
    _, job, step, machine = modes[mode]
    start, end = _number(cells[2], "the start"), _number(cells[3], "the end")
    return ScheduledOperation(job, step, start, machine, end)


def _facts(text: str) -> dict[str, str]:
    facts: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        if key in facts:
            raise InputError(f"{key!r} is given twice", "Keep one.", line=number)
        if key and key not in _KEYS:
            raise InputError(f"the key {key[:40]!r} is unknown", suggest(key, _KEYS), line=number)
        facts |= {key: value} if key else {}
    return facts


def _claims(facts: dict[str, str], rows: list[ScheduledOperation], instance: Instance) -> Claims:
    status = facts.get("status", "").removeprefix("SolveStatus.").lower() or None
    if not rows:
        cause = f"the file holds no schedule (its status is {status or 'not given'})"
        raise InputError(cause, "Solve again, with more time.")
    value, bound, seconds = (
        _number(facts[key], repr(key)) if key in facts else None for key in _KEYS[2:]
    )
    # The file does not name its objective, and any other than makespan is the instance's own.
    is_makespan = value == max(row.end or 0 for row in rows)
    return Claims(
        instance=PurePath(facts.get("instance", "")).stem or None,
        objective=instance.objective or ("makespan" if is_makespan else None),
        value=value,
        bound=bound,
        # Stopped by its time limit, the solver may say 'feasible' with the gap closed.
        status=None if status == "feasible" and value == bound else status,
        method="pyjobshop",
        seconds=None if seconds is None else float(seconds),
    )


def _number(word: str, what: str) -> Number:
    limits.check_number_length(word)
    whole = count_in(word)
    return exact(word, what, MAX_DIGITS) if whole is None else whole
