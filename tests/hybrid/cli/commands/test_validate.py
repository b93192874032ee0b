import json
from decimal import Decimal
from pathlib import Path

import pytest

import hybrid
from jobshop.formats.native.certificate_json import certificate_to_json

CHECK = "validate shop.json plan.json"
OPTIMAL = [[0, 4], [0, 4]]
POOR = [[0, 3], [5, 9]]  # A makespan of 10, where 6 is possible.

pytestmark = pytest.mark.usefixtures("shop")


def test_without_options_only_feasibility_and_claims_are_checked(cli, plan):
    plan(POOR, status="optimal", value=10, bound=10)
    outcome = cli(CHECK, "--json")
    assert outcome.status == 0
    assert [outcome.json[key] for key in ("valid", "value", "violations")] == [True, 10, []]
    assert not {"bound", "best", "gap"} & outcome.json.keys()


def test_a_false_value_is_invalid(cli, plan):
    plan(POOR, value=6)
    outcome = cli(CHECK)
    assert (outcome.status, outcome.facts["Value"]) == (1, "10")
    assert outcome.facts["Verdict"] == "invalid: feasible, but with 1 false claim"


def test_a_time_limit_gives_the_gap_and_saves_a_better_schedule(cli, plan):
    plan(POOR)
    outcome = cli(CHECK, "--time-limit", 60, "--json", "--output", "better.json")
    assert outcome.status == 0
    assert [outcome.json[key] for key in ("value", "bound", "best", "gap")] == [10, 6, 6, 40]
    assert cli("validate shop.json better.json").facts["Value"] == "6"


def test_nothing_is_saved_when_nothing_is_better(cli, plan):
    plan(OPTIMAL)
    outcome = cli(CHECK, "--max-gap", 0, "--output", "better.json")
    assert (outcome.status, outcome.facts["Verdict"]) == (0, "valid, and proved optimal")
    assert "not written" in outcome.err
    assert not Path("better.json").exists()


@pytest.mark.parametrize(
    ("limit", "status", "said"),
    [("40", 0, "proved within 40 %"), ("50%", 0, "within 50 %"), ("39.999", 1, "proved too far")],
)
def test_max_gap(cli, plan, limit, status, said):
    plan(POOR)
    outcome = cli(CHECK, "--max-gap", limit)
    assert outcome.status == status
    assert said in outcome.facts["Verdict"]


def test_a_weak_bound_is_not_called_too_far(cli):
    cli("solve ta01 --time-limit 0 --output plan.json")
    outcome = cli("validate ta01 plan.json --max-gap 1 --time-limit 0")
    assert outcome.status == 1
    assert "not proved close enough" in outcome.facts["Verdict"]


@pytest.mark.parametrize(
    ("claims", "kind"), [({"status": "optimal", "bound": 10}, "status"), ({"bound": 7}, "bound")]
)
def test_a_claim_that_the_search_refutes_is_a_violation(cli, plan, claims, kind):
    plan(POOR, **claims)
    outcome = cli(CHECK, "--time-limit", 60, "--json")
    assert (outcome.status, outcome.json["valid"]) == (1, False)
    assert [violation["kind"] for violation in outcome.json["violations"]] == [kind]


def test_an_infeasible_schedule_gets_no_search_and_no_chart(cli, plan):
    plan([[0, 0], [0, 0]])
    outcome = cli(CHECK, "--max-gap", 5, "--json", "--gantt", "chart.png")
    assert outcome.status == 1
    assert [outcome.json[key] for key in ("bound", "best", "gap")] == [None] * 3
    assert not Path("chart.png").exists()


def test_a_long_list_of_violations_is_cut_only_for_people(cli, shop, plan):
    shop([[(job, 1), (job + 50, 1)] for job in range(30)])
    plan([[0, 0]] * 30)
    assert len(cli(CHECK, "--json").json["violations"]) == 30
    assert "and 10 more" in cli(CHECK).out


def test_a_given_schedule_can_be_drawn(cli, plan):
    plan(POOR)
    assert cli(CHECK, "--gantt", "chart.pdf").status == 0
    assert Path("chart.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"{CHECK} --max-gap -1", "negative"),
        (f"{CHECK} --max-gap nan", "not a number"),
        (f"{CHECK} --output better.json", "--time-limit"),
        (f"{CHECK} --time-limit 1 --output plan.json", "overwrite the input"),
        ("validate shop.json nothing.json", "no such file"),
        ("validate plan.json shop.json", "plan.json"),
    ],
)
def test_bad_input_gets_one_message(cli, plan, words, said):
    plan(POOR)
    assert cli(words).refused(said)


def test_certificates(cli, shop):
    certificate = hybrid.solve(shop(), method="rule").certificate
    Path("proof.json").write_text(text := certificate_to_json(certificate))
    check = "validate shop.json proof.json"
    outcome = cli(check, "--json")
    assert (outcome.status, outcome.json["valid"], outcome.json["bound"]) == (0, True, 6)
    assert "no schedule has a value below 6" in cli(check).facts["Verdict"]
    assert cli(check, "--max-gap", 1).refused("certificate")
    assert cli(check, "--objective", "weighted-flow-time").refused("bounds makespan")

    Path("proof.json").write_text(json.dumps(json.loads(text) | {"bound": 7}))
    outcome = cli(check, "--json")
    assert (outcome.status, outcome.json["valid"], outcome.json["bound"]) == (1, False, None)
    assert outcome.json["violations"][0]["message"]

    Path("proof.json").write_text(text)
    shop([[(0, Decimal("2.5"))]])
    assert cli(check).status == 1


def test_a_false_gap_is_invalid(cli, plan):
    plan(POOR, bound=6, gap=40)
    assert cli(CHECK).status == 0
    plan(POOR, bound=6, gap=4)
    outcome = cli(CHECK, "--json")
    assert (outcome.status, outcome.json["violations"][0]["kind"]) == (1, "gap")


def test_what_solve_says_of_its_gap_is_true(cli):
    assert cli("solve ta01 --time-limit 0 --output plan.json --json").json["gap"] > 0
    assert cli("validate ta01 plan.json")[::2] == (0, "")


def test_valid_does_not_confirm_optimal(cli, plan):
    plan(POOR, status="optimal")
    assert "claim to be optimal" in cli(CHECK).facts["Unproved"]
    plan(POOR)
    assert "Unproved" not in cli(CHECK).facts


def test_a_schedule_made_for_another_name_gets_a_note(cli, plan):
    plan(POOR, instance="last week")
    outcome = cli(CHECK)
    assert (outcome.status, "'last week', not 'shop'" in outcome.err) == (0, True)


@pytest.mark.parametrize(
    ("options", "subtitle"),
    [("", "makespan 10, claimed optimal<"), ("--time-limit 60", "makespan 10, bound 6<")],
)
def test_a_chart_takes_no_files_word_for_optimal(cli, plan, options, subtitle):
    plan(POOR, objective="makespan", bound=10, status="optimal", verified=True)
    cli(f"{CHECK} --gantt chart.svg {options}")
    assert subtitle in Path("chart.svg").read_text(encoding="utf-8")


def test_a_chart_keeps_the_objective_asked_for_despite_a_false_claim(cli, plan):
    plan(POOR, value=1)
    assert cli(CHECK, "--objective", "weighted-flow-time", "--gantt", "chart.svg").status == 1
    assert "weighted-flow-time 15" in Path("chart.svg").read_text(encoding="utf-8")


def test_max_gap_alone_seeks_a_better_schedule_only_to_save_it(cli, plan):
    plan(POOR)
    assert cli(CHECK, "--max-gap", 40, "--json").json["verdict"] == "close-enough"
    assert cli(CHECK, "--max-gap", 40, "--json", "--output", "better.json").json["best"] == 6
