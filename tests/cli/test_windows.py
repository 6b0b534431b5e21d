"""What differs on Windows, as far as another system can try it."""

import ctypes
import errno
import io
import ntpath
import os
import posixpath
import shutil
import struct
import sys
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest

from command_line import results, run, run_process
from psatail.cli.group import execute
from psatail.errors import InputError, Place
from psatail.formats import paths
from psatail.runtime.machine import machine_memory
from small_models import pair

LONG = "\\".join(["folder"] * 50)


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.xml").write_text(pair())


@pytest.mark.parametrize("name", [r"\\server\share\m.xml", r"\\?\C:\models\m.xml"])
def test_a_share_or_a_long_path_is_opened(name):
    Path(name).write_text(pair())  # here it is just an odd name
    assert results("probability", name) == results("probability", "pair.xml")


@pytest.mark.parametrize(
    ("name", "opened"),
    [
        (r"C:\m.xml", r"C:\m.xml"),
        (f"C:/{LONG}/../m.xml", rf"\\?\C:\{LONG[:-7]}\m.xml"),
        (rf"\\server\share\{LONG}", rf"\\?\UNC\server\share\{LONG}"),
        (rf"\\?\C:\{LONG}", rf"\\?\C:\{LONG}"),
    ],
    ids=range(4),
)
def test_only_a_long_path_gets_the_prefix(name, opened):
    assert paths.openable(name, ntpath) == opened
    assert paths.openable(name, posixpath) == name


@pytest.mark.parametrize(
    ("model", "written", "found"),
    [
        (r"D:\m.xml", "file:///C:/My%20data/d.xml", r"C:\My data\d.xml"),
        (r"D:\m.xml", "FILE://localhost/C:/d.xml", r"C:\d.xml"),
        (r"D:\m.xml", "file://C:/d.xml", r"C:\d.xml"),
        (r"D:\m.xml", r"\\?\C:\d.xml", r"\\?\C:\d.xml"),
        (r"\\?\C:\a\b\m.xml", "../d.xml", r"\\?\C:\a\d.xml"),
        (r"\\server\share\m.xml", "data/d.xml", r"\\server\share\data\d.xml"),
        (r"\\SERVER\share\m.xml", "file://server/other/d.xml", r"\\server\other\d.xml"),
    ],
)
def test_includes(model, written, found):
    assert paths.included_path(written, True, Place(model), ntpath) == found


@pytest.mark.parametrize("model", [r"C:\m.xml", r"\\server\share\m.xml"])
@pytest.mark.parametrize(
    "written",
    [r"\\far\s\d.xml", "file://far/s/d.xml", r"\\?\UNC\far\s\d.xml", r"/\far\s", "%5C%5Cfar/s"],
)
def test_an_include_leads_to_no_other_machine(model, written):
    with pytest.raises(InputError, match="only local files"):
        paths.included_path(written, True, Place(model), ntpath)


def test_the_paths_of_a_baseline_across_drives():
    assert paths.relative(r"C:\a\b\m.xml", r"C:\a", ntpath) == "b/m.xml"
    assert paths.relative(r"D:\b\m.xml", r"C:\a", ntpath) == "D:/b/m.xml"
    assert paths.common_folder([r"C:\a\b\m.xml", r"C:\a\c\m.xml"], ntpath) == r"C:\a"
    assert paths.common_folder([r"C:\a\m.xml", r"D:\a\m.xml"], ntpath) == r"C:\a"


def test_patterns_are_expanded():
    Path("rev [2]").mkdir()
    for name in ("x.xml", "y.xml"):
        Path("rev [2]", name).write_text(pair())
    Path("values.csv").write_text("a,0\nb,0.5")
    named = results("probability", "pair.xml", "--data", "values.csv")
    assert results("probability", "pai?.xml", "--data", "*.csv") == named
    assert "cannot read *.opsa" in run("mcs", "*.opsa").err
    assert "2 recorded" in run("regress", "b.json", "--record", "rev [2]/*.xml").out
    assert "2 recorded" in run("regress", "c.json", "--record", "?.xml", "--models", "rev [2]").out


def test_a_checkout_with_other_line_ends_passes_its_baselines(own_models):
    shutil.copy(own_models / "pressure-tank.xml", "tank.xml")
    unix = Path("tank.xml").read_bytes()
    windows = unix.replace(b"\n", b"\r\n")
    for recorded, found in ((unix, windows), (windows, unix)):
        Path("tank.xml").write_bytes(recorded)
        assert run("regress", "b.json", "--record", "tank.xml").status == 0
        Path("tank.xml").write_bytes(found)
        assert run("regress", "b.json").status == 0
        Path("tank.xml").write_bytes(found + b"<!-- edited -->")
        assert "has changed" in run("regress", "b.json").out


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 2)])
def test_a_closed_pipe_is_an_invalid_argument(monkeypatch, platform, status):
    class Closed(io.BytesIO):
        def write(self, _):
            monkeypatch.setattr(sys, "platform", platform)
            raise OSError(errno.EINVAL, "Invalid argument")

    with redirect_stdout(io.TextIOWrapper(Closed())):
        assert execute(["mcs", "pair.xml"]) == status


def test_a_console_that_is_not_utf8(own_models):
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    table = run_process("probability", own_models / "event-tree.xml", env=narrow)
    assert (table.status, "frequency x probability" in table.out) == (0, True)
    helped = run_process("interval", "--help", env=os.environ | {"PYTHONIOENCODING": "iso8859-5"})
    assert (helped.status, "p*F" in helped.out) == (0, True)


def test_the_memory_of_a_windows_machine(monkeypatch):
    def status(buffer):
        assert struct.unpack_from("<I", buffer) == (len(buffer),) == (64,)
        struct.pack_into("<Q", buffer, 8, 3 * 2**20)  # ullTotalPhys
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.delattr(os, "sysconf")
    assert machine_memory() == 3 * 2**20
