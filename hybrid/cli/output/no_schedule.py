"""What a command prints when the shop has no schedule, or none was found."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from hybrid.cli.failures import ANSWER_IS_NO
from hybrid.cli.output.results import caveats_document
from hybrid.cli.output.verdicts import violation_document
from hybrid.cli.output.wording import instance_facts
from hybrid.cli.terminal import print_facts, print_json
from hybrid.no_schedule import NoScheduleError
from jobshop.formats.native import schedule_json
from jobshop.instance import Instance
from jobshop.numbers import number_text

_MOST_SHOWN = 20


@contextmanager
def answering_no(instance: Instance, as_json: bool, **facts: object) -> Iterator[None]:
    """Show a `NoScheduleError` as the command's answer. `facts` are more keys for its JSON."""
    try:
        yield
    except NoScheduleError as error:
        if as_json:
            print_json(_document(instance, error) | facts | caveats_document(instance))
        else:
            print_facts(_summary(instance, error))
        raise typer.Exit(ANSWER_IS_NO) from None


def _document(instance: Instance, error: NoScheduleError) -> dict[str, object]:
    return {
        "format": schedule_json.FORMAT,
        "version": schedule_json.VERSION,
        "instance": instance.name,
        "objective": error.objective,
        "value": None,
        "bound": error.bound,
        "status": error.status,
        "seconds": error.seconds,
        "clash": [vars(rule) | {"kind": str(rule.kind)} for rule in error.clash],
        "broken": list(map(violation_document, error.broken)),
    }


def _summary(instance: Instance, error: NoScheduleError) -> list[tuple[str, str]]:
    facts = [*instance_facts(instance), ("Objective", error.objective)]
    if error.clash:
        these = "these rules cannot all hold" if error.clash[1:] else "this rule cannot hold"
        facts.append(("Status", f"infeasible: there is no schedule, since {these}"))
        label, lines = "Clash", [rule.message for rule in error.clash]
    else:
        why = "no schedule was found, but there may be one. A longer --time-limit may decide it."
        facts += [("Bound", number_text(error.bound or 0)), ("Status", f"unknown: {why}")]
        label, lines = "Nearest", [violation.message for violation in error.broken]
    facts += [(label, line) for line in lines[:_MOST_SHOWN]]
    if lines[_MOST_SHOWN:]:
        facts.append(("", f"and {len(lines) - _MOST_SHOWN:,} more, which --json lists"))
    return facts
