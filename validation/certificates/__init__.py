"""Check the evidence for a lower bound, in exact arithmetic and with no solver's code."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from jobshop.certificate import (
    ArcCertificate,
    Bottleneck,
    Certificate,
    Evidence,
    JobChains,
    Prices,
    TimedPrices,
    Workload,
)
from jobshop.collector import collector_paused
from jobshop.errors import InputError
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import MAX_DIGITS, Number, exact, number_text, scaled, unscaled
from jobshop.proof import Proof
from validation.certificates.bottleneck import bottleneck_bound
from validation.certificates.lots import lots_of, with_lots
from validation.certificates.open_time import lacks_open_time
from validation.certificates.problem import Problem, RejectedError, restate
from validation.certificates.relaxation import Relaxation, relaxed
from validation.certificates.workload import workload_bound
from validation.report import Violation, ViolationKind

Step = tuple[str, int]

_NOT_RULED_OUT = "the certificate's prices do not rule out every lower value"


@dataclass(frozen=True)
class CertificateReport:
    """The verdict, true exactly when `valid`. Only a valid certificate has a `bound`.

    A valid certificate of arcs has none, but lists its `arcs` as `Arcs.fixed` does.
    """

    bound: Number | None
    violations: tuple[Violation, ...] = ()
    arcs: tuple[tuple[Step, Step], ...] = field(default=(), repr=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


@collector_paused()
def check_certificate(
    instance: Instance,
    certificate: Certificate | ArcCertificate,
    *,
    on_progress: Callable[[float], None] = lambda _: None,
) -> CertificateReport:
    """Work out what the certificate's evidence proves, and compare that with its claim.

    `on_progress` hears what share of a proof's steps has been checked.
    """
    if not isinstance(certificate, Certificate | ArcCertificate):
        remedy = "Use a result's certificate, which is None where its bound has none."
        raise InputError(f"found a {type(certificate).__name__}, not a Certificate", remedy)
    try:
        if certificate.fingerprint != instance.fingerprint:
            raise RejectedError(
                "the certificate is for another instance; "
                "the jobs, their names and their due dates (--due-factor) must all be the same"
            )
        problem = restate(instance, certificate.objective)
        if instance.has_constraints:
            instance, objective = relaxed(instance, certificate.objective)
            problem = restate(instance, objective)
        if isinstance(certificate, ArcCertificate):
            return CertificateReport(None, (), _arcs(instance, problem, certificate, on_progress))
        return CertificateReport(_bound(instance, problem, certificate, on_progress))
    except RejectedError as rejection:
        return CertificateReport(None, (Violation(ViolationKind.BOUND, str(rejection)),))


def _bound(
    instance: Instance,
    problem: Problem,
    certificate: Certificate,
    on_progress: Callable[[float], None],
) -> Number:
    claim = exact(certificate.bound, "the certificate's bound", MAX_DIGITS)
    wanted, said = math.ceil(Fraction(claim) * problem.unit), number_text(claim)
    if isinstance(certificate.evidence, Proof):
        from validation.certificates.proof.checker import follow

        if not follow(instance, problem, wanted - 1, certificate.evidence, on_progress).is_refuted:
            raise RejectedError(f"the proof's steps end without ruling out values below {said}")
    elif wanted > (proved := _proved(instance, problem, certificate.evidence, wanted)):
        raise RejectedError(
            f"the certificate claims {said}, "
            f"but its evidence proves only {number_text(unscaled(proved, problem.unit))}"
        )
    return claim


def _arcs(
    instance: Instance,
    problem: Problem,
    certificate: ArcCertificate,
    on_progress: Callable[[float], None],
) -> tuple[tuple[Step, Step], ...]:
    from validation.certificates.proof.checker import follow

    if certificate.evidence is None:
        raise RejectedError("the certificate holds no known kind of evidence")
    cap = scaled(exact(certificate.upper_bound, "the upper bound", MAX_DIGITS), problem.unit)
    checker = follow(instance, problem, cap, certificate.evidence, on_progress)
    steps = [(job.name, step) for job in instance.jobs for step in range(len(job.operations))]
    return tuple((steps[first], steps[second]) for first, second in checker.arcs)


def _proved(instance: Instance, problem: Problem, evidence: Evidence, wanted: int) -> int:
    given = instance.of if isinstance(instance, Relaxation) else instance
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
        case TimedPrices():
            from validation.certificates.timed_prices import timed_bound

            bound = timed_bound(given, problem, evidence, wanted - 1)
            if problem.shape == "maximum" and bound <= 0:
                raise RejectedError(_NOT_RULED_OUT)
            return wanted if problem.shape == "maximum" else bound
        case Bottleneck():
            is_maximum = problem.shape == "maximum"
            if (
                is_maximum
                and instance is not given
                and lacks_open_time(given, problem, evidence, wanted - 1)
            ):
                return wanted
            return bottleneck_bound(problem, evidence)
        case Prices():
            from validation.certificates.prices import priced_bound, refutes_cap

            if problem.shape != "maximum":
                return priced_bound(problem, evidence)
            if refutes_cap(problem, evidence, wanted - 1):
                return wanted
            raise RejectedError(_NOT_RULED_OUT)
    raise RejectedError("the certificate holds no known kind of evidence")
