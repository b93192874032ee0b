"""Files written by the first release, with the fingerprints that it gave their shops."""

from pathlib import Path

import pytest

from hybrid.cli import main
from jobshop import read, read_schedule, write
from validation import validate

FILES = Path(__file__).parents[2] / "data/released/files"
DATES = {"start": "2027-01-04T06:00", "unit": "minutes"}
FINGERPRINTS = {
    "flexible.fjs": "05417807e793ad2f83245a20",
    "gearboxes.json": "4519d3e72da966ba4a9eff9d",
    "pumps.csv": "bcfc64764cd0f0b372824139",
    "pumps.json": "bcfc64764cd0f0b372824139",
    "pumps.xlsx": "bcfc64764cd0f0b372824139",
    "random.txt": "9650a4a8f38370c4bb0a8c46",
    "valves.json": "e059ed6d93360782abc6408c",
    "week.xlsx": "c7eee8d2d5c5ff0878511a25",
}


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_an_instance_is_the_same_shop(name):
    instance = read(FILES / name, **DATES if name == "week.xlsx" else {})
    assert instance.fingerprint.startswith(FINGERPRINTS[name])
    assert not instance.ignored


@pytest.mark.parametrize("shop", ["gearboxes", "pumps", "valves"])
def test_a_shop_is_written_as_before_and_its_results_hold(shop, tmp_path):
    instance = read(path := FILES / f"{shop}.json")
    write(instance, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text("utf-8") == path.read_text("utf-8")
    claimed = read_schedule(FILES / f"{shop}-plan.json").claims.value
    for plan in FILES.glob(f"{shop}-plan.*"):
        report = validate(instance, read_schedule(plan))
        assert (report.valid, report.value) == (True, claimed), plan.name
    assert main(["validate", str(path), str(FILES / f"{shop}-bound.json")]) == 0


def test_a_workbook_with_dates_is_still_valid():
    instance = read(FILES / "week.xlsx", **DATES)
    assert validate(instance, read_schedule(FILES / "week-plan.xlsx", **DATES)).value == 0
