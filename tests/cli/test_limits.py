"""A limit ends a run with status 3 and names the phase, wherever it strikes."""

import itertools
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import psatail
from command_line import run, run_process, running
from psatail.sampling.designs import Design
from small_models import pair, wide

MIB = 2**20
# Makes the core's search for cut sets end as native code does when it gets no memory.
CRASH = """
import os, sys
from psatail.cli import main
from psatail.solve import cut_search
cut_search.native_tops = lambda *_: {crash}
sys.argv[1:] = ["mcs", "pair.xml"]
main()
"""


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.xml").write_text(pair())


@pytest.fixture
def fast_clock(monkeypatch):
    """Each look at the clock takes a second, so that a deadline comes after so many looks."""
    looks = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: float(next(looks)))


def capped(size, kind=resource.RLIMIT_AS):
    return lambda: resource.setrlimit(kind, (size, size))


@pytest.mark.parametrize("seconds", [100, 400, 700])
def test_time_runs_out_all_through_the_reading_of_a_model(fast_clock, seconds):
    Path("wide.xml").write_text(wide(4, 100))
    outcome = run("probability", "wide.xml", "--time-limit", seconds)
    assert (outcome.status, "reading the model reached the time" in outcome.err) == (3, True)


def test_time_runs_out_in_a_table_or_a_network(fast_clock, own_models):
    Path("values.csv").write_text("a,0.1\n" * 200)
    assert (
        "reading the table"
        in run("mcs", "pair.xml", "--data", "values.csv", "--time-limit", 99).err
    )
    outcome = run("network", own_models / "pressure-tank.bif", "--time-limit", 9)
    assert (outcome.status, "reading the network" in outcome.err) == (3, True)


def test_time_runs_out_while_sobol_points_are_skipped(fast_clock):
    with psatail.limits(time_limit=19), pytest.raises(psatail.LimitError, match="Sobol"):
        Design("sobol", 100, 2**31, seed=0)


def test_a_limit_met_on_another_thread_names_the_flag(fast_clock, own_models):
    model = own_models / "safety-function.xml"
    outcome = run("uncertainty", model, "--samples", 1e7, "--threads", 2, "--time-limit", 400)
    assert outcome.status == 3
    assert re.search(r"(sampling|polynomial) reached the time limit \(--time-limit\)", outcome.err)


def test_a_large_file_is_parsed_in_parts():
    padding = "<!-- padding -->\n" * 300_000
    Path("long.xml").write_text(pair().replace("</opsa-mef>", padding + "</opsa-mef>"))
    assert run("probability", "long.xml") == run("probability", "pair.xml")
    Path("long.xml").write_text(pair().rstrip().replace("</opsa-mef>", padding + "</other>"))
    line = pair().rstrip().count("\n") + 300_001
    assert f"long.xml:{line}: the XML is not well formed" in run("mcs", "long.xml").err


@pytest.mark.parametrize("cap", [60, 160, 200, 280])
def test_a_cap_on_memory_gives_an_answer_or_status_3(own_models, cap):
    tail = ("tail", own_models / "pressure-tank.xml", "--above", 0.0019, "--samples", 500)
    outcome = run_process(*tail, preexec_fn=capped(cap * MIB), timeout=100)
    assert outcome.status in ((3,) if cap < 100 else (0, 3)), outcome.err
    phase = r"out of memory while \w+|\w'? reached the memory"
    assert outcome.out or re.search(phase, outcome.err)


@pytest.mark.parametrize("crash", ["os.abort()", "os._exit(1)", "bytearray(2**40)"])
def test_a_crash_under_a_cap_is_status_3(crash):
    program = [sys.executable, "-c", CRASH.format(crash=crash)]
    cap = capped(2000 * MIB, resource.RLIMIT_DATA)
    done = subprocess.run(program, capture_output=True, text=True, preexec_fn=cap)
    phase = "" if "_exit" in crash else " while finding the cut sets"
    assert done.returncode == 3
    assert re.search(f"ran out of memory{phase}.*capped at 2,000 MiB", done.stderr), done.stderr


def test_a_run_under_a_cap_keeps_its_status_and_its_output():
    options = {"preexec_fn": capped(2000 * MIB)}
    assert run_process("mcs", "pair.xml", **options) == run("mcs", "pair.xml")
    assert run_process("mcs", "absent.xml", **options).status == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_run_under_a_cap_hears_signals(number):
    Path("wide.xml").write_text(wide(12, 10))
    with running("mcs", "wide.xml", "-o", "sets.csv", prepare=capped(4000 * MIB)) as child:
        while child.poll() is None and not list(Path().glob(".psatail-*")):
            time.sleep(0.01)
        child.send_signal(number)
        assert child.wait(30) == 128 + number
    assert not list(Path().glob(".psatail-*"))
