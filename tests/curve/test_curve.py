import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import psatail
from command_line import results, run
from tiny_models import TIME, enumerated, model_xml, names_in, random_formula, top_of


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


def single(expression, **options):
    return psatail.curve(top_of(("and", "a", "on"), {"a": expression, "on": 1}), **options)


def periodic(rate, period=720, first=720):
    return ("periodic-test", rate, period, first, TIME)


@pytest.mark.parametrize("step", [720, 24, 1000, None])
def test_periodic_test_whatever_the_step(step):
    result = single(periodic(1e-6), until=7200, step=step)
    peak = -math.expm1(-720e-6)
    assert (result.pfd_avg, result.pfh) == close((1 - peak / 720e-6, peak / 720))
    assert (result.pfd_sil, result.pfh_sil) == (3, 2)
    assert set(range(0, 7201, 720)) <= set(result.times)
    assert (np.diff(result.times) > 0).all()
    assert result.probabilities.max() == close(peak)
    assert np.trapezoid(result.probabilities, result.times) / 7200 == close(result.pfd_avg, 1e-3)
    first_band = -math.log1p(-1e-4) / 720e-6
    assert [band.share for band in result.pfd_bands] == close(
        [first_band, 1 - first_band, 0, 0, 0], 1e-5
    )
    assert [band.share for band in result.pfh_bands] == close([0, 0, 1, 0, 0])


def test_exponential_on_its_grid():
    result = single(("exponential", 1e-3, TIME), until=250, step=100)
    assert result.times.tolist() == [0, 100, 200, 250]
    assert result.probabilities == close(-np.expm1(-1e-3 * result.times))
    assert result.pfh == close(-math.expm1(-0.25) / 250)
    assert len(single(("exponential", 1e-3, TIME), until=2.1, step=0.7).times) == 4


@pytest.mark.parametrize("repair", [1e-3, 0.1, 100])
def test_fast_repair_transients(repair):
    result = single(("GLM", 0.01, 1e-5, repair, TIME))
    total = 1e-5 + repair
    mean = 1e-5 / total + (0.01 - 1e-5 / total) * -math.expm1(-total * 8760) / (total * 8760)
    assert (result.pfd_avg, result.pfh) == close((mean, 1e-5 * (1 - mean)))


@pytest.mark.parametrize(("shape", "start"), [(0.2, 0), (0.5, 123.4), (3, 500)])
def test_weibull_counts_one_failure_at_most(shape, start):
    result = single(("Weibull", 1e4, shape, start, TIME))
    assert result.pfh == close(-math.expm1(-(((8760 - start) / 1e4) ** shape)) / 8760, 1e-6)


def test_jumps_without_a_schedule():
    result = single(("ite", ("gt", TIME, 333.3), 0.2, 0.05), until=1000)
    assert (result.pfd_avg, result.pfh) == close((0.2 - 0.15 * 0.3333, 0.15 / 1000))


def test_an_outage_for_a_test_is_a_failure():
    outage = ("periodic-test", 0, 0, 0.1, 100, 50, 0, 2, 0, 1, 0, TIME)
    result = psatail.curve(top_of(("and", "a", "b"), {"a": outage, "b": 0.01}), until=1000)
    assert (result.pfd_avg, result.pfh) == close((0.01 * 2 / 100, 0.01 / 100))


def test_staggered_pair():
    top = top_of(("and", "a", "b"), {"a": periodic(1e-9, 1000, 0), "b": periodic(1e-9, 1000, 500)})
    result = psatail.curve(top, until=500_000)
    assert (result.pfd_avg, result.pfh) == close((5 / 24 * 1e-12, 1e-15), 2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_failure_frequency_of_random_trees_with_negation(seed):
    """Against the flow between the states of the Markov chain, in its steady state."""
    formula = random_formula(seed, "abcd")
    rng = np.random.default_rng(seed)
    rates = {name: rng.random(2) for name in names_in(formula)}
    values = {name: fails / (fails + repairs) for name, (fails, repairs) in rates.items()}
    events = {name: ("GLM", values[name], *rates[name], TIME) for name in rates}

    def with_event(part, name, stand_in):
        if isinstance(part, tuple):
            return tuple(with_event(each, name, stand_in) for each in part)
        return stand_in if part == name else part

    flow = 0.0
    for name, (fails, _) in rates.items():
        differs = ("xor", with_event(formula, name, "yes"), with_event(formula, name, "no"))
        flow += fails * (1 - values[name]) * enumerated(differs, values | {"yes": 1, "no": 0})
    result = psatail.curve(top_of(formula, events), until=10)
    assert result.pfh == pytest.approx(flow, rel=1e-9, abs=1e-13)
    assert result.pfd_avg == pytest.approx(float(enumerated(formula, values)))


def test_two_out_of_three_against_quadrature():
    top = top_of(("atleast", 2, "a", "b", "c"), dict.fromkeys("abc", ("exponential", 1e-4, TIME)))

    def unavailability(t):
        q = -math.expm1(-1e-4 * t)
        return 3 * q**2 - 2 * q**3

    result = pickle.loads(pickle.dumps(psatail.curve(top)))
    assert result.pfd_avg == close(quad(unavailability, 0, 8760)[0] / 8760)
    assert result.pfh == close(unavailability(8760) / 8760)


def test_cut_sets_are_kept_if_they_ever_reach_the_cutoff():
    top = top_of(("or", "a", "b"), {"a": periodic(1e-6), "b": 1e-9}, mission_time=720.001)
    result = psatail.curve(top, cutoff=1e-6)
    assert result.pfd_avg == close(3.599e-4, 1e-3)
    assert (result.approximation, result.probabilities[0]) == ("rea", 0)


def test_a_constant_model_earns_no_sil_by_pfh():
    with pytest.warns(psatail.PsatailWarning, match="flat"):
        result = single(0.01)
    assert (result.pfd_avg, result.pfd_sil, result.pfh, result.pfh_sil) == (close(0.01), 1, 0, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"until": 0}, "above 0"),
        ({"step": math.nan}, "above 0"),
        ({"step": 1e-6}, "longer step"),
        ({"until": 20_000}, r"probability of a is 1\.0\d+ at time"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(psatail.InputError, match=message):
        single(("mul", 1e-4, TIME), **options)


def test_command(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(model_xml(("or", "a", "b"), {"a": periodic(1e-6), "b": 0}))
    (result,) = results("curve", path, "--until", "7200", "--step", "720")
    assert (result["pfd_avg"], result["pfh"]) == close((3.6e-4, 1e-6), 1e-3)
    assert len(result["times"]) == len(result["probabilities"]) == 20
    assert run("curve", path, "--format", "csv").out.startswith("top,time,probability")
    assert "SIL by PFD" in run("curve", path, "--plot", tmp_path / "p.svg").out
    assert "average PFD" in (tmp_path / "p.svg").read_text()
