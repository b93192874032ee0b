"""Check the evidence for a lower bound, in exact arithmetic and with no solver's code."""

import math
from dataclasses import dataclass
from fractions import Fraction

from jobshop.certificate import Bottleneck, Certificate, Evidence, JobChains, Prices, Workload
from jobshop.collector import collector_paused
from jobshop.errors import InputError
from jobshop.instance import Feature, Instance
from jobshop.numbers import MAX_DIGITS, Number, exact, number_text, unscaled
from validation.certificates.bottleneck import bottleneck_bound
from validation.certificates.lots import lots_of, with_lots
from validation.certificates.problem import Problem, RejectedError, restate
from validation.certificates.workload import workload_bound
from validation.report import Violation, ViolationKind


@dataclass(frozen=True)
class CertificateReport:
    """The verdict, true exactly when `valid`. Only a valid certificate has a `bound`."""

    bound: Number | None
    violations: tuple[Violation, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


@collector_paused()
def check_certificate(instance: Instance, certificate: Certificate) -> CertificateReport:
    """Work out what the certificate's evidence proves, and compare that with its claim."""
    if not isinstance(certificate, Certificate):
        remedy = "Use a result's certificate, which is None where its bound has none."
        raise InputError(f"found a {type(certificate).__name__}, not a Certificate", remedy)
    claim = exact(certificate.bound, "the certificate's bound", MAX_DIGITS)
    try:
        if certificate.fingerprint != instance.fingerprint:
            raise RejectedError(
                "the certificate is for another instance; "
                "the jobs, their names and their due dates (--due-factor) must all be the same"
            )
        problem = restate(instance, certificate.objective)
        wanted = math.ceil(Fraction(claim) * problem.unit)
        proved = _proved(instance, problem, certificate.evidence, wanted)
        if wanted > proved:
            raise RejectedError(
                f"the certificate claims {number_text(claim)}, "
                f"but its evidence proves only {number_text(unscaled(proved, problem.unit))}"
            )
    except RejectedError as rejection:
        return CertificateReport(None, (Violation(ViolationKind.BOUND, str(rejection)),))
    return CertificateReport(claim)


def _proved(instance: Instance, problem: Problem, evidence: Evidence, wanted: int) -> int:
    match evidence:
        case Workload():
            lots = lots_of(instance, problem)
            return workload_bound(with_lots(problem, lots), lots, evidence)
        case Bottleneck() | Prices() if Feature.SUBLOTS in instance.features:
            raise RejectedError("the evidence is about whole lots, and the instance has sublots")
        case JobChains():
            if instance.features & {Feature.SETUPS, Feature.SUBLOTS}:
                problem = with_lots(problem, lots_of(instance, problem))
            if problem.shape == "maximum":
                return max(job.finish_alone - job.date for job in problem.jobs.values())
            return problem.total_cost(problem.finishes_alone())
        case Bottleneck():
            return bottleneck_bound(problem, evidence)
        case Prices():
            from validation.certificates.prices import priced_bound, refutes_cap

            if problem.shape != "maximum":
                return priced_bound(problem, evidence)
            if refutes_cap(problem, evidence, wanted - 1):
                return wanted
            raise RejectedError("the certificate's prices do not rule out every lower value")
    raise RejectedError("the certificate holds no known kind of evidence")
