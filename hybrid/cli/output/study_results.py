"""A study's results on the terminal, for `compare` and `report`. It loads pandas."""

from collections import defaultdict
from typing import Any

import pandas as pd
import typer

from hybrid.cli.failures import ANSWER_IS_NO, INTERNAL_FAULT
from hybrid.cli.output.junit import Check, write_junit
from hybrid.cli.terminal import print_json, print_table, say
from hybrid.study.comparison import Comparison
from hybrid.study.report.tables import TextTable, friedman_text, study_tables
from hybrid.study.storage.folder import certificate_of
from hybrid.study.storage.records import WRONG, Status
from hybrid.text import counted
from jobshop.errors import InputError

_MOST_LINES = 20
_SUMMARY = ("Instance", "Method", "Valid", "Best", "Median", "Mean", "Worst", "Gap %", "Excess %")
_RANKING = ("Method", "Mean rank", "Mean excess %", "Gap %", "Runs", "Hits", "Proved", "Failed")
_BOUNDS = ("Instance", "Best found", "Proved bound", "Checked bound", "Evidence")
_PAIRS = ("First", "Second", "Wins", "Ties", "Losses", "p (Holm)", "Verdict")


def show_comparison(comparison: Comparison, as_json: bool, junit: str | None) -> None:
    """Print the results, then leave with the exit status that they call for."""
    if junit is not None:
        write_junit(junit, "compare", _checks(comparison))
    if as_json:
        print_json(_document(comparison))
    else:
        _print_tables(comparison)
        _print_findings(comparison)
    if any(run.outcome.status == Status.INTERNAL_ERROR for run in comparison.failures):
        raise typer.Exit(INTERNAL_FAULT)
    if comparison.regression and not comparison.regression.passed:
        raise typer.Exit(ANSWER_IS_NO)
    if damage := comparison.damage:
        others = f" (and {counted(len(damage) - 1, 'more file')})" if damage[1:] else ""
        raise InputError(f"{damage[0]}{others}", "Resume the study, which remakes what is damaged.")


def _checks(comparison: Comparison) -> list[Check]:
    """One for each method on each instance, and one for what concerns them all."""
    faults: dict[tuple[str, str] | None, list[str]] = defaultdict(list)
    if regression := comparison.regression:
        for cell, failure in zip(regression.cells, regression.failures, strict=True):
            faults[cell].append(failure)
    else:
        for key, _, outcome, _ in comparison.failures:
            faults[key[:2]].append(f"{key}: {outcome.status}: {outcome.reason}")
    checks = []
    for case in comparison.evidence:
        for method, name in comparison.names.items():
            if runs := [run.outcome for run in case.runs if run.key.method == method]:
                refusals = [run.reason for run in runs if run.status == Status.UNSUPPORTED]
                found, seconds = faults.pop((case.label, method), []), sum(r.seconds for r in runs)
                checks.append(Check(name, case.label, found, seconds, next(iter(refusals), None)))
    others = [*(fault for found in faults.values() for fault in found), *comparison.damage]
    return [*checks, Check("study", "all instances", others)]


def _print_tables(comparison: Comparison) -> None:
    tables = study_tables(comparison)
    _print(tables["summary"].keeping(*_SUMMARY))
    _print(tables["instances"].keeping(*_BOUNDS))
    _print(tables["means"])
    _print(tables["ranking"].keeping(*_RANKING, "Checked optima"))
    _print(tables["effort"])
    _print(tables["pair-tests"].keeping(*_PAIRS))
    if text := friedman_text(comparison):
        say(text)


def _print(table: TextTable) -> None:
    if table.rows:
        print_table(table.rows, table.headings, [table.headings[i] for i in table.numeric])
        say()


def _print_findings(comparison: Comparison) -> None:
    _say_some([f"Note: {note}" for note in comparison.notes], "yellow")
    if comparison.failures:
        say(f"{counted(len(comparison.failures), 'run')} failed:", "bold red")
        failures = sorted(comparison.failures, key=lambda run: run.outcome.status not in WRONG)
        _say_some([f"  {r.outcome.status}: {r.key}: {r.outcome.reason}" for r in failures], "red")
    if regression := comparison.regression:
        verdict = "No regression" if regression.passed else "Regression"
        say(
            f"{verdict} against {regression.baseline}", "green" if regression.passed else "bold red"
        )
        _say_some([f"  {line}" for line in regression.failures], "red")
        _say_some([f"  Note: {line}" for line in regression.notes], "yellow")
    say(f"Report: {comparison.report}")


def _say_some(lines: list[str], style: str) -> None:
    for line in lines[:_MOST_LINES]:
        say(line, style)
    if len(lines) > _MOST_LINES:
        say(f"  … and {len(lines) - _MOST_LINES} more, in the report.", style)


def _document(comparison: Comparison) -> dict[str, Any]:
    regression, cases = comparison.regression, comparison.manifest["instances"].items()
    return {
        "folder": str(comparison.folder),
        "report": str(comparison.report),
        "ranking": _rows(comparison.ranking),
        "means": _rows(comparison.means),
        "summary": _rows(comparison.summary),
        "effort": _rows(comparison.effort),
        "rank_by": comparison.rank_by,
        "names": comparison.names,
        "proof": comparison.manifest["proof"],
        "bounds": [
            {
                "instance": case.label,
                "value": case.value,
                "bound": case.bound,
                "is_optimal": case.is_proved,
                "certified": case.certified,
                "best_certified_bound": case.certified_bound,
                "certificate": certificate_of(case.proof),
            }
            for case in comparison.evidence
        ],
        "pair_tests": _rows(comparison.pair_tests),
        "failures": [
            {**run.key._asdict(), "status": run.outcome.status, "reason": run.outcome.reason}
            for run in comparison.failures
        ],
        "notes": comparison.notes,
        "ignored": {label: case["ignored"] for label, case in cases if case.get("ignored")},
        "regression": regression
        and {key: getattr(regression, key) for key in ("passed", "baseline", "failures", "notes")},
    }


def _rows(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = frame.to_dict("records")
    return [{key: value if value == value else None for key, value in row.items()} for row in rows]
