"""Waits, changeovers, calendars, fixed starts and deadlines, on top of the disjunctive graph.

The graph's own arcs ask for no more than setups in clock time. What they report is not repeated.
"""

from collections.abc import Iterator

from jobshop.numbers import scaled
from validation.graph.disjunctive import SOURCE, Arc, DisjunctiveGraph, timing_fault
from validation.graph.pieces import Layout, Piece, Rules
from validation.report import Violation, step_text
from validation.report import ViolationKind as Kind


def rules_of(piece: Piece) -> Rules:
    assert piece.rules is not None
    return piece.rules


def changeover(layout: Layout, holder: Piece, piece: Piece) -> int:
    """Between neighbours on a machine."""
    rules = rules_of(piece)
    if (resource := rules.changing) is None:
        return 0
    before = resource.state if holder is SOURCE else rules_of(holder).family
    return scaled(resource.changeover(before, rules.family), layout.scale)


def preparations(graph: DisjunctiveGraph, layout: Layout) -> dict[Piece, int]:
    """Each piece's changeover and setup."""
    return {p: changeover(layout, holder, p) + p.setup for holder, p, _ in graph.machine_arcs}


def first_start(piece: Piece, preparation: int, ready: int = 0, free: int = 0) -> int | None:
    """For a job that is `ready` and a machine that is `free`, unless the work fits nowhere."""
    rules = rules_of(piece)
    return rules.hours.earliest_start(ready, free, preparation, piece.work, rules.is_rigid)


def held_back_to(piece: Piece, following: Piece) -> int | None:
    """The earliest start that keeps the maximum wait of the job's `following` piece, if any."""
    longest = rules_of(following).max_wait
    if longest is None or piece is SOURCE or piece.step[1] + 1 != following.step[1]:
        return None
    return rules_of(piece).hours.start_to_end_at(following.start - longest, piece.work)


def constraint_arcs(graph: DisjunctiveGraph, layout: Layout) -> Iterator[Arc]:
    """What else can hold a piece up in a feasible schedule, with the lags at its present times."""
    prepared = preparations(graph, layout)

    def arc(tail: Piece, head: Piece, ready: int = 0, free: int = 0) -> Arc:
        start = rules_of(head).fixed_start
        if start is not None:
            return SOURCE, head, start
        return tail, head, (first_start(head, prepared[head], ready, free) or 0) - tail.start

    for tail, head, lag in graph.job_arcs:
        yield arc(tail, head, ready=tail.start + lag + rules_of(head).min_wait)
        if (ready := held_back_to(tail, head)) is not None:
            yield arc(head, tail, ready=ready)
    for tail, head, _ in graph.machine_arcs:
        yield arc(tail, head, free=tail.end)
        yield arc(SOURCE, head, free=rules_of(head).not_before)


def broken_time_rules(graph: DisjunctiveGraph, layout: Layout) -> Iterator[Violation]:
    for tail, head, _ in graph.job_arcs:
        is_next = tail is not SOURCE and tail.step[1] + 1 == head.step[1]
        if is_next and (fault := _wait_fault(layout, tail, head)):
            yield fault
    for holder, piece, lag in graph.machine_arcs:
        if fault := _fixed_start_fault(layout, piece):
            yield fault
        elif piece.start >= holder.start + lag:
            yield from _machine_faults(layout, holder, piece)


def missed_deadlines(layout: Layout) -> Iterator[Violation]:
    for job, route in zip(layout.instance.jobs, layout.routes, strict=True):
        if job.deadline is None or not route:
            continue
        last = max(route[-1], key=lambda piece: piece.end)
        if last.end > (deadline := scaled(job.deadline, layout.scale)):
            message = (
                f"{step_text(last.step)} ends at {layout.when(last.end)}, "
                f"after the job's deadline, {layout.when(deadline)}"
            )
            times = layout.time(last.end), job.deadline
            yield Violation(Kind.DEADLINE, message, (last.step,), last.machine, times)


def _wait_fault(layout: Layout, tail: Piece, head: Piece) -> Violation | None:
    rules, wait = rules_of(head), head.start - tail.end
    if 0 <= wait < rules.min_wait:
        kind, limit, word = Kind.MIN_WAIT, rules.min_wait, "least"
    elif rules.max_wait is not None and wait > rules.max_wait:
        kind, limit, word = Kind.MAX_WAIT, rules.max_wait, "most"
    else:
        return None
    fault = (
        f"{layout.text(wait)} after operation {tail.step[1]} ends, "
        f"but must wait at {word} {layout.text(limit)}"
    )
    return timing_fault(layout, kind, tail, head, tail.end + limit, fault)


def _fixed_start_fault(layout: Layout, piece: Piece) -> Violation | None:
    fixed = rules_of(piece).fixed_start
    if fixed is None or piece.start == fixed:
        return None
    fault = f"but its start is fixed at {layout.when(fixed)}"
    return timing_fault(layout, Kind.FIXED_START, SOURCE, piece, fixed, fault)


def _machine_faults(layout: Layout, holder: Piece, piece: Piece) -> Iterator[Violation]:
    rules, change = rules_of(piece), changeover(layout, holder, piece)
    hours, start, needed = rules.hours, piece.start, change + piece.setup
    parts = {"changeover": change, "setup": piece.setup}
    what = " and ".join(f"{name} of {layout.text(time)}" for name, time in parts.items() if time)
    if not hours.is_open(start, start + 1):
        opens = hours.next_open(start)
        fault = f"which is closed until {layout.when(opens)}"
        yield timing_fault(layout, Kind.CALENDAR, SOURCE, piece, opens, fault)
    elif start < (ready := hours.instant(hours.worked(holder.end) + needed)):
        since = "time 0"
        if holder is not SOURCE:
            since = f"{step_text(holder.step)} ends at {layout.when(holder.end)}"
        fault = f"which leaves too little working time for its {what} after {since}"
        kind = Kind.CHANGEOVER if change else Kind.SETUP
        yield timing_fault(layout, kind, holder, piece, ready, fault)
    elif start < (ready := hours.instant(hours.worked(rules.not_before) + needed)):
        begins = "which is" if start < rules.not_before else f"so its {what} would begin"
        fault = f"{begins} before now, {layout.when(rules.not_before)}"
        yield timing_fault(layout, Kind.NOW, SOURCE, piece, ready, fault)
    elif rules.is_rigid and not hours.is_open(start - needed, start + piece.work):
        closes, _ = next(hours.breaks(hours.begin(start, needed), piece.end))
        whose = "it" if closes > start else f"its {what}"
        fault = f"and cannot pause, but the machine closes during {whose}, at {layout.when(closes)}"
        later = first_start(piece, needed, start)
        yield timing_fault(layout, Kind.CALENDAR, SOURCE, piece, later, fault)
