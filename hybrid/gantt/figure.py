"""The page: its size, heading, panels and keys. Lengths are in inches."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hybrid.gantt.content import Content, Floats
from hybrid.gantt.date_axis import mark_dates
from hybrid.gantt.lettering import Lettering, shortened, text_width
from hybrid.gantt.palette import CHANGEOVER, CLOSED, INK, LATE, MUTED, NOW, SETUP, job_colours
from hybrid.gantt.panel import NAME_ROOM, NAME_SIZE, Panel
from hybrid.gantt.rows import DEADLINE_MARKER, draw_jobs, draw_machines
from jobshop.dates import Calendar

_HEADING = 0.9
_AXIS = 0.42
_MARGIN = 0.3
_KEY_LINE = 0.22
_KEY_SIZE = 8.5
_MOST_JOBS_IN_KEY = 30


def draw(content: Content) -> Figure:
    jobs, machines = content.jobs, content.machines
    lettering = Lettering([content.title, *machines, *jobs.names])
    colours = job_colours(len(jobs.names))
    panels = [(draw_machines, machines, float(np.clip(6.4 / len(machines), 0.3, 0.46)))]
    if jobs.have_due_dates or jobs.have_deadlines:
        panels.append((draw_jobs, jobs.names, float(np.clip(4 / len(jobs.names), 0.09, 0.24))))
    heights = [min(11, len(names) * pitch) for _, names, pitch in panels]
    left = 0.55 + max(_widest(names, NAME_SIZE) for _, names, _ in panels)
    busiest = np.bincount(content.bars.machine).max()
    plot_width = float(np.clip(7 + busiest * 0.2, 9, 20))
    width = left + plot_width + _MARGIN
    job_key = _job_key(content, colours)
    columns = int(plot_width / (_widest([name for name, _ in job_key], _KEY_SIZE) + 0.5))
    key_lines = math.ceil(len(job_key) / columns)
    columns = math.ceil(len(job_key) / max(1, key_lines))
    height = _HEADING + sum(heights) + _AXIS * len(panels) + key_lines * _KEY_LINE + 0.25

    figure = Figure((width, height), dpi=150, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    first, last = _time_span(content)
    top = height - _HEADING
    for (fill, names, _), tall in zip(panels, heights, strict=True):
        box = (left / width, (top - tall) / height, plot_width / width, tall / height)
        axes = figure.add_axes(box, xlim=(first, last), facecolor="white")
        fill(
            Panel(axes, lettering, tall / len(names), plot_width / (last - first)), content, colours
        )
        is_dated = mark_dates(axes, content.calendar)
        top -= tall + _AXIS
    axes.set_xlabel(_axis_label(content.calendar, is_dated), **lettering.style(NAME_SIZE, MUTED))
    figure.align_ylabels()
    _heading(figure, lettering, content, left, plot_width)
    marks = _mark_key(content)
    _key(figure, lettering, marks, "center right", (width - _MARGIN, height - 0.33), len(marks))
    _key(figure, lettering, job_key, "upper left", (left, top - 0.1), columns)
    return figure


def _axis_label(calendar: Calendar, is_dated: bool) -> str:
    if is_dated:
        return f"Date and time, from {calendar.text(0)}"
    return f"Time in {calendar}" if calendar.unit else "Time"


def _time_span(content: Content) -> tuple[float, float]:
    """From 0, unless nothing happens for long, to the end or to due dates soon after it."""
    bars, due = content.bars, np.append(content.jobs.due, content.jobs.deadline)
    first, last = float(bars.begin.min()), float(bars.end.max())
    if first <= (last - first) / 2:
        first = 0
    length = last - first or 1
    last = float(due[due <= last + length / 3].max(initial=first + length))
    return first - length * 0.004, last + length * 0.008


def _widest(names: Sequence[str], size: float) -> float:
    longest = sorted(names, key=len)[-200:]
    return max((text_width(shortened(name, size, NAME_ROOM), size) for name in longest), default=0)


def _heading(
    figure: Figure, lettering: Lettering, content: Content, left: float, room: float
) -> None:
    width, height = figure.get_size_inches()
    for text, below, style in (
        (shortened(content.title, 16, room - 6), 0.4, lettering.style(14, INK, weight="bold")),
        (content.subtitle, 0.68, lettering.style(10, MUTED)),
    ):
        figure.text(left / width, 1 - below / height, text, **style)


def _job_key(content: Content, colours: Floats) -> list[tuple[str, Artist]]:
    """Which colour is which job, unless the jobs' rows show it or colours cannot tell."""
    names = content.jobs.names
    if content.jobs.have_due_dates or content.jobs.have_deadlines or len(names) > _MOST_JOBS_IN_KEY:
        return []
    return [
        (
            f"job {name}" if name.isdigit() and len(name) < 4 else name,
            Patch(facecolor=tuple(colour)),
        )
        for name, colour in zip(names, colours, strict=True)
    ]


def _mark_key(content: Content) -> list[tuple[str, Artist]]:
    bars, jobs = content.bars, content.jobs

    def mark(marker: str, size: float, edge: float) -> Line2D:
        return Line2D([], [], ls="", marker=marker, ms=size, mew=edge, mec=INK, mfc="white")

    entries = [
        (len(bars.critical), "critical path", Patch(fc="white", ec=INK, lw=1.3)),
        ((bars.start == bars.end).any(), "zero length", mark("D", 5, 0.8)),
        ((bars.begin < bars.setup_begin).any(), "changeover", Patch(fc=CHANGEOVER)),
        ((bars.setup_begin < bars.start).any(), "setup", Patch(fc=SETUP)),
        (len(content.closed.owner), "closed", Patch(fc=CLOSED)),
        (content.now, "now", Line2D([], [], ls="", marker="|", ms=10, mew=1.5, color=NOW)),
        (jobs.have_deadlines, "deadline", mark(DEADLINE_MARKER, 6, 1.2)),
        ((~np.isnan(jobs.due) & ~jobs.is_quoted).any(), "due date", mark("|", 9, 1.5)),
        (jobs.is_quoted.any(), "quoted date", mark("o", 5.5, 1.5)),
        (jobs.late.any(), "late", Line2D([], [], color=LATE, lw=2)),
    ]
    return [(label, handle) for present, label, handle in entries if present]


def _key(
    figure: Figure,
    lettering: Lettering,
    entries: Sequence[tuple[str, Artist]],
    corner: Literal["center right", "upper left"],
    place: tuple[float, float],
    columns: int,
) -> None:
    if not entries:
        return
    width, height = figure.get_size_inches()
    legend = figure.legend(
        [handle for _, handle in entries],
        ["name"] * len(entries),  # Set below: matplotlib may hide labels that begin with "_".
        loc=corner,
        bbox_to_anchor=(place[0] / width, place[1] / height),
        ncols=columns,
        frameon=False,
        fontsize=_KEY_SIZE,
        handlelength=1.2,
        handletextpad=0.5,
        columnspacing=1.4,
        borderaxespad=0,
        borderpad=0,
    )
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=shortened(label, _KEY_SIZE, NAME_ROOM), **lettering.style(_KEY_SIZE, MUTED))
