"""Encodings, archives, standard input and limits, which every reader shares."""

import codecs
import gzip
import io
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from jobshop import InputError, Instance, read, read_schedule, write
from jobshop.formats.common import limits
from jobshop.formats.common.limits import LimitError
from jobshop.formats.sources.opening import read_text
from tests import foreign_layouts as layouts

ONE, TWO = b"1 1\n0 3\n", b"2 1\n0 3\n0 4\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="shop"):
    Path(name).write_bytes(layouts.as_bytes(content))
    return name


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def table(*machines):
    return "job,machine,duration\n" + "".join(f"a,{machine},1\n" for machine in machines)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_any_unicode_encoding_and_line_end(encoding, mark, line_end):
    text = "車間 Fräse\n1 1\n0 3\n"
    assert read_text(saved((mark + text.replace("\n", line_end)).encode(encoding))) == text


@pytest.mark.parametrize(
    ("encoding", "machines"),
    [
        ("cp1252", ["Fräse"]),
        ("cp1252", ["Größe", "Ø 20", "Fraiseuse n°2", "Soldadura à mão", "Inspeção", "Œuvre"]),
        ("cp1252", ["Fräse", "Škoda", "Säge", "Þór"]),
        ("mac_roman", ["Fräse", "Säge", "Größe"]),
        ("cp850", ["Fräse", "Größe"]),
        ("cp1251", ["Токарный станок", "Фрезерный станок", "Сверление и сборка"]),
        ("gbk", ["数控车床", "加工中心", "磨床", "装配工作台", "质量检验"]),
        ("cp932", ["旋盤", "フライス盤", "マシニングセンタ", "組み立て"]),
    ],
)
def test_a_code_page_is_guessed_with_a_notice(encoding, machines):
    with pytest.warns(UserWarning, match=f"not UTF-8.*{machines[0][:2]}.*--encoding"):
        assert list(read(saved(table(*machines).encode(encoding))).machines) == machines


@pytest.mark.filterwarnings("error")
def test_a_named_encoding_overrides_the_guess_but_not_a_mark():
    text = table("Soustruh č.1")
    for data in (text.encode("cp1250"), text.encode("utf-8-sig")):
        assert read(saved(data), encoding="cp1250").machines == ("Soustruh č.1",)
    for name in ("klingon", "hex", "", 7):
        with pytest.raises(InputError, match="no encoding"):
            read("shop", encoding=name)


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("shop"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (table("Fräse").encode() + "b,Fräse,1".encode("cp1252"), "line 3.*0xe4.*--encoding"),
        (codecs.BOM_UTF8 + table("Fräse").encode("cp1252"), "line 2.*0xe4"),
        (codecs.BOM_UTF16_LE + b"1", "UTF-16"),
        (ONE + b"\0\0", "binary"),
        (b"%PDF-1.7", "PDF"),
        (tarred(), "tar archive"),
        (gzip.compress(ONE)[:-3], "damaged or cut off"),
        (zipped({"a": ONE})[:-3], "damaged or cut off"),
        (zipped({}), "no files"),
        (gzip.compress(b""), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_in_one_encoding_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        read(saved(data))


def test_a_packed_file_keeps_its_own_name_and_extension():
    both = b"2 3\n1 1 2 3\n1 1 0 5\n"
    clutter = {"dir/": b"", "__MACOSX/dir/._mk.fjs": b"\0", "dir/.DS_Store": b"\0"}
    for path in (
        saved(gzip.compress(both), "mk.fjs.gz"),
        saved(zipped({**clutter, "dir/mk.fjs": both}), "all.zip"),
        saved(zipped({"mk.fjs.gz": gzip.compress(both)}), "twice"),
    ):
        assert (read(path).name, read(path).operation_count) == ("mk", 2)


def test_a_member_is_chosen_and_then_an_instance_in_it():
    collection = layouts.orlib(a=[[[(0, 1)]]], b=[[[(0, 2)]]])
    saved(zipped({"x/one.txt": ONE, "y/one.txt": TWO, "y/two": TWO, "lib": collection}), "z.zip")
    chosen = ["x/one.txt", "y/one.txt", "two", "1"]
    assert [len(read(f"z.zip:{part}").jobs) for part in chosen] == [1, 2, 2, 1]
    assert read("z.zip:lib:b").name == "b"
    assert read(saved(zipped({"lib": collection})) + ":b").name == "b"
    for part, words in [
        ("", "4 files: x/one.txt, y/one.txt"),
        (":one.txt", "2 files called"),
        (":twoo", "'y/two'"),
        (":two:1", "only one thing"),
    ]:
        with pytest.raises(InputError, match=words):
            read(f"z.zip{part}")


def test_a_workbook_is_read_whole_even_from_an_archive():
    instance = Instance.from_lists([[("saw", 3)]], name="shop")
    write(instance, "shop.xlsx")
    assert read(saved(zipped({"shop.xlsx": Path("shop.xlsx").read_bytes()}), "z.zip")) == instance


@pytest.mark.skipif(sys.platform == "win32", reason="names cannot hold colons there")
def test_a_file_may_have_a_colon_in_its_name():
    saved(ONE, "a")
    assert len(read(saved(TWO, "a:b")).jobs) == 2


@pytest.mark.parametrize("data", [TWO, gzip.compress(TWO), zipped({"a": TWO})], ids=["", "gz", "z"])
def test_standard_input(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert len(read("-").jobs) == 2
    with pytest.raises(InputError, match=r"standard input: it is empty.*only once"):
        read("-")


def peak_bytes_of_refusal(path, words):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_size_is_refused_before_it_is_allocated(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 12 * 2**20)
    large = bytes(13 * 2**20)
    for data, words in [
        (large, "larger than the limit of 1 MiB"),
        (gzip.compress(large, 1), "unpacks to more"),
        (zipped({"a": large}), "unpacks to more"),
        (zipped({"xl/workbook.xml": b"", "xl/sheet.xml": large}), "unpacks to more"),
    ]:
        assert peak_bytes_of_refusal(saved(data), words) < 6 * 2**20


@pytest.mark.parametrize(
    "content",
    [
        "999999999 999999999\n0 1\n",
        "999999999 999999999 9\n999999999 1 1 1\n",
        "1 999999999 9\n1 999999999 1 1\n",
        "1 9 9\n0 1 1 999999999 1 1\n",
        "999999999 999999999\nTimes\n1\nMachines\n1\n",
        "1 999999999\nTimes\n1\nMachines\n1\n",
        "instance a\n999999999 1\n0 1\n",
    ],
)
def test_a_header_that_promises_too_much_costs_nothing(content):
    assert peak_bytes_of_refusal(saved(content), "line") < 2**20


def shop_of(operations):
    return [[[(machine, 1)] for machine in range(10)]] * (operations // 10)


@pytest.mark.parametrize(
    "layout",
    [
        *(layouts.standard, layouts.taillard, layouts.ortools, layouts.jobshoplib),
        *(layouts.scheduleopt, layouts.scheduleopt_flexible, layouts.pyjobshop),
        lambda shop: layouts.orlib(shop=shop),
        lambda shop: f"{len(shop)} 1 1\n" + f"10{' 1 1 1' * 10}\n" * len(shop),
    ],
)
def test_the_limit_of_operations_is_exact(monkeypatch, layout):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 200)
    assert read(saved(layout(shop_of(200)))).operation_count == 200
    with pytest.raises(LimitError, match="more than 200 operations"):
        read(saved(layout(shop_of(210))))


@pytest.mark.parametrize(
    "layout", [layouts.optimizizer, layouts.jobshoplib_schedule, layouts.pyjobshop_solution]
)
def test_schedules_have_the_same_limit(monkeypatch, layout):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 200)
    instance = Instance.from_lists(shop_of(200))
    assert read_schedule(saved(layout(shop_of(200))), instance)
    with pytest.raises(LimitError):
        read_schedule(saved(layout(shop_of(210))), instance)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"jobs": ' + "[" * 32 + "]" * 32 + "}", "nested too deeply"),
        ('{"jobs": ' + "[" * 100_000, "nested too deeply"),
        (gzip.compress(gzip.compress(gzip.compress(ONE))), "nested more than 2"),
        ("1 1\n0 1." + "0" * 100_000, "too many digits"),
        ('{"jobs": 1.' + "0" * 100_000 + "}", "too many digits"),
    ],
    ids=range(5),
)
def test_nesting_and_numbers(content, words):
    with pytest.raises(LimitError, match=words):
        read(saved(content))


def test_brackets_in_names_are_not_nesting():
    instance = Instance.from_lists([[('\\"' + "[" * 99 + "\\", 1), ("{" * 99, 1)]], name="shop")
    write(instance, "shop.json")
    assert read("shop.json") == instance
