"""Shipped studies, sweeps, scaling down, the table of means, and shops with every feature."""

import sys
from dataclasses import replace

import pytest

from hybrid import compare
from hybrid.cli import main
from hybrid.study import Comparison, external_method
from hybrid.study.design.assembly import assemble
from hybrid.study.design.shipped import shipped_studies
from hybrid.study.running.execution import execute
from hybrid.study.storage.manifest import manifest_of
from hybrid.study.storage.packing import pack
from hybrid.study.storage.records import Task
from jobshop import InputError, read, write
from jobshop.generators import generate
from tests.hybrid.study.support import fabricate

STUDY = """
time_limit = 60
instances = [
    { names = "ta0[1-4]", due_factor = [1.3, 1.5] },
    { generate = { kind = "chiang-fu", jobs = 4, spread = 2.5 }, time_limit = 300 },
]
[[methods]]
method = "rule"
params = { waiting = 1 }
sweep = { rule = ["atc", "spt"], look_ahead = [1, 2.5] }
[[methods]]
method = "anneal"
params = { rule = "mine.py:rule" }
iterations = 1000
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.mark.parametrize("name", shipped_studies())
def test_a_shipped_study_names_real_methods_and_parameters(name, request):
    if name.startswith(("paper-pmbga", "paper-doasa")):
        request.getfixturevalue("data_folder")
    manifest = manifest_of(assemble(name, None, {}, {}, every=100))
    assert len(manifest["methods"]) > 2
    assert all("built_in" in method for method in manifest["methods"].values())


def test_a_shipped_study_is_listed_and_can_be_copied(capsys, tmp_path):
    assert main(["list", "studies"]) == 0
    assert "paper-rule-memetic" in capsys.readouterr().out
    assert main(["compare", "paper-rule-memetic", "--show"]) == 0
    (tmp_path / "mine.toml").write_text(capsys.readouterr().out)
    copy = assemble(tmp_path / "mine.toml", None, {}, {})
    assert (len(copy.cases), copy.seeds, copy.time_limit) == (20, 5, 240)
    with pytest.raises(InputError, match="Did you mean 'paper-rule-memetic'"):
        assemble("paper-rule-memetik", None, {}, {})


def test_a_sweep_makes_every_combination(path):
    *swept, last = assemble(path, None, {}, {}).contenders
    assert len(swept) == 4
    assert swept[1].label == "rule rule=atc look_ahead=2.5"
    assert swept[1].params == {"waiting": 1, "rule": "atc", "look_ahead": 2.5}
    assert last.params == {"rule": f"{path.parent / 'mine.py'}:rule"}
    path.write_text(STUDY.replace("[1, 2.5]", "1"))
    with pytest.raises(InputError, match="list of values"):
        assemble(path, None, {}, {})


def test_scaling_keeps_the_proportions_and_the_due_factors(path):
    study = assemble(path, None, {}, {}, every=2, time_scale=0.1)
    labels = ["ta01@1.3", "ta01@1.5", "ta03@1.3", "ta03@1.5", "chiang-fu-4x20-s0-x2.5"]
    assert [case.label for case in study.cases] == labels
    assert [study.limits(case, study.contenders[0])[0] for case in study.cases] == [6] * 4 + [30]
    assert study.limits(study.cases[0], study.contenders[-1]) == (None, 100, None)
    assert assemble("ta01", None, {}, {}, time_scale=0.5).time_limit == 5
    for wrong in ({"every": 0}, {"time_scale": 0}, {"time_scale": float("nan")}):
        with pytest.raises(InputError):
            assemble(path, None, {}, {}, **wrong)


def test_means_are_taken_over_all_and_by_due_factor(tmp_path):
    values = {"a@1.3": [10, 30], "b@1.3": [50, 70], "a@2": [100, 100], "b@2": ["crash", "crash"]}
    means = Comparison(fabricate(tmp_path, {k: {"m": v} for k, v in values.items()})).means
    assert means["set"].tolist() == ["all", "due factor 1.3", "due factor 2"]
    assert means["instances"].tolist() == [3, 2, 1]
    assert means.iloc[1, 3:8].tolist() == [30, 40, 50, -100, 350]


@pytest.mark.slow
def test_the_cases_objective_replaces_a_methods_default():
    study = assemble(generate("chiang-fu", 5, 3), "rule-memetic", {}, {})
    (case,), packed = study.cases, pack(study.contenders[0], 0, remote=False)
    terms = {"seed": 0, "workers": 1, "time_limit": 0, "iterations": None, "grace": 0}
    task = Task(instance=case.instance, objective=case.objective, method=packed, **terms)
    assert '"weighted-tardiness"' in execute(task, lambda _: None).schedule


@pytest.mark.slow
def test_shops_with_orders_setups_and_sublots_can_be_compared(tmp_path):
    shops = [read("zhao-p1"), replace(generate("factory", 6), sublots=2)]
    for number, shop in enumerate(shops):
        write(shop, tmp_path / f"shop{number}.json")
    path = tmp_path / "study.toml"
    path.write_text('time_limit = 120\nbound_time_limit = 0\ninstances = ["shop*.json"]')
    command = f"{sys.executable} -m hybrid solve {{instance}} --method rule --output {{output}}"
    methods = [
        "rule",
        external_method("json", command),
        external_method("text", command, instance_format="standard"),
    ]
    study = compare(path, methods, seeds=1, out=tmp_path / "out", charts=2)
    assert study.runs["status"].tolist() == ["feasible", "feasible", "unsupported"] * 2
    assert study.runs.groupby("instance")["value"].nunique().tolist() == [1, 1]
