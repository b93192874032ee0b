"""The results of a study, read from its folder."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.study.analysis.evidence import gather
from hybrid.study.design.study import checked_measure
from hybrid.study.storage.folder import Folder
from hybrid.study.storage.manifest import limits_of, names_of
from hybrid.study.storage.records import FAILED, SOLVED, VOID, Outcome, Record, RunKey, Status
from hybrid.study.storage.resuming import outdated_runs
from hybrid.text import counted
from jobshop.errors import InputError
from jobshop.schedule import MachineOrders, Schedule
from jobshop.solver.run import Progress

if TYPE_CHECKING:
    import pandas as pd


class StudyResults:
    """The finished runs in a study's `folder`, checked against one another.

    `rank_by` replaces the study's own choice of what its ranks and tests go by.
    """

    def __init__(self, folder: str | os.PathLike[str], rank_by: str | None = None) -> None:
        self.folder = Path(folder)
        self.report = self.folder / "report.html"
        self._stored = Folder(folder)
        self.manifest = self._stored.manifest()
        self.evidence = gather(self._stored, self.manifest)
        self.rank_by = checked_measure(rank_by or self.manifest.get("rank_by", "value"))
        self.names = names_of(self.manifest)
        self.judged = self.evidence
        """The evidence with the values that the tables and the figures show."""
        if self.rank_by == "own_value":
            outcomes = (run.outcome for case in self.evidence for run in case.runs)
            if any(
                o.status in SOLVED and (o.own_value, o.own_trace) == (None, None) for o in outcomes
            ):
                cause = "some runs are from a version that recorded no own values"
                raise InputError(cause, "Make them again with --fresh.", str(self.folder))
            self.judged = [case.with_own_values() for case in self.evidence]

    @cached_property
    def judged_runs(self) -> pd.DataFrame:
        from hybrid.study.analysis.effort import EFFORTS, effort_scores
        from hybrid.study.analysis.frames import runs_frame

        if self.rank_by in EFFORTS:
            return self.runs.assign(score=effort_scores(self.runs, self.rank_by))
        if self.rank_by == "coordination_index":
            return self.runs.assign(score=self.runs[self.rank_by].fillna(float("inf")))
        return self.runs if self.judged is self.evidence else runs_frame(self.judged)

    @cached_property
    def effort(self) -> pd.DataFrame:
        """One row for each exact method: its proofs, and the nodes and seconds that they took."""
        from hybrid.study.analysis.effort import effort_frame

        return effort_frame(self.runs)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run: the content of runs.csv."""
        from hybrid.study.analysis.frames import runs_frame

        return runs_frame(self.evidence)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each instance and method."""
        from hybrid.study.analysis.frames import summary_frame

        return summary_frame(self.judged_runs)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row for each method, the best first."""
        from hybrid.study.analysis.frames import ranking_frame

        return ranking_frame(self.judged_runs, self.summary)

    @cached_property
    def means(self) -> pd.DataFrame:
        """One row for each method and set of instances: all, a size, or a due factor."""
        from hybrid.study.analysis.means import means_frame

        return means_frame(self.summary, self.manifest["instances"])

    @cached_property
    def instance_tests(self) -> pd.DataFrame:
        """Mann–Whitney U for each instance and pair of methods."""
        from hybrid.study.analysis.significance import instance_tests

        return instance_tests(self.judged_runs)

    @cached_property
    def pair_tests(self) -> pd.DataFrame:
        """Wilcoxon's test across the instances, for each pair of methods."""
        from hybrid.study.analysis.significance import pair_tests

        return pair_tests(self.judged_runs)

    @cached_property
    def friedman(self) -> dict[str, Any] | None:
        """Friedman's test across the instances, given three methods or more."""
        from hybrid.study.analysis.significance import friedman

        return friedman(self.judged_runs)

    @cached_property
    def failures(self) -> list[Record]:
        """The runs that gave no answer or a wrong one, bounding runs included."""
        records = (run for case in self.evidence for run in case.records)
        return [run for run in records if run.outcome.status in (*FAILED, *VOID)]

    @cached_property
    def damage(self) -> list[str]:
        """The files that cannot be believed, each with what is wrong."""
        runs = (run.outcome.reason for run in self.failures if run.outcome.status == Status.DAMAGED)
        return list(dict.fromkeys([*(case.damage for case in self.evidence if case.damage), *runs]))

    @cached_property
    def notes(self) -> list[str]:
        """What a reader should know before trusting the tables."""
        runs = [run for case in self.evidence for run in case.runs]
        notes = [note for case in self.evidence for note in case.conflicts_with_published()]
        manifest = self.manifest
        planned = len(manifest["instances"]) * len(manifest["methods"]) * manifest["seeds"]
        if len(runs) < planned:
            notes.append(f"The study is incomplete: {len(runs)} of {planned} runs are finished.")
        for case in self.evidence:
            proofs = (
                r.outcome.reason for r in case.records if r.outcome.status == Status.INFEASIBLE
            )
            notes += [f"On {case.label}, {reason}." for reason in islice(proofs, 1)]
        notes += self._storage_notes()
        notes += _left_out(manifest["instances"])
        cases = manifest["instances"].values()
        if any(len({tuple(limit) for limit in case["limits"].values()}) > 1 for case in cases):
            notes.append("The methods did not all have the same limits.")
        known = [run.outcome.environment for run in runs if run.outcome.environment]
        if len({environment["machine"]["processor"] for environment in known}) > 1:
            notes.append("The runs used different processors, so equal time is not equal work.")
        if len({repr(environment["versions"]) for environment in known}) > 1:
            notes.append("The runs used different versions of Python or of a library.")
        records = (run for case in self.evidence for run in case.records)
        if short := [run.key.method or "the bounding" for run in records if run.outcome.proof_note]:
            notes.append(
                f"Asking for proofs may have lowered the bound of {counted(len(short), 'run')} "
                f"({', '.join(dict.fromkeys(short))}). Each run's proof_note says why."
            )
        return [*notes, *_method_notes(runs), *self._measure_notes(runs)]

    def schedule(self, instance: str, method: str, seed: int = 0) -> Schedule | MachineOrders:
        """The validated schedule of one run."""
        return self._stored.schedule(self._record(RunKey(instance, method, seed)).key)

    def trace(self, instance: str, method: str, seed: int = 0) -> tuple[Progress, ...]:
        """One run's value and bound over time."""
        return self._record(RunKey(instance, method, seed)).outcome.trace

    @cached_property
    def _by_key(self) -> dict[RunKey, Record]:
        return {run.key: run for case in self.evidence for run in case.runs}

    def _record(self, key: RunKey) -> Record:
        record = self._by_key.get(key)
        if record is None or record.outcome.value is None:
            why = f" ({record.outcome.reason})" if record else ""
            cause = f"there is no schedule from {key}{why}"
            raise InputError(cause, "See the runs that have a value.")
        return record

    def _measure_notes(self, runs: list[Record]) -> Iterator[str]:
        if self.rank_by == "own_value":
            yield (
                "Values in the tables, tests and figures are the best that each method "
                "scored itself. A run that has none counts as failed."
            )
        elif self.rank_by != "value":
            yield f"Ranks and tests go by {self.rank_by}. A run that has none comes last."
        solved = [run for run in runs if run.outcome.status in SOLVED]
        is_own = self.rank_by == "own_value"
        unimproved = Counter(
            key.method
            for key, _, outcome, _ in solved
            if _is_dispatched(outcome) and (not is_own or outcome.own_value == outcome.value)
        )
        for method, count in unimproved.items():
            name, runs_text = self.names[method], counted(count, "run")
            yield (
                f"{name} searches on from a dispatched schedule, which is still its own value in "
                f"{runs_text}."
                if is_own
                else f"In {runs_text}, the value of {name} is that of a dispatched schedule that "
                "it was handed. --rank-by own_value shows its own."
            )
        inexact = {
            self.names[key.method]: None
            for key, _, outcome, _ in solved
            if not outcome.has_closed
            and limits_of(self.manifest, *key[:2])[:2] == (None, None)
            and limits_of(self.manifest, *key[:2]).evaluations != outcome.evaluations
        }
        if inexact:
            yield f"Some runs of {', '.join(inexact)} did not make exactly the evaluations allowed."

    def _storage_notes(self) -> Iterator[str]:
        records = [run for case in self.evidence for run in case.records]
        for case in self.evidence:
            if case.damage:
                yield f"{case.damage}. Resuming the study writes the file again."
        if void := sum(run.outcome.status in VOID for run in records):
            yield (
                f"The figures and tests leave out {counted(void, 'interrupted or damaged run')}, "
                "which resuming the study makes again."
            )
        for what in outdated_runs(records, self.manifest):
            yield f"The study holds {what}. With --fresh, every run is made again."


def _is_dispatched(outcome: Outcome) -> bool:
    """Whether the run never improved on its start, where that might have been possible."""
    sources = (point.source for point in outcome.trace if point.value == outcome.value)
    return next(sources, None) == "dispatching" and not outcome.has_closed


def _left_out(cases: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    labels: dict[str, list[str]] = {}
    for label, facts in cases.items():
        if names := facts.get("ignored"):
            labels.setdefault(", ".join(map(repr, names)), []).append(label)
    for names, where in labels.items():
        yield f"Left out of {', '.join(where)}: {names}."


def _method_notes(runs: list[Record]) -> list[str]:
    refusals: dict[tuple[str, str], set[str]] = {}
    overruns: dict[str, list[float]] = {}
    for key, limit, outcome, _ in runs:
        if outcome.status == Status.UNSUPPORTED:
            refusals.setdefault((key.method, outcome.reason), set()).add(key.instance)
        elif outcome.status in SOLVED and limit is not None and outcome.seconds > 1.1 * limit + 0.5:
            overruns.setdefault(key.method, []).append(outcome.seconds - limit)
    return [
        f"{method} could not take {len(instances)} of the instances: {reason}."
        for (method, reason), instances in refusals.items()
    ] + [
        f"{method} overran its time limit in {len(extra)} of its runs, by up to {max(extra):.1f} s."
        for method, extra in overruns.items()
    ]
