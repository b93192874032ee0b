"""Golden values in place of a baseline folder, and JUnit reports."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import jobshop
from hybrid import compare
from hybrid.cli import main
from hybrid.study import Comparison
from jobshop import InputError
from tests.hybrid.study.support import SHOP, overlaps, raises, sampler, serial

NAME = "a <b> & \x07"


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    out = tmp_path_factory.mktemp("studies")
    terms = {"seeds": 3, "evaluations": 50, "charts": 0}
    methods = {"good": sampler, "worse": serial, "wrong": overlaps, "broken": raises}
    return {
        name: str(compare(SHOP, {NAME: method}, out=out / name, **terms).folder)
        for name, method in methods.items()
    }


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(folder, *words):
    return main(["report", folder, "--charts", "0", "--baseline", "golden.json", *words])


def cases():
    """Each test case's name, with the tag and the message of what it holds."""
    root = ElementTree.parse("junit.xml").getroot()
    assert int(root.get("tests")) == len(root.findall(".//testcase"))
    assert int(root.get("failures")) == len(root.findall(".//failure"))
    return {
        case.get("name"): [(child.tag, child.get("message")) for child in case]
        for case in root.iter("testcase")
    }


def test_a_golden_file_gates_like_its_folder_and_the_flag_updates_it(studies, capsys):
    assert report(studies["good"]) == 2
    assert "--update-baseline" in capsys.readouterr().err
    assert report(studies["good"], "--update-baseline") == 0
    text = Path("golden.json").read_text()
    assert len(text) < 400
    assert json.loads(text)["runs"][0]["values"] == [7, 7, 7]
    for folder in studies.values():
        by_file, by_folder = (
            Comparison(folder, b).regression for b in ("golden.json", studies["good"])
        )
        assert (by_file.failures, by_file.notes) == (by_folder.failures, by_folder.notes)
    assert report(studies["good"], "--junit", "junit.xml") == 0
    assert cases() == {"tiny": [], "all instances": []}
    assert report(studies["worse"], "--junit", "junit.xml") == 1
    assert "is worse on tiny (median 10, was 7)" in cases()["tiny"][0][1]
    assert [report(studies[name], "--update-baseline") for name in ("wrong", "broken")] == [1, 1]
    assert Path("golden.json").read_text() == text
    assert report(studies["worse"], "--update-baseline") == report(studies["worse"]) == 0


def test_compare_writes_golden_values_too():
    terms = {"seeds": 1, "iterations": 10, "charts": 0, "baseline": "golden.json"}
    assert compare(SHOP, sampler, update_baseline=True, **terms).regression.passed
    assert not compare(SHOP, serial, **terms).regression.passed


def test_without_a_baseline_junit_shows_the_failed_runs(studies):
    assert main(["report", studies["wrong"], "--charts", "0", "--junit", "junit.xml"]) == 0
    assert "invalid" in cases()["tiny"][0][1]


def test_no_other_file_is_replaced(studies, capsys):
    jobshop.write(SHOP, "golden.json")
    assert report(studies["good"], "--update-baseline") == 2
    assert "not a file of golden values" in capsys.readouterr().err
    assert report(studies["good"], "--junit", "golden.json") == 2
    assert jobshop.read("golden.json") == SHOP
    assert (
        main(["report", studies["good"], "--baseline", studies["worse"], "--update-baseline"]) == 2
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "version 2"),
        ("[7, 7, 7]", '[7, "7", 7]', r"runs\[0\].values\[1\]"),
        ("[7, 7, 7]", "7", "Write it as a list"),
        ('"workers": 1', '"workers": "1"', "'workers' is text"),
        ('"evaluations"', '"evaluation"', "unknown"),
    ],
)
def test_a_damaged_golden_file_is_refused(studies, old, new, words):
    report(studies["good"], "--update-baseline")
    Path("golden.json").write_text(Path("golden.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"golden.json.*{words}"):
        Comparison(studies["good"], "golden.json")


def test_validate_writes_junit():
    jobshop.write(SHOP, "shop.json")
    command = ["validate", "shop.json", "plan.json", "--junit", "junit.xml"]
    assert main(command) == 2
    assert cases()["input"][0][0] == "error"
    jobshop.write(overlaps(SHOP), "plan.json")
    assert main(command) == 1
    assert cases()["valid"][0][0] == "failure"
    jobshop.write(serial(SHOP), "plan.json")
    assert (main(command), cases()) == (0, {"valid": []})
    assert main([*command, "--max-gap", "some"]) == 2
    assert list(cases()) == ["input"]
    assert main([*command, "--max-gap", "5"]) == 1
    assert cases()["valid"] == []
    assert "too far from optimal" in cases()["gap"][0][1]
