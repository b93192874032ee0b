"""What `hybrid.compare` returns."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from hybrid.study.analysis.results import StudyResults
from jobshop.errors import InputError
from jobshop.numbers import Number, NumberLike, non_negative

if TYPE_CHECKING:
    from hybrid.study.analysis.regression import Regression

DEFAULT_CHARTS = 24


class Comparison(StudyResults):
    """The finished runs in a study's `folder`, checked against one another.

    `runs`, `summary`, `means`, `ranking`, `instance_tests` and `pair_tests` are DataFrames.
    With a `baseline` folder, `regression` says whether this study is worse than that one, by
    more than `tolerance` percent.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        baseline: str | os.PathLike[str] | None = None,
        *,
        tolerance: NumberLike | None = None,
    ) -> None:
        allowed = checked_tolerance(tolerance, baseline)
        super().__init__(folder)
        self.regression: Regression | None = None
        if baseline is not None:
            from hybrid.study.analysis.regression import check_regression

            self.regression = check_regression(self, StudyResults(baseline), allowed)

    def write(self, charts: int = DEFAULT_CHARTS) -> None:
        """Write runs.csv, tables/ and report.html, with charts for up to `charts` instances."""
        from hybrid.study.report.writing import write_results

        write_results(self, self.regression, charts)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.runs)} runs: {self.report}>"


def checked_tolerance(tolerance: NumberLike | None, baseline: object) -> Number:
    if tolerance is None:
        return 0
    if baseline is None:
        raise InputError("--tolerance needs a baseline", "Add --baseline DIR, or leave it out.")
    return non_negative(tolerance, "the tolerance")
