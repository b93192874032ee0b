"""Routes from a column of predecessors or successors, and checks on other columns that order steps.

A cell may name steps in several ways, such as by number, by an id or by machine. Each is tried,
and the column is read only where it makes every job one chain.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import refusal
from jobshop.formats.common.unmodelled import (
    PREDECESSOR,
    SUCCESSOR,
    concern_of,
    names_a_step,
    words_of,
)
from jobshop.formats.foreign.routes import chain
from jobshop.formats.tables.cells.content import Cell, Place, cell_text
from jobshop.formats.tables.cells.headings import Heading, heading
from jobshop.formats.tables.cells.table import Spare, at

# These may also be about something else, such as a tool.
_MAYBE_LINK = re.compile(
    r"(?P<earlier>prev|previous|prior|after|follows|requires|needs|nach|upstream|input from)"
    r"(?: ids?)?|(?:next|(?:finish )?before|parent|feeds|goes into|blocks|downstream|"
    r"(?:child|component|sub ?assembly) of)(?: (?:ids?|job|order|op|operation|task))?(?: id)?"
)
_SUCCESSOR = re.compile(rf"\b(?:{SUCCESSOR})\b")
_LINK = re.compile(rf"\b(?:{PREDECESSOR}|{SUCCESSOR})\b")
_OF_JOBS = re.compile(r"\b(?:jobs?|orders?)\b|auftrag")
_OF_MACHINES = re.compile(r"machine|cent|station|maschine")
_LAG = re.compile(r"\b(?:lags?|delay|wait|offset|time|gap)\b")
_IDENTIFIES = re.compile(
    r"#|\b(?:u?id|no|nr|number|code|name|key|wbs|index|row|line|activity|task|op|operation|"
    r"process|description|nummer|bezeichnung|column)\b"
)
_SEQUENCE = re.compile(r"step|seq")
_RANK = re.compile(
    r"(?:op|operation|step|task|route|routing|process|processing) ?(?:order|seq\w*|pos\w*|rank)|"
    r"\b(?:seq|sequence|position|pos|stage|step|precedence|\w*folge|schritt|avo)\b"
)
_KEY_WORDS = re.compile(r"[^\W\d_]+|[0-9]+")
_MOST_NAMINGS = 20

Step = tuple[str, int]
Routes = dict[str, list[int]]


class StepRow(NamedTuple):
    """A table's row, with the job and step that it belongs to. `label` is its operation's cell."""

    place: Place
    step: Step
    label: str | None
    machines: Sequence[str]
    cells: Mapping[int, Cell]


class _UnknownStepError(InputError):
    """A cell names nothing, in the way of naming that is being tried."""


def ordered(
    routes: Routes, rows: Sequence[StepRow], spare: Sequence[Spare], operation: Heading | None
) -> tuple[Routes, list[Spare]]:
    """`routes` in the order that the spare columns give, and the columns that are still spare."""
    is_numbered = bool(rows) and (rows[0].label or "").isdigit()
    is_sequence = is_numbered and operation and _SEQUENCE.search(words_of(operation.text))
    source = operation.text if operation and is_sequence else None
    links = [column for column in spare if _holds_links(column, routes, rows)]
    others = [column for column in spare if column not in links]
    for column in links:
        if _is_void(column, routes, rows):
            others.append(column._replace(texts=()))
            continue
        found = _routes_by(column, routes, rows, others, is_settled=source is not None)
        if job := next((job for job in routes if found[job] != routes[job]), None):
            if source is not None:
                cause = f"gives job {job!r} another route than {source!r} does"
                raise refusal("column", column.name, cause, "Make them agree.")
            notice(
                f"The routes follow {column.name!r}. Results count operations along them from 0."
            )
        routes, source = found, column.name
    if source is None:
        for column in others:
            _refuse_other_order(column, routes, rows)
    return routes, sorted(others, key=lambda column: column.position)


def _holds_links(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> bool:
    words = words_of(column.name)
    if _LINK.search(words):
        return bool(concern_of(column.name, ["1"])) and not _LAG.search(words)
    if not _MAYBE_LINK.fullmatch(words):
        return _names_other_jobs(column, routes, rows)
    known = {_key(job) for job in routes} | {_key(row.label) for row in rows if row.label}
    return any(
        text[0].isdigit() or not known.isdisjoint(map(_key, [text, *_split(text)]))
        for text in column.texts
    )


def _names_other_jobs(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> bool:
    """Whatever its heading. A number or a single letter may match a job's name by chance."""
    texts = list(filter(names_a_step, column.texts))
    names = (name for text in texts for name in ([text] if text in routes else _split(text)))
    if not texts or not all(n in routes and n[1:] and not n.isdigit() for n in names):
        return False
    return all(row.cells.get(column.position) != row.step[0] for row in rows)


def _is_void(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> bool:
    """Whether it links nothing. A 0 on some rows only may name a step."""
    keys = {_key(cell_text(row.cells.get(column.position, ""))) for row in rows}
    others = (c for row in rows for index, c in row.cells.items() if index != column.position)
    zero_is_a_step = "0" in keys and keys != {"0"} and "0" in map(_key, map(cell_text, others))
    if not zero_is_a_step and not any(map(names_a_step, column.texts)):
        return True
    # 'Precedence' may also number each job's steps.
    ranks = _ranks(column, routes, rows) if words_of(column.name) == "precedence" else {}
    return bool(ranks) and all(sorted(r) == list(range(1, len(r) + 1)) for r in ranks.values())


def _routes_by(
    column: Spare, routes: Routes, rows: Sequence[StepRow], spare: Sequence[Spare], is_settled: bool
) -> Routes:
    """With `is_settled`, the column may restate only a part of the routes."""
    readings: list[Routes] = []
    faults: list[InputError] = []
    words = words_of(column.name)
    for names in _namings(words, rows, spare):
        try:
            pairs = _pairs(column, routes, rows, names)
            readings.append(_chains(column, routes, pairs, may_be_partial=is_settled))
        except InputError as error:
            faults.append(error)
    plausible = [fault for fault in faults if not isinstance(fault, _UnknownStepError)]
    if readings and all(reading == readings[0] for reading in readings):
        # A few cells prove little, so they are trusted only if they can be read no other way.
        linked = {row.step for row in rows if column.position in row.cells}
        is_whole = len(linked) >= sum(len(route) - 1 for route in routes.values())
        if is_whole or not plausible:
            return readings[0]
    if plausible or not readings:
        raise (plausible or faults)[0]
    cause = "may name steps by several columns, which give different routes"
    raise refusal("column", column.name, cause, "Ignore the one that it does not refer to.")


def _namings(
    words: str, rows: Sequence[StepRow], spare: Sequence[Spare]
) -> Iterator[list[Sequence[str]]]:
    """Each way in which a cell may name a step, as the names of each row."""
    by_job: list[Sequence[str]] = [[row.step[0]] for row in rows]
    if _OF_JOBS.search(words) and not re.search("op|step|task", words):
        yield by_job
        return
    if any(row.label for row in rows):
        yield [[row.label] if row.label else [] for row in rows]
        yield [[f"{row.step[0]} {row.label}"] if row.label else [] for row in rows]
    ids = [c for c in spare if _IDENTIFIES.search(words_of(c.name)) or _is_operation(c)]
    for column in ids[:_MOST_NAMINGS]:
        cells = (row.cells.get(column.position) for row in rows)
        yield [[] if cell is None else [cell_text(cell)] for cell in cells]
    if _OF_MACHINES.search(words) or not any(m.isdigit() for row in rows for m in row.machines):
        yield [row.machines for row in rows]
    if not ids and not any(row.label for row in rows):
        yield [[str(row.step[1] + 1)] for row in rows]
        yield [[str(number + 1)] for number in range(len(rows))]
    yield by_job


def _is_operation(column: Spare) -> bool:
    return heading(column.name).column == "operation"


def _pairs(
    column: Spare, routes: Routes, rows: Sequence[StepRow], names: Sequence[Sequence[str]]
) -> set[tuple[str, int, int]]:
    """Each link as its job, the earlier step and the later one."""
    words = words_of(column.name)
    vague = _MAYBE_LINK.fullmatch(words)
    looks_back = vague["earlier"] if vague else not _SUCCESSOR.search(words)
    steps: dict[str, dict[str, set[int]]] = {}
    for row, own in zip(rows, names, strict=True):
        for name in own:
            steps.setdefault(_key(name), {}).setdefault(row.step[0], set()).add(row.step[1])
    beside = {
        (job, later if looks_back else earlier): earlier if looks_back else later
        for job, route in routes.items()
        for earlier, later in pairwise(route)
    }
    pairs = set()
    for row in rows:
        job, step = row.step
        text = cell_text(row.cells.get(column.position, ""))
        for name in [text] if _key(text) in steps else _split(text):
            owners = steps.get(_key(name), {})
            if not names_a_step(name) and (not owners or owners.get(job) == {step}):
                continue
            other = at(row.place, _step_named, column, name, row.step, owners, beside.get(row.step))
            pairs.add((job, other, step) if looks_back else (job, step, other))
    return pairs


def _step_named(
    column: Spare, name: str, step: Step, owners: Mapping[str, set[int]], beside: int | None
) -> int:
    """Of several steps with one name, such as visits to a machine, only a neighbour is clear."""
    job, own = step[0], owners.get(step[0], set()) - {step[1]}
    if beside is not None and beside in own:
        return beside
    if len(own) == 1:
        return own.pop()
    if len(owners) == 1 and job not in owners:
        cause = (
            f"ties job {job!r} to job {next(iter(owners))!r}, and a predecessor in another job "
            "is not modelled"
        )
        raise refusal("column", column.name, cause)
    cause = f"holds {name[:40]!r}, which is not clearly another operation of job {job!r}"
    remedy = "Name a predecessor by its operation's number, with no lag."
    error = refusal("column", column.name, cause, remedy)
    raise _UnknownStepError(error.cause, error.remedy)


def _chains(
    column: Spare, routes: Routes, pairs: set[tuple[str, int, int]], may_be_partial: bool
) -> Routes:
    successors: dict[str, dict[int, list[int]]] = {job: {} for job in routes}
    for job, earlier, later in pairs:
        successors[job].setdefault(earlier, []).append(later)
    found = {}
    for job, route in routes.items():
        stated = {(step, later) for step, after in successors[job].items() for later in after}
        if may_be_partial and stated <= set(pairwise(route)):
            found[job] = route
            continue
        try:
            found[job] = chain(route, successors[job], "operation")
        except InputError:
            cause = (
                f"does not make the operations of job {job!r} one chain, and branches, cycles "
                "and operations in any order are not modelled"
            )
            remedy = "Give each operation but a job's first one predecessor."
            raise refusal("column", column.name, cause, remedy) from None
    return found


def _refuse_other_order(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> None:
    words = words_of(column.name)
    is_rank = _RANK.search(words) and not _OF_MACHINES.search(words)
    for job, ranks in (_ranks(column, routes, rows) if is_rank else {}).items():
        if ranks != sorted(ranks):
            cause = f"puts the operations of job {job!r} in another order than they are read in"
            remedy = "If it gives the route, make it the one column 'step'."
            raise refusal("column", column.name, cause, remedy)


def _ranks(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> Routes:
    """The column's numbers along each route, if every job has a different one for each step."""
    numbers = {row.step: _key(cell_text(row.cells.get(column.position, ""))) for row in rows}
    if not all(text.isdecimal() and len(text) < 16 for text in numbers.values()):
        return {}
    ranks = {job: [int(numbers[job, step]) for step in route] for job, route in routes.items()}
    return ranks if all(len(set(each)) == len(each) for each in ranks.values()) else {}


def _split(text: str) -> list[str]:
    parts = [part.strip(" '\"") for part in re.split(r"[,;|&\n]", text.strip("[](){} "))]
    spaced = (part.split() if re.fullmatch("[0-9 ]+", part) else [part] for part in parts)
    return [name for names in spaced for name in names if name]


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    """'Op 010', '10.0' and '10FS' as '10', and 'J1-O2' as 'j 1 2'. A lag's sign stays."""
    text = re.sub(r"(?<=[0-9])(?:\.0| ?fs)$", "", name.casefold().strip())
    if text.startswith("-") or "+" in text:
        return text
    text = re.sub(r"(?<![^\W\d_])(?:o|op|operation|step)[ ._-]*(?=[0-9])", " ", text)
    return " ".join(word.lstrip("0") or "0" for word in _KEY_WORDS.findall(text)) or text
