import pytest

from hybrid import compare
from hybrid.study import Comparison, external_method
from hybrid.study.design.assembly import assemble
from jobshop import InputError, write
from tests.hybrid.study.support import ROOT, SHOP, fabricate

STUDY = """
seeds = 7
time_limit = 2
objective = "max-lateness"
due_factor = 1.15
methods = [
    { method = "rule", label = "spt", params = { rule = "spt" }, time_limit = 1 },
    { method = "rule", label = "edd", params = { rule = "edd" }, time_of = "spt" },
    { command = "solver {instance} {output}", label = "theirs", format = "standard" },
]
instances = [
    "shops/*.json",
    { names = "ta0[12]", first_jobs = 4, due_factor = [1.3, 2.0], time_limit = 5 },
    { generate = { kind = "flexible", jobs = 3, machines = 2, count = 2, seed = 4 } },
]
[references]
source = "our paper"
values = { "tiny@1.15" = -2.5 }
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "shops").mkdir()
    write(SHOP, tmp_path / "shops" / "tiny.json")

    def load(text=STUDY, methods=None, **terms):
        (tmp_path / "study.toml").write_text(text)
        return assemble(tmp_path / "study.toml", methods, {}, terms)

    return load


def test_sets_patterns_factors_and_generators_make_the_cases(load):
    cases = load().cases
    labels = ["tiny@1.15", "ta01:4@1.3", "ta01:4@2", "ta02:4@1.3", "ta02:4@2"]
    assert [case.label for case in cases[:5]] == labels
    assert [len(case.instance.jobs) for case in cases] == [3, 4, 4, 4, 4, 3, 3]
    assert cases[5].instance.fingerprint != cases[6].instance.fingerprint
    assert {case.objective for case in cases} == {"max-lateness"}
    assert cases[0].reference == (-2.5, None, "our paper")


def test_the_nearest_time_limit_applies(load):
    study = load()
    spt, _, theirs = study.contenders
    assert study.limits(study.cases[0], theirs) == (2, None, None)
    assert study.limits(study.cases[1], theirs) == (5, None, None)
    assert study.limits(study.cases[1], spt) == (1, None, None)


def test_options_scale_a_study_down(load):
    study = load(methods=["spt", "cpsat"], seeds=2, time_limit=0.1)
    assert [each.params for each in study.contenders] == [{"rule": "spt"}, {}]
    assert {study.limits(c, each) for c in study.cases for each in study.contenders} == {
        (0.1, None, None)
    }
    assert study.seeds == 2


def test_one_instance_under_two_objectives_gets_two_labels(load):
    study = load('instances = ["ta01", { names = "ta01", objective = "weighted-flow-time" }]')
    assert [case.label for case in study.cases] == ["ta01 makespan", "ta01 weighted-flow-time"]


@pytest.mark.slow
def test_the_example_study_runs(tmp_path):
    example = ROOT / "examples" / "study.toml"
    study = compare(
        example, seeds=1, time_limit=0.1, match="staged*", parallel=1, out=tmp_path, charts=0
    )
    assert list(study.runs["method"]) == ["local-search", "atc", "sampling"] * 2
    assert study.failures == []
    runs = study.runs.set_index("method")
    assert list(runs.loc["sampling", "time_limit"]) == list(runs.loc["local-search", "seconds"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 7", "seed = 7", "unknown key 'seed'.*'seeds'"),
        ("seeds = 7", "seeds = 0", "seeds is 0"),
        ("seeds = 7", "seeds = true", "must be a whole number"),
        ("seeds = 7", "seeds = seven", "line 2.*not valid TOML"),
        ("seeds = 7", "version = 2\nfuture = 1", "version 2"),
        ("time_limit = 2", "time_limit = -1", "time limit is -1"),
        ("time_limit = 2", "time_limit = inf", "time limit is inf"),
        ('label = "edd"', 'label = "spt"', "method 'spt' is listed 2 times"),
        ('time_of = "spt"', 'time_of = "sp"', "not in the study.*'spt'"),
        ("time_limit = 1", 'time_of = "edd"', "its own time"),
        ('label = "theirs",', "", "has no label"),
        ("{output}", "{ouput}", "placeholder.*'output'"),
        ('"standard"', '"xml"', "no instance format"),
        ("ta0[12]", "tb*", "matches no file"),
        ("due_factor = 1.15", "", "instance 'tiny'.*--due-factor"),
        ("jobs = 3", "job = 3", "Did you mean 'jobs'"),
        ('"tiny@1.15"', '"tony@1.15"', "not in the study.*tiny"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, old, new, message):
    assert old in STUDY
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        load(STUDY.replace(old, new))


@pytest.mark.parametrize("command", ["", "solver 'unclosed"])
def test_a_broken_command_is_refused(command):
    with pytest.raises(InputError, match="the command of 'mine'"):
        external_method("mine", command)


def test_saved_results_do_not_hide_the_instances_that_a_pattern_names(tmp_path, monkeypatch):
    def sizes():
        return [len(case.instance.jobs) for case in assemble("ta0[12]*", "rule", {}, {}).cases]

    monkeypatch.chdir(tmp_path)
    (tmp_path / "ta01.png").write_bytes(b"\x89PNG")
    (tmp_path / "ta01.json").write_text('{"format": "jobshop-schedule", "operations": []}')
    assert sizes() == [15, 15]
    for path in list(tmp_path.iterdir()):
        path.unlink()
    write(SHOP, "ta02.txt")
    assert sizes() == [3]
    (tmp_path / "ta02.txt").write_text("2 2\n0 1\n")
    with pytest.raises(InputError, match="announces 2 jobs"):
        sizes()


def test_a_stored_description_with_a_wrong_type_is_called_damaged(tmp_path):
    path = fabricate(tmp_path, {"shop": {"mine": [1]}}) / "study.json"
    path.write_text(path.read_text().replace('"seeds": 1', '"seeds": "1"'))
    with pytest.raises(InputError, match=r"study\.json: the file is damaged"):
        Comparison(tmp_path)
