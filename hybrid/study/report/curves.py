"""A study's curves: values as the runs go on, and as a parameter changes."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from hybrid.study.analysis.evidence import Evidence
from hybrid.study.analysis.permutation import Scores
from hybrid.study.report.charts import (
    EARLIEST,
    INK,
    MUTED,
    Looks,
    add_legend,
    boxes,
    logarithmic,
    looks_of,
    new_figure,
    wrapped,
)
from hybrid.study.storage.records import SOLVED, Record
from jobshop.solver.run import Progress

Series = dict[str, dict[float, str]]
"""For each curve of a sweep, the label of the method at each value."""


def mean_convergence(
    axes: Axes, cases: Sequence[Evidence], looks: Looks, by_evaluations: bool
) -> Looks:
    """Over all the runs, in the measure of the quality profile, which is 100 with no schedule."""
    solved = [(case, run) for case in cases for run in case.runs if run.outcome.status in SOLVED]
    horizon = max(case.horizon for case in cases)
    axis, grid = _axis([run for _, run in solved], horizon, by_evaluations)
    gaps: dict[str, list[Scores]] = {}
    for case, run in solved:
        values, best = _sampled(run.outcome.trace, "value", axis, grid), float(case.value or 0)
        size = np.fmax(np.abs(values), abs(best))
        gap = np.abs(values - best) / np.where(size > 0, size, 1)
        gaps.setdefault(run.key.method, []).append(100 * np.fmin(gap, 1))
    shown = {method: look for method, look in looks.items() if method in gaps}
    means = {method: np.mean(gaps[method], axis=0) for method in shown}
    for method, look in shown.items():
        axes.plot(grid, means[method], color=look.colour, ls=look.dashes, lw=1.5)
    logarithmic(axes.xaxis)
    top = min(102, max(1, 2 * max(mean[-1] for mean in means.values())))
    axes.set(title="Mean convergence", xlabel=axis, ylabel="gap to the best value found (%)")
    axes.set(xlim=(grid[0], grid[-1]), ylim=(-0.02 * top, top))
    return shown


def sweeps(names: Mapping[str, str]) -> dict[str, Series]:
    """By the parameter whose number ends a method's name, where it has three values or more."""
    found: dict[str, Series] = {}
    for label, name in names.items():
        if parts := re.fullmatch(r"(.+) (\w+)=(-?\d+\.?\d*(?:e-?\d+)?)", name):
            found.setdefault(parts[2], {}).setdefault(parts[1], {})[float(parts[3])] = label
    return {key: each for key, each in found.items() if max(map(len, each.values())) >= 3}


def sweep_figure(runs: pd.DataFrame, parameter: str, series: Series) -> Figure:
    """The mean excess, with a bar of two standard errors over the seeds."""
    looks = looks_of({name: name for name in series})
    figure = new_figure(1, looks)
    axes, counted = figure.subplots(), runs[runs["best_known"] != 0]
    by_seed = counted.groupby(["method", "seed"])["excess"].mean().groupby("method")
    means, errors = by_seed.mean(), 2 * by_seed.sem().fillna(0)
    for name, look in looks.items():
        values, labels = zip(*sorted(series[name].items()), strict=True)
        style = {"color": look.colour, "ls": look.dashes, "marker": "o", "ms": 3, "capsize": 2}
        axes.errorbar(values, means.reindex(labels), errors.reindex(labels), **style)
    ticks = sorted({value for points in series.values() for value in points})
    if ticks[0] > 0 and ticks[-1] >= 20 * ticks[0]:
        logarithmic(axes.xaxis)
        axes.xaxis.set_minor_locator(NullLocator())
    if len(ticks) <= 8:
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(title=f"The effect of {parameter}", xlabel=parameter, ylabel="mean excess (%)")
    add_legend(figure, looks)
    return figure


def _axis(runs: Sequence[Record], horizon: float, by_evaluations: bool) -> tuple[str, Scores]:
    """The field of a trace that runs along the bottom, and the points at which to read it."""
    axis, least = "seconds", EARLIEST
    end = max(horizon, *(run.outcome.seconds for run in runs), 10 * EARLIEST)
    if by_evaluations and all(run.outcome.evaluations for run in runs):
        axis, least = "evaluations", 1
        end = max(10, *(run.outcome.evaluations or 0 for run in runs))
    return axis, np.geomspace(max(least, end / 3000), end, 160)


def case_figure(case: Evidence, looks: Looks, by_evaluations: bool = False) -> Figure:
    """Each method's median value within its range as the run goes on, and its final values."""
    figure = new_figure(2, looks)
    curves, spread = figure.subplots(1, 2, width_ratios=(2, 1))
    solved = [run for run in case.runs if run.outcome.status in SOLVED]
    axis, grid = _axis(solved, case.horizon, by_evaluations)
    finals = {}
    for method, look in looks.items():
        if traces := [run.outcome.trace for run in solved if run.key.method == method]:
            values = np.sort([_sampled(trace, "value", axis, grid) for trace in traces], axis=0)
            median = (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
            curves.step(grid, median, where="post", color=look.colour, ls=look.dashes, lw=1.7)
            curves.plot(grid[-1], median[-1], "o", color=look.colour, ms=4, clip_on=False)
            band = {"step": "post", "color": look.colour, "alpha": 0.13, "lw": 0}
            curves.fill_between(grid, values[0], values[-1], **band)
            finals[method] = values[:, -1]
    marks = _mark_bounds(curves, case, solved, axis, grid)
    logarithmic(curves.xaxis)
    curves.set(
        title=f"Convergence on {wrapped(case.label, 40)}",
        xlabel=axis,
        ylabel=case.facts["objective"],
    )
    curves.set(xlim=(grid[0], grid[-1]), ylim=_value_range(case, finals))
    boxes(spread, finals, looks)
    spread.set(title="Final values", xlabel=case.facts["objective"])
    add_legend(figure, {method: looks[method] for method in finals}, marks)
    return figure


def _sampled(trace: Sequence[Progress], field: str, axis: str, grid: Scores) -> Scores:
    """The trace's `field` at each point of `grid` on its `axis`: NaN before its first."""
    points = [point for point in trace if getattr(point, field) is not None]
    values = np.array([np.nan, *(float(getattr(point, field)) for point in points)])
    return values[np.searchsorted([getattr(p, axis) or 0 for p in points], grid + 1e-3, "right")]


def _mark_bounds(
    axes: Axes, case: Evidence, runs: list[Record], axis: str, grid: Scores
) -> list[Line2D]:
    over_time = np.fmax.reduce([_sampled(run.outcome.trace, "bound", axis, grid) for run in runs])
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
