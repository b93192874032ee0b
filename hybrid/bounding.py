"""The best lower bound that every source together can prove in a given time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hybrid.contradictions import (
    ContradictionError,
    bound_fault,
    certificate_fault,
    certified_bounds,
    value_fault,
)
from hybrid.interrupting import interruptible
from hybrid.no_schedule import no_schedule, rule_out_hopeless_jobs
from hybrid.proving import Prover, prepare_prover, start_log
from hybrid.solving import DEFAULT_TIME_LIMIT, new_run
from jobshop.certificate import Certificate
from jobshop.errors import InternalError
from jobshop.formats.native.certificate_json import fits_in_json
from jobshop.instance import Instance
from jobshop.numbers import Number
from jobshop.solver.run import Progress, Run
from validation import validate


class SourceBound(NamedTuple):
    """What one source proved. A search that added nothing to the others has no `bound`."""

    source: str
    bound: Number | None
    certified: bool


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """No schedule has a value below `bound`, and one has exactly that if `is_optimal`.

    `certificate` is the strongest one, already checked. It proves less than `bound` unless
    `certified`, and then the rest relies on the search named in `source`. `proof_note` is as in
    a `Result`.
    """

    objective: str
    bound: Number
    source: str
    sources: tuple[SourceBound, ...]
    is_optimal: bool
    seconds: float
    interrupted: bool
    certificate: Certificate = field(repr=False)
    proof_note: str | None = field(default=None, repr=False)
    _short_certificate: Certificate | None = field(default=None, repr=False, compare=False)

    @property
    def certified(self) -> bool:
        return self.certificate.bound == self.bound


def bound(
    instance: Instance,
    objective: str | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    seed: int = 0,
    proof: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    on_phase: Callable[[str], None] | None = None,
) -> BoundResult:
    """Prove a lower bound. Ctrl-C ends the work early, and the rest is as in `solve`.

    Raises `NoScheduleError` if the shop turns out to be infeasible.
    """
    run = new_run(instance, objective, time_limit, None, workers, seed, on_progress)
    from hybrid.portfolio.bound_table import prepare_sources, work_on_sources
    from jobshop.solver.compilation import announcing

    start_log(run, proof)
    announce = on_phase or (lambda _: None)
    with announcing(lambda: announce("compiling")):
        prepare_sources(run)
        prepare_prover(run)
    with interruptible(run) as interrupt:
        announce("searching")
        run.start_clock()
        tried, fault = [], None
        try:
            rule_out_hopeless_jobs(run)
            tried = work_on_sources(run)
        except InternalError as error:
            fault = str(error)
        seconds = round(run.elapsed, 3)
        # A source whose proof is given up did add something, and must not be listed as if not.
        tried = [source for source in tried if source not in run.bounds]
        note, rejection = Prover(run, interrupt, announce).certify_bound(even_if_weaker=True)
        if run.status == "infeasible":
            if fault := fault or rejection or certificate_fault(run, run.bound):
                raise InternalError(fault)
            raise no_schedule(run, seconds, lambda: bool(interrupt.presses))
        result = _checked_result(run, tried, seconds, bool(interrupt.presses), fault or rejection)
        return replace(result, proof_note=note)


def _checked_result(
    run: Run, tried: list[str], seconds: float, interrupted: bool, fault: str | None
) -> BoundResult:
    value = None
    if (run.is_proved or fault) and (schedule := run.best_schedule()) is not None:
        value = validate(run.instance, schedule, run.objective.name).value
        fault = fault or value_fault(run, value)
    proved = sorted(run.bounds.values(), key=lambda b: (-b.value, b.source != run.bound.source))
    best, certified = run.bound, next(b for b in (run.bound, *proved) if b.certificate)
    for checked in [certified] if certified is best else [certified, best]:
        fault = fault or bound_fault(run, checked, value)
    if fault:
        if not (proved := certified_bounds(run, value)):
            raise InternalError(fault)
        best = certified = proved[0]
    assert certified.certificate is not None
    result = BoundResult(
        objective=run.objective.name,
        bound=run.in_user_units(best.value),
        source=best.source,
        certificate=certified.certificate,
        sources=(
            *(
                SourceBound(b.source, run.in_user_units(b.value), bool(b.certificate))
                for b in proved
            ),
            *(SourceBound(source, None, False) for source in tried if source not in run.bounds),
        ),
        is_optimal=value == run.in_user_units(best.value),
        seconds=seconds,
        interrupted=interrupted,
        _short_certificate=_stand_in(run, certified.certificate, value),
    )
    if fault:
        raise ContradictionError(fault, result)
    return result


def certificate_for_json(result: BoundResult) -> Certificate:
    """The strongest that is small enough. It has been checked."""
    return result._short_certificate or result.certificate


def _stand_in(run: Run, strongest: Certificate, value: Number | None) -> Certificate | None:
    if fits_in_json(strongest):
        return None
    found = (bound.certificate for bound in certified_bounds(run, value))
    return next((each for each in found if each and fits_in_json(each)), None)
