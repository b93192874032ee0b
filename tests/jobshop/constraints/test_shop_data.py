"""A shop with constraints as data: its file, its fingerprint, and what contradicts itself."""

import json
import pickle
import warnings
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal

import pytest

import jobshop
from jobshop import Feature, InputError, Instance, Resource, Shifts, UnsupportedError
from jobshop.catalogue import best_known
from jobshop.formats import InputWarning, instance_from_json, instance_to_json
from jobshop.generators import generate
from tests.constraint_oracle import constrained_shop

PAINT = {
    "format": "jobshop-instance",
    "version": 2,
    "now": 2,
    "machines": [
        {
            "name": "booth",
            "state": "white",
            "changeovers": {"white": {"red": 1}, "red": {"white": 4}},
            "shifts": {"period": 24, "open": [[6, 14], [14.5, 22]]},
            "downtime": [[30, 38]],
        },
        {"name": "oven", "count": 2},
    ],
    "jobs": [
        {
            "name": "door",
            "family": "red",
            "deadline": 60,
            "operations": [
                {"machine": "saw", "duration": 3, "fixed_start": 0},
                {"machine": "booth", "duration": 5},
                {"machine": "oven", "duration": 2, "min_wait": 1, "max_wait": 3, "pausable": False},
            ],
        }
    ],
}
BOOTH, OVEN, DOOR = ("machines", 0), ("machines", 1), ("jobs", 0)
SAWING, PAINTING, BAKING = ((*DOOR, "operations", k) for k in range(3))


def edited(*edits):
    document = deepcopy(PAINT)
    for path, changes in zip(edits[::2], edits[1::2], strict=True):
        part = document
        for key in path:
            part = part[key]
        part.update(changes)
    return json.dumps(document)


def test_every_key_is_read():
    shop = instance_from_json(edited())
    assert shop.machines == ("saw", "booth", "oven/1", "oven/2")
    assert shop.resource_of("oven/2") == Resource("oven", count=2)
    assert shop.resources[0].shifts == Shifts(24, [(6, 14), (Decimal("14.5"), 22)])
    assert [o.machine for o in shop.options_of(shop.jobs[0].operations[2])] == ["oven/1", "oven/2"]
    assert shop.time_scale == 10
    classic = {"release dates", "alternative machines", "setups", "sublots", "orders"}
    assert shop.features == set(Feature) - classic
    assert json.loads(instance_to_json(shop)) == PAINT


@pytest.mark.parametrize("seed", range(40))
def test_a_shop_survives_its_file_and_a_pickle(seed):
    shop = constrained_shop(seed)
    for twin in (instance_from_json(instance_to_json(shop)), pickle.loads(pickle.dumps(shop))):
        assert (twin, hash(twin), twin.fingerprint) == (shop, hash(shop), shop.fingerprint)


def test_keys_that_say_nothing_leave_a_shop_at_version_1():
    plain = Instance.from_lists([[("a", 1), ("b", 2)]])
    document = json.loads(instance_to_json(plain))
    document |= {"version": 2, "now": 0, "machines": [{"name": "a", "count": 1}]}
    document["jobs"][0]["operations"][1] |= {"min_wait": 0, "pausable": True}
    same = instance_from_json(json.dumps(document))
    assert (instance_to_json(same), same.fingerprint) == (
        instance_to_json(plain),
        plain.fingerprint,
    )


def test_every_constraint_changes_the_fingerprint():
    edits = [
        ((), {"now": 3}),
        (BOOTH, {"state": "red"}),
        (BOOTH, {"changeovers": {"white": {"red": 2}}}),
        (BOOTH, {"shifts": {"period": 25, "open": [[6, 14], [14.5, 22]]}}),
        (BOOTH, {"downtime": []}),
        (OVEN, {"count": 3}),
        (DOOR, {"family": "white"}),
        (DOOR, {"deadline": 61}),
        (SAWING, {"fixed_start": 1}),
        (SAWING, {"fixed_end": 3}),
        *((BAKING, {key: 2}) for key in ("min_wait", "max_wait", "family")),
        (BAKING, {"pausable": True}),
    ]
    prints = {instance_from_json(edited(*edit)).fingerprint for edit in [(), *edits]}
    assert len(prints) == len(edits) + 1


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (((), {"version": 1}), "'now' is unknown in version 1"),
        (((), {"now": -1}), "now is -1"),
        (((), {"machines": [{"name": "a"}] * 2}), "listed 2 times"),
        ((OVEN, {"count": 0}), "machines[1]: the count is 0"),
        ((OVEN, {"count": 10**9}), "at most 10,000"),
        ((OVEN, {"cuont": 2}), "Did you mean 'count'"),
        ((BOOTH, {"name": "oven/1"}), "also a machine of its own"),
        ((BOOTH, {"changeovers": [1]}), "not a matrix"),
        ((BOOTH, {"changeovers": {"a": {"b": "1"}}}), "changeovers.a: 'b' is text"),
        ((BOOTH, {"changeovers": {"a": {"b": -1}}}), "from 'a' to 'b' is -1"),
        ((BOOTH, {"shifts": {"period": 24}}), "'open' is missing"),
        ((BOOTH, {"shifts": {"period": 24, "open": []}}), "never open"),
        ((BOOTH, {"shifts": {"period": 0, "open": [[0, 1]]}}), "period is 0"),
        ((BOOTH, {"shifts": {"period": 24, "open": [[22, 30]]}}), "Split it at 24"),
        ((BOOTH, {"downtime": [30, 38]}), "downtime[0]: a window is a number"),
        ((BOOTH, {"downtime": [[38, 30]]}), "does not end after it begins"),
        ((BOOTH, {"downtime": [[1, 2, 3]]}), "not a begin and an end"),
        ((DOOR, {"deadline": "soon"}), "'deadline' is text"),
        ((SAWING, {"min_wait": 1}), "no operation to wait after"),
        ((PAINTING, {"duration": 0}), "zero duration on machine 'booth'"),
        ((PAINTING, {"fixed_end": 9}), "no fixed_start"),
        ((PAINTING, {"fixed_start": 9, "fixed_end": 8}), "before fixed_start"),
        ((BAKING, {"max_wait": 0}), "below min_wait"),
        ((BAKING, {"pausable": 0}), "true or false"),
        ((BAKING, {"fixed_start": 20}), "2 units to choose from"),
        ((BAKING, {"machine": "oven/3"}), "no unit 'oven/3'"),
        ((DOOR, {"quantity": 2}, (), {"sublots": 2}), "sublots cannot be combined with minimum"),
        (
            (SAWING, {"fixed_end": 3}, PAINTING, {"fixed_start": 2, "fixed_end": 4}),
            "break the route of job 'door'",
        ),
        (
            (BAKING, {"machine": "oven/1", "fixed_start": 1, "fixed_end": 2}),
            "operation 1 has not begun by 2",
        ),
    ],
)
def test_bad_data_gets_one_clear_message(edits, words):
    with pytest.raises(InputError) as caught:
        instance_from_json(edited(*edits))
    assert words in str(caught.value)
    assert caught.value.remedy


def test_records_must_not_overlap():
    def job(name, start, end):
        step = jobshop.Operation([jobshop.Option("saw", 1)], fixed_start=start, fixed_end=end)
        return jobshop.Job(name, [step])

    assert Instance([job("a", 0, 3), job("b", 3, 3), job("c", 3, 4)]).operation_count == 3
    with pytest.raises(InputError, match="records overlap on machine 'saw'"):
        Instance([job("a", 0, 3), job("b", 2, 2)])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ((DOOR, {"family": "Red"}), "family 'red'.*Did you mean 'Red'"),
        ((DOOR, {"family": "Red"}), "'Red' of job 'door' is in no .*Did you mean 'red'"),
        ((OVEN, {"name": "ovens"}), "No operation uses machine 'ovens'. Did you mean 'oven'"),
        ((BOOTH, {"state": "whit", "changeovers": {"red": {"red": 1}}}), "state 'whit'"),
    ],
)
def test_a_likely_slip_gets_a_notice(tmp_path, edit, words):
    path = tmp_path / "paint.json"
    path.write_text(edited())
    with warnings.catch_warnings(action="error"):
        jobshop.read(path)
    path.write_text(edited(*edit))
    with pytest.warns(InputWarning, match=words):
        jobshop.read(path)


@pytest.mark.parametrize("name", ["shop.txt", "shop.fjs"])
def test_a_format_that_cannot_hold_them_refuses(tmp_path, name):
    plain = Instance.from_lists([[(0, 1), (1, 2)]])
    for shop, words in [
        (replace(plain, now=1), "now"),
        (replace(plain, resources=[Resource("0", count=2)]), "identical machines"),
        (replace(plain, jobs=[replace(plain.jobs[0], family="red")]), "families"),
    ]:
        with pytest.raises(UnsupportedError, match=words):
            jobshop.write(shop, tmp_path / name)


def test_a_benchmark_with_constraints_is_no_longer_that_benchmark():
    ta01 = jobshop.read("ta01").with_due_dates("1.3")
    assert best_known(ta01, "makespan")
    assert best_known(replace(ta01, resources=[Resource("0", count=2)]), "makespan") is None


def test_the_generator_has_a_switch_for_each_constraint():
    plain = generate("plant", units=1, families=0, shifts=0)
    assert plain.jobs == generate("random", 20, 8).jobs
    assert not plain.has_constraints
    full = generate("plant", waits="0.3", deadlines="0.5")
    absent = {
        "release dates",
        "alternative machines",
        "setups",
        "sublots",
        "orders",
        "fixed starts",
    }
    assert full.features == set(Feature) - absent - {Feature.NOW}
