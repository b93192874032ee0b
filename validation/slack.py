"""Why each piece of a feasible schedule starts when it does."""

from __future__ import annotations

from itertools import groupby

import networkx as nx

from validation.graph import SOURCE
from validation.pieces import Piece
from validation.report import Step


class TightGraph:
    """The arcs whose head starts the moment that they allow. It uses up the graph given."""

    def __init__(self, graph: nx.DiGraph[Piece]) -> None:
        slack = [
            (tail, head)
            for tail, heads in graph.adjacency()
            for head, lags in heads.items()
            if head.start - tail.start not in lags.values()
        ]
        graph.remove_edges_from(slack)
        self._graph = graph
        self._forced = nx.single_source_shortest_path_length(graph, SOURCE)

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
