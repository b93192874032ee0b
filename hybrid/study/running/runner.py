"""Making the runs that a folder still lacks."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import NamedTuple, Protocol

from hybrid.study.design.study import Case, Limits, Study
from hybrid.study.storage.folder import Folder
from hybrid.study.storage.manifest import Manifest
from hybrid.study.storage.records import BOUNDING, SOLVED, Finished, Outcome, RunKey, Status, Task
from hybrid.study.storage.surroundings import with_fair_blame
from jobshop.errors import InputError, suggest

# How often to start a run whose surroundings keep failing, before it is left for a resumption.
MOST_TRIES = 3


class Pool(Protocol):
    """Somewhere to run tasks. `collect` waits briefly, and yields each result exactly once."""

    def has_room(self) -> bool: ...
    def start(self, key: RunKey, task: Task) -> None: ...
    def collect(self) -> list[tuple[RunKey, Finished]]: ...
    def close(self) -> None: ...


class StudyProgress(NamedTuple):
    """How many runs are stored, of how many. At the start there is no `key` or `outcome`."""

    done: int
    total: int
    key: RunKey | None = None
    outcome: Outcome | None = None


def select_runs(study: Study, only: Sequence[str], match: Sequence[str]) -> list[RunKey]:
    """The runs to make, seed by seed, so that an interrupted study is balanced."""
    labels = [case.label for case in study.cases]
    for pattern in match:
        if not any(_matches(label, pattern) for label in labels):
            raise InputError(f"no instance matches {pattern!r}", suggest(pattern, labels))
    order = study.running_order()
    known = [contender.label for contender in order]
    for label in only:
        if label not in known:
            raise InputError(f"the study has no method {label!r}", suggest(label, known))
    wanted = set(only or known)
    for contender in reversed(order):
        if contender.label in wanted and contender.time_of:
            wanted.add(contender.time_of)
    chosen = [label for label in labels if any(_matches(label, p) for p in match or ["*"])]
    return [
        RunKey(label, method, seed)
        for seed in range(study.seeds)
        for label in chosen
        for method in known
        if method in wanted
    ]


def _matches(label: str, pattern: str) -> bool:
    return pattern in (label, label.split("@")[0]) or fnmatchcase(label, pattern)


@dataclass
class Runner:
    """Holds no results: each goes to the folder as soon as it is known."""

    study: Study
    manifest: Manifest
    packed_methods: dict[str, bytes]
    folder: Folder
    pool: Pool
    on_progress: Callable[[StudyProgress], None]

    def __post_init__(self) -> None:
        self._cases = {case.label: case for case in self.study.cases}
        self._contenders = {contender.label: contender for contender in self.study.contenders}
        self._done = self._total = 0

    def run(self, keys: Sequence[RunKey]) -> None:
        self._make(keys)
        cases = dict.fromkeys(key.instance for key in keys)
        self._make([RunKey(label, BOUNDING, 0) for label in cases if self._needs_bound(label)])

    def _make(self, keys: Sequence[RunKey]) -> None:
        waiting = deque(key for key in keys if not self.folder.run_path(key).exists())
        self._total += len(keys)
        self._done += len(keys) - len(waiting)
        self.on_progress(StudyProgress(self._done, self._total))
        running: dict[RunKey, Task] = {}
        tries: Counter[RunKey] = Counter()
        while waiting or running:
            while self.pool.has_room() and (key := self._first_ready(waiting)):
                waiting.remove(key)
                running[key] = self._task(key)
                self.pool.start(key, running[key])
            for key, finished in self.pool.collect():
                task, outcome = running.pop(key), with_fair_blame(finished.outcome)
                tries[key] += 1
                if outcome.status == Status.INTERRUPTED and tries[key] < MOST_TRIES:
                    waiting.appendleft(key)
                    continue
                self.folder.store(key, task, finished._replace(outcome=outcome), self.manifest)
                self._done += 1
                self.on_progress(StudyProgress(self._done, self._total, key, outcome))

    def _first_ready(self, waiting: Iterable[RunKey]) -> RunKey | None:
        for key in waiting:
            pacer = self._pacer(key)
            if pacer is None or self.folder.run_path(pacer).exists():
                return key
        return None

    def _pacer(self, key: RunKey) -> RunKey | None:
        """The run whose time this one gets."""
        label = None if key.method == BOUNDING else self._contenders[key.method].time_of
        return None if label is None else key._replace(method=label)

    def _task(self, key: RunKey) -> Task:
        case = self._cases[key.instance]
        time_limit, iterations, evaluations = self._limits(key, case)
        return Task(
            instance=replace(case.instance, name=""),
            objective=case.objective,
            method=self.packed_methods.get(key.method),
            seed=key.seed,
            workers=self.study.workers,
            time_limit=time_limit,
            iterations=iterations,
            evaluations=evaluations,
            grace=self.study.grace,
            proof=self.study.proof,
        )

    def _limits(self, key: RunKey, case: Case) -> Limits:
        if key.method == BOUNDING:
            return Limits(self.study.bounding_seconds(case))
        limits = self.study.limits(case, self._contenders[key.method])
        pacer = self._pacer(key)
        # A failed run sets no pace, and the study's own limit applies.
        if pacer and (paced := self.folder.record(pacer)) and paced.outcome.status in SOLVED:
            return limits._replace(seconds=paced.outcome.seconds)
        return limits

    def _needs_bound(self, label: str) -> bool:
        """Not where the optimum is proved, nor where `hybrid` has run or is still to run."""
        values, bounds = [], []
        for method, description in self.manifest["methods"].items():
            is_hybrid = description.get("built_in") == "hybrid"
            for seed in range(self.manifest["seeds"]):
                record = self.folder.record(RunKey(label, method, seed))
                if is_hybrid and (record is None or record.outcome.status in SOLVED):
                    return False
                if record and record.outcome.value is not None and record.outcome.bound is not None:
                    values.append(record.outcome.value)
                    bounds.append(record.outcome.bound)
        return not values or min(values) != max(bounds)
