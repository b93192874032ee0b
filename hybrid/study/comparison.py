"""What `hybrid.compare` returns."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from hybrid.notebook import displayable
from hybrid.study.analysis.baseline import read_baseline
from hybrid.study.analysis.results import StudyResults
from jobshop.errors import InputError
from jobshop.numbers import Number, NumberLike, non_negative

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hybrid.study.analysis.regression import Regression

DEFAULT_CHARTS = 24


class Comparison(StudyResults):
    """The finished runs in a study's `folder`, checked against one another.

    `runs`, `summary`, `means`, `ranking`, `instance_tests`, `pair_tests` and `effort` are
    DataFrames. With a `baseline`, which is a folder or a file of golden values, `regression` says
    whether this study is worse than that one, by more than `tolerance` percent. `rank_by` replaces
    the study's own choice of what its ranks and tests go by.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        baseline: str | os.PathLike[str] | None = None,
        *,
        tolerance: NumberLike | None = None,
        rank_by: str | None = None,
    ) -> None:
        allowed = checked_tolerance(tolerance, baseline)
        super().__init__(folder, rank_by)
        self.regression: Regression | None = None
        if baseline is not None:
            from hybrid.study.analysis.regression import check_regression

            self.regression = check_regression(self, read_baseline(baseline), allowed)

    def write(self, charts: int = DEFAULT_CHARTS) -> None:
        """Write runs.csv, tables/, figures/ and report.html, charting up to `charts` instances."""
        from hybrid.study.report.writing import write_results

        write_results(self, self.regression, charts)

    def plot(self, instance: str | None = None) -> Figure:
        """The profiles of all the runs, or the convergence on one `instance`."""
        from hybrid.study.report.figures import figure_for

        return displayable(figure_for(self, instance))

    def __repr__(self) -> str:
        from hybrid.study.report.overview import overview

        return overview(self, self.regression).text()

    def _repr_html_(self) -> str:
        from hybrid.study.report.overview import overview

        return overview(self, self.regression).html()


def checked_tolerance(tolerance: NumberLike | None, baseline: object) -> Number:
    if tolerance is None:
        return 0
    if baseline is None:
        raise InputError("--tolerance needs a baseline", "Add --baseline DIR, or leave it out.")
    return non_negative(tolerance, "the tolerance")
