"""What the papers' experiments need: relative values, sweeps and the coordination index."""

import json

import pytest

from hybrid import compare
from hybrid.study import Comparison
from hybrid.study.analysis.means import relative_frame
from hybrid.study.design.assembly import assemble
from hybrid.study.report.curves import sweep_figure, sweeps
from jobshop import InputError
from jobshop.generators import generate
from tests.hybrid.study.support import fabricate, rehearse
from validation import validate


def test_relative_values_by_hand(tmp_path):
    values = {
        "a": {"ours": [100, 200], "rival": [110, 250]},
        "b": {"ours": [-50, -50], "rival": [-60, -40]},
        "zero": {"ours": [0, 0], "rival": [5, 5]},
    }
    study = Comparison(fabricate(tmp_path, values, relative_to="ours"))
    assert relative_frame(study.summary, "ours").to_numpy().tolist() == [
        ["a", "rival", 10, 20, 25],
        ["b", "rival", -20, 0, 20],
        ["mean", "rival", -5, 10, 22.5],
    ]
    assert relative_frame(study.summary, None).empty


def test_relative_to_must_name_a_method(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text('instances = ["ft06"]\nmethods = ["rule", "pmbga"]\nrelative_to = "pmbag"')
    with pytest.raises(InputError, match="Did you mean 'pmbga'"):
        assemble(path, None, {}, {})


def test_a_sweep_is_drawn_in_the_order_of_its_numbers(tmp_path):
    runs = {"m k=10": [110, 130], "m k=2": [100, 100], "m k=0.5": [150, 150], "m j=1": [105, 105]}
    study = Comparison(fabricate(tmp_path, {"a": runs}))
    ((parameter, series),) = sweeps({label: label for label in runs}).items()
    line = sweep_figure(study.runs, parameter, series).axes[0].lines[0]
    assert (parameter, line.get_xydata().tolist()) == ("k", [[0.5, 50], [2, 0], [10, 20]])


def test_a_study_ranks_by_the_coordination_index(tmp_path):
    shop, terms = generate("factory", 20, 6, 1), {"seeds": 1, "charts": 0, "evaluations": 300}
    study = compare(shop, ["rule", "gls"], out=tmp_path, rank_by="coordination_index", **terms)
    indices = {
        method: validate(shop, study.schedule(shop.name, method, 0)).coordination_index
        for method in ("rule", "gls")
    }
    stored = study.runs.set_index("method")["coordination_index"].to_dict()
    assert stored == pytest.approx({method: float(each) for method, each in indices.items()})
    assert study.ranking["method"].tolist() == sorted(indices, key=indices.get)
    assert (tmp_path / "tables/coordination.md").exists()


def test_a_folder_from_before_a_parameter_was_added_is_resumed(tmp_path):
    assert rehearse(tmp_path, ["rbga"])
    manifest = json.loads((tmp_path / "study.json").read_text())
    del manifest["methods"]["rbga"]["parameters"]["form"]
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    assert not rehearse(tmp_path, ["rbga"])
