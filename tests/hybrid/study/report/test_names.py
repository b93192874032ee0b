"""Long and Japanese names, on the terminal and in the charts."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len
from rich.console import Console

from hybrid import compare
from hybrid.cli import main
from hybrid.cli.output.study_progress import StudyDisplay
from hybrid.study.running.runner import StudyProgress
from hybrid.study.storage.records import Outcome, RunKey, Status
from jobshop import Instance
from tests.hybrid.study.support import serial

LABELS = ["A" + "W" * 300, "B" + "W" * 300, "遺伝的アルゴリズム" * 30]
# No font has a letter that Unicode has not assigned.
MACHINE = "旋盤\u0378"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    shop = replace(Instance.from_lists([[(MACHINE, 3)], [(MACHINE, 2)]]), name="工場" * 150)
    out = tmp_path_factory.mktemp("names")
    return compare(shop, dict.fromkeys(LABELS, serial), seeds=1, parallel=1, out=out).folder


def test_the_tables_stay_narrow_and_only_a_missing_font_warns(folder, capsys):
    assert main(["report", str(folder)]) == 0
    printed = capsys.readouterr()
    tables = printed.out.partition("Report:")[0]
    assert max(map(cell_len, tables.splitlines())) < 140
    assert all("PDF charts show boxes" in line for line in printed.err.splitlines())


def test_the_charts_keep_the_letters_and_tell_the_names_apart(folder):
    sources = re.findall(
        r'src="data:image/(.*?);base64,(.*?)"', (folder / "report.html").read_text("utf-8")
    )
    assert [media for media, _ in sources] == ["svg+xml"] * 6
    overview, *_, gantt = (
        " ".join(ElementTree.fromstring(base64.b64decode(data)).itertext()) for _, data in sources
    )
    assert all(start in overview for start in ("AW", "BW", "遺伝的"))
    assert MACHINE in gantt


@pytest.mark.parametrize("label", LABELS[1:], ids=["long", "japanese"])
def test_the_progress_bar_keeps_its_count(label):
    display, screen = StudyDisplay(quiet=True), Console(width=80)
    display.update(StudyProgress(0, 9))
    display.update(StudyProgress(5, 9, RunKey("x", label, 0), Outcome(Status.FEASIBLE)))
    with screen.capture() as captured:
        screen.print(display.bar.get_renderable())
    (line,) = captured.get().splitlines()
    assert "5/9" in line
    assert label[:9] in line
