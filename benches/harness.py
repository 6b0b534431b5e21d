"""What the benchmarks share: the public models, and timing of whole processes."""

import csv
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

OWN_MODELS = Path(__file__).parent.parent / "open-psa-models"
PSATAIL = [sys.executable, "-m", "psatail"]
# The order limit spares SCRAM the cut sets.
SCRAM_EXACT = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


class Timing(NamedTuple):
    seconds: float
    mebibytes: float
    output: str
    processor_seconds: float = 0.0


def public_models():
    if "PSATAIL_MODELS" not in os.environ:
        sys.exit("PSATAIL_MODELS must name the folder of public benchmark models.")
    return Path(os.environ["PSATAIL_MODELS"]).resolve()


def expected_rows(name):
    with open(public_models() / "expected" / name) as file:
        return list(csv.DictReader(file))


def once(command, patience=None, folder=None):
    """None if the program refuses, or takes longer than `patience`."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL, cwd=folder
        )
        timer = threading.Timer(patience or threading.TIMEOUT_MAX, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        timer.cancel()
        output.seek(0)
        used = usage.ru_utime + usage.ru_stime
        timing = Timing(seconds, usage.ru_maxrss / 1024, output.read().decode(), used)
    return None if process.returncode else timing


def best(command, runs, patience=None, folder=None):
    """The fastest of some runs. One that takes over ten seconds is not repeated."""
    timings = [once(command, patience, folder)]
    while len(timings) < runs and timings[-1] and timings[-1].seconds < 10:
        timings.append(once(command, patience, folder))
    return None if None in timings else min(timings)
