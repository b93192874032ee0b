"""Own values, the effort of exact methods, and the figures and the table that a paper takes."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest

from hybrid import compare
from hybrid.study import Comparison, Contender
from hybrid.study.analysis.effort import effort_frame
from hybrid.study.report.by_method import pages_of
from hybrid.study.report.tables import TextTable
from jobshop import InputError
from jobshop.generators import generate
from tests.hybrid.study.support import ROOT

SHOP = generate("random", 10, 6, seed=2).with_due_dates(1.3)
MINE = f"{ROOT}/examples/local_search.py:iterated_descent"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    methods = [MINE, "pmbga", Contender("rule", "atc")]
    return compare(SHOP, methods, seeds=2, evaluations=4, out=tmp_path_factory.mktemp("study"))


def test_runs_have_their_evaluations_and_own_values(study):
    runs = pd.read_csv(study.folder / "runs.csv").set_index("method")
    assert runs["evaluations"].to_dict() == {MINE: 4, "pmbga": 4, "atc": 1}
    assert (runs.loc["pmbga", "own_value"] > runs.loc["pmbga", "value"]).all()
    assert study.trace(study.runs["instance"][0], MINE)[-1].evaluations <= 4
    assert any("In 2 runs, the value of pmbga is that of a dispatched" in n for n in study.notes)


def test_a_study_can_rank_by_own_value(study):
    own = Comparison(study.folder, rank_by="own_value")
    ranks = [each.ranking.set_index("method")["rank"] for each in (study, own)]
    assert ranks[0]["pmbga"] <= ranks[0]["atc"]
    assert ranks[1]["pmbga"] > ranks[1]["atc"]
    assert own.summary["median"].tolist() == study.summary["own_value"].tolist()
    assert own.runs.equals(study.runs)
    with pytest.raises(InputError, match="own_value"):
        Comparison(study.folder, rank_by="own")


def test_a_folder_without_own_values_is_not_ranked_by_them():
    with pytest.raises(InputError, match="recorded no own values"):
        Comparison(ROOT / "tests/data/released/study/folder", rank_by="own_value")


def test_figures_and_tables_call_a_method_by_its_own_name(study):
    figures = sorted((study.folder / "figures").iterdir())
    assert [path.suffix for path in figures] == [".pdf", ".svg"] * 5
    assert all(path.read_bytes().startswith(b"%PDF") for path in figures[::2])
    texts = [" ".join(ElementTree.parse(path).getroot().itertext()) for path in figures[1::2]]
    assert "evaluations" in texts[0]
    texts += [
        path.read_text("utf-8").replace("\\", "") for path in study.folder.glob("tables/*.md")
    ]
    assert sum("iterated_descent" in text for text in texts) >= 7
    assert not any("local_search.py" in text for text in texts)
    heading, _, row, *_ = (study.folder / "tables/by-method.md").read_text("utf-8").splitlines()
    assert heading.endswith(r"iterated\_descent | pmbga | atc |")
    assert list(map(float, re.findall(r"[\d.]+", row)[-3:])) == study.summary["median"].tolist()


def test_a_large_table_is_cut_into_pages_and_loses_nothing():
    headings = ["Instance", "Known", "Bound", *(f"method-{n}" for n in range(12))]
    rows = [[f"shop{r}", "1", "1", *(f"{r}.{c:02}" for c in range(12))] for r in range(80)]
    pages = pages_of(TextTable(headings, rows, frozenset(), frozenset({(50, 14)})))
    assert all(len(page.rows) <= 36 and len(page.headings) <= 8 for page in pages)
    cells = [cell for page in pages for row in page.rows for cell in row[3:]]
    assert sorted(cells) == sorted(cell for row in rows for cell in row[3:])
    assert [page.rows[r][c] for page in pages for r, c in page.strong] == ["50.11"]


def test_exact_methods_are_compared_on_their_effort(tmp_path):
    shops = [generate("random", 8, 2, seed=seed) for seed in (1, 2)]
    methods = {
        name: Contender("branch-and-bound", params={"ladder_share": 0, "propagator": rule})
        for name, rule in (("plain", None), ("ours", f"{ROOT}/examples/queue_cost.py:queue_cost"))
    }
    terms = {"objective": "weighted-flow-time", "seeds": 1, "rank_by": "nodes", "charts": 0}
    study = compare(shops, methods | {"rule": "rule"}, out=tmp_path, time_limit=30, **terms)
    plain, ours = study.effort.to_dict("records")
    assert (plain["proved"], plain["claimed"], ours["proved"] + ours["claimed"]) == (2, 0, 2)
    assert ours["conflicts"] < ours["nodes"] < plain["nodes"]
    assert study.ranking["method"].tolist() == ["ours", "plain", "rule"]
    assert study.runs.groupby("method")["time_to_proof"].count().to_dict() == {
        "ours": 2,
        "plain": 2,
        "rule": 0,
    }
    assert "Time to proof" in (tmp_path / "figures/cactus.svg").read_text("utf-8")
    assert 'id="effort"' in study.report.read_text("utf-8")


def test_efforts_are_averaged_over_the_runs_that_all_have_ended():
    rows = [("x", "a", 0, 1.0), ("y", "a", 990, 9.9), ("z", "a", 10**6, 50.0)]
    rows += [("x", "b", None, 0.0), ("y", "b", 80, 0.8), ("z", "b", 5, None)]
    runs = pd.DataFrame(rows, columns=["instance", "method", "nodes", "time_to_proof"])
    runs = runs.assign(seed=0, conflicts=runs["nodes"], claimed_bound=None, status="optimal")
    effort = effort_frame(runs)
    assert effort["shared"].tolist() == [2, 2]
    assert effort["nodes"].tolist() == pytest.approx([90, 20])


def test_a_comparison_shows_its_answer_in_a_notebook(study):
    assert re.search(r"Method +Mean rank.*\n +(pmbga|atc) +1\.", str(study))
    assert "iterated_descent</td>" in study._repr_html_()
    assert len(study.plot().axes) == 4
    assert study.plot(study.runs["instance"][0])._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="no schedule for 'other'"):
        study.plot("other")
