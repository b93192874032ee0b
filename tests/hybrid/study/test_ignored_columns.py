"""What a study leaves out of its instances' files, on request or with a notice."""

import json
from pathlib import Path

import pytest

from hybrid import compare
from hybrid.cli import main
from hybrid.study.design.assembly import assemble
from jobshop import UnsupportedError
from tests.hybrid.study.support import InstantPool

FILES = {
    "moves.csv": "job,machine,duration,hold time,colour\na,saw,3,6,red\na,mill,2,1,red\n",
    "plain.csv": "job,machine,duration\na,saw,3\n",
    "top.toml": 'ignore = "hold time"\ninstances = ["moves.csv", "plain.csv"]',
    "set.toml": 'instances = [{ names = "moves.csv", ignore = ["hold time"] }, "plain.csv"]',
    "bare.toml": 'instances = ["moves.csv", "plain.csv"]',
}
pytestmark = pytest.mark.filterwarnings("ignore:These columns are ignored")


@pytest.fixture(autouse=True)
def _beside_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hybrid.study.run_study._pool", lambda *_: InstantPool())
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    "arguments",
    [
        ["moves.csv", "plain.csv", "--ignore", "hold time"],
        ["bare.toml", "--ignore", "hold time"],
        ["top.toml"],
        ["set.toml"],
    ],
)
def test_what_was_left_out_is_listed_by_instance(capsys, arguments):
    options = ["--method", "rule", "--out", "out", "--charts", "0", "--json"]
    assert main(["compare", *arguments, *options]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["ignored"] == {"moves": ["hold time", "colour"]}
    assert "no column or sheet" not in printed.err
    assert main(["report", "out", "--charts", "0"]) == 0
    assert "Left out of moves: 'hold time', 'colour'." in capsys.readouterr().out
    assert "Left out of moves" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("source", ["moves.csv", "bare.toml"])
def test_in_python(source):
    with pytest.raises(UnsupportedError, match='--ignore "hold time"'):
        compare(source, "rule", out="out")
    study = compare(source, "rule", ignore="hold time", out="out", charts=0)
    assert study.notes == ["Left out of moves: 'hold time', 'colour'."]


@pytest.mark.parametrize("source", ["moves.csv", "top.toml"])
def test_a_name_that_no_file_has_gets_a_notice(source):
    with pytest.warns(UserWarning, match="no column or sheet 'lag'|These columns") as notices:
        assemble(source, "rule", {"ignore": ["hold time", "lag"]}, {})
    assert sum("no column or sheet" in str(each.message) for each in notices) == 1
