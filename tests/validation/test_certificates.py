import json
import random
from dataclasses import replace
from decimal import Decimal

import pytest

from jobshop import InputError, Instance
from jobshop.certificate import Bottleneck, Certificate, JobChains, Prices
from jobshop.formats.native.certificate_json import (
    certificate_from_json,
    certificate_to_json,
    is_certificate,
)
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import check_certificate

SHOP = Instance.from_lists(
    [[("a", 2), ("b", 1)], [("a", 2), ("b", 1)], [[("a", 1), ("b", 1)]]], due_dates=[3, 3, None]
)
QUEUE = Bottleneck(("a",), (("0", 0), ("1", 0)))
PRICES = Prices(1, 1, (("a", (1, 1)),))


def certificate(objective, bound, evidence, instance=SHOP):
    return Certificate(instance.fingerprint, objective, bound, evidence)


BY_HAND = [
    certificate("makespan", 3, JobChains()),
    certificate("makespan", 5, QUEUE),
    certificate("max-lateness", 2, QUEUE),
    certificate("tardy-jobs", 1, QUEUE),
    certificate("weighted-flow-time", 9, QUEUE),
    certificate("weighted-tardiness", 2, QUEUE),
    certificate("weighted-tardiness", 2, PRICES),
]


@pytest.mark.parametrize("sound", BY_HAND)
def test_a_certificate_proves_its_bound_and_no_more(sound):
    assert check_certificate(SHOP, sound).bound == sound.bound
    checked = check_certificate(SHOP, replace(sound, bound=sound.bound + Decimal("0.000001")))
    assert (checked.valid, checked.bound) == (False, None)
    assert f"proves only {sound.bound}" in checked.violations[0].message


@pytest.mark.parametrize(
    ("objective", "evidence", "words"),
    [
        ("makespan", Bottleneck(("a",), (("0", 0), ("0", 0))), "twice"),
        ("makespan", Bottleneck(("a", "a"), (("0", 0),)), "twice"),
        ("makespan", Bottleneck(("a",), (("0", 1),)), "can avoid"),
        ("makespan", Bottleneck(("a",), (("2", 0),)), "can avoid"),
        ("makespan", Bottleneck((), (("0", 0),)), "can avoid"),
        ("makespan", Bottleneck(("z",), (("0", 0),)), "no machine 'z'"),
        ("makespan", Bottleneck(("a",), (("0", -2),)), "not in the instance"),
        ("makespan", Bottleneck(("a",), ()), "no operations"),
        ("max-lateness", Bottleneck(("a", "b"), (("2", 0),)), "no bearing"),
        ("speed", QUEUE, "no objective"),
        ("tardy-jobs", None, "no known kind"),
        ("tardy-jobs", Prices(1, 1, (("a", (0, 0, 0, -9)),)), "negative"),
        ("tardy-jobs", Prices(1, 1, (("a", (0.5,)),)), "not whole"),
        ("tardy-jobs", Prices(0, 1, ()), "1 or more"),
        ("tardy-jobs", Prices(1, -1, ()), "1 or more"),
        ("tardy-jobs", Prices(1, 1, (("a", (1,)), ("a", (1,)))), "twice"),
        ("tardy-jobs", Prices(1, 1, (("z", (1,)),)), "no machine 'z'"),
        ("tardy-jobs", Prices(1, 1, (("a", (2**62,)),)), "too large"),
        ("tardy-jobs", Prices(10**400, 1, ()), "too large"),
        ("tardy-jobs", Prices(1, 2**63, ()), "too large"),
    ],
)
def test_tampered_evidence_is_rejected(objective, evidence, words):
    checked = check_certificate(SHOP, certificate(objective, 0, evidence))
    assert not checked
    assert words in checked.violations[0].message


def test_prices_refute_a_cap_on_a_maximum():
    prices = Prices(1, 9, (("a", (1, 1, 1)),))
    assert check_certificate(SHOP, certificate("makespan", 5, prices))
    assert check_certificate(SHOP, certificate("max-lateness", -(10**25), prices))
    for claim in (Decimal("5.5"), 6, 10**25):
        assert not check_certificate(SHOP, certificate("makespan", claim, prices))


def test_too_many_buckets_are_refused():
    shop = Instance.from_lists([[("a", 1)] * 1000])
    huge = certificate("weighted-flow-time", 0, Prices(1, 1, (("a", (0,) * 60_000),)), shop)
    assert "too many" in check_certificate(shop, huge).violations[0].message


def test_a_weight_beyond_64_bits_is_refused_even_on_a_job_that_is_never_late():
    shop = Instance.from_lists([[("a", 1)]], due_dates=[99], weights=[10**20])
    checked = check_certificate(shop, certificate("weighted-tardiness", 0, PRICES, shop))
    assert "too large" in checked.violations[0].message


def test_another_instance_or_objective_is_rejected():
    sound = certificate("makespan", 5, QUEUE)
    assert "another instance" in str(check_certificate(SHOP.first_jobs(2), sound).violations[0])
    assert not check_certificate(SHOP, replace(sound, objective="max-lateness"))
    assert check_certificate(replace(SHOP, name="renamed"), sound)
    split = replace(SHOP, jobs=(replace(SHOP.jobs[0], quantity=2),), sublots=2)
    refused = check_certificate(split, certificate("makespan", 1, QUEUE, split))
    assert "sublots" in refused.violations[0].message
    with pytest.raises(InputError, match="not a Certificate"):
        check_certificate(SHOP, None)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_evidence_at_all_proves_more_than_the_optimum(objective):
    for seed in range(40):
        shop, rng = random_shop(seed, jobs=4, steps=2, machines=2), random.Random(seed)
        too_high = int(brute_force(shop, objective)) + 1
        steps = [(job.name, k) for job in shop.jobs for k in range(len(job.operations))]
        for _ in range(15):
            machines = rng.sample(shop.machines, rng.randint(1, len(shop.machines)))
            rows = tuple((m, tuple(rng.choices(range(9), k=rng.randint(0, 9)))) for m in machines)
            for evidence in (
                Bottleneck(tuple(machines), tuple(rng.sample(steps, rng.randint(1, len(steps))))),
                Prices(rng.randint(1, 3), rng.randint(1, 20), rows),
            ):
                assert not check_certificate(shop, certificate(objective, too_high, evidence, shop))


@pytest.mark.parametrize("sound", [*BY_HAND, certificate("makespan", Decimal("-0.1"), QUEUE)])
def test_the_file_keeps_everything(sound):
    text = certificate_to_json(sound)
    assert is_certificate(text)
    assert certificate_from_json(text) == sound


def test_other_files_are_not_taken_for_certificates():
    assert not is_certificate("job,operation,start\njobshop-certificate,0,0\n")
    assert not is_certificate(json.dumps({"instance": '"format": "jobshop-certificate"'}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "version 2"),
        ({"kind": "price"}, "Did you mean 'prices'"),
        ({"kind": "bottleneck"}, "unknown"),
        ({"bound": "2"}, "without quotes"),
        ({"bound": None}, "not a number"),
        ({"objective": 3}, "as text"),
        ({"bucket": True}, "not a whole number"),
        ({"rows": [{"machine": "a", "prices": [1.5]}]}, r"rows\[0\].prices\[0\]"),
    ],
)
def test_a_damaged_file_gets_one_clear_message(change, words):
    document = json.loads(certificate_to_json(BY_HAND[-1])) | change
    with pytest.raises(InputError, match=words):
        certificate_from_json(json.dumps(document))
