"""Take a proof's text through the compiled rules, in bounded memory, and word what fails."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.proof import Proof
from validation.certificates.problem import SHAPES, Problem, RejectedError, restate
from validation.certificates.proof.layout import MOST_NOGOODS, lay_out
from validation.certificates.proof.steps import (
    MISFIT,
    OPEN_NOGOOD,
    TOO_LARGE,
    UNFOUNDED,
    UNKNOWN,
    Notes,
    check_lines,
)
from validation.certificates.proof.tariff import new_tariff

MOST_STORED = 50_000_000
"""The most literals that the nogoods with a number may have at one time."""
_SECONDS_BETWEEN_NEWS = 0.1


class ProofChecker:
    """What is known of the left-shifted schedules within `cap`, after the steps so far."""

    def __init__(self, instance: Instance, problem: Problem, cap: int) -> None:
        self._facts, self._routes = lay_out(instance, problem, cap)
        self._status = self._facts.status[0]
        self._status["stored"] = 1
        # Under a maximum the Prices rule is never compiled.
        self._tariff = None
        if problem.shape != "maximum":
            horizon, worst = self._status[["horizon", "worst"]].tolist()
            self._tariff = new_tariff(instance, horizon, 2**60 // (1 + worst))
        self._stored = np.zeros(2**20, np.int64)
        self._places = np.zeros(MOST_NOGOODS, np.int64)
        self._lines = 1
        self.arcs: dict[tuple[int, int], None] = {}

    @property
    def is_refuted(self) -> bool:
        return bool(self._status["failed"])

    def check(self, blocks: Iterable[bytes], on_progress: Callable[[int], None]) -> None:
        """Each block is whole lines. `on_progress` hears how many bytes are done, and may raise.

        A few lines can take long, so the kernel has a thread of its own, and this one listens.
        """
        done = 0
        with ThreadPoolExecutor(1) as pool:
            try:
                for block in blocks:
                    work = pool.submit(self.check_block, block)
                    while wait([work], _SECONDS_BETWEEN_NEWS).not_done:
                        on_progress(done + int(self._status["position"]))
                    work.result()
                    done, self._status["position"] = done + len(block), 0
                    on_progress(done)
            finally:
                self._status["is_stopped"] = 1

    def check_block(self, block: bytes) -> None:
        # No literal takes less than four bytes, with its space.
        self._make_room(len(block) // 4 + 1)
        notes = Notes(self._stored, self._places, np.empty(len(block) // 2, np.int64))
        check_lines(np.frombuffer(block, np.uint8), self._facts, self._routes, notes, self._tariff)
        if self._status["fault"]:
            raise RejectedError(self._complaint(block))
        arcs = notes.arcs[: self._status["arcs"]].tolist()
        self.arcs.update(dict.fromkeys(zip(arcs[::2], arcs[1::2], strict=True)))
        self._lines += block.count(b"\n")

    def _make_room(self, wanted: int) -> None:
        """Drop the nogoods whose numbers have gone to others."""
        if self._status["stored"] + wanted <= len(self._stored):
            return
        numbers = np.flatnonzero(self._places)
        places = self._places[numbers]
        sizes = self._stored[places] + 1
        if (total := int(sizes.sum())) > MOST_STORED:
            cause = f"the proof keeps more than {MOST_STORED:,} literals at once"
            raise RejectedError(f"line {self._lines:,}: {cause}")
        starts = np.cumsum(sizes) - sizes
        sources = np.repeat(places - starts, sizes)
        sources += np.arange(total)
        kept = self._stored[sources]
        self._stored = np.empty(total + max(total, 2**22) + wanted, np.int64)
        self._stored[1 : 1 + total], self._places[numbers] = kept, starts + 1
        self._status["stored"] = 1 + total

    def _complaint(self, block: bytes) -> str:
        at, fault = int(self._status["token"]), self._status["fault"]
        line = self._lines + block.count(b"\n", 0, at) + 1
        words = block[at : at + 40].replace(b"\n", b" ").split(b" ")
        token = ascii(words[0].decode("latin-1"))
        if fault == OPEN_NOGOOD:
            cause = f"the hints of nogood {int(words[1])} lead to no contradiction"
        elif fault == UNFOUNDED:
            cause = f"{token} does not follow from what is known there"
        elif fault == MISFIT:
            cause = "the prices do not fit the shop"
        elif fault == TOO_LARGE:
            cause = "the prices are too large to check exactly"
        elif fault == UNKNOWN:
            cause = f"{token} names something that neither the shop nor the proof has"
        else:
            cause = f"the step cannot be read at {token}"
        return f"line {line:,}: {cause}"


def follow(
    instance: Instance,
    problem: Problem,
    cap: int,
    proof: Proof,
    on_progress: Callable[[float], None],
) -> ProofChecker:
    checker = ProofChecker(instance, problem, cap)
    try:
        size = max(1, proof.size_of_steps)
        checker.check(proof.steps(), lambda done: on_progress(done / size))
    except InputError as damage:
        raise RejectedError(damage.cause) from None
    return checker


def prepare_checker(objective: str) -> None:
    """Compile or load the kernel that this objective needs."""
    instance = Instance.from_lists([[("machine", 1)]])
    is_sum = SHAPES.get(objective, "maximum") != "maximum"
    problem = restate(instance, "weighted-flow-time" if is_sum else "makespan")
    ProofChecker(instance, problem, 1).check_block(b"d c0\n")
