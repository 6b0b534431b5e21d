"""The engine's main jobs in one process, for pytest-benchmark, each checked against its reference.

python -m pytest --override-ini addopts= benches/test_engine.py
"""

import pytest

import psatail
from harness import expected_rows, public_models
from peers import HARD_EXACT, HARD_SET

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

# The rows that take too long for the tests.
SLOWEST = [("aralia/das9701.xml", 0.0), ("aralia/das9701.xml", 1e-12)]


@pytest.mark.parametrize("name", ["plant/plant-a.xml", "plant/plant-b.xml"])
def test_load(benchmark, name):
    assert benchmark(psatail.load, public_models() / name).top().name == "top"


@pytest.mark.parametrize(("name", "cutoff"), HARD_SET + SLOWEST)
def test_cut_sets(benchmark, name, cutoff):
    top = psatail.load(public_models() / name).top()

    def totals():
        sets = top.cut_sets(cutoff=cutoff)
        return sets.count, sets.rea

    [row] = [
        row
        for row in expected_rows("cut-sets.csv")
        if (row["model"], float(row["cutoff"]), row["scale"]) == (name, cutoff, "1")
    ]
    count, rea = benchmark.pedantic(totals, rounds=1 if (name, cutoff) in SLOWEST else 5)
    assert (count, rea) == (int(row["count"]), pytest.approx(float(row["rea"]), rel=1e-9, abs=0))


@pytest.mark.parametrize("name", HARD_EXACT)
def test_exact_probability(benchmark, name):
    top = psatail.load(public_models() / name).top()
    [row] = [row for row in expected_rows("probabilities.csv") if row["model"] == name]
    found = benchmark.pedantic(top.probability, kwargs={"method": "exact"}, rounds=3)
    assert found == pytest.approx(float(row["probability"]), rel=1e-9, abs=0)
