import os
import stat

import pytest

from prcore.errors import InputError
from prcore.io.atomic import check_writable, write_atomically


def test_a_new_file_has_ordinary_permissions_and_an_old_one_keeps_its_own(tmp_path):
    ordinary, path = tmp_path / "ordinary", tmp_path / "out"
    ordinary.touch()
    write_atomically(path, b"one")
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    write_atomically(path, b"two")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"two", 0o640)
    assert set(tmp_path.iterdir()) == {ordinary, path}


def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"data")
    assert (tmp_path / "real").read_bytes() == b"data"


@pytest.mark.parametrize("write", [check_writable, lambda path: write_atomically(path, b"")])
def test_obstacles_are_named(tmp_path, monkeypatch, write):
    with pytest.raises(InputError, match=r"folder .* does not exist"):
        write(tmp_path / "missing" / "out")
    with pytest.raises(InputError, match="is a directory"):
        write(tmp_path)
    monkeypatch.setattr(os, "access", lambda *_: False)  # chmod would not stop the superuser
    with pytest.raises(InputError, match="no permission"):
        write(tmp_path / "out")


def test_checking_writes_nothing(tmp_path):
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())
