"""What `hybrid.arcs` returns."""

import os
from typing import TYPE_CHECKING, Any

from hybrid.arc_fixing.fixed_arcs import FixedArcs, Step
from hybrid.result import Result

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure


class Arcs(FixedArcs):
    """The arcs that hold within an upper bound, with the ways to draw, save and use them."""

    def graph(self) -> "nx.DiGraph[Step]":
        """The operations, with edges of `kind` "job" along the routes and "fixed" on machines."""
        from hybrid.arc_fixing.export import arc_graph

        return arc_graph(self)

    def figure(self) -> "Figure":
        """For each machine, its operations' windows and the pairs that are still open."""
        from hybrid.arc_fixing.picture import arc_figure

        return arc_figure(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .graphml, or the picture as .png, .svg or .pdf."""
        from hybrid.arc_fixing.export import save_arcs

        save_arcs(self, path)

    def solve(self, method: str = "branch-and-bound", **settings: Any) -> Result:
        """`hybrid.solve` by "branch-and-bound" or "cpsat", with these arcs imposed."""
        from hybrid.arc_fixing.solve_with_arcs import solve_with_arcs

        return solve_with_arcs(self, method, settings)
