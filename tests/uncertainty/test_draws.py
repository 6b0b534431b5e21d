import numpy as np
import pytest
from scipy import special, stats

from psatail.sampling.designs import SAMPLINGS, Design, LognormalOutputs
from psatail.sampling.statistics import rank_correlations, statistics
from psatail.solve import _native


def test_normal_quantiles_to_full_precision():
    levels = np.r_[np.logspace(-30, -0.31, 999), 1 - np.logspace(-15.9, -0.31, 999)][None]
    normals = levels.copy()
    _native.to_normals(normals)
    assert np.allclose(normals, special.ndtri(levels), rtol=5e-15, atol=0)


def test_lognormals_and_their_capping():
    normals = np.linspace(-9, 9, 1001)[None]
    laws = np.array([[1e-3, 2, 1], [0.25, 0, 1], [1e-5, 30, np.inf]])
    values, capped = LognormalOutputs(np.zeros(3, dtype=np.intp), laws)(normals)
    expected = laws[:, :1] * np.exp(laws[:, 1:2] * normals)
    assert np.allclose(values, np.minimum(expected, laws[:, 2:]), rtol=1e-15, atol=0)
    assert np.array_equal(capped, expected[0] > 1)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_levels_are_uniform_independent_and_the_same_in_any_blocks(sampling):
    design = Design(sampling, 40, 5000, 7)
    levels = design.levels(0, 5000)
    assert np.array_equal(levels, np.hstack([design.levels(0, 1237), design.levels(1237, 5000)]))
    assert stats.kstest(levels.ravel(), "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(levels) - np.eye(40)).max() < 4.5 / np.sqrt(5000)
    assert not np.isin(levels, Design(sampling, 40, 5000, 8).levels(0, 5000)).any()


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_each_point_of_a_small_design_is_uniform_in_the_square(sampling):
    points = np.array([Design(sampling, 2, 3, seed).levels(1, 2)[:, 0] for seed in range(400)])
    assert stats.chisquare(np.histogram2d(*points.T, 3, [(0, 1)] * 2)[0].ravel()).pvalue > 1e-3


@pytest.mark.parametrize("draws", [2, 3, 64, 1000, 4097])
def test_latin_hypercube_fills_every_stratum(draws):
    strata = np.sort((Design("lhs", 5, draws, 1).levels(0, draws) * draws).astype(int))
    assert (strata == np.arange(draws)).all()


def test_latin_hypercube_pairs_strata_at_random():
    levels = Design("lhs", 60, 2000, 1).levels(0, 2000)
    pairs = np.corrcoef(levels)[np.triu_indices(60, 1)] * np.sqrt(2000)
    assert pairs.std() == pytest.approx(1, abs=0.06)


def test_scrambling_keeps_the_sobol_net():
    levels = Design("sobol", 30, 1024, 1).levels(0, 1024)
    assert (np.sort((levels * 1024).astype(int)) == np.arange(1024)).all()
    for across in 2 ** np.arange(11):
        assert (np.histogram2d(*levels[:2], (across, 1024 // across), [(0, 1)] * 2)[0] == 1).all()


@pytest.mark.parametrize("count", [2, 30, 1000, 20_001])
def test_statistics_match_scipy(count):
    values = np.random.default_rng(count).lognormal(-400, 1, count)
    found = statistics(values, (0.01, 0.5, 0.95), 7)
    scaled = values * 1e170
    assert (found.mean * 1e170, found.standard_deviation * 1e170) == pytest.approx(
        (scaled.mean(), scaled.std(ddof=1))
    )
    for level, value in found.quantiles.items():
        assert value * 1e170 == pytest.approx(np.quantile(scaled, level))
        low, high = stats.quantile_test(values, p=level).confidence_interval()
        assert found.quantile_intervals[level] == (
            np.nan_to_num(low),
            np.inf if np.isnan(high) else high,
        )
    assert list(found.histogram.counts) == np.histogram(values, found.histogram.edges)[0].tolist()


def test_rank_correlations_match_spearman():
    design = Design("plain", 3, 4000, 0)
    a, b, c = levels = design.levels(0, 4000)
    values = np.array([np.round(a - 2 * b, 1), np.exp(9 * c), np.ones(4000)])
    found = np.array(rank_correlations(design, values, [range(3)] * 3))
    assert found[:2] == pytest.approx(
        stats.spearmanr(values[:2].T, levels.T).statistic[:2, 2:], abs=3e-3
    )
    assert not found[2].any()
    few = rank_correlations(design, values, [[1], [], []])
    assert [one.tolist() for one in few] == [pytest.approx([found[0, 1]]), [], []]
