import os

import pytest

from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically


def test_makes_folders_and_writes_utf8(tmp_path):
    path = tmp_path / "new" / "out.txt"
    write_atomically(path, "ρ")
    assert path.read_bytes() == b"\xcf\x81"
    assert os.listdir(path.parent) == ["out.txt"]


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.txt"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"out\.txt.*No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["out.txt"]


def test_keeps_a_link_and_the_permissions(tmp_path):
    path, link = tmp_path / "out.txt", tmp_path / "link.txt"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_refuses_a_folder(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_atomically(tmp_path, "text")
