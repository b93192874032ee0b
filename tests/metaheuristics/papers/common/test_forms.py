import pytest

from hybrid import solve
from hybrid.registry import find_method
from jobshop import InputError
from jobshop.generators import generate
from tests.oracles import brute_force, random_shop

BASELINES = ["rbga", "pso-sa", "gls", "ts-sa"]


@pytest.mark.parametrize("name", BASELINES)
def test_a_form_sets_defaults_that_a_parameter_overrides(name):
    read = find_method(name).read_parameters
    strongest, paper = read({}), read({"form": "paper"})
    assert read({"form": "strongest"}) == strongest
    for key, value in paper.FORMS["paper"].items():
        usual = getattr(strongest, key)
        assert getattr(paper, key) == value != usual
        assert getattr(read({"form": "paper", key: usual}), key) == usual
    with pytest.raises(InputError, match="paper"):
        read({"form": "papers"})


@pytest.mark.parametrize("name", BASELINES)
def test_the_papers_form_solves_tiny_shops(name):
    for seed in range(3):
        shop, terms = random_shop(seed, flexible=False), {"evaluations": 3000, "workers": 1}
        result = solve(shop, "weighted-tardiness", method=name, params={"form": "paper"}, **terms)
        assert result.value == brute_force(shop, "weighted-tardiness")


@pytest.mark.parametrize("name", ["pso-sa", "gls", "ts-sa"])
def test_the_papers_form_does_not_begin_with_the_dispatched_schedule(name):
    shop = generate("random", 20, 10, 0).with_due_dates(1.3)
    terms = {"method": name, "evaluations": 1, "workers": 1}
    strongest, paper = (solve(shop, params={"form": f}, **terms) for f in ("strongest", "paper"))
    assert strongest.own_value <= paper.value < paper.own_value
