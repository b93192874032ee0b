"""`check_scheduler` passes right schedulers, and catches each planted bug without chance."""

import random
import sys
from dataclasses import replace

import pytest

import jobshop
from hybrid import solve
from hybrid.testing import check_scheduler
from jobshop import Claims, InputError
from jobshop.formats import instance_to_json, schedule_from_json
from tests.hybrid import planted
from validation import validate
from validation.shops.dense import dense_shop
from validation.shops.odd import odd_shops
from validation.shops.switches import WITHOUT, restricted

EVERYTHING = dict.fromkeys(WITHOUT.keys() - {"sublots"}, True)


def scheduler(bug=None):
    return lambda instance: schedule_from_json(planted.answer(instance_to_json(instance), bug))


def shrunk_shop(error):
    return eval(str(error.value).splitlines()[-1].removeprefix("instance = "), vars(jobshop).copy())


def test_the_scheduler_without_a_bug_passes():
    check_scheduler(scheduler(), **planted.HANDLED)


@pytest.mark.parametrize("bug", planted.BUGS)
def test_each_planted_bug_shows_on_an_odd_shop_and_is_shrunk(bug):
    with pytest.raises(AssertionError, match="fails on an odd shop") as error:
        check_scheduler(scheduler(bug), examples=0, **planted.BUGS[bug])
    shop = shrunk_shop(error)
    assert shop.operation_count <= 4
    assert bug == "calls-itself-optimal" or not validate(shop, scheduler(bug)(shop)).valid


def test_a_command_is_checked_like_a_function():
    command = [sys.executable, "-S", planted.__file__, "none", "{instance}", "{output}"]
    check_scheduler(command, examples=2, max_jobs=2, setups=True)
    command[3] = "ignores-releases"
    with pytest.raises(AssertionError, match="release: "):
        check_scheduler(command, max_jobs=2)
    with pytest.raises(AssertionError, match="the program exited with status 3"):
        check_scheduler([sys.executable, "-S", "-c", "raise SystemExit(3)"])


def test_a_bug_that_no_odd_shop_shows_is_found_at_random_and_repeats():
    def fussy(instance):
        assert all(job.release != 7 for job in instance.jobs), "not 7"
        return scheduler()(instance)

    messages = set()
    for _ in range(2):
        with pytest.raises(AssertionError, match=r"random shop \d+ of seed 3(.|\n)*not 7") as error:
            check_scheduler(fussy, seed=3)
        messages.add(str(error.value).splitlines()[-1])
    assert len(messages) == shrunk_shop(error).operation_count == 1
    assert isinstance(error.value.__cause__, AssertionError)


def test_optimality_is_checked_if_it_is_asked_for_or_claimed():
    def exact(instance):
        return solve(instance, "makespan", method="cpsat", workers=1).schedule

    def boasting(instance):
        schedule = scheduler()(instance)
        value = validate(instance, schedule, "makespan").value
        return replace(schedule, claims=Claims(objective="makespan", bound=value - 1))

    check_scheduler(exact, "makespan", optimal=True, examples=5, max_jobs=3, deadlines=True)
    with pytest.raises(AssertionError, match="is not optimal at"):
        check_scheduler(scheduler(), "makespan", optimal=True)
    with pytest.raises(AssertionError, match="claims a lower bound of"):
        check_scheduler(boasting, "makespan")


def test_finding_nothing_is_allowed_only_under_hard_limits():
    def careful(instance):
        return None if any(job.deadline for job in instance.jobs) else scheduler()(instance)

    check_scheduler(careful, deadlines=True, examples=0)
    with pytest.raises(AssertionError, match="it gave no schedule"):
        check_scheduler(lambda instance: None, deadlines=True)


def test_a_shrunk_shop_still_has_a_schedule():
    with pytest.raises(AssertionError, match="max-wait") as error:
        check_scheduler(scheduler(), max_waits=True)
    assert solve(shrunk_shop(error), method="cpsat").report.valid


@pytest.mark.parametrize("seed", range(4))
def test_every_shop_has_a_schedule_and_only_the_features_asked_for(seed):
    rng = random.Random(seed)
    switches = [name for name in sorted(EVERYTHING) if seed == 0 or rng.randrange(2)]
    shops = [restricted(shop, switches) for shop in odd_shops(1)]
    for shop in (*shops, *(dense_shop(rng, switches, (3, 3, 3), 1) for _ in range(10))):
        for name in WITHOUT.keys() - {*switches, "due_dates"}:
            assert WITHOUT[name](shop).fingerprint == shop.fingerprint, name
        if shop.has_constraints:
            assert solve(shop, "makespan", method="cpsat", workers=1).report.valid


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"setup": True}, "no setting 'setup'.*setups"),
        ({"objective": "tardy-jobs", "due_dates": False}, "needs due dates"),
        ({"optimal": True}, "needs an objective"),
        ({"objective": "speed"}, "no objective"),
        ({"sublots": True, "calendars": True}, "sublots combine only"),
        ({"scheduler": "no-such-program {instance}"}, "is not there"),
        ({"scheduler": 3}, "is a int"),
    ],
)
def test_bad_settings_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        check_scheduler(**{"scheduler": scheduler()} | arguments)
