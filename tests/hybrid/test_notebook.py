"""Answers print themselves, render as HTML and plot."""

import pytest

from hybrid import arcs, assess, solve
from jobshop import InputError, Instance, Schedule, ScheduledOperation

SHOP = Instance.from_lists([[("<b>", 3), ("m", 2)], [("m", 4), ("<b>", 1.5)]], names=["$x", "y"])


def schedule(*starts):
    steps = [(job.name, number) for job in SHOP.jobs for number in range(2)]
    return Schedule([ScheduledOperation(*step, t) for step, t in zip(steps, starts, strict=True)])


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: solve(SHOP), ["makespan, optimal", "Value", "6", "checked"]),
        (lambda: arcs(SHOP, upper_bound=6), ["makespan ≤ 6", "2 of 2"]),
        (lambda: assess(SHOP, schedule(0, 3, 5, 9)), ["10.5", "at least 42.86 %, at most 42.86 %"]),
    ],
    ids=["result", "arcs", "assessment"],
)
def test_it_prints_renders_and_plots(answer, words):
    answer = answer()
    for text in (repr(answer), str(answer), answer._repr_html_()):
        assert all(word in text for word in words), text
        assert len(text) < 1000
    assert answer.plot()._repr_png_().startswith(b"\x89PNG")


def test_users_text_stays_text():
    found = assess(SHOP, schedule(0, 4, 0, 1))
    assert "invalid" in repr(found)
    assert "<b>" not in found._repr_html_()
    overlapping = assess(SHOP, schedule(3, 6, 0, 4))
    assert "&lt;b&gt;" in overlapping._repr_html_()
    with pytest.raises(InputError, match="not valid"):
        found.plot()
