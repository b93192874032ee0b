"""Routes from a column of predecessors or successors, and checks on other columns that order steps.

A cell may name steps in several ways, such as by number, by an id or by machine. Each is tried,
and the column is read only where it makes every job one chain.
"""

import re
from bisect import bisect
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.common.omissions import refusal
from jobshop.formats.common.unmodelled import (
    PREDECESSOR,
    SUCCESSOR,
    concern_of,
    names_a_step,
    subject_of,
    words_of,
)
from jobshop.formats.foreign.routes import chain
from jobshop.formats.tables.cells.content import Cell, Place, cell_text
from jobshop.formats.tables.cells.headings import Heading, heading
from jobshop.formats.tables.cells.table import Spare, at

# These may also be about something else, such as a tool.
_MAYBE_LINK = re.compile(
    r"(?P<earlier>prev|previous|prior|after|follows|requires|needs|nach|upstream|input from|"
    r"prec|pr[eé]c[eé]dent|antecedent)(?: ids?)?|"
    r"(?:next|(?:finish )?before|parent|feeds|goes into|blocks|downstream|"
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
_WITH_LAG = re.compile(r"(?i)(?<=[0-9]) ?(?:[fs][fs]|\+).*")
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
    links = [column for column in spare if _holds_links(column, routes, rows, spare)]
    others = [column for column in spare if column not in links]
    for column in links:
        _refuse_jobs_named_like_none(column, routes, rows)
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


def links_jobs(column: Spare, jobs: Collection[str], cells: Iterable[tuple[str, str]]) -> bool:
    """Whether a column ties jobs to others. `cells` are each row's job and its text there."""
    is_told = _is_link(column) or _MAYBE_LINK.fullmatch(subject_of(column.name))
    if not is_told:
        # Under any other heading, a number or a single letter may match a job's name by chance.
        texts = (text for text in column.texts if text in jobs or names_a_step(text))
        fit = (n in jobs and n[1:] and not n.isdigit() for t in texts for n in _names(t, jobs))
        if not (next(fit, False) and all(fit)):
            return False
    pairs = {(job, name) for job, text in cells for name in _names(text, jobs) if name in jobs}
    # A job does not wait for itself, so its name there means something else, as 0 means none.
    own = {job for job, name in pairs if job == name}
    return any(name not in own for _, name in pairs) and bool(is_told or not own)


def _names(text: str, jobs: Collection[str]) -> list[str]:
    return [text] if text in jobs else _split(text)


def _is_link(column: Spare) -> bool:
    words = words_of(column.name)
    is_named = _LINK.search(subject_of(column.name)) or _LINK.search(words)
    return bool(is_named and concern_of(column.name, ["1"])) and not _LAG.search(words)


def _holds_links(
    column: Spare, routes: Routes, rows: Sequence[StepRow], spare: Sequence[Spare]
) -> bool:
    """Under a heading that leaves room for doubt, some cell must name a job or a step."""
    if _is_link(column):
        return True
    words = words_of(column.name)
    if not (_MAYBE_LINK.fullmatch(subject_of(column.name)) or _LINK.search(words)):
        return links_jobs(column, routes, ((row.step[0], _text(row, column)) for row in rows))
    ids = [text for c in _identifiers(spare) if c is not column for text in c.texts]
    labels = {row.label or str(row.step[1] + 1) for row in rows}
    known = set(map(_key, (*routes, *labels, *ids)))
    known.update(_key(f"{row.step[0]} {row.label}") for row in rows if row.label)
    names = (_WITH_LAG.sub("", name) for text in column.texts for name in (text, *_split(text)))
    return not _LAG.search(words) and not known.isdisjoint(map(_key, names))


def _refuse_jobs_named_like_none(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> None:
    """'0' and 'Start' usually mean no link, but not where they are a job's name."""
    if not (jobs := {job for job in routes if not names_a_step(job)}):
        return
    steps = {(row.step[0], row.label) for row in rows if row.label in jobs}
    cells = ((row, _text(row, column)) for row in rows)
    loose = [(r.step[0], t) for r, t in cells if t == r.label or (r.step[0], t) not in steps]
    if links_jobs(column, jobs, loose):
        job = next(name for _, text in loose for name in _names(text, jobs) if name in jobs)
        cause = f"names job {job!r}, and a predecessor in another job is not modelled"
        raise refusal("column", column.name, cause, "If it means none, empty those cells.")


def _text(row: StepRow, column: Spare) -> str:
    return cell_text(row.cells.get(column.position, ""))


def _is_void(column: Spare, routes: Routes, rows: Sequence[StepRow]) -> bool:
    """Whether it links nothing. A 0 on some rows only may name a step."""
    if not any(map(names_a_step, column.texts)):
        keys = {_key(_text(row, column)) for row in rows}
        others = (c for row in rows for index, c in row.cells.items() if index != column.position)
        if "0" not in keys or keys == {"0"} or "0" not in map(_key, map(cell_text, others)):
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
    subject = subject_of(column.name)
    vague = _MAYBE_LINK.fullmatch(subject)
    looks_back = vague["earlier"] if vague else not any(map(_SUCCESSOR.search, (words, subject)))
    beside = {
        (job, step): neighbour
        for job, route in routes.items()
        for neighbour, step in pairwise(route if looks_back else reversed(route))
    }
    for names in _namings(words, rows, spare):
        try:
            links = _links(column, beside, rows, names)
            pairs = links if looks_back else ((job, step, other) for job, other, step in links)
            readings.append(_chains(column, routes, pairs, may_be_partial=is_settled))
        except InputError as error:
            faults.append(error.with_traceback(None))  # Its frames would keep each index alive.
    plausible = [fault for fault in faults if not isinstance(fault, _UnknownStepError)]
    if readings and all(reading == readings[0] for reading in readings):
        # A few cells prove little, so they are trusted only if they can be read no other way.
        linked = {row.step for row in rows if column.position in row.cells}
        is_whole = len(linked) >= sum(len(route) - 1 for route in routes.values()) > 0
        if is_whole or not plausible:
            return readings[0]
    if plausible or not readings:
        raise (plausible or faults)[0]
    cause = "may name steps by several columns, which give different routes"
    raise refusal("column", column.name, cause, "Ignore the one that it does not refer to.")


def _namings(
    words: str, rows: Sequence[StepRow], spare: Sequence[Spare]
) -> Iterator[Iterable[tuple[str, Step]]]:
    """Each way in which a cell may name a step, as the keys of the steps' names."""
    by_job = ((_key(row.step[0]), row.step) for row in rows)
    if _OF_JOBS.search(words) and not re.search("op|step|task", words):
        yield by_job
        return
    if labelled := [row for row in rows if row.label]:
        yield ((_key(row.label), row.step) for row in labelled)
        yield ((f"{_key(row.step[0])} {_key(row.label)}", row.step) for row in labelled)
    ids = _identifiers(spare)
    for column in ids[:_MOST_NAMINGS]:
        yield ((_key(text), row.step) for row in rows if (text := _text(row, column)))
    if _OF_MACHINES.search(words) or not any(m.isdigit() for row in rows for m in row.machines):
        yield ((_key(machine), row.step) for row in rows for machine in row.machines)
    if not ids and not labelled:
        yield ((str(row.step[1] + 1), row.step) for row in rows)
        yield ((str(number), row.step) for number, row in enumerate(rows, start=1))
    yield by_job


def _identifiers(spare: Sequence[Spare]) -> list[Spare]:
    return [
        column
        for column in spare
        if _IDENTIFIES.search(words_of(column.name)) or heading(column.name).column == "operation"
    ]


def _links(
    column: Spare,
    beside: Mapping[Step, int],
    rows: Sequence[StepRow],
    names: Iterable[tuple[str, Step]],
) -> Iterator[tuple[str, int, int]]:
    """Each link as its job, the step that a cell names, and the cell's own step."""
    steps: dict[str, list[Step]] = {}
    for key, step in names:
        steps.setdefault(key, []).append(step)
    for same in steps.values():
        same.sort()
    for row in rows:
        job, number = row.step
        text = _text(row, column)
        for name in [text] if _key(text) in steps else _split(text):
            named = steps.get(_key(name), [])
            own = {n for _, n in named[bisect(named, (job,)) : bisect(named, (job, inf))]}
            if own - {number} or (named and not own) or names_a_step(name):
                other = at(row.place, _step_named, column, name, row.step, own, named, beside)
                yield job, other, number


def _step_named(
    column: Spare,
    name: str,
    step: Step,
    in_job: set[int],
    named: Sequence[Step],
    beside: Mapping[Step, int],
) -> int:
    """Of several steps with one name, such as visits to a machine, only a neighbour is clear."""
    job, own = step[0], in_job - {step[1]}
    if beside.get(step) in own:
        return beside[step]
    if len(own) == 1:
        return own.pop()
    if named and named[0][0] == named[-1][0] != job:
        cause = (
            f"ties job {job!r} to job {named[0][0]!r}, and a predecessor in another job "
            "is not modelled"
        )
        raise refusal("column", column.name, cause)
    cause = f"holds {name[:40]!r}, which is not clearly another operation of job {job!r}"
    remedy = "Name a predecessor by its operation's number, with no lag."
    error = refusal("column", column.name, cause, remedy)
    raise _UnknownStepError(error.cause, error.remedy)


def _chains(
    column: Spare, routes: Routes, pairs: Iterable[tuple[str, int, int]], may_be_partial: bool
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
    numbers = {row.step: _key(_text(row, column)) for row in rows}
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
    if name.isascii() and name.isdigit():
        return name.lstrip("0") or "0"
    text = re.sub(r"(?<=[0-9])(?:\.0| ?fs)$", "", name.casefold().strip())
    if text.startswith("-") or "+" in text:
        return text
    text = re.sub(r"(?<![^\W\d_])(?:o|op|operation|step)[ ._-]*(?=[0-9])", " ", text)
    return " ".join(word.lstrip("0") or "0" for word in _KEY_WORDS.findall(text)) or text
