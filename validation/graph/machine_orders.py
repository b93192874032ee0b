"""The earliest times for a schedule given as machine orders, or the cycle that forbids any."""

from __future__ import annotations

import networkx as nx

from validation.graph.disjunctive import DisjunctiveGraph
from validation.graph.pieces import Piece
from validation.report import Violation, ViolationKind, step_text

MOST_STEPS_NAMED = 12


def precedence_graph(graph: DisjunctiveGraph) -> nx.DiGraph[Piece]:
    precedes: nx.DiGraph[Piece] = nx.DiGraph()
    precedes.add_edges_from((tail, head) for tail, head, _ in graph.arcs())
    return precedes


def start_earliest(graph: DisjunctiveGraph) -> Violation | None:
    """Move each piece from time 0 to the end of its longest path, unless the orders deadlock."""
    arcs, precedes = graph.arcs(), precedence_graph(graph)
    try:
        place = {piece: place for place, piece in enumerate(nx.topological_sort(precedes))}
    except nx.NetworkXUnfeasible:
        return _deadlock(precedes)
    for tail, head, lag in sorted(arcs, key=lambda arc: place[arc[0]]):
        head.start = max(head.start, tail.start + lag)
    return None


def _deadlock(graph: nx.DiGraph[Piece]) -> Violation:
    # networkx's find_cycle can take quadratic time, and need not find a short cycle.
    knot = next(part for part in nx.strongly_connected_components(graph) if len(part) > 1)
    first = min(knot, key=lambda piece: piece.row)
    paths = [nx.shortest_path(graph, first, tail) for tail in graph.pred[first] if tail in knot]
    cycle = min(paths, key=len)
    chain = cycle_text(cycle)
    message = f"the machine orders deadlock, since each of these must precede the next: {chain}"
    return Violation(ViolationKind.DEADLOCK, message, tuple(piece.step for piece in cycle))


def cycle_text(cycle: list[Piece]) -> str:
    names = [f"{step_text(p.step)} (machine {p.machine!r})" for p in cycle[:MOST_STEPS_NAMED]]
    if len(cycle) > len(names):
        names.append(f"{len(cycle) - len(names)} more")
    return " → ".join([*names, step_text(cycle[0].step)])
