"""Every record in the catalogue has its schedule, and that is valid."""

from pathlib import Path

import pytest

import jobshop
from hybrid.cli.output.results import best_known_facts
from jobshop.catalogue import best_known, contradiction
from jobshop.catalogue.tables import table
from validation import validate

RECORDS = Path(__file__).parents[2] / "benchmarks/records"
VALUES = {f"{row['name']}@{row['due_factor']}": int(row["value"]) for row in table("records")}


def test_the_catalogue_and_the_folder_list_the_same_cases():
    assert VALUES
    assert {path.stem for path in RECORDS.iterdir()} == set(VALUES)


@pytest.mark.parametrize("case", VALUES)
def test_a_record_is_valid_and_is_shown_beside_the_published_value(case, data_folder):
    name, factor = case.split("@")
    instance, value = jobshop.read(name).with_due_dates(factor), VALUES[case]
    schedule = jobshop.read_schedule(RECORDS / f"{case}.json", instance)
    report = validate(instance, schedule, "weighted-tardiness")
    assert (report.valid, report.value) == (True, value)
    known = best_known(instance, "weighted-tardiness")
    assert known.ours == value < known.value
    assert contradiction(known, None, value + 1)
    shown = dict(best_known_facts(instance, "weighted-tardiness", value, value))
    assert [text.split()[0] for text in shown.values()] == [str(known.value), str(value)]
