"""Tops of models, from Python and from the command line."""

import math

import numpy as np
import pytest
from scipy import stats

from command_line import results, run
from psatail import InputError, tail
from tail_cases import CASES, load, tag, top_of

RATE = '<parameter name="rate"/>'
PLAIN = tag("lognormal-deviate", -7, 1)


def assert_near(found, truth, relative_error=0.05):
    assert float(found) == pytest.approx(truth, abs=4 * found.standard_error)
    assert found.relative_error < relative_error


def ask(target, **options):
    return tail.probability(target, **{"samples": 10_000, "rng": 1, **options})


def test_a_shared_rate_behind_built_ins():
    event = tag("exponential", RATE, "<system-mission-time/>")
    top = top_of(
        tag("and", "a", "b"), {"a": event, "b": event}, {"rate": tag("gamma-deviate", 2, 1e-6)}
    )
    law = stats.gamma(2, scale=1e-6)
    for question, rate in [("above", law.isf(1e-7)), ("below", law.ppf(1e-7))]:
        found = ask(top, **{question: math.expm1(-rate * 8760) ** 2})
        assert_near(found, 1e-7)
        assert found.typical[0].name == "rate"
    assert (found.method, found.inversion) == ("sequential", "root finding")


def test_common_cause():
    members = '<members><basic-event name="a"/><basic-event name="b"/></members>'
    top = load(
        f'<define-fault-tree name="t"><define-gate name="top">{tag("and", "a", "b")}</define-gate>'
        f'</define-fault-tree><define-CCF-group name="pumps" model="beta-factor">{members}'
        f"{tag('distribution', PLAIN)}{tag('factor', 0.1)}</define-CCF-group>"
    ).top()
    q = math.exp(-7 + 5)
    found = ask(top, above=1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2))
    assert_near(found, stats.norm.sf(5))
    assert [row.name for row in found.typical] == ["pumps"]


@pytest.mark.parametrize("scaled", [False, True])
def test_an_event_capped_at_1_in_the_tail(scaled):
    wide = tag("lognormal-deviate", -3 - math.log(2) * scaled, 2)
    narrow = tag("lognormal-deviate", -9 - math.log(2) * scaled, 0.5)
    top = top_of(tag("and", "a", "b"), {"a": wide, "b": narrow})
    found = ask(top.model.scaled(2).top() if scaled else top, above=math.exp(-6.5))
    u = np.linspace(-8, 8, 16001)
    needed = (-6.5 - np.minimum(-3 + 2 * u, 0) + 9) / 0.5
    assert_near(found, np.trapezoid(stats.norm.pdf(u) * stats.norm.sf(needed), u), 0.08)
    assert scaled or "capped" in repr(found)


def test_a_success_branch_is_a_decreasing_input():
    unit = tag("uniform-deviate", 0, 1)
    found = ask(top_of(tag("and", "a", tag("not", "b")), {"a": unit, "b": unit}), above=0.99)
    assert_near(found, 0.01 + 0.99 * math.log(0.99))
    assert (found.method, found.inversion) == ("sequential", "two-point")
    assert "proved" in repr(found)


@pytest.mark.parametrize("method", ["sequential", "mixture"])
def test_a_deviate_of_a_deviate_has_a_conditional_law(method):
    # Given α, P(beta(α, 1) ≤ z) is z^α.
    top = top_of('<event name="a"/>', {"a": tag("beta-deviate", tag("uniform-deviate", 2, 3), 1)})
    assert_near(ask(top, below=1e-3, method=method), (1e-9 - 1e-6) / math.log(1e-3))


def test_point_values_need_a_spread():
    top = top_of(tag("and", "a", "b"), {"a": '<float value="1e-3"/>', "b": '<float value="1e-4"/>'})
    with pytest.raises(InputError, match=r"top has no uncertain input.*error_factor="):
        ask(top, above=1e-5)
    sigma = math.log(3) / stats.norm.ppf(0.95)
    truth = stats.norm.sf((math.log(100) + sigma**2) / (sigma * math.sqrt(2)))
    for target in (top, top.polynomial(), top.cut_sets().polynomial("mcub")):
        assert_near(ask(target, above=1e-5, error_factor=3), truth)
    for target in (top, top.polynomial()):
        assert_near(
            ask(target, above=1e-6, distributions={"a": stats.expon(0, 1e-3)}), math.exp(-10)
        )


def test_lognormals_refuse_the_sequential_sampler_and_cannot_pass_1():
    top = CASES["shared parameter"].target
    with pytest.raises(InputError, match=r"no upper bound.*'mixture'"):
        ask(top, above=0.01, method="sequential")
    found = [ask(top, **question) for question in ({"above": 1}, {"above": 0}, {"below": 0})]
    assert [(each.method, each.probability) for each in found] == [("exact", p) for p in (0, 1, 0)]


@pytest.fixture
def model_file(tmp_path):
    path = tmp_path / "model.xml"
    CASES["shared parameter"].target.model.write(path)
    return path


def test_command(model_file, tmp_path):
    truth = CASES["shared parameter"].truth
    (found,) = results("tail", model_file, "--above", 0.01, "--samples", "1e4")
    assert (found["top"], found["method"], found["threshold"]) == ("top", "mixture", 0.01)
    assert 0.85 * truth < found["lower"] < found["probability"] < found["upper"] < 1.15 * truth
    assert found["evaluations"] > found["samples"] == 10_000
    assert [found] == results("tail", model_file, "--above", 0.01, "--samples", "1e4")

    picture = tmp_path / "tail.svg"
    options = ("--quantile", 1 - truth, "--samples", "1e4", "--cutoff", 0, "--plot", picture)
    (limit,) = results("tail", model_file, *options)
    assert 0.0095 < limit["lower"] < limit["threshold"] < limit["upper"] < 0.0105
    assert "95% interval" in picture.read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "exactly one"),
        (("--above", 0.1, "--quantile", 0.9), "exactly one"),
        (("--quantile", 1), "--quantile"),
        (("--above", 0.1, "--method", "sequential"), "mixture"),
        (("--above", 0.1, "--cutoff", 0.5), "at this cutoff"),
    ],
)
def test_command_refuses(model_file, options, message):
    outcome = run("tail", model_file, *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_certain_top_does_not_stop_the_others(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(
        '<opsa-mef><define-fault-tree name="t">'
        '<define-gate name="varies"><event name="a"/></define-gate>'
        '<define-gate name="fixed"><event name="b"/></define-gate>'
        f'<define-basic-event name="a">{PLAIN}</define-basic-event>'
        '<define-basic-event name="b"><float value="0.25"/></define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    found = {
        r["top"]: r for r in results("tail", path, "--above", math.exp(-3), "--method", "form")
    }
    assert found["varies"]["probability"] == pytest.approx(stats.norm.sf(4))
    assert (found["fixed"]["method"], found["fixed"]["probability"]) == ("exact", 1)
    assert "0.25" in run("tail", path, "--quantile", 0.9999, "--samples", 1000).out


def test_a_model_with_no_deviates_is_refused_before_it_is_solved(own_models):
    outcome = run("tail", own_models / "plant-a.xml", "--above", 1e-3, "--time-limit", 10)
    assert outcome.status == 2
    assert "no uncertain input" in outcome.err
