"""Workbooks written as XML, in the ways that Excel and other programs write them."""

import warnings
import zipfile
from decimal import Decimal

import pytest

import jobshop
from jobshop import InputError, Instance
from jobshop.formats.common import limits
from jobshop.formats.tables.xlsx.reader import Workbook

TRANSITIONAL = (
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
)
STRICT = (
    "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://purl.oclc.org/ooxml/officeDocument/relationships",
)
HOURS = {"start": "2027-01-04", "unit": "hours"}
WORDS = ["job", "machine", "duration", "due", "a", "saw"]
HEADER = "<row>" + "".join(f'<c t="s"><v>{index}</v></c>' for index in range(4)) + "</row>"
SHOP = Instance.from_lists([[("saw", 3)]], names=["a"], due_dates=[9], name="shop")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def row(duration="<c><v>3</v></c>", due="<c><v>9</v></c>"):
    return f'<row><c t="s"><v>4</v></c><c t="s"><v>5</v></c>{duration}{due}</row>'


def iso(text):
    return f'<c t="d"><v>{text}</v></c>'


def links(kinds, **targets):
    listed = (
        f'<Relationship Id="{k}" Type="{kinds}/{k}" Target="{v}"/>' for k, v in targets.items()
    )
    return f'<Relationships xmlns="urn:links">{"".join(listed)}</Relationships>'


def saved(
    rows=None,
    *,
    spaces=TRANSITIONAL,
    prefix="",
    main="workbook.xml",
    target="worksheets/sheet 1.xml",
    slash="/",
    sheets="",
    code="General",
):
    """No cell or row has an `r`. Style 1 has the number format `code`."""

    def document(root, body):
        text = f"<{root}>{body}</{root}>"
        if prefix:
            text = text.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
        own = f"xmlns:{prefix}" if prefix else "xmlns"
        return text.replace(">", f' {own}="{spaces[0]}" xmlns:r="{spaces[1]}">', 1)

    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": links(spaces[1], officeDocument=f"xl/{main}"),
        f"xl/_rels/{main}.rels": links(
            spaces[1], worksheet=target, sharedStrings="SharedStrings.xml", styles="styles.xml"
        ),
        f"xl/{main}": document(
            "workbook", f'<sheets>{sheets}<sheet name="Plan" r:id="worksheet"/></sheets>'
        ),
        "xl/sharedStrings.xml": document("sst", "".join(f"<si><t>{w}</t></si>" for w in WORDS)),
        "xl/styles.xml": document(
            "styleSheet",
            f"<numFmts><numFmt numFmtId='164' formatCode='{code}'/></numFmts>"
            '<cellXfs><xf/><xf numFmtId="164"/></cellXfs>',
        ),
        "xl/worksheets/sheet 1.xml": document(
            "worksheet", f"<sheetData>{HEADER}{rows or row()}</sheetData>"
        ),
    }
    with zipfile.ZipFile("shop.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name.replace("/", slash), text)
    return "shop.xlsx"


def times(path, **options):
    (job,) = jobshop.read(path, **options).jobs
    return job.operations[0].options[0].duration, job.due


@pytest.mark.parametrize(
    "dialect",
    [
        {},
        {"spaces": STRICT},
        {"prefix": "x"},
        {"main": "workbook2.xml"},
        {"target": "/xl/worksheets/sheet%201.xml"},
        {"target": "../xl/worksheets/sheet 1.xml"},
        {"slash": "\\"},
        {"sheets": '<sheet name="Module1" state="veryHidden" r:id=""/>'},
    ],
    ids=str,
)
def test_every_dialect_gives_the_same_shop(dialect):
    assert jobshop.read(saved(**dialect)) == SHOP


@pytest.mark.parametrize(
    ("duration", "due", "expected"),
    [
        ("01:29:59.9999999999968050", "2027-01-05T08:29:59.99999979045242400", (1.5, 32.5)),
        ("01:30:00.0000000000031950", "2027-01-05T08:30:00.00000020954757600", (1.5, 32.5)),
        ("00:00:00.900", "2027-01-05", (Decimal("0.00025"), 24)),
        ("PT27H14M59.9999999S", "2027-01-05T23:59:59.9999997Z", (27.25, 48)),
        ("P1DT12H", "-PT6H", (36, -6)),
    ],
)
def test_a_strict_workbooks_times_lose_only_their_noise(duration, due, expected):
    assert times(saved(row(iso(duration), iso(due)), spaces=STRICT), **HOURS) == expected


def test_a_time_on_the_workbooks_day_zero_is_no_due_date():
    with pytest.raises(InputError, match="a time without a date"):
        jobshop.read(saved(row(due=iso("1899-12-31T09:00:00"))), **HOURS)


@pytest.mark.parametrize(
    "code", ['0 "min"', '#,##0.0" min"', r"0.0\ \m\i\n", 'General" min/part"', "0.0 min"]
)
def test_a_unit_in_the_number_format_counts(code):
    path = saved(row('<c s="1"><v>90</v></c>'), code=code)
    assert times(path, unit="hours") == (1.5, 9)
    assert times(path) == (90, 9)
    assert jobshop.read(path).calendar.unit == "minutes"


@pytest.mark.parametrize("code", ['"M"00', '0 "pcs/h"', "0.0 kg"])
def test_other_letters_in_a_number_format_are_no_unit(code):
    assert times(saved(row('<c s="1"><v>90</v></c>'), code=code), unit="days") == (90, 9)


def test_split_seconds_are_a_time():
    path = saved(row('<c s="1"><v>0.0625</v></c>'), code="mm:ss.0")
    assert times(path, unit="hours") == (1.5, 9)


def test_a_string_that_the_workbook_lacks_is_damage():
    for index in (-1, len(WORDS)):
        with pytest.raises(InputError, match="damaged"):
            jobshop.read(saved(row(due=f'<c t="s"><v>{index}</v></c>')))


@pytest.mark.parametrize("prefix", ["", "x"])
def test_a_sheet_past_the_limit_is_refused_unparsed(monkeypatch, prefix):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 200)
    formatted = '<row><c s="1"/></row>' * 300
    with warnings.catch_warnings(action="error"):
        assert jobshop.read(saved(row() * 200 + formatted, prefix=prefix)).operation_count == 200
    parsed, cells = [], Workbook._cells
    monkeypatch.setattr(Workbook, "_cells", lambda *given: parsed.append(1) or cells(*given))
    with pytest.raises(limits.LimitError, match="more than 200"):
        jobshop.read(saved(row() * 201, prefix=prefix))
    assert len(parsed) <= 100
