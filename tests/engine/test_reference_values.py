"""The public trees against their independent reference values."""

import csv
import functools

import pytest

import psatail

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

# benches/test_engine.py checks the rows of this model, which take longest.
SLOW = "aralia/das9701.xml"
BEYOND_REACH = "aralia/nus9601.xml"
SHARES = 4


def rows(folder, name):
    with open(folder / "expected" / name) as file:
        return list(csv.DictReader(file))


@functools.cache
def load(path):
    return psatail.load(path)


@pytest.mark.parametrize("share", range(SHARES))
def test_cut_sets(public_models, share):
    for row in rows(public_models, "cut-sets.csv")[share::SHARES]:
        if row["model"] != SLOW:
            top = load(public_models / row["model"]).scaled(float(row["scale"])).top()
            sets = top.cut_sets(cutoff=float(row["cutoff"]))
            assert sets.count == int(row["count"]), row
            assert sets.rea == pytest.approx(float(row["rea"]), rel=1e-9, abs=0), row
            if row["mcub"]:
                assert sets.mcub == pytest.approx(float(row["mcub"]), rel=1e-4, abs=0), row


def test_exact_probabilities(public_models):
    for row in rows(public_models, "probabilities.csv"):
        if row["model"] not in (SLOW, BEYOND_REACH):
            found = load(public_models / row["model"]).top().probability()
            assert found.method == "exact"
            assert found == pytest.approx(float(row["probability"]), rel=1e-9, abs=0), row


@pytest.mark.parametrize("steps", [0, 20_000, 500_000])
def test_bounds_hold_on_any_budget(public_models, monkeypatch, steps):
    monkeypatch.setattr("psatail.engine.probability.DEFAULT_BOUNDS_STEPS", steps)
    informative = 0
    for row in rows(public_models, "probabilities.csv"):
        found = load(public_models / row["model"]).top().probability(method="bounds")
        truth = float(row["probability"])
        assert found.lower * (1 - 1e-9) <= truth <= found.upper * (1 + 1e-9), row
        informative += found.upper < 2 * found.lower
    assert informative >= {0: 1, 20_000: 15, 500_000: 35}[steps]


@pytest.mark.parametrize("name", ["baobab1", "das9209", "das9601", "edf9206", "isp9604"])
def test_simulation(public_models, name):
    [row] = [r for r in rows(public_models, "probabilities.csv") if name in r["model"]]
    top = load(public_models / row["model"]).top()
    found = top.probability(method="simulation", tolerance=0.02, rng=1)
    assert found.standard_error <= 0.02 * found
    assert abs(found - float(row["probability"])) <= 3.5 * found.standard_error


def test_both_routes_agree_on_a_tree_with_negation(public_models):
    top = load(public_models / "aralia/das9601.xml").top()
    direct, bdd = (set(top.cut_sets(cutoff=1e-12, method=way)) for way in ("direct", "bdd"))
    assert direct == bdd
    assert len(direct) > 1000
