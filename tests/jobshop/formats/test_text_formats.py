from decimal import Decimal

import pytest

from jobshop import InputError, Instance, UnsupportedError, read, write
from jobshop.formats.classic.standard import to_text as instance_to_standard
from jobshop.formats.common import limits


@pytest.fixture
def load(tmp_path):
    def load(content, name="shop.txt", **options):
        path = tmp_path / name
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        path.write_bytes(data)
        return read(path, **options)

    return load


def routes(instance):
    return [
        [[(o.machine, o.duration) for o in step.options] for step in job.operations]
        for job in instance.jobs
    ]


def pairs(instance):
    return [[step for (step,) in route] for route in routes(instance)]


def test_machines_keep_the_numbers_of_the_file(load):
    instance = load("2 2 / 1 3 2 2 / 2 4 1 1")
    assert pairs(instance) == [[("1", 3), ("2", 2)], [("2", 4), ("1", 1)]]
    assert (instance.name, [job.name for job in instance.jobs]) == ("shop", ["0", "1"])


def test_sizes_are_jobs_then_machines(load):
    instance = load("3 2 / 0 1 1 2 / 1 3 0 1 / 0 2 1 2")
    assert (len(instance.jobs), instance.machines) == (3, ("0", "1"))


@pytest.mark.parametrize("ending", ["", " -1 -1"])
def test_jobs_may_differ_in_length(load, ending):
    instance = load(f"3 3 / 0 4 1 2{ending} / 1 3{ending} / 2 1 0 2 1 1{ending}")
    assert pairs(instance) == [[("0", 4), ("1", 2)], [("1", 3)], [("2", 1), ("0", 2), ("1", 1)]]


def test_comments_revisits_decimals_zeros_and_unused_machines(load):
    instance = load("#+++ / # note /  / 2 15 # sizes / 0 1.5 0 2.5 / \t1 0\t00 3 ")
    assert pairs(instance) == [[("0", Decimal("1.5")), ("0", Decimal("2.5"))], [("1", 0), ("0", 3)]]
    assert instance.machines == ("0", "1")


@pytest.mark.parametrize("header", ["2 3", "2 3 2", "2\t3\t1.33", "2 3 1,33"])
@pytest.mark.parametrize("name", ["shop.fjs", "shop.txt", "shop"])
def test_flexible_files_are_recognised_from_content(load, header, name):
    instance = load(f"{header} / 2 2 1 25 3 37 1 2 32 / 1 1 3 45", name)
    assert routes(instance) == [[[("1", 25), ("3", 37)], [("2", 32)]], [[("3", 45)]]]


def test_a_standard_file_is_not_misled_by_its_extension(load):
    assert pairs(load("1 2 / 0 3 1 4", "shop.fjs")) == [[("0", 3), ("1", 4)]]


def test_a_file_with_two_readings_must_say_which_it_means(load):
    both = "2 3 / 1 1 2 3 / 1 1 0 5"
    with pytest.raises(InputError, match=r"both as a job shop and as a flexible.*--format"):
        load(both)
    assert pairs(load(both, format="fjs")) == [[("2", 3)], [("0", 5)]]
    assert load(both, "shop.fjs", format="standard").operation_count == 4
    assert pairs(load(both, "shop.fjs")) == [[("2", 3)], [("0", 5)]]
    standard = load(f"# format: standard / {both}")
    assert pairs(standard) == [[("1", 1), ("2", 3)], [("1", 1), ("0", 5)]]
    assert load(instance_to_standard(standard).encode()) == standard


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("", None, "empty"),
        ("hello", None, "not an instance in any known format"),
        ("0 0", None, "no jobs"),
        ("3 2 / 0 1 1 2", 1, "announces 3 jobs, but 1"),
        ("999999999 999999999 / 0 1", 1, "announces"),
        ("2 2 / 0 2 / 1 1 / 1 5 / 0 7", 1, "announces 2 jobs, but 4"),
        ("2 2 / 0 1 1 2 / 0 1 1", 3, "job '1'.*odd"),
        ("2 2 / 0 1 1 2 / 0 -4", 3, "job '1'.*negative"),
        ("2 2 / 0 1 -1 -1 / -1 -1", 3, "job '1' has no operations"),
        ("1 2 / 0 x", 2, "not a number"),
        ("1 2 / 0 nan", 2, "not a number"),
        ("1 2 / 0 1,5", 2, "not a number"),
        ("1 2 / 0 0.1234567", 2, "more than 6 decimals"),
        ("1 2 / 30 0 20 1", 2, "machine '30' does not fit"),
        ("2 2 / 0 3 1 3 / 2 4 1 1", 3, "machine '2' does not fit"),
        ("2 2 / 0 3 1 3 -1 -1 / 1 4", 3, "cut off"),
        ("5 2" + " / 0 3 1 3" * 4 + " / 0 4", 6, "cut off"),
        ("1 2 1 / 2 1 1 3", 2, "ends after 1 of 2 operations"),
        ("1 2 1 / 1 2 1 3 2", 2, "ends inside operation 0"),
        ("1 2 1 / 1 1 1 3 7 7", 2, "left over"),
        ("1 2 1 / 1 0", 2, "number of machines of operation 0"),
        ("1 2 1 / 0", 2, "job '0' has no operations"),
        ("1 2 1 / 1 2 1 3 1 4", 2, "machine '1' is listed 2 times"),
    ],
)
def test_faults_are_named_with_their_line(load, content, line, words):
    with pytest.raises(InputError, match=words) as caught:
        load(content)
    assert caught.value.line == line
    assert caught.value.file.endswith("shop.txt")
    assert caught.value.remedy


@pytest.mark.parametrize("header", ["2 2", "2 2 1"])
def test_data_after_the_jobs_is_changeovers_or_is_refused(load, header):
    text = f"{header} / 1 1 1 25 / 1 2 1 45 2 65 /  / 6 3 / 3 6"
    assert load(f"{text} / 2 1 / 1 2", "shop.fjs").resources[0].changeovers["0/0"] == {"1/0": 3}
    with pytest.raises(UnsupportedError, match=r"line 5.*transport times"):
        load(text, "shop.fjs")


def test_a_file_meant_as_json_gets_the_json_error(load):
    with pytest.raises(InputError, match="line 1: this is not valid JSON"):
        load("// note / {}", "shop.json")


def test_paths_that_cannot_be_read(tmp_path, load, monkeypatch):
    for path, words in [(tmp_path, "folder"), (tmp_path / "x", "no such file"), ("a/\0", "cannot")]:
        with pytest.raises(InputError, match=words):
            read(path)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 4)
    with pytest.raises(InputError, match="larger than"):
        load("1 1 / 0 3")


def test_written_text_is_plain(tmp_path):
    instance = Instance.from_lists([[(0, 3), (1, 2.5)], [(1, 4)]])
    assert instance_to_standard(instance) == "2 2\n0 3 1 2.5\n1 4\n"
    with pytest.warns(UserWarning, match="goes up by one"):
        write(instance, tmp_path / "a.fjs")
    assert (tmp_path / "a.fjs").read_text() == "2 2 1\n2 1 1 3 1 2 2.5\n1 1 2 4\n"


@pytest.mark.parametrize(
    ("instance", "suffix", "lost"),
    [
        (Instance.from_lists([[(0, 3)]], due_dates=[0]), ".txt", "due dates"),
        (Instance.from_lists([[(0, 3)]], releases=[1]), ".fjs", "release dates"),
        (Instance.from_lists([[(0, 3)]], weights=[2]), ".fjs", "weights"),
        (Instance.from_lists([[[(0, 3), (1, 2)]]]), ".txt", "alternative machines"),
        (Instance.from_lists([[(0, 3, 1)]]), ".txt", "setups"),
        (Instance.from_lists([[("saw", 3)]]), ".txt", "names of machines"),
        (Instance.from_lists([[("007", 3)]]), ".txt", "names of machines"),
        (Instance.from_lists([[(0, 3)]], names=["a"]), ".fjs", "names of jobs"),
        (Instance.from_lists([[(0, 3)]]).with_sublots(2), ".csv", "sublots"),
        (Instance.from_lists([[(0, 3)]]), ".docx", "End the name with"),
    ],
)
def test_writers_refuse_to_lose_data_and_leave_the_old_file(tmp_path, instance, suffix, lost):
    path = tmp_path / f"shop{suffix}"
    path.write_text("old")
    with pytest.raises(InputError, match=lost):
        write(instance, path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("name", ["shop.fjs", "shop.txt"])
def test_setup_matrices_show_a_flexible_shop_where_the_jobs_could_also_be_pairs(load, name):
    assert load("2 2 / 1 1 1 3 / 1 1 2 2 / 0 1 / 1 0 / 0 2 / 2 0", name).operation_count == 2


@pytest.mark.parametrize("content", ["1 2 / 1 1 1 3 / 1 1 2 2", "1 2 / 0 3 1 2 / 0 4 / 5 0"])
def test_any_lines_after_the_jobs_bring_up_setups(load, content):
    with pytest.raises(InputError, match="setup matrices"):
        load(content, "shop.fjs")


def test_a_cut_off_flexible_file_is_not_read_as_pairs(load):
    with pytest.raises(InputError, match=r"line 3.*ends after 1 of 2 operations"):
        load("2 3 / 1 1 1 3 / 2 1 2 2", "shop.fjs")
