"""Stored runs, held against the files beside them before they are believed."""

from collections.abc import Iterator
from functools import cached_property

from hybrid.study.storage.documents import checksum, text_hash
from hybrid.study.storage.folder import Folder, certificate_of, ends_hash
from hybrid.study.storage.manifest import Manifest, case_keys
from hybrid.study.storage.records import BOUNDING, SOLVED, Outcome, Record, RunKey, Status
from hybrid.study.storage.surroundings import with_fair_blame
from jobshop.errors import InputError
from jobshop.formats.sources.opening import read_text
from jobshop.instance import Instance
from jobshop.numbers import number_text
from validation import validate


class Audit:
    """The stored runs on one case. One that does not hold up is `damaged`, and has no figures."""

    def __init__(self, folder: Folder, manifest: Manifest, label: str) -> None:
        self._folder, self._manifest, self._label = folder, manifest, label
        self._facts = manifest["instances"][label]

    def records(self) -> Iterator[Record]:
        return filter(None, map(self.record, case_keys(self._manifest, self._label)))

    def record(self, key: RunKey) -> Record | None:
        record = self._folder.record(key)
        if record is None or record.outcome.status == Status.DAMAGED:
            return record
        try:
            self._check(record)
        except InputError as error:
            reason = f"{error.file or self._folder.run_path(key)}: {error.cause}"
            outcome = Outcome(Status.DAMAGED, reason, environment=record.outcome.environment)
            return record._replace(outcome=outcome)
        return record._replace(outcome=with_fair_blame(record.outcome))

    def case_damage(self) -> str | None:
        error = self._instance
        return f"{error.file}: {error.cause}" if isinstance(error, InputError) else None

    @cached_property
    def _instance(self) -> Instance | InputError:
        try:
            return self._folder.instance(self._label, self._manifest)
        except InputError as error:
            return error

    def _check(self, record: Record) -> None:
        key, outcome, stamp = record.key, record.outcome, record.stamp
        if stamp.run != (
            *key,
            self._facts["hash"],
            self._facts["objective"],
            self._manifest["proof"],
        ):
            raise InputError("it is the file of another run")
        is_sealed = stamp.checksum == checksum(outcome, stamp.schedule_hash, stamp.certificate_hash)
        has_schedule = key.method != BOUNDING and (
            outcome.value is not None or outcome.status in SOLVED
        )
        # A schedule was validated when it was stored, which holds for as long as nothing changes.
        if has_schedule and not (is_sealed and stamp.schedule_hash == self._schedule_hash(key)):
            self._check_schedule(key, outcome)
        # Only the first release's files have no checksum, and they certify nothing.
        if (stamp.checksum is not None or outcome.certified) and not is_sealed:
            raise InputError("its figures were changed after the run")
        if name := certificate_of(record):
            path = self._folder.path / name
            if ends_hash(path) != stamp.certificate_hash:
                cause = "is not the one that was checked" if path.exists() else "is missing"
                raise InputError(f"the proof {cause}", file=str(path))

    def _schedule_hash(self, key: RunKey) -> str | None:
        path = self._folder.schedule_path(key)
        return text_hash(read_text(path)) if path.exists() else None

    def _check_schedule(self, key: RunKey, outcome: Outcome) -> None:
        schedule, path = self._folder.schedule(key), str(self._folder.schedule_path(key))
        if isinstance(self._instance, InputError):
            raise self._instance
        report = validate(self._instance, schedule, self._facts["objective"])
        if not report.valid or report.value is None:
            raise InputError(
                f"the schedule is not valid: {report.violations[0].message}", file=path
            )
        if report.value != outcome.value:
            said = "missing" if outcome.value is None else number_text(outcome.value)
            raise InputError(
                f"its value is {said}, but its schedule's is {number_text(report.value)}"
            )
        claims = schedule.claims
        if outcome.status in SOLVED and (outcome.status, outcome.bound) != (
            claims.status,
            claims.bound,
        ):
            raise InputError("its status and bound are not those in its schedule's file")
