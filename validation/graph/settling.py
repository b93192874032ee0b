"""The earliest times for machine orders under constraints, where an operation may wait on purpose.

A maximum wait is an arc that points backwards, so the graph has cycles. Each strongly connected
part is raised until it holds still. Operations with a fixed start never move: whatever they
conflict with is reported afterwards, like any broken rule.
"""

from __future__ import annotations

import networkx as nx

from jobshop.constraints.horizon import common_period
from jobshop.constraints.hours import ALWAYS_OPEN
from validation.graph.constraints import first_start, held_back_to, preparations, rules_of
from validation.graph.disjunctive import SOURCE, DisjunctiveGraph
from validation.graph.machine_orders import cycle_text, precedence_graph
from validation.graph.pieces import Layout, Piece
from validation.report import Violation, step_text
from validation.report import ViolationKind as Kind


def settle(graph: DisjunctiveGraph, layout: Layout) -> Violation | None:
    """Give every piece its earliest start, or say why there is none. The graph has no deadlock."""
    return _Settling(graph, layout).run()


def is_settled(graph: DisjunctiveGraph, layout: Layout) -> bool:
    """Whether nothing in a feasible schedule could start earlier."""
    starts = [piece.start for piece in graph.pieces]
    settle(graph, layout)
    earliest = [piece.start for piece in graph.pieces]
    for piece, start in zip(graph.pieces, starts, strict=True):
        piece.start = start
    return starts == earliest


class _Creeping:
    """Pieces that have pushed one another a whole period on go on so until the next downtime."""

    def __init__(self, part: list[Piece], period: int, prepared: dict[Piece, int]) -> None:
        self.part, self.period, self.prepared = part, period, prepared
        self._begin_watching()

    def _begin_watching(self) -> None:
        self.rounds = 0
        self.older = self.old = {piece: piece.start for piece in self.part}

    def skip_ahead(self) -> bool:
        """After each round, looking at ever longer intervals. False if it would never stop."""
        self.rounds += 1
        if self.rounds.bit_count() > 1:
            return True
        # What has stood still since the look before the last has pushed nothing since the last.
        moving = [piece for piece in self.part if piece.start > self.older[piece]]
        if self.rounds > 1 and all(p.start >= self.old[p] + self.period for p in moving):
            begin = min(rules_of(p).hours.begin(self.old[p], self.prepared[p]) for p in moving)
            ahead = [a for p in moving for a, b in rules_of(p).hours.downtime if b > begin]
            if not ahead:
                return False
            room = min(ahead) - 1 - max(piece.end for piece in moving)
            if room >= self.period:
                for piece in moving:
                    piece.start += room - room % self.period
                self._begin_watching()
                return True
        self.older, self.old = self.old, {piece: piece.start for piece in self.part}
        return True


class _Settling:
    def __init__(self, graph: DisjunctiveGraph, layout: Layout) -> None:
        self.graph, self.layout = graph, layout
        self.prepared = preparations(graph, layout)
        self.on_route = {head: (tail, lag) for tail, head, lag in graph.job_arcs}
        self.on_machine = {head: tail for tail, head, _ in graph.machine_arcs}
        self.waited_for = {
            tail: head for tail, head, _ in graph.job_arcs if held_back_to(tail, head) is not None
        }
        self.held_by: dict[Piece, Piece] = {}

    def run(self) -> Violation | None:
        for piece in self.graph.pieces:
            fixed = rules_of(piece).fixed_start
            piece.start = fixed or 0
            if fixed is None and first_start(piece, self.prepared[piece]) is None:
                return self._never_fits(piece)
        arcs = precedence_graph(self.graph)
        place = {piece: place for place, piece in enumerate(nx.topological_sort(arcs))}
        arcs.add_edges_from((later, earlier) for earlier, later in self.waited_for.items())
        arcs.remove_nodes_from([SOURCE, *(p for p in self.graph.pieces if p.is_fixed)])
        parts = nx.condensation(arcs)
        for part in nx.topological_sort(parts):
            if fault := self._settle(sorted(parts.nodes[part]["members"], key=place.__getitem__)):
                return fault
        return None

    def _settle(self, part: list[Piece]) -> Violation | None:
        self._raise(part)
        if len(part) == 1:
            return None
        hours = [rules_of(piece).hours for piece in part]
        period = common_period(
            self.layout.instance.units, {piece.machine for piece in part}, self.layout.scale
        )
        # Without calendars the lags are constant, and no longest path has more arcs than this.
        most_rounds = len(part) if all(own is ALWAYS_OPEN for own in hours) else None
        rounds, creeping = 0, _Creeping(part, period, self.prepared)
        while last := self._raise(part):
            rounds += 1
            if rounds == most_rounds or not creeping.skip_ahead():
                return self._cycle(last)
        return None

    def _raise(self, part: list[Piece]) -> Piece | None:
        """One pass forwards and one backwards. Gives the last piece that moved."""
        moved = None
        for piece in part:
            (earlier, release), holder = self.on_route[piece], self.on_machine[piece]
            rules = rules_of(piece)
            ready = release if earlier is SOURCE else earlier.end + rules.min_wait
            if self._hold(piece, earlier, ready, rules.not_before):
                moved = piece
            if self._hold(piece, holder, 0, holder.end):
                moved = piece
        for piece in reversed(part):
            later = self.waited_for.get(piece)
            if later and self._hold(piece, later, held_back_to(piece, later) or 0, 0):
                moved = piece
        return moved

    def _hold(self, piece: Piece, cause: Piece, ready: int, free: int) -> bool:
        start = first_start(piece, self.prepared[piece], ready, free) or 0
        if start <= piece.start:
            return False
        piece.start, self.held_by[piece] = start, cause
        return True

    def _cycle(self, last: Piece) -> Violation:
        seen: dict[Piece, None] = {}
        while last not in seen and last in self.held_by:
            seen[last], last = None, self.held_by[last]
        chain = list(seen)
        cycle = chain[chain.index(last) if last in seen else 0 :][::-1]
        waiting = [self.held_by[p] for p in cycle if self.held_by[p] is self.waited_for.get(p)]
        whose = " and of ".join(step_text(piece.step) for piece in waiting[:3])
        message = (
            f"no times for the machine orders keep the maximum wait of {whose}, "
            f"since each of these holds up the next: {cycle_text(cycle)}"
        )
        return Violation(Kind.MAX_WAIT, message, tuple(piece.step for piece in cycle))

    def _never_fits(self, piece: Piece) -> Violation:
        needed = self.layout.text(self.prepared[piece] + piece.work)
        message = (
            f"{step_text(piece.step)} cannot pause, and machine {piece.machine!r} is never open "
            f"for the {needed} that it needs there, with any changeover and setup"
        )
        return Violation(Kind.CALENDAR, message, (piece.step,), piece.machine)
