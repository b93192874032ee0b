"""`--proof`, and what `validate` makes of a proof's file."""

import gzip
import io
import json
import os
import sys
from pathlib import Path

import pytest

import jobshop
from hybrid import proving
from jobshop.generators import generate


@pytest.fixture(autouse=True)
def _shop():
    jobshop.write(generate("random", 6, 6, seed=1).with_due_dates("1.1"), "shop.json")


@pytest.fixture
def proof(cli):
    assert cli("solve shop.json --proof shop.proof").status == 0
    return Path("shop.proof").read_bytes()


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_the_bound_is_what_the_file_proves(cli, command):
    found = cli(f"{command} shop.json --proof shop.proof --json").json
    checked = cli("validate shop.json shop.proof --json")
    assert found["certified"]
    assert checked.status == 0
    wanted = {"valid": True, "objective": "weighted-tardiness", "bound": found["bound"]}
    assert checked.json.items() >= (wanted | {"violations": []}).items()
    facts = cli(f"{command} shop.json --proof shop.proof").facts
    assert facts["Proof"] == f"shop.proof proves the bound {found['bound']}"


def test_the_summary_says_which_kind_of_optimum_it_is(cli, monkeypatch):
    assert cli("solve shop.json").facts["Optimum"].startswith("checked")
    assert cli("solve shop.json --method cpsat").facts["Optimum"].startswith("not checked")
    assert "Optimum" not in cli("solve shop.json --method rule").facts
    monkeypatch.setattr(proving, "_WORDS_IN_A_SECOND", 0)
    assert cli("bound shop.json").facts["Optimum"].startswith("not checked")


def test_a_weaker_proof_is_explained_and_its_schedule_still_reads(cli):
    outcome = cli("solve shop.json --method cpsat --proof weak.proof -o plan.json")
    assert "cannot show its work" in outcome.facts["Note"]
    saved = json.loads(Path("plan.json").read_text())
    assert saved["proof_note"] == outcome.facts["Note"]
    assert cli("validate shop.json weak.proof --json").json["bound"] == saved["bound"]
    assert cli("validate shop.json plan.json").status == 0


def test_a_proof_as_a_json_certificate(cli):
    found = cli("bound shop.json -o certificate.json --json").json
    document = json.loads(Path("certificate.json").read_text())
    assert (document["version"], document["kind"]) == (2, "proof")
    assert cli("validate shop.json certificate.json --json").json["bound"] == found["bound"]
    Path("greedy.json").write_text(json.dumps(document | {"bound": found["bound"] + 1}))
    assert cli("validate shop.json greedy.json").status == 1
    Path("cut.json").write_text(json.dumps(document | {"proof": document["proof"][:-3]}))
    assert cli("validate shop.json cut.json").refused("base64")


def test_arcs_and_their_absence(cli):
    optimum = cli("solve shop.json --json").json["value"]
    words = "arcs shop.json --level exact --proof arcs.proof --json --upper-bound"
    found, checked = cli(words, optimum).json, cli("validate shop.json arcs.proof --json").json
    assert found["certified"]
    assert (checked["valid"], checked["bound"], checked["upper_bound"]) == (True, None, optimum)
    assert checked["fixed"] == found["fixed"]
    assert f"has its {len(found['fixed'])} arcs" in cli("validate shop.json arcs.proof").out
    assert cli(words, optimum - 1).json["infeasible"]
    assert cli("validate shop.json arcs.proof --json").json["bound"] == optimum


def test_arcs_without_room_for_a_proof_are_still_saved(cli, monkeypatch):
    monkeypatch.setenv("JOBSHOP_PROOF_LIMIT", "0")
    outcome = cli("arcs shop.json --level shaving --proof arcs.proof -o arcs.json")
    assert outcome.status == 2
    assert "arcs.proof: the file was not written: the log reached its limit" in outcome.err
    assert not json.loads(Path("arcs.json").read_text())["certified"]
    assert not Path("arcs.proof").exists()


@pytest.mark.parametrize("command", ["solve", "bound", "arcs"])
def test_the_path_is_checked_before_the_work(cli, command):
    assert cli(f"{command} shop.json --proof gone/x").refused("folder does not exist")
    assert cli(f"{command} shop.json --proof shop.json").refused("overwrite the input")
    assert cli(f"{command} shop.json --proof x.json -o x.json").refused("another output")


def test_a_proof_is_no_instance_or_schedule(cli, proof):
    assert cli("solve shop.proof").refused("this is a proof")
    assert cli("solve shop.json --start-from shop.proof").refused("this is a proof")


def test_a_proof_that_cannot_be_saved_costs_nothing_else(cli, monkeypatch):
    def full_disk(*_):
        raise jobshop.InputError("cannot write the file (No space left on device)")

    monkeypatch.setattr("hybrid.cli.commands.solve.write_certificate", full_disk)
    outcome = cli("solve shop.json --proof shop.proof -o plan.json --gantt plan.html --quiet")
    assert (outcome.status, len(outcome.err.splitlines())) == (2, 1)
    assert (outcome.facts["Schedule"], outcome.facts["Chart"]) == ("plan.json", "plan.html")


def test_a_proof_may_be_unpacked_or_piped(cli, proof, monkeypatch):
    Path("text").write_bytes(gzip.decompress(proof))
    assert cli("validate shop.json text").status == 0
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(proof)))
    assert cli("validate shop.json -").status == 0


def test_a_violation_names_the_first_step_that_fails(cli, proof):
    lines = gzip.decompress(proof).splitlines(keepends=True)
    number = next(k for k, line in enumerate(lines) if line.startswith(b"n"))
    lines[number] = lines[number].split(b":")[0] + b":\n"
    Path("bad.proof").write_bytes(b"".join(lines))
    outcome = cli("validate shop.json bad.proof --json")
    assert (outcome.status, outcome.json["valid"], outcome.json["bound"]) == (1, False, None)
    assert outcome.json["violations"][0]["message"].startswith(f"line {number + 1}:")
    assert "another instance" in cli("validate shop.json shop.proof --due-factor 2").out


def test_a_damaged_file_gets_one_message(cli, proof, monkeypatch):
    text = gzip.decompress(proof)
    first, flipped = text[: text.index(b"\n") + 1], bytes([proof[-6] ^ 1])
    cases = [
        (proof[:-9], "cut short"),
        (proof[: len(proof) // 2], "cut short"),
        (proof[:20], "bad.proof"),
        (proof[:-6] + flipped + proof[-5:], "damaged"),
        (proof + b"more", "damaged"),
        (text[:-4], "cut short"),
        (first, "cut short"),
        (text.replace(b"\n", b"\r\n"), "carriage returns"),
        (text.replace(b'"version": 1', b'"version": 2'), "version 2"),
        (text.replace(b'"bound"', b'"bond"'), "line 1"),
        (text.replace(b"}", b"", 1), "line 1"),
        (gzip.compress(first + b"d" * (2**26 + 2**20), 1), "far more text"),
        (gzip.compress(first) + gzip.compress(b"d c0\n" * 2**20) * 40, "far more text"),
    ]
    for content, words in cases:
        Path("bad.proof").write_bytes(content)
        assert cli("validate shop.json bad.proof").refused("bad.proof", words), words
    monkeypatch.setenv("JOBSHOP_PROOF_LIMIT", "1")
    os.truncate("shop.proof", 10**6 + 1)
    assert cli("validate shop.json shop.proof").refused("larger than the limit of 1 MB")
