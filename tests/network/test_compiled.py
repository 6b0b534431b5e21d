import pickle

import numpy as np
import pytest
from scipy import stats

import psatail
from psatail import InputError
from psatail.api.face import inner
from psatail.network import NetworkBuilder, from_top, load
from random_networks import RandomTree

RARE = stats.uniform(0, 0.001)


@pytest.fixture(scope="module")
def tank(own_models):
    return load(own_models / "pressure-tank.bif")


def rupture(x):
    x1, x2, x3, x4, x5, x6 = x.T
    with_d = x5 * (1 - 3 * x2) * (1 - x3)
    without = (1 - x5) * (1 - x2 / 2) * (1 - x3 + x3 * (1 - x4) * (1 - x6 / 4))
    return 1 - (1 - x1) * (with_d + without)


def c_given_rupture(x):
    return x[..., 1] * (3 * x[..., 4] + (1 - x[..., 4]) / 2) / rupture(x)


def test_the_tank_compiles_to_its_closed_form(tank):
    polynomial = pickle.loads(pickle.dumps(tank.polynomial({"K": True})))
    assert isinstance(polynomial, psatail.Polynomial)
    assert polynomial.variables == ("x1", "x2", "x3", "x4", "x5", "x6")
    assert polynomial(polynomial.point) == pytest.approx(0.02529044704, rel=1e-12)
    x = np.random.default_rng(0).uniform(0, 0.25, (50, 6))
    np.testing.assert_allclose(polynomial(x), rupture(x), rtol=1e-12)
    ratio = tank.ratio({"C": True}, evidence={"K": True})
    np.testing.assert_allclose(ratio(x), c_given_rupture(x), rtol=1e-12)
    assert tank.ratio({"K": False}, evidence={"K": True})(x[0]) == 0
    assert tank.polynomial({"C": True}).variables == ("x2", "x5")


def test_the_tanks_tail(tank):
    found = psatail.tail.probability(
        tank.polynomial({"K": True}), above=0.0014, distributions=RARE, samples=50_000, rng=1
    )
    assert found.standard_error < 0.01 * found.probability
    assert found.probability == pytest.approx(0.010253762, abs=4 * found.standard_error)


def test_a_conditional_probability_through_three_point_inversion(tank):
    law, threshold = stats.uniform(0.0005, 0.001), 0.55
    found = psatail.tail.probability(
        tank.ratio({"C": True}, evidence={"K": True}),
        above=threshold,
        distributions=law,
        method="sequential",
        samples=20_000,
        rng=1,
    )
    assert found.inversion == "three-point"
    hits = c_given_rupture(law.rvs((1_000_000, 6), random_state=2)) > threshold
    error = np.hypot(found.standard_error, hits.std() / 1000)
    assert error < 0.02 * hits.mean()
    assert found.probability == pytest.approx(hits.mean(), abs=4 * error)


def test_uncertainty_takes_both_forms(tank):
    laws = dict.fromkeys(tank.parameters, RARE)
    x = RARE.rvs((200_000, 6), random_state=0)
    for target, closed_form in (
        (tank.polynomial({"K": True}), rupture),
        (tank.ratio({"C": True}, evidence={"K": True}), c_given_rupture),
    ):
        found = psatail.uncertainty(target, distributions=laws, samples=20_000, rng=1)
        assert found.mean == pytest.approx(closed_form(x).mean(), rel=0.02)


def test_a_fault_trees_marginal_is_its_polynomial():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        case = RandomTree(rng)
        polynomial = from_top(case.top).polynomial({case.name: True})
        x = rng.random((5, len(case.events)))
        columns = [case.events.index(name) for name in polynomial.variables]
        np.testing.assert_allclose(polynomial(x[:, columns]), case.probability(x), atol=1e-14)


@pytest.mark.parametrize(
    ("entry", "linear"),
    [
        ("q / 2 + exp(-3)", True),
        ("p", False),
        ("q * q", False),
        ("-q ^ 3 + 1", False),
        ("1 / (2 + q)", False),
        ("(q + 1) ^ -2", False),
    ],
)
def test_entries_of_any_degree(entry, linear):
    builder = NetworkBuilder().parameter("p", 0.3).parameter("q", 0.6).node("a", ["p", "rest"])
    network = builder.node("b", [[entry, "rest"], [0.5, 0.5]], parents=["a"]).build()
    polynomial = network.polynomial({"b": True})
    values = {name: {"p": 0.45, "q": 0.2}[name] for name in polynomial.variables}
    assert polynomial(values) == pytest.approx(network.with_values(values).probability({"b": True}))
    assert inner(polynomial).multilinear == linear


def test_an_entry_that_is_no_polynomial_is_refused():
    network = NetworkBuilder().parameter("r", 0.1).node("a", ["rest", "exp(-r)"]).build()
    with pytest.raises(InputError, match="not a polynomial"):
        network.polynomial({"a": True})
