"""Other tools' files give the shop that they describe, or a refusal that names the cause."""

from dataclasses import replace
from decimal import Decimal

import pytest

from jobshop import InputError, Instance, UnsupportedError, read, read_schedule
from tests import foreign_layouts as layouts
from validation import validate

CLASSIC = [[[(0, 3)], [(1, 2)]], [[(1, 4)], [(0, 1)]], [[(0, 5)], [(1, 6)]]]
OTHER = [[[(1, 7)], [(0, 8)]]]
FLEXIBLE = [[[(0, 3), (2, 4)], [(1, 2)]], [[(1, 5)]], [[(2, 1)], [(1, 6), (0, 7)], [(2, 8)]]]


@pytest.fixture
def save(tmp_path):
    def save(content, part=""):
        (tmp_path / "shop").write_bytes(layouts.as_bytes(content))
        return f"{tmp_path / 'shop'}{part}"

    return save


def routes(instance, first=0):
    return [
        [[(int(o.machine) - first, o.duration) for o in step.options] for step in job.operations]
        for job in instance.jobs
    ]


def changed(document, path, value):
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    inner = document
    for key in parents:
        inner = inner[key]
    inner[last] = value
    return document


@pytest.mark.parametrize(
    ("name", "content", "shop", "first"),
    [
        ("orlib", layouts.orlib(shop=CLASSIC), CLASSIC, 0),
        ("taillard", layouts.taillard(CLASSIC), CLASSIC, 1),
        ("taillard", "3 2\n3 2\n4 1\n5 6\n1 2\n2 1\n1 2\n", CLASSIC, 1),
        ("ortools", layouts.ortools(CLASSIC), CLASSIC, 1),
        ("jobshoplib", layouts.jobshoplib(CLASSIC), CLASSIC, 0),
        ("jobshoplib", layouts.jobshoplib([[[(0, 3), (1, 3)]]]), [[[(0, 3), (1, 3)]]], 0),
        ("scheduleopt", layouts.scheduleopt(CLASSIC), CLASSIC, 0),
        ("scheduleopt", layouts.scheduleopt_flexible(FLEXIBLE), FLEXIBLE, 0),
        ("pyjobshop", layouts.pyjobshop(FLEXIBLE), FLEXIBLE, 0),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isalpha() else "",
)
@pytest.mark.filterwarnings("error")
def test_each_layout_is_recognised_and_can_be_named(save, name, content, shop, first):
    path = save(content)
    instance = read(path)
    assert (instance.name, routes(instance, first)) == ("shop", shop)
    assert [job.name for job in instance.jobs] == [str(j) for j in range(len(shop))]
    assert read(path, format=name) == instance
    with pytest.raises(InputError):
        read(path, format="fjs" if name != "ortools" else "standard")
    with pytest.raises(InputError):
        read_schedule(path, instance)


def test_one_of_a_collection_is_chosen_by_name_or_number(save):
    content = layouts.orlib(first=CLASSIC, second=OTHER)
    with pytest.raises(InputError, match=r"2 instances: first, second.*FILE:first"):
        read(save(content))
    for part in (":second", ":SECOND", ":2"):
        assert (read(save(content, part)).name, routes(read(save(content, part)))) == (
            "second",
            OTHER,
        )
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(save(content, ":secnd"))
    with pytest.raises(InputError, match="not two for each machine"):
        read(save(content.replace("1 7 0 8", "1 7"), ":second"))


def test_taillards_instances_are_chosen_by_number(save):
    content = layouts.taillard(CLASSIC, OTHER, CLASSIC)
    assert routes(read(save(content, ":2")), 1) == OTHER
    for part, words in [("", "3 instances: 1, 2, 3"), (":0", "FILE:1 to FILE:3"), (":4", "no ins")]:
        with pytest.raises(InputError, match=words):
            read(save(content, part))
    with pytest.raises(InputError, match="announces 3 jobs"):
        read(save(content.replace("\n4 1\n", "\nx 1\n", 1), ":3"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("jobs\n2 2 1 1 9 9\nprocessing times :\n1 2\n3 4\nmachines :\n1 2\n2 1", "open shops"),
        ("2 2\nTimes\n1 2\n3 4\nMachines\n1 2\n2 2", "line 7.*each of the 2 machines once"),
        ("2 2\nTimes\n1 2\n3\nMachines\n1 2\n2 1", "line 4.*holds 1 values"),
        ("2 2\nTimes\n1 2\nMachines\n2 1\n1 2\n2 1", "out of place"),
        ("1 2\n0 3 1 4 9 1 2", "earliness cannot be modelled"),
        ("2 2 3\n0 9 1 1 1 3\n0 9 1 2 1 3", "line 3.*number of operations"),
        ("1 2 3\n0 9 -1 1 1 3", "line 2.*weight.*negative"),
    ],
)
def test_text_that_says_something_else_is_refused(save, content, words):
    with pytest.raises(InputError, match=words):
        read(save(content))


def test_ortools_jobs_have_dates_and_weights(save):
    jobs = read(save(layouts.ortools(CLASSIC))).jobs
    assert (jobs[2].release, jobs[2].due, jobs[2].weight) == (2, 12, Decimal("1.5"))


def test_a_file_that_is_both_flexible_and_dated_needs_its_format(save):
    path = save("1 3 3\n3 1 1 3 1 2 2 1 1 3")
    with pytest.raises(InputError, match="--format fjs or --format ortools"):
        read(path)
    assert routes(read(path, format="fjs")) == [[[(1, 3)], [(2, 2)], [(1, 3)]]]
    assert routes(read(path, format="ortools")) == [[[(1, 2)], [(2, 1)], [(1, 3)]]]


def test_jobshoplib_dates_that_belong_to_whole_jobs(save):
    dates = {
        "release_dates_matrix": [[2, 5], [0, 0], [1, 0]],
        "due_dates_matrix": [[None, 9], [None, None], [None, 0]],
        "deadlines_matrix": [[None, None]] * 3,
    }
    jobs = read(save(layouts.jobshoplib(CLASSIC) | dates)).jobs
    assert [(job.release, job.due) for job in jobs] == [(2, 9), (0, None), (1, 0)]


def test_order_comes_from_precedences_and_not_from_numbers(save):
    document = layouts.scheduleopt_flexible([[[(0, 1)], [(1, 2)], [(2, 3)]]])
    document["precedences"] = [[2, 0, 0], [0, 1, 0], [2, 1, 0]]
    assert routes(read(save(document))) == [[[(2, 3)], [(0, 1)], [(1, 2)]]]
    document = layouts.scheduleopt(CLASSIC)
    document["data"].reverse()
    assert routes(read(save(document))) == CLASSIC
    document = layouts.pyjobshop(OTHER)
    document["constraints"]["end_before_start"] = [{"task1": 1, "task2": 0}]
    with pytest.warns(UserWarning, match="solution will not match"):
        assert routes(read(save(document))) == [OTHER[0][::-1]]


def test_pyjobshop_names_dates_and_weights(save):
    document = layouts.pyjobshop(OTHER)
    document["jobs"][0] |= {"name": "gear", "release_date": 2, "due_date": 9, "weight": 3}
    document["resources"][0]["name"], document["resources"][1]["name"] = "saw", "mill"
    more = {"releases": [2], "due_dates": [9], "weights": [3], "names": ["gear"], "name": "shop"}
    expected = Instance.from_lists([[("mill", 7), ("saw", 8)]], **more)
    assert read(save(document)) == replace(expected, objective="makespan")
    assert read(save(document | {"objective": {"weight_total_tardiness": 1}})) == expected
    with pytest.raises(UnsupportedError, match="weight_tardy_jobs' with job weights"):
        read(save(document | {"objective": {"weight_tardy_jobs": 1}}))


PYJOBSHOP_CONSTRAINTS = [
    *("start_before_start", "end_before_end", "start_at_start"),
    *("start_at_end", "end_at_end", "identical_resources", "different_resources"),
    *("consecutive", "same_sequence", "mode_dependencies", "select_all_or_none"),
    *("select_at_least_one", "select_exactly_one", "one_from_a_later_version"),
]


@pytest.mark.parametrize(
    ("layout", "path", "value", "words"),
    [
        *(("pyjobshop", f"constraints.{key}", [{}], key) for key in PYJOBSHOP_CONSTRAINTS),
        ("pyjobshop", "resources.1.no_idle", True, "no_idle"),
        ("pyjobshop", "resources.1.type", "renewable", "renewable"),
        ("pyjobshop", "resources.1.type", "consumable", "consumable"),
        ("pyjobshop", "tasks.0.job", None, "no job"),
        ("pyjobshop", "tasks.0.earliest_start", 1, "earliest_start"),
        ("pyjobshop", "tasks.1.earliest_start", 4, "after a job's first"),
        ("pyjobshop", "tasks.0.latest_start", 9, "latest_start"),
        ("pyjobshop", "tasks.0.earliest_end", 9, "earliest_end"),
        ("pyjobshop", "tasks.0.latest_end", 9, "latest_end"),
        ("pyjobshop", "tasks.0.allow_idle", True, "allow_idle"),
        ("pyjobshop", "tasks.0.optional", True, "optional"),
        ("pyjobshop", "modes.0.resources", [0, 1], "2 resources"),
        ("pyjobshop", "modes.0.resources", [2], "two modes"),
        ("pyjobshop", "modes.0.demands", [1], "demands"),
        ("pyjobshop", "constraints.end_before_start.0.delay", -1, "time lag"),
        ("pyjobshop", "constraints.end_before_start.0.task2", 2, "different jobs"),
        ("pyjobshop", "constraints.end_before_start", [], "not a chain"),
        ("pyjobshop", "objective.weight_total_flow_time", 1, "plus"),
        ("pyjobshop", "objective", {"weight_total_earliness": 1}, "earliness"),
        ("pyjobshop", "objective", {"weight_max_tardiness": 1}, "max_tardiness"),
        ("pyjobshop", "objective", {"weight_total_setup_time": 1}, "setup_time"),
        ("jobshoplib", "deadlines_matrix", [[9, None], [None], [None] * 3], "deadline"),
        ("jobshoplib", "due_dates_matrix", [[9, 9], [None], [None] * 3], "before a job's last"),
        ("jobshoplib", "release_dates_matrix", [[0, 4], [0], [0] * 3], "after a job's first"),
        ("scheduleopt_flexible", "precedences.2.before", 3, "not a chain"),
        ("scheduleopt_flexible", "precedences.0.after", 3, "between jobs"),
        ("scheduleopt_flexible", "format", "osp", "'osp'"),
    ],
)
def test_what_we_cannot_model_is_refused_by_name(save, layout, path, value, words):
    with pytest.raises(UnsupportedError, match=words):
        read(save(changed(getattr(layouts, layout)(FLEXIBLE), path, value)))


@pytest.mark.parametrize(
    ("layout", "path", "value", "words"),
    [
        ("pyjobshop", "tasks.0.colour", 1, "'colour' is unknown"),
        ("pyjobshop", "jobs.0.tasks", [0], "lists other tasks"),
        ("pyjobshop", "modes.0.task", 1, "task 0 has no mode"),
        ("pyjobshop", "modes.0.resources", [-1], "resource is -1"),
        ("pyjobshop", "constraints.end_before_start.0.task1", 1, "cycle"),
        ("jobshoplib", "setups_matrix", [], "'setups_matrix' is unknown"),
        ("jobshoplib", "machines_matrix.0", [0], "another shape"),
        ("jobshoplib", "duration_matrix.1.0", "4", "job 1: a duration is text"),
        ("scheduleopt", "data.0.setup", 1, "'setup' is unknown"),
        ("scheduleopt", "data.1.operation", 0, "twice"),
        ("scheduleopt", "data.1.operation", 2, "lacks an operation"),
        ("scheduleopt", "jobs", 4, "announces 4 jobs"),
        ("scheduleopt_flexible", "precedences.0.after", 9, "no operation 9"),
    ],
)
def test_faulty_json_is_refused(save, layout, path, value, words):
    with pytest.raises(InputError, match=words):
        read(save(changed(getattr(layouts, layout)(CLASSIC), path, value)))


@pytest.mark.parametrize(
    "content",
    [layouts.optimizizer(CLASSIC), "1 2 3\n1 2 3\n", layouts.jobshoplib_schedule(CLASSIC)],
    ids=["from 0", "from 1", "jobshoplib"],
)
@pytest.mark.parametrize("layout", [layouts.standard, layouts.taillard])
def test_rows_of_jobs_suit_either_numbering_of_machines(save, content, layout):
    instance = read(save(layout(CLASSIC)))
    report = validate(instance, read_schedule(save(content), instance))
    assert (report.valid, report.value) == (True, 21)


def test_a_row_may_belong_to_an_unused_machine_and_name_a_job_twice(save):
    shop = [[[(0, 1)], [(2, 2)], [(0, 3)]]]
    orders = read_schedule(save(layouts.jobshoplib_schedule(shop))).orders
    assert orders == {"0": (("0", 0), ("0", 2)), "2": (("0", 1),)}


@pytest.mark.parametrize(
    ("shop", "content", "words"),
    [
        (CLASSIC, "0 1 2\n", "1 rows of jobs, but the instance has 2"),
        (CLASSIC, "0 1 2\n0 1 3\n", "job 3, but the instance has 3"),
        ([[("saw", 1)]], "0\n", "which machine"),
        (FLEXIBLE, "task,mode,start,end\n0,2,0,2\n", "line 2.*no mode '2' for task '0'"),
        (FLEXIBLE, "task,mode,start,end\n0,-1,-1,-1\n", "no mode '-1'"),
        (FLEXIBLE, "status: SolveStatus.TIME_LIMIT\ntask,mode,start,end\n", "no schedule"),
    ],
)
def test_a_schedule_of_another_shop_is_refused(save, shop, content, words):
    with pytest.raises(InputError, match=words):
        read_schedule(save(content), Instance.from_lists(shop))
    with pytest.raises(InputError, match="without their instance"):
        read_schedule(save(content))


def test_a_jobshoplib_schedule_holds_its_instance(save):
    path = save(layouts.jobshoplib_schedule(CLASSIC))
    with pytest.raises(InputError, match="a schedule in the jobshoplib format"):
        read(path)
    assert routes(read(path, format="jobshoplib")) == CLASSIC
    with pytest.warns(UserWarning, match="another instance"):
        read_schedule(path, Instance.from_lists([[(0, 1), (1, 1)]] * 3))


def test_a_pyjobshop_solution_has_its_claims_checked(save):
    instance, content = Instance.from_lists(FLEXIBLE), layouts.pyjobshop_solution(FLEXIBLE)
    schedule = read_schedule(save(content), instance)
    assert [row.machine for row in schedule.operations] == list("211202")
    assert (validate(instance, schedule).valid, schedule.claims.value) == (True, 27)
    for true, false, kind in [("27.0", "26.0", "value"), ("FEASIBLE", "OPTIMAL", "status")]:
        report = validate(instance, read_schedule(save(content.replace(true, false)), instance))
        assert [violation.kind for violation in report.violations] == [kind]
