"""Figures in words, the same in every command."""

from hybrid.text import counted
from jobshop.certificate import ArcCertificate, Certificate
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text, unscaled
from jobshop.proof import Proof
from jobshop.solver.ticks import ticks_matter


def number_or_dash(number: Number | None) -> str:
    return "-" if number is None else number_text(number)


def gap_text(gap: float | None) -> str:
    """A gap that is not zero never reads as zero."""
    if gap is None:
        return "undefined"
    if gap == 0:
        return "0 %"
    return "< 0.01 %" if gap < 0.01 else f"{gap:.2f} %"


def instance_text(instance: Instance) -> str:
    size = ", ".join(
        [
            counted(len(instance.jobs), "job"),
            counted(len(instance.machines), "machine"),
            counted(instance.operation_count, "operation"),
        ]
    )
    return f"{instance.name}: {size}" if instance.name else size


def instance_facts(instance: Instance) -> list[tuple[str, str]]:
    """The first lines of a summary: the shop, and whatever its files held that it does not."""
    ignored = [("Ignored", ", ".join(instance.ignored))] if instance.ignored else []
    facts = [("Instance", instance_text(instance)), *ignored]
    if ticks_matter(instance):
        tick = number_text(unscaled(1, instance.time_scale))
        facts.append(("Ticks", f"any bound or status holds for starts on multiples of {tick}"))
    return facts


def fault_facts(fault: Exception | None) -> list[tuple[str, str]]:
    trusted = "Only a bound with a checked certificate is shown."
    return [] if fault is None else [("Fault", f"{str(fault).rstrip('.')}. {trusted}")]


def evidence_text(certified: bool) -> str:
    return "certificate checked" if certified else "rests on the solver, no certificate"


def bound_text(bound: Number, source: str, certified: bool) -> str:
    return f"{number_text(bound)} ({source}; {evidence_text(certified)})"


def optimality_facts(is_optimal: bool, certified: bool) -> list[tuple[str, str]]:
    """Which kind of "optimal" it is."""
    checked = "checked: the schedule and the bound have both passed the validator"
    unchecked = "not checked: it rests on the solver, and --proof FILE asks for a proof"
    return [("Optimum", checked if certified else unchecked)] if is_optimal else []


def proof_facts(
    path: str, certificate: Certificate | ArcCertificate, note: str | None
) -> list[tuple[str, str]]:
    """For a file that `--proof` has written."""
    if isinstance(certificate, ArcCertificate):
        said = f"{path} proves every arc"
    else:
        said = f"{path} proves the bound {number_text(certificate.bound)}"
    if not isinstance(certificate.evidence, Proof):
        said += ", as a certificate that only jobshop validate checks"
    return [("Proof", said), *([] if note is None else [("Note", note)])]
