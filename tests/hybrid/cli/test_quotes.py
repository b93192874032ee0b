"""What a planner sees of orders, and what the validator makes of it."""

import json
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import hybrid
import jobshop
from hybrid.gantt import save_gantt
from jobshop import OrderOutcome
from validation import validate

ROOT = Path(__file__).parents[3]
PUMPS = """
{"format": "jobshop-instance", "version": 1, "name": "pumps", "sublots": 1, "penalty_exponent": 2,
 "orders": [{"name": "spring", "expected": 20, "latest": 40, "penalty": 0.5}],
 "jobs": [
   {"name": "housing", "release": 0, "due": 12, "weight": 2, "quantity": 1, "operations": [
     {"machine": "saw", "duration": 3},
     {"options": [{"machine": "lathe", "duration": 4, "setup": 1},
                  {"machine": "mill", "duration": 2.5}]}]},
   {"name": "shaft", "order": "spring", "operations": [{"machine": "lathe", "duration": 6}]}]}
"""


@pytest.fixture
def saw():
    """Two jobs of one order end at 4 and 10, and a third has no date. Returns a file's writer."""
    jobs = [
        {"name": name, "operations": [{"machine": "saw", "duration": length}], **more}
        for name, length, more in (
            ("a", 4, {"order": "[red]rush", "weight": 2}),
            ("b", 6, {"order": "[red]rush", "weight": 3, "release": 4}),
            ("c", 1, {}),
        )
    ]
    order = {"name": "[red]rush", "expected": 5, "latest": 9, "penalty": 0.25}
    shop = {"format": "jobshop-instance", "version": 1, "orders": [order], "jobs": jobs}
    Path("saw.json").write_text(json.dumps(shop))

    def write(quote=8, **claims):
        starts = {"a": 0, "b": 4, "c": 10}
        rows = [{"job": job, "operation": 0, "start": start} for job, start in starts.items()]
        quotes = {} if quote is None else {"[red]rush": quote}
        Path("plan.json").write_text(json.dumps({"operations": rows, "quotes": quotes, **claims}))

    write()
    return write


# Two jobs × 0.25 × 3² for the date, and 3 × 2 for the late job.
RUSH = {"name": "[red]rush", "quote": 8, "completion": 10, "tardiness": 2, "cost": 10.5}


@pytest.mark.parametrize("method", ["hybrid", "cpsat"])
def test_an_order_that_is_early_anyway_is_quoted_its_expected_date(cli, method):
    Path("pumps.json").write_text(PUMPS)
    found = cli(f"solve pumps.json --json --method {method}").json
    assert (found["value"], found["bound"], found["status"]) == (0, 0, "optimal")
    assert (found["objective"], found["quotes"]) == ("quote-cost", {"spring": 20})


def test_solve_reports_the_orders_and_its_file_reads_back(cli, saw):
    shown = cli("solve saw.json --method cpsat --output best.json")
    assert shown.out.splitlines()[1].split() == ["[red]rush", "5", "9", "8", "10", "2", "10.5"]
    assert "Coordination index 3:" in shown.out
    saved = json.loads(Path("best.json").read_text())
    assert (saved["orders"], saved["coordination_index"]) == ([RUSH], 3)
    assert cli("validate saw.json best.json").out.splitlines()[:3] == shown.out.splitlines()[:3]
    jobshop.write(jobshop.read_schedule("best.json"), "again.json")
    assert json.loads(Path("again.json").read_text())["orders"] == [RUSH]


def test_validate_reports_the_orders_under_any_objective(cli, saw):
    checked = cli("validate saw.json plan.json --json --objective makespan").json
    assert (checked["value"], checked["orders"], checked["coordination_index"]) == (11, [RUSH], 3)


@pytest.mark.parametrize(
    ("quote", "words"), [(None, "has no quote"), (7.5, "tick"), (10, "after its latest date")]
)
def test_a_bad_quote_is_invalid(cli, saw, quote, words):
    saw(quote)
    outcome = cli("validate saw.json plan.json --json")
    (violation,) = outcome.json["violations"]
    assert (outcome.status, violation["kind"]) == (1, "quote")
    assert words in violation["message"]


@pytest.mark.parametrize(
    "claims",
    [{"orders": [RUSH | {key: 7}]} for key in RUSH] + [{"coordination_index": 3.000001}],
    ids=[*RUSH, "index"],
)
def test_a_false_claim_about_an_order_is_caught(cli, saw, claims):
    saw(**claims)
    checked = cli("validate saw.json plan.json --json").json
    assert checked["feasible"]
    assert [violation["kind"] for violation in checked["violations"]] == ["order"]


@pytest.mark.parametrize("orders", [{}, [3], [{"name": "rush"}], [RUSH | {"cost": "9"}]])
def test_a_damaged_report_on_orders_is_refused(cli, saw, orders):
    saw(orders=orders)
    assert cli("validate saw.json plan.json").refused("plan.json", "orders")


def test_the_result_its_frame_and_its_chart_hold_the_quotes(saw):
    instance = jobshop.read("saw.json")
    result = hybrid.solve(instance, method="cpsat")
    assert result.orders == (OrderOutcome("[red]rush", 8, 10, 2, Decimal("10.5")),)
    assert result.coordination_index == 3
    frame = result.schedule.to_frame()
    assert frame["order"].dropna().tolist() == ["[red]rush"] * 2
    assert frame["quote"].fillna(-1).tolist() == [8, 8, -1]
    assert validate(instance, result.schedule).schedule.to_frame().equals(frame)
    save_gantt(instance, result.schedule, "saw.svg")
    assert 'id="quotes"' in Path("saw.svg").read_text()


def test_the_page_on_quotes_runs_and_shows_what_is_printed(cli):
    shutil.copytree(ROOT / "examples", "examples")
    page = (ROOT / "docs/model/quotes.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```", page, re.S | re.M))
    outcomes = [cli("", *shlex.split(line)[1:]) for line in blocks["sh"].splitlines()]
    assert [outcome.status for outcome in outcomes] == [0] * len(outcomes)
    assert outcomes[0].out.startswith(blocks["text"])
    exec(blocks["python"], {})
