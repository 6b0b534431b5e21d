"""Bad input, assumptions that fail, and estimates that cannot be trusted."""

import math

import numpy as np
import pytest
from scipy import stats

import psatail
from psatail import InputError, PsatailWarning, tail
from tail_cases import CASES, UNIFORM, pairs, product, total

CUBE = {"distributions": [UNIFORM] * 3, "rng": 1}
CONFINED = ["sequential", "sequential-uniform", "reduced-rejection"]


def either_but_not_both(x):
    return x[..., 0] * (1 - x[..., 1]) + x[..., 1] * (1 - x[..., 0])


@pytest.mark.parametrize("method", CONFINED)
def test_assumptions_are_checked_and_another_method_named(method):
    with pytest.raises(InputError, match=r"rises and falls with 'x1'.*'mixture'"):
        tail.probability(either_but_not_both, above=0.9, method=method, **CUBE)
    with pytest.raises(InputError, match=r"'x1' has no upper bound.*'mixture'"):
        tail.probability(total, above=9, distributions=[stats.expon()] * 2, method=method)
    with pytest.raises(InputError, match=r"continuous inputs.*'subset'"):
        tail.probability(total, above=9, distributions=[stats.binom(9, 0.1)] * 2, method=method)


def test_auto_finds_both_corners_of_a_target_that_is_not_monotone():
    found = tail.probability(either_but_not_both, above=0.99, samples=20_000, **CUBE)
    truth = 0.5 * (0.02 + 0.98 * math.log(0.98))
    assert (found.method, found.design_points) == ("mixture", 2)
    assert float(found) == pytest.approx(truth, abs=4 * found.standard_error)


def test_auto_climbs_a_target_with_no_gradient():
    laws = [stats.poisson(2)] * 5
    found = tail.probability(total, above=25, distributions=laws, samples=15_000, rng=1)
    assert found.method == "subset"
    assert float(found) == pytest.approx(stats.poisson(10).sf(25), abs=4 * found.standard_error)


@pytest.mark.parametrize("region", ["chord", lambda x: x.sum(-1) - 4 * math.sqrt(0.75)])
def test_a_region_that_cuts_the_tail_is_refused(region):
    with pytest.raises(InputError, match="cuts off a part of the tail"):
        tail.probability(
            pairs(2), above=1.5, distributions=UNIFORM, method="reduced-rejection", region=region
        )


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        (product, {}, "one threshold"),
        (product, {"above": 0.5, "below": 0.5}, "one threshold"),
        (product, {"above": math.nan}, "finite"),
        (product, {"above": "0.5"}, "must be a finite number"),
        (product, {"above": 0.5, "method": "magic"}, "one of auto"),
        (product, {"above": 0.5, "samples": 10.5}, "whole number"),
        (product, {"above": 0.5, "samples": 100, "method": "form"}, "does not sample"),
        (product, {"above": 0.5, "region": "chord"}, "applies only"),
        (product, {"above": 0.5, "cutoff": 1e-9}, "only when the target is a top"),
        (product, {"above": 0.5, "error_factor": 3}, "point values"),
        (product, {"above": 0.5, "rng": -1}, "rng must be"),
        (product, {"above": 0.5, "distributions": None}, "no input is uncertain"),
        (product, {"above": 0.5, "distributions": UNIFORM}, "list of distributions"),
        (product, {"above": 0.5, "distributions": [0.1]}, "SciPy distribution"),
        (product, {"above": 0.5, "method": "equal-scores"}, "weighted sum"),
        (total, {"above": 1.5, "method": "equal-scores"}, "nearer to the extreme"),
        (
            product,
            {"above": 0.5, "method": "reduced-rejection", "region": lambda x: 1 - x.min(-1)},
            "must not shrink",
        ),
        (lambda x: x, {"above": 0.5}, "one number for each point"),
        (lambda x: None, {"above": 0.5}, "real numbers"),
        (lambda a, b: a, {"above": 0.5}, "one array or 3 inputs"),
        (lambda x: np.log(x[..., 0] - 0.1), {"above": -0.5}, "NaN at x1"),
        (pairs(2), {"above": 0.5}, "3 distributions for 4 variables"),
        (pairs(1), {"above": 0.5, "distributions": {"x1": UNIFORM}}, "'x2' has no value"),
        (pairs(1), {"above": 0.5, "distributions": {"x11": UNIFORM}}, "did you mean 'x1'"),
        ("top", {"above": 0.5}, "must be a top"),
    ],
)
def test_bad_input(target, options, message):
    with pytest.raises(InputError, match=message):
        tail.probability(target, **{**CUBE, **options})


@pytest.mark.parametrize("level", [0, 1, 95, -0.1])
def test_bad_level(level):
    with pytest.raises(InputError, match="the level must be"):
        tail.quantile(product, level, **CUBE)


def test_a_function_may_be_written_in_any_usual_way():
    def overwriting(x):
        x[..., 0] *= x[..., 1] * x[..., 2]
        return x[..., 0]

    ways = [product, overwriting, math.prod, np.prod, lambda x: x[0] * x[1] * x[2]]
    ways += [lambda c, b, a: a * b * c, lambda p, q, r: float(p) * q * r, lambda *x: math.prod(x)]
    laws = {"a": UNIFORM, "b": stats.beta(2, 2), "c": stats.Uniform(a=0, b=1)}
    options = {"above": 0.8, "distributions": laws, "method": "form", "rng": 1}
    found = [float(tail.probability(way, **options)) for way in ways]
    assert found == pytest.approx([found[0]] * len(ways), rel=1e-5)


def test_a_gradient_of_its_own_saves_evaluations():
    def with_gradient(x):
        return total(x)

    with_gradient.gradient = np.ones_like
    options = {"above": 60, "distributions": [stats.expon()] * 20, "method": "form", "rng": 1}
    exact, by_differences = (tail.probability(f, **options) for f in (with_gradient, total))
    assert float(exact) == pytest.approx(float(by_differences), rel=1e-5)
    assert exact.evaluations < by_differences.evaluations / 4


@pytest.mark.parametrize(
    ("name", "options", "doubt"),
    [
        ("sum of 50 uniforms", {"method": "sequential", "samples": 2000}, "effective sample size"),
        ("50 pairs, 1e-8", {"method": "monte-carlo", "samples": 2000}, "no draw fell"),
        ("50 pairs, 1e-8", {"method": "form"}, "nearest of 50 design points carries only 2%"),
    ],
)
def test_it_says_when_it_cannot_be_trusted(name, options, doubt):
    target, laws, question, _ = CASES[name]
    with pytest.warns(PsatailWarning, match=doubt):
        found = tail.probability(target, distributions=laws, rng=1, **question, **options)
    assert not found.trusted
    assert doubt in " ".join(repr(found).split())


def test_a_quantile_beyond_the_draws_has_no_upper_limit():
    with pytest.warns(PsatailWarning, match="cannot be trusted"):
        found = tail.quantile(total, 1 - 1e-6, method="monte-carlo", samples=1000, **CUBE)
    assert found.lower < 3 - 6e-6 ** (1 / 3) < found.upper == math.inf


def test_a_plateau_at_the_threshold_counts_as_below():
    def floored(x):
        return np.maximum(total(x), 0.3)

    for method in ("sequential", "mixture", "subset"):
        found = tail.probability(floored, below=0.3, method=method, samples=4000, **CUBE)
        assert float(found) == pytest.approx(0.3**3 / 6, abs=4 * found.standard_error)
    assert float(tail.quantile(floored, 1e-4, samples=2000, **CUBE)) == 0.3


def test_the_memory_limit_stops_it():
    with pytest.raises(psatail.LimitError, match="samples="), psatail.limits(memory="2M"):
        tail.probability(total, above=1, method="monte-carlo", samples=10**9, **CUBE)


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
@pytest.mark.parametrize("size", [10, 14])
def test_a_step_that_the_scans_miss_is_not_called_out_of_reach(size):
    def all_at_once(x):
        return (x[..., ::2] > 0.9).all(-1) & (x[..., 1::2] < 0.1).all(-1)

    laws = [UNIFORM] * size
    found = tail.probability(all_at_once, above=0.5, distributions=laws, samples=1000, rng=1)
    assert found.method != "exact"
    assert found.lower <= 0.1**size <= found.upper


@pytest.mark.parametrize("method", ["sequential", "subset"])
def test_draws_that_all_weigh_the_same_do_not_claim_certainty(method):
    found = tail.probability(total, above=0.01, method=method, samples=2000, **CUBE)
    assert 0.99 < found.lower < 1 - 0.01**3 / 6 < found.upper
