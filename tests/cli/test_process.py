"""What only a process of its own can show: signals, pipes, terminals and imports."""

import os
import pty
import resource
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

from command_line import PROCESS, run_process, running
from small_models import fault_tree, pair, wide

ENDLESS = ["mcs", "wide.xml", "-o", "sets.csv"]


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.xml").write_text(pair())
    Path("wide.xml").write_text(wide(12, 10))
    Path("sets.csv").write_text("previous")


def limit_files_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def assert_nothing_changed():
    assert Path("sets.csv").read_text() == "previous"
    assert sorted(os.listdir()) == ["pair.xml", "sets.csv", "wide.xml"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_previous_file(number):
    with running(*ENDLESS, prepare=limit_files_to(2**31)) as child:
        while child.poll() is None and not any(p.stat().st_size for p in Path().glob(".*.part")):
            time.sleep(0.01)
        child.send_signal(number)
        assert b"Traceback" not in child.communicate()[1]
    assert child.returncode == 128 + number
    assert_nothing_changed()


def test_a_disk_that_fills_leaves_the_previous_file():
    outcome = run_process(*ENDLESS, preexec_fn=limit_files_to(10**6))
    assert (outcome.status, outcome.err) == (2, "error: cannot write sets.csv: File too large\n")
    assert_nothing_changed()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_standard_output_that_fills_is_an_error(unbuffered):
    with open("out", "wb") as file:
        done = subprocess.run(
            [*PROCESS, "mcs", "pair.xml"],
            stdout=file,
            stderr=subprocess.PIPE,
            preexec_fn=limit_files_to(10),
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert done.returncode == 2
    assert done.stderr == b"error: cannot write to standard output: File too large\n"


@pytest.mark.parametrize("arguments", ["--help", "mcs pair.xml", "mcs wide.xml --show 5000"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_ends_the_run_quietly(monkeypatch, arguments, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROCESS, *arguments.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_name_that_the_terminal_cannot_encode_is_spelt_out():
    Path("pair.xml").write_text(fault_tree({"top": ("or", ["насос"])}, {"насос": 0.1}), "utf-8")
    outcome = run_process("mcs", "pair.xml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "\\u043d" in outcome.out


def test_a_long_run_shows_progress_on_a_terminal_and_nowhere_else():
    arguments = ["mcs", "wide.xml", "-o", os.devnull, "--time-limit", "2"]
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen(PROCESS + arguments, stderr=terminal) as child:
        os.close(terminal)
        piped = run_process(*arguments)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert child.returncode == piped.status == 3
    assert b"\r[00:0" in shown
    assert piped.err.startswith("error: ")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"lxml", "numpy", "psatail.solve"}),
        ("mcs pair.xml --format json", {"numpy", "scipy", "tqdm"}),
        ("probability pair.xml", {"numpy", "scipy", "tqdm"}),
    ],
)
def test_a_quick_command_imports_nothing_heavy(arguments, unwanted):
    outcome = run_process(*arguments.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in outcome.err.splitlines()}
    assert outcome.status == 0
    assert "click" in imported
    assert not imported & unwanted
