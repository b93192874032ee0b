"""Choose among ways of making a child, so that those that pay on this shop get the time."""

import numpy as np

# What a record keeps of its weight with each new child.
_FADING = 0.98


class Payoffs:
    """For one thread. A way's share of the time goes as the square of its successes a second.

    All count as having had one success in their first child, so none is given up for good.
    """

    def __init__(self, ways: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._children, self._successes, self._seconds = np.zeros((3, ways))
        self._pending: int | None = None

    def draw(self) -> int:
        usual = (self._seconds.sum() + 1e-9) / (self._children.sum() + 1e-9)
        seconds = self._seconds + usual
        share = ((self._successes + 1) / seconds) ** 2
        odds = share * (self._children + 1) / seconds
        self._pending = int(self._rng.choice(len(odds), p=odds / odds.sum()))
        return self._pending

    def note(self, is_success: bool, seconds: float) -> None:
        """What came of the last draw, if there was one since the last note."""
        if (way := self._pending) is not None:
            for record, news in (
                (self._children, 1),
                (self._successes, is_success),
                (self._seconds, seconds),
            ):
                record *= _FADING
                record[way] += news
            self._pending = None
