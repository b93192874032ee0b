"""Small shops, misbehaving methods, and study folders filled with chosen results."""

import json
import os
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import psutil

from examples.own_method import dispatch
from hybrid.study.design.assembly import assemble
from hybrid.study.design.study import Case, Contender, Study
from hybrid.study.run_study import Arrangements, run_study
from hybrid.study.storage.environment import describe_environment
from hybrid.study.storage.folder import Folder
from hybrid.study.storage.manifest import manifest_of
from hybrid.study.storage.records import Finished, Outcome, RunKey, Status, Task
from jobshop import Claims, Instance, Schedule, ScheduledOperation
from jobshop.solver.run import Progress

ROOT = Path(__file__).parents[3]

# The optimum is 7, and running the jobs one after another takes 10.
SHOP = Instance.from_lists([[(0, 1), (1, 2)], [(1, 3), (0, 1)], [(0, 1), (1, 2)]], name="tiny")


def serial(instance, *_):
    clock, rows = 0, []
    for job in instance.jobs:
        for step, operation in enumerate(job.operations):
            rows.append(ScheduledOperation(job.name, step, clock))
            clock += operation.options[0].duration
    return Schedule(rows)


def sampler(instance, objective, parameters, run):
    rng = run.rng()
    for _ in range(50):
        run.offer(dispatch(instance, rng))


def calls_it_optimal(instance, *_):
    return replace(serial(instance), claims=Claims(status="optimal"))


def forges_a_proof(instance, objective, parameters, run):
    run.prove(10, "trust me")
    return serial(instance)


def overlaps(instance, *_):
    return Schedule([replace(row, start=0) for row in serial(instance).operations])


def gives_nothing(*_):
    return None


def raises(*_):
    raise KeyError("no such machine")


def dies(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def hangs(*_):
    time.sleep(600)


def leaves_a_thread(instance, *_):
    threading.Thread(target=time.sleep, args=(600,), daemon=True).start()
    return serial(instance)


def wants_to_be_alone(instance, *_):
    assert threading.active_count() == 1
    assert instance.name == ""
    return serial(instance)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_running(pid):
    """An orphan that nobody has reaped is not."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def fabricate(path, results, references=None, **settings):
    """A folder with `results[instance][method]`: for each seed a value, a status or an Outcome."""
    methods = dict.fromkeys(method for runs in results.values() for method in runs)
    cases = tuple(
        Case(
            label,
            Instance.from_lists([[(0, n + 1)]]),
            "makespan",
            None,
            (references or {}).get(label),
        )
        for n, label in enumerate(results)
    )
    seeds = max(len(values) for runs in results.values() for values in runs.values())
    study = Study(
        cases, tuple(Contender(serial, label) for label in methods), seeds=seeds, **settings
    )
    folder = Folder(path)
    terms = {"method": None, "workers": 1, "time_limit": 10.0, "iterations": None, "grace": 0}
    with folder.locked():
        manifest = folder.adopt(study, manifest_of(study))
    for case in cases:
        for method, values in results[case.label].items():
            for seed, value in enumerate(values):
                task = Task(instance=case.instance, objective="makespan", seed=seed, **terms)
                outcome = replace(_outcome(value), environment=describe_environment())
                folder.store(RunKey(case.label, method, seed), task, Finished(outcome), manifest)
    return path


def _outcome(value):
    if isinstance(value, Outcome):
        return value
    if isinstance(value, str):
        return Outcome(Status(value), "on purpose")
    trace = (Progress(2.0, value, -100, "method"),)
    return Outcome(Status.FEASIBLE, value=value, bound=-100, seconds=10.0, trace=trace)


class InstantPool:
    """Finishes each run at once, with a value of 10 after 1.25 s."""

    def __init__(self):
        self.tasks, self._running = {}, []

    def has_room(self):
        return len(self._running) < 3

    def start(self, key, task):
        self.tasks[key] = task
        self._running.append(key)

    def collect(self):
        outcome = Outcome(Status.FEASIBLE, value=10, bound=5, seconds=1.25)
        return [(self._running.pop(), Finished(outcome))]

    def close(self):
        pass


def rehearse(path, methods, instances=SHOP, only=(), match=(), arranged=None, **terms):
    """The tasks that a study would start in the folder `path`."""
    study, pool = assemble(instances, methods, {}, {"seeds": 2} | terms), InstantPool()
    with (
        patch("hybrid.study.run_study._pool", return_value=pool),
        patch("hybrid.study.comparison.Comparison.write"),
    ):
        run_study(study, Arrangements(out=path, only=only, match=match, **arranged or {}))
    return pool.tasks


def edit(path, **changes):
    """Change keys of a JSON file, as a person with an editor would."""
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def stored_runs(folder):
    """When each run's file was made, which tells whether it was made again."""
    paths = [*folder.glob("runs/*/*/seed-?.json"), *folder.glob("bounds/*.json")]
    return {str(path.relative_to(folder)): path.stat().st_mtime_ns for path in paths}


def remade(folder, before):
    return {name for name, made in stored_runs(folder).items() if before.get(name) != made}
