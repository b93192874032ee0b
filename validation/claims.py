"""Check what a schedule says about itself."""

from collections.abc import Iterator

from jobshop.numbers import Number, number_text
from jobshop.schedule import Claims
from validation.report import Violation
from validation.report import ViolationKind as Kind


def false_claims(claims: Claims, objective: str, value: Number | None) -> Iterator[Violation]:
    """The claims that contradict the true `value` or, where there is none, one another."""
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
