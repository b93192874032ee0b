"""What a file holds beyond the shop is named, and never dropped where it changes the problem."""

import json
import shlex
import warnings
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import jobshop
from jobshop import InputError, Instance, MachineOrders, Schedule
from jobshop.errors import UnsupportedError
from jobshop.formats import instance_to_json, schedule_from_json, schedule_to_json
from jobshop.formats.common.options import ReadOptions
from tests.workbooks import save_workbook

pytestmark = pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")

ROUTES = [
    ["Job", "Step", "Machine", "Run time"],
    ["a", 1, "saw", 3],
    ["a", 2, "mill", 4],
    ["b", 1, "mill", 5],
]
SHOP = Instance.from_lists(
    [[("saw", 3), ("mill", 4)], [("mill", 5)]], names=["a", "b"], name="shop"
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_column(title, value, **options):
    """The shop with one more column, which is filled on its first row."""
    frame = pd.DataFrame(ROUTES[1:], columns=ROUTES[0]).assign(**{title: [value, None, None]})
    return jobshop.from_frame(frame, "shop", **options)


def with_sheets(sheets, part="", **options):
    save_workbook("shop.xlsx", {"Routes": ROUTES, **sheets})
    return jobshop.read(f"shop.xlsx{part}", **options)


def notices_of(read, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(*arguments)
    return instance, " ".join(str(warning.message) for warning in caught)


def remedy_of(error):
    return shlex.split(error.value.remedy.rpartition("--ignore ")[2].removesuffix("."))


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
    text = json.dumps({"operations": [], "ignored": ["Colour"], "fault": "a fault"})
    assert schedule_from_json(text) == Schedule(())


BINDING = {
    "waits or moves": {
        "queue_hrs": 1, "Cooling time": "1:30", "Lag": 3, "Liegezeit": 2,
        "Transfer time to next machine": "5 min", "Übergangszeit": 2, "Predecessor lag": 2,
        "Conveyor time": 2, "Move time per unit": 1, "Move time (see note)": 5,
        "Move time after last op": 2, "Temp. hold time": 2, "Transport time (min per km)": 3,
        "Time (transport)": 2, "Transport": "about 5 min", "Queue time": "2 to 3 slots",
    },
    "longest wait": {"Max wait after": 0, "maximum_queue": 4},
    "may not wait": {"No-wait": "yes"},
    "changeovers": {
        "Changeover": 5, "change-over time": 2, "Umrüstzeit": 3, "Cleaning (min)": 9,
        "Changeover time from last job": 3,
    },
    "shifts": {
        "Shift": "night", "Shift start": "06:00", "Schicht": 1, "Calendar": "5x8",
        "Machine available from": 8, "Availability": "6-14", "Hours per day": 8,
        "Open": "6-14", "Shift no": 2, "Any heading": "Mon-Fri 06:00-14:00",
        "Team shift": "06:00-14:00", "Shift team": "06:00-14:00", "Lunch": 30,
    },
    "downtime": {"Downtime": "10-20", "maintenance_start": 30, "Wartung": "Mo", "Unavailable": 3},
    "hard deadlines": {"Latest finish": 9},
    "times are fixed": {"Frozen start": 4},
    "several jobs": {"Number of machines": 2, "Machine count": 3, "Capacity": 2},
    "further machines": {"Alt. machine": "drill", "Machine 2": "drill", "Ersatzmaschine": 4},
    "several machines": {"Machines needed": 2},
    "further times": {"Unload time": 2},
    "release dates": {"Material ready": 7, "Order release": "4 Jan 2027",
                      "Supplier release date": 5},
    "setup times": {"Machine setup": 5},
}  # fmt: skip


@pytest.mark.parametrize(
    ("what", "title", "value"),
    [(what, *pair) for what in BINDING for pair in BINDING[what].items()],
)
def test_a_column_that_a_schedule_would_break_is_refused_until_it_is_ignored(what, title, value):
    what = "precedences" if "Predecessor" in title else what
    with pytest.raises(UnsupportedError, match=what) as error:
        with_column(title, value)
    assert repr(title) in error.value.cause
    instance = with_column(title, value, ignore=remedy_of(error))
    assert (instance, instance.ignored) == (SHOP, (title,))


@pytest.mark.parametrize(
    ("title", "value"),
    [
        *[("Move time", zero) for zero in (None, 0, "0,0", "0:00", "0 min", "-", "n/a")],
        *[("Predecessor", nothing) for nothing in (None, "-", "none", "[]", -1, "0")],
        ("Changeover", pd.Timedelta(0)),
        ("No wait", "no"),
        ("Colour", "red"),
        ("Transport cost", 12),
        ("Shift supervisor", "Kim"),
        ("Last maintenance", "2026-01-01"),
        ("Setup notes", "use jaw 2"),
        ("Customer", "Shifty Ltd"),
        ("Removed", 3),
        ("Gearshift", 3),
        ("Previous owner", "b"),
        ("Calendar week", 7),
        ("Drawing release", 2),
        ("Maintenance team", "north"),
        ("Washer size", 8),
        ("Cost of transport", 12),
        ("Transport (EUR)", 12),
        ("Last maintenance date", "2026-01-01"),
        ("Feeds", "0.2 mm/rev"),
        ("Next", 5),
    ],
)
def test_a_column_that_changes_nothing_is_only_named(title, value):
    instance, notices = notices_of(with_column, title, value)
    assert (instance, instance.ignored) == (SHOP, (title,))
    assert notices == f"These columns are ignored: {title!r}."


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Operator", "Kim"),
        ("tool_id", 7),
        ("Werkzeug", "T1"),
        ("Setup family", 2),
        ("Requires", "crane"),
        ("Transport", "truck"),
        ("Transfer order", 4711),
        ("Queue position", 2),
        ("Dry weight", 12),
        ("Machine availability (%)", 93),
        ("Needs", "2 people"),
        ("Requires", "3 clamps"),
        ("Parent ID", 1001),
        ("Setup program", "O1234"),
        ("Setup ref", 12),
        ("Curing oven", "Oven 2"),
        ("Handling", "Class 2"),
        ("Queue", "Q1"),
        ("Cleaning agent", "R-12"),
        ("Maintenance", "ok"),
        ("Lunch", "yes"),
        ("Closure", "screw cap"),
    ],
)
def test_a_column_that_may_constrain_is_said_not_to_be_modelled(title, value):
    instance, notices = notices_of(with_column, title, value)
    assert (instance, instance.ignored) == (SHOP, (title,))
    assert f"not modelled, so a schedule may break it: {title!r}" in notices


@pytest.mark.parametrize("name", ["due date (h)", "DUE_DATE", "DueDate"])
def test_a_column_that_would_be_read_can_be_ignored_in_any_spelling(name):
    instance = with_column("Due date (h)", 9, ignore=name)
    assert (instance, instance.ignored) == (SHOP, ("Due date (h)",))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Jobs": [["Job ID", "Release date", "Due date"], ["b", 2, 20], ["a", 1, 10]]},
        {
            "Liste": [
                ["Plan", "week 3"],
                [],
                ["Auftrag", "Freigabe", "Liefertermin"],
                ["a", 1, 10],
                ["b", 2, 20],
            ]
        },
        {
            "Open orders": [
                ["Order", "Ready", "Due", "Customer"],
                ["a", 1, 10, "c"],
                ["b", 2, 20],
                ["Total", 3],
            ]
        },
        {
            "Arrivals": [["Name", "Arrival"], ["a", 1], ["b", 2]],
            "Sheet3": [["job", "due"], ["a", 10], ["b", 20]],
        },
    ],
)
def test_sheets_of_jobs_are_joined_by_name(sheets):
    instance = with_sheets(sheets)
    assert [(job.release, job.due) for job in instance.jobs] == [(1, 10), (2, 20)]
    assert set(instance.ignored) <= {"Customer"}
    assert with_sheets(sheets, ignore=list(sheets)) == SHOP
    assert with_sheets(sheets, ":Routes").jobs == instance.jobs


def test_a_sheet_of_jobs_has_its_own_units_and_may_be_long():
    names = [f"j{number}" for number in range(2_100)]
    routes = [["job", "machine", "time (min)"], *([name, "m", 1] for name in names)]
    jobs = [["job", "release", "qty"], [None, "h"], *([name, 2, 3] for name in names)]
    instance = with_sheets({"Routes": routes, "Jobs": jobs})
    assert {(job.release, job.quantity) for job in instance.jobs} == {(120, 3)}


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("Jobs", [["job", "release"], ["a", 1], ["B", 2]], "row 3: job 'B' has no operations.*'b'"),
        ("Jobs", [["job", "qty"], ["a", 1], ["a", 1]], "listed twice"),
        ("Jobs", [["job", "release"], ["a", "soon"]], "row 2: 'release' is 'soon'"),
        ("Jobs", [["job", "release"], ["x", 1]], "release dates"),
        ("Jobs", [["job", "Predecessor"], ["a", None], ["b", "a"]], "precedences"),
        ("Release dates", [["a", 4], ["b", 5]], "release dates"),
        ("List", [["Release date", "Due date"], [4, 9], [5, 9]], "release dates"),
        ("Arrivals", [["Job", "Time"], ["a", 4]], "release dates"),
        ("Links", [["From", "To"], ["a", "b"]], "precedences"),
        ("Sheet2", [["Machine", "Prev", "Next", "Minutes"], ["saw", "a", "b", 9]], "changeovers"),
        ("Sheet2", [["Machine", "Prev", "Next", "Minutes"], ["saw", "x", "y", 9]], "changeovers"),
        ("Downtime report", [["Machine", "From", "To"], ["saw", 0, 9]], "downtime"),
        ("Output", [["Machine", "Down from", "Down to"], ["saw", 0, 9]], "downtime"),
        ("Machines", [["Machine", "Idle", "Down from", "Down to"], ["saw", 1, 0, 9]], "downtime"),
        ("Fixed operations", [["Job", "Op", "Start"], ["a", 1, 9], ["b", 1, 9]], "fixed"),
        ("Sheet2", [["Job", "Machine", "Start", "End"], ["PM", "saw", 0, 9]], "fixed"),
        ("Week 11", [["Job", "Release"], ["a", 1], ["b", 2]], "named 'Jobs'"),
        ("Sheet2", [["Job", "Qty"], ["a", 1], ["b", 2]], "named 'Jobs'"),
        ("Calendar", [["Date", "Working"], ["2027-01-01", "no"]], "shifts"),
        ("Stops", [["Machine", "At", "Duration"], ["saw", 12, 2]], "downtime"),
        ("Due dates", [["job", "date"], ["a", 4]], "due dates"),
        ("Data", [["job", "a", "b"], ["release", 4, 5]], "release dates"),
        ("Shifts", [["Name", "From", "To"], ["early", 6, 14]], "shifts"),
        ("Schichtplan", [["saw", "früh"]], "shifts"),
        ("Holidays", [["2027-01-01"]], "shifts"),
        ("Downtime", [["Machine"], ["saw"]], "downtime"),
        ("Maintenance schedule", [["Machine", "Start", "End"], ["saw", 3, 9]], "downtime"),
        ("Setup times", [["Part", "Minutes"], ["x", 2], ["y", 3]], "setup times"),
        ("Sheet2", [["from/to", "a", "b"], ["a", 0, 2], ["b", 3, 0]], "changeovers"),
        ("Sheet2", [["From", "To", "Minutes"], ["red", "white", 4]], "changeovers"),
        ("Sheet2", [["Machine", "From", "Until"], ["saw", 3, 9]], "downtime"),
        ("Sheet2", [["Day", "Hours"], ["Mon-Fri", "06:00-14:00"]], "shifts"),
        ("Sheet2", [["job", "step", "setup"], ["a", 1, 4]], "setup times"),
        ("Sheet2", [["Machine", "Count"], ["saw", 1], ["mill", 2]], "identical machines"),
        ("Machines", [["Name", "Available from"], ["saw", 5]], "shifts or downtime"),
        ("Settings", [["Plant", "North"], ["Transport time", 5]], "waits or moves"),
    ],
)
def test_a_sheet_that_changes_the_problem_is_refused_until_it_is_ignored(name, rows, words):
    for part in ("", ":Routes"):
        with pytest.raises(InputError, match=words) as error:
            with_sheets({name: rows}, part)
    assert repr(name) in error.value.cause
    instance = with_sheets({name: rows}, ignore=remedy_of(error))
    assert (instance, instance.ignored) == (SHOP, (name,))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Notes", [["Ask the night shift"], ["Downtime is 3 % a year"]]),
        ("Legend", [["Column", "Meaning"], ["Move time", "not used"]]),
        ("Machines", [["Machine", "Make", "Count", "Last maintenance"], ["saw", "X", 1, 2020]]),
        ("Stock", [["Part", "Qty"], ["a", 40]]),
        ("Customers", [["Job", "Customer"], ["a", "Acme"]]),
        ("Versions", [["Release", "Author"], ["1.0", "Kim"]]),
        ("Setup", [["Plant", "North"], ["Year", 2027]]),
        ("Old plan", [["job", "operation", "machine", "start", "wait"], ["a", 0, "saw", 0, 2]]),
        ("Operators", [["Name", "Shift"], ["Kim", "night"]]),
        ("Operators", [["Name", "Machine"], ["Kim", "saw"]]),
    ],
)
def test_any_other_sheet_is_only_named(name, rows):
    instance, notices = notices_of(with_sheets, {name: rows})
    assert (instance, instance.ignored) == (SHOP, (name,))
    assert f"Only the sheet 'Routes' is read, not {name!r}" in notices
    assert ("not modelled" in notices) == (name in ("Operators", "Stock", "Versions", "Setup"))


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("Scrap", ["Qty"]),
        ("Fixtures", ["Fixture", "Qty"]),
        ("Invoices", ["Qty", "Due date"]),
        ("Shipping", ["Weight"]),
        ("Parts", ["Material", "Weight"]),
        ("Job costs", ["Qty"]),
        ("Sheet2", ["Tool", "Qty"]),
        ("Last week", ["Release", "Due"]),
        ("Old jobs", ["Release", "Due"]),
        ("Results", ["Release", "Completion"]),
        ("Summary", ["Due", "Lateness"]),
    ],
)
def test_a_sheet_about_something_else_is_not_joined(name, titles):
    rows = [["Job", *titles], *([job] + [5] * len(titles) for job in "ab")]
    instance = with_sheets({name: rows})
    assert (instance, instance.ignored) == (SHOP, (name,))


def test_a_hidden_sheet_is_never_joined():
    def read(title):
        with_sheets({"Jobs": [["Job", title], ["a", 4], ["b", 2]]})
        book = openpyxl.load_workbook("shop.xlsx")
        book["Jobs"].sheet_state = "hidden"
        book.save("shop.xlsx")
        return jobshop.read("shop.xlsx")

    assert (read("Qty"), read("Qty").ignored) == (SHOP, ("Jobs",))
    with pytest.raises(UnsupportedError, match="make it a visible sheet"):
        read("Release")


@pytest.mark.parametrize("title", ["After", "Previous", "Parent job", "Predecessor (see notes)"])
@pytest.mark.parametrize("first", ["a", "0", "Start"])
def test_links_on_a_sheet_of_jobs_are_refused(title, first):
    routes = [["job", "machine", "time"], [first, "saw", 3], ["b", "mill", 3]]
    sheets = {"Routes": routes, "Jobs": [["Job", "Due", title], [first, 5], ["b", 7, first]]}
    with pytest.raises(UnsupportedError, match="between jobs") as error:
        with_sheets(sheets)
    assert [job.due for job in with_sheets(sheets, ignore=remedy_of(error)).jobs] == [5, 7]


def test_a_result_keeps_its_list_of_what_was_ignored():
    schedule = schedule_from_json('{"operations": [], "status": "optimal", "ignored": ["Lag"]}')
    assert json.loads(schedule_to_json(schedule))["ignored"] == ["Lag"]
    jobshop.write(schedule, "plan.xlsx", replace(SHOP, ignored=("Shifts",)))
    facts = list(openpyxl.load_workbook("plan.xlsx")["Summary"].values)
    assert facts[-2:] == [("ignored", "Lag"), ("ignored", "Shifts")]


def test_a_column_on_another_sheet_can_be_ignored_alone():
    sheets = {"Jobs": [["job", "release", "After job", "Depends on"], ["a", 1], ["b", 2, "a", "a"]]}
    for ignore, refused in (([], "After job"), (["After job"], "Depends on")):
        with pytest.raises(InputError, match=f"sheet 'Jobs', row 1: the column '{refused}'"):
            with_sheets(sheets, ignore=ignore)
    instance = with_sheets(sheets, ignore=["After job", "Depends on"])
    assert [job.release for job in instance.jobs] == [1, 2]


def test_constraints_in_jobshoplibs_metadata_are_refused(tmp_path):
    document = {"duration_matrix": [[3]], "machines_matrix": [[0]]}
    path = tmp_path / "shop.json"
    path.write_text(json.dumps(document | {"metadata": {"optimum": 3}}))
    assert jobshop.read(path).ignored == ("metadata",)
    path.write_text(json.dumps(document | {"metadata": {"setup_times": [[0, 2]]}}))
    with pytest.raises(UnsupportedError, match="--ignore setup_times"):
        jobshop.read(path)
    assert jobshop.read(path, ignore="metadata").ignored == ("metadata",)


def test_a_rule_above_the_header_is_refused_and_a_title_is_not(tmp_path):
    def read(title, **options):
        rows = [title, *(",".join(map(str, row)) for row in ROUTES)]
        (tmp_path / "shop.csv").write_text("\n".join(rows), encoding="utf-8")
        return jobshop.read(tmp_path / "shop.csv", **options)

    for title in (
        "Move time,5,,",
        "# Changeover time: 10 min",
        "Changeover: 15 min",
        "Changeover 15 min",
        "Transportzeit: 15",
        "Rüstzeit;15",
        "Shift:,06:00-14:00",
        "Shift,6-14",
        "Plant,North,Move time,5",
        "Downtime,saw,10,20",
    ):
        with pytest.raises(UnsupportedError, match="line 1: the setting") as error:
            read(title)
        assert list(read(title, ignore=remedy_of(error)).ignored) == remedy_of(error)
    for title in ("Week 3", "Plan,week 3", "Move time: 0", "Printed,2027-01-04"):
        assert (read(title), read(title).ignored) == (SHOP, ())
    for name, value in (("Shift", 2), ("Maintenance shop", 3), ("Slack", 15), ("No wait", "yes")):
        instance, notices = notices_of(read, f"{name}: {value}")
        assert (instance, instance.ignored) == (SHOP, (name,))
        assert f"{name!r} (line 1) is not modelled" in notices


def test_a_sheet_of_constraints_that_states_none_leaves_the_shop_plain():
    matrix = [[None, "a", "b"], ["a", 0, 0], ["b", 0, 0]]
    assert with_sheets({"Downtime": [["Machine", "From", "To"]], "Changeovers": matrix}) == SHOP


@pytest.mark.parametrize(
    "sheet",
    [
        {"Setup": [["From", "To", "Speed"], ["a", "b", 2], ["b", "a", 3]]},
        {"Jobs": [["Job", "Release", "Setup"], ["a", 0, 2], ["b", 0, 3]]},
    ],
)
def test_following_a_remedy_loses_no_column_of_the_operations(sheet):
    routes = [[*row, setup] for row, setup in zip(ROUTES, ["Setup (min)", 7, 8, 9], strict=True)]
    with pytest.raises(UnsupportedError) as error:
        with_sheets({"Routes": routes, **sheet})
    shop = with_sheets({"Routes": routes, **sheet}, ignore=remedy_of(error))
    assert [step.options[0].setup for job in shop.jobs for step in job.operations] == [7, 8, 9]
    assert shop.ignored == tuple(sheet)


def with_cells(title, *cells):
    return jobshop.from_frame(pd.DataFrame(ROUTES[1:], columns=ROUTES[0]).assign(**{title: cells}))


@pytest.mark.parametrize("title", ["Earliest start", "Not before", "Available from"])
def test_a_time_for_a_later_operation_is_no_release_of_its_job(title):
    with pytest.raises(UnsupportedError, match=r"row 1.* later operation of job 'a'"):
        with_cells(title, None, 9, 9)
    assert [job.release for job in with_cells(title, 9, None, 4).jobs] == [9, 4]


def test_a_release_on_a_later_row_is_the_jobs():
    shop, notices = notices_of(with_cells, "Release", None, 9, None)
    assert shop.jobs[0].release == 9
    assert "holds back the whole job" in notices


@pytest.mark.parametrize(
    "rows",
    [
        [["Job", "Operation", "Release"], ["a", 2, 9]],
        [["Job", "Machine", "Release"], ["a", "mill", 9]],
        [["Job", "Qty", "Available"], ["a", 1, 100]],
    ],
)
def test_a_sheet_of_jobs_gives_no_doubtful_release(rows):
    with pytest.raises(InputError) as error:
        with_sheets({"Jobs": rows})
    assert with_sheets({"Jobs": rows}, ignore=remedy_of(error)).jobs == SHOP.jobs


@pytest.mark.parametrize(
    ("title", "word"), [("Freigabe", "ja"), ("Released", "No"), ("Delivery", "by van")]
)
def test_ticks_and_words_are_no_dates(title, word):
    assert with_column(title, word).ignored == (title,)
    assert with_sheets({"Jobs": [["Job", title, "Price"], ["a", word, 5]]}).ignored == ("Jobs",)


def test_the_textbooks_symbols_are_read():
    job = with_sheets({"Jobs": [["Job", "r_j", "d_j", "w_j"], ["a", 2, 9, 3]]}).jobs[0]
    assert (job.release, job.due, job.weight) == (2, 9, 3)


def test_a_sheet_with_the_operations_columns_is_still_judged_by_its_name():
    times = [["Job", "Machine", "Time"], ["a", "saw", 2]]
    with pytest.raises(UnsupportedError, match="'Move times' holds waits or moves"):
        with_sheets({"Move times": times}, ":Routes")
    assert with_sheets({"Shift 1": times, "Shift 2": times}, ":Shift 1").operation_count == 1


@pytest.mark.parametrize(
    "rows", [[["a", 0], ["b", 5]], [["Ready"], ["a", 0, 9], ["b", 5, 9]], [["saw", 2, 4]]]
)
def test_figures_under_no_headings_are_refused_unless_the_sheets_name_explains_them(rows):
    with pytest.raises(UnsupportedError, match="'Sheet2'"):
        with_sheets({"Sheet2": rows})
    assert with_sheets({"Costs": rows[-2:]}).ignored == ("Costs",)


@pytest.mark.parametrize("title", ["Due date (hard)", "Setup (sequence-dependent)"])
def test_a_remark_can_make_a_known_column_a_constraint(title):
    with pytest.raises(UnsupportedError, match="is not read") as error:
        with_column(title, 5)
    assert with_column(title, 5, ignore=remedy_of(error)) == SHOP


@pytest.mark.parametrize("title", ["Operations", "Sequence", "Task"])
def test_a_sheet_of_jobs_may_count_order_and_describe_them(title):
    assert with_sheets({"Jobs": [["Job", title, "Release"], ["a", 2, 9]]}).jobs[0].release == 9


def test_a_time_per_lot_is_not_multiplied_by_the_quantity():
    routes = [ROUTES[0], [None, None, None, "min/lot"], *ROUTES[1:]]
    assert with_sheets({"Routes": routes}).jobs == SHOP.jobs
    with pytest.raises(InputError, match="would count for each part"):
        with_sheets({"Routes": routes, "Jobs": [["Job", "Qty"], ["a", 30]]})


def test_a_weekday_is_a_date_that_cannot_be_read():
    with pytest.raises(InputError, match="not a number or a date"):
        with_column("Delivery", "next Friday")
