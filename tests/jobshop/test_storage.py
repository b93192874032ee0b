import pytest

from jobshop import InputError
from jobshop.storage import atomic_path, check_writable, write_text


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "schedule.json"
    write_text(target, "old")

    def fail_midway():
        with atomic_path(target) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fail_midway()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(target.name, "old")]


@pytest.mark.parametrize(("name", "words"), [("missing/x.json", "folder"), (".", "ordinary file")])
def test_a_path_that_cannot_be_written_is_found_beforehand(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        check_writable(tmp_path / name)
