import pytest


@pytest.fixture
def cache(tmp_path, monkeypatch):
    for name, size in {"kernels/0123456789abcdef/old": 3, "instances/ft06.txt": 5}.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(bytes(size))
    monkeypatch.setenv("JOBSHOP_CACHE", str(tmp_path))
    return tmp_path


def test_clear_removes_kernels_and_keeps_instances(cli, cache):
    assert cli("cache --json").json["stale"] == {"files": 1, "bytes": 3}
    assert cli("cache").facts["Folder"] == str(cache)
    cleared = cli("cache clear --json").json
    assert (cleared["stale"]["files"], cleared["instances"]) == (0, {"files": 1, "bytes": 5})


def test_a_cache_that_cannot_be_written_is_not_warmed(cli, cache, monkeypatch):
    monkeypatch.setenv("JOBSHOP_CACHE", str(cache / "instances" / "ft06.txt"))
    assert cli("cache warm").refused("cannot be written", "JOBSHOP_CACHE")


def test_a_mistyped_action_is_refused(cli):
    assert cli("cache clean").refused("'clear'")


@pytest.mark.slow
def test_nothing_is_compiled_after_warming(cli):
    assert cli("cache warm").status == 0
    for words in ("ta41", "ta21 --due-factor 1.3", "ta01 --objective weighted-flow-time"):
        assert "Compiling" not in cli(f"solve {words} --time-limit 0.1").err
