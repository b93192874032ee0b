"""What `hybrid.arcs` returns."""

import os
from typing import TYPE_CHECKING, Any

from hybrid.arc_fixing.fixed_arcs import FixedArcs, Step
from hybrid.notebook import Answer, Card, displayable
from hybrid.result import Result
from jobshop.numbers import number_text

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure


class Arcs(Answer, FixedArcs):
    """The arcs that hold within an upper bound, with the ways to draw, save and use them."""

    def graph(self) -> "nx.DiGraph[Step]":
        """The operations, with edges of `kind` "job" along the routes and "fixed" on machines."""
        from hybrid.arc_fixing.export import arc_graph

        return arc_graph(self)

    def figure(self) -> "Figure":
        """For each machine, its operations' windows and the pairs that are still open."""
        from hybrid.arc_fixing.picture import arc_figure

        return arc_figure(self)

    def plot(self) -> "Figure":
        """The `figure`, in a form that a notebook shows."""
        return displayable(self.figure())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .graphml, or the picture as .png, .svg or .pdf."""
        from hybrid.arc_fixing.export import save_arcs

        save_arcs(self, path)

    def solve(self, method: str = "branch-and-bound", **settings: Any) -> Result:
        """`hybrid.solve` by "branch-and-bound" or "cpsat", with these arcs imposed."""
        from hybrid.arc_fixing.solve_with_arcs import solve_with_arcs

        return solve_with_arcs(self, method, settings)

    def _answer(self) -> Card:
        evidence = "rests on the solver" if self.proved else "rests on your propagator"
        fixed = f"{len(self.fixed):,} of {self.total:,}"
        facts = {
            "Fixed": "no schedule is within the upper bound" if self.infeasible else fixed,
            "Level": f"{self.level}, {self.seconds:.1f} s{', not completed' * (not self.complete)}",
            "Evidence": "checked" if self.certified else evidence,
        }
        return Card(f"Arcs: {self.objective} ≤ {number_text(self.upper_bound)}", facts)
