"""Tables that say more than routes and times: each gets its own answer, or is refused by name."""

import shutil
from pathlib import Path

import pytest

SOLVE = "--objective makespan --time-limit 20 --workers 1 --method cpsat --json"


@pytest.fixture(autouse=True)
def _beside_the_tables(tmp_path):
    shutil.copytree(Path(__file__).parent / "tables", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("file", "optimum"),
    [("predecessor-column.csv", 51), ("jobs-sheet.xlsx", 74), ("machine-list.csv", 39)],
)
def test_what_can_be_modelled_is_read(cli, file, optimum):
    answer = cli(f"solve {file} {SOLVE} --output plan.xlsx").json
    assert (answer["value"], answer["status"]) == (optimum, "optimal")
    assert cli(f"validate {file} plan.xlsx").status == 0


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "bound {}",
        "arcs {} --upper-bound 99",
        "convert {} out.json",
        "validate {} running-numbers.csv",
        "compare {} --method rule",
    ],
)
def test_what_cannot_is_refused_by_name(cli, command):
    assert cli(command.format("job-predecessor.csv")).refused("line 3", "--ignore predecessor")
    Path("cooling.csv").write_text("job,machine,duration,cooling time\na,saw,3,6\n")
    assert cli(command.format("cooling.csv")).refused("line 1", '--ignore "cooling time"')


def test_a_column_is_dropped_on_request_and_listed(cli):
    outcome = cli("convert move-time.csv out.json --json --ignore", "move time", "--ignore", "lag")
    assert outcome.json["ignored"] == ["move time"]
    assert outcome.err == "Note: there is no column or sheet 'lag' to ignore.\n"
    assert "without 'move time'" in cli("convert move-time.csv out.csv --ignore move_time").out


def test_a_refused_shop_with_starts_is_not_converted_as_a_schedule(cli):
    Path("both.csv").write_text("job,operation,machine,duration,start,lag\na,0,m,1,0,4\n")
    assert cli("convert both.csv out.json").refused("--ignore lag")


@pytest.mark.parametrize(
    ("name", "valid"), [("completion-column", False), ("running-numbers", True)]
)
def test_a_schedules_table_gets_the_right_verdict(cli, name, valid):
    assert cli(f"validate {name}.shop.csv {name}.csv --json").json["valid"] is valid


def test_ignore_also_reaches_a_schedules_table(cli):
    command = "validate completion-column.shop.csv completion-column.csv --ignore completion_time"
    outcome = cli(command)
    assert outcome.status == 0
    assert "no column or sheet" not in outcome.err
    assert "no column or sheet 'lag'" in cli(f"{command} --ignore lag").err
