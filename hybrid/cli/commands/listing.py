"""`jobshop list`."""

from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Annotated, Any

import typer

from hybrid.cli import options
from hybrid.cli.output.wording import number_or_dash
from hybrid.cli.terminal import print_json, print_table, say
from hybrid.registry import BUILT_IN, method_names
from hybrid.study.design.shipped import shipped_studies, shipped_title
from jobshop.catalogue.index import Entry, entries, names
from jobshop.catalogue.lookup import stored_names
from jobshop.errors import InputError, suggest
from jobshop.generators import KINDS, options_of
from jobshop.solver.objectives import OBJECTIVES

Rows = list[dict[str, Any]]

_MEANINGS = {
    "makespan": "The time at which the last job ends",
    "max-lateness": "The largest of end − due, which may be negative",
    "weighted-tardiness": "The sum of weight × time past the due date",
    "tardy-jobs": "The number of jobs that end after their due date",
    "weighted-flow-time": "The sum of weight × (end − release)",
    "quote-cost": "Weighted tardiness, plus the penalty for quoting orders late",
}


def list_things(
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[WHAT]...",
            help="instances, methods, objectives, generators, studies, or a family, name or "
            "pattern such as 'ta4*'.",
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the named instances, the methods, objectives, generators and studies."""
    words = [word.lower() for word in what or _PRINTERS]
    patterns = [word for word in words if word not in _PRINTERS]
    sections: dict[str, Rows] = {}
    if patterns or "instances" in words:
        sections["instances"] = _instances(patterns or ["*"])
    if "methods" in words:
        sections["methods"] = _methods()
    if "objectives" in words:
        sections["objectives"] = _objectives()
    if "generators" in words:
        sections["generators"] = _generators()
    if "studies" in words:
        sections["studies"] = [{"name": n, "summary": shipped_title(n)} for n in shipped_studies()]
    if as_json:
        print_json(sections)
        return
    for place, (name, rows) in enumerate(sections.items()):
        if place:
            say()
        _PRINTERS[name](rows)


def _instances(patterns: list[str]) -> Rows:
    for pattern in patterns:
        if not any(_matches(entry, pattern) for entry in entries()):
            remedy = suggest(pattern, [*_PRINTERS, *names()])
            raise InputError(f"there is nothing to list for {pattern!r}", remedy)
    stored = stored_names()
    return [
        {
            "name": entry.name,
            "family": entry.family,
            "authors": entry.authors,
            "jobs": entry.jobs,
            "machines": entry.machines,
            "operations": entry.operations,
            "flexible": entry.flexible,
            "at_hand": entry.offline or entry.name in stored,
            "best_known": {key: vars(entry.makespan)[key] for key in ("value", "lower", "source")},
        }
        for entry in entries()
        if any(_matches(entry, pattern) for pattern in patterns)
    ]


def _matches(entry: Entry, pattern: str) -> bool:
    return pattern == entry.family or fnmatchcase(entry.name, pattern)


def _methods() -> Rows:
    return [
        {"name": name, "summary": BUILT_IN[name].summary if name in BUILT_IN else "Installed"}
        for name in method_names()
    ]


def _objectives() -> Rows:
    return [
        {"name": name, "summary": _MEANINGS.get(name, ""), "needs_due_dates": it.needs_due_dates}
        for name, it in OBJECTIVES.items()
    ]


def _generators() -> Rows:
    return [
        {"name": kind, "summary": (make.__doc__ or "").split("\n")[0], "options": options_of(kind)}
        for kind, make in KINDS.items()
    ]


def _print_generators(rows: Rows) -> None:
    def described(row: dict[str, Any]) -> str:
        options = (key if v is None else f"{key}={v}" for key, v in row["options"].items())
        return f"{row['summary']} Options: {', '.join(options)}"

    print_table(
        [(row["name"], described(row)) for row in rows], ["Generator", "Makes"], widest=None
    )


def _print_instances(rows: Rows) -> None:
    sources = list(dict.fromkeys(row["best_known"]["source"] for row in rows))
    figures = ["Jobs", "Machines", "Operations", "Best known", "Bound"]
    cells = [
        [
            *(row[key] for key in ("name", "jobs", "machines", "operations")),
            row["best_known"]["value"],
            number_or_dash(row["best_known"]["lower"]),
            "yes" if row["at_hand"] else "no",
            "flexible" if row["flexible"] else "",
        ]
        for row in rows
    ]
    print_table(cells, ["Instance", *figures, "At hand", ""], right=figures)
    say(f"Makespans and bounds as published by {'; '.join(sources)}.", "dim")
    if not all(row["at_hand"] for row in rows):
        say("For those not at hand, naming one downloads it or says where to get it.", "dim")


def _summaries(heading: str, about: str) -> Callable[[Rows], None]:
    return lambda rows: print_table(
        [(row["name"], row["summary"]) for row in rows], [heading, about], widest=None
    )


_PRINTERS = {
    "instances": _print_instances,
    "methods": _summaries("Method", "What it is"),
    "objectives": _summaries("Objective", "What it minimises"),
    "generators": _print_generators,
    "studies": _summaries("Study", "What jobshop compare runs"),
}
