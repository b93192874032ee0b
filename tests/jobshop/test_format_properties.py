"""What is written is read back, and a damaged file gives a result or an InputError."""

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

pytestmark = pytest.mark.filterwarnings("ignore::jobshop.formats.notices.InputWarning")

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
TIMED = Schedule([ScheduledOperation("a", 0, 1, "m", 3, 2)], {"o": 2}, Claims("x", value=1, seed=2))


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
def test_a_damaged_file_is_read_or_refused(folder, suffix, item):
    path, rng, refused = folder / f"damaged{suffix}", Random(0), []
    jobshop.write(item, path)
    original = path.read_bytes()
    for _ in range(600):
        data = damaged(original, rng)
        path.write_bytes(damaged(data, rng) if rng.random() < 0.3 else data)
        try:
            if isinstance(item, Instance):
                assert jobshop.read(path).jobs
            else:
                assert isinstance(jobshop.read_schedule(path, ORDERED), Schedule | MachineOrders)
        except InputError as error:
            refused.append(error)
    assert 200 < len(refused) < 600
    assert all(error.file == str(path) and error.remedy for error in refused)
