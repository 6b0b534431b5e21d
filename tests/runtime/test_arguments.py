from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import psatail
from psatail import InputError
from psatail.runtime import arguments
from psatail.runtime.spelling import option, spell, using_flags
from psatail.runtime.workers import run_tasks

NOT_NUMBERS = ["1", b"1", True, np.True_, None, 1j, np.complex128(1), [1], np.ones(1), np.nan]


@pytest.mark.parametrize("given", [10_000, 1e4, np.int32(10_000), np.float64(1e4), Fraction(10**4)])
def test_a_count_may_be_any_whole_number(given):
    count = arguments.check_samples(given)
    assert (count, type(count)) == (10_000, int)


@pytest.mark.parametrize("given", [*NOT_NUMBERS, 0, 1.5, np.inf, 10**400, -(10**400)])
def test_other_counts_are_refused(given):
    with pytest.raises(InputError, match="samples must be a whole number"):
        arguments.check_samples(given)


@pytest.mark.parametrize("given", [*NOT_NUMBERS, 0, 1.01, 10**400])
def test_a_number_outside_its_range_is_refused(given):
    with pytest.raises(InputError, match=r"tolerance must be .* above 0 and at most 1, not"):
        arguments.check_tolerance(given)


def test_closed_ends_are_allowed():
    assert arguments.check_tolerance(1) == arguments.check_error_factor(1) == 1
    assert arguments.check_cutoff(0) == 0
    assert arguments.check_cutoff(2, is_frequency=True) == 2


def test_a_choice_is_listed_when_refused():
    assert arguments.check_choice("b", "the method", ("a", "b")) == "b"
    with pytest.raises(InputError, match="the method must be 'a' or 'b', not array"):
        arguments.check_choice(np.array(["a", "b"]), "the method", ("a", "b"))


def test_options_are_spelt_for_their_reader_in_workers_too():
    template = "Give {max_order}, {rng} or {method=exact}."
    assert spell(template) == "Give max_order=, rng= or method='exact'."
    with using_flags({"rng": "--seed"}), ThreadPoolExecutor(1) as pool:
        assert option("truncation", True) == "--truncation"
        [spelt] = run_tasks(lambda shared, _: spell(shared), template, [0], pool)
    assert spelt == "Give --max-order, --seed or --method exact."


@pytest.mark.parametrize(
    "analyse",
    [
        lambda top, **given: top.probability(method="simulation", **given),
        lambda top, **given: psatail.uncertainty(top, error_factor=1, **given).mean,
        lambda top, **given: float(psatail.tail.quantile(top, 0.9, error_factor=1, **given)),
        lambda top, **given: psatail.interval(top, factor=2, method="cauchy", **given).upper,
        lambda top, **given: psatail.sweep(top, cutoffs=0, **given).to_dict()["distributions"],
        lambda top, **given: psatail.network.from_top(top).sample(**given).to_dict(),
    ],
    ids=["probability", "uncertainty", "tail", "interval", "sweep", "network"],
)
@pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
def test_every_analysis_checks_its_samples_alike(own_models, analyse):
    top = psatail.load(own_models / "pressure-tank.xml").top()
    assert analyse(top, samples=1e3, rng=1) == analyse(top, samples=1000, rng=1)
    with pytest.raises(InputError, match="samples must be a whole number"):
        analyse(top, samples=1000.5, rng=1)
