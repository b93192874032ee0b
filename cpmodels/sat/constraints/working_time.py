"""From worked time to clock time inside a model, at a size that does not grow with the horizon."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr

from cpmodels.sat.hinted_model import HintedModel
from jobshop.constraints.hours import OpenHours


class Term(NamedTuple):
    """An expression, with its range and its value in the hint."""

    value: LinearExpr
    least: int
    most: int
    hinted: int

    def plus(self, number: int) -> "Term":
        return Term(self.value + number, *(each + number for each in self[1:]))

    def minus(self, other: "Term") -> "Term":
        ends = self.least - other.most, self.most - other.least
        return Term(self.value - other.value, *ends, self.hinted - other.hinted)


def constant(number: int) -> Term:
    return Term(LinearExpr.constant(number), number, number, number)


def new_term(model: HintedModel, least: int, most: int, hinted: int) -> Term:
    hinted = min(max(hinted, least), most)
    return Term(model.integer(least, most, hinted), least, most, hinted)


def instant(model: HintedModel, hours: OpenHours, worked: Term) -> LinearExpr:
    """The twin of `OpenHours.instant`: each break that has been passed adds its length."""
    losses = zip(hours.worked_before, pairwise(hours.lost_before), strict=True)
    lost = sum((after - before) * _reaches(model, worked, at) for at, (before, after) in losses)
    least, most, hinted = (
        time + hours.lost_before[bisect_right(hours.worked_before, time)] for time in worked[1:]
    )
    in_shifts, size = worked.value + lost, hours.open_per_period
    if size == hours.period:
        return in_shifts
    periods = model.integer(least // size, most // size, hinted // size)
    rest = new_term(model, 0, size - 1, hinted % size)
    model.cp.add(rest.value == in_shifts - size * periods)
    gaps = zip(pairwise(hours.windows), hours.open_before[1:], strict=False)
    closed = sum((b[0] - a[1]) * _reaches(model, rest, at) for (a, b), at in gaps)
    return in_shifts + (hours.period - size) * periods + hours.windows[0][0] + closed


def _reaches(model: HintedModel, term: Term, threshold: int) -> LinearExpr:
    """1 exactly when `term` is at least `threshold`."""
    if not term.least < threshold <= term.most:
        return LinearExpr.constant(int(term.least >= threshold))
    reached = model.boolean(term.hinted >= threshold)
    model.cp.add(term.value >= threshold).only_enforce_if(reached)
    model.cp.add(term.value < threshold).only_enforce_if(~reached)
    return reached
