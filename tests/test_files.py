import errno
import os
import stat
import subprocess
import sys

import pytest

from pgrdv import FileError
from pgrdv.files import check_writable, read_json, same_file, write_atomic


def test_text_and_bytes_are_written_and_nothing_else_is_left(tmp_path):
    write_atomic(tmp_path / "a", "Šteins")
    write_atomic(str(tmp_path / ("b" * 250)), b"\0")
    check_writable(tmp_path / "c")
    assert {p.name[0]: p.read_bytes() for p in tmp_path.iterdir()} == {"a": "Šteins".encode(), "b": b"\0"}


def test_a_link_stays_a_link_and_its_file_keeps_its_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomic(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), stat.S_IMODE(real.stat().st_mode)) == ("new", 0o640)
    assert same_file(link, real)
    assert not same_file(link, tmp_path / "other")


def test_a_new_file_has_the_usual_permissions(tmp_path):
    write_atomic(tmp_path / "ours", "")
    (tmp_path / "usual").touch()
    assert (tmp_path / "ours").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomic(pipe, "through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)
    assert pipe.is_fifo()


def test_redirected_standard_output_keeps_what_was_printed_around_the_write(tmp_path):
    script = "import sys, pgrdv.files as f; print(1, flush=True); f.write_atomic(sys.argv[1], '2'); print(3)"
    with (log := tmp_path / "log").open("w") as stream:
        subprocess.run([sys.executable, "-c", script, log], stdout=stream, check=True)
    assert log.read_text() == "1\n23\n"


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "r.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match=r"r\.json: the disk is full"):
        write_atomic(path, "later")
    assert [(p, p.read_text()) for p in tmp_path.iterdir()] == [(path, "earlier")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no/r.json", "folder does not exist"),
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("file/x", "not a dir"),
    ],
)
def test_a_path_that_cannot_be_written_is_found_beforehand(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(FileError, match=cause):
        check_writable(f"{tmp_path}/{name}")


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "kept").touch(0o444)
    with pytest.raises(FileError, match="read-only"):
        write_atomic(path, "new")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b'{"a":\n[1,', "line 2"),
        (b"\x80\x04\x95pickle", "not JSON"),
        (b"[" * 50_000, "not JSON"),
        (b" " * 60_001, "larger than the limit"),
    ],
    ids=["missing", "empty", "cut", "binary", "deep", "large"],
)
def test_a_file_that_is_not_json_is_refused_by_name(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "r.json").write_bytes(content)
    with pytest.raises(FileError, match=rf"r\.json .*{cause}"):
        read_json(tmp_path / "r.json", limit=60_000)
