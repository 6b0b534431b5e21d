import pickle

import numpy as np
import pytest
from scipy import stats

from psatail.errors import InputError, Place
from psatail.expressions.expression import MISSION_TIME, PARAMETER, Expression, constant
from psatail.sampling.random_inputs import RandomInputs
from psatail.solve.function import Input, Inputs

SIGMA = np.log(3) / stats.norm.ppf(0.95)


def node(op, *arguments, **more):
    return Expression(op, tuple(constant(x) if np.isscalar(x) else x for x in arguments), **more)


def inputs_of(*expressions, factors=(), **options):
    named = zip("abcdef", expressions, strict=False)
    columns = [Input(name, kind="event", expression=e) for name, e in named]
    columns += (Input("factor", kind="factor", expression=e) for e in factors)
    return pickle.loads(pickle.dumps(RandomInputs(Inputs(columns, 100.0), **options)))


def at_levels(inputs, levels):
    return inputs.from_normals(stats.norm.ppf(np.clip(levels, 2.0**-54, 1 - 2.0**-53)))


def assert_gradient(inputs, u):
    weights = 1.0 + np.arange(inputs.from_normals(u).values.shape[-1])
    step = 1e-5 * np.eye(len(u))
    change = inputs.from_normals(u + step).values - inputs.from_normals(u - step).values
    assert inputs.gradient(u, weights) == pytest.approx(change @ weights / 2e-5, rel=1e-5)


@pytest.mark.parametrize(
    ("op", "arguments", "law"),
    [
        ("uniform-deviate", (1, 4), stats.uniform(1, 3)),
        ("normal-deviate", (20, 2), stats.norm(20, 2)),
        ("lognormal-deviate", (2, 3, 0.95), stats.lognorm(SIGMA, 0, 2 / np.exp(SIGMA**2 / 2))),
        ("lognormal-deviate", (-3, 2), stats.lognorm(2, 0, np.exp(-3))),
        ("gamma-deviate", (0.5, 3), stats.gamma(0.5, 0, 3)),
        ("beta-deviate", (0.5, 300), stats.beta(0.5, 300)),
        (
            "scram-histogram",
            (0.1, 0.2, 0.1, 1, 0.3),
            stats.rv_histogram(([0.1, 0.3], [0.1, 0.2, 1]), density=False),
        ),
    ],
)
def test_draws_follow_their_law_into_both_tails(op, arguments, law):
    u = np.array([-9, -2, -0.3, 0.4, 3, 9])
    inputs = inputs_of(factors=[node(op, *arguments)])
    expected = np.where(u < 0, law.ppf(stats.norm.cdf(u)), law.isf(stats.norm.sf(u)))
    assert inputs.from_normals(u[:, None]).values[:, 0] == pytest.approx(expected, rel=1e-9, abs=0)
    assert inputs.input_values(u[:, None])[:, 0] == pytest.approx(expected, rel=1e-9, abs=0)
    uncertain = [node("normal-deviate", x, abs(x) / 100) for x in arguments]
    nested = inputs_of(factors=[node(op, *uncertain)])
    assert len(nested) == len(arguments) + 1
    assert_gradient(nested, np.linspace(-0.5, 0.7, len(nested)))


def test_a_histogram_picks_a_bin_by_its_width():
    inputs = inputs_of(node("histogram", 0, 0.2, 0.1, 1, 0.3))
    levels = np.array([[0], [0.19], [0.21], [1]])
    assert at_levels(inputs, levels).values[:, 0].tolist() == [0.1, 0.1, 0.3, 0.3]


def test_a_parameter_is_drawn_once_and_inline_copies_apart():
    shared = node("beta-deviate", 2, 8)
    first, second = (Expression(PARAMETER, (shared,), name="p") for _ in range(2))
    inline = node("mul", node("beta-deviate", 2, 8), node("beta-deviate", 2, 8))
    inputs = inputs_of(first, node("mul", 0.5, second), inline)
    assert inputs.names == ("p", "c#1", "c#2")
    values = inputs.from_normals([0.3, -1, 1]).values
    assert values[1] == values[0] / 2
    assert_gradient(inputs, np.array([0.3, -1, 1]))


def test_values_and_rates_are_capped_and_counted():
    rate = node("normal-deviate", 1e-3, 1e-3)
    inputs = inputs_of(
        node("normal-deviate", 0.5, 0.25), node("exponential", rate, Expression(MISSION_TIME))
    )
    u = np.array([[0, 0], [3, 0], [-3, 0], [0, -2]])
    draws = inputs.from_normals(u)
    assert draws.values[:, 0].tolist() == [0.5, 1, 0, 0.5]
    assert draws.values[3, 1] == 0
    assert (draws.capped.tolist(), draws.capped_values) == ([False, True, True, True], 2)
    assert inputs.gradient([3, -2], [1, 1]).tolist() == [0, 0]


def test_a_draw_with_no_value_names_its_place():
    inputs = inputs_of(node("log", node("normal-deviate", 2, 1), place=Place("m.xml", 3)))
    with pytest.raises(InputError, match=r"m.xml:3: log\(-1\).*random draw"):
        inputs.from_normals([[0], [-3]])


def test_error_factor_spreads_point_values_but_not_flags():
    same = constant(0.01)
    inputs = inputs_of(same, same, constant(1), node("lognormal-deviate", -9, 1), error_factor=3)
    assert inputs.names == ("a", "b", "d")
    assert inputs.lognormals.plain.all()
    median = 0.01 * np.exp(-(SIGMA**2) / 2)
    values = at_levels(inputs, [0.95, 0.5, 0.5]).values
    assert values == pytest.approx([3 * median, median, 1, np.exp(-9)])
    assert_gradient(inputs, np.array([0.3, -1, 1]))
    with pytest.raises(InputError, match="at least 1"):
        inputs_of(same, error_factor=0.5)


def test_distributions_by_name():
    rate = Expression(PARAMETER, (node("gamma-deviate", 1, 1e-3),), name="rate")
    events = (node("exponential", rate, 10), None)
    given = {"rate": stats.uniform(0, 0.02), "b": stats.Uniform(a=0.1, b=0.3)}
    inputs = inputs_of(*events, distributions=given)
    assert inputs.names == ("rate", "b")
    assert at_levels(inputs, [0.5, 0.75]).values == pytest.approx([1 - np.exp(-0.1), 0.25])
    assert_gradient(inputs, np.array([0.3, -1]))
    for wrong, message in [
        ({**given, "rat": stats.norm()}, "did you mean 'rate'"),
        ({"b": 0.1}, "needs a SciPy distribution"),
        ({"b": stats.beta}, "with its parameters"),
        ({"b": stats.beta(-1, 1)}, "out of range"),
        ({}, "no value: 'b'"),
    ]:
        with pytest.raises(InputError, match=message):
            inputs_of(*events, distributions=wrong)


def test_plain_lognormals_that_are_shared_fixed_or_capped():
    shared = node(PARAMETER, node("lognormal-deviate", -3, 0.5), name="p")
    wide, flat = node("lognormal-deviate", -1, 2), node("lognormal-deviate", 0.2, 1, 0.95)
    inputs = inputs_of(constant(0.3), shared, wide, shared, flat)
    u = np.array([0.4, 1.5, 2.0])
    assert inputs.names == ("p", "c", "e")
    assert inputs.input_values(u) == pytest.approx([np.exp(-2.8), np.exp(2), 0.2])
    assert inputs.gradient(u, [1, 2, 3, 4, 5]) == pytest.approx([6 * 0.5 * np.exp(-2.8), 0, 0])
    assert_gradient(inputs, np.array([0.4, -1.5, 2.0]))
