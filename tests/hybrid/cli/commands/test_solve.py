import re
import signal
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import hybrid
import jobshop
from hybrid.cli.output import results
from jobshop import Instance, Job, Operation, Option, Order, Schedule, ScheduledOperation
from jobshop.catalogue import BestKnown
from validation import validate

QUICK = "solve shop.json --method rule -q"
BEST = "Schedule([ScheduledOperation(*r) for r in [(0, 0, 0), (0, 1, 4), (1, 0, 0), (1, 1, 4)]])"


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(hybrid, "solve", lambda *_, **__: pytest.fail("the search was started"))


def test_json_is_the_schedule_file_and_the_output_is_the_same(cli, shop):
    outcome = cli("solve shop.json --json --output out.json --seed 3")
    document = outcome.json
    assert outcome.status == 0
    assert Path("out.json").read_text() == outcome.out
    assert len(document.pop("operations")) == 4
    assert document.pop("seconds") >= 0
    assert document.pop("bound_source")
    assert isinstance(document.pop("certified"), bool)
    assert all((document.pop(key) or 0) >= 0 for key in ("evaluations", "nodes", "conflicts"))
    assert document == {
        "own_value": 6,
        "claimed_bound": None,
        "format": "jobshop-schedule",
        "version": 1,
        "instance": "shop",
        "objective": "makespan",
        "value": 6,
        "bound": 6,
        "status": "optimal",
        "verified": True,
        "method": "hybrid",
        "seed": 3,
        "gap": 0,
        "best_known": None,
        "interrupted": False,
        "ignored": [],
        "fault": None,
    }


@pytest.mark.parametrize("name", ["out.json", "out.csv", "OUT.JSON"])
def test_what_is_saved_validates(cli, shop, name):
    value = cli(QUICK, "--output", name, "--gantt", "chart.svg").facts["Value"]
    assert cli("validate shop.json", name).facts["Value"] == value
    assert "<svg" in Path("chart.svg").read_text()


def test_the_summary_gives_the_published_value_with_its_source(cli):
    outcome = cli("solve ta01 --method rule")
    facts = outcome.facts
    value, bound = int(facts["Value"]), int(facts["Bound"].split()[0])
    assert bound <= 1231 < value
    assert facts["Gap"] == f"{100 * (value - bound) / value:.2f} %"
    assert facts["Status"] == "feasible"
    assert "certificate" in facts["Bound"]
    assert "CP-SAT replay" in facts["Verified"]
    assert re.fullmatch(r"1231, reported optimal \(.+\)", facts["Best known"])
    assert "Conflict" not in facts
    assert f"value {value}  bound {bound}" in outcome.err
    assert "\x1b" not in outcome.out + outcome.err


@pytest.mark.parametrize("known", [BestKnown(99, 90, "a table"), BestKnown(2, None, "a table")])
def test_a_published_figure_is_never_proof_and_a_conflict_is_shown(cli, shop, monkeypatch, known):
    monkeypatch.setattr(results, "best_known", lambda *_: known)
    assert "a table" in cli(QUICK).facts["Conflict"]
    document = cli(QUICK, "--json").json
    assert document["bound"] == 6
    assert "a table" in document["best_known"]["contradiction"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--output missing/out.json", "folder does not exist"),
        ("--gantt missing/chart.png", "folder does not exist"),
        ("--output out.docx", ".json"),
        ("--gantt chart.jpg", ".svg"),
        ("--output .", "not an ordinary file"),
        ("--output shop.json", "overwrite the input"),
        ("--output ./link.json", "overwrite the input"),
        ("--param rule", "KEY=VALUE"),
        ("--param rule=spt --param rule=atc", "two values"),
        ("--due-factor soon", "not a number"),
        ("--sublots 0", "sublots"),
        ("--start-from nothing.json", "no such file"),
    ],
)
def test_faults_are_reported_before_the_search(cli, shop, no_search, words, said):
    Path("link.json").symlink_to("shop.json")
    before = Path("shop.json").read_text()
    assert cli(f"solve shop.json {words}").refused(said)
    assert Path("shop.json").read_text() == before
    assert sorted(path.name for path in Path().iterdir()) == ["link.json", "shop.json"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("ta411", "ta41"),
        ("shop.json --method cp-sat", "'cpsat'"),
        ("shop.json --objective makespam", "'makespan'"),
        ("shop.json --objective tardy-jobs", "--due-factor"),
        ("shop.json --time-limit -1", "time limit"),
        ("shop.json --time-limit nan", "time limit"),
        ("shop.json --workers 0", "workers"),
        ("shop.json --seed -1", "seed"),
        ("shop.json --method rule --param rule=act", "'atc'"),
        ("shop.json --method nowhere:search", "cannot import"),
    ],
)
def test_bad_input_gets_one_message(cli, shop, words, said):
    assert cli(f"solve {words} --json").refused(said)


def test_bad_usage_has_status_2(cli):
    outcome = cli("solve ta01 --time-limt 1")
    assert (outcome.status, outcome.out) == (2, "")
    assert "--time-limit" in outcome.err


def test_an_invalid_warm_start_is_refused(cli, shop, plan):
    plan([[0, 1], [0, 4]])
    assert cli(QUICK, "--start-from", "plan.json").refused("not valid")


@pytest.mark.parametrize("option", ["--output gone/out.json", "--gantt gone/chart.png"])
def test_a_failed_write_does_not_lose_the_schedule(cli, shop, my_method, monkeypatch, option):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    Path("gone").mkdir()
    my_method("os.rmdir('gone')", f"return {BEST}")
    outcome = cli(f"solve shop.json --method mine:search {option}")
    assert (outcome.status, outcome.facts["Value"]) == (2, "6")
    rescued = re.search("it is in (.*)", outcome.err)[1]
    assert validate(jobshop.read("shop.json"), jobshop.read_schedule(rescued)).value == 6


def test_with_nowhere_to_write_the_schedule_is_printed(cli, shop, my_method, monkeypatch):
    Path("gone").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("gone").resolve()))
    my_method("os.rmdir('gone')", f"return {BEST}")
    outcome = cli("solve shop.json --method mine:search --output gone/out.json")
    assert outcome.status == 2
    assert outcome.out.count('"start"') == 4


def test_a_method_that_prints_does_not_spoil_the_json(cli, shop, my_method):
    my_method("print('thinking')", f"return {BEST}")
    outcome = cli("solve shop.json --method mine.py:search --json")
    assert outcome.json["value"] == 6
    assert "thinking" in outcome.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("1 / 0", ["mine.py, line 5", "ZeroDivisionError"]),
        ("import json; json.loads('{')", ["mine.py, line 5", "JSONDecodeError"]),
        ("ScheduledOperation('0', 0, 'soon')", ["mine.py, line 5", "not a number"]),
        ("sys.exit(0)", ["mine.py, line 5", "SystemExit"]),
        ("return None", ["no schedule"]),
        ("return Schedule([])", ["broke a rule"]),
        (f"run.claim_bound(7); return {BEST}", ["claimed a bound of 7"]),
        (f"return Schedule({BEST}.operations, claims=Claims(value=5))", ["false claim"]),
    ],
)
def test_a_users_method_that_fails_is_the_answer_no(cli, shop, my_method, line, said):
    my_method(line)
    assert cli("solve shop.json --method mine:search --json -q").refused(*said, status=1)


@pytest.mark.parametrize("error", [jobshop.InternalError("they disagree"), KeyError("disagree")])
@pytest.mark.parametrize("method", ["rule", "mine:search"])
def test_our_own_faults_have_status_3(cli, shop, my_method, monkeypatch, error, method):
    def broken(*_):
        raise error

    my_method(f"return {BEST}")
    monkeypatch.setattr("validation.graph.verdict.graph_verdict", broken)
    outcome = cli(f"solve shop.json -q --method {method}")
    assert outcome.refused("Internal fault", "disagree", status=3)


@pytest.mark.parametrize(("presses", "status"), [(1, 0), (2, 130)])
def test_ctrl_c_before_the_search_waits_for_a_schedule_once(cli, monkeypatch, presses, status):
    def interrupted_read(name, read=jobshop.read, **options):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return read(name, **options)

    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(jobshop, "read", interrupted_read)
    outcome = cli("solve ta41 --method cpsat --time-limit 600 --json")
    assert outcome.status == status
    assert outcome.json["interrupted"] if status == 0 else not outcome.out
    assert signal.getsignal(signal.SIGINT) is handler


def test_names_stay_text(cli, shop):
    shop(name="[bold]x[/bold] :smile: \x1b[2J\n")
    assert cli(QUICK).facts["Instance"].startswith(r"[bold]x[/bold] :smile: \x1b[2J\n: 2 jobs")


def test_a_saved_table_has_each_quote_beside_its_jobs():
    job = Job("gear", [Operation([Option("saw", 3)])], order="spring")
    instance = Instance([job], orders=[Order("spring", 5, 9, 1)])
    schedule = Schedule([ScheduledOperation("gear", 0, 0, "saw", 3)], {"spring": 5})
    results.save_result(instance, SimpleNamespace(schedule=schedule), "plan.csv")
    assert Path("plan.csv").read_text().splitlines()[1:] == ["gear,0,saw,0,3,spring,5"]
