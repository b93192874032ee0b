"""What a file holds beyond the shop is named, and never dropped where it changes the problem."""

import json
from dataclasses import replace

import pytest

import jobshop
from jobshop import InputError, Instance, MachineOrders, Schedule
from jobshop.formats import instance_to_json, schedule_from_json
from jobshop.formats.options import ReadOptions


def test_what_was_ignored_is_no_part_of_the_problem():
    plain = Instance.from_lists([[(0, 1)]])
    marked = replace(plain, ignored=["Colour"])
    assert (marked, hash(marked), marked.fingerprint) == (plain, hash(plain), plain.fingerprint)
    assert marked.with_due_dates(2).with_sublots(2).first_jobs(1).ignored == ("Colour",)
    assert instance_to_json(marked) == instance_to_json(plain)
    assert Schedule((), ignored=("Colour",)) == Schedule(())
    assert MachineOrders({}, ignored=("Colour",)) == MachineOrders({})


def test_ignore_takes_one_name_or_several():
    assert ReadOptions(ignore="Move time").ignore == ("Move time",)
    assert ReadOptions(ignore=["a", "b", "a"]).ignore == ("a", "b")
    with pytest.raises(InputError, match="'ignore' holds 3"):
        jobshop.read("ta01", ignore=[3])


def test_a_solved_schedule_that_lists_what_was_ignored_is_read():
    text = json.dumps({"operations": [], "ignored": ["Colour"], "faults": ["a fault"]})
    assert schedule_from_json(text) == Schedule(())
