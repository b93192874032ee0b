"""Dates through the commands, the HTML chart, and names that would be code in some output."""

import csv
import json
import re
import shlex
import shutil
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import jobshop
from hybrid.gantt import save_gantt
from jobshop import Instance, Job, Operation, Option, Order, Schedule
from jobshop import ScheduledOperation as Row

ROOT = Path(__file__).parents[3]
NAMES = ["=1+1", "<script>", "</script><!--", "$x{$", "[red]"]
DATED = "--start 2027-01-04T06:00 --unit hours"
QUICK = "--method rule --quiet"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def count(self, wanted):
        return sum(tag == wanted for tag, _ in self.tags)

    @property
    def data(self):
        return json.loads(next(text for text in self.texts if text.startswith('{"machines"')))


@pytest.fixture
def dated():
    Path("shop.csv").write_text("job,machine,duration,due\na,m,2.5,2027-01-04 08:00\n")


def test_results_are_shown_as_dates(cli, dated):
    solved = cli(f"solve shop.csv {DATED} {QUICK} -o plan.xlsx --gantt plan.html")
    assert solved.facts["Times"] == "in hours since 2027-01-04 06:00"
    assert solved.facts["Ends"] == "2027-01-04 08:30"
    assert re.search(r"a +2027-01-04 08:30 +2027-01-04 08:00 +0.5", solved.out)
    header, row = openpyxl.load_workbook("plan.xlsx")["Jobs"].values
    assert row[header.index("completion date")] == datetime(2027, 1, 4, 8, 30)
    assert "2027-01-04 08:30" in Page("plan.html").texts
    checked = cli(f"validate shop.csv plan.xlsx {DATED} --gantt plan.svg")
    assert (checked.status, checked.err, checked.facts["Value"]) == (0, "", "0.5")
    assert ">07:00<" in Path("plan.svg").read_text()


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "validate {} x.csv",
        "bound {}",
        "arcs {} --upper-bound 9",
        "convert {} x.json",
        "compare {}",
    ],
)
def test_every_command_takes_a_start_and_a_unit(cli, dated, command):
    words = command.format("shop.csv")
    assert cli(words).refused("line 2", "--start", "--unit")
    assert cli(f"{words} --start 2027-01-04T06:20 --unit hours").refused("not exact in hours")


def test_a_study_file_takes_them_too(dated):
    from hybrid.study.design.study_file import read_study

    Path("study.toml").write_text(
        'start = 2027-01-04T06:00:00\nunit = "hours"\n'
        'instances = ["shop.csv", {names = "shop.csv", start = "2027-01-04", due_factor = 1}]\n'
        'methods = ["rule"]\n'
    )
    first, second = (case.instance for case in read_study(Path("study.toml")).cases)
    assert (first.jobs[0].due, second.calendar.start) == (2, datetime(2027, 1, 4))


def test_the_page_holds_setups_sublots_and_quotes_and_needs_nothing_else():
    job = Job("a", [Operation([Option("m", "0.1", 1)])], quantity=3, order="o")
    instance = Instance([job], orders=[Order("o", 1, 9, 1)], sublots=2)
    rows = [Row("a", 0, 1, quantity=1), Row("a", 0, "1.1", quantity=2)]
    save_gantt(instance, Schedule(rows, {"o": 1}), "plan.html")
    page = Page("plan.html")
    bars, jobs = page.data["bars"], page.data["jobs"]
    assert (bars["end"], bars["setup"], bars["parts"]) == (["1.1", "1.3"], [1, 0], [1, 2])
    assert (jobs["order"], jobs["due"], jobs["lateness"]) == (["o"], [1], ["0.3"])
    assert not any({"src", "href"} & attributes.keys() for _, attributes in page.tags)


def test_names_stay_text_in_a_schedules_outputs(cli, shop):
    shop([[(name, 1)] for name in NAMES], names=NAMES, due_dates=[0] * 5, name=NAMES[1])
    shown = cli(f"solve shop.json {DATED} {QUICK} -o plan.xlsx --gantt plan.html").out
    assert cli(f"solve shop.json {QUICK} -o plan.csv --gantt plan.svg").status == 0
    assert all(name in shown for name in NAMES)
    cells = [c for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for c in row]
    assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert all(cell.data_type != "f" for cell in cells)
    assert "'=1+1,0,'=1+1" in Path("plan.csv").read_text()
    page = Page("plan.html")
    assert (page.count("script"), page.data["jobs"]["name"]) == (2, NAMES)
    assert set(NAMES) <= set(page.texts)
    assert set(NAMES) <= set(ElementTree.parse("plan.svg").getroot().itertext())
    for path in ("plan.xlsx", "plan.csv"):
        assert cli(f"validate shop.json {path} {DATED}").status == 0


def test_names_stay_text_in_a_studys_outputs(cli):
    name = "=1+1 <script>$x{$[red]"
    jobshop.write(Instance.from_lists([[(name, 1)]], names=[name], name=name), "shop.json")
    Path("study.toml").write_text(
        f'instances = ["shop.json"]\nmethods = [{{method = "rule", label = "{name}"}}]\n'
        "seeds = 1\ntime_limit = 0.1\n"
    )
    outcome = cli("compare study.toml --out out --quiet")
    assert (outcome.status, name in outcome.out) == (0, True)
    with Path("out/runs.csv").open() as file:
        (run,) = csv.DictReader(file)
    assert run["instance"] == run["method"] == f"'{name}"
    latex = r"=1+1 \textless{}script\textgreater{}\$x\{\${[}red{]}"
    assert latex in Path("out/tables/summary.tex").read_text()
    assert name in Page("out/report.html").texts
    assert "<script>$" not in Path("out/report.html").read_text(encoding="utf-8")


def test_the_manuals_examples(cli):
    shutil.copytree(ROOT / "examples", "examples")
    text = (ROOT / "docs/reference/spreadsheets.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?s)```(\w+)\n(.*?)```", text)
    assert {language for language, _ in blocks} == {"sh", "python", "csv"}
    for language, body in blocks:
        if language == "python":
            exec(body, {})
        elif language == "csv":
            Path("example").write_text(body)
            assert (jobshop.read_schedule if "start" in body else jobshop.read)("example")
        else:
            for line in body.replace("\\\n", "").splitlines():
                assert cli("", *shlex.split(line)[1:]).status == 0, line
