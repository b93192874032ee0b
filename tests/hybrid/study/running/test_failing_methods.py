"""One study in which every kind of failure occurs, and none stops the rest."""

import os
import sys
from dataclasses import replace

import pandas as pd
import pytest

from hybrid.study import Comparison, external_method
from hybrid.study.design.assembly import assemble
from hybrid.study.run_study import Arrangements, run_study
from jobshop import Method
from tests.hybrid.study import support
from tests.hybrid.study.support import ROOT, SHOP, is_running, wait_until
from validation import validate

pytestmark = pytest.mark.slow

SOLVER = [sys.executable, str(ROOT / "examples" / "outside_solver.py")]
LIAR = """
import json, pathlib, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
output = pathlib.Path(sys.argv[-2])
output.write_text(json.dumps(json.loads(output.read_text()) | {"value": 1}))
"""
SPAWNER = """
import subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
rebel = subprocess.Popen(child.args, start_new_session=True)
print(child.pid, rebel.pid, file=open("grandchild", "w"), flush=True)
time.sleep(600)
"""
SPY = """
import os, shutil, sys
shutil.copy(sys.argv[1], sys.argv[2])
print(sys.argv, file=open("said", "a"))
print(os.environ.get("PYTHONPATH", ""), end="", file=open("path", "w"))
"""

EXPECTED = {
    "sampler": ("optimal", ""),
    "serial": ("feasible", ""),
    "calls_it_optimal": ("false-claim", "called 10 optimal, but sampler on tiny, seed 0"),
    "forges_a_proof": ("false-claim", "called 10 optimal"),
    "overlaps": ("invalid", "broke a rule"),
    "gives_nothing": ("no-schedule", "no schedule"),
    "raises": ("crash", "KeyError: 'no such machine'"),
    "dies": ("crash", "signal 9"),
    "hangs": ("hang", "still searching"),
    "leaves_a_thread": ("feasible", ""),
    "wants_to_be_alone": ("feasible", ""),
    "picky": ("unsupported", "does not handle makespan"),
    "honest": (("feasible", "optimal"), ""),
    "printer": (("feasible", "optimal"), ""),
    "liar": ("false-claim", "false claim"),
    "spawner": ("hang", "still running"),
    "quitter": ("crash", "status 1: out of luck"),
    "babbler": ("invalid", "unreadable"),
    "spy": ("no-schedule", "without writing"),
    "text-spy": ("no-schedule", "without writing"),
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failures")
    python, files = [sys.executable, "-c"], ["{instance}", "{output}", "{seed}"]
    commands = {
        "honest": [*SOLVER, *files],
        "printer": [*SOLVER, "{instance}", "/dev/stdout", "{seed}"],
        "liar": [*python, LIAR, *SOLVER, *files],
        "spawner": [*python, SPAWNER],
        "quitter": [*python, "raise SystemExit('out of luck')"],
        "babbler": [*python, "print('the answer is 42')"],
        "spy": [*python, SPY, "{instance}", "seen.json", "{time_limit};$(true)", "{workers}"],
    }
    methods = [getattr(support, name) for name in EXPECTED if hasattr(support, name)]
    methods.append(Method("picky", support.serial, objectives=["tardy-jobs"]))
    methods += [external_method(name, words, folder=folder) for name, words in commands.items()]
    text_spy = [*python, SPY, "{instance}", "seen.txt"]
    methods.append(external_method("text-spy", text_spy, instance_format="standard", folder=folder))
    design = replace(assemble(SHOP, methods, {}, {"seeds": 1, "time_limit": 0.5}), grace=2)
    return run_study(design, Arrangements(out=folder / "out", parallel=1, charts=0))


@pytest.mark.parametrize("method", EXPECTED)
def test_each_run_gets_its_status_and_reason(study, method):
    run = study.runs.set_index("method").loc[method]
    statuses, reason = EXPECTED[method]
    assert run["status"] in ([statuses] if isinstance(statuses, str) else statuses), run["reason"]
    assert reason in run["reason"]


def test_no_claim_becomes_a_bound(study):
    assert set(study.runs["bound"].dropna()) == set(study.runs["best_bound"]) == {7}
    assert study.runs.set_index("method").loc["serial", "gap"] == 30


def test_a_false_claim_counts_towards_no_figure(study):
    row = study.summary.set_index("method").loc["calls_it_optimal"]
    assert (row["solved"], row["failed"]) == (0, 1)
    assert pd.isna(row["best"])


def test_a_hung_program_is_ended_with_its_children(study):
    child, rebel = map(int, (study.folder.parent / "grandchild").read_text().split())
    wait_until(lambda: not is_running(child) and not is_running(rebel))


def test_a_program_gets_no_name_and_no_shell(study):
    folder = study.folder.parent
    said = (folder / "said").read_text()
    assert "'0.5;$(true)', '1'" in said
    assert "tiny" not in said + (folder / "seen.json").read_text()
    assert (folder / "path").read_text() == os.environ.get("PYTHONPATH", "")
    assert (folder / "seen.txt").read_text().startswith("3 2\n0 1 1 2\n")


def test_the_folder_alone_gives_the_same_results(study):
    again = Comparison(study.folder)
    pd.testing.assert_frame_equal(again.runs, study.runs)
    stored = pd.read_csv(study.folder / "runs.csv")
    assert list(stored["status"]) == list(study.runs["status"])
    assert validate(SHOP, again.schedule("tiny", "sampler")).value == 7
    assert again.trace("tiny", "sampler")[-1].value == 7


def test_no_bounding_run_is_made_once_the_optimum_is_proved(study):
    assert study.evidence[0].bounding is None
