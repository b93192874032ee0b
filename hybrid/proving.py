"""From what a run's searches recorded to a checked proof of its bound, or of its arcs."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from hybrid.interrupting import Interrupt
from hybrid.text import counted
from jobshop.certificate import ArcCertificate, Bottleneck, Certificate, Workload
from jobshop.features import CONSTRAINTS, Feature
from jobshop.formats.native.proof_file import with_steps
from jobshop.numbers import number_text
from jobshop.proof import Proof, size_limit
from jobshop.solver.proof_log import BYTES_IN_MEMORY, ProofLog, Refutation
from jobshop.solver.run import Bound, Run
from validation import check_certificate

# A proof that nobody asked for is checked if that takes under a second. The time is judged from
# its words, so that a run's result does not depend on the clock.
_WORDS_IN_A_SECOND = 4_000_000
# The tree's proofs are checked unasked up to this size, since they take less than the search did.
_UNASKED_LIMIT = 1_000_000_000
_PROVABLE = {Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, *CONSTRAINTS}

Claim = Certificate | ArcCertificate


class Shortfall(Exception):  # noqa: N818
    """Why there is no proof, through no fault of the engine's."""


class RejectedProof(Exception):  # noqa: N818
    """The checker's complaint."""


class Outcome(NamedTuple):
    """`note` tells a user who asked for a proof why it is less than they might expect."""

    note: str | None = None
    fault: str | None = None


def start_log(run: Run, is_asked_for: bool) -> None:
    run.needs_evidence = is_asked_for
    if run.features <= _PROVABLE and is_asked_for:
        run.proof_log = ProofLog(size_limit())
    elif run.features <= _PROVABLE:
        run.proof_log = ProofLog(min(size_limit(), _UNASKED_LIMIT), BYTES_IN_MEMORY)


def prepare_checking(run: Run) -> None:
    from validation.certificates.proof.checker import prepare_checker

    prepare_checker(run.objective.name)


def prepare_prover(run: Run) -> None:
    """Even a run with no search has a proof to check, if it needs one."""
    if run.needs_evidence:
        prepare_checking(run)


def unconfirmed_note(run: Run) -> str | None:
    if run.proof_log is not None and run.proof_log.left_out_shop_rules:
        return "your rule over the whole shop went unused, for no checker can confirm it"
    if run.proof_log is None or not run.proof_log.unconfirmed:
        return None
    deductions = counted(run.proof_log.unconfirmed, "deduction")
    return f"{deductions} of your propagator went unused, for the checker could not confirm them"


def _effort(run: Run, words: int, machine_hints: int) -> float:
    """Laying out the shop, and each hint about a machine, cost as much as so many more words."""
    sizes = np.bincount(run.shop.option_machine)
    layout = 50 * run.shop.operation_count + 2 * int(sizes @ sizes)
    return words + layout + machine_hints * (10 + int(sizes.max()) ** 2 / 10)


class Prover:
    """One press of Ctrl-C, whenever it came, leaves it to finish. A second one ends it."""

    def __init__(self, run: Run, interrupt: Interrupt, announce: Callable[[str], None]) -> None:
        self._run, self._interrupt = run, interrupt
        self._allowed_presses = max(1, interrupt.presses)
        self._announce = announce
        self._announced = ""

    def certify_bound(self, even_if_weaker: bool = False) -> Outcome:
        """Give the run's bound a checked proof. If one is needed, lower the bound to what it shows.

        Where none is needed, only the run's best bound is tried, or `even_if_weaker` a source's.
        The phase is "verifying" afterwards, and meanwhile too unless a proof is needed.
        """
        run, reached = self._run, self._run.bound
        if not run.needs_evidence:
            self._announce("verifying")
        try:
            outcome = self._certify(even_if_weaker)
        finally:
            if run.proof_log is not None:
                run.proof_log.discard()
        if run.needs_evidence:
            self._announce("verifying")
        if not run.needs_evidence or outcome.fault:
            return Outcome(fault=outcome.fault)
        run.keep_only_certified()
        self._restate_in_steps()
        if (most := max(reached.value, run.bound_without_evidence)) <= run.bound.value:
            return Outcome(outcome.note or unconfirmed_note(run))
        why = outcome.note or (run.proof_log and run.proof_log.closed_by)
        shown = number_text(run.in_user_units(most))
        return Outcome(f"a solver reached {shown}, but {why or 'it cannot show its work'}")

    def proof(self, claim: Claim, last: Refutation, more: Iterable[bytes] = ()) -> Claim:
        """The claim with its checked proof, which is the log up to `last`, and `more` steps."""
        try:
            steps, size = self._steps(last)
            return self._checked(with_steps(claim, chain(steps, more), size <= BYTES_IN_MEMORY))
        except OSError as error:
            raise Shortfall(f"its proof could not be written ({error.strerror})") from None
        except KeyboardInterrupt:
            self._allowed_presses = -1
            raise Shortfall("the work on its proof was interrupted") from None

    def _steps(self, last: Refutation) -> tuple[Iterable[bytes], int]:
        """With a rough size in bytes."""
        from cpmodels.proofs.trimming import trim
        from cpmodels.proofs.writing import steps_of

        run = self._run
        assert run.proof_log is not None
        if last.steps is not None:
            return last.steps(self._watch("trimming", 0, 1)), run.proof_log.size // 3
        trimmed = trim(run.proof_log, last, self._watch("trimming", 0, 0.1))
        words, machine_hints = trimmed.totals[["words", "machine_hints"]][0].tolist()
        if not run.needs_evidence and _effort(run, words, machine_hints) > _WORDS_IN_A_SECOND:
            raise Shortfall("the proof is too long to check unasked")
        return steps_of(run, last, trimmed, self._watch("trimming", 0.1, 1)), 8 * words

    def _certify(self, even_if_weaker: bool) -> Outcome:
        run, note, given_up = self._run, None, set[bool]()
        for last, is_ours in self._candidates(even_if_weaker):
            is_tree = last.steps is not None
            is_small = run.needs_evidence and run.proof_log and run.proof_log.is_in_memory(last)
            if is_tree in given_up and not is_small:
                continue
            bound = run.in_user_units(last.cap + 1)
            try:
                proved = self.proof(
                    Certificate(run.instance.fingerprint, run.objective.name, bound), last
                )
            except Shortfall as shortfall:
                note = note or str(shortfall)
                given_up.add(is_tree)
                if self._allowed_presses < 0:
                    break
            except RejectedProof as rejection:
                what = f"the proof of the {last.source} bound {bound} was rejected: {rejection}"
                if is_ours:
                    return Outcome(fault=what)
                note = note or what
                if run.needs_evidence:
                    given_up.add(is_tree)
            else:
                assert isinstance(proved, Certificate)
                run.adopt(Bound(last.cap + 1, last.source, proved, is_checked=True))
                break
        return Outcome(note)

    def _candidates(self, even_if_weaker: bool) -> Iterator[tuple[Refutation, bool]]:
        """The refutations that would add to what is certified, the strongest first."""
        run, log = self._run, self._run.proof_log
        if log is None:
            return
        certified = max((b.value for b in run.bounds.values() if b.certificate), default=None)
        found = [*((last, True) for last in log.refutations), *((c, False) for c in log.claims)]
        for last, is_ours in sorted(found, key=lambda pair: -pair[0].cap):
            rival = run.bounds.get(last.source, run.bound) if even_if_weaker else run.bound
            is_wanted = run.needs_evidence or last.cap + 1 >= rival.value
            is_wanted |= even_if_weaker and last.steps is not None
            if is_wanted and (certified is None or last.cap >= certified):
                yield last, is_ours

    def _restate_in_steps(self) -> None:
        """The plain checker reads only proofs, and one job or one machine makes a short one."""
        run, best = self._run, self._run.bound
        if best.certificate is None or isinstance(best.certificate.evidence, Proof):
            return
        steps, evidence = [b"d c0\n"], best.certificate.evidence
        if isinstance(evidence, Bottleneck | Workload):
            name, step = evidence.operations[0]
            job = next(j for j, job in enumerate(run.instance.jobs) if job.name == name)
            steps.append(b"d m%d<=-1\n" % (run.shop.job_first[job] + step))
        proved = with_steps(best.certificate, steps, in_memory=True)
        if isinstance(proved, Certificate) and check_certificate(run.instance, proved):
            run.adopt(best._replace(certificate=proved, is_checked=True))

    def _checked(self, claim: Claim) -> Claim:
        watch = self._watch("checking", 0, 1)
        if violations := check_certificate(self._run.instance, claim, on_progress=watch).violations:
            raise RejectedProof(violations[0].message)
        return claim

    def _watch(self, work: str, begin: float, end: float) -> Callable[[float], None]:
        def on_progress(share: float) -> None:
            if self._interrupt.presses > self._allowed_presses:
                raise KeyboardInterrupt
            phase = f"{work} the proof, {int(100 * (begin + share * (end - begin)))} %"
            if self._run.needs_evidence and phase != self._announced:
                self._announced = phase
                self._announce(phase)

        return on_progress
