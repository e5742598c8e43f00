import pytest

from afeflow import InputError
from afeflow._base.output import staged_output, write_output


def test_replaces_its_own_file(tmp_path):
    write_output(tmp_path / "new/a.txt", "one")
    write_output(tmp_path / "new/a.txt", "two")
    assert (tmp_path / "new/a.txt").read_text() == "two"


@pytest.mark.parametrize("was_ours", [False, True])
def test_leaves_a_users_file_alone(tmp_path, was_ours):
    path = tmp_path / "a.txt"
    if was_ours:
        write_output(path, "ours")
    path.write_text("theirs")
    with pytest.raises(InputError, match="did not write"):
        write_output(path, "ours again")
    assert path.read_text() == "theirs"


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def fill_the_disk():
        with staged_output(path) as scratch:
            scratch.write_text("half")
            raise OSError(28, "No space left on device")

    path = tmp_path / "a.txt"
    write_output(path, "old")
    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert path.read_text() == "old"
    assert list(tmp_path.glob("*a.txt")) == [path]
