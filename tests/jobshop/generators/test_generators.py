import pytest

from jobshop import InputError
from jobshop.formats.common import limits
from jobshop.generators import generate


def routes(instance):
    return [[int(step.options[0].machine) for step in job.operations] for job in instance.jobs]


def test_random_shops_draw_every_route_and_duration():
    shop = generate("random", 100, 3, min_duration=0, max_duration=2)
    assert all(sorted(route) == [0, 1, 2] for route in routes(shop))
    assert len(set(map(tuple, routes(shop)))) == 6
    assert {step.options[0].duration for job in shop.jobs for step in job.operations} == {0, 1, 2}


def test_staged_shops_finish_one_half_of_the_machines_first():
    for route in routes(generate("staged", 20, 5)):
        assert (sorted(route[:2]), sorted(route[2:])) == ([0, 1], [2, 3, 4])


def test_flexible_shops_keep_to_their_flexibility():
    shop = generate("flexible", 20, 5, flexibility=4)
    assert {len(step.options) for job in shop.jobs for step in job.operations} == {1, 2, 3, 4}
    assert shop.machines == ("0", "1", "2", "3", "4")


@pytest.mark.parametrize("kind", ["random", "staged", "flexible", "chiang-fu"])
def test_a_seed_means_one_shop_for_good(kind):
    """Stored studies hold these fingerprints, so the draws may never change."""
    pinned = {"random": "84a822d2", "staged": "36a3177c", "flexible": "bd7188b9"}
    pinned["chiang-fu"] = "8a2f7fed"
    assert generate(kind, 4, 5, 1).fingerprint[:8] == pinned[kind]
    assert generate(kind, 4, 5, 2).fingerprint[:8] != pinned[kind]
    assert generate(kind, 1, 1).operation_count == 1


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (("stagd", 2, 2), {}, "Did you mean 'staged'"),
        (("random", 0, 2), {}, "number of jobs"),
        (("random", 2, 2, -1), {}, "seed"),
        (("random", 2, 2), {"min_duration": 100}, "greatest duration"),
        (("random", 2, 2), {"flexibility": 2}, "no flexibility"),
        (("flexible", 2, 2), {"flexibility": 3}, "only 2 machines"),
        (("random",), {"max_duraton": 5}, "Did you mean 'max_duration'"),
        (("chiang-fu",), {"spread": "0.5"}, "1 or more"),
        (("chiang-fu", 300), {}, "Give the option spread"),
        (("random", 10**6, 10**6), {}, "at most"),
        (("random", 1001, 1000), {}, "1,001,000 operations.*at most 1,000,000"),
        (("flexible", 600, 1000), {}, "about 1,200,000 operations"),
    ],
)
def test_bad_arguments_are_refused(arguments, options, words):
    with pytest.raises(InputError, match=words):
        generate(*arguments, **options)


def test_a_flexible_shop_is_made_only_if_it_can_be_read(monkeypatch):
    def options(seed):
        return sum(
            len(s.options) for job in generate("flexible", 4, 5, seed).jobs for s in job.operations
        )

    sizes = {options(seed): seed for seed in range(30)}
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 40)
    assert options(sizes[40]) == 40
    with pytest.raises(InputError, match="would have 41 operations"):
        options(sizes[41])
