"""The commands under constraints: no schedule, replanning, charts, workbooks and studies."""

import csv
import json
import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import jobshop
from hybrid.gantt import gantt_figure
from jobshop import Instance, Job, Operation, Option, Resource, Shifts

BOOTH = Resource("booth", changeovers={"white": {"red": 2}}, shifts=Shifts(24, [(0, 8)]))
WHITE = Job("white", [Operation([Option("booth", 3)]), Operation([Option("oven", 4)])], deadline=9)
RED = Job("red", [Operation([Option("booth", 5, setup=1)])])
SHOP = Instance([WHITE, RED], resources=[BOOTH, Resource("oven", count=2)])


@pytest.fixture(autouse=True)
def _files(_in_an_empty_folder):
    jobshop.write(SHOP, "shop.json")
    jobshop.write(replace(SHOP, jobs=[WHITE, replace(RED, deadline=8)]), "tight.json")


def test_an_infeasible_shop_gets_its_clash_and_no_file(cli):
    outcome = cli("solve tight.json --json --output plan.json --gantt plan.png")
    assert outcome.status == 1
    assert outcome.json.items() >= {"status": "infeasible", "value": None}.items()
    assert "operations" not in outcome.json
    clash = [(rule["kind"], rule["job"]) for rule in outcome.json["clash"]]
    assert clash == [("deadline", "white"), ("deadline", "red")]
    assert not list(Path().glob("plan.*"))
    for command in ("solve", "bound"):
        said = cli(f"{command} tight.json --start 2027-01-04 --unit hours")
        assert said.status == 1
        assert said.facts["Clash"] == "job 'red' must be complete by 2027-01-04 08:00"
    Path("answer.json").write_text(outcome.out)
    assert cli("validate tight.json answer.json").refused("'infeasible'", "holds no schedule")


def test_a_run_without_a_schedule_gives_its_bound(cli):
    outcome = cli("solve tight.json --method rule --json")
    assert (outcome.status, outcome.json["status"], outcome.json["bound"]) == (1, "unknown", 9)
    assert outcome.json["broken"][0]["kind"] == "deadline"


@pytest.mark.parametrize("old", ["old.json", "old.csv", "old.xlsx"])
def test_the_options_of_replanning_define_one_instance(cli, old):
    assert cli(f"solve shop.json --output {old}").facts["Value"] == "27"
    jobshop.write(
        replace(SHOP, resources=[replace(BOOTH, downtime=[(7, 25)]), *SHOP.resources[1:]]),
        "down.json",
    )
    past = f"--start-from {old} --now 7"
    new = cli(f"solve down.json {past} --output new.json --json").json
    assert (new["value"], new["moved"], new["status"]) == (29, 0, "optimal")
    assert cli(f"validate down.json new.json {past}").status == 0
    assert cli(f"bound down.json {past} --output bound.json --json").json["bound"] == 29
    assert cli(f"convert down.json frozen.json {past}").status == 0
    assert jobshop.read("frozen.json").now == 7
    assert cli("validate frozen.json bound.json").status == 0
    assert cli("validate down.json bound.json").status == 1


def test_now_may_be_a_date_and_may_stand_alone(cli):
    dated = "--start 2027-01-04 --unit hours --now"
    assert cli(f"convert shop.json later.json {dated} 2027-01-04T01:30").status == 0
    assert jobshop.read("later.json").now == 1.5
    assert cli(f"solve shop.json {dated} 2027-01-03").refused("before time 0")
    assert cli("solve shop.json --now 2027-01-04").refused("--start")
    assert cli("solve shop.json --now soon").refused("now is 'soon'")
    assert cli("bound shop.json --start-from shop.json").refused("Add --now")


def test_the_workbook_has_changeovers_and_open_time(cli):
    assert cli("solve shop.json --output plan.xlsx").status == 0
    header, booth, *_ = openpyxl.load_workbook("plan.xlsx")["Machines"].values
    wanted = {"processing": 8, "setup": 1, "changeover": 2, "open": 11, "idle": 0}
    assert dict(zip(header, booth, strict=True)).items() >= wanted.items()


def test_both_charts_show_the_constraints(cli):
    assert cli("solve shop.json --output old.json").status == 0
    cli("solve shop.json --start-from old.json --now 1 --output new.json --gantt plan.html")
    shop = jobshop.freeze_past(SHOP, jobshop.read_schedule("old.json"), 1)
    figure = gantt_figure(shop, jobshop.read_schedule("new.json"))
    drawn = {artist.get_gid(): artist for axes in figure.axes for artist in axes.get_children()}
    spans = {
        name: [tuple(path.vertices[:2, 0]) for path in drawn[name].get_paths()][:1]
        for name in ("closed", "changeovers", "setups", "pauses")
    }
    assert list(spans.values()) == [[(8, 24)], [(3, 5)], [(5, 6)], [(8, 24)]]
    assert drawn.keys() >= {"now", "past", "deadlines"}
    data = json.loads(re.search(r'id="data">(.*?)</script>', Path("plan.html").read_text())[1])
    assert (data["now"], data["closed"]["0"][0], data["pauses"]) == (1, [8, 24], {"2": [[8, 24]]})
    assert (data["jobs"]["deadline"], data["bars"]["changeover"]) == ([9, None], [0, 0, 2])


@pytest.mark.slow
def test_a_study_records_runs_without_a_schedule_as_outcomes(cli):
    study = "compare shop.json tight.json --method hybrid --method rule --method ga --seeds 1"
    assert cli(f"{study} --time-limit 2 --out first").status == 0
    statuses = re.findall(
        "optimal|infeasible|unknown|unsupported", Path("first/runs.csv").read_text()
    )
    assert {"optimal", "infeasible", "unknown", "unsupported"} == set(statuses)
    assert "crash" not in Path("first/runs.csv").read_text()
    assert cli(f"{study} --time-limit 2 --out second --baseline first").status == 0


def test_a_program_that_calls_a_shop_infeasible_is_judged_by_the_other_runs(cli):
    Path("no.py").write_text('print(\'{"status": "infeasible"}\')')
    program = f"no={shlex.quote(sys.executable)} no.py"
    cli("compare shop.json tight.json --method hybrid --seeds 1 --out runs --external", program)
    rows = csv.DictReader(Path("runs/runs.csv").read_text("utf-8-sig").splitlines())
    assert [row["status"] for row in rows if row["method"] == "no"] == ["false-claim", "infeasible"]
    study = "compare tight.json --method hybrid --seeds 1 --external"
    assert cli(study, program, "--out", "before").status == 0
    for code, status in [("exit(1)", "crash"), ('print(\'{"status": "unknown"}\')', "unknown")]:
        Path("no.py").write_text(code)
        gate = cli(study, program, "--out", status, "--baseline", "before")
        assert gate.status == 1
        assert f",{status}," in Path(status, "runs.csv").read_text("utf-8-sig")


def test_a_replanned_workbook_lists_what_moved_and_is_read_again(cli):
    Path("routes.csv").write_text("job,machine,duration\na,saw,3\na,mill,2\n")
    Path("stops.csv").write_text("machine,from,to\nmill,2,6\n")
    assert cli("solve routes.csv --output old.json").status == 0
    today = "routes.csv --sheet Downtime=stops.csv --start-from old.json --now 1"
    assert cli(f"solve {today} --output new.xlsx").status == 0
    (_, row) = openpyxl.load_workbook("new.xlsx")["Moved"].values
    assert row == ("a", 1, "mill", 3, "mill", 6)
    assert (
        cli(f"validate {today} new.xlsx --json").json.items()
        >= {"valid": True, "ignored": []}.items()
    )


def test_the_template_is_read_once_it_has_operations_and_is_never_overwritten(cli):
    assert cli("template new.xlsx").status == 0
    assert cli("solve new.xlsx").status == 2
    book = openpyxl.load_workbook("new.xlsx")
    book["Operations"].append(["a", 1, "saw", 3])
    book.save("new.xlsx")
    assert cli("template new.xlsx").refused("exists")
    assert cli("template new.csv").refused(".xlsx")
    assert cli("solve new.xlsx --json").json.items() >= {"value": 3, "ignored": []}.items()


def test_sheets_may_be_csv_files(cli):
    Path("routes.csv").write_text("job,machine,duration\na,saw,3\n")
    Path("stops.csv").write_text("machine,from,to\nsaw,1,5\n")
    assert cli("solve routes.csv --sheet Downtime=stops.csv --json").json["value"] == 7
    assert cli("solve routes.csv --sheet stops.csv").refused("NAME=FILE")
    assert cli("solve shop.json --sheet Downtime=stops.csv").refused("table")


def test_a_result_that_names_its_tick_can_be_read_back(cli):
    painted, baked = WHITE.operations
    waiting = replace(WHITE, operations=[painted, replace(baked, max_wait=1)])
    jobshop.write(replace(SHOP, jobs=[waiting, RED]), "waits.json")
    assert cli("solve waits.json --method rule --json --output plan.json").json["tick"] == 1
    assert cli("validate waits.json plan.json").status == 0
