"""The shortcuts that a plant's exact total takes must change no figure."""

import itertools

import numpy as np
import pytest

import psatail
from psatail.api.face import inner
from psatail.lowering.disjoint import joined
from psatail.solve.circuit_sum import CircuitSum
from random_plants import RandomPlant
from tiny_models import enumerated, event_tree_xml, load


def test_twin_initiators_keep_their_own_events():
    def tree(hazard):
        paths = [
            (f"{hazard}-1", ("and", f"{hazard}-x", ("or", "a", f"{hazard}-y")), None),
            (f"{hazard}-2", ("and", ("not", f"{hazard}-x"), ("or", "b", f"{hazard}-y"), "a"), None),
        ]
        xml = event_tree_xml("f", paths)
        return paths, xml.replace('"start"', f'"{hazard}"').replace('"paths"', f'"{hazard}-tree"')

    values = {"a": 0.1, "b": 0.2, "low-x": 0.01, "low-y": 0.02, "high-x": 0.5, "high-y": 0.7}
    (low, low_xml), (high, high_xml) = tree("low"), tree("high")
    total = load(None, values, {"f": 2.0}, low_xml + high_xml).total()
    expected = {name: 2 * float(enumerated(formula, values)) for name, formula, _ in low + high}
    found = {row["name"]: row["frequency"] for row in total.probability().by_sequence}
    assert found == pytest.approx(expected, rel=1e-12)
    polynomial = total.polynomial()
    assert polynomial(polynomial.point) == pytest.approx(sum(expected.values()), rel=1e-12)


def test_the_sequences_of_a_binary_tree_become_one_term():
    plant = RandomPlant(0)
    total = inner(plant.load().total())
    plain = {one.initiator for one in plant.sequences if one.factor == 1}
    weighted = [one for one in plant.sequences if one.factor != 1]
    assert len(joined(total).terms) == len(plain) + len(weighted) < len(total.terms)


@pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
def test_sequences_that_overlap_are_never_joined():
    values = {"a": 0.3, "b": 0.4, "c": 0.5}
    formulas = [
        "a",
        ("not", "a"),
        ("and", "a", "b"),
        ("and", "a", ("not", "b")),
        ("and", ("and", "a", "b"), "c"),
        ("and", ("not", "c"), "b"),
        ("not", ("and", "a", "b")),
    ]
    for chosen in itertools.permutations(formulas, 3):
        paths = [(f"s{i}", formula, None) for i, formula in enumerate(chosen)]
        polynomial = load(None, values, {"f": 1.0}, event_tree_xml("f", paths)).total().polynomial()
        expected = sum(float(enumerated(formula, values)) for formula in chosen)
        assert polynomial(polynomial.point) == pytest.approx(expected, rel=1e-12), chosen


def test_threads_change_no_bit():
    total, found = RandomPlant(3).load().total("CD*"), []
    for threads in (1, 3):
        with psatail.limits(threads=threads):
            found.append(total.probability().to_dict())
    assert found[0] == found[1]


def test_a_circuit_for_each_initiator_gives_the_same_function(monkeypatch):
    plant = RandomPlant(6)
    total = plant.load().total("CD*")
    whole = total.polynomial()
    monkeypatch.setattr("psatail.solve.compile.SPLIT_STEPS", 0)
    split = total.polynomial()
    assert isinstance(inner(split).evaluator, CircuitSum)
    points = np.random.default_rng(1).random((9, len(split.variables)))
    expected = [
        plant.frequency(plant.chosen(), dict(zip(split.variables, x, strict=True))) for x in points
    ]
    assert split(points) == pytest.approx(expected, rel=1e-12)
    assert split.gradient(points) == pytest.approx(whole.gradient(points), rel=1e-10, abs=1e-15)
    ends = psatail.interval(split, factor=2), psatail.interval(whole, factor=2)
    assert (ends[0].lower, ends[0].upper) == pytest.approx((ends[1].lower, ends[1].upper))

    points[:, split.variables.index("IE-A")] = 1e-9  # so that its slopes are left out
    function = inner(split).of_events()
    values, slopes = function.rough_gradients(points)
    assert np.array_equal(values, split(points))
    assert not slopes[:, split.variables.index("IE-A")].any()
    assert split.gradient(points)[:, split.variables.index("IE-A")].all()
