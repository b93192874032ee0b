"""What all the runs on one case say together, once they have checked one another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from hybrid.study.design.study import Reference
from hybrid.study.storage.audit import Audit
from hybrid.study.storage.folder import Folder
from hybrid.study.storage.manifest import Manifest
from hybrid.study.storage.records import BOUNDING, SOLVED, VOID, Outcome, Record, Status
from hybrid.verifying import CALLED_INFEASIBLE
from jobshop import catalogue
from jobshop.numbers import Number, number_text

OWN_BEST = "best in this study"


@dataclass(frozen=True)
class Evidence:
    """`best` is the run with the best valid schedule, `proof` that with the best sound bound.

    `damage` says what is wrong with the file of the case's instance, if anything is.
    """

    label: str
    facts: dict[str, Any]
    runs: list[Record]
    bounding: Record | None
    best: Record | None
    proof: Record | None
    damage: str | None = None

    @property
    def records(self) -> list[Record]:
        return [*self.runs, self.bounding] if self.bounding else self.runs

    @property
    def value(self) -> Number | None:
        return self.best.outcome.value if self.best else None

    @property
    def bound(self) -> Number | None:
        return self.proof.outcome.bound if self.proof else None

    @property
    def certified(self) -> bool | None:
        """Whether a certificate of `bound` was checked, if that is known."""
        return self.proof.outcome.certified if self.proof else None

    @cached_property
    def certified_bound(self) -> Number | None:
        bounds = (run.outcome.bound for run in self.records if run.outcome.certified)
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def published(self) -> Reference | None:
        return Reference(**self.facts["reference"]) if self.facts["reference"] else None

    @property
    def reference(self) -> Reference | None:
        """The best-known value from elsewhere or, failing that, the study's own best."""
        own = None if self.value is None else Reference(self.value, None, OWN_BEST)
        return self.published or own

    @property
    def is_proved(self) -> bool:
        """Whether some run's schedule meets `bound`."""
        values = (self.value, self.bounding.outcome.value if self.bounding else None)
        return self.bound is not None and self.bound in values

    @property
    def optimum(self) -> Number | None:
        """Proved here, or else published as optimal and not contradicted."""
        if self.is_proved:
            return self.bound
        published = self.published
        is_settled = published and published.lower == published.value and not self._conflict()
        return published.value if published and is_settled else None

    @property
    def horizon(self) -> float:
        """The longest that any run was given."""
        return max((run.time_limit or run.outcome.seconds for run in self.runs), default=0.0)

    def with_own_values(self) -> "Evidence":
        """As if no run had been handed a schedule to start from."""
        return replace(self, runs=[run._replace(outcome=_own(run.outcome)) for run in self.runs])

    def conflicts_with_published(self) -> Iterator[str]:
        if conflict := self._conflict():
            yield f"{self.label}: {conflict}"
        for run in self.runs:
            claim, published = run.outcome.claimed_bound, self.published
            is_open = run.outcome.status in SOLVED
            if is_open and published and claim is not None and claim > published.value:
                yield (
                    f"{run.key} claims a bound of {number_text(claim)}, above the best-known "
                    f"value {number_text(published.value)} ({published.source})."
                )

    def _conflict(self) -> str | None:
        known = self.published and catalogue.BestKnown(**self.facts["reference"])
        return catalogue.contradiction(known, self.value, self.bound)


def gather(folder: Folder, manifest: Manifest) -> list[Evidence]:
    """The evidence on each case that has a finished run."""
    gathered = []
    for label, facts in manifest["instances"].items():
        audit = Audit(folder, manifest, label)
        if records := list(audit.records()):
            case = cross_check(label, facts, records)
            gathered.append(replace(case, damage=audit.case_damage()))
    return gathered


def cross_check(label: str, facts: dict[str, Any], records: list[Record]) -> Evidence:
    scheduled = [record for record in records if record.outcome.value is not None]
    scheduled.sort(key=lambda record: record.outcome.value or 0)
    # A bounding run that meets the optimum can refute a claim, but it is no contender.
    best = next((record for record in scheduled if record.key.method != BOUNDING), None)
    checked = (
        [_judged(record, scheduled[0]) for record in records] if scheduled else _confirmed(records)
    )
    sound = [r for r in checked if r.outcome.bound is not None]
    return Evidence(
        label,
        facts,
        runs=[record for record in checked if record.key.method != BOUNDING],
        bounding=next((record for record in checked if record.key.method == BOUNDING), None),
        best=best,
        proof=max(sound, key=lambda r: (r.outcome.bound, bool(r.outcome.certified)), default=None),
    )


def _own(outcome: Outcome) -> Outcome:
    if outcome.status not in SOLVED:
        return outcome
    if outcome.own_value is None:
        return replace(outcome, status=Status.NO_SCHEDULE, value=None)
    status = outcome.status if outcome.own_value == outcome.value else Status.FEASIBLE
    trace = outcome.own_trace or outcome.trace
    return replace(outcome, status=status, value=outcome.own_value, trace=trace)


def _confirmed(records: list[Record]) -> list[Record]:
    """A program's word that there is no schedule counts once one of our runs has proved it."""
    if all(record.outcome.status != Status.INFEASIBLE for record in records):
        return records
    return [
        record._replace(outcome=replace(record.outcome, status=Status.INFEASIBLE))
        if record.outcome.reason == CALLED_INFEASIBLE
        else record
        for record in records
    ]


def _judged(record: Record, best: Record) -> Record:
    outcome, value = record.outcome, best.outcome.value
    assert value is not None
    witness = f"but {best.key} has a valid schedule of {number_text(value)}"
    if outcome.bound is not None and outcome.bound > value:
        reason = f"{outcome.bound_source} proved a bound of {number_text(outcome.bound)}, {witness}"
        outcome = replace(
            outcome, status=Status.INTERNAL_ERROR, reason=reason, bound=None, certified=None
        )
    elif outcome.status == Status.INFEASIBLE:
        reason = f"the shop was called infeasible, {witness}"
        outcome = replace(outcome, status=Status.INTERNAL_ERROR, reason=reason)
    elif outcome.reason == CALLED_INFEASIBLE:
        reason = f"{CALLED_INFEASIBLE}, {witness}"
        outcome = replace(outcome, status=Status.FALSE_CLAIM, reason=reason)
    elif outcome.status in (Status.INTERNAL_ERROR, *VOID):
        return record
    elif outcome.claimed_bound is not None and outcome.claimed_bound > value:
        claim = number_text(outcome.claimed_bound)
        is_optimality = outcome.claimed_bound == outcome.value
        said = f"called {claim} optimal" if is_optimality else f"claimed a bound of {claim}"
        outcome = replace(outcome, status=Status.FALSE_CLAIM, reason=f"it {said}, {witness}")
    return record._replace(outcome=outcome)
