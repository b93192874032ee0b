"""The helpers for users' test suites, their example and their page of the manual."""

import re
import runpy
import sys
from pathlib import Path

import pytest
from hypothesis import Phase, find, given, settings

import jobshop
from hybrid import solve
from jobshop import Feature, InputError, Instance, Schedule, ScheduledOperation
from validation import ViolationKind
from validation.testing import as_python, assert_valid, instances

ROOT = Path(__file__).parents[2]
SWITCHES = ["alternatives", "setups", "quantities", "sublots", "orders"]
EVERYTHING = instances(decimals=2, max_jobs=3, **dict.fromkeys(SWITCHES, True))


def shown_instance(error):
    return eval(str(error).partition("instance = ")[2], vars(jobshop).copy())


def test_assert_valid_returns_the_report():
    instance = Instance.from_lists([[(0, 2)]])
    assert assert_valid(instance, Schedule([ScheduledOperation("0", 0, 1)])).value == 3


def test_a_long_failure_is_cut_short():
    with pytest.raises(AssertionError, match=r"(?s)missing: job '0'.*and 30 more$"):
        assert_valid(Instance.from_lists([[(0, 2)]] * 40), Schedule([]))


@settings(max_examples=40)
@given(EVERYTHING)
def test_a_failure_shows_the_instance_as_python(instance):
    with pytest.raises(AssertionError) as failure:
        assert_valid(instance, Schedule([]), "max-lateness")
    assert shown_instance(failure.value) == instance


def test_every_feature_appears():
    quick = settings(phases=[Phase.generate], max_examples=500)
    assert find(EVERYTHING, lambda i: i.features == set(list(Feature)[:5]), settings=quick).orders


@settings(max_examples=40)
@given(instances(zero_durations=False, releases=False, due_dates=False, decimals=1))
def test_switches_keep_features_out(instance):
    assert not instance.features
    for job in instance.jobs:
        assert (job.due, job.weight, job.quantity) == (None, 1, 1)
        assert all(step.options[0].duration > 0 for step in job.operations)


@pytest.mark.parametrize("setting", [{"max_jobs": 0}, {"decimals": 7}])
def test_bad_settings(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        instances(**setting)


def test_without_hypothesis_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    with pytest.raises(ImportError, match="pip install hypothesis"):
        instances()


def test_the_example_shrinks_its_bug_to_two_operations():
    example = runpy.run_path(str(ROOT / "examples" / "catch_a_bug.py"))
    with pytest.raises(AssertionError, match="overlap") as failure:
        example["test_every_schedule_is_valid"]()
    assert shown_instance(failure.value).operation_count == 2


def test_the_manual_runs_and_lists_every_kind():
    page = (ROOT / "docs/reference/validation.md").read_text(encoding="utf-8")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    assert all(f"| `{kind}` |" in page for kind in ViolationKind)


CONSTRAINTS = "identical_machines changeovers calendars min_waits max_waits deadlines fixed_starts"


def test_shops_with_constraints_have_every_feature_and_a_schedule():
    seen = set()

    @settings(max_examples=40)
    @given(instances(setups=True, max_operations=3, **dict.fromkeys(CONSTRAINTS.split(), True)))
    def solves(shop):
        seen.update(shop.features)
        assert_valid(shop, solve(shop, "makespan", workers=1, time_limit=60).schedule)
        assert eval(as_python(shop), vars(jobshop).copy()) == shop

    solves()
    assert seen == set(jobshop.Feature) - {"alternative machines", "sublots", "orders"}


def test_sublots_are_not_drawn_with_time_rules():
    with pytest.raises(jobshop.InputError, match="sublots combine only with"):
        instances(sublots=True, calendars=True)
