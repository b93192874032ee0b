"""What can still be trusted after two parts of the product have contradicted each other."""

from typing import Any

from jobshop.errors import InternalError
from jobshop.numbers import Number
from jobshop.solver.run import Bound, Run
from validation import check_certificate


class ContradictionError(InternalError):
    """Two parts of the product disagree, and `result` holds what was verified all the same.

    It is what the call would have returned, with no bound but one whose certificate passed its
    check. From `arcs` it is the `Result` of the schedule that gave the upper bound.
    """

    def __init__(self, fault: str, result: Any) -> None:
        super().__init__(fault, result)
        self.fault = fault
        self.result = result

    def __str__(self) -> str:
        return self.fault


def value_fault(run: Run, value: Number | None) -> str | None:
    """What is wrong if the validator gives the run's best schedule this `value`, if anything."""
    if run.incumbent is None or value != run.in_user_units(run.incumbent.value):
        return f"the validator's value, {value}, is not the solver's"
    return None


def bound_fault(run: Run, bound: Bound, value: Number | None) -> str | None:
    """What is wrong with `bound`, beside a valid schedule of this `value`, if anything."""
    return certificate_fault(run, bound) or excess_fault(run, bound, value)


def certificate_fault(run: Run, bound: Bound) -> str | None:
    stated = run.in_user_units(bound.value)
    if bound.certificate is not None and not bound.is_checked:
        if bound.certificate.bound != stated:
            return f"the {bound.source} bound {stated} has no valid certificate"
        if violations := check_certificate(run.instance, bound.certificate).violations:
            return f"a bound's own certificate was rejected: {violations[0].message}"
    return None


def excess_fault(run: Run, bound: Bound, value: Number | None) -> str | None:
    stated = run.in_user_units(bound.value)
    if value is not None and stated > value:
        return f"the {bound.source} bound {stated} contradicts a valid schedule of value {value}"
    return None


def certified_bounds(run: Run, value: Number | None) -> list[Bound]:
    """The bounds that rest on no solver's word, the strongest first."""
    found = sorted(run.bounds.values(), key=lambda bound: -bound.value)
    return [b for b in found if b.certificate is not None and not bound_fault(run, b, value)]
