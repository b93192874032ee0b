import csv
import re
import unicodedata
from decimal import Decimal

import pandas as pd
import pytest

import jobshop
from jobshop import InputError, Instance, Order, Schedule, ScheduledOperation, from_frame
from jobshop.formats.files import schedule_writer

HOUSING = Instance.from_lists(
    [[("saw", 3), [("lathe", 4), ("mill", 2.5)]]],
    names=["housing"],
    due_dates=[12],
    weights=[2],
    name="shop",
)
PLAIN = (
    "job,operation,machine,duration,due,weight\n"
    "housing,1,saw,3,12,2\nhousing,2,lathe,4,,\nhousing,2,mill,2.5,,\n"
)
ORDERS = "job,machine,duration,order,expected,latest,penalty\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "shop.csv").write_text(text, encoding="utf-8")
        return tmp_path / "shop.csv"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",,\n", "\n"),
        PLAIN.replace("2.5", "2.5000000000000004"),
        PLAIN.replace("4,,", "4,12.0,2"),
        "sep=;\n" + PLAIN.replace(",", ";").replace("2.5", "2,5"),
        "Week 12,,\n\n" + PLAIN.replace("\n", "\n,,,\n"),
        '"Job ID",Step,Work Center,Processing time (h),Due Date [h],WEIGHT\n'
        "housing,20,lathe,4,,\nhousing,10,saw,3,,2\nhousing,20,mill,2.5,12,\n",
        PLAIN.replace("duration", '"Run\ntime"'),
        PLAIN.replace("duration", "duration_min").replace("due", "Due (min)"),
        PLAIN.replace("saw,", '"saw" ,').replace("mill", '="mill"'),
        PLAIN.replace("4,,", "4,NA,-").replace("lathe", "\xa0lathe\u200b"),
        PLAIN.replace(",1,", ",Op10,").replace(",2,", ",Op20,"),
        PLAIN.replace("2.5", "25E-1").replace("3,", "2.99999999999999,"),
        PLAIN + PLAIN.splitlines()[0],
        "".join(f",,{line},,\n" for line in PLAIN.splitlines()),
        '"sep=:"\n' + PLAIN.replace(",", ":"),
        'Plan for "week 12; all jobs\n' + "\n" * 80 + PLAIN,
    ],
)
def test_a_table_as_people_save_it(saved, text):
    assert jobshop.read(saved(text)) == HOUSING


@pytest.mark.filterwarnings("ignore:.* is read as")
@pytest.mark.parametrize(
    ("delimiter", "cells", "numbers"),
    [
        (";", "1,500|2,5", "1.5 2.5"),
        (";", "1.500|2,5", "1500 2.5"),
        (";", "1.500|2.5", "1.5 2.5"),
        (";", "1.234,5|1.234.567|1.234", "1234.5 1234567 1234"),
        (",", "1,234.5|1,500|12,34,567", "1234.5 1500 1234567"),
        (",", "1.500|.5|5.", "1.5 0.5 5"),
        ("\t", "1.125|3", "1.125 3"),
        (";", "1 234,5|1\u202f234|1'234|0,125", "1234.5 1234 1234 0.125"),
        (",", "0.0999999999999996|5.55111512312578E-17", "0.1 0"),
        (",", "123456789.123456|1234567.8900000001", "123456789.123456 1234567.89"),
    ],
)
def test_numbers_that_can_be_read_one_way_settle_the_others(saved, delimiter, cells, numbers):
    rows = [("job", "machine", "duration"), *(("a", "m", f'"{c}"') for c in cells.split("|"))]
    (job,) = jobshop.read(saved("\n".join(map(delimiter.join, rows)))).jobs
    assert [o.options[0].duration for o in job.operations] == list(map(Decimal, numbers.split()))


def test_a_quantity_has_no_decimals_so_its_separator_marks_thousands(saved):
    text = "job;machine;duration;qty\na;m;1;1.200\n"
    assert jobshop.read(saved(text)).jobs[0].quantity == 1200
    with pytest.raises(InputError, match="decimals or thousands"):
        jobshop.read(saved(text.replace("200", "000")))


@pytest.mark.parametrize(
    "text", ["job,machine,duration,qty\na,m,1,2.500", "job;machine;duration;qty\na;m;1,5;2,500"]
)
def test_a_quantity_with_the_tables_decimal_mark_is_no_thousand(saved, text):
    with pytest.raises(InputError, match=r"quantity.*2\.5"):
        jobshop.read(saved(text))


def test_headings_may_say_per_part_and_per_lot(saved):
    instance = jobshop.read(saved("job,machine,Run (s/pc),Setup (min/lot)\na,m,1,2\n"), unit="s")
    assert instance.jobs[0].operations[0].options == (jobshop.Option("m", 1, 120),)


def test_durations_that_all_state_one_unit_need_no_option(saved):
    instance = jobshop.read(saved("job,machine,duration,setup\na,m,90 min,1 h\n"))
    assert instance.jobs[0].operations[0].options == (jobshop.Option("m", 90, 60),)
    for rows in ("a,m,90 min,\na,m,2,", "a,m,2,30 min"):
        with pytest.raises(InputError, match="--unit"):
            jobshop.read(saved(f"job,machine,duration,setup\n{rows}\n"))


@pytest.mark.parametrize(
    ("last", "words", "jobs"),
    [
        ("Total,2,5,", "taken for a total", 1),
        ("Total,1,3,", r"'Total' \(line 4\) is read as a job", 2),
        ("a Total,,5,", "ignored: line 4", 1),
        ("Ergebnis,,5,", "ignored: line 4", 1),
        (",,,ask about the saw", "ignored: line 4", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:These columns")
def test_what_stands_under_a_table(saved, last, words, jobs):
    with pytest.warns(UserWarning, match=words):
        instance = jobshop.read(saved(f"job,machine,duration,note\na,m,2,\na,n,3,\n{last}\n"))
    assert len(instance.jobs) == jobs


@pytest.mark.parametrize(
    ("machines", "words"),
    [(("M1", "M1/M2"), "'M1/M2' is taken as one machine"), (("07", "7"), "two different machines")],
)
def test_a_machine_that_may_be_another_gets_a_notice(saved, machines, words):
    with pytest.warns(UserWarning, match=words):
        instance = jobshop.read(saved("job,machine,duration\na,{},1\na,{},1\n".format(*machines)))
    assert instance.machines == machines


def test_a_loose_synonym_yields_and_so_does_an_operations_name(saved):
    text = "Part,Job no.,Operation,Seq,Station,Time\nx,a,Drill,20,n,2\nx,a,Cut,10,m,1\n"
    with pytest.warns(UserWarning, match="ignored: 'Part', 'Operation'"):
        instance = jobshop.read(saved(text))
    assert instance == Instance.from_lists([[("m", 1), ("n", 2)]], names=["a"], name="shop")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,m,1,\nTotal,,1,\n# as of Monday", "totals or comments, and ignored: line 3, line 4"),
        ("a,m,2,5,\na,m,1,", "Line 2 has more commas"),
        ("1.23457E+11,m,1,", "shortened"),
        ("a,m,1,20270131", "20270131 in 'due' may be a date"),
        ('a,m,2.5,"1,500"', "'1,500' is read as 1500, since the table also holds '2.5'"),
    ],
)
def test_what_is_doubtful_gets_a_notice(saved, rows, words):
    with pytest.warns(UserWarning, match=words):
        assert len(jobshop.read(saved(f"job,machine,duration,due\n{rows}\n")).jobs) == 1


@pytest.mark.parametrize(
    ("header", "words"),
    [("duration,Weight (kg)", r"ignored: 'Weight \(kg\)'"), ("duration (total),due", "per part")],
)
def test_a_heading_that_may_mean_something_else_gets_a_notice(saved, header, words):
    with pytest.warns(UserWarning, match=words):
        assert jobshop.read(saved(f"job,machine,{header}\na,m,1,40\n")).jobs[0].weight == 1


def test_a_schedule_may_number_its_steps_as_the_instances_table_did(saved):
    path = saved("job,step,machine,start\nhousing,20,mill,3\nhousing,10,saw,0\n")
    with pytest.warns(UserWarning, match="do not count from 0"):
        assert [r.operation for r in jobshop.read_schedule(path, HOUSING).operations] == [1, 0]
    path = saved("job,step,machine,start\nhousing,1,mill,3\n")
    assert jobshop.read_schedule(path, HOUSING).operations[0].operation == 1


def test_a_schedules_row_of_sums_is_no_operation(saved):
    path = saved("job,operation,machine,start\nhousing,0,saw,0\nhousing,1,mill,3\nTotal,1,,3\n")
    with pytest.warns(UserWarning, match="taken for a total"):
        assert len(jobshop.read_schedule(path, HOUSING).operations) == 2


def test_too_many_rows_are_refused_but_empty_ones_do_not_count(saved):
    with pytest.raises(InputError, match="more than 1,000,000"):
        jobshop.read(saved("job,machine,duration\n" + "a,m,1\n" * 1_000_001))
    assert jobshop.read(saved(PLAIN + "\n" * 1_000_001)) == HOUSING


def test_rows_are_in_route_order_and_names_stay_as_typed(saved):
    instance = jobshop.read(saved("job,machine,duration\nNA,007,1\n1.0,Fräse,2\nNA,007,3\n"))
    routes = [[("007", 1), ("007", 3)], [("Fräse", 2)]]
    assert instance == Instance.from_lists(routes, names=["NA", "1.0"], name="shop")


def test_an_orders_terms_may_stand_on_one_row(saved):
    instance = jobshop.read(saved(ORDERS + "a,m,1,may,5,9,0.5\nb,m,1,may,,,\nc,m,1,,,,\n"))
    assert instance.orders == (Order("may", 5, 9, Decimal("0.5")),)
    assert [job.order for job in instance.jobs] == ["may", "may", None]


def test_other_columns_are_named_in_a_notice(saved):
    with pytest.warns(UserWarning, match=r"ignored: 'colour', column 5"):
        jobshop.read(saved("job,machine,duration,colour,,\na,m,1,red,x,\n"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine,length\na,m,1", "line 1: the table has no column 'duration'"),
        ("Order,Step,Machine,Time\na,1,m,1", "no column 'job'.*its columns are 'Order'"),
        ("job,machine,duration (min),setup (min/part)\n", "'min/part' .* cannot be converted"),
        ("job,machine,duration (min/lot),setup (min)\n", "'min/lot' .* cannot be converted"),
        ("job,machine,duration", "no jobs"),
        ("job,machine,duration,due,Due date\n", "both give the due"),
        ("job,machine,duration (min),due (h)\n", "different units"),
        ("job,machine,duration\na,m,2,5", "line 2: the row has more cells"),
        ("job,machine,duration\na,m,1\n,m,1", "line 3: the cell for 'job' is empty"),
        ("job,machine,duration\na,m,-1", "line 2: job 'a'.*negative"),
        ("job,machine,duration\na,m,0.1234567", "decimals"),
        ("job,machine,duration\na,m,0.3333333333333333", "decimals"),
        ('job,machine,duration\na,m,1\n"b,m,1\nc,m,1', "line 3.*quotes"),
        ('job,machine,duration\na,m,"1,234"', "decimals or thousands"),
        ("job;machine;duration\na;m;1.234", "decimals or thousands"),
        ("job,machine,duration,due\na,m,1,2024-01-02", "a date.*--start.*--unit"),
        ("job,machine,duration,due\na,m,1,soon", "'due' is 'soon', not a number or a date"),
        ("job,machine,duration\na,m,1e999999999", "not a number"),
        ("job,machine,duration\na,m,0.0000000001", "decimals"),
        ("job,machine,duration\na,m,01.05.2027", "not a number"),
        ("job,machine,duration\na,m,NA", "'duration' is empty, in a row of job 'a'"),
        ("job,machine,duration\na,#REF!,1", "'machine' is the spreadsheet error #REF!"),
        ("job,machine,duration,due\na,m,1,#N/A", "'due' is the spreadsheet error #N/A"),
        ("job,machine,duration\na,m,1:30", "--unit"),
        ("job,machine,duration (shifts),due (h)\n", "'shifts' .* cannot be converted"),
        ("job\tmachine\tduration\na\tm\t1.500", "decimals or thousands"),
        ("job;machine;duration\na;m;1,500", "Write 1500 or 1,5000"),
        ("job;machine;duration\na;m;1,5\nb;m;2.5\nc;m;1.250", "line 4.*decimals or thousands"),
        ("job;machine;duration\na;m;1.5.0", "not a number"),
        ("job;machine;duration\na;m;1 5", "not a number"),
        ("job,operation,machine,duration\na,Cut,m,1\na,Cut,n,1", "'Cut' twice.*Number the steps"),
        ("job,machine,duration,due\na,m,1,5\na,n,1,6", "line 3: 'due' of job 'a' is 6 here, but 5"),
        ("job,operation,machine,duration\na,1,m,1\na,,n,1", "only some rows"),
        ("job,operation,machine,duration\na,1,m,1\na,1,m,2", "machine 'm' twice"),
        (ORDERS + "a,m,1,may,5,9,", "order 'may' has no 'penalty'"),
        (ORDERS + "a,m,1,,5,9,1", "but no order"),
        (ORDERS + "a,m,1,may,5,9,1\nb,m,1,may,6,,", "line 3: 'expected' of order 'may' is 6"),
    ],
)
def test_table_faults_are_placed(saved, text, words):
    with pytest.raises(InputError, match=words):
        jobshop.read(saved(text))


@pytest.mark.parametrize("other", ["FRÄSE", "Fra\u0308se", "Fräse.", "Frä se"])
def test_names_that_look_alike_are_kept_apart_with_a_notice(saved, other):
    with pytest.warns(UserWarning, match="two different machines"):
        instance = jobshop.read(saved(f"job,machine,duration\na,Fräse,1\nb,{other},1\n"))
    assert instance.machines == ("Fräse", other)


def test_a_frame_gives_the_same_instance(saved):
    frame = pd.read_csv(saved(PLAIN))
    for variant in (frame, frame.convert_dtypes(), frame.set_index(["job", "operation"])):
        assert from_frame(variant, "shop") == HOUSING


def test_a_frames_floats_mean_what_they_print():
    frame = pd.DataFrame({"job": [1.0, 1.0], "machine": [0, 1], "duration": [0.1 + 0.2, 0.1]})
    expected = Instance.from_lists([[(0, "0.3"), (1, "0.1")]], names=["1"])
    assert from_frame(frame) == from_frame(frame.astype({"duration": "float32"})) == expected


def test_frame_faults_name_the_row():
    frame = pd.DataFrame({"job": "a", "machine": "m", "duration": [1, None]}, index=[5, 9])
    with pytest.raises(InputError, match="row 9: the cell for 'duration' is empty"):
        from_frame(frame)
    with pytest.raises(InputError, match="no column"):
        from_frame(pd.DataFrame())
    with pytest.raises(InputError, match="not a DataFrame"):
        from_frame([])


@pytest.mark.parametrize("name", ["=1+1", "+a", "-1", "@x", "\t=1", "'=1", "'a", " a ", 'a,"b"\nc'])
def test_names_stay_text_in_a_spreadsheet_and_come_back(tmp_path, name):
    schedule = Schedule([ScheduledOperation(name, 0, -1, name)], {name: 4})
    jobshop.write(schedule, tmp_path / "s.csv")
    with (tmp_path / "s.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    assert row["job"][0] not in "=+-@\t"
    assert row["start"] == "-1"
    assert jobshop.read_schedule(tmp_path / "s.csv") == schedule


def test_quotes_stand_beside_their_jobs(saved, tmp_path):
    instance = jobshop.read(saved(ORDERS + "a,m,1,may,5,9,1\n"))
    schedule = Schedule([ScheduledOperation("a", 0, 0, "m", 1)], {"may": 5})
    jobshop.write(schedule, tmp_path / "s.csv", instance)
    text = (tmp_path / "s.csv").read_text()
    assert text == "job,operation,machine,start,end,order,quote\na,0,m,0,1,may,5\n"
    assert jobshop.read_schedule(tmp_path / "s.csv") == schedule
    with pytest.raises(InputError, match=r"line 3.*is 6 here, but 5"):
        jobshop.read_schedule(saved(text + "a,1,m,1,2,may,6\n"))


def test_what_a_schedule_cannot_be_written_as(tmp_path):
    with pytest.raises(InputError, match=r"\.json, \.csv, \.tsv"):
        schedule_writer("plan.docx")
    with pytest.raises(InputError, match="machine orders"):
        jobshop.write(jobshop.MachineOrders({}), tmp_path / "s.csv")


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize(
    "name",
    ["a;=1+1;", "a,+1", "a\t@x", "a\n-1", 'a; "=1"', "a;\t=1", "\uff1d1+1", "a;\uff0b1", "'a;=1"],
)
def test_no_separator_lets_a_formula_begin_a_cell(tmp_path, name, suffix):
    schedule = Schedule([ScheduledOperation(name, 0, 1, name)])
    jobshop.write(schedule, path := tmp_path / f"s{suffix}")
    pieces = re.split(r"[,;\t\n]", unicodedata.normalize("NFKC", path.read_text("utf-8-sig")))
    assert not [piece for piece in pieces if piece.lstrip(' "').startswith(tuple("=+-@"))]
    assert jobshop.read_schedule(path) == schedule


@pytest.mark.parametrize("name", ["'a;=1", "'\uff1d1"])
def test_an_apostrophe_that_guards_nothing_is_part_of_the_name(saved, name):
    assert jobshop.read(saved(f"job,machine,duration\n{name},m,1\n")).jobs[0].name == name


@pytest.mark.parametrize(
    "units",
    [
        ",,min,h",
        "-,-,[min],[h]",
        "(name),ID,(minutes),hours",
        "Units:,,min/pc,in h",
        "job,machine,min,h",
    ],
)
def test_a_row_of_units_counts_as_part_of_the_header(saved, units):
    head = f"job,machine,duration,due\n{units}\n"
    (job,) = jobshop.read(saved(f"{head}a,m,90,2\n{head}a,n,5,\n"), unit="minutes").jobs
    assert ([o.options[0].duration for o in job.operations], job.due) == ([90, 5], 120)


def test_a_row_of_units_may_make_a_weight_a_mass(saved):
    with pytest.warns(UserWarning, match="ignored: 'weight'"):
        instance = jobshop.read(saved("job,machine,duration,weight\n,,h,kg\na,m,1,40\n"))
    assert (instance.jobs[0].weight, instance.calendar.unit) == (1, "hours")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine,duration\na,m,h\nb,m,1", "line 2: 'duration' is 'h', not a number"),
        ("job,machine,duration (min)\n,,h\nb,m,1", "is in minutes, but the row under it says 'h'"),
        ("job,machine,duration,setup\n,,min,h\nb,m,1,1", "different units"),
    ],
)
def test_a_row_of_units_hides_no_fault(saved, text, words):
    with pytest.raises(InputError, match=words):
        jobshop.read(saved(text))


def test_a_row_of_dashes_gives_no_units(saved):
    instance = jobshop.read(saved("job,step,machine,duration\n,-,,-\na,1,m,4\n"))
    assert (instance.operation_count, instance.calendar.unit) == (1, None)


def test_full_width_digits_are_numbers(saved):
    (job,) = jobshop.read(saved("job,machine,duration\na,m,\uff12\uff0e\uff15\n")).jobs
    assert job.operations[0].options[0].duration == Decimal("2.5")
