import csv
from decimal import Decimal

import pandas as pd
import pytest

import jobshop
from jobshop import InputError, Instance, Order, Schedule, ScheduledOperation, from_frame
from jobshop.formats import schedule_writer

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
    ],
)
def test_a_table_as_people_save_it(saved, text):
    assert jobshop.read(saved(text)) == HOUSING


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
        ("job,machine,duration,due\na,m,1,2024-01-02", "not a number"),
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
