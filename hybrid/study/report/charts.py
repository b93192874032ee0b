"""The charts of a study. They need no pyplot, so they change no state of a user's session."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter
from rich.cells import cell_len

from hybrid.study.analysis.evidence import Evidence
from hybrid.study.analysis.measures import primal_gap, time_to_reach
from hybrid.study.analysis.permutation import Scores
from hybrid.study.storage.records import SOLVED, VOID, Record
from hybrid.text import name_lines, printable

INK, MUTED, RULE = "#1d2733", "#66717e", "#e3e7ec"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c9a", "#7a7a52")
# Dashes differ too, so that equal curves both show, and in black and white.
_DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))
STYLE = {
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.titlesize": 9,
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
EARLIEST = 0.001
# In inches: one column of a paper. Two fill its width.
_PANEL = 3.5


class Look(NamedTuple):
    name: str
    colour: str
    dashes: Any


Looks = Mapping[str, Look]


def looks_of(names: Mapping[str, str]) -> dict[str, Look]:
    """By label."""
    styles = zip(names.items(), cycle(_COLOURS), cycle(_DASHES))
    return {label: Look(name, colour, dashes) for (label, name), colour, dashes in styles}


def new_figure(panels: int, looks: Looks) -> Figure:
    size = _PANEL * panels, 2.5 + _extra_height(looks, panels)
    return Figure(figsize=size, layout="constrained")


def quality_profile(axes: Axes, evidence: Sequence[Evidence], looks: Looks) -> Looks:
    """Like the other panels, it gives the methods that the legend needs."""
    _profile(axes, _standings(evidence, looks, 0), looks, 0.0)
    axes.set(title="Quality profile", xlabel="gap to the best value found, at most (%)")
    return looks


def time_profile(axes: Axes, evidence: Sequence[Evidence], looks: Looks) -> Looks:
    logarithmic(axes.xaxis)
    _profile(axes, _standings(evidence, looks, 1), looks, EARLIEST)
    axes.set(title="Time profile", xlabel="seconds to reach the best value found")
    return looks


def excess_boxes(axes: Axes, runs: pd.DataFrame, looks: Looks) -> Looks:
    excess = runs[runs["best_known"] != 0].dropna(subset="excess").groupby("method")["excess"]
    boxes(axes, {str(method): values.to_numpy() for method, values in excess}, looks)
    axes.set(title="Excess over the best known", xlabel="%")
    return {}


def cactus(axes: Axes, runs: pd.DataFrame, looks: Looks) -> Looks:
    """Each method's times to proof, in rising order. `runs` are those of the exact methods."""
    shown = {method: look for method, look in looks.items() if method in set(runs["method"])}
    for method, look in shown.items():
        times = np.sort(runs.loc[runs["method"] == method, "time_to_proof"].dropna())
        style = {"color": look.colour, "ls": look.dashes, "lw": 1.4, "marker": "o", "ms": 2.5}
        axes.plot(np.arange(1, len(times) + 1), np.maximum(times, EARLIEST), **style)
    logarithmic(axes.yaxis)
    low, high = axes.get_ylim()
    most = runs.groupby("method").size().max()
    axes.set(xlim=(0, most + 0.5), ylim=(min(low, high / 12), high))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="Time to proof", xlabel="runs ended", ylabel="seconds")
    return shown


def _standings(evidence: Sequence[Evidence], looks: Looks, which: int) -> dict[str, list[float]]:
    samples: dict[str, list[float]] = {method: [] for method in looks}
    for case in evidence:
        for run in (run for run in case.runs if run.outcome.status not in VOID):
            samples[run.key.method].append(_standing(run, case)[which])
    return samples


def _standing(run: Record, case: Evidence) -> tuple[float, float]:
    value = run.outcome.value
    if run.outcome.status not in SOLVED or value is None or case.value is None:
        return np.inf, np.inf
    seconds = time_to_reach(run.outcome.trace, case.value)
    distance = 100 * primal_gap(float(value), float(case.value))
    return distance, np.inf if seconds is None else max(seconds, EARLIEST)


def _profile(axes: Axes, samples: Mapping[str, list[float]], looks: Looks, start: float) -> None:
    finite = [value for values in samples.values() for value in values if value < np.inf]
    end = 1.05 * max([*finite, 10 * start or 1.0])
    for method, values in samples.items():
        if values:
            steps = sorted(value for value in values if value < np.inf)
            shares = np.array([*range(len(steps) + 1), len(steps)]) / len(values)
            _, colour, dashes = looks[method]
            axes.step([start, *steps, end], shares, where="post", color=colour, ls=dashes, lw=1.7)
    axes.set(xlim=(start or -0.01 * end, end), ylim=(-0.02, 1.02), ylabel="share of runs")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def boxes(axes: Axes, samples: Mapping[str, Scores], looks: Looks) -> None:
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
    axes.set_yticks(range(len(methods)), [wrapped(looks[m].name, 16) for m in methods])
    axes.set_ylim(max(1, len(methods)) - 0.5, -0.5)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.grid(axis="y", visible=False)


def logarithmic(axis: Axis) -> None:
    axis.axes.set(**{f"{'x' if axis is axis.axes.xaxis else 'y'}scale": "log"})
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def add_legend(figure: Figure, looks: Looks, marks: Sequence[Line2D] = ()) -> None:
    lines = [Line2D([], [], color=look.colour, ls=look.dashes, lw=1.7) for look in looks.values()]
    labels = _labels(looks) + [str(mark.get_label()) for mark in marks]
    if labels:
        columns = _legend_columns(labels, figure.get_figwidth())
        place: dict[str, Any] = {
            "loc": "outside lower center",
            "handlelength": 2.6,
            "columnspacing": 1.2,
        }
        figure.legend([*lines, *marks], labels, ncols=columns, frameon=False, **place)


def _labels(looks: Looks) -> list[str]:
    return [wrapped(look.name, 36) for look in looks.values()]


def _legend_columns(labels: Sequence[str], inches: float) -> int:
    widest = max(cell_len(line) for label in labels for line in label.splitlines() or [""])
    return max(1, int(inches / (0.55 + 0.066 * widest)))


def _extra_height(looks: Looks, panels: int) -> float:
    """Inches for the legend, and for labels of two lines once the methods are many."""
    labels = _labels(looks) or [""]
    lines = sum(1 + label.count("\n") for label in labels)
    rows = math.ceil(lines / _legend_columns(labels, _PANEL * panels))
    return 0.18 * rows + 0.2 * max(0, len(looks) - 8)


def wrapped(label: str, width: int) -> str:
    """Any part of a long label may be the one that tells it from its neighbours."""
    text = printable(label)
    width = width * len(text) // max(len(text), cell_len(text))  # Japanese letters are wider.
    text = text if len(text) <= 3 * width else f"{text[: width - 1]}…{text[-2 * width :]}"
    return "\n".join(name_lines(text, width))
