from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from hybrid import solve
from hybrid.study.design.study_file import read_study
from jobshop import read
from jobshop.generators import generate
from tests.oracles import OBJECTIVES, brute_force, random_shop

pytestmark = pytest.mark.slow

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
TEXTBOOK = f"{BENCHMARKS / 'textbook_cpsat.py'}:METHOD"
PYJOBSHOP = f"{BENCHMARKS / 'pyjobshop_peer.py'}:METHOD"


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("peer", [TEXTBOOK, PYJOBSHOP], ids=["textbook", "pyjobshop"])
def test_a_peer_finds_and_claims_the_optimum(peer, objective):
    if peer == PYJOBSHOP:
        pytest.importorskip("pyjobshop")
    for seed in range(15):
        shop = random_shop(seed, unit=Decimal("0.5") if seed % 3 == 0 else 1)
        result = solve(shop, objective, method=peer, workers=1, time_limit=60)
        assert result.value == result.claimed_bound == brute_force(shop, objective), seed


@pytest.mark.parametrize("peer", [TEXTBOOK, PYJOBSHOP], ids=["textbook", "pyjobshop"])
def test_a_peer_takes_constraints(peer):
    """No detour beats these changeovers, so the textbook model is exact too."""
    if peer == PYJOBSHOP:
        pytest.importorskip("pyjobshop")
    for seed in range(6):
        terms = {"shifts": 0, "waits": 0.5, "deadlines": 0.3, "min_duration": 50, "families": 3}
        if peer == PYJOBSHOP and seed % 2:
            terms = {"shifts": 1, "families": 0}
        shop = generate("plant", 4, 3, seed=seed, **terms)
        if shop.resources[0].changeovers:
            shop = replace(shop, resources=[replace(r, state="f0") for r in shop.resources])
        result = solve(shop, "makespan", method=peer, workers=1, time_limit=60)
        assert result.value == result.claimed_bound == solve(shop, "makespan", workers=1).value


def test_the_textbook_model_reports_schedules_as_it_finds_them():
    result = solve(read("ta01").first_jobs(5), method=TEXTBOOK, workers=1, time_limit=60)
    assert len({point.value for point in result.trace if point.source == "textbook-cpsat"}) > 1


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("makespan-10s", 11),
        ("makespan-60s", 11),
        ("weighted-tardiness", 7),
        ("singer-pinedo", 66),
        ("max-lateness", 5),
        ("tardy-jobs", 4),
        ("flexible", 6),
        ("large", 4),
    ],
)
def test_each_study_file_has_its_cases_and_both_peers(data_folder, name, cases):
    study = read_study(BENCHMARKS / f"{name}.toml")
    assert len(study.cases) == cases
    assert [each.label for each in study.contenders] == ["hybrid", "textbook-cpsat", "pyjobshop"]
    assert (study.workers, study.seeds) == (2, 3)
    assert name == "singer-pinedo" or all(case.reference for case in study.cases)
