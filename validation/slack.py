"""Why each piece of a feasible schedule starts when it does."""

from __future__ import annotations

from itertools import groupby

import networkx as nx

from validation.graph import SOURCE, DisjunctiveGraph
from validation.pieces import Piece
from validation.report import Step


class TightGraph:
    """The arcs whose head starts the moment that they allow."""

    def __init__(self, graph: DisjunctiveGraph) -> None:
        self._graph: nx.DiGraph[Piece] = nx.DiGraph()
        self._graph.add_nodes_from([SOURCE, *graph.pieces])
        self._graph.add_edges_from(
            (tail, head) for tail, head, lag in graph.arcs() if head.start == tail.start + lag
        )
        self._forced = nx.single_source_shortest_path_length(self._graph, SOURCE)

    @property
    def left_shifted(self) -> bool:
        return len(self._forced) == len(self._graph)

    def critical_path(self, candidates: list[Piece]) -> tuple[Step, ...]:
        """The chain that holds up one of the `candidates`: from time 0, or a needless wait."""
        last = max(candidates, key=lambda piece: (piece in self._forced, piece.end))
        first = SOURCE
        if last not in self._forced:
            causes = nx.ancestors(self._graph, last) | {last}
            first = min(causes, key=lambda piece: (piece.start, piece.row))
        path = nx.shortest_path(self._graph, first, last)
        return tuple(step for step, _ in groupby(p.step for p in path if p is not SOURCE))
