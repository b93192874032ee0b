"""The charts of a study. They need no pyplot, so they change no state of a user's session."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter
from rich.cells import cell_len

from hybrid.study.analysis.evidence import Evidence
from hybrid.study.analysis.measures import primal_gap, time_to_reach
from hybrid.study.analysis.permutation import Scores
from hybrid.study.storage.records import SOLVED, VOID, Record
from hybrid.text import printable
from jobshop.solver.run import Progress

INK, MUTED, RULE = "#1d2733", "#66717e", "#e3e7ec"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7a7a52")
_DASHES = ("-", "--", "-.", ":")
STYLE = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": MUTED,
    "axes.edgecolor": RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}
_EARLIEST = 0.001


class Look(NamedTuple):
    colour: str
    dashes: str


Looks = Mapping[str, Look]


def looks_of(methods: Sequence[str]) -> dict[str, Look]:
    styles = cycle([Look(colour, dashes) for dashes in _DASHES for colour in _COLOURS])
    return dict(zip(methods, styles, strict=False))


def overview(evidence: Sequence[Evidence], runs: pd.DataFrame, looks: Looks) -> Figure:
    """Performance profiles of quality and of time, and the spread of excess."""
    figure = Figure(figsize=(11, 3.3 + _extra_height(looks)), layout="constrained")
    quality, speed, spread = figure.subplots(1, 3)
    distances: dict[str, list[float]] = {method: [] for method in looks}
    times: dict[str, list[float]] = {method: [] for method in looks}
    for case in evidence:
        for run in (run for run in case.runs if run.outcome.status not in VOID):
            distance, seconds = _standing(run, case)
            distances[run.key.method].append(distance)
            times[run.key.method].append(seconds)
    _profile(quality, distances, looks, 0.0)
    quality.set(title="Quality profile", xlabel="gap to the best value found, at most (%)")
    quality.set_ylabel("share of runs")
    _log_seconds(speed)
    _profile(speed, times, looks, _EARLIEST)
    speed.set(title="Time profile", xlabel="seconds to reach the best value found")
    excess = runs[runs["best_known"] != 0].dropna(subset="excess").groupby("method")["excess"]
    _boxes(spread, {str(method): values.to_numpy() for method, values in excess}, looks)
    spread.set(title="Excess over the best known", xlabel="%")
    _legend(figure, looks, [])
    return figure


def case_figure(case: Evidence, looks: Looks) -> Figure:
    """Each method's median value over time within its range, and its final values."""
    figure = Figure(figsize=(11, 3 + _extra_height(looks)), layout="constrained")
    curves, spread = figure.subplots(1, 2, width_ratios=(2, 1))
    solved = [run for run in case.runs if run.outcome.status in SOLVED]
    end = max(case.horizon, *(run.outcome.seconds for run in solved), 10 * _EARLIEST)
    grid = np.geomspace(max(_EARLIEST, end / 3000), end, 160)
    finals = {}
    for method, look in looks.items():
        if traces := [run.outcome.trace for run in solved if run.key.method == method]:
            values = np.sort([_sampled(trace, "value", grid) for trace in traces], axis=0)
            median = (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
            curves.step(grid, median, where="post", color=look.colour, ls=look.dashes, lw=1.7)
            curves.plot(grid[-1], median[-1], "o", color=look.colour, ms=4, clip_on=False)
            band = {"step": "post", "color": look.colour, "alpha": 0.13, "lw": 0}
            curves.fill_between(grid, values[0], values[-1], **band)
            finals[method] = values[:, -1]
    marks = _mark_bounds(curves, case, solved, grid)
    _log_seconds(curves)
    curves.set(title="Convergence", xlabel="seconds", ylabel=case.facts["objective"])
    curves.set(xlim=(grid[0], grid[-1]), ylim=_value_range(case, finals))
    _boxes(spread, finals, looks)
    spread.set(title="Final values", xlabel=case.facts["objective"])
    _legend(figure, {method: looks[method] for method in finals}, marks)
    return figure


def _standing(run: Record, case: Evidence) -> tuple[float, float]:
    value = run.outcome.value
    if run.outcome.status not in SOLVED or value is None or case.value is None:
        return np.inf, np.inf
    seconds = time_to_reach(run.outcome.trace, case.value)
    distance = 100 * primal_gap(float(value), float(case.value))
    return distance, np.inf if seconds is None else max(seconds, _EARLIEST)


def _profile(axes: Axes, samples: Mapping[str, list[float]], looks: Looks, start: float) -> None:
    finite = [value for values in samples.values() for value in values if value < np.inf]
    end = 1.05 * max([*finite, 10 * start or 1.0])
    for method, values in samples.items():
        if values:
            steps = sorted(value for value in values if value < np.inf)
            shares = np.array([*range(len(steps) + 1), len(steps)]) / len(values)
            colour, dashes = looks[method]
            axes.step([start, *steps, end], shares, where="post", color=colour, ls=dashes, lw=1.7)
    axes.set(xlim=(start or -0.01 * end, end), ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _boxes(axes: Axes, samples: Mapping[str, Scores], looks: Looks) -> None:
    methods = [method for method in looks if method in samples]
    for position, method in enumerate(methods):
        colour, values = looks[method].colour, samples[method]
        line = {"color": colour}
        axes.boxplot(
            [values],
            positions=[position],
            orientation="horizontal",
            widths=0.5,
            whis=(0, 100),
            patch_artist=True,
            boxprops={"facecolor": f"{colour}30", "edgecolor": colour},
            medianprops=line | {"linewidth": 2},
            whiskerprops=line,
            capprops=line,
        )
        if len(values) <= 100:
            axes.plot(values, [position] * len(values), "o", color=colour, ms=3, alpha=0.6)
    axes.set_yticks(range(len(methods)), [_wrapped(method, 20) for method in methods])
    axes.set_ylim(max(1, len(methods)) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.grid(axis="y", visible=False)


def _sampled(trace: Sequence[Progress], field: str, grid: Scores) -> Scores:
    """The trace's `field` at each time of `grid`: NaN before its first point."""
    points = [point for point in trace if getattr(point, field) is not None]
    values = np.array([np.nan, *(float(getattr(point, field)) for point in points)])
    return values[np.searchsorted([point.seconds for point in points], grid + 1e-3, "right")]


def _mark_bounds(axes: Axes, case: Evidence, runs: list[Record], grid: Scores) -> list[Line2D]:
    over_time = np.fmax.reduce([_sampled(run.outcome.trace, "bound", grid) for run in runs])
    marks = axes.step(grid, over_time, where="post", color=MUTED, lw=1, label="bound over time")
    if case.bound is not None:
        line = axes.axhline(float(case.bound), color=INK, lw=1, ls="--", label="best proved bound")
        marks.append(line)
    if case.published is not None:
        value = float(case.published.value)
        marks.append(axes.axhline(value, color=INK, lw=1, ls=":", label="best known"))
    return marks


def _value_range(case: Evidence, finals: Mapping[str, Scores]) -> tuple[float, float]:
    """From the bound to somewhat above the worst result: first schedules would dwarf the rest."""
    values = np.concatenate(list(finals.values()))
    low = min(values.min(), np.inf if case.bound is None else float(case.bound))
    span = max(values.max() - low, 0.1 * abs(low)) or 1.0
    return low - 0.12 * span, values.max() + 0.6 * span


def _log_seconds(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _legend(figure: Figure, looks: Looks, marks: list[Line2D]) -> None:
    lines = [Line2D([], [], color=look.colour, ls=look.dashes, lw=2.5) for look in looks.values()]
    labels = [_wrapped(method, 36) for method in looks] + [str(m.get_label()) for m in marks]
    figure.legend(
        lines + marks,
        labels,
        loc="outside lower center",
        ncols=6 if sum(map(cell_len, labels)) < 110 else 3,
        frameon=False,
    )


def _extra_height(looks: Looks) -> float:
    """Inches for the legend, and for labels of two lines once the methods are many."""
    return 0.08 * len(looks) + 0.3 * max(0, len(looks) - 8)


def _wrapped(label: str, width: int) -> str:
    """Any part of a long label may be the one that tells it from its neighbours."""
    text = printable(label)
    width = width * len(text) // max(len(text), cell_len(text))  # Japanese letters are wider.
    text = text if len(text) <= 3 * width else f"{text[: width - 1]}…{text[-2 * width :]}"
    return textwrap.fill(text, width)
