"""A picture of fixed arcs: for each machine, its windows beside its table of pairs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hybrid.arc_fixing.fixed_arcs import FixedArcs, Step
from hybrid.gantt.lettering import Lettering, shortened
from jobshop.numbers import number_text

MOST_MACHINES, MOST_LABELS = 20, 30
INK, WINDOW, WORK, FIXED, OPEN = "#222222", "#d5dbe3", "#5b6b80", "#2a6fbb", "#f6cf94"
LEGEND = {
    "window": WINDOW,
    "duration, at the earliest start": WORK,
    "the row goes before the column": FIXED,
    "still open": OPEN,
}


class _MachinePanel(NamedTuple):
    name: str
    lengths: dict[Step, float]
    arcs: list[tuple[Step, Step]]


def arc_figure(arcs: FixedArcs) -> Figure:
    machines = [] if arcs.infeasible else _shared_machines(arcs)
    shown = machines
    if len(machines) > MOST_MACHINES:
        shown = sorted(machines, key=lambda machine: -sum(machine.lengths.values()))[:MOST_MACHINES]
    columns = 2 if len(shown) > 3 else 1
    rows = -(-len(shown) // columns)
    tallest = max((len(machine.lengths) for machine in shown), default=0)
    height = 0.7 + 0.125 * min(max(tallest, 6), MOST_LABELS)
    figure = Figure(
        (7 * columns + (columns == 1), 1.1 + rows * height), dpi=110, layout="constrained"
    )
    instance = arcs.instance
    lettering = Lettering([instance.name, *instance.machines, *(job.name for job in instance.jobs)])
    note = f"; the {len(shown)} busiest machines of {len(machines)}" * (shown is not machines)
    figure.suptitle(_title(arcs, note), **lettering.style(11, INK))
    if not shown:
        return figure
    grid = figure.add_gridspec(
        rows, 2 * columns, width_ratios=[4.5, min(height - 0.5, 2.5)] * columns
    )
    end = max(float(arcs.windows[s][1]) + own for m in shown for s, own in m.lengths.items())
    for index, machine in enumerate(shown):
        steps = sorted(machine.lengths, key=lambda step: sum(arcs.windows[step]))
        windows = figure.add_subplot(grid[2 * index], xlim=(0, end or 1))
        _draw_windows(windows, arcs, machine, steps, lettering)
        _draw_pairs(figure.add_subplot(grid[2 * index + 1]), machine, steps)
    keys = [Patch(color=colour, label=label) for label, colour in LEGEND.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _shared_machines(arcs: FixedArcs) -> list[_MachinePanel]:
    lengths: dict[str, dict[Step, float]] = defaultdict(dict)
    for job in arcs.instance.jobs:
        for number, operation in enumerate(job.operations):
            option, *alternatives = operation.options
            if not alternatives:
                lengths[option.machine][job.name, number] = float(option.duration * job.quantity)
    machines = [_MachinePanel(name, lengths[name], []) for name in arcs.instance.machines]
    machine_of = {step: machine for machine in machines for step in machine.lengths}
    for arc in arcs.fixed:
        machine_of[arc[0]].arcs.append(arc)
    return [machine for machine in machines if len(machine.lengths) > 1]


def _title(arcs: FixedArcs, note: str) -> str:
    name = f"{shortened(arcs.instance.name, 11, 3)}: " if arcs.instance.name else ""
    found = (
        "no schedule" if arcs.infeasible else f"{len(arcs.fixed):,} of {arcs.total:,} arcs fixed"
    )
    note += "; stopped early" * (not arcs.complete) + "; with a user's rule" * (not arcs.proved)
    within = f"{arcs.objective} ≤ {number_text(arcs.upper_bound)}"
    return f"{name}{found} at {within}\nLevel {arcs.level}{note}"


def _draw_windows(
    axes: Axes, arcs: FixedArcs, machine: _MachinePanel, steps: list[Step], lettering: Lettering
) -> None:
    earliest, latest = np.array([arcs.windows[step] for step in steps], dtype=float).T
    lengths, places = np.array([machine.lengths[step] for step in steps]), np.arange(len(steps))
    axes.barh(places, latest + lengths - earliest, 0.75, earliest, color=WINDOW)
    axes.barh(places, lengths, 0.75, earliest, color=WORK, edgecolor=WORK, linewidth=0.4)
    labels = [f"{shortened(job, 7, 0.8)} / {number}" for job, number in steps]
    labelled = len(steps) if len(steps) <= MOST_LABELS else 0
    axes.set_yticks(places[:labelled], labels[:labelled], **lettering.style(7, INK))
    axes.set_ylim(len(steps) - 0.5, -0.5)
    axes.tick_params(labelsize=7, length=2)
    axes.spines[["top", "right"]].set_visible(False)
    pairs = len(steps) * (len(steps) - 1) // 2
    title = f"Machine {shortened(machine.name, 9, 1.5)}: {len(machine.arcs):,} of {pairs:,}"
    axes.set_title(title, loc="left", **lettering.style(9, INK))
    axes.set_ylabel("job / operation", fontsize=7)


def _draw_pairs(axes: Axes, machine: _MachinePanel, steps: list[Step]) -> None:
    """Rows and columns are both in the order of the windows beside them."""
    place = {step: index for index, step in enumerate(steps)}
    cells = 2 - 2 * np.eye(len(steps), dtype=np.uint8)
    for first, second in machine.arcs:
        cells[place[first], place[second]], cells[place[second], place[first]] = 1, 0
    colours = ListedColormap(["white", FIXED, OPEN])
    axes.imshow(cells, cmap=colours, vmin=0, vmax=2, aspect="auto", interpolation="nearest")
    if len(steps) <= MOST_LABELS:
        lines = np.arange(len(steps) - 1) + 0.5
        for draw in (axes.hlines, axes.vlines):
            draw(lines, -0.5, len(steps) - 0.5, color="white", linewidth=0.8)
    axes.set_axis_off()
