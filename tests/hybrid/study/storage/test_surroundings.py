"""A signal, a full disk or a damaged cache is no fault of the method."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from hybrid import compare, solve
from hybrid.study import Comparison, external_method
from hybrid.study.storage.records import Outcome, Status
from hybrid.study.storage.surroundings import with_fair_blame
from jobshop import write
from tests.hybrid.study.support import ROOT, SHOP, is_running, serial, wait_until

SIGNALLED_ONCE = """
import os, pathlib, runpy, signal, sys
if not os.path.exists("signalled"):
    pathlib.Path("signalled").touch()
    os.kill(os.getpid(), signal.SIGTERM)
runpy.run_path(sys.argv.pop(1))
"""
WAITS_ONCE = """
import os, time
from tests.hybrid.study.support import serial

def search(instance, objective, parameters, run):
    if run.seed == 1 and not os.path.exists("waiting"):
        open("waiting", "w").close()
        time.sleep(600)
    return serial(instance)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("number", "to_workers"), [(signal.SIGTERM, True), (signal.SIGHUP, False)])
def test_a_signalled_study_stops_as_on_ctrl_c_and_resumes(tmp_path, number, to_workers):
    write(SHOP, tmp_path / "shop.json")
    (tmp_path / "waits.py").write_text(WAITS_ONCE)
    # The tests themselves may be running under nohup.
    start = "import signal; signal.signal(1, signal.SIG_DFL); from hybrid.cli import main"
    command = [sys.executable, "-c", f"{start}; raise SystemExit(main())", "compare", "shop.json"]
    command += ["--method", "waits.py:search", "--seeds", "2", "--time-limit", "500"]
    command += ["--parallel", "1", "--charts", "0", "--out", "out"]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as study:
        try:
            wait_until(lambda: (tmp_path / "waiting").exists() or study.poll() is not None)
            workers = psutil.Process(study.pid).children(recursive=True)
            for worker in workers if to_workers else ():
                worker.send_signal(number)
            study.send_signal(number)
            said = study.communicate(timeout=120)[1]
        finally:
            study.kill()
    assert study.returncode == 130
    assert "The same command resumes" in said
    wait_until(lambda: not any(is_running(worker.pid) for worker in workers))
    assert Comparison(tmp_path / "out").failures == []
    subprocess.run(command, check=True, timeout=600, **options)
    assert list(Comparison(tmp_path / "out").runs["value"]) == [10, 10]


@pytest.mark.slow
def test_a_run_that_a_signal_reached_is_made_again_at_once(tmp_path):
    signals = [signal.SIGTERM, signal.SIGINT]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signals.append(signal.SIGHUP)

    def search(instance, objective, parameters, run):
        marker = tmp_path / str(run.seed)
        if not marker.exists():
            marker.touch()
            signal.raise_signal(signals[run.seed])
            return None  # As a search does that was told to stop.
        return serial(instance)

    solver = [ROOT / "examples/outside_solver.py", "{instance}", "{output}", "{seed}"]
    command = [sys.executable, "-c", SIGNALLED_ONCE, *solver]
    methods = [search, external_method("program", command, folder=tmp_path)]
    study = compare(SHOP, methods, seeds=len(signals), parallel=1, out=tmp_path / "out", charts=0)
    assert (tmp_path / "signalled").exists()
    assert study.failures == []
    assert study.runs["value"].notna().sum() == 2 * len(signals)


@pytest.mark.slow
def test_a_disk_that_stays_full_leaves_the_run_for_later(tmp_path):
    full = tmp_path / "full"
    full.write_text("")

    def search(instance, *_):
        if full.exists():
            full.write_text(full.read_text() + "x")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return serial(instance)

    options = {"seeds": 1, "parallel": 1, "out": tmp_path / "out", "charts": 0}
    study = compare(SHOP, search, **options)
    assert (list(study.runs["status"]), full.read_text()) == (["interrupted"], "xxx")
    assert list(study.ranking["failed"]) == [0]
    assert study.ranking["rank"].isna().all()
    full.unlink()
    with pytest.warns(UserWarning, match="seed 0 is made again: a disk was full"):
        assert list(compare(SHOP, search, **options).runs["value"]) == [10]


def test_a_program_that_fails_on_a_full_disk_is_not_blamed(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    with pytest.raises(OSError, match="No space left on device"):
        solve(SHOP, method=external_method("mute", "true"))


@pytest.mark.parametrize(
    ("reason", "status"),
    [
        ("the process was ended by signal 1 (Hangup)", "interrupted"),
        ("the program exited with status 143", "interrupted"),
        ("the program exited with status 1: cp: No space left on device", "interrupted"),
        ("the process was ended by signal 11 (Segmentation fault)", "crash"),
        ("the process was ended by signal 9 (Killed)", "crash"),
        ("the program exited with status 1: the process was ended by signal 15", "crash"),
        ("UnpicklingError: pickle data was truncated", "crash"),
    ],
)
def test_whose_fault_a_crash_is(reason, status):
    assert with_fair_blame(Outcome(Status.CRASH, reason)).status == status
