"""The tables of a study as text, the same on the terminal, on the page and in a paper."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from hybrid.study.analysis.effort import effort_by_instance
from hybrid.study.analysis.evidence import OWN_BEST
from hybrid.study.analysis.means import relative_frame
from hybrid.text import printable
from jobshop.numbers import number_text

if TYPE_CHECKING:
    import pandas as pd

    from hybrid.study.analysis.results import StudyResults

MISSING = "–"
EVIDENCE = {True: "checked", False: "rests on the solver", None: "check not recorded"}


class TextTable(NamedTuple):
    """`numeric` holds the indices of columns to set flush right, and `strong` of (row, column)."""

    headings: list[str]
    rows: list[list[str]]
    numeric: frozenset[int]
    strong: frozenset[tuple[int, int]] = frozenset()

    def keeping(self, *headings: str) -> TextTable:
        kept = [index for index, heading in enumerate(self.headings) if heading in headings]
        return TextTable(
            [self.headings[index] for index in kept],
            [[row[index] for index in kept] for row in self.rows],
            frozenset(new for new, old in enumerate(kept) if old in self.numeric),
            frozenset((row, kept.index(old)) for row, old in self.strong if old in kept),
        )


def full(number: float) -> str:
    return f"{number:.15g}"


def short(number: float) -> str:
    return f"{number:.2f}".rstrip("0").rstrip(".") if abs(number) >= 1 else f"{number:.3g}"


def fixed(number: float) -> str:
    """Two decimals, but never zero for a number that is not."""
    return f"{number:.2f}" if number == 0 or abs(number) >= 0.005 else f"{number:.1g}"


def whole_number(number: float) -> str:
    return f"{number:,.0f}"


def seconds(number: float) -> str:
    return f"{number:.3f}"


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


Columns = Mapping[str, tuple[str, Callable[[Any], str]]]

_RANKING: Columns = {
    "method": ("Method", printable),
    "rank": ("Mean rank", fixed),
    "excess": ("Mean excess %", fixed),
    "median_excess": ("Excess of medians %", fixed),
    "gap": ("Gap %", fixed),
    "instances": ("Instances", full),
    "reached": ("At best known", full),
    "runs": ("Runs", full),
    "hits": ("Hits", full),
    "proved": ("Proved", full),
    "failed": ("Failed", full),
    "time_to_best": ("To best s", seconds),
    "primal_integral": ("Primal integral", seconds),
    "certified_optima": ("Checked optima", full),
}
_SUMMARY: Columns = {
    "instance": ("Instance", printable),
    "method": ("Method", printable),
    "solved": ("Valid", str),
    "best": ("Best", full),
    "median": ("Median", short),
    "mean": ("Mean", short),
    "worst": ("Worst", full),
    "hits": ("Hits", full),
    "bound": ("Own bound", short),
    "claimed_bound": ("Claimed", short),
    "gap": ("Gap %", fixed),
    "excess": ("Excess %", fixed),
    "time_to_best": ("To best s", seconds),
    "primal_integral": ("Primal integral", seconds),
    "certified_bounds": ("Checked bounds", full),
    "certified_optima": ("Checked optima", full),
}
_MEANS: Columns = {
    "set": ("Set", printable),
    "method": ("Method", printable),
    "instances": ("Instances", full),
    "best": ("Best", short),
    "mean": ("Mean", short),
    "worst": ("Worst", short),
    "best_bound": ("Proved bound", short),
    "gap": ("Gap %", fixed),
    "best_certified_bound": ("Checked bound", short),
}
_EFFORTS: Columns = {
    "nodes": ("Nodes", whole_number),
    "conflicts": ("Conflicts", whole_number),
    "time_to_proof": ("To proof s", seconds),
}
_EFFORT: Columns = {
    "method": ("Method", printable),
    "runs": ("Runs", full),
    "proved": ("Proved", full),
    "claimed": ("Claimed", full),
    "shared": ("Ended by all", full),
    **_EFFORTS,
}
_EFFORT_BY_INSTANCE: Columns = {
    "instance": ("Instance", printable),
    "method": ("Method", printable),
    "runs": ("Runs", full),
    "ended": ("Ended", full),
    **_EFFORTS,
}
_RELATIVE: Columns = {
    "instance": ("Instance", printable),
    "method": ("Method", printable),
    **{name: (f"{name.capitalize()} %", fixed) for name in ("best", "mean", "worst")},
}
_COORDINATION: Columns = {
    "instance": ("Instance", printable),
    "method": ("Method", printable),
    "coordination_index": ("Mean coordination index", short),
}
_TEST: Columns = {
    "p": ("p", p_value),
    "p_holm": ("p (Holm)", p_value),
    "effect": ("Effect", fixed),
    "verdict": ("Verdict", printable),
}
_PAIR: Columns = {"first": ("First", printable), "second": ("Second", printable)}
_COUNTS: Columns = {name: (name.capitalize(), full) for name in ("wins", "ties", "losses")}


def study_tables(results: StudyResults) -> dict[str, TextTable]:
    instance: Columns = {"instance": ("Instance", printable)}
    named, base = partial(_named, results.names), results.manifest.get("relative_to")
    return {
        "ranking": _table(named(results.ranking), _RANKING),
        "means": _table(named(results.means), _MEANS),
        "summary": _summary(named(results.summary)),
        "instances": _instances(results),
        "pair-tests": _table(named(results.pair_tests), {**_PAIR, **_COUNTS, **_TEST}),
        "instance-tests": _table(named(results.instance_tests), {**instance, **_PAIR, **_TEST}),
        "relative": _table(named(relative_frame(results.summary, base)), _RELATIVE),
        "coordination": _table(
            named(results.summary.dropna(subset="coordination_index")), _COORDINATION
        ),
        "effort": _table(named(results.effort), _EFFORT),
        "effort-by-instance": _table(named(effort_by_instance(results.runs)), _EFFORT_BY_INSTANCE),
    }


def _named(names: Mapping[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    verdicts = {f"{label} is better": f"{name} is better" for label, name in names.items()}
    columns = dict.fromkeys(("method", "first", "second"), names) | {"verdict": verdicts}
    return frame.assign(
        **{
            column: [texts.get(text, text) for text in frame[column]]
            for column, texts in columns.items()
            if column in frame
        }
    )


def friedman_text(results: StudyResults) -> str | None:
    test = results.friedman
    if test is None:
        return None
    text = f"Friedman's test: {test['verdict']}"
    if math.isnan(test["p"]):
        return f"{text}."
    return f"{text} (p {_equals(p_value(test['p']))}, Kendall's W = {test['effect']:.2f})."


def _equals(text: str) -> str:
    return text if text.startswith("<") else f"= {text}"


def _table(frame: pd.DataFrame, columns: Columns) -> TextTable:
    rows = [
        [MISSING if row[key] != row[key] else show(row[key]) for key, (_, show) in columns.items()]
        for row in frame.to_dict("records")
    ]
    numeric = (index for index, (_, show) in enumerate(columns.values()) if show is not printable)
    return TextTable([heading for heading, _ in columns.values()], rows, frozenset(numeric))


def _summary(summary: pd.DataFrame) -> TextTable:
    """Where the methods differ, the best median on an instance stands out."""
    shares = [f"{row.solved}/{row.runs}" for row in summary.itertuples()]
    table = _table(summary.assign(solved=shares), _SUMMARY)
    medians = summary.groupby("instance")["median"]
    leads = (summary["median"] == medians.transform("min")) & (medians.transform("nunique") > 1)
    column = list(_SUMMARY).index("median")
    return table._replace(strong=frozenset((row, column) for row in summary.index[leads]))


def _instances(results: StudyResults) -> TextTable:
    rows = []
    for case in results.evidence:
        known = case.reference if case.reference and case.reference.source != OWN_BEST else None
        kind = "optimum" if case.is_proved else "bound"
        numbers = (case.value, case.bound, known.value if known else None)
        rows.append(
            [
                printable(case.label),
                case.facts["objective"],
                f"{case.facts['jobs']} × {case.facts['machines']}",
                *(MISSING if number is None else number_text(number) for number in numbers),
                printable(case.proof.outcome.bound_source) if case.proof else MISSING,
                printable(known.source) if known else MISSING,
                MISSING if case.certified_bound is None else number_text(case.certified_bound),
                MISSING if case.bound is None else f"{kind}, {EVIDENCE[case.certified]}",
            ]
        )
    headings = ["Instance", "Objective", "Size", "Best found", "Proved bound", "Best known"]
    headings += ["Proved by", "Known from", "Checked bound", "Evidence"]
    return TextTable(headings, rows, frozenset({2, 3, 4, 5, 8}))
