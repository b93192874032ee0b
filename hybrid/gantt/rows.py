"""What is drawn in the machines' rows and in the jobs' rows."""

import numpy as np

from hybrid.gantt.content import Bars, Content, Floats, Spans
from hybrid.gantt.lettering import shortened, text_width
from hybrid.gantt.palette import CHANGEOVER, CLOSED, INK, LATE, MUTED, NOW, SETUP
from hybrid.gantt.panel import Panel
from hybrid.text import printable
from jobshop.solver.arrays import Ints

DEADLINE_MARKER = "x"

_BAR = 0.72
_LEAST_LABEL_SIZE = 5.0
_CUT_LABEL_SIZE = 6.5
_MOST_LABELS = 2500


def draw_machines(panel: Panel, content: Content, colours: Floats) -> None:
    bars = content.bars
    panel.frame("Machine", content.machines)
    closed = content.closed
    panel.boxes(
        closed.owner, closed.begin, closed.end, 1, facecolor=CLOSED, gid="closed", zorder=0.4
    )
    for name, colour, begin, end in (
        ("changeovers", CHANGEOVER, bars.begin, bars.setup_begin),
        ("setups", SETUP, bars.setup_begin, bars.start),
    ):
        own = begin < end
        panel.boxes(bars.machine[own], begin[own], end[own], _BAR / 2, facecolor=colour, gid=name)
    _draw_operations(panel, bars, bars.machine, _BAR, colours, "operations")
    _draw_pauses(panel, bars.machine, _BAR, content.pauses)
    _draw_now(panel, content)
    _draw_late_operations(panel, content)
    _draw_critical_path(panel, bars)
    instant = bars.start == bars.end
    panel.marks(
        bars.machine[instant],
        bars.start[instant],
        marker="D",
        s=min(6.5, panel.pitch_points * 0.4) ** 2,
        facecolor=colours[bars.job[instant]],
        edgecolor=INK,
        linewidth=min(0.8, panel.pitch_points / 20),
        gid="zero-length",
    )
    _label_bars(panel, content)


def draw_jobs(panel: Panel, content: Content, colours: Floats) -> None:
    bars, jobs = content.bars, content.jobs
    panel.frame("Job", jobs.names, jobs.late.tolist())
    rows, late = np.arange(len(jobs.names)), jobs.late
    hairline = min(0.3, 0.7 / panel.pitch_points)
    panel.boxes(rows, jobs.release, jobs.completion, hairline, facecolor=SETUP)
    panel.boxes(
        rows[late], jobs.due[late], jobs.completion[late], 0.86, facecolor=(LATE, 0.16), gid="late"
    )
    panel.boxes(rows[late], jobs.due[late], jobs.completion[late], hairline, facecolor=LATE)
    _draw_operations(panel, bars, bars.job, 0.6, colours * 0.94, "operations-by-job")
    _draw_pauses(panel, bars.job, 0.6, content.pauses)
    _draw_now(panel, content)
    left, right = panel.axes.get_xlim()
    size = max(1.0, min(12, panel.pitch_points * 0.9))
    # A date beyond the chart is an arrow at its edge.
    inside = (left <= jobs.due) & (jobs.due <= right)
    for marker, chosen, scale in (
        ("|", inside & ~jobs.is_quoted, 1),
        ("o", inside & jobs.is_quoted, 0.6),
        ("<", jobs.due < left, 0.45),
        (">", jobs.due > right, 0.45),
    ):
        panel.marks(
            rows[chosen],
            jobs.due[chosen].clip(left, right),
            marker=marker,
            s=(size * scale) ** 2,
            color=np.where(late[chosen], LATE, INK).tolist(),
            linewidth=1.5 if size > 3 else 0.7,
            gid={"|": "due-dates", "o": "quotes"}.get(marker),
            **({"facecolor": "white"} if marker == "o" and size > 3 else {}),
        )
    shown = (left <= jobs.deadline) & (jobs.deadline <= right)
    if shown.any():
        style = {"marker": DEADLINE_MARKER, "s": size**2, "color": INK, "linewidth": 1.2}
        panel.marks(rows[shown], jobs.deadline[shown], gid="deadlines", **style)


def _draw_pauses(panel: Panel, rows: Ints, height: float, pauses: Spans) -> None:
    """A paused operation keeps its machine, so its bar only fades."""
    if len(pauses.owner):
        row = rows[pauses.owner]
        panel.boxes(row, pauses.begin, pauses.end, height, facecolor=(CLOSED, 0.8), gid="pauses")


def _draw_now(panel: Panel, content: Content) -> None:
    """The past is veiled."""
    if content.now:
        now, left = float(content.now), panel.axes.get_xlim()[0]
        panel.axes.axvspan(
            min(left, now), now, facecolor=("white", 0.5), lw=0, zorder=2.5, gid="past"
        )
        panel.axes.axvline(now, color=NOW, linewidth=1.4, zorder=4.5, gid="now")


def _draw_operations(
    panel: Panel, bars: Bars, rows: Ints, height: float, colours: Floats, name: str
) -> None:
    """A white edge parts neighbours, unless it would hide them."""
    has_room = ((bars.end - bars.start) * panel.scale > 0.03) & (panel.pitch > 0.12)
    style = {"facecolor": colours[bars.job], "edgecolor": "white", "linewidth": has_room * 0.5}
    panel.boxes(rows, bars.start, bars.end, height, gid=name, **style)


def _draw_late_operations(panel: Panel, content: Content) -> None:
    """Underline the work that is done after its job's due date."""
    bars = content.bars
    due = content.jobs.due[bars.job]
    late = content.jobs.late[bars.job] & (bars.end > due)
    below = bars.machine[late] + _BAR / 2 + 0.07
    panel.boxes(below, np.maximum(bars.start, due)[late], bars.end[late], 0.07, facecolor=LATE)


def _draw_critical_path(panel: Panel, bars: Bars) -> None:
    path = bars.critical
    row, start, end = bars.machine[path], bars.start[path], bars.end[path]
    if not len(path):
        return
    typical_width = float(np.median(end - start)) * panel.scale * 72
    weight = float(np.clip(min(typical_width / 6, panel.pitch_points / 8), 0.3, 1.3))
    outline = {"facecolor": "none", "edgecolor": INK, "linewidth": weight, "zorder": 3}
    panel.boxes(row, start, end, _BAR, gid="critical-path", **outline)
    hop = row[:-1] != row[1:]
    edge = np.sign(row[1:] - row[:-1]) * _BAR / 2
    panel.axes.vlines(
        start[1:][hop],
        (row[:-1] + edge)[hop],
        (row[1:] - edge)[hop],
        color=MUTED,
        linewidth=max(0.3, weight * 0.6),
        linestyle=(0, (2, 2)),
        zorder=2,
    )


def _label_bars(panel: Panel, content: Content) -> None:
    """Put the job's name and a sublot's size in each bar that has room, the widest first."""
    bars, names = content.bars, content.jobs.names
    largest = min(9.0, panel.pitch_points * _BAR * 0.48)
    if largest < _LEAST_LABEL_SIZE:
        return
    rooms = (bars.end - bars.start) * panel.scale - 0.025
    outermost = zip(min(names), max(names), strict=False)
    shared = next((place for place, (a, b) in enumerate(outermost) if a != b), len(min(names)))
    for bar in np.argsort(-rooms, kind="stable")[:_MOST_LABELS].tolist():
        if bars.parts is None:
            label = _label(names[bars.job[bar]], shared, rooms[bar])
        else:
            label = _sublot_label(names[bars.job[bar]], int(bars.parts[bar]), shared, rooms[bar])
        size = min(largest, rooms[bar] / max(text_width(label, 1), 1e-3))
        if size >= _LEAST_LABEL_SIZE:
            style = panel.lettering.style(int(size * 2) / 2, INK, ha="center", va="center_baseline")
            middle = (bars.start[bar] + bars.end[bar]) / 2
            panel.axes.text(middle, bars.machine[bar], label, zorder=4, **style)


def _sublot_label(name: str, parts: int, shared: int, room: float) -> str:
    """The colour tells the job too, so where room is short the size stays and the name goes."""
    size = f"×{parts:,}"
    both = f"{_label(name, shared, room - text_width(f' {size}', _CUT_LABEL_SIZE))} {size}"
    fitting = (text for text in (both, size) if text_width(text, _CUT_LABEL_SIZE) <= room)
    return next(fitting, size[1:])


def _label(name: str, shared: int, room: float) -> str:
    """A name too long for its bar loses the `shared` start of all names, then its middle."""
    if text_width(printable(name), _CUT_LABEL_SIZE) > room and 2 < shared < len(name):
        name = f"…{name[shared:]}"
    return shortened(name, _CUT_LABEL_SIZE, room) if room > 0.5 else printable(name)
