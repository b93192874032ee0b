import io
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import jobshop
from jobshop import InputError, Instance, Job, Operation, Option, Order, Schedule
from jobshop import ScheduledOperation as Row

HEADER = ["Job", "Work center", "Processing time", "Due date"]
ROWS = [HEADER, ["NA", "Fräse", 0.1 + 0.2, 12], ["NA", "007", 2], ["b", 7, "2,5"]]
SHOP = Instance.from_lists(
    [[("Fräse", "0.3"), ("007", 2)], [(7, 2.5)]], names=["NA", "b"], due_dates=[12, None]
)
SHEET = "xl/worksheets/sheet1.xml"
HOURS = {"start": "2027-01-04", "unit": "hours"}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def book_of(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(parts):
    with zipfile.ZipFile("shop.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def jobs_in(book, edits=(), part="", **options):
    """`edits` to the sheet's XML make what openpyxl would not write."""
    book.save(buffer := io.BytesIO())
    parts = parts_of(buffer)
    for old, new in edits:
        assert old.encode() in parts[SHEET]
        parts[SHEET] = parts[SHEET].replace(old.encode(), new.encode())
    pack(parts)
    return jobshop.read(f"shop.xlsx{part}", **options).jobs


def test_a_title_and_empty_rows_and_columns_are_passed_over():
    rows = [["Week 12"], [], *(row for cells in ROWS for row in ([None, *cells], []))]
    assert jobs_in(book_of(rows)) == SHOP.jobs


def test_shared_strings_in_runs_of_different_fonts():
    book_of(ROWS).save("shop.xlsx")
    parts, links = parts_of("shop.xlsx"), "xl/_rels/workbook.xml.rels"
    inline = 't="inlineStr"><is><t>Fräse</t></is>'.encode()
    assert inline in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(inline, b't="s"><v>1</v>')
    parts["xl/words.xml"] = (
        '<x:sst xmlns:x="urn:strict"><x:si><x:t/></x:si><x:si><x:r><x:t> Frä</x:t></x:r>'
        "<x:r><x:t>se </x:t></x:r><x:rPh><x:t>reading aid</x:t></x:rPh></x:si></x:sst>"
    )
    link = b'<Relationship Id="w" Type="urn:x/sharedStrings" Target="words.xml"/>'
    parts[links] = parts[links].replace(b"<Relationship ", link + b"<Relationship ", 1)
    pack(parts)
    assert jobshop.read("shop.xlsx").jobs == SHOP.jobs


def test_the_sheet_with_the_columns_is_found_and_any_can_be_named():
    book = book_of(ROWS)
    book.create_sheet("Notes", 0).append(["Ask about the saw"])
    with pytest.warns(UserWarning, match="Only the sheet 'Sheet' is read, not 'Notes'"):
        assert jobs_in(book) == SHOP.jobs
    other = book.create_sheet("Week 2")
    for row in (HEADER, ["c", "m", 1]):
        other.append(row)
    with pytest.raises(InputError, match=r"'Sheet', 'Week 2' all have.*FILE:Sheet"):
        jobs_in(book)
    for part in (":week 2", ":3"):
        assert [job.name for job in jobs_in(book, part=part)] == ["c"]
    with pytest.raises(InputError, match="Did you mean 'Week 2'"):
        jobs_in(book, part=":Week 3")
    other.sheet_state = "hidden"
    with pytest.warns(UserWarning, match="not 'Notes', 'Week 2'"):
        assert jobs_in(book) == SHOP.jobs


def test_a_merged_cell_counts_on_each_of_its_rows():
    book = book_of(ROWS)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("D2:D3")
    assert jobs_in(book) == SHOP.jobs


def test_a_huge_range_costs_nothing():
    merged = '<mergeCells><mergeCell ref="A4:XFD1048576"/></mergeCells>'
    far = '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    edits = [('ref="A1:D4"', 'ref="A1:XFD1048576"'), ("</sheetData>", far + merged)]
    assert jobs_in(book_of(ROWS), edits) == SHOP.jobs


def test_hidden_rows_are_read_with_a_notice():
    book = book_of(ROWS)
    book.active.row_dimensions[3].hidden = True
    with pytest.warns(UserWarning, match="hidden or filtered rows.*: 3"):
        assert jobs_in(book) == SHOP.jobs


def test_a_formula_counts_as_its_stored_value():
    book = book_of(ROWS)
    book.active["D2"] = "=3*4"
    assert jobs_in(book, [("</f><v />", "</f><v>12</v>")]) == SHOP.jobs
    for edits in ([], [("</f><v />", "</f><v>0</v>")]):
        with pytest.raises(InputError, match=r"row 2: 'Due date'.*never calculated.*recalculate"):
            jobs_in(book, edits)


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("A4", "#REF!", "row 4: 'Job' is the spreadsheet error #REF!"),
        ("D4", "#N/A", "spreadsheet error"),
        ("C4", date(2027, 5, 1), "a date where a number belongs"),
        ("C4", time(1, 30), "a length of time.*--unit"),
        ("C4", True, "not a number"),
        ("C4", 1 / 3, "more than 6 decimals"),
        ("D4", date(2027, 5, 1), "--start"),
    ],
)
def test_cells_without_a_usable_value(place, value, words):
    book = book_of(ROWS)
    book.active[place] = value
    with pytest.raises(InputError, match=words):
        jobs_in(book)


def test_an_error_in_an_ignored_column_is_none():
    book = book_of(ROWS)
    book.active["F2"] = "#DIV/0!"
    with pytest.warns(UserWarning, match=r"column 6 \(no heading\)"):
        assert jobs_in(book) == SHOP.jobs


@pytest.mark.parametrize(
    ("code", "name"),
    [("000", "007"), ('"M-"00', "M-07"), (r"00\-00", "00-07"), ("0.00", "7"), ('0.0 "h"', "7")],
)
def test_a_number_format_shapes_a_name_but_not_a_number(code, name):
    book = book_of([HEADER, ["a", 7, 7]])
    book.active["B2"].number_format = book.active["C2"].number_format = code
    assert jobs_in(book)[0].operations[0].options == (Option(name, 7),)


@pytest.mark.parametrize("style", ["1900", "1904", "iso"])
def test_date_time_and_duration_cells(style):
    first = ["a", "m", time(1, 30), datetime(2027, 1, 5, 6, 45)]
    book = book_of([HEADER, first, ["b", "m", timedelta(hours=26), date(2027, 1, 6)]])
    book.epoch = CALENDAR_MAC_1904 if style == "1904" else book.epoch
    book.iso_dates = style == "iso"
    times = [(job.operations[0].options[0].duration, job.due) for job in jobs_in(book, **HOURS)]
    assert times == [(1.5, 30.75), (26, 48)]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = [HEADER, ["a", "m", 1, date(2027, 12, 1)], ["b", "m", 1, "13/01/2027"]]
    with pytest.raises(InputError, match="swapped their days and months"):
        jobs_in(book_of(rows), **HOURS)
    rows[1][3] = date(2027, 1, 14)
    assert [job.due for job in jobs_in(book_of(rows), **HOURS)] == [240, 216]


def test_rows_that_were_sorted_above_the_header_get_a_notice(tmp_path):
    with pytest.warns(UserWarning, match="row 1 looks like data"):
        jobs_in(book_of([["Ant", "m", 1], *ROWS]))
    (tmp_path / "shop.csv").write_text("Plan\nant,m,1\njob,machine,duration\nkite,m,1\n")
    with pytest.warns(UserWarning, match="line 2 looks like data"):
        jobshop.read("shop.csv")


def test_what_is_no_workbook_with_a_table():
    with pytest.raises(InputError, match="the workbook is empty"):
        jobs_in(book_of([]))
    with pytest.raises(InputError, match="no column 'duration'"):
        jobs_in(book_of([["job", "machine", "length"]]))
    pack({"META-INF/manifest.xml": ""})
    with pytest.raises(InputError, match=r"OpenDocument.*Save it as \.xlsx"):
        jobshop.read("shop.xlsx")


def test_a_schedules_workbook_sums_up_jobs_machines_and_orders():
    cut = Operation([Option("saw", 2, 1), Option("spare", 9)])
    jobs = [Job("a", [cut], due=4, quantity=2), Job("b", [cut], order="o")]
    instance = Instance(jobs, orders=[Order("o", 5, 20, 1)], sublots=2)
    rows = [Row("a", 0, 1, "saw", 3, 1), Row("a", 0, 3, "saw", 5, 1), Row("b", 0, 8, "saw", 10)]
    schedule = Schedule(rows, {"o": 12}, jobshop.Claims(objective="quote-cost", value=50))
    jobshop.write(schedule, "plan.xlsx", instance)
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx")}
    assert list(sheets) == ["Schedule", "Jobs", "Machines", "Orders", "Summary"]
    assert sheets["Jobs"] == [
        ("job", "order", "weight", "release", "completion", "due", "lateness", "tardiness"),
        ("a", None, 1, 0, 5, 4, 1, 1),
        ("b", "o", 1, 0, 10, 12, -2, 0),
    ]
    assert sheets["Machines"][1:] == [
        ("saw", 3, 6, 2, 8, 2, 80, 0, 10),
        ("spare", 0, 0, 0, 0, 10, 0, None, None),
    ]
    assert sheets["Orders"][1] == ("o", 1, 5, 20, 12, 10, -2)
    assert jobshop.read_schedule("plan.xlsx") == Schedule(rows, {"o": 12})


PIECES = [*"a0'\"=-+@,;#|_ \t\n\r\0\x1a\x1b\x85\xa0\u200b\u2028\ufeff\uffff😀"]
PIECES += ["_x000D_", "_x0041", "#N/A", "job", "Total", "NA", "1.0", "sep=", '="1"', "<b>&amp;"]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join).filter(str.strip)


def decimals(most):
    return st.builds(
        lambda n, places: Decimal(f"{n}e-{places}"), st.integers(0, most), st.integers(0, 6)
    )


@st.composite
def shops(draw):
    times, order = (
        decimals(10**6),
        Order(draw(names), 1, draw(decimals(10**4)), draw(decimals(10**20))),
    )
    step = st.builds(Operation, st.tuples(st.builds(Option, names, times, times)))
    jobs = [
        Job(
            name,
            draw(st.lists(step, min_size=1, max_size=2)),
            weight=draw(decimals(10**25)),
            **date,
        )
        for name in draw(st.lists(names, min_size=1, max_size=3, unique=True))
        for date in [draw(st.sampled_from([{}, {"due": draw(times) - 2}, {"order": order.name}]))]
    ]
    return Instance(jobs, "shop", [order] if any(job.order for job in jobs) else [])


long_times = decimals(2000) | decimals(10**22)
timed_rows = st.builds(
    Row, names, st.integers(0, 3), long_times, st.none() | names, st.none() | long_times
)
schedules = st.builds(
    Schedule, st.lists(timed_rows, max_size=3), st.dictionaries(names, long_times, max_size=2)
)


@pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@settings(max_examples=40)
@given(shop=shops(), schedule=schedules, unit=st.sampled_from(["seconds", "hours"]))
def test_any_name_and_number_comes_back(tmp_path_factory, suffix, shop, schedule, unit):
    path = tmp_path_factory.getbasetemp() / f"shop{suffix}"
    jobshop.write(shop, path)
    dated = jobshop.read(path, start="2027-01-04 06:00", unit=unit)
    assert dated == shop
    jobshop.write(schedule, path, dated)
    assert jobshop.read_schedule(path, start="2027-01-04 06:00", unit=unit) == schedule


SCRAPS = [b"", b"-1", b"9" * 400, b"1e400", b"nan", b"s", b"d", b"e", b"A0", b"<", b"<v/>", b"\xff"]
SCRAPS += [b"0.5", b"99:99", b"31/31/27", b"9999-12-31T24:00", b"0001-01-01T00:00+99", b";", b'"']


def mutated(data, rng, separators):
    marks = [index for index, byte in enumerate(data) if byte in separators]
    first = rng.randrange(len(marks) - 1)
    if rng.random() < 0.1:
        return data[: marks[first]]
    return data[: marks[first] + 1] + rng.choice(SCRAPS) + data[marks[first + 1] :]


@pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")
def test_a_damaged_table_is_read_or_refused(tmp_path):
    book = book_of([*ROWS, ["c", "m", time(1), date(2027, 1, 9)]])
    book.active.merge_cells("A2:A3")
    book.save("shop.xlsx")
    whole, parts, rng = (tmp_path / "shop.xlsx").read_bytes(), parts_of("shop.xlsx"), Random(0)
    read_parts = [SHEET] * 4 + ["xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]
    text = (
        b"job;machine;time (h);due;release\na;m;1,5;13/01/2027 06:00;2\nb;m;1:30;2027-02-01;3 d\n"
    )
    outcomes = []
    for turn in range(900):
        if turn % 3 == 0:
            name = rng.choice(read_parts)
            pack(parts | {name: mutated(parts[name], rng, b'"<>')})
        else:
            data = mutated(*((whole, rng, b"\0K") if turn % 3 == 1 else (text, rng, b";\n/:")))
            (tmp_path / "shop.xlsx").write_bytes(data)
        try:
            outcomes.append(jobshop.read("shop.xlsx", **HOURS))
        except InputError as error:
            outcomes.append(error)
    refused = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    assert 300 < len(refused) < 850
    assert all(error.file and error.remedy for error in refused)
