"""The disjunctive graph of a schedule, with every disjunction settled by the machine orders.

An arc with a lag says that its head starts at least that long after its tail starts. The lag
is stored under "job" or "machine", since two pieces can be joined for both reasons.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import networkx as nx

from jobshop.numbers import scaled
from validation.parts import Output
from validation.pieces import Layout, Piece
from validation.report import Step, Violation, step_text
from validation.report import ViolationKind as Kind

Arc = tuple[Piece, Piece, int]
SOURCE = Piece(row=-1, step=("", -1), machine="", parts=0, per_part=0, setup=0, start=0)


def order_in_time(piece: Piece) -> tuple[int, int, bool, Step]:
    """Of several things at one instant, only the first can have had its setup just before."""
    return piece.start, piece.end, not piece.setup, piece.step


def disjunctive_graph(layout: Layout, in_order: Iterable[Piece], timed: bool) -> nx.DiGraph[Piece]:
    """The graph in which each machine runs its pieces as they come `in_order`."""
    sequences = defaultdict(list)
    for piece in in_order:
        sequences[piece.machine].append(piece)
    graph: nx.DiGraph[Piece] = nx.DiGraph()
    graph.add_node(SOURCE)
    graph.add_weighted_edges_from(_job_arcs(layout), weight="job")
    for sequence in sequences.values():
        graph.add_weighted_edges_from(_machine_arcs(sequence, timed), weight="machine")
    return graph


def _job_arcs(layout: Layout) -> Iterator[Arc]:
    for job, route in zip(layout.instance.jobs, layout.routes, strict=True):
        for piece in route[0] if route else ():
            yield SOURCE, piece, scaled(job.release, layout.scale)
        for earlier, later in pairwise(route):
            if len(earlier) == len(later) == 1:
                yield earlier[0], later[0], earlier[0].length
            else:
                yield from _sublot_arcs(earlier, later)


def _sublot_arcs(earlier: list[Piece], later: list[Piece]) -> Iterator[Arc]:
    """Each sublot waits for the one that finishes the last part it needs."""
    output = Output(earlier)
    if output.collide:  # The machine's arcs report this, and it is the cause.
        return
    needed = 0
    for piece in sorted(later, key=lambda piece: (piece.start, piece.row)):
        needed += piece.parts
        supplier, time = output.reaches(needed, guess=piece.start)
        yield supplier, piece, time - supplier.start


def _machine_arcs(sequence: list[Piece], timed: bool) -> Iterator[Arc]:
    holder = SOURCE
    for piece in sequence:
        yield holder, piece, holder.length + (0 if holder.step == piece.step else piece.setup)
        # A piece that lies within a longer one does not free the machine.
        if not timed or holder is SOURCE or piece.end >= holder.end:
            holder = piece


def broken_arcs(graph: nx.DiGraph[Piece], layout: Layout) -> Iterator[Violation]:
    """A violation for each arc whose head starts too soon."""
    for tail, heads in graph.adjacency():
        for head, lags in heads.items():
            for reason, lag in lags.items():
                if head.start < tail.start + lag:
                    describe = _job_fault if reason == "job" else _machine_fault
                    if violation := describe(layout, tail, head, tail.start + lag):
                        yield violation


def _job_fault(layout: Layout, tail: Piece, head: Piece, ready: int) -> Violation | None:
    if tail is SOURCE:
        kind, wait = Kind.RELEASE, "the job's release"
    elif head.parts == tail.parts and ready == tail.end:
        kind, wait = Kind.PRECEDENCE, f"operation {tail.step[1]} ends"
    else:
        kind, wait = Kind.PRECEDENCE, f"operation {tail.step[1]} has finished its parts"
    return _too_soon(layout, kind, tail, head, ready, f"before {wait} at {layout.text(ready)}")


def _machine_fault(layout: Layout, tail: Piece, head: Piece, ready: int) -> Violation | None:
    if tail is SOURCE:
        if not head.setup:  # A start before 0 already breaks a release or a precedence.
            return None
        fault = f"so its setup of {layout.text(head.setup)} would begin before time 0"
        return _too_soon(layout, Kind.SETUP, tail, head, ready, fault)
    if head.start < tail.end:
        span = f"from {layout.text(tail.start)} to {layout.text(tail.end)}"
        fault = f"while {step_text(tail.step)} runs there {span}"
        return _too_soon(layout, Kind.OVERLAP, tail, head, ready, fault)
    fault = (
        f"which leaves no room for its setup of {layout.text(head.setup)} "
        f"after {step_text(tail.step)} ends at {layout.text(tail.end)}"
    )
    return _too_soon(layout, Kind.SETUP, tail, head, ready, fault)


def _too_soon(
    layout: Layout, kind: Kind, tail: Piece, head: Piece, ready: int, fault: str
) -> Violation:
    start = f"starts at {layout.text(head.start)} on machine {head.machine!r}"
    return Violation(
        kind,
        f"{step_text(head.step)} {start}, {fault}",
        (head.step,) if tail is SOURCE else (tail.step, head.step),
        head.machine,
        (layout.time(head.start), layout.time(ready)),
    )
