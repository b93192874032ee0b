"""The reading options on the commands, and `convert` with schedules."""

import io
import sys
from pathlib import Path

import pytest

import jobshop
from hybrid.study.design.assembly import assemble
from tests import foreign_layouts as layouts

SHOP = [[[(0, 3)], [(1, 2)]], [[(1, 4)], [(0, 1)]]]
AMBIGUOUS = "2 3\n1 1 2 3\n1 1 0 5\n"


@pytest.mark.parametrize(
    "command",
    [
        "solve both",
        "validate both plan.json",
        "bound both",
        "arcs both --upper-bound 9",
        "convert both out.json",
        "compare both",
        "check-propagator mine:rule --instance both",
    ],
)
def test_every_command_takes_the_reading_options(cli, command):
    Path("both").write_text(AMBIGUOUS)
    assert cli(command).refused("--format standard or --format fjs")
    assert cli(command, "--format", "pyjobshop").refused("not valid JSON")
    assert cli(command, "--format", "standrad").refused("'standard'")
    assert cli(command, "--encoding", "klingon").refused("no encoding")


def test_a_study_file_names_formats_and_parts_beside_itself():
    Path("study").mkdir()
    Path("study/both").write_text(AMBIGUOUS)
    Path("study/lib").write_text(layouts.orlib(a=SHOP, b=SHOP[:1]))
    Path("study/s.toml").write_text('instances = ["lib:b", {names = "both", format = "standard"}]')
    cases = assemble("study/s.toml", None, {}, {}).cases
    assert [(case.label, case.instance.operation_count) for case in cases] == [
        ("b", 2),
        ("both", 4),
    ]


def test_a_schedule_comes_from_standard_input_in_a_named_format(cli, shop, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"0 1\n1 0\n")))
    assert cli("validate shop.json - --schedule-format optimizizer --json").json["value"] == 6


def test_a_collection_is_not_overwritten_by_one_of_its_instances(cli):
    Path("lib.txt").write_text(layouts.orlib(a=SHOP, b=SHOP))
    assert cli("convert lib.txt:a lib.txt").refused("overwrite the input")


def test_a_schedule_converts_both_ways(cli, shop, plan):
    plan([[0, 4], [0, 4]], value=6)
    assert "no claims" in cli("convert plan.json plan.csv").err
    assert cli("convert plan.csv back.json --json").json == {
        "output": "back.json",
        "operations": 4,
        "ignored": [],
    }
    rows = jobshop.read_schedule("plan.json").operations
    assert jobshop.read_schedule("back.json").operations == rows
    assert cli("convert plan.json plan.fjs").refused("a schedule cannot be written")
    assert cli("convert plan.json x.csv --due-factor 2").refused("do not change a schedule")


def test_machine_orders_get_their_times_from_the_instance(cli, shop):
    Path("orders").write_text("0 1\n1 0\n")
    assert cli("convert orders out.csv --instance shop.json").status == 0
    rows = jobshop.read_schedule("out.csv").operations
    assert sorted((row.job, row.start) for row in rows) == [("0", 0), ("0", 4), ("1", 0), ("1", 4)]
    Path("orders").write_text("1 0\n0 1\n")
    assert cli("convert orders bad.csv --instance shop.json").refused("no times")
    Path("own").write_bytes(layouts.as_bytes(layouts.jobshoplib_schedule(SHOP)))
    assert cli("convert own bad.csv").refused("--instance")
    assert cli("convert own out.json").status == 0
    assert cli("validate shop.json out.json --json").json["value"] == 10


def save_flow_time_shop():
    """Its least total flow time is 11, and its least makespan 6."""
    document = layouts.pyjobshop(SHOP) | {"objective": {"weight_total_flow_time": 1}}
    Path("flow.json").write_bytes(layouts.as_bytes(document))


def test_a_files_own_objective_is_the_default_everywhere(cli, plan):
    save_flow_time_shop()
    plan([[0, 4], [0, 4]])
    quick = "--time-limit 0 --workers 1 --json"
    for command in (f"solve flow.json {quick}", f"bound flow.json {quick}"):
        assert cli(command).json["objective"] == "weighted-flow-time"
    assert cli("validate flow.json plan.json --json").json["value"] == 11
    assert cli("validate flow.json plan.json --objective makespan --json").json["value"] == 6
    assert assemble("flow.json", ["rule"], {}, {}).cases[0].objective == "weighted-flow-time"
    paper = jobshop.Method("paper", lambda *_: None, default_objective="makespan")
    assert paper.objective_on(jobshop.read("flow.json")).name == "weighted-flow-time"


def test_an_objective_is_not_lost_in_a_conversion(cli):
    save_flow_time_shop()
    assert cli("convert flow.json ours.json").status == 0
    assert jobshop.read("ours.json").objective == "weighted-flow-time"
    for target in ("out.csv", "out.xlsx", "out.txt", "out.fjs"):
        assert cli("convert flow.json", target).refused("cannot hold an objective")
    assert "only JSON" in cli("convert flow.json out.csv --objective weighted-flow-time").err
    Path("ours.json").write_text(Path("ours.json").read_text().replace("-flow-", "-flaw-"))
    assert cli("solve ours.json").refused("ours.json", "Did you mean 'weighted-flow-time'")


def test_a_faulty_instance_is_not_taken_for_a_schedule(cli):
    Path("shop.csv").write_text("job,operation,machine,duration\na,1,saw,-3\n")
    assert cli("convert shop.csv out.json").refused("negative")
