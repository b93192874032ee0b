"""Decide whether a claim is true."""

from validation.report import Report, Violation, ViolationKind
from validation.validator import validate

__all__ = [
    "Report",
    "Violation",
    "ViolationKind",
    "validate",
]
