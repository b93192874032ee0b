from pathlib import Path

import pytest

from cpmodels.bounds.quick import quick_bounds
from hybrid.portfolio import bound_table

pytestmark = pytest.mark.usefixtures("shop")


def test_the_saved_certificate_validates_until_it_is_edited(cli):
    outcome = cli("bound shop.json --json --output proof.json")
    assert outcome.status == 0
    assert [outcome.json[key] for key in ("bound", "source", "certified")] == [
        6,
        "one-machine",
        True,
    ]
    assert cli("validate shop.json proof.json --json").json["bound"] == 6
    assert cli("validate ta01 proof.json").status == 1
    proof = Path("proof.json")
    proof.write_text(proof.read_text().replace('"bound": 6', '"bound": 7'))
    assert cli("validate shop.json proof.json").status == 1


def test_a_weaker_certificate_is_pointed_out(cli, monkeypatch):
    def searching(run):
        quick_bounds(run)
        run.prove(1200, "cp-sat")
        return ["cp-sat", "propagation"]

    monkeypatch.setattr(bound_table, "work_on_sources", searching)
    outcome = cli("bound ta01 --output proof.json")
    assert outcome.facts["Bound"].startswith("1200 (cp-sat; rests on")
    assert "added nothing" in outcome.out
    assert "weaker than the best bound, 1200" in outcome.err


def test_bad_input_is_refused_before_any_work(cli):
    assert cli("bound shop.json --output nowhere/proof.json").refused("folder")
    assert cli("bound shop.json --output shop.json").refused("overwrite")
    assert cli("bound shop.json --time-limit -1").refused("time limit")
    assert cli("bound shop.json --objective tardy-jobs").refused("--due-factor")
