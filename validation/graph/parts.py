"""When an operation has finished a given number of parts, without visiting each part."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate, pairwise

from validation.graph.pieces import Piece


class _Lane:
    """The sublots that one machine runs, one after another."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = sorted(pieces, key=lambda piece: piece.start)
        self.starts = [piece.start for piece in self.pieces]
        self.before = [0, *accumulate(piece.parts for piece in self.pieces)]

    def latest(self, time: int) -> Piece:
        return self.pieces[bisect_right(self.starts, time) - 1]

    def finished(self, time: int) -> int:
        index = bisect_right(self.starts, time) - 1
        if index < 0:
            return 0
        piece = self.pieces[index]
        if time >= piece.end:
            return self.before[index + 1]
        return self.before[index] + (time - piece.start) // piece.per_part


class Output:
    """The parts leaving a split operation. Counts mean nothing if its sublots `collide`."""

    def __init__(self, lot: list[Piece]) -> None:
        by_machine = defaultdict(list)
        for piece in lot:
            by_machine[piece.machine].append(piece)
        self._lanes = [_Lane(pieces) for pieces in by_machine.values()]
        self._last = max(piece.end for piece in lot)
        self.collide = any(a.end > b.start for x in self._lanes for a, b in pairwise(x.pieces))

    def holds_up(self, count: int, start: int) -> tuple[Piece, int] | None:
        """The sublot that finishes part number `count`, and when, unless that is before `start`."""
        early, late = start - 1, start
        if self._finished(early) >= count:
            return None
        # Only an infeasible schedule needs the search.
        if self._finished(start) < count:
            early, late = start, self._last
        while late - early > 1:
            time = (early + late) // 2
            early, late = (early, time) if self._finished(time) >= count else (time, late)
        lane = next(lane for lane in self._lanes if lane.finished(late) > lane.finished(early))
        # The lane's next sublot may start at the very instant when that part is finished.
        return lane.latest(late if lane.pieces[0].per_part == 0 else early), late

    def _finished(self, time: int) -> int:
        return sum([lane.finished(time) for lane in self._lanes])
