"""Which of a folder's stored runs may stand, and which are made again."""

import warnings
from collections.abc import Iterable, Iterator, Sequence

from hybrid.study.storage.audit import Audit
from hybrid.study.storage.folder import Folder
from hybrid.study.storage.manifest import Manifest, code_of
from hybrid.study.storage.provenance import changes
from hybrid.study.storage.records import BOUNDING, VOID, Record, RunKey, Status
from hybrid.text import counted

_MOST_NOTICES = 10


def discard_all(folder: Folder, manifest: Manifest, keys: Sequence[RunKey]) -> list[RunKey]:
    """Delete the runs of the instances and methods in `keys`, and return them."""
    return _discard(folder, manifest, _stored(folder, manifest, keys))


def discard_unfit(
    folder: Folder, manifest: Manifest, keys: Sequence[RunKey], *, also_outdated: bool
) -> list[RunKey]:
    """The same for those that cannot stand, with a notice of why."""
    unfit: list[Record] = []
    outdated: list[Record] = []
    by_case: dict[str, list[RunKey]] = {}
    for key in _stored(folder, manifest, keys):
        by_case.setdefault(key.instance, []).append(key)
    for label, stored in by_case.items():
        for record in filter(None, map(Audit(folder, manifest, label).record, stored)):
            if _deserves_another_try(record):
                unfit.append(record)
            elif also_outdated and _why_outdated(record, manifest):
                outdated.append(record)
    notices = [f"{r.key} is made again: {r.outcome.reason}" for r in unfit[:_MOST_NOTICES]]
    if len(unfit) > _MOST_NOTICES:
        notices.append(f"the same goes for {counted(len(unfit) - _MOST_NOTICES, 'more run')}")
    notices += (f"making again {what}" for what in outdated_runs(outdated, manifest))
    for notice in notices:
        warnings.warn(f"{notice}.", stacklevel=2)
    return _discard(folder, manifest, [record.key for record in (*unfit, *outdated)])


def outdated_runs(records: Iterable[Record], manifest: Manifest) -> Iterator[str]:
    """Phrases that count the runs which the study's latest code is not known to have made."""
    keys: dict[str, list[RunKey]] = {}
    for record in records:
        if why := _why_outdated(record, manifest):
            keys.setdefault(why, []).append(record.key)
    for why, found in keys.items():
        methods = dict.fromkeys(key.method or "the bounding" for key in found)
        yield f"{counted(len(found), 'run')} ({', '.join(methods)}) {why}"


def _why_outdated(record: Record, manifest: Manifest) -> str | None:
    if record.outcome.status == Status.DAMAGED:
        return None
    if record.stamp.code is None:
        return "from an earlier version of hybrid-jobshop, which cannot tell what was edited since"
    latest = code_of(manifest, record.key.method)
    changed = [] if latest is None else changes(record.stamp.code, latest)
    return f"from before a change to {', '.join(changed)}" if changed else None


def _deserves_another_try(record: Record) -> bool:
    """A bounding run competes with nobody. A run that no machine saw out may not be to blame."""
    outcome = record.outcome
    is_doubtful = record.key.method == BOUNDING or not outcome.environment
    return outcome.status in VOID or (outcome.status == Status.CRASH and is_doubtful)


def _stored(folder: Folder, manifest: Manifest, keys: Sequence[RunKey]) -> list[RunKey]:
    """With every seed that the folder has, since the results show them all."""
    cells = dict.fromkeys((key.instance, key.method) for key in keys)
    runs = [RunKey(*cell, seed) for seed in range(manifest["seeds"]) for cell in cells]
    runs += dict.fromkeys(RunKey(key.instance, BOUNDING, 0) for key in keys)
    return [key for key in runs if folder.run_path(key).exists()]


def _discard(folder: Folder, manifest: Manifest, keys: list[RunKey]) -> list[RunKey]:
    """All go before any is made again, so that a study which is then stopped holds none."""
    for key in keys:
        folder.discard(key)
        # The list grows by the runs that were given this one's time.
        paced = (m for m, method in manifest["methods"].items() if method["time_of"] == key.method)
        keys += (k for m in paced if folder.run_path(k := key._replace(method=m)).exists())
    if manifest["proof"]:
        for label in {key.instance for key in keys}:
            folder.discard_unused_certificates(label, manifest)
    return [key for key in dict.fromkeys(keys) if key.method != BOUNDING]
