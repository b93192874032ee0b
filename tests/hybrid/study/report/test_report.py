"""The command line and the page, on a study whose names try to be markup."""

import base64
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import quote
from xml.etree import ElementTree

import pytest

from hybrid.cli import main
from hybrid.study import Comparison
from hybrid.study.report.markup import to_latex, to_markdown
from hybrid.study.report.tables import TextTable
from jobshop import write
from tests.hybrid.study.support import ROOT, SHOP, fabricate

NAME = "=<script>alert(1)</script> $\\frac{ | 工場"
BROWSER = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
PROBE = """<iframe src="out/report.html" width="420" height="900"></iframe><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement;
  const links = [...page.querySelectorAll("a")];
  document.body.textContent = "PROBE" + JSON.stringify({
    drawn: [...page.images].map(image => image.naturalWidth > 0),
    overflows: root.scrollWidth > root.clientWidth,
    deadLinks: links.filter(link => !page.querySelector(link.hash)).length,
    scripts: page.scripts.length,
    name: encodeURI(page.querySelector("#summary-table td").textContent),
  });
};
</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write(replace(SHOP, name=NAME), folder / "shop.json")
    methods = ["--method", f"{ROOT}/examples/own_method.py:sample", "--method", "rule"]
    options = ["--param", "rule.rule=spt", "--seeds", "2", "--iterations", "40", "--parallel", "1"]
    command = ["compare", str(folder / "shop.json"), *methods, "--external", "<b>=false", *options]
    assert main([*command, "--out", str(folder / "out")]) == 0
    return folder / "out"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_self_contained_and_keeps_text_as_text(folder):
    page = Page(folder / "report.html")
    assert "script" not in page.tags
    assert NAME in page.text
    assert "<b> on " in page.text
    assert "too few runs to tell" in page.text
    assert all(source.startswith(("#", "data:")) for source in page.sources)
    drawings = [base64.b64decode(s.split(",")[1]) for s in page.sources if "svg+xml" in s]
    titles = " ".join(text for svg in drawings for text in ElementTree.fromstring(svg).itertext())
    for title in ("Quality profile", "Time profile", "Convergence", "best proved bound"):
        assert title in titles


def test_a_spreadsheet_would_run_no_name(folder):
    assert (folder / "runs.csv").read_text(encoding="utf-8").splitlines()[1].startswith("'=")


@pytest.mark.skipif(BROWSER is None, reason="no browser is installed")
def test_the_page_in_a_browser_at_the_width_of_a_phone(folder, tmp_path):
    probe = folder.parent / "probe.html"
    probe.write_text(PROBE)
    flags = ["headless", "no-sandbox", "disable-gpu", "allow-file-access-from-files", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update", "no-first-run"]
    flags += ["host-resolver-rules=MAP * ~NOTFOUND", f"user-data-dir={tmp_path}"]
    command = [BROWSER, *(f"--{flag}" for flag in flags), probe.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    assert json.loads(re.search(r"PROBE(\{.*\})", shown)[1]) == {
        "drawn": [True] * 6,
        "overflows": False,
        "deadLinks": 0,
        "scripts": 0,
        "name": quote(NAME, safe="=()/$"),
    }


def test_report_rebuilds_everything_from_the_stored_runs(folder, tmp_path, capsys):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "report.html").unlink()
    (copy / "runs.csv").unlink()
    assert main(["report", str(copy), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [failure["status"] for failure in document["failures"]] == ["crash", "crash"]
    for name in ("report.html", "runs.csv"):
        assert (copy / name).read_bytes() == (folder / name).read_bytes()
    assert Comparison(copy).manifest["methods"]["rule"]["parameters"]["rule"] == "spt"


@pytest.mark.parametrize(
    ("runs", "status", "said"),
    [
        ([5, 5, 5], 0, "No regression"),
        ([6, 6, 6], 1, "m is worse on x"),
        (["invalid"] * 3, 1, "invalid: m on x, seed 0"),
    ],
)
def test_a_baseline_sets_the_exit_status(tmp_path, capsys, runs, status, said):
    before = fabricate(tmp_path / "before", {"x": {"m": [5, 5, 5]}})
    now = fabricate(tmp_path / "now", {"x": {"m": runs}})
    assert main(["report", str(now), "--baseline", str(before), "--charts", "0"]) == status
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("runs", "status"), [([], 0), (["unsupported"], 0), (["internal-error"], 3)]
)
def test_a_study_with_no_schedule_still_has_a_report(tmp_path, runs, status):
    fabricate(tmp_path, {"x": {"a": [1], "b": [1], "c": [1]}})
    shutil.rmtree(tmp_path / "runs")
    if runs:
        fabricate(tmp_path, {"x": dict.fromkeys("abc", runs)})
    assert main(["report", str(tmp_path)]) == status
    assert "0 of " in Page(tmp_path / "report.html").text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "cpsta"], "Did you mean 'cpsat'"),
        (["--method", "rule", "--method", "rule"], "its own label"),
        (["--method", "rule", "--param", "rul=spt"], "no parameter 'rul'"),
        (["--param", "rule=spt"], "which method"),
        (["--external", "true"], "NAME=COMMAND"),
        (["--external", "x=./no-such-solver"], "is not there"),
        (["--method", "rule", "--only", "cpsat"], "no method 'cpsat'"),
        (["--method", "rule", "--match", "la*"], "no instance matches"),
        (["--method", "rule", "--baseline", "nowhere"], "no study here"),
        (["study.toml"], "stands alone"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["compare", "ta01", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_markdown_and_latex_escape_their_cells():
    table = TextTable(["Name", "Gap %"], [["a_b|\\x", "1"]], frozenset([1]), frozenset([(0, 1)]))
    assert to_markdown(table) == "| Name | Gap % |\n| --- | ---: |\n| a\\_b\\|\\\\x | **1** |\n"
    assert to_latex(table).splitlines()[2:5] == [
        r"Name & Gap \% \\",
        r"\midrule",
        r"a\_b\textbar{}\textbackslash{}x & \textbf{1} \\",
    ]
