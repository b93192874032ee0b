"""How good one run was. Values may be zero or negative; None means that there is no answer."""

from collections.abc import Sequence

from hybrid.result import gap_percent
from jobshop.numbers import Number
from jobshop.solver.run import Progress


def excess_percent(value: Number, reference: Number) -> float | None:
    """100 × (value − reference) / |reference|: 0 when equal, else None at a reference of 0."""
    shortfall = gap_percent(reference, value)
    return shortfall and -shortfall


def primal_gap(value: float, best: float) -> float:
    """From 0 at `best` to 1 at the opposite sign or an infinite value."""
    if value == best:
        return 0.0
    if value * best < 0 or value == float("inf"):
        return 1.0
    return abs(value - best) / max(abs(value), abs(best))


def primal_integral(trace: Sequence[Progress], best: Number, horizon: float) -> float:
    """The primal gap integrated over `horizon` seconds. It is 1 until there is a schedule."""
    area, since, gap = 0.0, 0.0, 1.0
    for point in trace:
        if point.value is not None:
            until = min(point.seconds, horizon)
            area += gap * (until - since)
            since, gap = until, primal_gap(float(point.value), float(best))
    return area + gap * (horizon - since)


def time_to_reach(trace: Sequence[Progress], target: Number) -> float | None:
    reached = (p.seconds for p in trace if p.value is not None and p.value <= target)
    return next(reached, None)
