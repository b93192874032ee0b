"""Why each piece of a feasible schedule starts when it does."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, groupby

import networkx as nx

from validation.graph.disjunctive import SOURCE, Arc, DisjunctiveGraph
from validation.graph.pieces import Piece
from validation.report import Step


class TightGraph:
    """The arcs whose head starts the moment that they allow."""

    def __init__(self, graph: DisjunctiveGraph, more: Iterable[Arc] = ()) -> None:
        self._graph: nx.DiGraph[Piece] = nx.DiGraph()
        self._graph.add_node(SOURCE)
        self._graph.add_edges_from(
            (tail, head)
            for tail, head, lag in chain(graph.arcs(), more)
            if head.start == tail.start + lag
        )
        # Each piece that a chain from time 0 holds up, with the piece before it in that chain.
        self._forced = dict(nx.bfs_predecessors(self._graph, SOURCE))
        self.left_shifted = len(self._forced) == len(graph.pieces)

    def critical_path(self, candidates: list[Piece]) -> tuple[Step, ...]:
        """The chain that holds up one of the `candidates`: from time 0, or a needless wait."""
        last = max(candidates, key=lambda piece: (piece in self._forced, piece.end))
        if last in self._forced:
            path = [last]
            while path[-1] is not SOURCE:
                path.append(self._forced[path[-1]])
            path.reverse()
        else:
            self._graph.add_node(last)
            causes = nx.ancestors(self._graph, last) | {last}
            first = min(causes, key=lambda piece: (piece.start, piece.row))
            path = nx.shortest_path(self._graph, first, last)
        return tuple(step for step, _ in groupby(p.step for p in path if p is not SOURCE))
