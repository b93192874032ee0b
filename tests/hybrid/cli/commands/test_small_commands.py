from importlib.metadata import version
from pathlib import Path

import pytest

import jobshop
from hybrid.cli.app import COMMANDS
from jobshop.formats import instance_from_json
from jobshop.generators import KINDS, generate


def test_version(cli):
    assert cli("--version") == (0, f"hybrid-jobshop {version('hybrid-jobshop')}\n", "")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert command in cli("--help").out
    assert cli(command, "--help").out.startswith(f"Usage: jobshop {command}")


def test_list_shows_everything_by_default(cli):
    lines = [line.split() for line in cli("list").out.splitlines()]
    assert ["ta01", "15", "15", "225", "1231", "1231", "yes"] in lines
    assert {"ft06", "hybrid", "rule", "makespan"} <= {line[0] for line in lines if line}
    listed = cli("list --json").json
    assert all(row["summary"] for row in listed["methods"] + listed["objectives"])


def test_list_selects(cli):
    assert list(cli("list methods --json").json) == ["methods"]
    listed = cli("list ft TA0[12] --json").json["instances"]
    assert [row["name"] for row in listed] == ["ft06", "ft10", "ft20", "ta01", "ta02"]
    assert cli("list method").refused("'methods'")


def test_list_says_what_is_at_hand(cli, monkeypatch):
    monkeypatch.setenv("JOBSHOP_DATA", "data")
    monkeypatch.setenv("JOBSHOP_CACHE", "cache")
    never_read = ["data/ft10.png", "data/.old/ft10.txt"]
    for path in map(Path, ["data/deep/ft06.txt", "cache/instances/ft20.txt", *never_read]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    listed = cli("list ft ta01 --json").json["instances"]
    assert [row["name"] for row in listed if row["at_hand"]] == ["ft06", "ft20", "ta01"]


@pytest.mark.parametrize("kind", KINDS)
def test_generate_prints_or_writes_the_seeded_shop(cli, kind):
    words, expected = f"generate {kind} --jobs 3 --machines 4 --seed 5", generate(kind, 3, 4, 5)
    assert instance_from_json(cli(words).out) == expected
    written = cli(words, "--due-factor", "1.3", "-o", "shop.json", "--json").json
    assert written["operations"] == expected.operation_count
    assert jobshop.read("shop.json") == expected.with_due_dates("1.3")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("generate stagged", "'staged'"),
        ("generate --jobs 0", "number of jobs"),
        ("generate --due-factor 1.3 -o out.txt", "due"),
        ("convert ta01 out.docx", ".json"),
        ("convert ta01 out.txt --due-factor 1.3", "due"),
        ("convert shop.json shop.json", "overwrite the input"),
    ],
)
def test_nothing_is_written_after_bad_input(cli, shop, words, said):
    assert cli(words).refused(said)
    assert [path.name for path in Path().iterdir()] == ["shop.json"]


@pytest.mark.parametrize("name", ["out.json", "out.txt", "out.csv"])
def test_convert_keeps_the_shop(cli, name):
    assert cli("convert ta01", name).status == 0
    assert jobshop.read(name).fingerprint == jobshop.read("ta01").fingerprint


def test_replacing_due_dates_is_announced(cli, shop):
    shop(due_dates=[1, 2])
    assert "replaces" in cli("convert shop.json out.json --due-factor 2").err
    assert [job.due for job in jobshop.read("out.json").jobs] == [10, 10]
