"""Simulation and the measure of truncation on trees too large to enumerate, and their options."""

import math
import pickle
import time

import numpy as np
import pytest

import psatail
from built_models import top_of
from command_line import results, run
from plants import plant
from psatail.runtime.limits import limit_error
from psatail.solve import _native
from small_models import event_tree, pair

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


@pytest.fixture(scope="module", params=[False, True], ids=["coherent", "success branches"])
def small_plant(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("plant") / "plant.xml"
    path.write_text(plant(3, systems=5, success_branches=request.param).xml())
    return psatail.load(path).top()


def within_error(found, truth):
    return abs(found - truth) <= 3.5 * found.standard_error


def test_simulation_agrees_with_the_bdd(small_plant):
    found = small_plant.probability(method="simulation", rng=1)
    assert found.standard_error <= 0.005 * found
    assert within_error(found, small_plant.probability(method="exact"))


def test_the_simulated_dropped_mass_has_a_closed_form():
    """Three of 400 like events, or one likely event. The cutoff keeps only the latter."""
    events = {f"e{i}": 1e-4 for i in range(400)}
    top = top_of(("or", "likely", ("atleast", 3, *events)), likely=0.01, **events)
    vote = 1 - sum(math.comb(400, k) * 1e-4**k * (1 - 1e-4) ** (400 - k) for k in range(3))
    hidden = top.cut_sets(cutoff=1e-11).truncation(rng=1)
    assert hidden.dropped == pytest.approx(0.99 * vote, rel=1e-6)
    assert hidden.below_cutoff.lower * 0.99 <= vote <= hidden.below_cutoff.upper * 1.01


def test_intervals_cover_the_truth():
    events = {f"e{i}": 10.0 ** -(2 + i % 4) for i in range(16)}
    top = top_of(("atleast", 3, *events), **events)
    truth = top.probability()
    runs = [top.probability(method="simulation", samples=1, rng=seed) for seed in range(30)]
    assert sum(one.lower <= truth <= one.upper for one in runs) >= 27
    assert abs(np.mean(runs) - truth) < 3.5 * np.std(runs) / math.sqrt(len(runs))


def test_a_seed_fixes_the_estimate_on_any_number_of_threads():
    top = top_of(("atleast", 2, "a", "b", "c"), a=0.01, b=0.02, c=0.03)

    def simulated(threads, rng):
        with psatail.limits(threads=threads):
            return top.probability(method="simulation", samples=100_000, rng=rng)

    assert simulated(1, 5) == simulated(3, np.int64(5)) != simulated(1, 6)
    assert simulated(1, np.random.default_rng(1)) == simulated(2, np.random.default_rng(1))
    assert 100_000 <= simulated(1, None).samples < 120_000


def test_a_probability_is_a_float_that_keeps_its_account():
    found = top_of(("and", "a", "b"), a=0.5, b=0.25).probability(method="simulation", rng=1)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert (str(found), f"{found:.1f}", 2 * found) == (repr(float(found)), "0.1", found + found)
    assert "Standard error" in repr(found)


@pytest.mark.parametrize("method", ["auto", "exact", "bounds", "simulation"])
def test_sequences_by_every_method(tmp_path, method):
    (tmp_path / "tree.xml").write_text(event_tree())
    found = results("probability", tmp_path / "tree.xml", "--method", method)
    assert {one["method"] for one in found} == {method.replace("auto", "exact")}
    expected = {"ok": 0.9, "leak": 0.075, "melt": 0.025}
    rel = 0.02 if method == "simulation" else 1e-12
    assert {one["top"]: one["probability"] for one in found} == pytest.approx(expected, rel=rel)


def test_the_command_reports_what_a_tolerance_drops(tmp_path):
    (tmp_path / "pair.xml").write_text(pair())
    [found] = results("mcs", tmp_path / "pair.xml", "--tolerance", 0.4)
    assert (found["cutoff"], found["count"]) == (0.1, 1)
    assert found["truncation"]["dropped"]["share"] == pytest.approx(0.054 / 0.154)
    assert "0.054" in run("mcs", tmp_path / "pair.xml", "--cutoff", 0.1, "--truncation").out


@pytest.mark.parametrize(
    "arguments",
    [
        ("probability", "--samples", 10),
        ("probability", "--method", "exact", "--tolerance", 0.1),
        ("probability", "--method", "simulation", "--tolerance", 0.1, "--samples", 10),
        ("probability", "--tolerance", 0),
        ("mcs", "--tolerance", 0.1, "--cutoff", 0.1),
        ("mcs", "--tolerance", 0.1, "--max-order", 2),
        ("mcs", "--truncation", "--format", "csv"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(tmp_path, arguments):
    (tmp_path / "pair.xml").write_text(pair())
    assert run(arguments[0], tmp_path / "pair.xml", *arguments[1:]).status == 2


@pytest.mark.parametrize(
    ("formula", "likely", "truth"),
    [
        (("not", "b"), 1 - 1e-7, 1e-7),
        (("and", ("not", "b"), ("not", "c")), 1 - 1e-4, 1e-8),
        (("xor", "b", "c"), 1 - 1e-8, 2e-8),
    ],
)
def test_simulation_finds_a_likely_event_that_fails_the_top_by_working(formula, likely, truth):
    top = top_of(("or", "a", formula), a=1e-9, b=likely, c=likely)
    found = top.probability(method="simulation", rng=1)
    assert found.standard_error <= 0.005 * found
    assert within_error(found, truth + 1e-9)


def test_bounds_refute_a_simulation_that_missed_a_way_of_failing(monkeypatch):
    monkeypatch.setattr(_native, "simulate", lambda *_: (1e-3, 1e-6, 0.998e-3, 1.002e-3, 16384))
    with pytest.warns(psatail.PsatailWarning, match="outside its guaranteed bounds"):
        found = top_of(("or", "a", "b"), a=1e-3, b=0.1).probability(method="simulation")
    assert found.lower < 0.1009 <= found.upper * (1 + 1e-12)


def test_bounds_check_a_simulation_that_used_up_the_time_limit(monkeypatch):
    def until_the_limit(*_):
        time.sleep(1.1)
        return 1e-3, 1e-6, 0.998e-3, 1.002e-3, 16384

    monkeypatch.setattr(_native, "simulate", until_the_limit)
    # Many shared events, so that the bounds take enough steps to look at the clock.
    pairs = [("and", f"e{i}", f"e{j}") for i in range(40) for j in range(i)]
    top = top_of(("or", *pairs), **{f"e{i}": 0.01 for i in range(40)})
    with pytest.warns(psatail.PsatailWarning, match="outside its"), psatail.limits(time_limit=1):
        found = top.probability(method="simulation")
    assert found.upper >= (1 - 0.99**40 - 0.4 * 0.99**39) * (1 - 1e-12)


def test_a_simulation_says_when_bounds_could_not_check_it(monkeypatch):
    def out_of_reach(*_):
        raise limit_error("memory", "the bounds", "")

    monkeypatch.setattr(_native, "bounds", out_of_reach)
    with pytest.warns(psatail.PsatailWarning, match="no room to check"):
        top_of(("or", "a", "b"), a=1e-3, b=0.1).probability(method="simulation")


@pytest.mark.parametrize(("lower", "is_wide"), [(1e-20, True), (0.0, True), (9e-4, False)])
def test_bounds_that_are_far_apart_do_not_show_their_middle(monkeypatch, lower, is_wide):
    monkeypatch.setattr(_native, "bounds", lambda *_: [(lower, 1e-3)])
    found = top_of(("and", "a", "b"), a=0.1, b=0.01).probability(method="bounds")
    assert ("Middle" not in repr(found), "far apart" in repr(found)) == (is_wide, is_wide)
    assert found.to_dict()["probability"] == pytest.approx((lower + 1e-3) / 2)
