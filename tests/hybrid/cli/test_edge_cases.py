"""Faults that users have met in other tools, through the commands and every main method."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

import jobshop
from tests.oracles import OBJECTIVES, brute_force, random_shop, value_of

METHODS = ["hybrid", "cpsat", "local-search", "rule"]
every_method = pytest.mark.parametrize("method", METHODS)


def solved(cli, method, words="shop.json", effort="--iterations 3000"):
    """The result, once `validate` has agreed with it."""
    outcome = cli(f"solve {words} --method {method} {effort} --workers 1 --json -o out.json")
    assert outcome.status == 0, outcome.err
    checked = cli(f"validate {words} out.json --json")
    assert (checked.status, checked.json["value"]) == (0, outcome.json["value"])
    return outcome.json


def assert_optimum(document, optimum):
    """One pass of a rule need not be optimal, and only the exact methods must prove it."""
    assert document["bound"] <= optimum <= document["value"]
    assert (document["status"] == "optimal") == (document["bound"] == document["value"])
    if document["method"] != "rule":
        assert document["value"] == optimum
    if document["method"] in ("hybrid", "cpsat"):
        assert document["status"] == "optimal"


SHOPS = {
    "zero duration": ([[(0, 10)], [(1, 3), (0, 0), (2, 3)]], {}, 13),
    "ragged": ([[(0, 4), (1, 2)], [(1, 3)], [(2, 1), (0, 2), (1, 1)]], {}, 7),
    "revisits": ([[(0, 2), (1, 3), (0, 2)], [(0, 3), (0, 1)]], {}, 8),
    "decimals": ([[(0, 1.5), (1, 2.5)]], {}, 4),
    "tenths": ([[(0, 0.1), (1, 0.2)]], {}, Decimal("0.3")),
    "late release": ([[(0, 3)]], {"releases": [10]}, 13),
    "nothing takes time": ([[(0, 0)], [(0, 0), (1, 0)]], {}, 0),
}
TEXTS = {
    "machines from 1": ("shop.txt", "2 2 / 1 3 2 2 / 2 4 1 1", 2, 6),
    "not square": ("shop.txt", "3 2 / 0 1 1 2 / 1 3 0 1 / 0 2 1 2", 3, 7),
    "unused machines": ("shop.fjs", "2 5 / 1 2 1 3 2 4 / 1 1 1 2", 2, 4),
}


@every_method
@pytest.mark.parametrize("case", SHOPS)
def test_awkward_shops(cli, shop, method, case):
    routes, more, optimum = SHOPS[case]
    shop(routes, **more)
    assert_optimum(solved(cli, method, effort="--iterations 100000"), optimum)


@every_method
@pytest.mark.parametrize("case", TEXTS)
def test_awkward_text_files(cli, method, case):
    name, text, jobs, optimum = TEXTS[case]
    Path(name).write_text(text.replace(" / ", "\n"))
    document = solved(cli, method, name, "--iterations 100000")
    assert len({row["job"] for row in document["operations"]}) == jobs
    assert_optimum(document, optimum)


@every_method
@pytest.mark.parametrize(("name", "optimum"), [("mk06", 57), ("orb07", 397)])
def test_published_files_with_unused_machines_or_a_zero(cli, data_folder, method, name, optimum):
    document = solved(cli, method, name)
    assert document["bound"] <= optimum <= document["value"]


@every_method
def test_everything_early(cli, shop, method):
    shop([[(0, 3)]], due_dates=[10])
    assert solved(cli, method, "shop.json --objective max-lateness")["value"] == -7


@every_method
def test_the_due_factor_is_exact(cli, shop, method):
    shop([[(0, 60), (1, 40)]])
    words = "shop.json --objective max-lateness --due-factor 1.15"
    assert solved(cli, method, words)["value"] == 100 - 115


@every_method
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_value_comes_from_the_times(cli, method, objective):
    instance = random_shop(11)
    jobshop.write(instance, "shop.json")
    document = solved(cli, method, f"shop.json --objective {objective}")
    rows = document["operations"]
    ends = [max(row["end"] for row in rows if row["job"] == job.name) for job in instance.jobs]
    assert document["value"] == value_of(instance, objective, ends)
    assert document["bound"] <= brute_force(instance, objective) <= document["value"]


@every_method
def test_no_time_at_all_still_gives_a_schedule(cli, method):
    document = solved(cli, method, "ta01", "--time-limit 0")
    assert len(document["operations"]) == 225
    assert document["value"] >= 1231


@every_method
def test_a_warm_start_with_no_time_is_not_made_worse(cli, method):
    good = solved(cli, "local-search", "ta01")["value"]
    Path("out.json").rename("start.json")
    assert good < solved(cli, method, "ta01", "--time-limit 0")["value"]
    assert solved(cli, method, "ta01", "--time-limit 0 --start-from start.json")["value"] <= good


@every_method
def test_one_worker_and_iterations_repeat_exactly(cli, method):
    first, second = (solved(cli, method, "ta01", "--iterations 5000 --seed 4") for _ in range(2))
    assert first["operations"] == second["operations"]


@pytest.mark.parametrize("operations", [[], [{"machine": "saw", "duration": -3}]])
@pytest.mark.parametrize(
    "command", ["solve bad.json", "validate bad.json x", "convert bad.json x.csv"]
)
def test_a_bad_job_is_named(cli, command, operations):
    jobs = [{"name": "housing", "operations": operations}]
    Path("bad.json").write_text(
        json.dumps({"format": "jobshop-instance", "version": 1, "jobs": jobs})
    )
    assert cli(command).refused("bad.json", "housing")


@every_method
def test_setup_matrices_are_kept(cli, method):
    Path("shop.fjs").write_text("2 2 1\n1 1 2 4\n1 1 2 2\n\n0 4\n5 0\n\n0 3\n3 0\n")
    assert cli(f"solve shop.fjs --method {method} --iterations 9 --json").json["value"] == 9


def test_job_order_broken_with_no_overlap(cli, shop, plan):
    shop([[(0, 3), (1, 2)]])
    plan([[0, 2]])
    outcome = cli("validate shop.json plan.json --json")
    assert outcome.status == 1
    assert (outcome.json["valid"], outcome.json["value"]) == (False, None)
    assert [violation["kind"] for violation in outcome.json["violations"]] == ["precedence"]


def test_a_zero_duration_cannot_sit_inside_another_operation(cli, shop, plan):
    shop(SHOPS["zero duration"][0])
    plan([[0], [0, 3, 3]])
    assert cli("validate shop.json plan.json").facts["Violation"].startswith("overlap")


def test_machine_orders_that_deadlock(cli, shop):
    shop([[(0, 1), (1, 1)], [(1, 1), (0, 1)]], names=["gear", "axle"])
    orders = {"0": ["axle", "gear"], "1": ["gear", "axle"]}
    document = {"format": "jobshop-schedule", "version": 1, "machine_orders": orders}
    Path("plan.json").write_text(json.dumps(document))
    outcome = cli("validate shop.json plan.json")
    assert outcome.status == 1
    assert all(word in outcome.facts["Violation"] for word in ("deadlock", "gear", "axle"))


def test_the_cause_comes_first(cli, shop, plan):
    plan([[0, None], [0, 4]], value=6, status="optimal")
    assert cli("validate shop.json plan.json --json").json["violations"][0]["kind"] == "missing"
