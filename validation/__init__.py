"""Decide whether a claim is true."""

from validation.certificates import CertificateReport, check_certificate
from validation.report import Report, Violation, ViolationKind
from validation.validator import validate

__all__ = [
    "CertificateReport",
    "Report",
    "Violation",
    "ViolationKind",
    "check_certificate",
    "validate",
]
