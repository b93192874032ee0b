"""What `validate` prints, in words or as JSON."""

from collections.abc import Sequence

from hybrid.assessment import Assessment
from hybrid.cli.output.deliveries import date_facts, orders_document, print_deliveries
from hybrid.cli.output.results import best_known_facts, caveats_document
from hybrid.cli.output.wording import (
    bound_text,
    fault_facts,
    gap_text,
    instance_facts,
    number_or_dash,
)
from hybrid.cli.terminal import print_facts, print_json
from hybrid.text import counted
from jobshop.certificate import ArcCertificate, Certificate
from jobshop.instance import Instance
from jobshop.numbers import number_text
from validation import CertificateReport, Report, Violation

_MOST_VIOLATIONS_SHOWN = 20
_MOST_STEPS_SHOWN = 12

Facts = list[tuple[str, str]]


def show_report(instance: Instance, report: Report, as_json: bool) -> None:
    if as_json:
        print_json(_document(report, report.violations) | caveats_document(instance))
        return
    print_deliveries(instance, report)
    facts = _report_facts(instance, report)
    if report.value is not None:
        facts += best_known_facts(instance, report.objective, report.value, None)
    print_facts(facts + _unproved(report) + _validity_facts(report.violations, report.feasible))


def show_assessment(
    instance: Instance, found: Assessment, fault: Exception | None, as_json: bool
) -> None:
    search = found.search
    if as_json:
        document = _document(found.report, found.violations) | _quality_document(found)
        print_json(document | caveats_document(instance, fault))
        return
    print_deliveries(instance, found.report)
    facts = _report_facts(instance, found.report)
    if search is not None:
        certified = search.certificate is not None
        facts.append(("Bound", bound_text(search.bound, search.bound_source, certified)))
        facts += [("Gap", gap_text(found.gap)), ("Search", _search_text(found))]
        facts += best_known_facts(instance, search.objective, search.value, search.bound)
    facts += fault_facts(fault)
    if found.valid:
        print_facts([*facts, ("Verdict", verdict_text(found))])
    else:
        print_facts(facts + _validity_facts(found.violations, found.report.feasible))


def show_certificate(
    instance: Instance,
    certificate: Certificate | ArcCertificate,
    report: CertificateReport,
    as_json: bool,
) -> None:
    if as_json:
        document: dict[str, object] = {
            "valid": report.valid,
            "objective": certificate.objective,
            "bound": report.bound,
            "violations": list(map(violation_document, report.violations)),
        }
        if isinstance(certificate, ArcCertificate):
            document |= {"upper_bound": certificate.upper_bound, "fixed": report.arcs}
        print_json(document | caveats_document(instance))
        return
    facts = [*instance_facts(instance), ("Objective", certificate.objective)]
    if not report.valid:
        facts += [*_violation_facts(report.violations), ("Verdict", "invalid: it proves nothing")]
    elif isinstance(certificate, ArcCertificate):
        within = f"every schedule of value {number_text(certificate.upper_bound)} or less"
        facts.append(("Verdict", f"valid: {within} has its {counted(len(report.arcs), 'arc')}"))
    else:
        bound = number_or_dash(report.bound)
        facts += [("Bound", bound), ("Verdict", f"valid: no schedule has a value below {bound}")]
    print_facts(facts)


def _document(report: Report, violations: Sequence[Violation]) -> dict[str, object]:
    return {
        "valid": not violations,
        "feasible": report.feasible,
        "objective": report.objective,
        "value": report.value,
        "violations": list(map(violation_document, violations)),
        "checks": report.checks,
        "left_shifted": report.left_shifted if report.feasible else None,
        "critical_path": report.critical_path,
        **orders_document(report),
    }


def _quality_document(found: Assessment) -> dict[str, object]:
    search = found.search
    return {
        "bound": found.bound,
        "best": found.best,
        "gap": found.gap,
        "least_gap": found.least_gap,
        "verdict": found.verdict,
        "bound_source": None if search is None else search.bound_source,
        "certified": search is not None and search.certificate is not None,
        "interrupted": search is not None and search.interrupted,
    }


def violation_document(violation: Violation) -> dict[str, object]:
    return {
        "kind": str(violation.kind),
        "message": violation.message,
        "operations": violation.operations,
        "machine": violation.machine,
        "times": violation.times,
    }


def _report_facts(instance: Instance, report: Report) -> Facts:
    facts = [
        *instance_facts(instance),
        *date_facts(instance, report),
        ("Checks", ", ".join(report.checks)),
    ]
    if report.value is None:
        return facts
    path = [f"{job}/{operation}" for job, operation in report.critical_path]
    if len(path) > _MOST_STEPS_SHOWN:
        path = [*path[:3], "…", *path[-3:]]
    if path:
        length = counted(len(report.critical_path), "operation")
        facts.append(("Critical", f"{' → '.join(path)} ({length}, as job/operation)"))
    if not report.left_shifted:
        facts.append(("Idle time", "some operations could start earlier in the same order"))
    return [*facts, ("Objective", report.objective), ("Value", number_text(report.value))]


def _unproved(report: Report) -> Facts:
    """So that "valid" is not taken to confirm "optimal"."""
    if not report.valid or report.schedule is None:
        return []
    claims = report.schedule.claims
    if claims.status != "optimal" and claims.bound is None:
        return []
    claim = "to be optimal" if claims.status == "optimal" else "of a lower bound"
    return [("Unproved", f"its claim {claim}, which --time-limit puts to the test")]


def _validity_facts(violations: Sequence[Violation], feasible: bool) -> Facts:
    if not violations:
        return [("Verdict", "valid")]
    if feasible:
        why = f"feasible, but with {counted(len(violations), 'false claim')}"
    else:
        why = counted(len(violations), "violation")
    return [*_violation_facts(violations), ("Verdict", f"invalid: {why}")]


def _violation_facts(violations: Sequence[Violation]) -> Facts:
    facts = [("Violation", str(violation)) for violation in violations[:_MOST_VIOLATIONS_SHOWN]]
    if hidden := len(violations) - len(facts):
        facts.append(("", f"and {hidden:,} more, which --json lists"))
    return facts


def _search_text(found: Assessment) -> str:
    assert found.search is not None
    outcome = "no better schedule" if found.better is None else "a better schedule"
    value = "" if found.better is None else f", of value {number_or_dash(found.best)},"
    interrupted = ", interrupted" if found.search.interrupted else ""
    return f"found {outcome}{value} in {found.search.seconds:.1f} s{interrupted}"


def verdict_text(found: Assessment) -> str:
    limit = f"{number_or_dash(found.max_gap)} %"
    beaten = "" if found.least_gap is None else f" by {gap_text(found.least_gap)}"
    return {
        "optimal": "valid, and proved optimal",
        "feasible": "valid, and not " + ("proved optimal" if found.better is None else "optimal"),
        "close-enough": f"valid, and proved within {limit} of optimal",
        "too-far": f"valid, but proved too far from optimal: another schedule beats it{beaten}, "
        f"and the limit is {limit}",
        "not-proved": f"valid, but not proved close enough: it may or may not be within {limit} "
        "of optimal. A longer --time-limit may decide it.",
    }[found.verdict]
