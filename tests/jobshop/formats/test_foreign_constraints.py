"""Other tools' files that hold changeovers, waits, deadlines, breaks or identical machines."""

import json
import random

import pytest

from hybrid import solve
from jobshop import InputError, Resource, read

LAGS = "2 2\n0 3 1 2\n1 4 0 1\nRES= 0 0\nTL=\n1 5 0 0\n0 0 0 0\n"
TYPES = "2 2 2\n2 3 1 1 2 2 1\n2 4 2 2 1 1 2\n1 2\n0 5\n6 0\n1 2\n0\n1 4\n0\n"
STAGES = "3\n2\n2 1\n3 1\n4 2\n5 1\n"
MATRICES = "2 2 1\n1 1 1 3\n1 2 1 4 2 6\n0 7\n8 0\n0 1\n1 0\n"


@pytest.fixture
def save(tmp_path):
    def saved(content, name="shop.txt"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return saved


def test_time_lags(save):
    steps = [job.operations[1] for job in read(save(LAGS)).jobs]
    assert [(step.min_wait, step.max_wait) for step in steps] == [(1, 5), (0, 0)]


def test_types_of_operation(save):
    shop = read(save(TYPES))
    assert [[step.family for step in job.operations] for job in shop.jobs] == [["1"] * 2, ["2"] * 2]
    matrix = {"idle": {"1": 1, "2": 2}, "1": {"2": 5}, "2": {"1": 6}}
    assert shop.resources == tuple(Resource(m, state="idle", changeovers=matrix) for m in "12")


def test_stages(save):
    shop = read(save(STAGES))
    assert shop.machines == ("0/1", "0/2", "1")
    assert [job.operations[0].options[0].duration for job in shop.jobs] == [3, 4, 5]


def test_matrices_after_a_flexible_shop(save):
    shop = read(save(MATRICES, "shop.fjs"))
    assert shop.resources[0] == Resource("1", changeovers={"0/0": {"1/0": 7}, "1/0": {"0/0": 8}})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LAGS.replace("RES= 0 0", "RES= 0 1"), "RES="),
        (LAGS.replace("1 5 0 0", "1 5 0"), "do not fit"),
        (LAGS.replace("1 5 0 0", "6 5 0 0"), "wait"),
        (LAGS.removesuffix("0 0 0 0\n"), "1 lines of time lags"),
        (TYPES.replace("1 4\n", "1 1\n"), "different jobs"),
        (TYPES.removesuffix("0\n"), "the file ends"),
        (TYPES + "7\n", "left over"),
        (STAGES.replace("2 1\n", "2 0\n"), "no machine"),
        (STAGES.replace("4 2", "4"), "each of the 2 stages"),
        (STAGES + "1 1\n", "3 jobs need"),
        (MATRICES.removesuffix("1 0\n"), "more data follows"),
    ],
)
def test_a_damaged_file_is_refused(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read(save(text, "shop.fjs" if text.startswith("2 2 1") else "shop.txt"))


def test_a_deadline_of_jobshoplib(save):
    document = {"duration_matrix": [[1, 2]], "machines_matrix": [[0, 1]]}
    shop = read(save(document | {"deadlines_matrix": [[None, 9]]}, "shop.json"))
    assert shop.jobs[0].deadline == 9


@pytest.mark.parametrize("seed", range(8))
def test_pyjobshop_and_we_agree_on_the_optimum_of_its_own_file(save, seed):
    pyjobshop = pytest.importorskip("pyjobshop")
    draw, model = random.Random(seed).randrange, pyjobshop.Model()
    closing, changing = model.add_machine(breaks=[(4, 6), (11, 12)]), model.add_machine()
    changed = []
    for deadline in (30, 90, 90):
        job = model.add_job(deadline=deadline)
        first = model.add_task(job, allow_breaks=bool(draw(2)))
        second = model.add_task(job)
        model.add_mode(first, closing, 1 + draw(5))
        model.add_mode(second, changing, 1 + draw(5))
        model.add_end_before_start(first, second, draw(3))
        model.add_start_before_end(second, first, -2 - draw(3))
        changed.append(second)
    for before in changed:
        for after in changed:
            if before is not after:
                model.add_setup_time(changing, before, after, 3 + draw(3))
    ours = solve(read(save(model.data().to_json(), "shop.json")), method="cpsat", workers=1)
    assert ours.value == model.solve(display=False, num_workers=1).objective
