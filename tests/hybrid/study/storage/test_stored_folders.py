"""A folder that the first release wrote, and what damage does to it and to one of today."""

import json
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from hybrid import compare
from hybrid.cli import main
from hybrid.study import Comparison
from hybrid.study.report.tables import study_tables
from jobshop import InputError, read
from tests.hybrid.study.support import ROOT, edit, remade, stored_runs
from validation import validate

RELEASED = ROOT / "tests/data/released/study"
RUN = "runs/rule/small/seed-0.json"
SCHEDULE = "runs/rule/small/seed-0.schedule.json"
CASE = "cases/small.json"
NO_FIGURES = {"status": "crash", "value": None, "bound": None, "trace": []}


def resume(out="folder", **options):
    return compare("study.toml", out=out, parallel=1, charts=0, **options)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The released study, with the same study as it is stored today in `today`."""
    copy = shutil.copytree(RELEASED, tmp_path_factory.mktemp("released") / "study")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(copy)
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        assert resume("today", baseline="folder").regression.passed
        yield copy


@pytest.fixture(autouse=True)
def _in_a_copy(project, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(project, tmp_path / "study"))


@pytest.fixture(params=["folder", "today"])
def folder(request):
    return Path(request.param)


def test_the_released_folder_opens_whole_and_reports_as_it_did():
    assert main(["report", "folder"]) == 0
    for path in [RELEASED / "folder/runs.csv", *RELEASED.glob("folder/tables/*")]:
        now = Path(path.relative_to(RELEASED)).read_text("utf-8").splitlines()
        for line, before in zip(now, path.read_text("utf-8").splitlines(), strict=True):
            assert line.startswith(before)  # Columns have since been added on the right.
    study = Comparison("folder")
    assert validate(read("pumps.json"), study.schedule("pumps", "outside", 1)).value == 49
    assert study.trace("small", "rule")[-1].value == 352
    (note,) = study.notes
    assert "10 runs" in note
    assert "cannot tell what was edited" in note


def test_no_released_bound_is_shown_as_checked():
    edit(Path("folder", RUN), certified=True)
    study = Comparison("folder")
    assert study.runs[["certified", "best_certified_bound", "certificate"]].isna().all(axis=None)
    assert study.ranking["certified_optima"].isna().all()
    evidence = study_tables(study)["instances"].keeping("Evidence").rows
    assert evidence == [["optimum, check not recorded"]] * 2
    later = {"version": 2, "proof": False, "proof_note": "", "certificate_hash": None}
    edit(Path("folder", RUN), **later)
    assert "changed after the run" in Comparison("folder").damage[0]


def test_the_released_folder_resumes():
    before = stored_runs(Path("folder"))
    study = resume(seeds=3)
    assert {name[-11:] for name in remade(Path("folder"), before)} == {"seed-2.json"}
    assert (len(study.runs), study.failures) == (12, [])
    assert study.runs["certified"].notna().equals(study.runs["seed"] == 2)
    assert any("cannot tell" in note for note in study.notes)


def test_the_released_folder_is_a_baseline():
    solver = Path("outside_solver.py")
    solver.write_text(solver.read_text().replace("free[machine])", "free[machine]) // 1 + 1"))
    with pytest.warns(UserWarning, match="making again 4 runs .outside."):
        failures = resume("today", baseline="folder").regression.failures
    assert failures[0].startswith("outside is worse on small")


@pytest.mark.slow
def test_the_gate_trusts_no_released_run_in_its_own_folder():
    before = stored_runs(Path("folder"))
    with pytest.warns(UserWarning, match="making again 10 runs .* cannot tell"):
        assert resume(baseline="today").regression.passed
    assert remade(Path("folder"), before) == before.keys()


@pytest.mark.slow
def test_released_crashes_of_the_surroundings_are_made_again():
    cache = 'File "site-packages/numba/core/caching.py", line 618, in _load_index\nEOFError'
    crashes = {
        "rule/small/seed-0": {"reason": "EOFError: Ran out of input", "traceback": cache},
        "rule/small/seed-1": {"reason": "the process was ended by signal 15 (Terminated)"},
        "rule/pumps/seed-0": {"reason": "OSError: [Errno 28] No space left on device"},
        "rule/pumps/seed-1": {"reason": "4 Dask workers died under this run", "environment": {}},
        "outside/small/seed-0": {"reason": "the program exited with status 1"},
    }
    for name, changes in crashes.items():
        edit(Path(f"folder/runs/{name}.json"), **NO_FIGURES, **changes)
        Path(f"folder/runs/{name}.schedule.json").unlink()
    assert main(["report", "folder", "--charts", "0"]) == 0
    statuses = pd.read_csv("folder/runs.csv")["status"].value_counts().to_dict()
    assert statuses == {"interrupted": 3, "feasible": 3, "crash": 2}
    with pytest.warns(UserWarning, match="is made again"):
        assert [run.key for run in resume().failures] == [("small", "outside", 0)]


def truncate(path):
    path.write_bytes(path.read_bytes()[:200])


def overlap(path):
    rows = json.loads(path.read_text())["operations"]
    edit(path, operations=[row | {"start": 0, "end": row["end"] - row["start"]} for row in rows])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "damage", "said"),
    [
        (RUN, lambda path: edit(path, value=310), "its value is 310, but its schedule's is 352"),
        (RUN, lambda path: edit(path, value=None), "its value is missing"),
        (RUN, lambda path: edit(path, bound=352), "status and bound"),
        (RUN, lambda path: edit(path, status="optimal"), "status and bound"),
        (RUN, lambda path: shutil.copy(path.with_name("seed-1.json"), path), "another run"),
        (RUN, truncate, "not valid JSON"),
        (RUN, lambda path: edit(path, value="352"), "the file is damaged"),
        (RUN, lambda path: edit(path, seconds=None), "the file is damaged"),
        (RUN, lambda path: edit(path, environment={"machine": {}}), "the file is damaged"),
        (SCHEDULE, truncate, "not valid JSON"),
        (SCHEDULE, Path.unlink, "no such file"),
        (SCHEDULE, overlap, "the schedule is not valid"),
    ],
)
def test_a_damaged_run_is_named_and_never_shown_as_valid(folder, capsys, file, damage, said):
    damage(folder / file)
    assert main(["report", str(folder), "--charts", "0"]) == 2
    message = capsys.readouterr().err
    assert str(folder / file) in message
    assert said in message
    run = pd.read_csv(folder / "runs.csv").iloc[0]
    assert run["status"] == "damaged"
    assert run[["value", "bound", "gap"]].isna().all()
    with pytest.raises(InputError, match=said):
        Comparison(folder).schedule("small", "rule")


def test_a_damaged_study_neither_passes_the_gate_nor_serves_it():
    edit(Path("today", RUN), value=1)
    assert "damaged" in Comparison("today", "folder").regression.failures[0]
    with pytest.raises(InputError, match=f"baseline is damaged: today/{RUN}"):
        Comparison("folder", "today")


def test_an_edited_bounding_run_proves_nothing():
    edit(Path("today/bounds/small.json"), value=322, bound=322)
    case = Comparison("today").evidence[0]
    assert (case.bounding.outcome.status, case.bound, case.optimum) == ("damaged", 302, None)


def test_a_file_that_was_only_laid_out_anew_is_sound(folder):
    for file in (RUN, SCHEDULE, CASE):
        edit(folder / file)
    assert Comparison(folder).damage == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [truncate, Path.unlink, lambda path: shutil.copy("pumps.json", path)]
)
def test_a_damaged_case_is_named(folder, capsys, damage):
    damage(folder / CASE)
    assert main(["report", str(folder), "--charts", "1"]) == 2
    assert str(folder / CASE) in capsys.readouterr().err


@pytest.mark.slow
def test_resuming_remakes_what_is_damaged_and_nothing_else(folder):
    bounding = "bounds/pumps.json"
    for file in (CASE, SCHEDULE, bounding):
        truncate(folder / file)
    before = stored_runs(folder)
    with pytest.warns(UserWarning, match="again") as notices:
        study = resume(folder)
    assert CASE in str(notices[0].message)
    assert SCHEDULE in str(notices[1].message)
    assert bounding in str(notices[2].message)
    assert remade(folder, before) == {RUN, bounding}
    assert study.damage == study.failures == []
