"""Compile ahead of time what `solve`, `bound` and `arcs` would compile on first use."""

from collections.abc import Callable, Iterator
from itertools import product

from hybrid.arc_fixing.fixing import arcs
from hybrid.bounding import bound
from hybrid.solving import solve
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.solver.objectives import OBJECTIVES


def warm(announce: Callable[[str], None]) -> None:
    """Kernels differ by the objective and by the shop's features, never by its size."""
    for name, objective in OBJECTIVES.items():
        announce(name)
        for instance in _shops(with_orders=objective.name == "quote-cost"):
            solve(instance, name, time_limit=0)
            bound(instance, name, time_limit=0)
    announce("arcs")
    arcs(next(_shops(with_orders=False)), "makespan", upper_bound=99)


def _shops(with_orders: bool) -> Iterator[Instance]:
    for sublots, setup, machines in product((1, 2), (0, 1), (1, 2)):
        options = [Option(machine, 1, setup) for machine in "abca"]
        route = tuple(Operation(tuple(options[k : k + machines])) for k in range(3))
        due, order = (None, "order") if with_orders else (9, None)
        jobs = (Job(str(j), route[j:] + route[:j], 0, due, 1, 2, order) for j in range(3))
        yield Instance(
            tuple(jobs), orders=(Order("order", 9, 20, 1),) * with_orders, sublots=sublots
        )
