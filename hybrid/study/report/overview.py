"""A study's answer in a few lines, for a prompt or a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybrid.notebook import Card
from hybrid.study.report.tables import study_tables
from hybrid.text import counted

if TYPE_CHECKING:
    from hybrid.study.analysis.regression import Regression
    from hybrid.study.analysis.results import StudyResults

_COLUMNS = ("Method", "Mean rank", "Mean excess %", "Gap %", "Runs", "Proved", "Failed")


def overview(results: StudyResults, regression: Regression | None) -> Card:
    ranking = study_tables(results)["ranking"].keeping(*_COLUMNS)
    facts: dict[str, object] = {"Ranked by": results.rank_by, "Report": results.report}
    facts |= {f"Note {number}": note for number, note in enumerate(results.notes[:5], 1)}
    if regression is not None:
        facts["Regression"] = "none" if regression.passed else " ".join(regression.failures[:3])
    title = f"Comparison of {counted(len(results.runs), 'run')}"
    return Card(title, facts, [ranking.headings, *ranking.rows])
