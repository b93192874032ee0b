"""Files that other tools really wrote, from the folder `formats` beside JOBSHOP_DATA."""

from decimal import Decimal

import pytest

from hybrid import solve
from jobshop import InputError, read, read_schedule
from validation import validate


@pytest.fixture(autouse=True)
def _in_the_folder(data_folder, monkeypatch):
    if not (data_folder.parent / "formats").is_dir():
        pytest.skip("there is no folder of other tools' files")
    monkeypatch.chdir(data_folder.parent / "formats")


def work(instance):
    """The routes, with the machines numbered from 0."""
    number = {machine: index for index, machine in enumerate(instance.machines)}
    return [
        [[(number[o.machine], o.duration) for o in step.options] for step in job.operations]
        for job in instance.jobs
    ]


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("jsplib/ft06", "ft06"),
        ("jsplib/orb07", "orb07"),
        ("orlib_multi/jobshop1.txt:la01", "la01"),
        ("orlib_multi/jobshop1.txt:yn4", "yn4"),
        ("taillard/tai15_15.txt:1", "ta01"),
        ("taillard/tai15_15.txt:10", "ta10"),
        ("fjs_1based/Mk01.fjs", "mk01"),
        ("fjs_0based/mk01.txt", "mk01"),
        ("fjs_1based/Kacem1.fjs", "kacem1"),
        ("pyjobshop/Kacem1.json", "kacem1"),
        ("scheduleopt/ft06.json", "ft06"),
        ("scheduleopt/fattahi1.json", "fattahi1"),
        ("jobshoplib/ft06_instance.json", "ft06"),
    ],
)
def test_an_instance_is_the_published_one(path, name):
    assert work(read(path)) == work(read(name))


@pytest.mark.parametrize(
    ("source", "path", "makespan"),
    [
        ("jobshoplib/ft06_instance.json", "jobshoplib/ft06_schedule.json", 55),
        ("taillard/tai15_15.txt:1", "optimizizer/ta01_1231.txt", 1231),
        ("ta41", "optimizizer/ta41_2006.txt", 2006),
        ("pyjobshop/Kacem1.json", "pyjobshop/Kacem1.sol", 11),
        ("fjs_1based/Kacem1.fjs", "pyjobshop/Kacem1.sol", 11),
    ],
)
def test_a_schedule_has_its_published_makespan(source, path, makespan):
    instance = read(source)
    report = validate(instance, read_schedule(path, instance))
    assert (report.valid, report.value) == (True, makespan)


def test_the_dated_shop_has_its_known_optimum():
    result = solve(read("ortools/jb1.txt"), method="cpsat", workers=1)
    assert (result.value, result.status) == (Decimal("94.56172"), "optimal")


def test_the_ragged_shop_fills_every_machine_to_its_optimum():
    steps = [pair for job in work(read("dacol_teppan/long-100-10000-3")) for (pair,) in job]
    assert (len(steps), sum(duration for _, duration in steps)) == (10_000, 100 * 600_000)


def test_the_shop_with_changeovers_has_its_known_optimum():
    result = solve(read("fjs_1based/Fattahi_setup_01.fjs"), method="cpsat", workers=1)
    assert (result.value, result.status) == (70, "optimal")


def test_a_file_of_several_instances_lists_them():
    with pytest.raises(InputError, match=r"82 instances: abz5, .*yn4"):
        read("orlib_multi/jobshop1.txt")
