"""How good is a given schedule? Check it, prove a bound, and look for a better one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from hybrid.contradictions import ContradictionError
from hybrid.notebook import Answer, Card, displayable, percent_text
from hybrid.registry import MethodLike, find_method
from hybrid.result import Result, gap_percent
from hybrid.solving import solve
from jobshop.instance import Instance
from jobshop.numbers import Number, NumberLike, non_negative, number_text
from jobshop.schedule import Claims, MachineOrders, Schedule
from jobshop.solver.method import as_built_in
from jobshop.solver.run import Progress, Run
from validation import Report, Violation, ViolationKind, validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Literal["invalid", "optimal", "close-enough", "too-far", "not-proved", "feasible"]


@dataclass(frozen=True, repr=False)
class Assessment(Answer):
    """The validator's report on a schedule, and the `search` that started from it.

    `violations` adds to the report's any claim that the search refuted. An infeasible
    schedule gets no search, and so has no `bound`, `best` or `gap`.
    """

    report: Report
    search: Result | None
    violations: tuple[Violation, ...]
    max_gap: Number | None
    instance: Instance = field(compare=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def value(self) -> Number | None:
        return self.report.value

    @property
    def bound(self) -> Number | None:
        return None if self.search is None else self.search.bound

    @property
    def best(self) -> Number | None:
        """The best value in hand, which is the given schedule's unless one beat it."""
        return None if self.search is None else self.search.value

    @property
    def better(self) -> Schedule | None:
        if self.search is None or self.search.value == self.value:
            return None
        return self.search.schedule

    @property
    def gap(self) -> float | None:
        """The given schedule is at most this many percent from optimal."""
        return _gap(self.value, self.bound)

    @property
    def least_gap(self) -> float | None:
        """The given schedule is at least this many percent from optimal."""
        return _gap(self.value, self.best)

    @property
    def verdict(self) -> Verdict:
        """Only a better schedule proves "too-far"; a weak bound leaves it "not-proved"."""
        if self.violations or self.search is None or self.value is None:
            return "invalid"
        if self.value == self.search.bound:
            return "optimal"
        if self.max_gap is None:
            return "feasible"
        if _within(self.value, self.search.bound, self.max_gap):
            return "close-enough"
        return "not-proved" if _within(self.value, self.search.value, self.max_gap) else "too-far"

    @property
    def passed(self) -> bool:
        """Whether the schedule is valid and, given a `max_gap`, proved to be within it."""
        return self.verdict in ("optimal", "close-enough", "feasible")

    def plot(self) -> "Figure":
        """The Gantt chart of the schedule that was judged, which must be feasible."""
        from hybrid.gantt import gantt_figure

        claims = Claims(objective=self.report.objective, bound=self.bound, verified=True)
        schedule = replace(self.report.schedule or Schedule(()), claims=claims)
        return displayable(gantt_figure(self.instance, schedule, report=self.report))

    def _answer(self) -> Card:
        distance = f"at least {percent_text(self.least_gap)}, at most {percent_text(self.gap)}"
        facts = {
            "Value": self.value,
            "Best found": self.best,
            "Bound": self.bound,
            "From optimal": None if self.search is None else distance,
            "Violations": len(self.violations) or None,
            "The first": self.violations[0] if self.violations else None,
        }
        return Card(f"Assessment: {self.report.objective}, {self.verdict}", facts)


def assess(
    instance: Instance,
    schedule: Schedule | MachineOrders,
    objective: str | None = None,
    *,
    max_gap: NumberLike | None = None,
    method: MethodLike = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    on_phase: Callable[[str], None] | None = None,
) -> Assessment:
    """Validate `schedule`, then solve from it. `max_gap` is in percent; the rest is as `solve`.

    Given neither limit, the search ends as soon as the gap is proved to be within `max_gap`,
    unless the schedule claims to be optimal, which only the whole search may refute.
    """
    allowed = None if max_gap is None else non_negative(max_gap, "the largest gap")
    report = validate(instance, schedule, objective)
    if report.schedule is None or (value := report.value) is None:
        return Assessment(report, None, report.violations, allowed, instance)
    claims = schedule.claims
    is_called_optimal = claims.status == "optimal" or claims.bound == value
    may_end_early = time_limit is None and iterations is None and not is_called_optimal

    wanted = None if allowed is None else _least_within(value, allowed)

    def assessment(search: Result) -> Assessment:
        violations = report.violations or _refuted(claims, report, search)
        return Assessment(report, search, violations, allowed, instance)

    try:
        search = _solve_until(
            wanted,
            may_end_early,
            instance,
            report.objective,
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            workers=workers,
            seed=seed,
            start_from=report.schedule,
            on_progress=on_progress,
            on_phase=on_phase,
        )
    except ContradictionError as error:
        raise ContradictionError(error.fault, assessment(error.result)) from None
    return assessment(search)


def _solve_until(
    wanted: Fraction | None,
    may_end_early: bool,
    instance: Instance,
    objective: str,
    method: MethodLike,
    on_progress: Callable[[Progress], None] | None,
    **terms: Any,
) -> Result:
    """`solve`, aiming for the `wanted` bound, and perhaps stopped there."""
    chosen, runs = find_method(method), []

    def prepare(run: Run, parameters: Any) -> None:
        runs.append(run)
        run.wanted_bound = None if wanted is None else math.ceil(wanted * run.costs.scale)
        if chosen.prepare is not None:
            chosen.prepare(run, parameters)

    def watch(progress: Progress) -> None:
        suffices = (
            wanted is not None and progress.bound is not None and Fraction(progress.bound) >= wanted
        )
        if runs and may_end_early and suffices:
            runs[0].stop()
        if on_progress is not None:
            on_progress(progress)

    watched = (as_built_in if chosen.is_built_in else replace)(chosen, prepare=prepare)
    return solve(instance, objective, method=watched, on_progress=watch, **terms)


def _refuted(claims: Claims, report: Report, search: Result) -> tuple[Violation, ...]:
    if claims.objective not in (None, report.objective):
        return ()
    evidence = f"but a valid schedule with {report.objective} {number_text(search.value)} exists"
    if claims.status == "optimal" and search.value != report.value:
        return (Violation(ViolationKind.STATUS, f"the schedule is called optimal, {evidence}"),)
    if claims.bound is not None and claims.bound > search.value:
        claim = f"the schedule claims a lower bound of {number_text(claims.bound)}"
        return (Violation(ViolationKind.BOUND, f"{claim}, {evidence}"),)
    return ()


def _gap(value: Number | None, other: Number | None) -> float | None:
    return None if value is None or other is None else gap_percent(value, other)


def _least_within(value: Number, percent: Number) -> Fraction:
    """Exact, so that a gap right on the limit passes. At a value of 0 only equality does."""
    return Fraction(value) - Fraction(percent) * abs(Fraction(value)) / 100


def _within(value: Number, other: Number, percent: Number) -> bool:
    return Fraction(other) >= _least_within(value, percent)
