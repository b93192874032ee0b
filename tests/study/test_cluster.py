"""A real `dask scheduler` and two `dask worker` processes, all on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest

from hybrid import compare
from jobshop import InputError
from tests.study.support import SHOP, is_running, wait_until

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
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, client, {worker.pid: worker for worker in workers}


def test_no_run_is_lost_or_doubled_when_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    address, _, workers = cluster
    monkeypatch.setattr(sys, "path", [*sys.path])
    calls, victim, source = (tmp_path / name for name in ("calls", "victim", "far_method.py"))
    source.write_text(METHOD.format(calls=str(calls), victim=str(victim)))
    finished = []

    def kill_midway(progress):
        if progress.key is not None:
            finished.append(progress.key.seed)
        if len(finished) == 1:
            wait_until(lambda: victim.exists() and victim.read_text())
            workers[int(victim.read_text().split()[0])].kill()

    study = compare(
        SHOP,
        f"{source}:search",
        seeds=6,
        time_limit=100,
        out=tmp_path / "out",
        scheduler=address,
        charts=0,
        on_progress=kill_midway,
    )
    assert sorted(finished) == list(study.runs["seed"]) == list(range(6))
    assert set(study.runs["status"]) == {"optimal"}
    assert sorted(calls.read_text().split()) == ["0", "1", "1", "2", "3", "4", "5"]
    wait_until(lambda: not is_running(int(victim.read_text().split()[1])))


def test_a_run_never_gets_more_threads_than_a_worker_has(cluster, tmp_path):
    _, client, _ = cluster
    with pytest.raises(InputError, match="no Dask worker has that many"):
        compare(SHOP, "rule", workers=2, out=tmp_path, client=client)
    assert client.status == "running"
