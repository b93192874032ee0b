"""Writing a study's results: runs.csv, the tables, and one self-contained page."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import matplotlib.style
from matplotlib.figure import Figure

from hybrid.gantt import gantt_figure
from hybrid.pages import page_environment
from hybrid.study.analysis.evidence import Evidence
from hybrid.study.analysis.frames import RUN_COLUMNS, run_rows
from hybrid.study.analysis.measures import primal_gap
from hybrid.study.analysis.significance import TOO_FEW_RUNS
from hybrid.study.report import charts
from hybrid.study.report.by_method import HEADING_WIDTH, by_method_table, pages_of
from hybrid.study.report.figures import case_name, drawable_cases, write_figures
from hybrid.study.report.markup import to_latex, to_markdown
from hybrid.study.report.tables import EVIDENCE, TextTable, friedman_text, study_tables
from hybrid.study.storage.folder import Folder, write_file
from hybrid.study.storage.records import SOLVED, WRONG
from hybrid.text import counted, printable
from jobshop.formats.tables import delimited
from jobshop.formats.tables.cells.content import Value
from jobshop.numbers import number_text

if TYPE_CHECKING:
    from hybrid.study.analysis.regression import Regression
    from hybrid.study.analysis.results import StudyResults

# Larger shops take many seconds to check and draw, and show as a blur.
MOST_GANTT_OPERATIONS = 20_000


def write_results(results: StudyResults, regression: Regression | None, most_charts: int) -> None:
    write_file(results.folder / "runs.csv", _csv(results))
    tables = study_tables(results)
    for name, table in tables.items():
        write_file(results.folder / "tables" / f"{name}.md", to_markdown(table))
        write_file(results.folder / "tables" / f"{name}.tex", to_latex(table))
    by_method = by_method_table(results)
    write_file(results.folder / "tables" / "by-method.md", to_markdown(by_method))
    latex = (to_latex(page, HEADING_WIDTH) for page in pages_of(by_method))
    write_file(results.folder / "tables" / "by-method.tex", "\n\\medskip\n".join(latex))
    write_file(results.report, _page(results, regression, tables, most_charts))


def _csv(results: StudyResults) -> str:
    rows = [[_cell(row.get(key)) for key in RUN_COLUMNS] for row in run_rows(results.evidence)]
    return delimited.to_text(RUN_COLUMNS, rows, ",")


def _cell(value: Value | float) -> Value:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return printable(value)
    return Decimal(f"{value:.6f}".rstrip("0")) if isinstance(value, float) else value


def _page(
    results: StudyResults,
    regression: Regression | None,
    tables: dict[str, TextTable],
    most_charts: int,
) -> str:
    environment = page_environment("hybrid.study.report")
    environment.filters |= {"markdown": to_markdown, "latex": to_latex, "number": number_text}
    environment.filters["printable"] = printable
    runs, looks = results.runs, charts.looks_of(results.names)
    drawable = drawable_cases(results)
    charted = _widest(drawable, most_charts)
    figures, of_cases = write_figures(results, charted), {case_name(c.label) for c in charted}
    with warnings.catch_warnings(), matplotlib.style.context("default"):
        # The browser sets the text of an SVG, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        details = [_detail(results, case, figures[case_name(case.label)]) for case in charted]
    return environment.get_template("report.html").render(
        results=results,
        regression=regression,
        manifest=results.manifest,
        tables=tables,
        colours={printable(look.name): look.colour for look in looks.values()},
        figures={
            name: _source(svg, "svg") for name, svg in figures.items() if name not in of_cases
        },
        details=details,
        undrawn=len(drawable) - len(details),
        valid=int(runs["status"].isin(SOLVED).sum()),
        proved=[
            c.certified for c in results.evidence if c.bound is not None and c.value == c.bound
        ],
        evidence=EVIDENCE,
        wrong=WRONG,
        friedman=friedman_text(results),
        too_few=int((results.instance_tests["verdict"] == TOO_FEW_RUNS).sum()),
        settings=list(_settings(results)),
        environments=_environments(results),
    )


def _widest(cases: list[Evidence], count: int) -> list[Evidence]:
    """The cases on which the runs differ most, in the study's order."""

    def spread(case: Evidence) -> float:
        values = [float(run.outcome.value) for run in case.runs if run.outcome.value is not None]
        return primal_gap(max(values), min(values))

    chosen = {case.label for case in sorted(cases, key=spread, reverse=True)[:count]}
    return [case for case in cases if case.label in chosen]


def _detail(results: StudyResults, case: Evidence, chart: bytes) -> dict[str, Any]:
    detail = {"case": case, "chart": _source(chart, "svg"), "gantt": None}
    if case.best and not case.damage and case.facts["operations"] <= MOST_GANTT_OPERATIONS:
        instance = Folder(results.folder).instance(case.label, results.manifest)
        schedule = results.schedule(*case.best.key)
        with warnings.catch_warnings(record=True) as lacks_letters:
            warnings.simplefilter("ignore")
            warnings.filterwarnings("always", "no installed font has")
            figure = gantt_figure(instance, schedule, case.facts["objective"])
        # A PNG is far smaller, but would show boxes for those letters.
        detail["gantt"] = _picture(figure, "svg" if lacks_letters else "png")
    return detail


def _picture(figure: Figure, kind: str) -> str:
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "study"}):
        figure.savefig(content, format=kind, dpi=110, metadata={"Date": None})
    return _source(content.getvalue(), kind)


def _source(content: bytes, kind: str) -> str:
    """Of an image, in which no text can act as markup."""
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(content).decode()}"


def _settings(results: StudyResults) -> Iterator[tuple[str, str, str, str]]:
    """For each method: its name, what it is, its parameters and its limits."""
    cases = results.manifest["instances"].values()
    for label, method in results.manifest["methods"].items():
        what = method.get("built_in") or method.get("function") or " ".join(method["command"])
        parameters = ", ".join(f"{key} = {value}" for key, value in method["parameters"].items())
        limits = dict.fromkeys(_limit_text(*case["limits"][label]) for case in cases)
        paced = method["time_of"] and f"as long as {method['time_of']} took"
        yield results.names[label], what, parameters, paced or "; ".join(limits)


def _limit_text(
    seconds: Decimal | None, iterations: int | None, evaluations: int | None = None
) -> str:
    counts = {"iteration": iterations, "evaluation": evaluations}
    parts = [] if seconds is None else [f"{float(seconds):g} s"]
    return " or ".join(parts + [counted(n, noun) for noun, n in counts.items() if n is not None])


def _environments(results: StudyResults) -> list[str]:
    found: dict[str, None] = {}
    environments = (run.outcome.environment for c in results.evidence for run in c.runs)
    for environment in filter(None, environments):
        machine = "{processor}, {cores} cores, {system}".format_map(environment["machine"])
        versions = ", ".join(f"{name} {number}" for name, number in environment["versions"].items())
        found[f"{machine}; {versions}"] = None
    return list(found)
