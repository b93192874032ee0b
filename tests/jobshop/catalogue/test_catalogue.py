import hashlib
import os
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from jobshop import InputError, Instance, read, write
from jobshop.catalogue import BestKnown, best_known, contradiction, names
from jobshop.catalogue.index import entries
from jobshop.catalogue.tables import keyed, table

TINY = b"1 2\n0 3 1 4\n"
TINY_SHOP = Instance.from_lists([[(0, 3), (1, 4)]], name="ft06")


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """A computer with no instance files, on which `TINY` stands in for the published ft06."""
    monkeypatch.setenv("JOBSHOP_DATA", "")
    monkeypatch.setenv("JOBSHOP_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    entry = keyed("instances", "name")["ft06"]
    monkeypatch.setitem(entry, "sha256", hashlib.sha256(TINY).hexdigest())
    monkeypatch.setitem(entry, "fingerprint", TINY_SHOP.fingerprint[:16])
    return tmp_path


@pytest.fixture
def mirror(bare, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.body = [], 200, TINY
        monkeypatch.setenv("JOBSHOP_MIRROR", f"http://127.0.0.1:{server.server_port}/root/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_taillards_instances_need_no_file(bare):
    first_job = read("TA01").jobs[0].operations[:3]
    # As printed in Taillard's file, less one for each machine.
    assert [(o.machine, o.duration) for step in first_job for o in step.options] == [
        ("6", 94),
        ("12", 66),
        ("4", 10),
    ]
    assert sum(entry.offline for entry in entries() if entry.family == "ta") == 80


def test_taillards_generator_matches_the_files(data_folder):
    paths = sorted(data_folder.rglob("ta[0-9][0-9].txt"))
    if not paths:
        pytest.skip("the data folder has none of Taillard's files")
    for path in paths:
        assert read(path.stem) == read(path)


def test_entries_describe_their_files(data_folder):
    by_family = {entry.family: entry for entry in entries() if entry.operations < 5000}
    for entry in by_family.values():
        instance = read(entry.name)
        size = (len(instance.jobs), len(instance.machines), instance.operation_count)
        assert size == (entry.jobs, entry.machines, entry.operations)
        assert best_known(instance, "makespan") == entry.makespan
        assert instance.machines[0] == ("1" if entry.flexible else "0") or entry.family == "zhao"


@pytest.mark.parametrize(
    "entry", [e for e in entries() if e.family == "zhao"], ids=lambda e: e.name
)
def test_the_shops_with_sublots_need_no_file(bare, entry):
    instance = read(entry.name)
    assert entry.offline
    assert instance.fingerprint.startswith(keyed("instances", "name")[entry.name]["fingerprint"])
    assert best_known(instance, "makespan") == entry.makespan
    assert best_known(instance.with_due_dates(1.3), "makespan") == entry.makespan
    assert best_known(instance.with_sublots(1), "makespan") is None
    assert best_known(instance.with_sublots(9), "makespan") is None


def test_the_shops_with_sublots_match_their_files(data_folder):
    paths = sorted(data_folder.rglob("zhao-*.json"))
    if not paths:
        pytest.skip("the data folder has none of these files")
    for path in paths:
        assert read(path.stem) == read(path)


def test_the_tables_hang_together():
    assert len(set(names())) == len(table("instances")) == len(table("makespan"))
    for row in table("makespan") + table("weighted-tardiness"):
        assert int(row["lower"] or 0) <= int(row["value"])
        assert row["source"] in keyed("sources", "source")
    for row in table("weighted-tardiness"):
        entry = keyed("instances", "name")[row["name"]]
        assert row["jobs"] == entry["jobs"] or (row["jobs"] == "10" and entry["first_routes"])


def test_data_folders_are_searched_recursively_in_turn(bare, monkeypatch):
    (bare / "one").mkdir()
    (bare / "two" / "deep").mkdir(parents=True)
    (bare / "one" / "ft06.txt").write_text("1 1\n0 9\n")
    (bare / "two" / "deep" / "FT06").write_bytes(TINY)
    write(replace(TINY_SHOP, name="mine"), bare / "two" / "mine.json")
    monkeypatch.setenv("JOBSHOP_DATA", os.pathsep.join(["missing", "one", "two"]))
    assert read("ft06") == TINY_SHOP
    assert read("mine").name == "mine"
    write(TINY_SHOP, bare / "two" / "mine.txt")
    with pytest.raises(InputError, match="could be"):
        read("mine")
    monkeypatch.setenv("JOBSHOP_DATA", "one")
    with pytest.raises(InputError, match="differs from the published ft06"):
        read("ft06")


def test_a_file_comes_before_a_name_but_a_folder_does_not(bare):
    (bare / "ta41").write_bytes(TINY)
    (bare / "ta01").mkdir()
    assert read("ta41").operation_count == 2
    assert best_known(read("ta41"), "makespan") is None
    assert read("ta01").operation_count == 225


def test_a_mistyped_name_gets_the_nearest(bare):
    (bare / "pumps.json").touch()
    for typed, meant in [
        ("ta411", "'ta41'"),
        ("pump.json", "'pumps.json'"),
        ("zz", "jobshop list"),
    ]:
        with pytest.raises(InputError, match=meant):
            read(typed)


@pytest.mark.parametrize("typed", ["ta1", "ta-01", "taOl", "ta01.txt"])
def test_another_spelling_of_a_name_gets_just_that_name(bare, typed):
    with pytest.raises(InputError, match=r"Did you mean 'ta01'\?"):
        read(typed)


def test_offline_the_message_says_which_file_to_put_where(bare):
    with pytest.raises(InputError, match="forbids downloads") as caught:
        read("dpp01a")
    assert "/DauzerePeresPaulli1994/01a.txt" in caught.value.remedy
    assert str(bare / "cache" / "instances" / "dpp01a.fjs") in caught.value.remedy
    with pytest.raises(InputError, match="not offered for download"):
        read("tai_100_100_1")


def test_a_download_is_cached_and_mended(mirror, bare, capsys):
    assert read("ft06") == read("ft06") == TINY_SHOP
    assert mirror.requests == ["/root/jobshop/instances/text/FisherThompson1963/ft06.txt"]
    (bare / "cache" / "instances" / "ft06.txt").write_text("1 1\n0 9\n")
    assert read("ft06") == TINY_SHOP
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("status", "body", "words"), [(404, b"", "HTTP 404"), (200, b"1 1\n0 9\n", "SHA-256")]
)
def test_a_bad_download_is_not_kept(mirror, bare, status, body, words):
    mirror.status, mirror.body = status, body
    with pytest.raises(InputError, match=words):
        read("ft06")
    assert not list((bare / "cache" / "instances").iterdir())


def test_published_values_follow_content_and_not_names():
    ta01 = read("ta01")
    routes = [
        [(f"M{o.machine}", o.duration) for step in job.operations for o in step.options]
        for job in ta01.jobs
    ]
    known = best_known(Instance.from_lists(routes, name="mine"), "makespan")
    assert (known.value, known.lower) == (1231, 1231)
    assert best_known(ta01.with_due_dates(1.3), "makespan") == known
    assert best_known(ta01, "weighted-flow-time") is None
    assert best_known(ta01.first_jobs(14), "makespan") is None
    for change in ({"release": 1}, {"quantity": 2}):
        jobs = (replace(ta01.jobs[0], **change), *ta01.jobs[1:])
        assert best_known(replace(ta01, jobs=jobs), "makespan") is None


def test_tardiness_values_follow_the_due_dates(data_folder):
    la16 = read("la16").with_due_dates(1.3)
    assert best_known(la16, "weighted-tardiness").value == 1169
    assert best_known(la16.with_due_dates(1.5), "weighted-tardiness").value == 166
    assert best_known(la16.with_due_dates(1.4), "weighted-tardiness") is None
    reweighted = replace(la16, jobs=[replace(job, weight=1) for job in la16.jobs])
    assert best_known(reweighted, "weighted-tardiness") is None
    open_case = best_known(read("la21").with_due_dates(1.3), "weighted-tardiness")
    assert (open_case.value, open_case.lower) == (3560, None)


def test_a_row_for_the_first_ten_jobs_is_found(data_folder, monkeypatch):
    from jobshop.catalogue import published

    row = {"name": "la25", "jobs": "10", "due_factor": "1.3", "value": "7", "lower": ""}
    monkeypatch.setattr(published, "table", lambda _: [row | {"source": "quoted"}])
    monkeypatch.setattr(published, "_tardiness_rows", published._tardiness_rows.__wrapped__)
    la25 = read("la25")
    assert best_known(la25.first_jobs(10).with_due_dates(1.3), "weighted-tardiness").value == 7
    assert best_known(la25.with_due_dates(1.3), "weighted-tardiness") is None


def test_contradictions_are_pointed_out():
    known = BestKnown(667, 660, "a table")
    assert "below the published lower bound 660 (a table)" in contradiction(known, 659, 600)
    assert "above the published value 667" in contradiction(known, 700, 668)
    assert contradiction(known, 660, 660) is None
    assert contradiction(known, 667, 667) is None
    assert contradiction(replace(known, lower=None), 1, None) is None
