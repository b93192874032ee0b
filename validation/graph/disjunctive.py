"""The disjunctive graph of a schedule, with every disjunction settled by the machine orders.

An arc says that its head starts at least its lag after its tail starts. Two pieces can be
joined twice, by their job and by their machine.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from jobshop.numbers import scaled
from validation.graph.parts import Output
from validation.graph.pieces import Layout, Piece
from validation.report import Step, Violation, step_text
from validation.report import ViolationKind as Kind

Arc = tuple[Piece, Piece, int]
SOURCE = Piece(row=-1, step=("", -1), machine="", parts=0, per_part=0, setup=0, start=0)


class DisjunctiveGraph(NamedTuple):
    pieces: list[Piece]
    job_arcs: list[Arc]
    machine_arcs: list[Arc]

    def arcs(self) -> list[Arc]:
        return self.job_arcs + self.machine_arcs


def order_in_time(piece: Piece) -> tuple[int, int, bool, Step]:
    """Of several things at one instant, only the first can have had its setup just before."""
    return piece.start, piece.end, not piece.setup, piece.step


def disjunctive_graph(layout: Layout, in_order: list[Piece], timed: bool) -> DisjunctiveGraph:
    """The graph in which each machine runs its pieces as they come `in_order`."""
    sequences = defaultdict(list)
    for piece in in_order:
        sequences[piece.machine].append(piece)
    on_machines = [arc for sequence in sequences.values() for arc in _machine_arcs(sequence, timed)]
    return DisjunctiveGraph(in_order, list(_job_arcs(layout)), on_machines)


def _job_arcs(layout: Layout) -> Iterator[Arc]:
    for job, route in zip(layout.instance.jobs, layout.routes, strict=True):
        for piece in route[0] if route else ():
            is_record = piece.rules is not None and piece.rules.is_record
            yield SOURCE, piece, 0 if is_record else scaled(job.release, layout.scale)
        for earlier, later in pairwise(route):
            if len(earlier) == len(later) == 1:
                yield earlier[0], later[0], earlier[0].length
            else:
                yield from _sublot_arcs(earlier, later)


def _sublot_arcs(earlier: list[Piece], later: list[Piece]) -> Iterator[Arc]:
    """Each sublot waits for the one that finishes the last part it needs.

    Sublots always have their times given, so an arc with slack says nothing and is left out.
    """
    output = Output(earlier)
    if output.collide:  # The machine's arcs report this, and it is the cause.
        return
    needed = 0
    for piece in sorted(later, key=lambda piece: (piece.start, piece.row)):
        needed += piece.parts
        if delivery := output.holds_up(needed, piece.start):
            supplier, time = delivery
            yield supplier, piece, time - supplier.start


def _machine_arcs(sequence: list[Piece], timed: bool) -> Iterator[Arc]:
    holder = SOURCE
    for piece in sequence:
        yield holder, piece, holder.length + (0 if holder.step == piece.step else piece.setup)
        # A piece that lies within a longer one does not free the machine.
        if not timed or holder is SOURCE or piece.end >= holder.end:
            holder = piece


def broken_arcs(graph: DisjunctiveGraph, layout: Layout) -> Iterator[Violation]:
    """A violation for each arc whose head starts too soon."""
    for describe, arcs in ((_job_fault, graph.job_arcs), (_machine_fault, graph.machine_arcs)):
        for tail, head, lag in arcs:
            ready = tail.start + lag
            if head.start < ready and (violation := describe(layout, tail, head, ready)):
                yield violation


def _job_fault(layout: Layout, tail: Piece, head: Piece, ready: int) -> Violation | None:
    if tail is SOURCE:
        kind, wait = Kind.RELEASE, "the job's release"
    elif (head.rules or head.parts == tail.parts) and ready == tail.end:
        kind, wait = Kind.PRECEDENCE, f"operation {tail.step[1]} ends"
    else:
        kind, wait = Kind.PRECEDENCE, f"operation {tail.step[1]} has finished its parts"
    return timing_fault(layout, kind, tail, head, ready, f"before {wait} at {layout.when(ready)}")


def _machine_fault(layout: Layout, tail: Piece, head: Piece, ready: int) -> Violation | None:
    if tail is SOURCE:
        if not head.setup:  # A start before 0 already breaks a release or a precedence.
            return None
        fault = f"so its setup of {layout.text(head.setup)} would begin before time 0"
        return timing_fault(layout, Kind.SETUP, tail, head, ready, fault)
    if head.start < tail.end:
        span = f"from {layout.when(tail.start)} to {layout.when(tail.end)}"
        fault = f"while {step_text(tail.step)} runs there {span}"
        if head.start < tail.start:
            fault = f"but the machine's order puts it after {step_text(tail.step)}, {span}"
        return timing_fault(layout, Kind.OVERLAP, tail, head, ready, fault)
    fault = (
        f"which leaves no room for its setup of {layout.text(head.setup)} "
        f"after {step_text(tail.step)} ends at {layout.when(tail.end)}"
    )
    return timing_fault(layout, Kind.SETUP, tail, head, ready, fault)


def timing_fault(
    layout: Layout, kind: Kind, tail: Piece, head: Piece, wanted: int | None, fault: str
) -> Violation:
    """`wanted` is the nearest start that would keep the rule, if there is one."""
    start = f"starts at {layout.when(head.start)} on machine {head.machine!r}"
    return Violation(
        kind,
        f"{step_text(head.step)} {start}, {fault}",
        (head.step,) if tail is SOURCE else (tail.step, head.step),
        head.machine,
        tuple(layout.time(time) for time in (head.start, wanted) if time is not None),
    )
