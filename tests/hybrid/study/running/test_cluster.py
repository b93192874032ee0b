"""A real `dask scheduler` and `dask worker` processes, all on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

import psutil
import pytest

from hybrid import compare
from hybrid.cli import main
from jobshop import InputError
from tests.hybrid.study.support import SHOP, is_running, wait_until

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

# The workers cannot import this module. The first run of seed 1 waits to be killed.
METHOD = """
import os, time
from pathlib import Path
from jobshop import Schedule, ScheduledOperation

def search(instance, objective, parameters, run):
    with open({calls!r}, "a") as calls:
        print(run.seed, file=calls)
    if run.seed == 1 and not Path({victim!r}).exists():
        Path({victim!r}).write_text(f"{{os.getppid()}} {{os.getpid()}}")
        time.sleep(600)
    starts = [[0, 3], [0, 3], [1, 5]]
    return Schedule([
        ScheduledOperation(str(job), step, starts[job][step]) for job in range(3) for step in (0, 1)
    ])
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            folder = tmp_path_factory.mktemp("node")
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        contact = tmp_path_factory.mktemp("contact") / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        workers = {}

        def fill(count, nanny="--no-nanny"):
            """Start workers until `count` are alive."""
            while sum(worker.poll() is None for worker in workers.values()) < count:
                worker = start("worker", address, "--nthreads", "1", nanny)
                workers[worker.pid] = worker
            wait_until(lambda: len(client.nthreads()) == count)

        fill(2)
        yield SimpleNamespace(address=address, client=client, workers=workers, fill=fill)


@pytest.fixture
def far(tmp_path, monkeypatch):
    """The method, and the processes of the run that waits: Dask's worker and ours."""
    monkeypatch.setattr(sys, "path", [*sys.path])
    calls, victim, source = (tmp_path / name for name in ("calls", "victim", "far_method.py"))
    source.write_text(METHOD.format(calls=str(calls), victim=str(victim)))

    def waiting():
        wait_until(lambda: victim.exists() and victim.read_text())
        return tuple(map(int, victim.read_text().split()))

    options = {"time_limit": 1000, "out": tmp_path / "out", "charts": 0}
    yield SimpleNamespace(
        compare=partial(compare, SHOP, f"{source}:search", **options), calls=calls, waiting=waiting
    )
    sys.modules.pop("far_method", None)


def at_first_result(action):
    """An `on_progress` that acts once."""
    pending = [action]
    return lambda progress: progress.key and pending and pending.pop()()


def test_proofs_come_back_from_the_cluster(cluster, tmp_path):
    options = {"seeds": 1, "proof": True, "out": tmp_path, "charts": 0}
    (path,) = compare("ft06", "hybrid", client=cluster.client, **options).runs["certificate"]
    assert path == "proofs/ft06/bound-55.proof"
    assert main(["validate", str(tmp_path / "cases/ft06.json"), str(tmp_path / path)]) == 0


def test_ctrl_c_stops_the_runs_on_the_cluster(cluster, far):
    def press():
        far.waiting()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        far.compare(seeds=2, client=cluster.client, on_progress=at_first_result(press))
    wait_until(lambda: not is_running(far.waiting()[1]))
    assert len(cluster.client.nthreads()) == 2


def test_no_run_is_lost_or_doubled_when_a_worker_is_killed(cluster, far):
    cluster.fill(2)
    kill = at_first_result(lambda: cluster.workers[far.waiting()[0]].kill())
    study = far.compare(seeds=6, scheduler=cluster.address, on_progress=kill)
    assert list(study.runs["seed"]) == list(range(6))
    assert set(study.runs["status"]) == {"optimal"}
    assert sorted(far.calls.read_text().split()) == ["0", "1", "1", "2", "3", "4", "5"]
    wait_until(lambda: not is_running(far.waiting()[1]))


def test_a_run_that_loses_too_many_workers_is_reported_and_resumed(cluster, far, monkeypatch):
    monkeypatch.setattr("hybrid.study.running.cluster.MOST_LOSSES", 1)
    cluster.fill(2)
    kill = at_first_result(lambda: cluster.workers[far.waiting()[0]].kill())
    study = far.compare(seeds=2, client=cluster.client, on_progress=kill)
    assert list(study.runs["status"]) == ["optimal", "crash"]
    assert main(["report", str(study.folder), "--charts", "0"]) == 0
    assert "Dask workers died" in study.report.read_text("utf-8")
    with pytest.warns(UserWarning, match="seed 1 is made again"):
        assert far.compare(seeds=2, client=cluster.client).failures == []


@pytest.mark.parametrize("how", ["retirement", "signal"])
def test_an_orderly_shutdown_is_no_loss(cluster, far, monkeypatch, how):
    monkeypatch.setattr("hybrid.study.running.cluster.MOST_LOSSES", 1)
    if how == "signal":
        # Only a nanny closes its worker on a signal.
        for worker in cluster.workers.values():
            worker.kill()
            worker.wait()
        wait_until(lambda: not cluster.client.nthreads())
    cluster.fill(2, "--nanny" if how == "signal" else "--no-nanny")

    def shut_down():
        pid = far.waiting()[0]
        if how == "signal":
            pid = psutil.Process(pid).ppid()
            cluster.workers[pid].terminate()
        else:
            addresses = [a for a, its in cluster.client.run(os.getpid).items() if its == pid]
            cluster.client.retire_workers(addresses)
        cluster.workers[pid].wait(120)

    study = far.compare(seeds=2, client=cluster.client, on_progress=at_first_result(shut_down))
    assert list(study.runs["status"]) == ["optimal", "optimal"]


def test_a_run_never_gets_more_threads_than_a_worker_has(cluster, tmp_path):
    with pytest.raises(InputError, match="no Dask worker has that many"):
        compare(SHOP, "rule", workers=2, out=tmp_path, client=cluster.client)
    assert cluster.client.status == "running"
