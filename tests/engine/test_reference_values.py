"""The public trees against their independent reference values."""

import csv
import functools

import pytest

import psatail
from psatail.api.face import inner
from psatail.solve import _native
from psatail.solve.handle import native_tops

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

# benches/test_engine.py checks the rows of this model, which take longest.
SLOW = "aralia/das9701.xml"
NO_BDD = "aralia/nus9601.xml"
# Contraction takes seconds on these, or gives up.
TANGLED = ("cea9601", "das9701", "edf9203", "edfpa14q", "edfpa14r")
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
        if row["model"] not in (SLOW, NO_BDD):
            found = load(public_models / row["model"]).top().probability()
            assert found.method == "exact"
            assert found == pytest.approx(float(row["probability"]), rel=1e-9, abs=0), row


def test_exact_probabilities_by_contraction(public_models):
    for row in rows(public_models, "probabilities.csv"):
        if not any(name in row["model"] for name in TANGLED):
            top = load(public_models / row["model"]).top()
            tops = native_tops(inner(top).logic, inner(top).roots)
            limits = _native.Limits(None, 2**31, 2, None)
            (found,) = _native.contract(tops, inner(top).events.values, 2.0**37, limits)
            assert found == pytest.approx(float(row["probability"]), rel=1e-9, abs=0), row


@pytest.mark.parametrize(("work", "method"), [(2.0**37, "exact"), (0.0, "bounds")])
def test_each_route_takes_over_from_the_last(public_models, monkeypatch, work, method):
    for name in ("AUTO_CONTRACTION_WORK", "MOST_CONTRACTION_WORK"):
        monkeypatch.setattr(f"psatail.solve.effort.{name}", work)
    monkeypatch.setattr("psatail.solve.effort.SHORT_ROUNDS", [(0, 0.0)])
    monkeypatch.setattr("psatail.solve.effort.FIRST_BDD_STEPS", 0)
    monkeypatch.setattr("psatail.solve.effort.DEFAULT_BOUNDS_STEPS", 50_000)
    (row,) = (row for row in rows(public_models, "probabilities.csv") if "edf9204" in row["model"])
    top = load(public_models / row["model"]).top()
    assert top.probability().method == method
    assert top.probability(method="exact") == pytest.approx(float(row["probability"]), rel=1e-9)


@pytest.mark.parametrize("steps", [0, 20_000, 500_000])
def test_bounds_hold_on_any_budget(public_models, monkeypatch, steps):
    monkeypatch.setattr("psatail.solve.effort.DEFAULT_BOUNDS_STEPS", steps)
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


# SCRAM 0.16.2 agrees to its six digits; it gives no value for the last.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("BE_500_1", 2.5181477387e-23),
        ("BE_500_2", 1.0249788052e-36),
        ("BE_500_1_CCF", 6.86304e-23),
        ("ft_c1-P_0.01-0.05_300", 2.2838175303e-19),
    ],
)
def test_trees_with_wide_votes_and_much_sharing(public_models, name, expected):
    found = load(public_models / "synthetic" / f"{name}.xml").top().probability()
    assert (found.method, found) == ("exact", pytest.approx(expected, rel=1e-6, abs=0))
