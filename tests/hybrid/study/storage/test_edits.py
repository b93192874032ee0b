"""Which edits a folder notices, and which runs it then makes again."""

import shutil
import sys

import pytest

from hybrid.study import Comparison, Contender, external_method
from hybrid.study.storage import provenance
from hybrid.study.storage.records import BOUNDING
from jobshop import InputError
from tests.hybrid.study.support import rehearse, sampler, serial

FILES = {
    "solver.py": "import helper\nfrom package.part import x",
    "helper.py": "def priority(candidate): return 0",
    "package/__init__.py": "",
    "package/__main__.py": "from . import part",
    "package/part.py": "x = 1",
    "run.sh": "",
    "my settings.ini": "",
    "own_search.py": "import helper\ndef search(*_): pass",
    "bin/solver": "",
    "scripts/main.py": "import rules",
    "src/rules.py": "",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    monkeypatch.setenv("PYTHONPATH", "src", prepend=":")
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield tmp_path
    for module in ("own_search", "helper"):
        sys.modules.pop(module, None)


@pytest.mark.parametrize(
    ("method", "edited"),
    [
        ("python solver.py {instance}", "solver.py"),
        ("python solver.py", "helper.py"),
        ("python solver.py", "package/part.py"),
        ("python -m package", "package/part.py"),
        ("python package", "package/__main__.py"),
        ("./run.sh", "run.sh"),
        ("sh -c 'python solver.py {instance} > {output}'", "solver.py"),
        ("sh -c 'cd package && python part.py'", "package/part.py"),
        ("sh -c 'cd package;python -m part>{output}'", "package/part.py"),
        ("env --chdir=package python part.py", "package/part.py"),
        ("solver {instance}", "bin/solver"),
        ("timeout 60 solver {instance}", "bin/solver"),
        ("sh -c 'solver {instance} > {output}'", "bin/solver"),
        ("python scripts/main.py", "src/rules.py"),
        ("solver '--config=my settings.ini'", "my settings.ini"),
        (Contender("own_search.py:search"), "helper.py"),
        (Contender("rule", params={"rule": "helper:priority"}), "helper.py"),
        (Contender("rule", params={"rule": "helper.py:priority"}), "helper.py"),
    ],
)
def test_an_edit_is_noticed(project, method, edited):
    contender = Contender(external_method("m", method)) if isinstance(method, str) else method
    before = provenance.method_code(contender)
    (project / "unrelated.py").write_text("")
    assert provenance.method_code(contender) == before
    (project / edited).write_text("x = 2")
    changed = provenance.changes(before, provenance.method_code(contender))
    assert f"the file {(project / edited).name}" in changed


def test_an_edit_to_the_product_outdates_every_run(tmp_path, monkeypatch):
    source = tmp_path / "product/cpmodels/learning/lcg_solver.py"
    source.parent.mkdir(parents=True)
    source.write_text("")
    monkeypatch.setattr(provenance, "_ROOT", tmp_path / "product")
    out, gate = tmp_path / "out", {"baseline": tmp_path / "before"}
    everything = rehearse(out, "rule")
    shutil.copytree(out, tmp_path / "before")
    assert rehearse(out, "rule", arranged=gate) == {}
    source.write_text("x = 2")
    assert rehearse(out, "rule") == {}
    (note,) = Comparison(out).notes
    assert "3 runs (rule, the bounding) from before a change to hybrid-jobshop" in note
    with pytest.warns(UserWarning, match="making again 3 runs"):
        assert rehearse(out, "rule", seeds=1, arranged=gate).keys() == everything.keys()
    assert Comparison(out).notes == []


@pytest.mark.filterwarnings("ignore:making again")
@pytest.mark.parametrize("arranged", [{"fresh": True}, {"baseline": "before"}])
def test_an_edited_function_is_run_again_with_those_that_take_its_time(project, arranged):
    methods = [Contender("own_search.py:search", "own"), Contender("rule", time_of="own"), "cpsat"]
    rehearse("out", methods)
    shutil.copytree("out", "before")
    (project / "own_search.py").write_text("def search(*_): return 12345")
    with pytest.raises(InputError, match="--fresh"):
        rehearse("out", methods)
    tasks = rehearse("out", methods, only=["own"], arranged=arranged)
    assert {key.method for key in tasks} - {BOUNDING} == {"own", "rule"}
    assert Comparison("out").notes == []


def test_fresh_makes_every_run_again_but_spares_a_different_study(tmp_path):
    everything = rehearse(tmp_path, [serial, sampler])
    (tmp_path / "runs/serial/tiny/seed-0.json").write_text("{")
    assert (
        rehearse(tmp_path, [serial, sampler], arranged={"fresh": True}).keys() == everything.keys()
    )
    with pytest.raises(InputError, match="different study"):
        rehearse(tmp_path, serial, arranged={"fresh": True})
    assert len(Comparison(tmp_path).runs) == 4


@pytest.mark.filterwarnings("ignore:making again")
def test_the_gate_passes_no_run_from_before_an_edit(project):
    methods = [Contender("rule", "own", params={"rule": "helper.py:priority"}), "cpsat"]
    rehearse("out", methods)
    shutil.copytree("out", "before")
    (project / "helper.py").write_text("def priority(candidate): return 1 / 0")
    rehearse("out", methods)
    (failure,) = Comparison("out", "before").regression.failures
    assert "2 runs (own) from before a change to the file helper.py" in failure
    tasks = rehearse("out", methods, only=["cpsat"], arranged={"baseline": "before"})
    assert {key.method for key in tasks} == {"own"}
    assert Comparison("out", "before").regression.passed


def test_the_gate_says_which_study_lacks_runs(project):
    rehearse("before", "rule")
    shutil.copytree("before", "out")
    next(project.glob("out/runs/*/*/seed-1.json")).unlink()
    assert "lacks 1 run that" in " ".join(Comparison("out", "before").regression.notes)
    shutil.rmtree("out/runs")
    with pytest.raises(InputError, match="the study has no finished run"):
        Comparison("out", "before")
    with pytest.raises(InputError, match="the baseline has no finished run"):
        Comparison("before", "out")


@pytest.mark.parametrize("key", ["hash", "limits", "product"])
def test_a_description_that_lacks_a_key_is_named_as_damaged(tmp_path, key):
    rehearse(tmp_path, "rule")
    path = tmp_path / "study.json"
    path.write_text(path.read_text().replace(f'"{key}"', '"other"'))
    with pytest.raises(InputError, match=r"study\.json.*damaged"):
        Comparison(tmp_path)
