"""One tree under a cap that only falls: its open nodes, and where its closed ones are logged."""

import heapq
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cpmodels.engine.recording import as_words
from cpmodels.tree.node_text import FIRST_NUMBER, numbered
from cpmodels.tree.nodes import Node
from jobshop.solver.proof_log import Chunk, ProofLog

# Beyond this, the newest node is split first and not the lowest, so that no more are opened.
MOST_OPEN_BYTES = 400_000_000
_BYTES_IN_A_BLOCK = 2**20


class Entry(NamedTuple):
    """An open node, in the order of a heap. `least` may be its parent's."""

    least: int
    bound: float
    number: int
    node: Node


class Frontier:
    """Not thread-safe. A node that is taken still counts until its children are put in."""

    def __init__(self, cap: int, log: ProofLog | None) -> None:
        self.cap, self.log = cap, log
        self.size = 0
        self.is_stuck = False
        """Whether a node that cannot be split has lowered the cap."""
        self._heap: list[Entry] = []
        self._stack: list[Entry] = []
        self._taken: dict[int, int] = {}
        self._pruned_at = cap
        self._attempt = log.new_attempt() if log else 0
        # By node. The second child's number follows the first's.
        self._least, self._first_child, self._chunks = array("q"), array("q"), list[Chunk]()

    @property
    def bound(self) -> int:
        """No schedule has a lower value. There must be a root."""
        waiting = [entry.least for entry in (*self._heap[:1], *self._stack)]
        return min([self.cap + 1, *waiting, *self._taken.values()])

    @property
    def level(self) -> float:
        """As `bound`, but not rounded up."""
        return min(self._heap[0].bound, self.bound) if self._heap else self.bound

    @property
    def is_spent(self) -> bool:
        return self.bound > self.cap

    @property
    def is_logged(self) -> bool:
        return self.log is not None and len(self._chunks) == self.size

    def lower_cap(self, cap: int) -> None:
        if cap < self.cap:
            self.cap = cap
            self._stack = [entry for entry in self._stack if entry.least <= cap]

    def close(self) -> None:
        """Give up the open nodes, and with them every cap that is not yet refuted."""
        self.lower_cap(self.bound - 1)
        self._heap = []

    def take(self) -> tuple[int, Node] | None:
        """A node to split, and its number."""
        if self._stack:
            least, _, number, node = self._stack.pop()
        elif self._heap and self._heap[0].least <= self.cap:
            least, _, number, node = heapq.heappop(self._heap)
        else:
            return None
        self._taken[number] = least
        return number, node

    def put(self, parent: int | None, solved: list[tuple[Node, bytes]]) -> None:
        """The root, or both children of a node that was taken."""
        floor = 0 if parent is None else self._taken.pop(parent)
        if self._keep(solved) and parent is not None:
            self._first_child[parent] = self.size
        for number, (node, _) in enumerate(solved, self.size):
            if node.least > self.cap:
                continue
            entry = Entry(max(node.least, floor), max(node.bound, floor - 1), number, node)
            if node.split is None:
                self.lower_cap(entry.least - 1)
                self.is_stuck = True
            elif self._is_full(node):
                self._stack.append(entry)
            else:
                heapq.heappush(self._heap, entry)
        self.size += len(solved)

    def steps(self, cap: int, on_progress: Callable[[float], None]) -> Iterator[bytes]:
        """A proof that no schedule is within `cap`, which `bound` must have passed while logged.

        Children come before their parent. Their numbers go by their depth and their side.
        """
        assert self.log is not None
        waiting, block, size, done = [(0, 0, 0, False)], list[bytes](), 0, 0
        while waiting:
            node, depth, side, are_children_done = waiting.pop()
            if self._least[node] <= cap and not are_children_done:
                first = self._first_child[node]
                waiting.append((node, depth, side, True))
                waiting += [(first + child, depth + 1, child, False) for child in (1, 0)]
                continue
            text = self.log.read(self._chunks[node]).tobytes().rstrip(b"\0\n")
            text = numbered(text, FIRST_NUMBER + 2 * depth + side) if depth else text
            below = FIRST_NUMBER + 2 * depth + 2
            children = b" n%d n%d" % (below, below + 1) if are_children_done else b""
            block += [text, children, b"\n"]
            size, done = size + len(text), done + 1
            if size > _BYTES_IN_A_BLOCK or not waiting:
                yield b"".join(block)
                block, size = [], 0
                on_progress(done / len(self._chunks))

    def _keep(self, solved: list[tuple[Node, bytes]]) -> bool:
        if self.log is None or not self.is_logged:
            return False
        chunks = [self.log.keep(self._attempt, as_words(text)) for _, text in solved]
        if not all(chunks):
            return False
        self._chunks += filter(None, chunks)
        self._least.extend(node.least for node, _ in solved)
        self._first_child.extend([0] * len(solved))
        return True

    def _is_full(self, node: Node) -> bool:
        size = node.windows.nbytes + node.multipliers.nbytes + 1000
        if (len(self._heap) + 1) * size <= MOST_OPEN_BYTES:
            return False
        if self._pruned_at != self.cap:
            self._heap = [entry for entry in self._heap if entry.least <= self.cap]
            heapq.heapify(self._heap)
            self._pruned_at = self.cap
        return (len(self._heap) + 1) * size > MOST_OPEN_BYTES
