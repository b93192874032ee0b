"""A planner's workbook gives the same shop as the constructors."""

from dataclasses import replace
from datetime import datetime, time

import pytest

import jobshop
from jobshop import InputError, Instance, Job, Operation, Option, Resource
from jobshop.formats import InputWarning
from tests.constraint_oracle import constrained_shop
from tests.workbooks import save_workbook

pytestmark = pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")

ROUTES = [
    ["Job", "Machine", "Duration"],
    ["a", "saw", 3],
    ["a", "booth", 4],
    ["b", "booth", 5],
]
MONDAY = {"start": "2027-01-04T06:00", "unit": "hours"}
COLOURS = [["Job", "Colour"], ["a", "red"], ["b", "white"]]
MATRIX = {"red": {"white": 4}, "white": {"red": 1}}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(sheets, /, **options):
    save_workbook("shop.xlsx", {"Routes": ROUTES, **sheets})
    return jobshop.read("shop.xlsx", **options)


def with_columns(columns, **options):
    cells = zip(*([title, *values] for title, values in columns.items()), strict=True)
    return read({"Routes": [[*a, *b] for a, b in zip(ROUTES, cells, strict=True)]}, **options)


def resource(shop, name):
    return next((machine for machine in shop.resources if machine.name == name), None)


@pytest.mark.parametrize("seed", range(40))
def test_a_written_workbook_is_read_back(seed):
    shop = constrained_shop(seed)
    jobshop.write(shop, "shop.xlsx")
    assert jobshop.read("shop.xlsx").fingerprint == shop.fingerprint


def test_a_csv_file_holds_the_columns_and_refuses_the_machines():
    steps = Operation((Option("saw", 3),)), Operation((Option("oven", 2),), min_wait=1, max_wait=2)
    shop = Instance((Job("a", steps, deadline=9),), "shop")
    jobshop.write(shop, "shop.csv")
    assert jobshop.read("shop.csv") == shop
    with pytest.raises(InputError, match="cannot hold"):
        jobshop.write(replace(shop, resources=[Resource("oven", count=2)]), "shop.csv")


@pytest.mark.parametrize(
    ("title", "cells", "field", "values"),
    [
        ("Min wait", [None, 2, None], "min_wait", [0, 2]),
        ("Move time", [2, None, None], "min_wait", [0, 2]),
        ("Transport (min)", [90, None, None], "min_wait", [0, 1.5]),
        ("max_wait_h", [None, 0, None], "max_wait", [None, 0]),
        ("Pausable", ["yes", "No", None], "pausable", [True, False]),
        ("Fixed start", [datetime(2027, 1, 4, 8), None, None], "fixed_start", [2, None]),
        ("Operation family", [None, "red", None], "family", [None, "red"]),
    ],
)
def test_a_column_beside_the_steps(title, cells, field, values):
    shop = with_columns({title: cells}, **MONDAY)
    assert [getattr(step, field) for step in shop.jobs[0].operations] == values
    assert not shop.ignored
    plain = with_columns({title: cells}, ignore=title, **MONDAY)
    assert (plain.has_constraints, plain.ignored) == (False, (title,))


def test_deadline_stays_a_due_date_and_a_notice_names_the_hard_one():
    with pytest.warns(InputWarning, match="must finish by"):
        soft = with_columns({"Deadline": [9, None, 8]})
    hard = with_columns({"Must finish by": [9, None, 8]})
    assert [(job.due, job.deadline) for job in soft.jobs] == [(9, None), (8, None)]
    assert [(job.due, job.deadline) for job in hard.jobs] == [(None, 9), (None, 8)]


def test_a_remaining_time_counts_open_time_from_now():
    routes = [[*ROUTES[0], "Actual start", "Remaining time"], [*ROUTES[1], 1, 2], *ROUTES[2:]]
    down = [["Machine", "From", "To"], ["saw", 4, 10]]
    shop = read({"Routes": routes, "Downtime": down, "Settings": [["now", 3]]})
    step = shop.jobs[0].operations[0]
    assert (step.fixed_start, step.fixed_end, shop.now) == (1, 11, 3)
    assert read({"Routes": routes}, now=2).jobs[0].operations[0].fixed_end == 4
    with pytest.raises(InputError, match="from when it counts"):
        read({"Routes": routes})


@pytest.mark.parametrize(
    ("rows", "windows"),
    [
        ([["Mon-Tue", time(6), time(14)]], [(0, 8), (24, 32)]),
        ([["Mon, Wed", "6:00", "2 pm"]], [(0, 8), (48, 56)]),
        ([["Mon", "22:00", "06:00"]], [(16, 24)]),
        ([["Mon", "05:00", "07:30"]], [(0, 1.5), (167, 168)]),
        ([["Sun-Mon", "06:00", "06:00"]], [(0, 24), (144, 168)]),
    ],
)
def test_shifts_by_weekday(rows, windows):
    shop = read({"Shifts": [["Days", "From", "To"], *rows]}, **MONDAY)
    weeks = [(machine.shifts.period, sorted(machine.shifts.open)) for machine in shop.resources]
    assert weeks == [(168, windows)] * 2


def test_own_shifts_replace_everyones_and_downtime_adds_up():
    shifts = [["Machine", "Days", "From", "To"], ["all", "Mon", 6, 14], ["saw", "Tue", 6, 7]]
    down = [["Machine", "From", "To"], [None, 1, 2], ["saw", "2027-01-04 10:00", "2027-01-05"]]
    shop = read({"Shifts": shifts, "Downtime": down}, **MONDAY)
    saw, booth = resource(shop, "saw"), resource(shop, "booth")
    assert (saw.shifts.open, saw.downtime) == (((24, 25),), ((1, 2), (4, 18)))
    assert (booth.shifts.open, booth.downtime) == (((0, 8),), ((1, 2),))


def test_one_unit_can_break_down():
    machines = [["Machine", "Count"], ["booth", 2]]
    assert resource(read({"Machines": machines}), "booth").count == 2
    shop = read({"Machines": machines, "Downtime": [["Machine", "From", "To"], ["booth/2", 1, 5]]})
    assert [option.machine for option in shop.jobs[1].operations[0].options] == [
        "booth/1",
        "booth/2",
    ]
    assert (resource(shop, "booth/1"), resource(shop, "booth/2").downtime) == (None, ((1, 5),))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Changeovers", [["Machine", "From", "To", "Time"], ["booth", "red", "white", 4],
                         ["booth", "white", "red", 1]]),
        ("Changeovers", [["Machine", "From \\ to", "red", "white"], ["booth", "red", None, 4],
                         ["booth", "white", 1, None]]),
        ("Changeovers booth", [[None, "red", "white"], ["red", "-", 4], ["white", 1, "-"]]),
        ("Setup matrix (min)", [["booth", "red", "white"], ["red", None, 240], ["white", 60]]),
    ],
)  # fmt: skip
def test_changeovers_as_a_list_or_a_matrix(name, rows):
    shop = read({name: rows, "Jobs": COLOURS}, unit="hours")
    assert shop.resources == (Resource("booth", changeovers=MATRIX),)
    assert [job.family for job in shop.jobs] == ["red", "white"]


def test_a_csv_file_may_be_a_sheet(tmp_path):
    (tmp_path / "stops.csv").write_text("machine;from;to\nsaw;1,5;4\n")
    old = {"Downtime": [["Machine", "From", "To"], ["booth", 1, 5]]}
    shop = read(old, sheets={"downtime": "stops.csv"})
    assert shop.resources == (Resource("saw", downtime=[(1.5, 4)]),)
    with pytest.raises(InputError, match=r"missing\.csv"):
        read({}, sheets={"Downtime": "missing.csv"})


def test_the_settings_give_the_clock_and_no_option_contradicts_them():
    settings = {"Settings": [["Start", datetime(2027, 1, 4, 6)], ["Unit", "hours"]]}
    assert read(settings).calendar == read({}, **MONDAY).calendar
    with pytest.raises(InputError, match="the options say"):
        read(settings, unit="minutes")


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("Shifts", [["Days", "From", "To"], ["Mon-Fry", 6, 14]], "the days are 'Mon-Fry'"),
        ("Shifts", [["Days", "From", "To"], ["Mon", 6, 25]], "no time of day"),
        ("Shifts", [["Days", "From", "To"], ["Mon", "6:20", 14]], "6:20"),
        ("Shifts", [["Days", "From", "To"], ["Mon", 6]], "'To' is empty"),
        ("Shifts", [["Days", "From", "To", "Break (min)"], ["Mon", 6, 14, 30]], "Break"),
        ("Shifts", [["Machine", "Days", "From", "To"], ["sow", "Mon", 6, 14]], "sow"),
        ("Downtime", [["From", "To"], ["2027-01-05", "2027-01-05"]], "does not end after"),
        ("Downtime", [["From", "To", "Repeat"], [1, 2, "weekly"]], "Repeat"),
        ("Downtime", [["Machine", "From", "To"], ["sow", 1, 2]], "sow"),
        ("Machines", [["Machine", "Count"], ["saw", 2], ["saw", 3]], "listed twice"),
        ("Downtime", [["Name", "From", "To"], ["saw", 1, 2]], "which machine"),
        ("Downtime", [["Machine", "From", "To"], ["saw", 1, 2], [None, 3, 4]], "is empty"),
        ("Shifts (old)", [["Machine", "Days", "From", "To"], ["saw", "Mon", 6, 7]], "whether"),
        ("Changeovers", [["next \\ previous", "a", "b"], ["a", 0, 1], ["b", 2, 0]], "not read"),
        ("Settings", [["now", 4, "noon"]], "with its value"),
        ("Machines", [["Machine", "Count"], ["saw", 0]], "count"),
        ("Changeovers", [["From", "To", "Time"], ["a", "b", 1], ["a", "b", 2]], "but 1 before"),
        ("Changeovers", [["From", "To", "Time"], ["a", "b", -1]], "-1"),
        ("Changeovers", [["From", "To", "Time"], ["red", "white", 1]], "no job has one"),
        ("Changeovers kiln", [["From", "To", "Time"], ["a", "b", 1]], "which machine"),
    ],
)
def test_a_sheet_that_is_wrong_or_unclear_is_refused(name, rows, cause):
    with pytest.raises(InputError, match=cause):
        read({name: rows}, **MONDAY)


def test_shifts_by_weekday_need_a_start():
    with pytest.raises(InputError, match="--start"):
        read({"Shifts": [["Days", "From", "To"], ["Mon", 6, 14]]})


@pytest.mark.parametrize(
    ("name", "title"), [("Changeovers", "Minutes"), ("Setup times (min)", "Time")]
)
def test_a_list_of_changeovers_keeps_its_unit(name, title):
    rows = [["Machine", "From", "To", title, "Note"], ["booth", "a", "b", 30, "rinse"]]
    assert read({name: rows}, **MONDAY).resources[0].changeovers == {"a": {"b": 0.5}}


@pytest.mark.parametrize("under_duration", ["min", None])
def test_a_row_of_units_reaches_the_waits(under_duration):
    rows = [[*ROUTES[0], "Min wait"], [None, None, under_duration, "h"], ROUTES[1], [*ROUTES[2], 2]]
    assert read({"Routes": rows}, unit="minutes").jobs[0].operations[1].min_wait == 120


def test_a_sheets_name_may_give_its_machine():
    shop = read({"Downtime (saw)": [["From", "To"], [1, 2]]})
    assert shop.resources == (Resource("saw", downtime=[(1, 2)]),)


def test_what_only_looks_like_a_constraint_is_none():
    zeros = dict.fromkeys(("Actual start", "Actual end", "Remaining time"), (0, 0, 0))
    assert not with_columns(zeros, now=5).has_constraints
    assert not with_columns({"Remaining time": [None] * 3}, now=5).has_constraints
    assert read({"Machines": [["Machine", "State"], ["saw", "running"]]}).ignored == ("Machines",)


def test_a_colour_yields_to_a_family_on_another_sheet():
    routes = [[*row, cell] for row, cell in zip(ROUTES, ["Colour", *["blue"] * 3], strict=True)]
    rules = [["Machine", "From", "To", "Time"], ["booth", "red", "white", 4]]
    shop = read({"Routes": routes, "Jobs": [["Job", "Family"], *COLOURS[1:]], "Changeovers": rules})
    assert [(job.family, job.operations[0].family) for job in shop.jobs] == [
        ("red", None),
        ("white", None),
    ]


@pytest.mark.parametrize("title", ["Min wait", "Move time"])
def test_a_negative_wait_is_refused(title):
    with pytest.raises(InputError, match="-10"):
        with_columns({title: [-10, None, None]})
