"""The arcs that hold within an upper bound, in the user's terms."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from hybrid.result import Result
from jobshop.instance import Instance
from jobshop.numbers import Number

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

Step = tuple[str, int]
"""A job's name, and an operation's number within it."""


@dataclass(frozen=True, kw_only=True)
class Arcs:
    """In every schedule of value `upper_bound` or less, the first of each `fixed` pair goes first.

    `total` counts the pairs that must share a machine. If `infeasible`, there is no such
    schedule and nothing is listed. Unless `proved`, all of it rests on a user's propagator.
    """

    instance: Instance
    objective: str
    upper_bound: Number
    level: str
    total: int
    infeasible: bool
    complete: bool
    proved: bool
    seconds: float
    fixed: tuple[tuple[Step, Step], ...] = field(repr=False)
    windows: Mapping[Step, tuple[Number, Number]] = field(repr=False)
    """Each operation's earliest and latest start, among schedules with no needless waiting."""

    def graph(self) -> "nx.DiGraph[Step]":
        """The operations, with edges of `kind` "job" along the routes and "fixed" on machines."""
        from hybrid.workbench.export import arc_graph

        return arc_graph(self)

    def figure(self) -> "Figure":
        """For each machine, its operations' windows and the pairs that are still open."""
        from hybrid.workbench.picture import arc_figure

        return arc_figure(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .graphml, or the picture as .png, .svg or .pdf."""
        from hybrid.workbench.export import save_arcs

        save_arcs(self, path)

    def solve(self, method: str = "branch-and-bound", **settings: Any) -> Result:
        """`hybrid.solve` by "branch-and-bound" or "cpsat", with these arcs imposed."""
        from hybrid.workbench.handover import solve_within

        return solve_within(self, method, settings)
