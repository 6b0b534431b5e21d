"""The truncated BDD that stands in where the exact one is out of reach."""

import pickle

import numpy as np
import pytest

import psatail
from command_line import results, run
from random_plants import RandomPlant
from tiny_models import enumerated, model_xml, names_in, random_formula, top_of

# Rare pairs and triples that share events, of which a rough polynomial leaves some out.
MESH = (
    "or",
    *(("and", a, b) for a, b in ("ab", "bc", "cd", "de", "ef", "fg", "ga")),
    ("and", "a", "d", "h"),
    ("and", "h", "f", ("not", "c")),
)
MEANS = dict(zip("abcdefgh", (0.02, 0.01, 3e-3, 1e-3, 1e-3, 3e-4, 1e-4, 1e-3), strict=True))


def lognormal(error_factor):
    return {name: ("lognormal-deviate", p, error_factor, 0.95) for name, p in MEANS.items()}


@pytest.mark.parametrize("tolerance", [0.3, 1e-3])
@pytest.mark.parametrize("seed", range(15))
def test_the_error_at_the_point_is_guaranteed(without_bdd, seed, tolerance):
    formula = ("or", random_formula(seed, "abcdefgh"), MESH) if seed % 3 else MESH
    values = dict(
        zip(
            names_in(formula),
            np.random.default_rng(seed).permutation([*MEANS.values()]),
            strict=True,
        )
    )
    polynomial = top_of(formula, values).polynomial(tolerance=tolerance)
    error = abs(polynomial(polynomial.point) / float(enumerated(formula, values)) - 1)
    assert (polynomial.method, polynomial.error_at_draws) == ("truncated-bdd", None)
    assert error <= polynomial.error + 1e-14
    assert polynomial.error <= tolerance


def test_a_tolerance_changes_nothing_where_the_exact_polynomial_is_in_reach():
    polynomial = top_of(MESH, MEANS).polynomial(tolerance=0.5)
    assert (polynomial.method, polynomial.error) == ("exact", 0)
    with pytest.raises(psatail.InputError, match="tolerance"):
        top_of(MESH, MEANS).polynomial(tolerance=0)


def test_the_guarantee_goes_with_the_point(without_bdd):
    polynomial = top_of(MESH, MEANS).polynomial(fixed={"a": False}, tolerance=0.3)
    truth = float(enumerated(MESH, MEANS | {"a": 0}))
    assert 0 < abs(polynomial(polynomial.point) / truth - 1) <= polynomial.error
    assert pickle.loads(pickle.dumps(polynomial)).error == polynomial.error
    assert polynomial.fix({"b": 0.5}).error is None


def test_a_tolerance_that_is_out_of_reach_is_refused(own_models, monkeypatch):
    monkeypatch.setattr("psatail.solve.effort.MOST_TRUNCATED_STEPS", 50_000)
    with pytest.raises(psatail.LimitError, match="Raise tolerance"):
        psatail.load(own_models / "plant-a.xml").top().polynomial(tolerance=0.01)


def test_a_polynomial_is_tightened_until_it_holds_at_the_draws(without_bdd):
    certain = top_of(MESH, MEANS).polynomial(tolerance=0.2)
    checked = top_of(MESH, lognormal(10)).polynomial(tolerance=0.2)
    assert checked.error_at_draws < 0.21
    assert checked.error < certain.error


def test_uncertainty_reports_how_far_it_is_from_the_exact_draws(request, tmp_path):
    top = top_of(MESH, lognormal(3))
    exact = psatail.uncertainty(top, samples=2000, rng=1)
    request.getfixturevalue("without_bdd")
    found = psatail.uncertainty(top, samples=2000, rng=1)
    assert (exact.approximation_error, found.approximation) == (None, "truncated-bdd")
    assert 0 < found.approximation_error < 0.1
    assert found.mean == pytest.approx(exact.mean, rel=found.approximation_error)
    assert found.quantiles == pytest.approx(exact.quantiles, rel=found.approximation_error)
    (tmp_path / "model.xml").write_text(model_xml(MESH, lognormal(3)))
    (keys,) = results("uncertainty", tmp_path / "model.xml", "--samples", 100)
    assert keys["approximation_error"] == found.approximation_error
    assert "approximate" in run("uncertainty", tmp_path / "model.xml", "--samples", 100).out


def test_uncertainty_follows_distributions_far_from_the_point_values(request):
    from scipy import stats

    options = {"samples": 2000, "rng": 1, "distributions": {"h": stats.uniform(0.5, 0.4)}}
    top = top_of(MESH, MEANS | {"h": 1e-9})
    exact = psatail.uncertainty(top, **options)
    request.getfixturevalue("without_bdd")
    assert psatail.uncertainty(top, **options).values == pytest.approx(exact.values, rel=0.03)


@pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
def test_uncertainty_of_a_total(request):
    total = RandomPlant(3).load().total("CD*")
    exact = psatail.uncertainty(total, error_factor=2, samples=500, rng=1)
    request.getfixturevalue("without_bdd")
    found = psatail.uncertainty(total, error_factor=2, samples=500, rng=1)
    assert found.approximation_error < 0.06
    assert found.mean == pytest.approx(exact.mean, rel=found.approximation_error)
