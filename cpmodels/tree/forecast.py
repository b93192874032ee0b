"""How far a tree's bound will rise: each doubling of its nodes adds about as much as the last."""

import math
from bisect import bisect_left

_FEWEST_NODES = 48


class Forecast:
    """For one tree. `slope` is the most that a doubling has added, in this tree or an earlier."""

    def __init__(self, slope: float = 0.0) -> None:
        self.slope = slope
        self._sizes: list[int] = []
        self._levels: list[float] = []

    @property
    def is_ready(self) -> bool:
        return bool(self.slope and self._sizes and self._sizes[-1] >= _FEWEST_NODES)

    def note(self, size: int, level: float) -> None:
        if self._sizes and size < 1.05 * self._sizes[-1]:
            return
        self._sizes.append(size)
        self._levels.append(level)
        if size >= _FEWEST_NODES and len(self._sizes) > 1:
            earlier = min(bisect_left(self._sizes, size / 6), len(self._sizes) - 2)
            rise = level - self._levels[earlier]
            self.slope = max(self.slope, rise / math.log2(size / self._sizes[earlier]))

    def likely(self, growth: float) -> float:
        """The bound when the tree is `growth` times as large."""
        return self._levels[-1] + self.slope * math.log2(growth)

    def at_best(self, growth: float) -> float:
        """Doublings add more as the tree grows, and still more as it nears its cap."""
        doublings = math.log2(growth)
        return self._levels[-1] + self.slope * (0.6 + 1.4 * doublings + 0.2 * doublings**2)
