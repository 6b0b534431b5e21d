import csv
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import psatail
from psatail import tail
from psatail.api.polynomial import Ratio
from tail_cases import (
    CASES,
    LARGE_CASES,
    QUANTILES,
    STANDBY_LAWS,
    TANK_LAWS,
    UNIFORM,
    pairs,
    polynomial,
    product,
    standby,
    total,
)

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tail_tables.py"))


def ask(case, **options):
    call = tail.quantile if "level" in case.question else tail.probability
    return call(case.target, distributions=case.distributions, **case.question, **options)


def assert_near(found, truth, relative_error):
    assert float(found) == pytest.approx(truth, abs=3.5 * found.standard_error)
    assert found.relative_error < relative_error


@pytest.mark.parametrize("name", CASES)
def test_exact_probabilities(name):
    assert_near(ask(CASES[name], samples=10_000, rng=1), CASES[name].truth, 0.08)


@pytest.mark.parametrize("name", QUANTILES)
def test_exact_quantiles(name):
    assert_near(ask(QUANTILES[name], samples=10_000, rng=1), QUANTILES[name].truth, 0.02)


def test_many_inputs_with_no_gradient():
    case = CASES["sum of 50 exponentials"]._replace(target=total)
    assert_near(ask(case, samples=10_000, rng=1), case.truth, 0.08)


def test_a_thousand_inputs():
    case = LARGE_CASES["500 pairs, 1e-8"]
    assert_near(ask(case, samples=4000, rng=1), case.truth, 0.1)


def test_intervals_cover_the_truth():
    case = CASES["shared parameter"]
    found = [ask(case, samples=2000, rng=seed) for seed in range(40)]
    assert sum(each.lower <= case.truth <= each.upper for each in found) >= 35


@pytest.mark.parametrize(("label", "problem", "method", "published"), EXAMPLE["TABLES"])
def test_published_tables(label, problem, method, published):
    assert EXAMPLE["errors"](problem, method, 250) == pytest.approx(published, rel=0.1)


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("sum of 4 uniforms", 0.0654159, 0.0332325),
        ("product of 3 uniforms", 0.00562812, 0.00167652),
        ("sum of 4 exponentials, low", 0.0471965, 0.0167621),
        ("product of 3 lognormals", 2.552791e-7, 2.552791e-7),
    ],
)
def test_form_and_sorm(name, first, second):
    case = CASES[name]
    ((side, threshold),) = case.question.items()
    for method, mass in (("form", first), ("sorm", second)):
        found = ask(case, method=method)
        assert (float(found), found.lower) == (pytest.approx(mass, rel=1e-4), None)
        other_side = case._replace(question={"below" if side == "above" else "above": threshold})
        assert 1 - float(ask(other_side, method=method)) == pytest.approx(mass, rel=1e-4)
        inverse = case._replace(question={"level": 1 - mass if side == "above" else mass})
        assert float(ask(inverse, method=method)) == pytest.approx(threshold, rel=1e-4)


def test_the_tangent_plane_touches_the_deepest_point_of_a_tail_that_is_not_convex():
    options = {"distributions": UNIFORM, "samples": 20_000, "rng": 1}
    found = tail.probability(pairs(2), above=1.5, method="reduced-rejection", **options)
    # A product of two uniforms has the density −ln t, and exceeds s with chance 1 − s + s·ln s.
    truth = quad(lambda t: -np.log(t) * (t - 0.5 + (1.5 - t) * np.log(1.5 - t)), 0.5, 1)[0]
    assert found.region == "tangent plane"
    assert_near(found, truth, 0.03)
    tank = CASES["pressure tank"]
    assert_near(ask(tank, method="reduced-rejection", samples=5000, rng=1), tank.truth, 0.02)


def test_standby_quantile_by_form():
    assert float(ask(QUANTILES["standby"], method="form")) == pytest.approx(0.00126435, rel=1e-5)


def common_cause_tank(a, b, c, d, e, f):
    return a + b / 2 - a * b / 2 + c * d + 2.5 * b * e + c * f / 4


@pytest.mark.parametrize(
    ("target", "threshold", "truth"),
    [
        (lambda a, b, c, d, e, f: a + b - a * b + c * (d + e + f), 0.0019, 0.004984966),
        (common_cause_tank, 0.0014, 0.010203483),
        (lambda *x: common_cause_tank(*x) + x[2] * x[4], 0.0014, 0.010254290),
        (common_cause_tank, 0.0019, 0),
    ],
)
def test_pressure_tank_variants(target, threshold, truth):
    found = tail.probability(target, above=threshold, distributions=TANK_LAWS, samples=5000, rng=1)
    assert_near(found, truth, 0.01)


@pytest.mark.parametrize(
    ("target", "question", "rejected", "truth"),
    [
        (product, {"above": 0.9, "region": "tangent"}, 0.213, 1.8015869e-4),
        (
            product,
            {"below": 0.01, "region": lambda x: 0.01 ** (1 / 3) - x.min(-1)},
            0.752,
            0.1620897,
        ),
        (
            product,
            {"below": 0.01, "region": lambda x: x.min(-1) <= 0.01 ** (1 / 3)},
            0.752,
            0.1620897,
        ),
        (standby, {"above": 1 - 0.999 * 0.9999**3 - 5e-5, "region": "chord"}, 0.0003, 0.0209077),
    ],
)
def test_reduced_rejection(target, question, rejected, truth):
    laws, draws = STANDBY_LAWS if target is standby else [UNIFORM] * 3, 30_000
    found = tail.probability(
        target, distributions=laws, method="reduced-rejection", samples=draws, rng=1, **question
    )
    assert_near(found, truth, 0.02)
    assert found.rejected_share == pytest.approx(rejected, abs=4 * math.sqrt(rejected / draws))


@pytest.mark.parametrize(
    ("target", "laws", "question", "truth"),
    [
        (total, [UNIFORM] * 50, {"below": 0.5}, 0.5**50 / math.factorial(50)),
        (lambda a, b: a - 3 * b, [stats.Uniform(a=1, b=3), UNIFORM], {"above": 2}, 1 / 12),
        (total, [stats.expon()] * 50, {"above": 100}, 1.178450e-8),
        (total, [stats.expon()] * 4, {"below": 0.9}, 0.0134587),
        (total, [stats.norm(1, 3), stats.norm(2, 4)], {"above": 33}, stats.norm.sf(6)),
    ],
)
def test_equal_scores_are_exact(target, laws, question, truth):
    found = tail.probability(
        target, distributions=laws, method="equal-scores", samples=200, **question
    )
    assert float(found) == pytest.approx(truth, rel=1e-5, abs=0)
    assert np.ptp(found.weights) == 0


@pytest.mark.parametrize(
    ("numerator", "denominator", "inversion", "evaluations"),
    [
        (lambda b, x: b.multiply(x[0], x[1]), None, "two-point", 3),
        (lambda b, x: x[0], lambda b, x: b.add(b.sum(x), b.constant(0.1)), "three-point", 4),
        (lambda b, x: b.multiply(b.multiply(x[0], x[0]), x[1]), None, "two-point, root finding", 3),
    ],
)
def test_each_inversion_against_brute_force(numerator, denominator, inversion, evaluations):
    target = polynomial(2, numerator, multilinear=False)
    if denominator:
        target = Ratio(target, polynomial(2, denominator))
    found = tail.probability(target, above=0.7, distributions=UNIFORM, samples=20_000, rng=1)
    grid = np.moveaxis(np.indices((1000, 1000)) + 0.5, 0, -1) / 1000
    assert_near(found, np.mean(target(grid) > 0.7), 0.01)
    assert found.inversion == inversion
    # The first input's range is the same for every draw; the last evaluation is the draw's value.
    assert found.evaluations // found.samples == evaluations
    assert len(found.values) == found.samples


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
@pytest.mark.parametrize("name", ["baobab2", "das9201"])
def test_public_models_against_brute_force(public_models, name):
    target = psatail.load(public_models / "uncertain" / f"{name}-lognormal.xml").top().polynomial()
    with open(public_models / "expected" / "tails.csv") as file:
        rows = [row for row in csv.DictReader(file) if name in row["model"]]
    for row in rows:
        found = tail.probability(target, above=float(row["above"]), samples=5000, rng=1)
        truth = float(row["probability"])
        error = math.hypot(found.standard_error, truth / math.sqrt(int(row["hits"])))
        assert float(found) == pytest.approx(truth, abs=3.5 * error)
        assert found.relative_error < 0.1
