import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

from hybrid import compare
from hybrid.solving import available_cores
from hybrid.study import Contender
from hybrid.study.storage.folder import file_name
from hybrid.study.storage.records import BOUNDING, RunKey
from jobshop import InputError, read
from tests.hybrid.study.support import SHOP, is_running, rehearse, sampler, serial, wait_until

# No __main__ guard, and a method that exists nowhere but in the script.
SCRIPT = """
import os, time
from pathlib import Path
from hybrid import compare
from tests.hybrid.study.support import SHOP, serial

def logged(instance, objective, parameters, run):
    with open("calls", "a") as calls:
        print(run.seed, file=calls)
    if run.seed == 2 and not Path("pid").exists():
        Path("pid~").write_text(str(os.getpid()))
        os.replace("pid~", "pid")
        time.sleep(600)
    return serial(instance)

compare(SHOP, logged, seeds=4, time_limit=100, parallel=1, out="out", charts=0)
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_killed_study_leaves_no_worker_and_resumes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py"]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}}
    with subprocess.Popen(command, **options) as first:
        try:
            wait_until(lambda: (tmp_path / "pid").exists() or first.poll() is not None)
            with pytest.raises(InputError, match="another process"):
                compare(SHOP, serial, out=tmp_path / "out")
        finally:
            first.send_signal(signal.SIGKILL)
    worker = int((tmp_path / "pid").read_text())
    wait_until(lambda: not is_running(worker))
    subprocess.run(command, check=True, timeout=600, **options)
    assert (tmp_path / "calls").read_text().split() == ["0", "1", "2", "2", "3"]
    assert list(pd.read_csv(tmp_path / "out" / "runs.csv")["seed"]) == [0, 1, 2, 3]
    stored = json.loads((tmp_path / "out/runs/logged/tiny/seed-3.json").read_text())
    assert stored["instance_hash"] == SHOP.fingerprint
    assert stored["environment"]["versions"]["ortools"]
    bounding = json.loads((tmp_path / "out/bounds/tiny.json").read_text())
    assert (bounding["status"], bounding["bound"]) == ("bounded", 7)


@pytest.mark.slow
def test_a_run_that_had_to_compile_is_made_again(tmp_path):
    calls = tmp_path / "calls"

    def compiles(instance, *_):
        import numba

        if not calls.exists():
            numba.njit(lambda: 1)()
        with calls.open("a") as file:
            file.write("x")
        return serial(instance)

    study = compare(SHOP, [compiles, sampler], seeds=1, parallel=1, out=tmp_path, charts=0)
    assert calls.read_text() == "xx"
    assert list(study.runs["value"]) == [10, 7]


def test_runs_go_seed_by_seed_on_equal_terms_and_then_bound(tmp_path):
    tasks = rehearse(tmp_path, [serial, sampler], [SHOP, "ta01"], time_limit=3)
    assert [key.seed for key in tasks] == [0] * 4 + [1] * 4 + [0, 0]
    assert list(tasks)[-2:] == [RunKey("tiny", BOUNDING, 0), RunKey("ta01", BOUNDING, 0)]
    assert {(t.time_limit, t.workers, t.instance.name) for t in tasks.values()} == {(3, 1, "")}


def test_hybrid_makes_a_bounding_run_needless(tmp_path):
    assert len(rehearse(tmp_path, [serial, "hybrid"], only=["serial"])) == 2
    assert {key.method for key in rehearse(tmp_path, [serial, "hybrid"])} == {"hybrid"}


def test_a_method_can_take_as_long_as_another_took(tmp_path):
    methods = [Contender(serial, time_of="sampler"), Contender(sampler, iterations=50)]
    tasks = rehearse(tmp_path, methods, only=["serial"])
    assert tasks["tiny", "sampler", 1].time_limit is None
    assert tasks["tiny", "serial", 1].time_limit == 1.25


def test_parts_and_more_seeds_resume_into_the_same_folder(tmp_path):
    def made(**settings):
        tasks = rehearse(tmp_path, [serial, sampler], [SHOP, "ta01"], **settings)
        return [key for key in tasks if key.method != BOUNDING]

    assert made(only=["serial"], match=["ta*"], seeds=1) == [("ta01", "serial", 0)]
    assert len(made()) == 7
    assert made() == made(seeds=1) == []
    assert {key.seed for key in made(seeds=3)} == {2}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time_limit": 2}, "time limit of 'rule' on 'tiny' was 10.0 and is now 2.0"),
        ({"workers": 2}, "number of workers"),
        ({"methods": ["rule", "cpsat"]}, "does not have method 'cpsat'"),
        ({"methods": Contender("rule", params={"rule": "spt"})}, "'parameters' of method"),
        ({"methods": Contender(serial, "rule")}, "of method 'rule'"),
        ({"instances": "ta01"}, "also has instance 'tiny'"),
        ({"instances": SHOP.first_jobs(2)}, "the hash of 'tiny'"),
    ],
)
def test_a_different_study_is_refused_and_changes_nothing(tmp_path, change, message):
    rehearse(tmp_path, "rule")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"different study.*{message}"):
        rehearse(tmp_path, **{"methods": "rule"} | change)
    assert contents(tmp_path) == before


def test_a_method_with_no_stored_run_may_change(tmp_path):
    rehearse(tmp_path, {"a": serial, "b": serial}, only=["a"])
    assert {key.method for key in rehearse(tmp_path, {"a": serial, "b": sampler})} == {"b"}


def test_edited_code_is_a_different_method_but_a_comment_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    source = tmp_path / "edited_method.py"
    method = f"{source}:search"
    source.write_text("def search(*_):\n    return 1\n")
    rehearse(tmp_path / "out", method)
    source.write_text("def search(*_):\n    return 1  # one\n")
    assert rehearse(tmp_path / "out", method) == {}
    source.write_text("def search(*_):\n    return 22\n")
    with pytest.raises(InputError, match="'code' of method"):
        rehearse(tmp_path / "out", method)


def test_other_peoples_files_are_not_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="would overwrite its 'report"):
        rehearse(tmp_path, serial)


def test_a_run_from_a_later_version_is_not_replaced(tmp_path):
    rehearse(tmp_path, serial)
    (tmp_path / "runs/serial/tiny/seed-1.json").write_text(
        '{"format": "jobshop-run", "version": 3}'
    )
    with pytest.raises(InputError, match=r"seed-1.json.*version 3"):
        rehearse(tmp_path, serial)


def test_labels_become_distinct_and_harmless_file_names():
    labels = ["rule", "Rule", "../rule", "..", "a/b", "a-b", "工場", "車間", "x" * 300]
    names = [file_name(label) for label in labels]
    assert len({name.lower() for name in names}) == len(labels)
    assert all("/" not in name and name[0] != "." and len(name) < 100 for name in names)


@pytest.mark.parametrize("setting", ["workers", "parallel"])
def test_the_cores_are_never_oversubscribed(tmp_path, setting):
    with pytest.raises(InputError, match="cores at once"):
        compare(read("ta01"), serial, out=tmp_path / "out", **{setting: available_cores() + 1})
    assert not (tmp_path / "out").exists()
