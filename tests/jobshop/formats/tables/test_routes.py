"""Routes from predecessors, machines listed in a cell, and a schedule's numbers and ends."""

import pytest

import jobshop
from jobshop import InputError, Instance
from validation import validate

pytestmark = pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")

SHOP = Instance.from_lists(
    [[("saw", 1), ("mill", 2), ("drill", 3)], [("mill", 4), ("saw", 5)]], names=["a", "b"]
)
IN_ORDER = ["a,saw,1", "a,mill,2", "a,drill,3", "b,mill,4", "b,saw,5"]
BY_MACHINE = ["a,drill,3", "a,mill,2", "a,saw,1", "b,mill,4", "b,saw,5"]
PLAN = ["a,saw,0", "a,mill,4", "a,drill,6", "b,mill,0", "b,saw,4"]


@pytest.fixture
def table(tmp_path):
    """A table of `rows` and further columns, each given as 'heading:cell|cell|…'."""

    def table(rows, *columns, head="job,machine,duration"):
        cells = [column.replace(":", "|", 1).split("|") for column in columns]
        lines = zip([head, *rows], *([f'"{cell}"' for cell in each] for each in cells), strict=True)
        (tmp_path / "t.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
        return tmp_path / "t.csv"

    return table


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (IN_ORDER, ["step:1|2|3|1|2", "predecessor:|1|2||1"]),
        (IN_ORDER, ["step:1|2|3|1|2", "Pred:0|1|2|0|1"]),
        (IN_ORDER, ["step:1|2|3|1|2", "predecessor:||2||"]),
        (IN_ORDER, ["operation:0|1|2|0|1", "predecessors:-1|0|1|-1|0"]),
        (IN_ORDER, ["operation:0|1|2|0|1", "prev_op:|0.0|1.0||0.0"]),
        (IN_ORDER, ["op:Op10|Op20|Op30|Op10|Op20", "Depends on:-|Op10|Op10, Op20|-|Op10"]),
        (IN_ORDER, ["op:1|2|3|1|2", "predecessor:|a-1|a_O2||b.1"]),
        (IN_ORDER, ["step:1|2|3|1|2", "ID:7|8|9|1|2", "Predecessor IDs:[]|[7]|[8]|[]|[1]"]),
        (IN_ORDER, ["predecessor:|1|2||1"]),
        (IN_ORDER, ["Precedence:1|2|3|1|2"]),
        (IN_ORDER, ["Position:1|2|3|1|2"]),
        (BY_MACHINE, ["Task ID:1|2|3|4|5", "Predecessor:2|3|||4"]),
        (BY_MACHINE, ["Task ID:1|2|3|4|5", "Predecessors (see notes):2|3|||4"]),
        (BY_MACHINE, ["ID:1|2|3|4|5", "Predecessors:2FS|3|||4"]),
        (BY_MACHINE, ["Vorgang:T1|T2|T3|T4|T5", "Vorgänger:T2|T3|||T4"]),
        (BY_MACHINE, ["operation:bore|face|rough cut|face|cut", "after:face|rough cut|||face"]),
        (BY_MACHINE, ["operation:1|2|3|1|2", "successor:|1|2|2|"]),
        (BY_MACHINE, ["Next machine:END|drill|mill|saw|END"]),
        (BY_MACHINE, ["id:1|2|3|4|5", "pred:2|3|||4", "succ:|1|2|5|"]),
    ],
)
def test_predecessors_that_make_each_job_a_chain_are_its_route(table, rows, columns):
    assert jobshop.read(table(rows, *columns)).jobs == SHOP.jobs


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (["predecessor:|||a|"], "line 5.*ties job 'b' to job 'a'"),
        (["step:1|2|3|1|2", "Previous job:|||a|a"], "ties job 'b' to job 'a'"),
        (["parent:b|b|b||"], "ties job 'a' to job 'b'"),
        (["Waits on:|||a|"], "ties job 'b' to job 'a'"),
        (["task:1|2|3|4|5", "predecessor:|1|2|3|4"], "ties job 'b' to job 'a'"),
        (["task:1|2|3|4|5", "predecessor:|1|2||4;2"], "ties job 'b' to job 'a'"),
        (["step:1|2|3|1|2", "id:1|2|3|4|5", "predecessor:||||1"], "ties job 'b' to job 'a'"),
        (["task:1|2|3|4|5", "predecessor:|1|1||4"], "job 'a' one chain"),
        (["task:1|2|3|4|5", "predecessor:||1,2||4"], "job 'a' one chain"),
        (["task:1|2|3|4|5", "predecessor:|1|2||"], "job 'b' one chain"),
        (["task:1|2|3|4|5", "predecessor:3|1|2||4"], "job 'a' one chain"),
        (["task:1|2|3|4|5", "predecessor:|1FS+2|2||4"], r"holds '1FS\+2'"),
        (["task:1|2|3|4|5", "predecessor:|1SS|2||4"], "holds '1SS'"),
        (["task:1|2|3|4|5", "predecessor:|9|2||4"], "holds '9'"),
        (["step:1|2|3|1|2", "predecessor:2|3|||1"], "another route than 'step'"),
        (["Op order:3|2|1|1|2"], "job 'a' in another order"),
    ],
)
def test_other_precedences_are_refused_until_they_are_ignored(table, columns, words):
    path, name = table(IN_ORDER, *columns), columns[-1].partition(":")[0]
    with pytest.raises(InputError, match=f'{words}.*--ignore "?{name}'):
        jobshop.read(path)
    assert jobshop.read(path, ignore=name).jobs == SHOP.jobs


def machines_of(instance):
    return [[o.machine for o in step.options] for job in instance.jobs for step in job.operations]


@pytest.mark.parametrize(
    ("cells", "machines"),
    [
        ("M1;M2|M2", [["M1", "M2"], ["M2"]]),
        ("saw, mill|mill, saw", [["saw", "mill"], ["mill", "saw"]]),
        ("saw,mill|drill ; saw;", [["saw", "mill"], ["drill", "saw"]]),
        ("Saw A, Saw B|L1, M2", [["Saw A", "Saw B"], ["L1", "M2"]]),
        ("Saw, large|Mill, large", [["Saw, large"], ["Mill, large"]]),
        ("Saw, large|M1, M2", [["Saw, large"], ["M1", "M2"]]),
        ("Saw, large|Saw", [["Saw, large"], ["Saw"]]),
        ("Saw, large; Saw, small|saw, old;", [["Saw, large", "Saw, small"], ["saw, old"]]),
        ("Press 1,000 t|ofen 1,5 m", [["Press 1,000 t"], ["ofen 1,5 m"]]),
        ("['M1', 'M2']|['M1']", [["M1", "M2"], ["M1"]]),
        ("1,2|3", [["1", "2"], ["3"]]),
        ("M1/M2|Saw (big, old)", [["M1/M2"], ["Saw (big, old)"]]),
    ],
)
def test_a_cell_may_list_alternative_machines(table, cells, machines):
    path = table(["a,1", "a,2"], f"machine:{cells}", head="job,duration")
    assert machines_of(jobshop.read(path)) == machines


@pytest.mark.parametrize(
    ("row", "machines"),
    [
        ('a,0,"M1;M2",1', ["M1;M2"]),
        ('a,1,"Saw, large",1', ["Saw, large"]),
        ('a,1,"Saw; large",1', ["Saw; large"]),
        ('a,1,"M1,M2",1', ["M1", "M2"]),
    ],
)
def test_under_our_own_headings_a_name_stays_whole(table, row, machines):
    path = table([row], head="job,operation,machine,duration")
    assert machines_of(jobshop.read(path)) == [machines]


@pytest.mark.parametrize(
    ("cell", "remedy"),
    [("Lathe 1, 2", "semicolon"), ("saw, mill", "semicolon"), ("M1:3;M2:4", "a row of its own")],
)
def test_a_cell_that_may_be_a_name_or_a_list_is_refused(table, cell, remedy):
    with pytest.raises(InputError, match=f"line 2.*{remedy}"):
        jobshop.read(table([f'a,"{cell}",1']))


@pytest.mark.parametrize("name", ["0", "Start", "Finish", "N", "No"])
@pytest.mark.parametrize("title", ["Predecessor", "Successor", "After"])
def test_a_link_to_a_job_that_is_named_like_none_is_refused(table, name, title):
    rows = [f"{name},saw,3", "1,mill,3"]
    with pytest.raises(InputError, match=f"job '{name}'.*another job"):
        jobshop.read(table(rows, f"{title}:|{name}"))
    assert jobshop.read(table(rows, f"{title}:{name}|{name}")).operation_count == 2


@pytest.mark.parametrize("columns", [["op:0|1|0|1", "pred:|0||0"], ["op:1|2|1|2", "pred:0|1|0|1"]])
def test_beside_a_job_0_a_zero_may_still_be_a_step_or_none(table, columns):
    shop = jobshop.read(table(["0,a,1", "0,b,1", "1,b,1", "1,a,1"], *columns))
    assert machines_of(shop) == [["a"], ["b"], ["b"], ["a"]]


@pytest.mark.parametrize("cells", [("M1,M2", "2,5"), ("M1;M2", "2;5")])
def test_a_time_for_each_listed_machine_is_not_taken_for_a_decimal(table, cells):
    with pytest.raises(InputError, match=r"a time for each.*a row of its own"):
        jobshop.read(table(['a,"{}","{}"'.format(*cells)]))


def verdict(table, instance, *columns, rows=PLAN):
    path = table(rows, *columns, head="job,machine,start")
    return validate(instance, jobshop.read_schedule(path, instance))


@pytest.mark.parametrize(
    ("numbers", "valid"),
    [
        ("0|1|2|3|4", True),
        ("1|2|3|4|5", True),
        ("2|3|4|0|1", True),
        ("0|1|7|0|1", False),
        ("0|1|2|1|2", False),
        ("0|2|1|3|4", False),
    ],
)
def test_a_schedule_may_count_through_the_whole_shop(table, numbers, valid):
    assert verdict(table, SHOP, f"operation:{numbers}").valid == valid


def test_a_schedule_may_use_the_numbers_of_the_instances_table(table):
    shop = jobshop.read(table(BY_MACHINE, "task:0|10|20|30|40", "predecessor:10|20|||30"))
    assert verdict(table, shop, "task:20|10|0|30|40").valid
    assert verdict(table, shop, "operation:0|1|2|0|1").valid
    assert not verdict(table, shop, "task:0|10|20|30|40").valid
    (violation,) = verdict(table, shop, "task:20|10|0|30", rows=PLAN[:4]).violations
    assert violation.kind == "missing"


@pytest.mark.parametrize("second", ["mill,4", "saw,4", "saw,3"])
def test_operations_from_0_that_predecessors_reorder_keep_their_numbers(table, tmp_path, second):
    shop = jobshop.read(table(["a,saw,3", f"a,{second}"], "op:0|1", "predecessor:1|"))

    def report(*rows):
        return validate(shop, jobshop.read_schedule(table(rows, head="job,op,start"), shop))

    assert not report("a,0,0", "a,1,4").valid
    right = report("a,1,0", "a,0,4")
    assert right.valid
    for name in ("ours.csv", "ours.xlsx"):
        jobshop.write(right.schedule, tmp_path / name, shop)
        assert validate(shop, jobshop.read_schedule(tmp_path / name, shop)).valid


def test_machines_show_which_numbering_a_schedule_uses(table):
    shop = jobshop.read(table(["a,saw,3", "a,mill,4"], "op:0|1", "predecessor:1|"))
    for numbers in ("0|1", "1|0"):
        assert verdict(table, shop, f"op:{numbers}", rows=["a,mill,0", "a,saw,4"]).valid
        assert not verdict(table, shop, f"op:{numbers}", rows=["a,saw,0", "a,mill,4"]).valid


@pytest.mark.parametrize(
    "column",
    [
        *[
            f"{title}:1|6|9|4|"
            for title in ("Completion Time", "completed_at", "Planned end", "Ende")
        ],
        "Duration:1|2|3|4|",
    ],
)
def test_a_schedules_ends_are_checked_under_any_heading(table, column):
    right = "5" if column.startswith("Duration") else "9"
    assert verdict(table, SHOP, "op:0|1|2|0|1", column + right).valid
    assert not verdict(table, SHOP, "op:0|1|2|0|1", column + "7").valid


@pytest.mark.parametrize(
    "columns",
    [
        ["Completed:yes|yes|no|no|no"],
        ["Completion (%):100|50|0|0|0"],
        ["Job completion:9|9|9|9|9", "Wait time:0|3|0|0|0"],
        ["end:1|6|9|4|9", "Completion:9|9|9|9|9"],
        ["Until:1|6|9|4|9", "Cost:10|20|30|40|50"],
        ["Duration:short|short|long|long|long"],
    ],
)
def test_a_schedules_other_columns_are_left_out(table, columns):
    assert verdict(table, SHOP, "op:0|1|2|0|1", *columns).valid


@pytest.mark.parametrize(
    "columns",
    [
        *[[f"{title}:2|7|8|5|7"] for title in ("Until", "To", "Done at", "Job end", "Time out")],
        ["Koniec:1|6|9|4|7"],
        ["end:1|6|9|4|9", "duration:1|2|3|4|7"],
    ],
)
def test_a_schedules_times_that_cannot_be_checked_are_refused(table, columns):
    with pytest.raises(InputError, match="--ignore"):
        verdict(table, SHOP, "op:0|1|2|0|1", *columns)


@pytest.mark.parametrize("wrong", ["b,mill,4", "b,laser,4"])
def test_a_schedules_machines_under_another_heading_are_refused_if_they_differ(table, wrong):
    def read(rows):
        return jobshop.read_schedule(
            table(rows, "op:0|1|2|0|1", head="job,Assigned to,start"), SHOP
        )

    assert validate(SHOP, read(PLAN)).valid
    with pytest.raises(InputError, match="'Assigned to' may give the operations' machines"):
        read([*PLAN[:-1], wrong])


def test_a_column_of_other_jobs_is_a_precedence_under_any_heading(table):
    rows = ["crank,saw,1", "axle,saw,2"]
    with pytest.raises(InputError, match="'Only once' ties job 'axle' to job 'crank'"):
        jobshop.read(table(rows, "Only once:|crank"))
    assert jobshop.read(table(rows, "Drawing:crank|crank")).ignored == ("Drawing",)
    assert jobshop.read(table(["A,saw,1", "B,saw,2"], "Grade:|A")).ignored == ("Grade",)


@pytest.mark.parametrize("cell", ["saw or mill", "saw|mill", "Saw + Mill", "saw\nmill"])
def test_two_machines_in_a_cell_are_no_third(table, cell):
    rows = [*IN_ORDER, f'c,"{cell}",1']
    with pytest.raises(InputError, match="names several machines"):
        jobshop.read(table(rows))
    assert jobshop.read(table(rows[-1:])).machines == (cell,)


def plan_with(table, *columns):
    path = table(
        ["a,0,0", "a,1,4", "a,2,6", "b,0,0", "b,1,4"], *columns, head="job,operation,start"
    )
    return jobshop.read_schedule(path, SHOP)


@pytest.mark.parametrize("title", ["Actual end", "Ist-Ende", "Complete"])
def test_the_only_ends_of_a_schedule_do_not_go_unchecked(table, title):
    assert validate(SHOP, plan_with(table, f"{title}:1|6|9|4|9")).valid
    with pytest.raises(InputError, match="may give the operations' ends"):
        plan_with(table, f"{title}:1|6|9|7|9")


@pytest.mark.parametrize("title", ["Time", "Hours", "Length"])
def test_a_column_that_mostly_holds_the_durations_is_checked(table, title):
    assert validate(SHOP, plan_with(table, f"{title}:1|2|3|4|5")).valid
    assert not validate(SHOP, plan_with(table, f"{title}:1|2|3|7|5")).valid
    assert plan_with(table, f"{title}:60|60|60|4|80").ignored == (title,)


@pytest.mark.parametrize(
    "columns", [["Completed:1|1|0|1|0"], ["Actual start:1|5|7|1|5", "Actual end:2|7|10|5|10"]]
)
def test_a_record_of_progress_is_no_part_of_the_schedule(table, columns):
    plan = plan_with(table, *columns)
    assert validate(SHOP, plan).valid
    assert len(plan.ignored) == len(columns)


def test_a_link_to_operation_0_of_another_job_is_refused(table):
    with pytest.raises(InputError, match="ties job 'b' to job 'a'"):
        jobshop.read(table(["a,saw,1", "b,mill,2"], "Task ID:0|1", "Predecessor:|0"))
