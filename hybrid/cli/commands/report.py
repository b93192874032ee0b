"""`jobshop report`."""

from typing import Annotated

import typer

from hybrid.cli.options import JsonOption, JunitOption
from hybrid.cli.output.junit import reporting_errors
from jobshop.numbers import whole

BaselineOption = Annotated[
    str | None,
    typer.Option(
        "--baseline",
        metavar="DIR|FILE.json",
        help="Exit with 1 on a wrong answer, or on results worse than that study or golden file.",
    ),
]
UpdateOption = Annotated[
    bool, typer.Option("--update-baseline", help="Write these results as the golden file.")
]
RankByOption = Annotated[
    str | None,
    typer.Option(
        "--rank-by",
        metavar="MEASURE",
        help="Rank by value (the default), own_value, time_to_proof, nodes, conflicts or "
        "coordination_index.",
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
    update_baseline: UpdateOption = False,
    rank_by: RankByOption = None,
    charts: ChartsOption = None,
    junit: JunitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild a study's tables and page from its folder, running nothing.

    It also works on a study that is unfinished or still running.
    """
    from hybrid.cli.output.study_results import show_comparison
    from hybrid.study.analysis.baseline import golden_path
    from hybrid.study.comparison import DEFAULT_CHARTS
    from hybrid.study.run_study import conclude

    with reporting_errors(junit, "compare", [baseline]):
        most = DEFAULT_CHARTS if charts is None else whole(charts, "the number of charts")
        golden = golden_path(baseline) if update_baseline else None
        comparison = conclude(folder, baseline, tolerance, golden, most, rank_by)
    show_comparison(comparison, as_json, junit)
