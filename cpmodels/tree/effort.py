"""How long the learning search may try to refute a node, before that is split instead."""

import math

# Refuting a node saves about so many more, each with its own attempt. A count of tardy jobs
# rises in steps, so that its trees end less promptly.
_NODES_SAVED, _NODES_SAVED_OF_COUNT = 3, 8
_LEAST_SHARE, _MOST_WORK = 0.03, 3_000_000
_RATE = 0.03


class Effort:
    """For one thread, in the engine's steps of work. Pricing a node takes about `node_work`.

    The limit rises while the second halves of the attempts save more than they cost. It gets
    high where operations clash in ways that prices do not see, and next to nothing elsewhere.
    """

    def __init__(self, node_work: float, is_count: bool) -> None:
        self._nodes_saved = _NODES_SAVED_OF_COUNT if is_count else _NODES_SAVED
        self._node_work = node_work
        self.limit = self._least = _LEAST_SHARE * node_work

    def note(self, work: int, is_refuted: bool) -> None:
        half = self.limit / 2
        if work > half:
            saved = is_refuted * self._nodes_saved * (self._node_work + half)
            change = math.exp(_RATE * min(20.0, (saved - (work - half)) / half))
            self.limit = max(self._least, min(self.limit * change, _MOST_WORK))
