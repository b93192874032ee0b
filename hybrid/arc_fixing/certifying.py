"""A checked proof of the arcs that were fixed, or that no schedule is within the upper bound."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from hybrid.proving import Claim, Prover, Shortfall
from jobshop.certificate import ArcCertificate, Certificate
from jobshop.numbers import Number, scaled
from jobshop.solver.arrays import Ints
from jobshop.solver.run import Run

if TYPE_CHECKING:
    from cpmodels.engine.propagation import Propagation

_ARCS_ON_A_LINE = 10
# So many bytes of a log are kept for the records that are still on their way there.
_RESERVE = 16_000_000


def is_log_nearly_full(run: Run) -> bool:
    log = run.proof_log
    return run.needs_evidence and log is not None and log.size > log.limit - _RESERVE


def arcs_proof(run: Run, state: "Propagation", upper_bound: Number, prover: Prover) -> Claim:
    """Raises as `Prover.proof` does."""
    if (log := run.proof_log) is None:
        raise Shortfall("no log was kept")
    try:
        if (last := state.conclusion("arc fixing")) is None:
            raise Shortfall(log.closed_by)
        about = run.instance.fingerprint, run.objective.name
        if state.status["failed"]:
            above = run.in_user_units(scaled(upper_bound, run.costs.scale) + 1)
            return prover.proof(Certificate(*about, above), last)
        return prover.proof(ArcCertificate(*about, upper_bound), last, _claims(state.arcs()))
    finally:
        log.discard()


def _claims(arcs: Ints) -> Iterator[bytes]:
    listed = [b" %d<%d" % arc for arc in sorted(map(tuple, arcs.tolist()))]
    for start in range(0, len(listed), _ARCS_ON_A_LINE):
        yield b"a" + b"".join(listed[start : start + _ARCS_ON_A_LINE]) + b"\n"
