"""Check what a schedule says about itself."""

from collections.abc import Iterator
from fractions import Fraction

from jobshop.numbers import Number, decimal_places, number_text
from jobshop.schedule import Claims
from validation.report import Violation
from validation.report import ViolationKind as Kind


def false_claims(claims: Claims, objective: str, value: Number | None) -> list[Violation]:
    """The claims that contradict the true `value` or, where there is none, one another."""
    faults = list(_false_figures(claims, objective, value))
    # A false value or bound is the cause of a false gap.
    if faults or claims.gap is None:
        return faults
    fault = _gap_fault(claims.gap, claims.bound, claims.value if value is None else value)
    message = f"the gap is claimed to be {number_text(claims.gap)} %, but {fault}"
    return [Violation(Kind.GAP, message)] if fault else []


def _false_figures(claims: Claims, objective: str, value: Number | None) -> Iterator[Violation]:
    if value is None:
        value = claims.value
    elif claims.value is not None and claims.value != value:
        claimed, true = number_text(claims.value), number_text(value)
        yield Violation(Kind.VALUE, f"the {objective} is claimed to be {claimed}, but is {true}")
    if value is not None and claims.bound is not None and claims.bound > value:
        bound, true = number_text(claims.bound), number_text(value)
        yield Violation(Kind.BOUND, f"the claimed lower bound, {bound}, exceeds the value, {true}")
    if claims.status is not None and (fault := _status_fault(claims.status, claims.bound, value)):
        yield Violation(Kind.STATUS, f"the status is {claims.status!r}, but {fault}")


def _status_fault(status: str, bound: Number | None, value: Number | None) -> str | None:
    if status not in ("optimal", "feasible"):
        return "a schedule is either 'optimal' or 'feasible'"
    if bound is None or value is None:
        return None
    if status == "optimal" and bound < value:
        return f"the bound, {number_text(bound)}, is below the value, {number_text(value)}"
    if status == "feasible" and bound == value:
        return f"the bound equals the value, {number_text(value)}, which is called 'optimal'"
    return None


def _gap_fault(gap: Number, bound: Number | None, value: Number | None) -> str | None:
    """A gap may be rounded to its last digit, but not to 0, which says that it is optimal."""
    if gap < 0:
        return "no gap is negative"
    if bound is None or value is None:
        return None
    if bound == value:
        return "the bound equals the value" if gap else None
    if value == 0:
        return "it is undefined at a value of 0"
    true = 100 * (Fraction(value) - Fraction(bound)) / abs(Fraction(value))
    rounding, float_noise = Fraction(1, 2 * 10 ** decimal_places(gap)), Fraction(1 + true, 10**9)
    if gap and abs(Fraction(gap) - true) <= rounding + float_noise:
        return None
    return f"the value and the bound give {float(true):.10g} %"
