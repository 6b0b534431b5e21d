import csv
import math
import pickle

import numpy as np
import pytest

import psatail
from psatail.api.face import inner
from tiny_models import TIME, enumerated, event_tree_xml, load, names_in, random_formula, top_of


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_truth_table_and_gradient(seed):
    formula = random_formula(seed)
    poly = top_of(formula, dict.fromkeys(names_in(formula), 0.1)).polynomial()
    assert sorted(poly.variables) == names_in(formula)
    x = np.random.default_rng(seed).random(len(poly.variables))
    values = dict(zip(poly.variables, x, strict=True))
    assert poly(x) == close(float(enumerated(formula, values)))
    gaps = [
        float(enumerated(formula, values | {name: 1}) - enumerated(formula, values | {name: 0}))
        for name in poly.variables
    ]
    assert poly.gradient(x) == pytest.approx(gaps, abs=1e-14)


@pytest.mark.parametrize("name", ["das9209", "das9204", "baobab1", "das9601", "edf9205"])
def test_aralia_probabilities(public_models, name):
    with open(public_models / "expected" / "probabilities.csv") as file:
        (row,) = (row for row in csv.DictReader(file) if row["model"] == f"aralia/{name}.xml")
    poly = psatail.load(public_models / row["model"]).top().polynomial()
    assert poly(poly.point) == close(float(row["probability"]), 1e-9)


def test_tiny_values_survive_negation():
    formula = ("not", ("and", ("not", "a"), ("not", ("and", "b", "c"))))
    poly = top_of(formula, {"a": 1e-30, "b": 1e-15, "c": 2e-15}).polynomial()
    assert poly(poly.point) == close(3e-30)


def test_events_fixed_before_and_after_compiling():
    top = top_of(("or", "a", ("and", "b", "c")), {"a": 0.1, "b": 0.2, "c": None})
    assert str(top.polynomial()) == "a + b*c - a*b*c"
    assert (
        str(top.polynomial(fixed={"c": True}))
        == str(top.polynomial().fix({"c": 1}))
        == "a + b - a*b"
    )
    assert top.polynomial(fixed={"a": True, "b": False, "c": False})([]) == 1
    assert math.isnan(top.polynomial().point[2])
    with pytest.raises(psatail.InputError, match="no basic event named 'cc'; did you mean 'c'"):
        top.polynomial(fixed={"cc": True})
    with pytest.raises(psatail.InputError, match="True or False"):
        top.polynomial(fixed={"c": 0.5})


def listed_weights(sets, variables, x):
    columns = [[variables.index(name) for name in cut.events] for cut in sets]
    return np.array([x[..., own].prod(axis=-1) for own in columns])


# 3 of 6 has 20 sets, which are written out; 4 of 18 has 3,060 on few nodes, which are not.
@pytest.mark.parametrize(("least", "count"), [(3, 6), (4, 18)])
def test_rea_and_mcub_at_any_point(least, count):
    names = [f"e{i}" for i in range(count)]
    sets = top_of(("atleast", least, *names), dict.fromkeys(names, 1e-3)).cut_sets()
    rea, mcub = sets.polynomial("rea"), pickle.loads(pickle.dumps(sets.polynomial("mcub")))
    assert (rea(rea.point), mcub(mcub.point)) == close((sets.rea, sets.mcub))
    assert ("Union" in {step[0] for step in inner(mcub).circuit.steps()}) == (count == 18)

    rng = np.random.default_rng(0)
    x = rng.random((12, count)) * np.array([1e-9, 1e-3, 0.1, 0.3, 0.5, 1] * 2)[:, None]
    x[6:, :3] = 1  # heavy sets among light ones
    x[7, 3], x[8, 3:5], x[9, 3], x[10, 5:] = 1, 1, 0.999, 0
    weights = listed_weights(sets, rea.variables, x)
    assert rea(x) == close(weights.sum(axis=0))
    with np.errstate(divide="ignore"):
        assert mcub(x) == close(-np.expm1(np.log1p(-weights).sum(axis=0)))
    shifted = listed_weights(sets, rea.variables, x[:, None] + 1e-40j * np.eye(count))
    slopes = -(1 - shifted).prod(axis=0).imag / 1e-40
    assert np.allclose(mcub.gradient(x)[2:], slopes[2:], rtol=1e-9, atol=1e-14)
    assert mcub.gradient(x)[:2] == close(slopes[:2], 1e-10)
    assert mcub.fix({"e0": x[2, 0]})(x[2, 1:]) == close(mcub(x[2]))


def test_mcub_of_a_family_too_large_to_list():
    trains = [[f"e{train}x{i}" for i in range(10)] for train in range(12)]
    events = {name: 0.01 for train in trains for name in train}
    poly = (
        top_of(("and", *(("or", *train) for train in trains)), events).cut_sets().polynomial("mcub")
    )
    for p in (1e-3, 0.09, 0.11, 0.5, 1.0):
        expected = 1.0 if p == 1 else -math.expm1(1e12 * math.log1p(-(p**12)))
        assert poly(np.full(120, p)) == close(expected)


def test_unknown_approximation():
    with pytest.raises(psatail.InputError, match="'rea' or 'mcub'"):
        top_of(("or", "a", "b"), {"a": 0.1, "b": 0.1}).cut_sets().polynomial("exact")


def test_paths_with_factors():
    tree = event_tree_xml("f", [("S", ("or", "a", "b"), "k"), ("S", "b", 0.25)])
    top = load(None, {"a": 0.1, "b": 0.2}, {"k": 3.0, "f": 0.01}, tree).top("S")
    assert top.polynomial()([0.1, 0.2]) == close(3 * 0.28 + 0.05)
    assert top.cut_sets().polynomial("rea")([0.1, 0.2]) == close(3 * 0.3 + 0.05)
    of_factor = top.polynomial().fix({"a": 0}).of_parameters()
    assert of_factor.variables == ("k", "system-mission-time")
    assert of_factor({"k": 2}) == close(0.45)
    assert of_factor.gradient({}) == close([0.2, 0])


@pytest.fixture
def timed():
    events = {"a": ("exponential", "rate", TIME), "b": ("exponential", "twice", TIME), "c": "q"}
    parameters = {"rate": 1e-4, "twice": ("mul", 2, "rate"), "q": ("uniform-deviate", 0.1, 0.3)}
    return top_of(("and", ("or", "a", "b"), "c"), events, parameters, mission_time=100).polynomial()


def test_function_of_parameters_and_time(timed):
    function = pickle.loads(pickle.dumps(timed)).of_parameters()
    assert function.variables == ("q", "rate", "system-mission-time")
    assert function.point == close([0.2, 1e-4, 100])
    x = np.random.default_rng(0).random((4, 5, 3)) * [1, 1e-3, 1000]
    q, rate, time = np.moveaxis(x, -1, 0)
    survival = np.exp(-3 * rate * time)
    assert pickle.loads(pickle.dumps(function))(x) == close(q * (1 - survival), 1e-10)
    slopes = np.stack([1 - survival, 3 * q * time * survival, 3 * q * rate * survival], axis=-1)
    assert function.gradient(x) == close(slopes, 1e-10)
    assert timed.of_parameters(["twice"])([0, 100]) == close(-0.2 * math.expm1(-0.01))


def test_parameters_out_of_range(timed):
    with pytest.raises(psatail.InputError, match=r"probability of c is 1\.5 at q=1\.5"):
        timed.of_parameters()({"q": [0.5, 1.5]})
    with pytest.raises(psatail.InputError, match="failure rate"):
        timed.of_parameters()({"rate": -1})
    with pytest.raises(psatail.InputError, match="did you mean 'rate'"):
        timed.of_parameters(["rte"])


def test_long_chains_of_parameters_pickle():
    parameters = {"p0": 0.25} | {f"p{i + 1}": f"p{i}" for i in range(3000)}
    poly = top_of(("or", "a", "b"), {"a": "p3000", "b": 0}, parameters).polynomial()
    assert pickle.loads(pickle.dumps(poly)).of_parameters()({"p0": 0.5}) == 0.5


def test_long_evaluations_obey_the_time_limit(public_models):
    poly = psatail.load(public_models / "aralia" / "edfpa15b.xml").top().polynomial()
    x = np.full((50_000, len(poly.variables)), 0.01)
    with psatail.limits(time_limit=0.01), pytest.raises(psatail.LimitError, match="time limit"):
        poly.gradient(x)
