"""`jobshop report`."""

from typing import Annotated

import typer

from hybrid.cli.options import JsonOption
from jobshop.numbers import whole

BaselineOption = Annotated[
    str | None,
    typer.Option(
        "--baseline",
        metavar="DIR",
        help="Exit with 1 on a wrong answer, or on results worse than that study's.",
    ),
]
ToleranceOption = Annotated[
    str | None,
    typer.Option(
        "--tolerance",
        metavar="PERCENT",
        help="Allow values this much worse than the baseline's (0).",
    ),
]
ChartsOption = Annotated[
    int | None,
    typer.Option("--charts", metavar="N", help="Draw charts for at most this many instances (24)."),
]


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The folder of a study.")],
    baseline: BaselineOption = None,
    tolerance: ToleranceOption = None,
    charts: ChartsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild a study's tables and page from its folder, running nothing.

    It also works on a study that is unfinished or still running.
    """
    from hybrid.cli.output.study_results import show_comparison
    from hybrid.study.comparison import DEFAULT_CHARTS, Comparison

    comparison = Comparison(folder, baseline, tolerance=tolerance)
    comparison.write(DEFAULT_CHARTS if charts is None else whole(charts, "the number of charts"))
    show_comparison(comparison, as_json)
