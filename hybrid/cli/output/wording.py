"""Figures in words, the same in every command."""

from hybrid.text import counted
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text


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
    return [("Instance", instance_text(instance)), *ignored]


def fault_facts(fault: Exception | None) -> list[tuple[str, str]]:
    trusted = "Only a bound with a checked certificate is shown."
    return [] if fault is None else [("Fault", f"{str(fault).rstrip('.')}. {trusted}")]


def bound_text(bound: Number, source: str, certified: bool) -> str:
    evidence = "certificate checked" if certified else "rests on the solver, no certificate"
    return f"{number_text(bound)} ({source}; {evidence})"
