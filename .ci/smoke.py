"""Runs every command of the installed psatail once, in a scratch folder, on any system.

It needs the extras plot, frames and excel. With dask installed it also uses a local cluster.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import psatail
from psatail.cli.group import COMMANDS

RUNS = [
    "check pressure-*.xml",
    "mcs event-tree.xml --cutoff 1e-9 --truncation -o sets.xlsx --plot sets.png",
    "probability pressure-tank.xml -o exact.json",
    "probability event-tree.xml --data values.xlsx --skip-unknown -o scram.xml",
    "importance pressure-tank.xml --plot importance.svg",
    "uncertainty safety-function.xml --samples 256 --sampling sobol --plot draws.pdf",
    "curve safety-function.xml --plot curve.png",
    "sweep power-distribution.xml --cutoff 1e-4..1e-6 --samples 100 --factor 2 --plot sweep.png",
    "reduce pressure-tank.xml --cutoff 1e-6 -o reduced.xml.gz",
    "compare example-plant.xml --top CD* --change EPS-DGN-TM-DGA=true -o compare.xlsx",
    "mcs example-plant.xml --top CD* --total --cutoff 1e-9 -o total.csv",
    "list event-tree.xml",
    "convert cooling-mard -o converted.xml",
    "interval pressure-tank.xml --factor 2 -o interval.csv",
    "tail pressure-tank.xml --above 0.0019 --samples 2000 --plot tail.png",
    "tail safety-function.xml --quantile 0.999 --samples 2000",
    "network pressure-tank.bif --query K=true",
    "network pressure-tank.xml -o network.json",
    "report safety-function.xml --samples 200 -o report.html",
    "regress baselines/own.json --junit junit.xml",
]


def run(line: str) -> None:
    done = subprocess.run([sys.executable, "-m", "psatail", *line.split()], capture_output=True)
    if done.returncode:
        sys.exit(
            f"psatail {line}: status {done.returncode}\n{done.stderr.decode(errors='replace')}"
        )


def stored_probability(name: str) -> float:
    return json.loads(Path(name).read_text(encoding="utf-8"))["results"][0]["probability"]


def check_commands() -> None:
    import openpyxl

    untried = COMMANDS.keys() - {"examples", *(line.split()[0] for line in RUNS)}
    assert not untried, f"add a run of {untried}"
    book = openpyxl.Workbook()
    book.active.append(["operator", 0.1])
    book.save("values.xlsx")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, RUNS))
    # One tree, solved by the BDD and by the junction tree.
    assert math.isclose(stored_probability("exact.json"), stored_probability("network.json"))


def check_python() -> None:
    top = psatail.load("pressure-tank.xml").top()
    sets = top.cut_sets()
    assert math.isclose(sets.to_frame()["probability"].sum(), sets.rea)
    if find_spec("distributed"):
        from distributed import Client

        scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
        with Client(n_workers=1, **local) as client:
            assert psatail.probabilities([top], executor=client) == [top.probability()]


def check_closed_pipe() -> None:
    listing = [sys.executable, "-m", "psatail", "mcs", "plant-a.xml", "--cutoff", "1e-10"]
    with subprocess.Popen([*listing, "--show", "20000"], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
    assert child.returncode == 0


if __name__ == "__main__":
    start = os.getcwd()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        try:
            run("examples .")
            check_commands()
            check_python()
            check_closed_pipe()
        finally:
            os.chdir(start)  # Windows cannot remove the current folder
    print(f"psatail {psatail.__version__} ran {len(RUNS) + 1} command lines")
