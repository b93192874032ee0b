"""Which figures a study has, and their files."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import TYPE_CHECKING

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybrid.gantt.lettering import Lettering
from hybrid.gantt.saving import save_figure
from hybrid.study.analysis.effort import exact_runs
from hybrid.study.analysis.evidence import Evidence
from hybrid.study.report import charts, curves
from hybrid.study.storage.folder import delete_file, file_name, make_parent
from hybrid.study.storage.manifest import limits_of
from hybrid.study.storage.records import SOLVED
from jobshop.errors import InputError, suggest

if TYPE_CHECKING:
    from hybrid.study.analysis.results import StudyResults

    Panel = Callable[[Axes, StudyResults, charts.Looks], charts.Looks]

PANELS: dict[str, Panel] = {
    "quality-profile": lambda axes, study, looks: charts.quality_profile(axes, study.judged, looks),
    "time-profile": lambda axes, study, looks: charts.time_profile(axes, study.judged, looks),
    "excess": lambda axes, study, looks: charts.excess_boxes(axes, study.judged_runs, looks),
    "convergence": lambda axes, study, looks: curves.mean_convergence(
        axes, drawable_cases(study), looks, _is_counted(study)
    ),
    "cactus": lambda axes, study, looks: charts.cactus(axes, exact_runs(study.runs), looks),
}
_KINDS = ("pdf", "svg")


def case_name(label: str) -> str:
    return f"convergence-{file_name(label)}"


def drawable_cases(results: StudyResults) -> list[Evidence]:
    return [c for c in results.judged if any(run.outcome.status in SOLVED for run in c.runs)]


def write_figures(results: StudyResults, cases: Sequence[Evidence]) -> dict[str, bytes]:
    """Replace the study's files in figures/, and give the SVG of each by its name."""
    folder, drawn = results.folder / "figures", {}
    with _styled(results):
        for name, figure in _figures(results, cases):
            make_parent(folder / name)
            for kind in _KINDS:
                save_figure(figure, folder / f"{name}.{kind}", kind)
                # Laying it out takes longer than drawing it.
                figure.set_layout_engine("none")
            drawn[name] = (folder / f"{name}.svg").read_bytes()
    for name in {*PANELS, *map(case_name, results.manifest["instances"])} - drawn.keys():
        for kind in _KINDS:
            delete_file(folder / f"{name}.{kind}")
    return drawn


def figure_for(results: StudyResults, instance: str | None) -> Figure:
    """All the panels side by side, or the figure of one instance."""
    cases = {case.label: case for case in drawable_cases(results)}
    if not cases:
        raise InputError("no run of the study has a schedule to draw", "See its failures.")
    if instance is not None and instance not in cases:
        raise InputError(f"the study has no schedule for {instance!r}", suggest(instance, cases))
    with _styled(results):
        if instance is None:
            return _panels(results, _panel_names(results))
        return _case_figure(results, cases[instance])


def _figures(results: StudyResults, cases: Sequence[Evidence]) -> Iterator[tuple[str, Figure]]:
    yield from ((name, _panels(results, [name])) for name in _panel_names(results))
    for parameter, series in (
        curves.sweeps(results.names).items() if drawable_cases(results) else ()
    ):
        yield (
            f"sweep-{file_name(parameter)}",
            curves.sweep_figure(results.judged_runs, parameter, series),
        )
    yield from ((case_name(case.label), _case_figure(results, case)) for case in cases)


def _panel_names(results: StudyResults) -> list[str]:
    has_proofs = exact_runs(results.runs)["time_to_proof"].notna().any()
    has_values = bool(drawable_cases(results))
    return [name for name in PANELS if (has_proofs if name == "cactus" else has_values)]


def _panels(results: StudyResults, names: Sequence[str]) -> Figure:
    looks, shown = charts.looks_of(results.names), dict[str, charts.Look]()
    figure = charts.new_figure(len(names), looks)
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        shown |= PANELS[name](axes, results, looks)
    charts.add_legend(figure, shown)
    return figure


def _case_figure(results: StudyResults, case: Evidence) -> Figure:
    return curves.case_figure(case, charts.looks_of(results.names), _is_counted(results))


def _is_counted(results: StudyResults) -> bool:
    """Whether every run had a budget of evaluations."""
    cells = product(results.manifest["instances"], results.names)
    return all(limits_of(results.manifest, *cell).evaluations is not None for cell in cells)


@contextmanager
def _styled(results: StudyResults) -> Iterator[None]:
    lettering = Lettering([*results.names.values(), *results.manifest["instances"]])
    style = charts.STYLE | {"font.family": lettering.families}
    with warnings.catch_warnings(), matplotlib.style.context(["default", style]):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
