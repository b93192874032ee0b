"""What is written is read back, and a damaged file gives a result or an InputError."""

import gzip
import io
import zipfile
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jobshop
from jobshop import (
    Claims,
    InputError,
    Instance,
    Job,
    MachineOrders,
    Operation,
    Option,
    Order,
    Schedule,
    ScheduledOperation,
)
from jobshop.generators import generate
from tests import foreign_layouts as layouts

pytestmark = pytest.mark.filterwarnings("ignore::jobshop.formats.common.notices.InputWarning")

times = st.integers(0, 4) | st.integers(0, 10**8).map(lambda n: Decimal(n).scaleb(-6))
names = st.text("aä0'\"=-,;#|{\t\n \u2028\ufeff😀", min_size=1, max_size=4).filter(str.strip)


def routes(machines, most_options, setups):
    option = st.builds(Option, machines, times, setups)
    options = st.lists(option, min_size=1, max_size=most_options, unique_by=lambda o: o.machine)
    return st.lists(st.builds(Operation, options), min_size=1, max_size=3)


def numbered_shops(first_machine, most_options):
    route = routes(st.integers(first_machine, 3), most_options, st.just(0))
    return st.lists(route, min_size=1, max_size=3).map(
        lambda shop: Instance([Job(str(index), steps) for index, steps in enumerate(shop)], "shop")
    )


@st.composite
def rich_shops(draw):
    order = Order(draw(names), draw(times), draw(times), draw(times))
    jobs = []
    for name in draw(st.lists(names, min_size=1, max_size=3, unique=True)):
        date = draw(st.sampled_from([{}, {"due": draw(times) - 2}, {"order": order.name}]))
        steps, quantity = draw(routes(names, 2, times)), draw(st.integers(1, 3))
        jobs.append(Job(name, steps, draw(times), weight=draw(times), quantity=quantity, **date))
    return Instance(jobs, "shop", [order] if any(job.order for job in jobs) else [])


rows = st.builds(
    ScheduledOperation,
    names,
    st.integers(0, 3),
    times,
    st.none() | names,
    st.none() | times,
    st.none() | st.integers(1, 3),
)
schedules = st.builds(Schedule, st.lists(rows, max_size=3), st.dictionaries(names, times))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.mark.parametrize(
    ("suffix", "items"),
    [
        (".txt", numbered_shops(0, 1)),
        (".fjs", numbered_shops(1, 3)),
        (".json", st.builds(Instance.with_sublots, rich_shops(), st.sampled_from([2, "machines"]))),
        (".csv", rich_shops()),
        (".tsv", rich_shops()),
        (".json", st.builds(replace, schedules, claims=st.builds(Claims, value=times))),
        (".csv", schedules),
        (".tsv", schedules),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@settings(max_examples=50)
@given(data=st.data())
def test_what_is_written_is_read_back(folder, suffix, items, data):
    item, path = data.draw(items), folder / f"shop{suffix}"
    jobshop.write(item, path)
    assert (jobshop.read if isinstance(item, Instance) else jobshop.read_schedule)(path) == item


SCRAPS = [
    *(b"", b" ", b"\n", b"\r", b"\0", b"\xff", b"\xff\xfe", b"#", b",", b";", b'"', b"'", b":"),
    *(b"{", b"}", b"[", b"]", b"{}", b"[]", b"null", b"true", b'""', b'"\\ud800"', b"NaN", b"sNaN"),
    *(b"0", b"-1", b"-1 -1", b"1.5", b"1e400", b"1e-400", b"9" * 5000, "²".encode(), b"inf"),
]
ORDERED = Instance(
    [Job("a", [Operation([Option("m", 1, 2), Option("n", 3)])], 1, quantity=2, order="o")],
    orders=[Order("o", 1, 2, 3)],
    sublots=1,
)
TIMED = Schedule(
    [ScheduledOperation("a", 0, 1, "m", 3, 2)], {"o": 2}, Claims(instance="x", value=1, seed=2)
)


def damaged(data, rng):
    start = rng.randrange(len(data) + 1)
    if rng.random() < 0.1:
        return data[:start]
    if rng.random() < 0.5:
        # Replacing a whole value keeps the syntax, so the damage reaches the later checks.
        words = data.replace(b",", b" ").replace(b"}", b" ").split() or [b""]
        word = rng.choice(words)
        start = max(data.find(word, start), data.find(word))
        return data[:start] + rng.choice(SCRAPS + words) + data[start + len(word) :]
    return data[:start] + rng.choice(SCRAPS) + data[start + rng.randrange(4) :]


@pytest.mark.parametrize(
    ("suffix", "item"),
    [
        (".txt", generate("random", 3, 2)),
        (".fjs", generate("flexible", 2, 3)),
        (".json", ORDERED),
        (".csv", ORDERED),
        (".json", TIMED),
        (".csv", TIMED),
        (".json", MachineOrders({"m": [("a", 0)], "n": []})),
    ],
)
def test_a_damaged_file_of_ours_is_read_or_refused(folder, suffix, item):
    path = folder / f"damaged{suffix}"
    jobshop.write(item, path)
    check_damage(path, None if isinstance(item, Instance) else ORDERED, 600)


CLASSIC = [[[(0, 3)], [(1, 2)]], [[(1, 4)], [(0, 1)]]]
FLEXIBLE = [[[(0, 3), (1, 4)], [(1, 2)]], [[(1, 5)]]]
DATES = {"release_dates_matrix": [[1, 0], [0]], "due_dates_matrix": [[None, 4], [None]]}


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("shop"), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "shop"),
    [
        ("orlib", layouts.orlib(a=CLASSIC), None),
        ("taillard", layouts.taillard(CLASSIC), None),
        ("ortools", layouts.ortools(CLASSIC), None),
        ("jobshoplib", layouts.jobshoplib(FLEXIBLE) | DATES, None),
        ("scheduleopt", layouts.scheduleopt(CLASSIC), None),
        ("scheduleopt", layouts.scheduleopt_flexible(FLEXIBLE), None),
        ("pyjobshop", layouts.pyjobshop(FLEXIBLE), None),
        ("standard", gzip.compress(layouts.standard(CLASSIC).encode(), mtime=0), None),
        ("standard", zipped(layouts.standard(CLASSIC)), None),
        ("standard", layouts.standard(CLASSIC).encode("utf-16-le"), None),
        ("optimizizer", layouts.optimizizer(CLASSIC), CLASSIC),
        ("jobshoplib", layouts.jobshoplib_schedule(CLASSIC), CLASSIC),
        ("pyjobshop", layouts.pyjobshop_solution(FLEXIBLE), FLEXIBLE),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isalpha() else "",
)
def test_a_damaged_file_of_another_tool_is_read_or_refused(folder, name, content, shop):
    path = folder / "damaged"
    path.write_bytes(layouts.as_bytes(content))
    check_damage(path, shop and Instance.from_lists(shop), 300, name)


def check_damage(path, instance, trials, name=None):
    """With an `instance`, `path` is its schedule. Half of the trials name the format."""
    original, rng, refused = path.read_bytes(), Random(0), []
    for trial in range(trials):
        data = damaged(original, rng)
        path.write_bytes(damaged(data, rng) if rng.random() < 0.3 else data)
        options = {"format": name if trial % 2 else None}
        try:
            if instance is None:
                assert jobshop.read(path, **options).jobs
            else:
                schedule = jobshop.read_schedule(path, instance, **options)
                assert isinstance(schedule, Schedule | MachineOrders)
        except InputError as error:
            refused.append(error)
    assert trials / 4 < len(refused) < trials
    assert all(error.file == str(path) and error.remedy for error in refused)
