"""Ordinary models that could give a wrong number without a word."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import psatail
from command_line import results, run
from mef_text import (
    ABC,
    TIME,
    close,
    collect,
    define,
    end,
    event,
    fork,
    gate,
    initiator,
    load_quietly,
    mef,
    probabilities,
    ref,
    tag,
    tree,
)
from psatail import InputError

FAULTS = Path(__file__).parent / "faults"
UNITS = {"yearly": "years-1", "hourly": "hours-1", "fits": "fit", "span": "years", "test": "hours"}
PARAMETERS = "".join(define("parameter", name, 1e-6, unit=unit) for name, unit in UNITS.items())
YEARLY, HOURLY, FITS, SPAN, TEST = (ref("parameter", name) for name in UNITS)


def over_mission(rate):
    return tag("exponential", rate, TIME)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("event-tree-as-root", {"safe": 0.9, "harm": 0.1}),
        ("initiator-plain-number", {"safe": 0.9, "harm": 0.1}),
        ("xfta-true-false", {"top": 0.03}),
        ("subst-type", {"top": 0.099}),
        ("mission-time-in-years", {"top": -math.expm1(-1e-4)}),
    ],
)
def test_dialects(name, expected):
    assert probabilities(psatail.load(FAULTS / f"{name}.xml", strict=True)) == close(expected)


def test_any_expression_is_a_frequency(read):
    assert psatail.load(FAULTS / "initiator-plain-number.xml").top("harm").frequency == 0.02
    assert read(initiator("I", tag("mul", 2, 3)), tree(end("S"))).top().frequency == 6


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("beta-level-2", "fails all 3 members"),
        ("fork-collects-nothing", "fork on 'barrier', the path 'works' collects nothing"),
        ("fork-twice", "second fork on 'F'"),
        ("lognormal-two-arguments", "add the level"),
        ("unit-lost-in-expression", "a rate in years-1 meets a time in hours"),
        ("gate-name-in-two-trees", "changes 'line-a', 'line-b'"),
    ],
)
def test_warnings(name, message):
    (warning,) = load_quietly(FAULTS / f"{name}.xml").warnings
    assert message in warning.message
    assert warning.place.line


def test_a_beta_factor_at_level_two_fails_all_members():
    top = load_quietly(FAULTS / "beta-level-2.xml").top()
    assert top.probability() == close(1 - 0.999 * (1 - 0.009**3))


def test_a_dynamic_gate_is_refused_without_a_hint():
    with pytest.raises(InputError, match="<pand> is a dynamic gate") as caught:
        psatail.load(FAULTS / "priority-and.xml")
    assert "did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    "value",
    [
        over_mission(tag("div", YEARLY, 2)),
        over_mission(tag("add", YEARLY, 1e-7)),
        over_mission(tag("add", HOURLY, YEARLY)),
        over_mission(tag("max", tag("mul", 2, FITS), 0.0)),
        over_mission(tag("lognormal-deviate", YEARLY, 3, 0.95)),
        over_mission(tag("lognormal-deviate", tag("log", YEARLY), 0.5)),
        over_mission(tag("gamma-deviate", 2, YEARLY)),
        over_mission(tag("uniform-deviate", 0.0, YEARLY)),
        over_mission(tag("ite", 1, YEARLY, 0.0)),
        over_mission(tag("switch", tag("case", 1, YEARLY), 0.0)),
        over_mission(tag("div", 1e-12, SPAN)),
        over_mission(tag("sqrt", tag("mul", YEARLY, YEARLY))),
        over_mission(ref("parameter", "twice")),
        tag("mul", 0.5, YEARLY, TEST),
        tag("exponential", YEARLY, 24),
        tag("exponential", FITS, 10),
        tag("sub", 1, tag("exp", tag("neg", tag("mul", YEARLY, TIME)))),
        tag("exponential", HOURLY, tag("mul", 2, SPAN)),
        tag("exponential", HOURLY, '<system-mission-time unit="years"/>'),
        tag("periodic-test", HOURLY, SPAN, 0.0, TIME),
        tag("Weibull", tag("mul", 1e12, SPAN), 2, 0.0, TIME),
    ],
)
def test_units_that_meet(warned, value):
    twice = define("parameter", "twice", tag("mul", 2, YEARLY))
    model = [gate("top", "x"), event("x", value), PARAMETERS, twice]
    assert "units are not converted" in warned(*model)[1]


@pytest.mark.parametrize(
    "value",
    [
        over_mission(tag("mul", 2, HOURLY)),
        over_mission(tag("div", YEARLY, 8760)),
        over_mission(tag("div", tag("div", YEARLY, 365), 24)),
        over_mission(tag("div", YEARLY, ref("parameter", "year"))),
        over_mission(tag("mul", YEARLY, 1.14e-4)),
        over_mission(tag("mul", FITS, 1e-9)),
        tag("exponential", YEARLY, tag("div", TIME, 8766)),
        tag("exponential", YEARLY, SPAN),
        tag("exponential", YEARLY, 40),
        tag("exponential", HOURLY, 8760),
        tag("div", tag("mul", YEARLY, TIME), 8760),
        tag("add", tag("mul", HOURLY, 8760), tag("mul", HOURLY, 24)),
    ],
)
def test_units_that_are_converted(read, value):
    model = read(gate("top", "x"), event("x", value), PARAMETERS, define("parameter", "year", 8760))
    assert model.events()["x"].kind == "basic"


@pytest.mark.parametrize(
    "parts",
    [
        [define("parameter", "p", tag("mul", 2, YEARLY), unit="hours-1")],
        [define("rule", "r", tag("set-parameter", YEARLY, name="hourly"))],
        [initiator("I", YEARLY), initiator("J", HOURLY), tree(end("S"))],
    ],
)
def test_units_in_other_places(warned, parts):
    assert "units are not converted" in warned(*parts, PARAMETERS)[1]


def test_forks_that_are_sound(read):
    later = define("sequence", "Q", collect("b"))
    rule = define("rule", "r", collect("a"))
    paths = fork("F", one=[ref("rule", "r"), fork("G", bypass=[end("S")])], two=[end("Q")])
    assert probabilities(read(initiator(), tree(paths, more=later), rule, ABC)) == {
        "S": 0.1,
        "Q": 0.2,
    }


def test_a_path_that_only_goes_on_to_another_fork(warned):
    inner = fork("G", ok=[collect(0.9), end("R")], bad=[collect(0.1), end("S")])
    paths = fork("F", ok=[inner], bad=[collect("a"), end("S")])
    assert "fork on 'F', the path 'ok' collects nothing" in warned(initiator(), tree(paths), ABC)[1]


def two_sequences():
    paths = fork("F", one=[collect("left"), end("S")], two=[collect("right"), end("R")])
    rate = define("parameter", "q", 0.1) + event("x", ref("parameter", "q"))
    return [initiator("I", 2), tree(paths), gate("left", "x"), gate("right", "b"), rate, ABC]


@pytest.mark.parametrize(
    "again", [gate("left", "c"), event("x", 0.5), define("parameter", "q", 0.5)]
)
def test_a_total_refuses_a_second_definition_under_its_sequences(warned, again):
    model, warning = warned(*two_sequences(), again)
    assert "which changes 'S'." in warning
    with pytest.raises(InputError, match=r"defined again.*changes 'S'.*remove or rename"):
        model.total()
    assert model.total("R").probability() == close(0.4)


def test_second_definitions_that_do_not_matter(warned, saved):
    model, _ = warned(*two_sequences(), define("gate", "left", tag("label", "<![CDATA[L]]>"), "x"))
    assert model.total().probability() == close(0.6)
    settled = psatail.load(saved(mef(*two_sequences(), event("x", 0.5))), values={"x": 0.3})
    assert settled.total().probability() == close(1)


def test_second_definitions_that_hide_a_top(warned):
    model, warning = warned(*two_sequences(), tree(collect("a"), end("R"), sequences="R"))
    assert "changes 'R' and hides 'S'" in warning
    with pytest.raises(InputError, match="hides 'S'"):
        model.total("S*")
    trees = define("fault-tree", "A", gate("g", "a")), define("fault-tree", "B", gate("g", "b"))
    assert "hides 'g'" in warned(*trees, ABC)[1]
    assert run("probability", FAULTS / "gate-name-in-two-trees.xml", "--total").status == 2


def test_a_curve_keeps_the_sets_that_a_growing_factor_lifts():
    options = "--until", 87600, "--cutoff", 1e-6
    (found,) = results("curve", FAULTS / "curve-cutoff-factor.xml", *options)
    mean = lambda rate: 1 + math.expm1(-rate * 87600) / (rate * 87600)  # noqa: E731
    assert found["pfd_avg"] == pytest.approx(0.005 * mean(1e-7) + 0.002 * mean(1e-5), rel=1e-6)


def test_a_curve_in_years_finds_its_tests(read):
    value = tag("periodic-test", 1e-3, 0.25, 0.25, '<system-mission-time unit="years"/>')
    found = psatail.curve(read(gate("top", "x"), event("x", value)).top())
    assert found.pfd_avg == pytest.approx(1 + math.expm1(-2.5e-4) / 2.5e-4, rel=1e-6)


def test_a_name_reaches_the_copies_of_its_event():
    top = psatail.load(FAULTS / "group-misses-copies.xml").top()
    for polynomial in (top.polynomial(fixed={"pump": True}), top.polynomial().fix({"pump": 1})):
        assert (polynomial.variables, polynomial(polynomial.point)) == (("valve",), close(0.02))
    one = top.polynomial(fixed={"pump@winter": False, "pump": True})
    assert one(one.point) == close(0.01)
    drawn = psatail.uncertainty(top, distributions={"pump": stats.uniform()}, samples=4096, rng=1)
    assert (drawn.mean, drawn.standard_deviation) == pytest.approx((0.01, 0.02 / 12**0.5), rel=0.03)


def lognormal_quantile(mean, error_factor, level):
    sigma = math.log(error_factor) / stats.norm.ppf(0.95)
    return mean * math.exp(sigma * stats.norm.ppf(level) - sigma**2 / 2)


def test_an_error_factor_draws_an_event_once_for_all_phases():
    for name, mean in (
        ("error-factor-phases", -math.expm1(-2.4e-4)),
        ("group-misses-copies", None),
    ):
        top = load_quietly(FAULTS / f"{name}.xml").top()
        options = {"distributions": {"valve": stats.uniform(0.02, 1e-12)}} if mean is None else {}
        found = psatail.uncertainty(
            top, error_factor=10, samples=4096, sampling="sobol", rng=1, **options
        )
        assert np.quantile(found.values, 0.99) == pytest.approx(
            lognormal_quantile(mean or 4e-4, 10, 0.99), rel=0.03
        )


def test_a_deviate_whose_mean_a_phase_sets_is_one_draw(read):
    phases = [
        define("phase", "cold", tag("set-parameter", 3e-4, name="q"), time_fraction=0.5),
        define("phase", "warm", time_fraction=0.5),
    ]
    pump = event("pump", tag("lognormal-deviate", ref("parameter", "q"), 10, 0.95))
    parts = gate("top", "pump"), pump, define("parameter", "q", 1e-4)
    top = read(*parts, define("alignment", "year", *phases)).top()
    found = psatail.uncertainty(top, samples=4096, sampling="sobol", rng=1)
    assert np.quantile(found.values, 0.99) == pytest.approx(
        lognormal_quantile(2e-4, 10, 0.99), rel=0.03
    )
    tail = psatail.tail.probability(top, above=lognormal_quantile(2e-4, 10, 1 - 1e-6), rng=1)
    assert tail.probability == pytest.approx(1e-6, rel=0.15)
