"""A study's folder: its description, its instances and a file for each finished run."""

import hashlib
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TypeVar

from hybrid.study.design.study import Contender, Study
from hybrid.study.storage.documents import (
    LaterVersionError,
    checksum,
    document_text,
    float_or_none,
    is_whole,
    outcome_of,
    read_document,
    stamp_of,
    text_hash,
)
from hybrid.study.storage.manifest import Manifest, case_keys, code_of, differences
from hybrid.study.storage.packing import describe
from hybrid.study.storage.records import BOUNDING, Finished, Outcome, Record, RunKey, Status, Task
from jobshop.certificate import Certificate
from jobshop.errors import InputError
from jobshop.formats import instance_from_json, instance_to_json, schedule_from_json
from jobshop.formats.certificates import write_certificate
from jobshop.formats.common import exact_json
from jobshop.formats.sources.opening import read_text
from jobshop.instance import Instance
from jobshop.numbers import Number, number_text
from jobshop.schedule import MachineOrders, Schedule
from jobshop.storage import write_text

T = TypeVar("T")

_END_BYTES = 2**16
_RESUME = "Run the study again, which remakes it."
_OWN_NAMES = ("runs", "bounds", "cases", "tables", "runs.csv", "report.html")


def file_name(label: str) -> str:
    """A safe name that no other label has, even where the file system ignores case."""
    safe = re.sub(r"[^a-z0-9@._+-]+", "-", label.lower()).strip(".-")[:60]
    return safe if safe == label else f"{safe}~{hashlib.sha256(label.encode()).hexdigest()[:8]}"


def _certificate_name(label: str, bound: Number) -> str:
    """Its path in the folder. Proofs are large, so the runs that reach one bound share one."""
    return f"proofs/{file_name(label)}/bound-{number_text(bound)}.proof"


def certificate_of(run: Record | None) -> str | None:
    """Where the folder keeps the certificate of the run's bound, if it does."""
    if run is None or run.outcome.bound is None or run.stamp.certificate_hash is None:
        return None
    return _certificate_name(run.key.instance, run.outcome.bound)


def ends_hash(path: Path) -> str | None:
    """A hash of a file's size and both ends, where a proof has its claim and gzip's checksum."""
    try:
        with path.open("rb") as file:
            start, size = file.read(_END_BYTES), file.seek(0, os.SEEK_END)
            file.seek(max(0, size - _END_BYTES))
            return hashlib.sha256(b"%d %b%b" % (size, start, file.read())).hexdigest()[:16]
    except OSError:
        return None


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._manifest_path = self.path / "study.json"

    def instance_path(self, label: str) -> Path:
        return self.path / "cases" / f"{file_name(label)}.json"

    def run_path(self, key: RunKey) -> Path:
        if key.method == BOUNDING:
            return self.path / "bounds" / f"{file_name(key.instance)}.json"
        folder = self.path / "runs" / file_name(key.method) / file_name(key.instance)
        return folder / f"seed-{key.seed}.json"

    def schedule_path(self, key: RunKey) -> Path:
        return self.run_path(key).with_suffix(".schedule.json")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other processes out. The lock ends with this process, however that ends."""
        import fcntl

        with ExitStack() as stack:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((self.path / ".lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                cause = "another process is working in this folder"
                raise InputError(cause, "Wait for it, or stop it.", str(self.path)) from None
            except OSError as error:
                cause = f"cannot use this as a study's folder ({error.strerror})"
                raise InputError(cause, "Choose another with --out.", str(self.path)) from None
            yield

    def adopt(self, study: Study, manifest: Manifest, *, allows_edits: bool = False) -> Manifest:
        """Make this the folder of `study`, unless it belongs to something else.

        With `allows_edits`, a Python method whose code has changed is still the same method.
        """
        remedy = "Choose another folder with --out."
        own_names = (*_OWN_NAMES, "proofs") if study.proof else _OWN_NAMES
        if self._manifest_path.exists():
            stored = self.manifest()
            for label in stored["methods"].keys() & manifest["methods"].keys():
                before, now = stored["methods"][label], manifest["methods"][label]
                # A method may change for as long as none of its runs is stored.
                if not any((self.path / "runs" / file_name(label)).glob("*/*.json")):
                    stored["methods"][label] = now
                # A parameter that a later version has added was at its default.
                if "built_in" in now and before.get("built_in") == now["built_in"]:
                    defaults = describe(Contender(now["built_in"]))["parameters"]
                    defaults = exact_json.loads(exact_json.dumps(defaults))
                    before["parameters"] = defaults | before["parameters"]
                # Each run says for itself which code made it.
                for key in {"version", "code"} if allows_edits else {"version"}:
                    if key in before and key in now:
                        before[key] = now[key]
            if difference := next(differences(stored, manifest), None):
                if difference.startswith("'code' of method"):
                    remedy = "Make its runs again with --fresh, or choose another --out."
                cause = f"the folder holds a different study: {difference}"
                raise InputError(cause, remedy, str(self.path))
            manifest = manifest | {"seeds": max(stored["seeds"], manifest["seeds"])}
        elif taken := [name for name in own_names if (self.path / name).exists()]:
            cause = f"the folder is no study's, and a study would overwrite its {taken[0]!r}"
            raise InputError(cause, remedy, str(self.path))
        write_file(self._manifest_path, document_text("jobshop-study", manifest))
        for case in study.cases:
            path = self.instance_path(case.label)
            try:
                self.instance(case.label, manifest)
            except InputError as error:
                if path.exists():
                    warnings.warn(f"{path} is written again: {error.cause}.", stacklevel=2)
                write_file(path, instance_to_json(case.instance))
        return manifest

    def instance(self, label: str, manifest: Manifest) -> Instance:
        instance = _parsed(instance_from_json, self.instance_path(label))
        if instance.fingerprint != manifest["instances"][label]["hash"]:
            cause = "this is not the instance on which the study ran"
            raise InputError(cause, _RESUME, str(self.instance_path(label)))
        return instance

    def schedule(self, key: RunKey) -> Schedule | MachineOrders:
        return _parsed(schedule_from_json, self.schedule_path(key))

    def manifest(self) -> Manifest:
        if not self._manifest_path.is_file():
            remedy = "Name a folder that jobshop compare wrote."
            raise InputError("there is no study here", remedy, str(self.path))
        remedy = "Restore it, or use another folder."
        manifest = read_document(self._manifest_path, "jobshop-study", remedy)
        if not is_whole(manifest):
            raise InputError("the file is damaged", remedy, str(self._manifest_path))
        return manifest

    def store(self, key: RunKey, task: Task, finished: Finished, manifest: Manifest) -> None:
        """A run counts as finished once its own file exists, so that is written last."""
        schedule_hash = certificate_hash = None
        if finished.certificate is not None:
            certificate_hash = self._keep(finished.certificate, key.instance, manifest)
        if finished.schedule is not None:
            schedule_hash = text_hash(finished.schedule)
            write_file(self.schedule_path(key), finished.schedule)
        outcome = {field.name: getattr(finished.outcome, field.name) for field in fields(Outcome)}
        own_trace = finished.outcome.own_trace
        document = {
            **key._asdict(),
            "instance_hash": manifest["instances"][key.instance]["hash"],
            "objective": task.objective,
            "settings": manifest["methods"].get(key.method),
            "workers": task.workers,
            "time_limit": task.time_limit,
            "iteration_limit": task.iterations,
            "evaluation_limit": task.evaluations,
            "proof": task.proof,
            **outcome,
            "status": finished.outcome.status.value,
            "trace": [list(point) for point in finished.outcome.trace],
            "own_trace": None if own_trace is None else [list(point) for point in own_trace],
            "code": code_of(manifest, key.method),
            "schedule_hash": schedule_hash,
            "certificate_hash": certificate_hash,
            "checksum": checksum(finished.outcome, schedule_hash, certificate_hash),
        }
        write_file(self.run_path(key), document_text("jobshop-run", document))

    def discard(self, key: RunKey) -> None:
        delete_file(self.run_path(key))
        delete_file(self.schedule_path(key))

    def discard_unused_certificates(self, label: str, manifest: Manifest) -> None:
        for path in (self.path / _certificate_name(label, 0)).parent.glob("bound-*.proof"):
            if not self._is_in_use(path, label, manifest):
                delete_file(path)

    def record(self, key: RunKey) -> Record | None:
        """The run as its file has it. An `Audit` says whether to believe that."""
        path, cause = self.run_path(key), "the file is damaged"
        if not path.exists():
            return None
        try:
            document = read_document(path, "jobshop-run", _RESUME)
            return Record(
                key, float_or_none(document["time_limit"]), outcome_of(document), stamp_of(document)
            )
        except LaterVersionError:
            raise
        except InputError as error:
            cause = error.cause
        except (KeyError, TypeError, ValueError):
            pass
        return Record(key, None, Outcome(Status.DAMAGED, f"{path}: {cause}"))

    def _keep(self, certificate: Certificate, label: str, manifest: Manifest) -> str | None:
        path = self.path / _certificate_name(label, certificate.bound)
        if not self._is_in_use(path, label, manifest):
            make_parent(path)
            write_certificate(certificate, path)
        return ends_hash(path)

    def _is_in_use(self, certificate: Path, label: str, manifest: Manifest) -> bool:
        """Whether a stored run has this file for its certificate, and knew it as it is."""
        found = ends_hash(certificate)
        return found is not None and any(
            run.stamp.certificate_hash == found and self.path / name == certificate
            for run in map(self.record, case_keys(manifest, label))
            if run and (name := certificate_of(run))
        )


def write_file(path: Path, text: str) -> None:
    make_parent(path)
    write_text(path, text)


def make_parent(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot make the folder ({error.strerror})"
        raise InputError(cause, "Mend that, and run the command again.", str(path.parent)) from None


def delete_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot delete the file ({error.strerror})"
        raise InputError(cause, "Mend that, and run the command again.", str(path)) from None


def _parsed(parse: Callable[[str], T], path: Path) -> T:
    try:
        return parse(read_text(path))
    except InputError as error:
        raise InputError(error.cause, _RESUME, str(path), error.line) from None
