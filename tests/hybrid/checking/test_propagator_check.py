import inspect
import json
import re
import shlex
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest

from cpmodels import propagators
from cpmodels.machine import fail, lower_end
from hybrid import arcs, check_propagator, solve
from hybrid.cli import main
from jobshop import InputError
from jobshop.generators import generate
from tests.oracles import OFF_BY_ONE
from validation import validate

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("name", propagators.__all__)
def test_built_in_rules_pass(name):
    check = check_propagator(f"cpmodels.propagators:{name}", trials=150, instances=[])
    assert check.sound
    assert check.deductions or name in ("precedences", "pairs", "overload")


@pytest.mark.parametrize(("name", "right", "wrong"), OFF_BY_ONE)
def test_an_off_by_one_is_caught_and_shrunk(name, right, wrong):
    source = inspect.getsource(getattr(propagators, name))
    assert source.count(right) == 1
    space = dict(vars(propagators))
    exec(source.replace(right, wrong), space)
    found = check_propagator(space[name], instances=[]).counterexample
    assert validate(found.instance, found.schedule, found.objective).value <= found.upper_bound
    assert found.instance.operation_count <= 5


def test_the_deduction_is_given_in_real_time_when_made_in_the_mirror():
    def mirror_only(machine):
        if machine.earliest[0] < 0:
            lower_end(machine, 0, machine.latest[0] - 1)

    found = check_propagator(mirror_only, instances=[]).counterexample
    job, step, time = re.fullmatch(
        r"job (.) operation (.) starts at (.+) or later", found.deduction
    ).groups()
    starts = {(row.job, row.operation): row.start for row in found.schedule.operations}
    assert found.mirrored
    assert starts[job, int(step)] < int(time)


def test_a_bound_from_a_users_rule_is_only_a_claim():
    shop = generate("random", 6, 6, seed=1).with_due_dates("1.1")
    settings = {"method": "branch-and-bound", "workers": 2}
    honest = solve(shop, params={"propagator": "edge_finding,not_first"}, **settings)
    misled = solve(shop, params={"propagator": fail}, **settings)
    assert honest.status == "optimal"
    assert misled.claimed_bound == misled.value > honest.value >= misled.bound
    within = arcs(shop, upper_bound=honest.value, propagators=[lambda machine: None]).solve()
    assert within.value == honest.value


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda machine: 1 / 0, r"test_propagator_check.py, line \d+: .* ZeroDivisionError"),
        (lambda machine: False, "returned a bool"),
        (lambda machine: machine.earliest.fill(0), "read-only.*raise_start"),
        (lambda: None, r"rule\(machine\)"),
        ("edge-finding", "Did you mean 'edge_finding'"),
        ("math:pi", "not a propagator"),
    ],
)
def test_a_broken_rule_gets_one_message(rule, message):
    with pytest.raises(InputError, match=message):
        check_propagator(rule, instances=[])


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch, capsys):
    page = "guides/propagator.md"
    (first_try, compiling, _), (mend,) = blocks(page, "python"), blocks(page, "diff")
    wrong, right = (line[1:] for line in mend.splitlines())
    commands = [
        shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines()
    ]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    Path("energy.py").write_text(first_try)
    assert main(commands[0]) == 1
    assert blocks(page, "text")[0].splitlines()[1][:20] in capsys.readouterr().out

    del sys.modules["energy"]
    Path("energy.py").write_text(first_try.replace(wrong, right) + compiling)
    assert main([*commands[1], "--trials=200", "--json"]) == 0
    rows = {row["rules"]: row for row in json.loads(capsys.readouterr().out)["strength"]}
    plain, ours = rows["pairs alone"], rows["yours: energy:fast_energy"]
    assert all(ours[column] > plain[column] for column in ("arcs", "windows", "root_bound"))
    assert ours["nodes"] < plain["nodes"]
    assert [main(command) for command in commands[2:5]] == [0, 0, 0]
    del sys.modules["energy"]


@pytest.mark.slow
def test_the_tutorials_rules_on_the_objective(tmp_path, monkeypatch, capsys):
    page = "guides/propagator.md"
    lines = "".join(blocks(page, "sh")).splitlines()
    generating, check, search, example, study = (shlex.split(c)[1:] for c in lines[-8:-3])
    shutil.copytree(DOCS.parent / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.delitem(sys.modules, "queue_cost", raising=False)
    Path("costs.py").write_text(source := blocks(page, "python")[-1])
    Path("short.py").write_text(source.replace("[*pairs, *shop.last]", "pairs"))
    assert main(generating) == 0
    for command in (check, example):
        capsys.readouterr()
        assert main([*command, "--trials=200", "--json"]) == 0
        plain, *_, ours, _ = json.loads(capsys.readouterr().out)["strength"]
        assert (ours["root_bound"] > plain["root_bound"]) == (command is example)
    assert main(["check-propagator", "short:one_must_wait"]) == 1
    assert "a reason does not imply its deduction" in capsys.readouterr().out
    assert main(search) == 0
    # The bound is only a claim, unless the checker has confirmed it.
    said = capsys.readouterr().out
    assert "which rests on your code" in said or "have both passed the validator" in said
    assert main([*study, "--every=10", "--charts=0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ranking"][0]["method"] == "queue cost"
    for module in ("costs", "short", "queue_cost"):
        del sys.modules[module]


@pytest.mark.usefixtures("data_folder")
def test_the_tutorials_result_for_a_referee(tmp_path, monkeypatch, capsys):
    page = "guides/propagator.md"
    convert, prove, check = map(shlex.split, blocks(page, "sh")[-1].splitlines())
    monkeypatch.chdir(tmp_path)
    assert main(convert[1:]) == main(prove[1:]) == 0
    capsys.readouterr()
    assert import_module(check[2]).main(check[3:]) == 0
    assert capsys.readouterr().out == blocks(page, "text")[-1]


def test_the_reference_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    space = {}
    for block in blocks("algorithms/propagation.md", "python"):
        exec(block, space)
    assert space["result"].status == "optimal"
