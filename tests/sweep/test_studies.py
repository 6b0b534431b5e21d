import math

import numpy as np
import pytest
from scipy import stats

import psatail
from built_models import top_of
from psatail import PsatailWarning


@pytest.fixture
def overtaking():
    """x leads only once its many light sets are in; y and z tie."""
    light = {f"l{number}": 5e-3 for number in range(30)}
    formula = ("or", "a", ("and", "y", "z"), ("and", "x", ("or", *light)))
    return top_of(formula, a=1e-2, y=0.05, z=0.05, x=0.1, **light)


def test_the_ranking_follows_each_event(overtaking):
    cutoffs = (0.1, 1e-2, 1e-3, 1e-4, 1e-5)
    ranking = psatail.sweep(overtaking, scales=2, cutoffs=cutoffs, ranking=3).ranking
    assert {one.name: one.ranks for one in ranking.events} == {
        "x": (None, None, None, 1, 1),
        "a": (None, 1, 1, 2, 2),
        "y": (None, None, 2, 3, 3),
        "z": (None, None, 2, 3, 3),
    }
    assert ranking.events[1].fussell_vesely[1:4] == pytest.approx((1, 0.8, 0.01 / 0.0275))
    assert ranking.stable_from == ranking.members_stable_from == 1e-4


@pytest.mark.parametrize(
    ("cutoffs", "stable"), [((1e-3, 1e-4), None), ((1e-4,), None), ((1e-3, 0), 0)]
)
def test_a_head_that_the_last_step_changes_is_not_stable(overtaking, cutoffs, stable):
    assert psatail.sweep(overtaking, cutoffs=cutoffs, ranking=2).ranking.stable_from == stable


def test_the_members_can_settle_before_their_order():
    top = top_of(("or", "a", ("and", "b", ("or", "u", "v"))), a=0.01, b=0.1, u=0.09, v=0.02)
    ranking = psatail.sweep(top, cutoffs=(5e-3, 1e-3), ranking=3).ranking
    assert (ranking.stable_from, ranking.members_stable_from) == (None, 5e-3)


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("auto", lambda a: 1 - (1 - 0.8 * a) * (1 - 0.01)),
        ("mcub", lambda a: 1 - (1 - a) * (1 - 0.01)),
        ("rea", lambda a: a + 0.01),
    ],
)
def test_a_case_moves_one_event_over_its_range(method, formula):
    top = top_of(("or", ("and", "a", ("not", "b"), "flag"), "c"), a=0.3, b=0.2, c=0.01, flag=1)
    (case,) = psatail.sweep(top, cases=1, method=method).cases
    assert (case.name, case.range, case.values[0], case.values[-1]) == ("a", "factor", 0.03, 1)
    assert case.probabilities == pytest.approx([formula(value) for value in case.values])
    ends = (case.working, case.point_value, case.failed)
    assert ends == pytest.approx([formula(0), formula(0.3), formula(1)])


def test_the_ranges_of_cases():
    top = top_of(("or", "a", "b", "off"), a=("uniform-deviate", 0.1, 0.3), b=0.01, off=0)
    a, b, off = psatail.sweep(top, cases={"a": None, "b": None, "off": (0, 0.5)}).cases
    assert (a.range, b.range, off.range) == ("distribution", "factor", "given")
    assert (a.values[0], a.values[-1]) == pytest.approx((0.11, 0.29), rel=1e-3)
    assert off.probabilities[-1] == pytest.approx(1 - 0.8 * 0.99 * 0.5)
    (a,) = psatail.sweep(top, cases="a", factor=2).cases
    assert (a.values[0], a.values[-1]) == pytest.approx((0.1, 0.4))


def test_a_case_below_the_cutoff_is_announced():
    top = top_of(("or", "a", "b"), a=0.1, b=1e-9)
    with pytest.warns(PsatailWarning, match="'b' is in no cut set"):
        psatail.sweep(top, cutoffs=1e-3, cases="b", method="mcub")


@pytest.mark.parametrize("method", ["exact", "rea"])
def test_events_vary_on_their_own_within_the_factor(method):
    top = top_of(("and", "a", "b", "flag"), a=1e-3, b=("uniform-deviate", 0, 0.02), flag=1)
    found = psatail.sweep(top, scales=(0.5, 2), samples=4000, factor=3, method=method, rng=1)
    for one, centre in zip(found.distributions, (1e-5 / 8, 4e-5), strict=True):
        assert one.point_value == pytest.approx(centre)
        # The sum of two independent uniform logarithms is triangular.
        exponents = np.log(one.values / centre) / math.log(3)
        assert stats.kstest(exponents, stats.triang(0.5, -2, 4).cdf).pvalue > 1e-3


def test_a_draw_is_capped_after_it_is_scaled():
    found = psatail.sweep(top_of("a", a=0.8), scales=2, samples=4000, factor=4, rng=1)
    (one,) = found.distributions
    assert one.values.min() == pytest.approx(0.4, rel=0.01)
    assert one.capped_share == pytest.approx(math.log(6.4) / math.log(16), abs=0.03)


def test_events_vary_by_their_own_distributions():
    top = top_of(("and", "a", "b"), a=("lognormal-deviate", 1e-3, 3, 0.95), b=0.01)
    found = psatail.sweep(top, scales=(1, 2), samples=4000, rng=1)
    sigma = math.log(3) / stats.norm.ppf(0.95)
    for one in found.distributions:
        mean = 1e-5 * one.scale**2
        law = stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))
        assert stats.kstest(one.values, law.cdf).pvalue > 1e-3
        assert abs(one.mean - mean) < 4 * one.standard_error
    again, other = (psatail.sweep(top, scales=(1, 2), samples=4000, rng=seed) for seed in (1, 2))
    assert found.distributions == again.distributions != other.distributions


def test_each_scale_is_sampled_on_its_own_cut_sets():
    top = top_of(("or", "a", "b"), a=0.01, b=6e-4)
    found = psatail.sweep(top, scales=(1, 2), cutoffs=1e-3, samples=9, factor=1.0001, method="rea")
    assert [one.mean for one in found.distributions] == pytest.approx([0.01, 0.0212], rel=1e-3)


def test_a_study_past_a_limit_is_left_out_and_the_table_is_kept(own_models):
    top = psatail.load(own_models / "plant-a.xml").top()
    options = {"scales": 1, "cutoffs": 1e-7, "cases": 2}
    with psatail.limits(memory="24M"):
        with pytest.warns(PsatailWarning, match="lacks its case study"):
            found = psatail.sweep(top, method="exact", **options)
        assert [case.method for case in psatail.sweep(top, **options).cases] == ["mcub"] * 2
    assert (found.rows[0].count, found.cases) == (29, ())
    assert "memory" in found.to_dict()["left_out"]["case study"]
