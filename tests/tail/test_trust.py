"""Tails that are built to be missed: what is called trusted or exact must be right."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import psatail
from command_line import results, run
from hostile_tails import Hostile
from psatail import PsatailWarning, tail
from psatail.tail import cutoff, monotone, search
from tail_cases import UNIFORM, tag, top_of, total

pytestmark = pytest.mark.filterwarnings("error")

FAULTS = Path(__file__).parent / "faults"
LONG_PRODUCT = 1.45e-6, 0.01  # the tail of missed-and above 5e-5, and its relative error


def top(name):
    return psatail.load(FAULTS / f"{name}.xml").top()


def ask(target, **options):
    return tail.probability(target, **{"samples": 10_000, "rng": 1, **options})


def assert_right(found, truth, error=0.0):
    assert found.trusted
    assert float(found) == pytest.approx(
        truth, abs=4 * math.hypot(found.standard_error, error * truth)
    )


@pytest.mark.parametrize("method", ["auto", "subset"])
@pytest.mark.parametrize(
    ("name", "question", "truth"),
    [
        ("missed-and", {"above": 5e-5}, 1.45e-6),
        ("missed-step", {"above": 3e-3}, 1.003e-5),
        ("missed-lower-mode", {"below": 4.539e-12}, 1.0e-7),
        ("histogram-exact-zero", {"above": 1e-2}, 0.03),
        ("beta-refused", {"above": 0.9}, 1.291e-4),
    ],
)
def test_a_mode_that_no_slope_leads_to(name, question, truth, method):
    assert_right(ask(top(name), method=method, samples=20_000, **question), truth, 0.01)


def test_a_quantile_that_a_hidden_mode_sets():
    found = tail.quantile(top("missed-and"), 1 - LONG_PRODUCT[0], samples=10_000, rng=1)
    assert_right(found, 5e-5, 0.01)


def test_a_quantile_on_a_step_and_one_beyond_it():
    bins = tag("bin", 0.999, 1e-4), tag("bin", 0.9990001, 0.5), tag("bin", 1, 1e-2)
    stepped = top_of('<event name="a"/>', {"a": tag("histogram", 0, *bins)}, histogram="spec")
    found = [tail.quantile(stepped, 1 - mass, samples=20_000, rng=1) for mass in (1e-5, 1e-8)]
    assert list(map(float, found)) == [1e-2, 0.5]


def test_a_negated_event_whose_cap_switches_one_term_off():
    case = Hostile(1068)  # a lower tail, of which that mode is a quarter
    assert_right(ask(case.top, samples=30_000, **case.question), case.truth)


def test_form_finds_the_nearest_design_point():
    found = tail.probability(top("missed-and"), above=5e-5, method="form", rng=1)
    assert 1 < float(found) / LONG_PRODUCT[0] < 3


def test_form_refuses_a_design_point_on_a_step():
    with pytest.raises(psatail.InputError, match="lies on a step"):
        tail.probability(top("missed-step"), above=3e-3, method="form", rng=1)


@pytest.fixture
def blind_search(monkeypatch):
    """A search that finds only the mode of the first input."""

    def first_axis(question, rng):
        return 6.2 * np.eye(1, question.target.size), np.empty((0, question.target.size))

    monkeypatch.setattr(search, "search", first_axis)


def two_modes(x):
    return np.maximum(x[..., 0] / 6.2, -x[..., 1:].sum(axis=-1) / 12)


@pytest.mark.usefixtures("blind_search")
def test_the_second_look_takes_in_what_the_search_missed():
    found = ask(two_modes, above=1, distributions=[stats.norm()] * 5)
    assert_right(found, stats.norm.sf([6.2, 6]).sum())


@pytest.mark.usefixtures("blind_search")
def test_a_mode_that_cannot_be_taken_in_is_reported(monkeypatch):
    monkeypatch.setattr("psatail.tail.mixture.Mixture.take_in", lambda *_: None)
    with pytest.warns(PsatailWarning, match=r"second look still finds about (9e-10|1e-09)"):
        assert not ask(two_modes, above=1, distributions=[stats.norm()] * 5).trusted


@pytest.mark.parametrize("method", ["sequential", "equal-scores"])
def test_a_bump_that_the_test_of_monotonicity_missed(method, monkeypatch):
    def bumped(x):
        return np.where((x[..., :3] < 0.004).all(axis=-1), 5, total(x))

    rising = monotone.Trend(np.ones(4, dtype=bool), np.zeros(4, dtype=bool))
    monkeypatch.setattr(monotone, "trend_of", lambda *_: rising)
    found = ask(bumped, above=3.95, distributions=[UNIFORM] * 4, method=method, samples=50_000)
    assert_right(found, 0.05**4 / 24 + 0.004**3)
    assert f"the method {method!r} had misjudged" in " ".join(found.notes)


@pytest.mark.parametrize("seed", range(2, 10))
def test_hostile_models(seed):
    case = Hostile(seed)
    target, distributions = case.black_box() if seed % 4 == 3 else (case.top, None)
    found = ask(target, distributions=distributions, samples=30_000, **case.question)
    assert_right(found, case.truth, case.error / case.truth)


@pytest.mark.parametrize("seed", [2, 7, 8])
def test_the_hostile_models_tails_agree_with_plain_draws(seed):
    case = Hostile(seed, decades=(-2, -1))
    assert_right(ask(case.top, method="monte-carlo", samples=30_000, **case.question), case.truth)


def test_a_narrow_bump_is_not_proved_away():
    def bumped(x):
        return total(x) + 9 * (np.abs(x[..., 0] - 0.3137) < 1e-9)

    with pytest.warns(PsatailWarning, match="no draw fell"):
        found = ask(bumped, above=3, distributions=[UNIFORM] * 2, method="monte-carlo")
    assert found.method != "exact"
    assert found.upper > 2e-9


def test_a_range_is_proved_through_expressions():
    rate = tag("mul", 2, tag("uniform-deviate", 1e-6, 3e-6))
    events = {"a": tag("exponential", rate, 100), "b": tag("beta-deviate", 0.5, 9)}
    target, greatest = top_of(tag("and", "a", tag("not", "b")), events), -math.expm1(-6e-4)
    found = ask(target, above=greatest * 1.0001)
    assert (found.method, found.probability) == ("exact", 0)
    assert ask(target, above=greatest * 0.99).probability > 0


def test_cut_sets_prove_nothing_and_a_lost_mode_names_its_cutoff():
    with pytest.warns(PsatailWarning) as caught:
        found = ask(top("exact-zero-cutoff"), above=1e-4, cutoff=1e-8, samples=2000)
    assert (found.method != "exact", found.trusted) == (True, False)
    named = re.search(r"about 0.000(?:3\d?|2[89]), not 0. Use cutoff=(\S+)", str(caught[0].message))
    assert_right(ask(top("exact-zero-cutoff"), above=1e-4, cutoff=float(named[1])), 3.2e-4, 0.02)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("question", [{"above": 5e-5}, {"level": 1 - 1e-8}])
def test_a_cutoff_that_loses_a_long_product(monkeypatch, question, is_large):
    if is_large:  # so that the lower cutoffs stop short of the product
        monkeypatch.setattr(cutoff, "_LARGE_CIRCUIT", 0)
    call = tail.quantile if "level" in question else tail.probability
    options = {"samples": 5000, "rng": 1, **question}
    with pytest.warns(PsatailWarning, match="the cutoff loses too much") as caught:
        assert not call(top("missed-and"), cutoff=5e-7, **options).trusted
    named = float(str(caught[0].message).rpartition("=")[2])
    assert 1e-12 < named < 0.02**5
    assert "The cutoff was checked" in " ".join(
        call(top("missed-and"), cutoff=named, **options).notes
    )


def test_a_cutoff_that_loses_the_trains_of_a_shared_parameter(monkeypatch):
    monkeypatch.setattr(cutoff, "_LARGE_CIRCUIT", 0)
    events = dict.fromkeys("bcde", '<parameter name="q"/>')
    events["a"] = tag("lognormal-deviate", math.log(1e-4) - 5, 1)
    parameters = {"q": tag("lognormal-deviate", math.log(0.1) - 4.5 * 1.4, 1.4)}
    target = top_of(tag("or", "a", tag("and", *"bcde")), events, parameters)
    # The four trains add the probability of 4.5 standard deviations, 3.4e-6, to that of 5.
    with pytest.warns(PsatailWarning, match=r"about [34](\.\d)?e-06, not [23](\.\d)?e-07"):
        ask(target, above=1e-4, cutoff=1e-8, samples=5000)


def test_a_cutoff_makes_a_lower_tail_too_heavy():
    events = {"a": tag("lognormal-deviate", -9, 1), "b": '<float value="1e-6"/>'}
    with pytest.warns(PsatailWarning, match="the cutoff loses too much"):
        ask(top_of(tag("or", "a", "b"), events), below=2e-6, cutoff=1e-5)


def test_a_plant_s_cutoff_is_checked(own_models):
    options = ("--above", 2e-4, "--cutoff", 1e-8, "--samples", 5000)
    (found,) = results("tail", own_models / "plant-a-lognormal.xml", *options)
    assert not found["trusted"]
    assert re.search(r"Use --cutoff 1e-1[3-7]$", found["doubts"][0])


class WithoutFarQuantiles:
    """As `stats.Mixture` is in some releases of SciPy."""

    def __getattr__(self, name):
        method = getattr(stats.norm(), name)
        return (
            (lambda p: np.where(p < 1e-4, np.nan, method(p))) if name in ("ppf", "isf") else method
        )


MIXTURE = stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=2)], weights=[0.99, 0.01])


@pytest.mark.parametrize(
    ("distribution", "question", "truth"),
    [
        (stats.beta(0.05, 3), {"below": 1e-200}, stats.beta.cdf(1e-200, 0.05, 3)),
        (stats.beta(0.05, 3), {"above": 0.999}, stats.beta.sf(0.999, 0.05, 3)),
        (stats.poisson(2), {"above": 27}, stats.poisson.sf(27, 2)),
        (WithoutFarQuantiles(), {"below": -6}, stats.norm.cdf(-6)),
    ],
)
def test_distributions_far_out(distribution, question, truth):
    found = ask(total, distributions=[distribution], method="mixture", samples=3000, **question)
    assert_right(found, truth)


def test_a_mixture_of_distributions():
    found = tail.probability(total, above=14, distributions=[MIXTURE], method="form", rng=1)
    assert float(found) == pytest.approx(0.01 * stats.norm.sf(5.5), rel=1e-3)


@pytest.mark.parametrize(("a", "b"), [(2, 4.6), (0.05, 3)])
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_beta_deviate_far_out(a, b, side):
    threshold = stats.beta(a, b).isf(1e-12) if side == "above" else stats.beta(a, b).ppf(1e-12)
    target = top_of('<event name="a"/>', {"a": tag("beta-deviate", a, b)})
    assert_right(ask(target, method="mixture", samples=3000, **{side: threshold}), 1e-12)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy has it from 1.16")
def test_a_discrete_variable_of_the_newer_kind():
    distributions = [stats.Binomial(n=20, p=0.1), UNIFORM]
    truth = stats.binom.sf(7, 20, 0.1) + stats.binom.pmf(7, 20, 0.1) / 2
    assert_right(ask(total, above=7.5, distributions=distributions), truth)


def test_a_total_samples_the_initiators_frequencies():
    options = ("--top", "CD", "--quantile", 0.999, "--samples", 10_000)
    (found,) = results("tail", FAULTS / "group-conditional.xml", "--total", *options)
    assert "--total" in run("tail", FAULTS / "group-conditional.xml", *options).out
    assert (found["measure"], found["inputs"], found["trusted"]) == ("frequency", 3, True)
    # The total is 1e-5 times the sum of two lognormals of mean 1, which one integral convolves.
    trip, loca = np.log([3, 10]) / stats.norm.ppf(0.95)
    one, other = (stats.lognorm(s, scale=np.exp(-s * s / 2)) for s in (trip, np.hypot(trip, loca)))
    level = found["threshold"] / 1e-5
    assert one.expect(lambda x: other.sf(level - x)) == pytest.approx(1e-3, rel=0.06)


def test_a_frequency_is_not_capped_at_1():
    model = psatail.load(FAULTS / "group-conditional.xml").with_values({"a": 1, "b": 0})
    sigma = math.log(3) / stats.norm.ppf(0.95)
    assert_right(ask(model.total("CD"), above=20), stats.norm.sf(math.log(20) / sigma + sigma / 2))
