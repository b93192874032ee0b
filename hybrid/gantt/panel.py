"""A panel: named rows against time, and the shapes that can be drawn on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from hybrid.gantt.content import Floats
from hybrid.gantt.lettering import Lettering, shortened
from hybrid.gantt.palette import BAND, INK, LATE, MUTED, RULE
from jobshop.solver.arrays import Ints

NAME_ROOM = 2.0
NAME_SIZE = 9.0
_LEAST_NAME_PITCH = 0.085
# Past this many shapes, a vector file holds them as one picture, or no viewer could open it.
_MOST_VECTOR_SHAPES = 10_000


@dataclass(frozen=True)
class Panel:
    """`pitch` is a row's height and `scale` the width of one unit of time, both in inches."""

    axes: Axes
    lettering: Lettering
    pitch: float
    scale: float

    @property
    def pitch_points(self) -> float:
        return self.pitch * 72

    def boxes(
        self, row: Ints | Floats, start: Floats, end: Floats, height: float, **style: Any
    ) -> None:
        """Rectangles as one artist; `height` is a share of the row."""
        low, high = row - height / 2, row + height / 2
        corners = np.stack([start, low, end, low, end, high, start, high], axis=1)
        shapes = PolyCollection(
            corners.reshape(-1, 4, 2),  # type: ignore[arg-type]
            rasterized=len(row) > _MOST_VECTOR_SHAPES,
            **{"linewidth": 0, **style},
        )
        self.axes.add_collection(shapes, autolim=False)

    def marks(self, row: Ints, time: Floats, **style: Any) -> None:
        rasterized = len(row) > _MOST_VECTOR_SHAPES
        self.axes.scatter(time, row, clip_on=False, zorder=5, rasterized=rasterized, **style)

    def frame(self, kind: str, names: Sequence[str], late: Sequence[bool] = ()) -> None:
        """Name the rows, as many as there is room for, and rule the time axis."""
        axes, count = self.axes, len(names)
        axes.set_ylim(count - 0.5, -0.5)
        step = _round_step(_LEAST_NAME_PITCH / self.pitch)
        size = min(NAME_SIZE, self.pitch_points * step * 0.85)
        rows = range(0, count, step)
        shown = [shortened(names[row], size, NAME_ROOM) for row in rows]
        axes.set_yticks(rows, shown, **self.lettering.style(size, INK))
        for row, label in zip(rows, axes.get_yticklabels(), strict=True):
            if late and late[row]:
                label.set_color(LATE)
        axes.set_ylabel(kind, **self.lettering.style(NAME_SIZE, MUTED))
        if step == 1:
            banded = np.arange(0, count, 2)
            left, right = (np.full(len(banded), limit) for limit in axes.get_xlim())
            self.boxes(banded, left, right, 1, facecolor=BAND, zorder=0)
        self._rule_time()

    def _rule_time(self) -> None:
        axes = self.axes
        left, right = axes.get_xlim()
        locator = MaxNLocator(12, steps=[1, 2, 5, 10], integer=right - left >= 4)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(lambda time, _: f"{time:,.7f}".rstrip("0").rstrip("."))
        axes.tick_params(length=0, pad=4)
        axes.tick_params("x", labelsize=8.5, labelcolor=MUTED)
        axes.grid(False)
        axes.grid(axis="x", color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        for side, spine in axes.spines.items():
            spine.set(visible=side == "bottom", color=RULE)


def _round_step(least: float) -> int:
    """1 if every row can be named, else 2, 5, 10, 20, … with air between the names."""
    if least <= 1:
        return 1
    power: int = 10 ** math.floor(math.log10(2 * least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= 2 * least)
