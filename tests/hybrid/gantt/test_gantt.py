import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest

from hybrid import solve
from hybrid.gantt import gantt_figure, save_gantt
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

SHOP = Instance.from_lists(
    [[("saw", 3), ("mill", 0), ("drill", 2.5)], [("saw", 2)]],
    names=["gear", "axle"],
    due_dates=[4, 5],
)
ORDERS = MachineOrders(
    {"saw": [("gear", 0), ("axle", 0)], "mill": [("gear", 1)], "drill": [("gear", 2)]}
)


def layer(figure, name):
    (found,) = figure.findobj(lambda artist: artist.get_gid() == name)
    return found


def boxes(figure, name):
    """(row, start, end) of each rectangle."""
    extents = [path.get_extents() for path in layer(figure, name).get_paths()]
    return sorted((round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in extents)


def test_the_chart_shows_the_schedule():
    figure = gantt_figure(SHOP, ORDERS)
    machines, jobs = figure.axes
    assert [label.get_text() for label in machines.get_yticklabels()] == ["saw", "mill", "drill"]
    assert boxes(figure, "operations") == [(0, 0, 3), (0, 3, 5), (1, 3, 3), (2, 3, 5.5)]
    assert boxes(figure, "critical-path") == [(0, 0, 3), (1, 3, 3), (2, 3, 5.5)]
    assert layer(figure, "zero-length").get_offsets().tolist() == [[3, 1]]
    assert layer(figure, "due-dates").get_offsets().tolist() == [[4, 0], [5, 1]]
    assert boxes(figure, "late") == [(0, 4, 5.5)]  # Ending on the due date is not late.
    assert len({label.get_color() for label in jobs.get_yticklabels()}) == 2
    assert "weighted-tardiness 1.5  ·  1 of 2 late" in figure.texts[1].get_text()


def test_setups_sublots_and_quotes():
    step = Operation([Option("saw", 1, setup=2)])
    instance = Instance(
        [Job("a", [step], quantity=4, order="o")], orders=[Order("o", 5, 9, 1)], sublots=2
    )
    rows = [ScheduledOperation("a", 0, start, quantity=2) for start in (2, 4)]
    figure = gantt_figure(instance, Schedule(rows, {"o": 5}))
    assert boxes(figure, "setups") == [(0, 0, 2)]
    assert boxes(figure, "late") == [(0, 5, 6)]
    assert [text.get_text() for text in figure.axes[0].texts] == ["a ×2", "a ×2"]


@pytest.mark.parametrize("due", [None, 1])
@pytest.mark.parametrize(("kind", "mark"), [("png", b"PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_names_stay_text_in_every_format(tmp_path, kind, mark, due):
    names = ["$x{$", "<script>", "_a&b", "bell\x07"]
    instance = Instance.from_lists(
        [[(name, 2)] for name in names], names=names, due_dates=[due] * 4, name="$\\y{$"
    )
    path = tmp_path / f"chart.{kind}"
    save_gantt(instance, Schedule([ScheduledOperation(name, 0, 0) for name in names]), path)
    assert mark in path.read_bytes()[:8]
    if kind == "svg":
        elements = list(ElementTree.parse(path).iter())
        texts = [element.text for element in elements if element.tag.endswith("}text")]
        assert [texts.count(name) for name in [*names[:3], "bell\\x07", "$\\y{$"]] == [3] * 4 + [1]
        assert not any(element.tag.endswith("script") for element in elements)


def test_letters_in_no_font_get_one_warning(tmp_path):
    instance = Instance.from_lists([[("\U000f0ff0\U000f0ff1", 1)]])
    with pytest.warns(UserWarning, match="no installed font") as caught:
        save_gantt(instance, Schedule([ScheduledOperation("0", 0, 0)]), tmp_path / "chart.png")
    assert len(caught) == 1


@pytest.mark.parametrize(("jobs", "machines"), [(1, 1), (6, 6), (30, 4), (3, 200)])
def test_all_text_is_on_the_page_and_labels_are_inside_their_bars(jobs, machines):
    plain = generate("random", jobs, machines)
    routes = [
        [(f"machine {s.options[0].machine} " * 9, s.options[0].duration) for s in job.operations]
        for job in plain.jobs
    ]
    instance = Instance.from_lists(routes, names=[f"WORK-ORDER-{job}" for job in range(jobs)])
    figure = gantt_figure(instance, solve(instance, method="rule").schedule)
    figure.canvas.draw()
    (axes,) = figure.axes
    for artist in [*figure.texts, *figure.legends, *axes.get_yticklabels(), axes.yaxis.label]:
        assert all(figure.bbox.contains(*point) for point in artist.get_window_extent().corners())
    bars = boxes(figure, "operations")
    for label in axes.texts:
        box = label.get_window_extent().transformed(axes.transData.inverted())
        row = label.get_position()[1]
        assert any(row == at and start <= box.x0 and box.x1 <= end for at, start, end in bars)
    assert axes.texts or machines > 100


def test_a_large_chart_has_few_artists_and_a_small_file(tmp_path):
    instance = generate("random", 600, 20).with_due_dates(20)
    result = solve(instance, method="rule")
    assert len(gantt_figure(instance, result.schedule, report=result.report).findobj()) < 3000
    save_gantt(instance, result.schedule, tmp_path / "chart.svg", report=result.report)
    assert (tmp_path / "chart.svg").stat().st_size < 4_000_000


def test_an_unverified_claim_is_shown_as_a_claim():
    instance = Instance.from_lists([[(0, 0)]])
    schedule = Schedule(
        [ScheduledOperation("0", 0, 0)], claims=Claims(objective="makespan", value=0, bound=0)
    )
    assert gantt_figure(instance, schedule).texts[1].get_text().endswith("claimed optimal")


def test_bad_input_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="not valid"):
        save_gantt(SHOP, Schedule([]), tmp_path / "chart.png")
    with pytest.raises(InputError, match=r"\.svg"):
        save_gantt(SHOP, ORDERS, tmp_path / "chart.gif")
    assert not list(tmp_path.iterdir())


def test_saving_repeats_and_leaves_the_settings_alone(tmp_path):
    before = matplotlib.rcParams["svg.fonttype"]
    for name in ("a.svg", "b.svg"):
        save_gantt(SHOP, ORDERS, tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert matplotlib.rcParams["svg.fonttype"] == before


def test_pyplot_is_not_used():
    code = "import sys, hybrid.gantt.figure; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
