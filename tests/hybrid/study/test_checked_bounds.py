"""Studies that keep their proofs, and how any study tells a checked bound from a solver's."""

import json
import shutil
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from hybrid import compare
from hybrid.cli import main
from hybrid.study import Comparison
from hybrid.study.design.assembly import assemble
from hybrid.study.design.study import Reference
from hybrid.study.running import execution, supervision
from hybrid.study.storage.manifest import digest, manifest_of
from hybrid.study.storage.records import Outcome, Status, Task
from jobshop import InputError, Instance, read, read_certificate
from jobshop.generators import generate
from tests.hybrid.study.support import (
    SHOP,
    InstantPool,
    edit,
    fabricate,
    forges_a_proof,
    rehearse,
    remade,
    stored_runs,
)
from validation import check_certificate

# The optimum of ft06 is 55, and the quick bounds show 52.
STRONG, WEAK = Path("proofs/ft06/bound-55.proof"), Path("proofs/ft06/bound-52.proof")
RUN = "runs/hybrid/ft06/seed-0.json"


class InProcess(InstantPool):
    def collect(self):
        key = self._running.pop(0)
        return [(key, execution.execute(self.tasks[key], lambda _: None))]


def study_in(out, instances="ft06", methods=("hybrid", "rule"), proof=True, **options):
    with (
        patch("hybrid.study.run_study._pool", return_value=InProcess()),
        # Other tests plant faults in the methods, which must not be remembered across them.
        patch.object(execution, "_unpack", execution._unpack.__wrapped__),
        patch("hybrid.study.comparison.Comparison.write"),
    ):
        return compare(instances, methods, seeds=2, time_limit=60, proof=proof, out=out, **options)


def kept(folder):
    return {path.relative_to(folder) for path in folder.glob("proofs/*/*")}


def assert_every_bound_is_proved(study):
    (case,) = study.folder.glob("cases/*")
    assert study.failures == []
    assert study.runs["certified"].tolist() == [True] * len(study.runs)
    for run in study.runs.itertuples():
        certificate = read_certificate(study.folder / run.certificate)
        assert float(certificate.bound) == run.bound
        assert check_certificate(read(case), certificate).valid


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return study_in(tmp_path_factory.mktemp("proved")).folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_runs_with_one_bound_share_a_proof_that_validate_accepts(folder):
    study = Comparison(folder)
    assert_every_bound_is_proved(study)
    assert kept(folder) == {STRONG, WEAK}
    assert study.ranking["certified_optima"].tolist() == [2, 0]
    assert main(["validate", str(folder / "cases/ft06.json"), str(folder / STRONG)]) == 0


def test_the_bounding_run_on_a_sum_keeps_the_proof_of_its_tree(tmp_path):
    shop = generate("random", 20, 4, seed=1).with_due_dates(1.3)
    with patch("hybrid.study.run_study._pool", return_value=InProcess()):
        study = compare(shop, ["rule"], seeds=1, time_limit=2, proof=True, out=tmp_path)
    (record,) = study.folder.glob("bounds/*.json")
    assert "multiplier-tree" in record.read_text()
    bounds = [check_certificate(shop, read_certificate(tmp_path / f)).bound for f in kept(tmp_path)]
    assert max(bounds) > study.runs["bound"].item()


def test_a_users_method_gets_the_quick_bound_and_the_bounding_run_a_proof(tmp_path):
    shop = Instance.from_lists([[(0, 1.5), (1, 2)], [(1, 3), (0, 1)], [(0, 1), (1, 2.25)]])
    study = study_in(tmp_path, shop, forges_a_proof)
    assert_every_bound_is_proved(study)
    assert study.runs["bound"].tolist() == [7.25, 7.25]
    assert study.runs["claimed_bound"].notna().all()
    assert study.evidence[0].bounding.stamp.certificate_hash is not None


def test_without_proofs_a_run_says_what_was_checked_and_keeps_nothing(tmp_path):
    study = study_in(tmp_path, methods=["hybrid", "cpsat"], proof=None)
    assert study.runs["status"].tolist() == ["optimal"] * 4
    assert study.runs["certified"].tolist() == [True, True, False, False]
    assert kept(tmp_path) == set()
    edit(tmp_path / "runs/cpsat/ft06/seed-0.json", certified=True)
    assert "changed after the run" in Comparison(tmp_path).damage[0]


def test_a_solver_that_cannot_show_its_work_is_noted(tmp_path):
    study = study_in(tmp_path, methods="cpsat")
    assert study.runs[["status", "bound"]].to_numpy().tolist() == [["feasible", 52]] * 2
    assert "reached 55" in study.runs["proof_note"][0]
    assert "2 runs (cpsat)" in study.notes[0]
    assert (study.evidence[0].certified_bound, kept(tmp_path)) == (55, {STRONG, WEAK})


@pytest.mark.parametrize(
    "damage",
    [
        Path.unlink,
        lambda path: path.write_bytes(path.read_bytes()[:-1]),
        lambda path: shutil.copy(path.with_name(WEAK.name), path),
    ],
)
def test_a_damaged_proof_certifies_nothing_and_is_made_again(folder, damage):
    damage(folder / STRONG)
    study, before = Comparison(folder), stored_runs(folder)
    assert study.runs["status"].tolist() == ["damaged", "damaged", "feasible", "feasible"]
    assert study.runs["best_certified_bound"].max() == 52
    assert study.damage[0].startswith(f"{folder / STRONG}: the proof is")
    with pytest.warns(UserWarning, match="is made again"):
        assert_every_bound_is_proved(study_in(folder))
    assert remade(folder, before) == {RUN, RUN.replace("seed-0", "seed-1")}


def test_a_run_cannot_disown_its_proof(folder):
    edit(folder / RUN, certificate_hash=None)
    assert "changed after the run" in Comparison(folder).damage[0]


def test_a_proof_goes_with_the_last_run_that_has_it(folder):
    terms = {"time_limit": 60, "proof": True}
    rehearse(folder, ["hybrid", "rule"], "ft06", ["hybrid"], arranged={"fresh": True}, **terms)
    assert kept(folder) == {WEAK}


def test_a_study_with_proofs_is_another_study(folder, tmp_path):
    with pytest.raises(InputError, match="started with --proofs"):
        study_in(folder, proof=False)
    plain = study_in(tmp_path / "plain", proof=False, only="rule", baseline=folder)
    assert any("--proofs" in note for note in plain.regression.notes)
    with pytest.raises(InputError, match="started without --proofs"):
        study_in(plain.folder)
    assert digest(plain.manifest) != digest(Comparison(folder).manifest)
    shutil.copy(plain.folder / "runs/rule/ft06/seed-0.json", folder / "runs/rule/ft06")
    assert "another run" in Comparison(folder).damage[0]


def test_the_study_file_asks_for_proofs(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text('instances = ["ft06"]\nproof = true')
    for given, wanted in ((None, True), (False, False)):
        assert manifest_of(assemble(file, None, {}, {"proof": given}))["proof"] is wanted
    file.write_text('instances = ["ft06"]\nproof = "yes"')
    with pytest.raises(InputError, match="true or false"):
        assemble(file, None, {}, {})


def test_a_bad_size_limit_is_refused_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setenv("JOBSHOP_PROOF_LIMIT", "much")
    with pytest.raises(InputError, match="JOBSHOP_PROOF_LIMIT"):
        study_in(tmp_path)


@pytest.mark.parametrize(("phase", "hangs"), [("searching", True), ("checking the proof", False)])
def test_a_long_check_is_no_hang(phase, hangs):
    ours, theirs = supervision.Pipe()
    terms = {"seed": 0, "workers": 1, "time_limit": 1, "iterations": None, "grace": 0}
    with (
        patch.object(supervision, "time") as clock,
        patch.object(supervision, "ProcessGroup") as group,
        patch.object(supervision.Supervisor, "_spawn", return_value=(group, ours)),
    ):
        group.process.poll.return_value, clock.monotonic.return_value = None, 0
        supervisor = supervision.Supervisor()
        supervisor.begin(Task(instance=SHOP, objective="makespan", method=None, **terms))
        theirs.send(phase)
        assert supervisor.poll() is None
        clock.monotonic.return_value = 1000
        assert (supervisor.poll() is not None) == hangs


def test_every_output_tells_the_two_kinds_of_optimum_apart(tmp_path, capsys):
    def run(value, bound, certified):
        status = Status.OPTIMAL if value == bound else Status.FEASIBLE
        return Outcome(status, value=value, bound=bound, certified=certified)

    results = {
        "both": {"a": [run(9, 9, False)], "b": [run(9, 9, True)]},
        "word": {"a": [run(9, 9, False)], "b": [run(9, 7, True)]},
        "open": {"a": ["crash"], "b": [run(9, 8, True)]},
    }
    fabricate(tmp_path, results, {"open": Reference(8, 8, "a paper")})
    with patch("hybrid.study.storage.audit.Audit._check_schedule"):
        assert main(["report", str(tmp_path), "--charts", "0", "--json"]) == 0
        document = json.loads(capsys.readouterr().out)
        assert main(["report", str(tmp_path), "--charts", "0"]) == 0
    keys = ("is_optimal", "certified", "best_certified_bound")
    bounds = [[case[key] for key in keys] for case in document["bounds"]]
    assert bounds == [[True, True, 9], [True, False, 7], [False, True, 8]]
    counts = {
        row["method"]: (row["proved"], row["certified_optima"]) for row in document["ranking"]
    }
    assert counts == {"a": (2, 0), "b": (1, 1)}
    runs = pd.read_csv(tmp_path / "runs.csv", dtype=str, keep_default_na=False)
    assert runs["certified"].tolist() == ["false", "true", "false", "true", "", "true"]
    page = (tmp_path / "report.html").read_text()
    assert "<b>1 of 2</b>of those optima" in page
    for text in (capsys.readouterr().out, page, (tmp_path / "tables/instances.md").read_text()):
        kinds = ("optimum, checked", "optimum, rests on the solver", "bound, checked")
        places = [text.index(kind) for kind in kinds]
        assert places == sorted(places)


@pytest.mark.slow
def test_the_command_gets_proofs_from_worker_processes(tmp_path):
    options = ["--seeds", "2", "--charts", "0", "--proofs", "--out", str(tmp_path)]
    assert main(["compare", "ft06", "--method", "hybrid", *options]) == 0
    assert_every_bound_is_proved(Comparison(tmp_path))
    assert kept(tmp_path) == {STRONG}
