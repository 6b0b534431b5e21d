import math
import pickle
import subprocess
import sys
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.linalg import expm

from psatail.errors import InputError, Place
from psatail.expressions.evaluate import point_values, values_and_faults
from psatail.expressions.expression import MISSION_TIME, PARAMETER, Expression, constant
from psatail.expressions.program import Program
from psatail.expressions.schedule import instants
from psatail.expressions.signatures import OPERATORS

TIME = Expression(MISSION_TIME)
FULL_TEST = (1e-3, 2e-3, 0.05, 100, 100, 0.01, 5, 1, 0.9, 0.02)


def call(op, *arguments, place=None):
    nodes = (x if isinstance(x, Expression) else constant(x) for x in arguments)
    return Expression(op, tuple(nodes), place=place)


def value(op, *arguments):
    return point_values([call(op, *arguments)], 0.0)[0]


CASES = [
    ("pi", (), math.pi),
    ("neg", (0.3,), -0.3),
    ("abs", (-0.3,), 0.3),
    *(
        (name, (0.3,), getattr(math, name)(0.3))
        for name in ("acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp")
    ),
    *((name, (2.5,), getattr(math, name)(2.5)) for name in ("log", "log10", "sqrt", "ceil")),
    ("floor", (-2.5,), -3),
    ("not", (2,), 0),
    ("mod", (7.5, 2), 1.5),
    ("pow", (2.5, 3), 15.625),
    *zip(("eq", "df", "lt", "gt", "leq", "geq"), [(1, 2)] * 6, (0, 1, 1, 0, 1, 0), strict=True),
    ("add", (1, 2, 4), 7),
    ("sub", (1, 2, 4), -5),
    ("mul", (3, 2, 4, 5), 120),
    ("mul", (3, 0, 4, 5), 0),
    ("div", (1, 2, 4), 0.125),
    ("div", (3,), 3),
    ("min", (3, 2, 4), 2),
    ("max", (3, 5, 4), 5),
    ("mean", (1, 2, 6), 3),
    ("and", (2, 3), 1),
    ("or", (3,), 1),
    ("ite", (2, 5, 7), 5),
    ("switch", (-1, 3, 2, 5, 7), 3),
    ("switch", (7,), 7),
    ("exponential", (1e-3, 100), 0.0951626),
    ("GLM", (0.01, 1e-3, 0.1, 10), 0.00993705),
    ("Weibull", (1000, 2, 100, 600), 0.221199),
    ("Weibull", (1000, 2, 100, 50), 0),
    ("periodic-test", (1e-3, 100, 100, 450), 0.0487706),
    ("periodic-test", (1e-3, 0.1, 100, 100, 450), 0.0485063),
    ("periodic-test", (*FULL_TEST, 450), 0.0668042),
    ("uniform-deviate", (1, 4), 2.5),
    ("normal-deviate", (0.01, 0.002), 0.01),
    ("lognormal-deviate", (0.05, 10, 0.95), 0.05),
    ("lognormal-deviate", (-3, 2), math.exp(-1)),
    ("gamma-deviate", (2, 3), 6),
    ("beta-deviate", (2, 3), 0.4),
    ("beta-deviate", (2, 8), 0.2),
    ("histogram", (0, 0.2, 0.1, 1, 0.3), 0.26),
    ("scram-histogram", (0, 0.2, 0.1, 1, 0.3), 0.475),
]


def test_every_operator_has_a_case():
    assert {op for op, _, _ in CASES} == set(OPERATORS)


@pytest.mark.parametrize(("op", "arguments", "expected"), CASES)
def test_value_and_slopes(op, arguments, expected):
    assert value(op, *arguments) == pytest.approx(expected, rel=1e-6)
    node = call(op, *arguments)
    program = pickle.loads(pickle.dumps(Program([node], node.args)))
    x = np.array(arguments, dtype=float)
    step = 1e-6 * np.where(x == 0, 1, np.abs(x))
    differences = program(0, x + np.diag(step)) - program(0, x - np.diag(step))
    slopes, _ = program.gradient(0, x, [1.0])
    assert slopes == pytest.approx(differences[:, 0] / (2 * step), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(
    ("op", "arguments", "expected"),
    [
        ("exponential", (1e-15, 1), 1e-15),
        ("exponential", (1e-18, 1), 1e-18),
        ("GLM", (0.25, 0, 0, 10), 0.25),
        ("GLM", (0.25, 0, 0.1, 10), 0.25 / math.e),
        ("GLM", (0, 1e-20, 0, 10), 1e-19),
        ("Weibull", (1e10, 2, 0, 1), 1e-20),
        ("lognormal-deviate", (0.05, 1, 0.95), 0.05),
        ("periodic-test", (1e-20, 100, 50, 30), 3e-19),
        ("periodic-test", (1e-20, 100, 50, 50), 5e-19),
        ("periodic-test", (1e-20, 100, 50, 250), 1e-18),
        ("periodic-test", (1e-20, 0.1, 0, 0.1 + 0.2), 1e-21),
        ("periodic-test", (1e-20, 0, 100, 50, 1e9), 1e-11 - 5e-23),
        ("periodic-test", (0, 0, 100, 50, 1000), 0),
        ("periodic-test", (1e-20, 0, 1, 100, 50, 0, 0, 1, 0, 0, 1e9), 1e-11 - 5e-23),
        ("periodic-test", (1e-3, 2e-3, 0.05, 100, 100, 0.01, 5, 0, 0.9, 0.02, 103), 1),
    ],
)
def test_tiny_and_degenerate_arguments(op, arguments, expected):
    assert value(op, *arguments) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("rate", [1e-18, 1e-9, 4e-4, 1e-3, 0.2])
@pytest.mark.parametrize("repair", [1e-12, 3e-4, 1e-3, 1.0000001e-3, 0.1, 50])
def test_five_argument_test_against_long_arithmetic(rate, repair):
    with localcontext(prec=80):
        lam, mu = Decimal(rate), Decimal(repair)
        u = 1 - (-lam * 30).exp()
        for s in [100] * 11 + [70]:
            up, waiting = (-lam * s).exp(), (-mu * s).exp()
            u = (
                1
                - (1 - u) * up
                - u * (lam * s * up if lam == mu else mu * (up - waiting) / (mu - lam))
            )
    found = value("periodic-test", rate, repair, 100, 30, 1200)
    assert found == pytest.approx(float(u), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("usable", "t", "peak"), [(1, 200, 0.110777), (0, 400, 1), (0, 405, 0.999798)]
)
def test_the_instant_of_a_jump_has_the_peak_as_in_scram(usable, t, peak):
    node = call("periodic-test", *FULL_TEST[:7], usable, *FULL_TEST[8:], TIME)
    assert point_values([node], t)[0] == pytest.approx(peak, rel=1e-5)
    at, before = Program([node], just_before=True)([t, t - 1e-7])
    assert at == pytest.approx(before, rel=1e-7)


def test_full_test_against_a_markov_chain():
    rate, repair, bad = 1e-3, 0.05, 0.02
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [(1 - bad) * repair, bad * repair, -repair]])
    test = np.array([[0.99, 0.001, 0.009], [0, 0.1, 0.9], [0, 0, 1]])
    state = expm(generator * 40)[0] @ np.linalg.matrix_power(test @ expm(generator * 100), 13)
    state = state @ test @ expm(generator * 17)
    node = call("periodic-test", rate, 0, repair, 100, 40, 0.01, 0, 1, 0.9, bad, TIME)
    assert Program([node])(1357)[0] == pytest.approx(1 - state[0], rel=1e-11)
    assert Program([node]).intensities(1357)[0][0] == pytest.approx(rate * state[0], rel=1e-11)


@pytest.mark.parametrize(
    ("op", "arguments", "cause"),
    [
        ("log", (0,), "above 0"),
        ("sqrt", (-1,), "0 or more"),
        ("acos", (2,), "from -1 to 1"),
        ("div", (1, 2, 0), "divides by 0"),
        ("mod", (1, 0), "divides by 0"),
        ("pow", (-1, 0.5), "no finite real value"),
        ("exp", (1000,), "no finite real value"),
        ("neg", (math.nan,), "finite number"),
        ("exponential", (-1, 1), "failure rate"),
        ("GLM", (2, 1, 1, 1), "on demand"),
        ("Weibull", (0, 1, 0, 1), "scale"),
        ("periodic-test", (1, 1, 0, 0, 1), "time between tests"),
        ("periodic-test", (1, 1, 1, 10, 0, 0, 11, 1, 1, 0, 5), "lasts longer"),
        ("uniform-deviate", (2, 1), "lower bound"),
        ("lognormal-deviate", (0.1, 0.5, 0.95), "error factor"),
        ("lognormal-deviate", (0.1, 3, 95), "like 0.95"),
        ("histogram", (0, 1, 1, 1, 1), "must increase"),
        ("scram-histogram", (0, 1, 0), "not all 0"),
        ("exponential", (1,), "cannot take 1"),
    ],
)
def test_a_fault_names_its_place_and_cause(op, arguments, cause):
    hidden = call("lt", call(op, *arguments, place=Place("m.xml", 7)), TIME)
    with pytest.raises(InputError, match=f"m.xml:7: .*{cause}"):
        point_values([hidden], 1.0)


def test_a_fault_counts_only_in_the_branch_taken():
    guarded = call(
        "switch", call("lt", TIME, 1), 0.5, call("lt", TIME, 9), call("log", TIME), call("log", -1)
    )
    program = Program([guarded])
    assert program([0, 2])[:, 0] == pytest.approx([0.5, math.log(2)])
    assert program.gradient([0, 2], None, [1.0])[1] == pytest.approx([0, 0.5])
    values, faults = values_and_faults([constant(1), guarded, call("sqrt", 4)], 10)
    assert (values[0], values[2], list(faults)) == (1, 2, [1])
    assert "log(-1)" in faults[1].message


def test_deep_chains_and_shared_nodes():
    node = leaf = constant(1.0)
    for _ in range(5000):
        node = Expression(PARAMETER, (call("add", node, leaf),), name="p")
    program = pickle.loads(pickle.dumps(Program([node, node], [leaf])))
    assert program(0, [2.0]).tolist() == [10002, 10002]
    assert program.gradient(0, [2.0], [1.0, 2.0])[0].tolist() == [15003]


def test_constants_load_no_numpy_and_deviates_no_scipy():
    script = """
import sys
from psatail.expressions.expression import *
from psatail.expressions import evaluate
from psatail.expressions import signatures
assert evaluate.point_values([Expression(PARAMETER, (constant(2),))], 1) == [2]
assert "numpy" not in sys.modules
evaluate.point_values([Expression("lognormal-deviate", tuple(map(constant, (1, 3, 0.95))))], 1)
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_intensities():
    tested, repaired = call("periodic-test", 1e-6, 720, 720, TIME), call("GLM", 0, 0.01, 0.09, TIME)
    nodes = [tested, repaired, call("mul", 0.1, repaired), call("sub", 1, repaired)]
    nodes += [
        call("mul", 1e-5, TIME),
        call("exponential", 1e-3, call("mul", 0.5, TIME)),
        constant(1),
    ]
    failures, repairs = Program(nodes).intensities(1000.0)
    assert failures == pytest.approx(
        [1e-6 * math.exp(-280e-6), 0.009, 0.0009, 0.009, 1e-5, 5e-4 * math.exp(-0.5), 0]
    )
    assert repairs == pytest.approx([0, 0.009, 0.0009, 0.009, 0, 0, 0])


def test_instants():
    nodes = [
        call("periodic-test", *FULL_TEST, TIME),
        call("periodic-test", 1e-3, 60, 15, call("mul", 0.5, TIME)),
        call("periodic-test", 1e-3, 7, 0, 24),
        call("Weibull", 10, 2, 42, TIME),
    ]
    assert instants(nodes, 200).tolist() == [30, 42, 100, 105, 150, 200]
    assert instants([constant(1)], 200).size == 0
    with pytest.raises(InputError, match="grow evenly"):
        instants([call("periodic-test", 1e-3, 7, 0, call("sqrt", TIME))], 200)
    with pytest.raises(InputError, match="over 2,000,000 tests"):
        instants([call("periodic-test", 1e-3, 1e-9, 0, TIME)], 200)
