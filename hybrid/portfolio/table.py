"""A portfolio is a table. The rows that suit a shop's profile become the parts of its run."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from cpmodels.lagrangian.search import SharedLagrangian
from cpmodels.proofs.writing import prepare_writing
from cpmodels.tree.search import MULTIPLIER_TREE, MultiplierTree
from hybrid.portfolio.profile import Profile, profile_of
from hybrid.portfolio.scheduler import Part, share_workers
from hybrid.portfolio.shares import Share, Standing
from hybrid.proving import prepare_checking
from jobshop.solver.parallel_compilation import Preparation, prepare_together
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.dispatching.rule import prepare_dispatch
from metaheuristics.memetic.evolution import LOCAL_SEARCH

PROOF_KERNELS: tuple[Preparation, ...] = (prepare_checking, prepare_writing)


@dataclass(frozen=True)
class Technique:
    """One way to put a subsolver to work: its searches, and what they need compiled.

    `switch` is the parameter that turns it off. It `needs` others beside it. `evidence` is how
    it shows that its bounds hold, if it can. Those that keep a log run on the engine, and
    `prepare_apart` compiles what they have besides.
    """

    name: str
    switch: str
    subsolver: Subsolver
    searches: Callable[["Portfolio"], list[Search]]
    prepare: Preparation | None = None
    needs: tuple["Technique", ...] = ()
    evidence: Literal["certificate", "log"] | None = None
    prepare_apart: Preparation | None = None


@dataclass(frozen=True)
class Row:
    """Where a technique `applies`, `unless` one of those is chosen, and with what `share`.

    It first runs when a part of weight 1 would have had `after` seconds and `after_share` of
    the budget. Of several rows for one technique, the first that applies counts.
    """

    technique: Technique
    applies: Callable[[Profile], bool]
    share: Share
    _: KW_ONLY
    unless: tuple[Technique, ...] = ()
    after: float = 0.0
    after_share: float = 0.0


def choose(table: Sequence[Row], profile: Profile, off: Collection[str] = ()) -> list[Row]:
    """A row may depend only on those above it."""
    chosen: dict[Technique, Row] = {}
    for row in table:
        technique = row.technique
        is_allowed = technique.switch not in off and technique.subsolver.takes(profile.features)
        has_place = chosen.keys() >= set(technique.needs) and chosen.keys().isdisjoint(row.unless)
        if is_allowed and has_place and row.applies(profile):
            chosen.setdefault(technique, row)
    return list(chosen.values())


class Portfolio:
    """The rows of a table that suit one run, each with its part."""

    def __init__(
        self,
        run: Run,
        table: Sequence[Row],
        off: Collection[str] = (),
        for_certificate: bool = False,
    ) -> None:
        self.run = run
        self.lagrangian = SharedLagrangian(run, for_certificate)
        self.rows = choose(table, profile_of(run), off)
        self.tree = MultiplierTree(run, self.lagrangian, lambda: self.threads_of(MULTIPLIER_TREE))
        self.parts = {row.technique: self._part(row) for row in self.rows}
        searching = (p for t, p in self.parts.items() if t.switch == "local_search")
        self._local_search = next(searching, Part(LOCAL_SEARCH, lambda: 0.0))

    def prepare(self) -> None:
        techniques = [row.technique for row in self.rows]
        engine = [each.prepare for each in techniques if each.evidence == "log"]
        others = [each.prepare for each in techniques if each.evidence != "log"]
        others += [each.prepare_apart for each in techniques]
        proofs = PROOF_KERNELS if engine and self.run.proof_log else ()
        # The engine's parts share kernels. At the end of the list they go to one process.
        needed = [prepare_dispatch, *others, *proofs, *engine]
        prepare_together(self.run, list(dict.fromkeys(filter(None, needed))))

    def work(self) -> None:
        for technique, part in self.parts.items():
            part.waiting = technique.searches(self)
        try:
            share_workers(self.run, list(self.parts.values()))
        finally:
            # The searches refer back to this, so their buffers would wait for the collector.
            for part in self.parts.values():
                part.waiting.clear()
            self.tree.close()

    def threads_of(self, subsolver: Subsolver) -> float:
        """The workers that a subsolver can count on, at the present weights."""
        weights = [
            (part.subsolver, part.weight()) for part in self.parts.values() if part.unfinished
        ]
        own = sum(weight for used, weight in weights if used is subsolver)
        return self.run.workers * own / max(1e-9, sum(weight for _, weight in weights))

    def _part(self, row: Row) -> Part:
        def weight() -> float:
            if self.run.is_settled and row.technique.evidence is None:
                return 0.0
            return row.share.now(Standing(self.run, part, self._local_search, self.tree))

        due_at = row.after + row.after_share * self.run.budget
        part = Part(row.technique.subsolver, weight, due_at=due_at)
        return part
