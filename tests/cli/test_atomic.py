import gzip
import os

import pytest

from psatail import InputError
from psatail.formats.atomic import atomic_write, check_target


def write(path, contents, then=None):
    with atomic_write(path) as file:
        file.write(contents)
        if then:
            raise then


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit, MemoryError])
def test_an_interrupted_write_leaves_the_previous_file(tmp_path, stop):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(stop):
        write(path, b"new" * 10**6, then=stop)
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["out"]


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    write(link, b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)
    assert link.is_symlink()


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "pipe", b"new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)


def test_a_gz_name_is_compressed(tmp_path):
    write(tmp_path / "out.csv.gz", b"a,b\n")
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == b"a,b\n"


@pytest.mark.parametrize("alias", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_under_any_name(tmp_path, alias):
    (tmp_path / "in").touch()
    getattr(tmp_path / "out", alias)(tmp_path / "in")
    with pytest.raises(InputError, match="an input"):
        check_target(tmp_path / "out", [tmp_path / "in"])


@pytest.mark.parametrize(("name", "cause"), [("no/out", "does not exist"), (".", "not the name")])
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_target(tmp_path / name)
