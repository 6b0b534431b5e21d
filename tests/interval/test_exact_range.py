import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest

import psatail
from psatail import InputError, interval
from psatail.analysis.interval import search, targets
from psatail.analysis.interval.box import Spread
from psatail.api.face import inner
from psatail.network import NetworkBuilder
from psatail.solve.enclosure import Enclosure
from random_networks import RandomTree


def random_case(seed, events=7):
    """A tree, ranges for its events, and its true range from every corner."""
    rng = np.random.default_rng(seed)
    case = RandomTree(rng, events=events, gates=3 + seed % 10)
    ends = np.sort(rng.choice([0, 1, *rng.random(12)], (events, 2)))
    values = case.probability(list(itertools.product(*ends)))
    return case, dict(zip(case.events, ends, strict=True)), values.min(), values.max()


@pytest.mark.parametrize("enumerated", [0, 2**19])
def test_exact_ranges_equal_corner_enumeration(monkeypatch, enumerated):
    monkeypatch.setattr(search, "_ENUMERATED_STEPS", enumerated)
    for seed in range(60):
        case, ranges, least, greatest = random_case(seed)
        polynomial = case.top.polynomial()
        own = {name: ranges[name] for name in polynomial.variables}
        for found in (interval(case.top, ranges=ranges), interval(polynomial, ranges=own)):
            assert found.method == "exact"
            assert (found.lower, found.upper) == pytest.approx((least, greatest), rel=1e-11, abs=0)
        at = {name: ends[0] for name, ends in own.items()} | found.upper_at
        assert polynomial(at) == pytest.approx(greatest)


def test_the_events_of_a_module_move_together(monkeypatch):
    monkeypatch.setattr(search, "_ENUMERATED_STEPS", 0)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        outer = RandomTree(rng, events=4, gates=5)
        builder = psatail.ModelBuilder().house_event("on", True).house_event("off")
        for name, formula in outer.gates.items():
            builder.gate(name, formula)
        for name in outer.events:
            a, b, c = (f"{name}{letter}" for letter in "abc")
            first, second = rng.choice(["and", "or", "xor"], 2).tolist()
            builder.gate(name, (first, a, ("not", (second, b, ("not", c)))))
            for event in (a, b, c):
                builder.basic_event(event, rng.uniform(0.1, 0.5))
        polynomial = builder.build().top(outer.name).polynomial()
        values = polynomial(list(itertools.product(*np.outer(polynomial.point, [0.5, 2]))))
        found = interval(polynomial, factor=2)
        assert found.method == "exact"
        assert (found.lower, found.upper) == pytest.approx((values.min(), values.max()), rel=1e-11)


def test_a_search_that_stops_early_still_encloses(monkeypatch):
    monkeypatch.setattr(search, "_ENUMERATED_STEPS", 0)
    methods = set()
    for seed in range(60):
        monkeypatch.setattr(search, "_DEFAULT_EFFORT", seed % 5 * 20_000)
        case, ranges, least, greatest = random_case(seed)
        found = interval(case.top, ranges=ranges)
        methods.add(found.method)
        slack = 1 + 1e-12
        assert found.lower / slack <= least <= found.reached[0] * slack
        assert found.reached[1] / slack <= greatest <= found.upper * slack
    assert methods == {"exact", "enclosure"}


def test_the_coupled_trees_enclose():
    for seed in range(60):
        case, ranges, least, greatest = random_case(seed)
        spread = Spread(ranges, None, False)
        problem = targets.of_quantity(inner(case.top.model), inner(case.top), spread, None, "rea")
        found = problem.enclose()
        assert found.lower <= least
        assert greatest <= found.upper
        if problem.box.directions.all():
            assert (found.lower, found.upper) == pytest.approx((least, greatest), rel=0.02)


def test_only_auto_encloses_a_top_that_is_out_of_reach(monkeypatch):
    def out_of_reach(*_, **__):
        raise psatail.LimitError("out of reach", "effort")

    case, ranges, least, greatest = random_case(3)
    monkeypatch.setattr(targets, "compile_exact", out_of_reach)
    found = interval(case.top, ranges=ranges)
    assert found.method == "enclosure"
    assert found.lower <= least <= greatest <= found.upper
    with pytest.raises(psatail.LimitError):
        interval(case.top, ranges=ranges, method="exact")


def test_bounds_hold_against_exact_arithmetic():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        case = RandomTree(rng, events=5)
        polynomial = case.top.polynomial()
        columns = [case.events.index(name) for name in polynomial.variables]
        ends = np.sort(rng.random((5, 2)) ** 8)
        ends[:, 1] = np.where(rng.random(5) < 0.7, ends[:, 0], ends[:, 1])
        bounds = Enclosure(inner(polynomial).circuit).over(*ends[columns].T.copy())
        point = np.array([Fraction(rng.choice(pair)) for pair in ends])
        assert bounds.low <= case.probability(point) <= bounds.high
        for column, least, most in zip(columns, *bounds[2:], strict=True):
            failed, working = point.copy(), point.copy()
            failed[column], working[column] = 1, 0
            assert (
                float(least) <= case.probability(failed) - case.probability(working) <= float(most)
            )


def test_a_time_limit_gives_an_enclosure():
    polynomial = psatail.ModelBuilder()
    events = [f"e{index}" for index in range(60)]
    for name in events:
        polynomial.basic_event(name, 0.5)
    pairs = [("xor", a, b) for a, b in itertools.pairwise(events)]
    polynomial = polynomial.gate("top", ("atleast", 30, *pairs)).build().top().polynomial()
    with psatail.limits(time_limit=1e-6):
        found = interval(polynomial, factor=1.2)
    assert found.method == "enclosure"
    assert found.guaranteed
    draws = polynomial(np.random.default_rng(0).choice([0.5 / 1.2, 0.6], (500, 60)))
    assert found.lower < draws.min() < draws.max() < found.upper


def test_a_coherent_tree_takes_its_corners(public_models):
    model = psatail.load(public_models / "aralia" / "baobab1.xml")
    low, high = (model.scaled(scale).top() for scale in (1 / 3, 3))
    found = interval(model.top(), factor=3)
    assert (found.lower, found.upper) == pytest.approx(
        (low.probability(), high.probability()), rel=1e-12
    )
    for kind in ("rea", "mcub"):
        found = interval(model.top(), factor=3, cutoff=0, approximation=kind)
        assert found.method == "exact"
        assert found.upper == pytest.approx(getattr(high.cut_sets(), kind), rel=1e-9)
        assert interval(model.top().cut_sets().polynomial(kind), factor=3).lower == pytest.approx(
            getattr(low.cut_sets(), kind), rel=1e-9
        )


def test_a_real_tree_with_negation_is_solved_exactly(public_models):
    top = psatail.load(public_models / "aralia" / "das9601.xml").top()
    found = interval(top, factor=3)
    assert found.method == "exact"
    polynomial = top.polynomial()
    for bound, corner, sign in (
        (found.lower, found.lower_at, -1),
        (found.upper, found.upper_at, 1),
    ):
        point = np.array([corner[name] for name in polynomial.variables])
        flips = np.where(np.eye(len(point), dtype=bool), 0.03 + 0.01 / 3 - point, point)
        assert polynomial(point) == pytest.approx(bound, rel=1e-12)
        assert (sign * (polynomial(flips) - bound) <= 1e-12 * bound).all()


def test_sequences_equal_corner_enumeration(own_models):
    for top in psatail.load(own_models / "event-tree.xml").tops():
        polynomial = top.polynomial()
        ends = np.minimum(np.outer(polynomial.point, [1 / 5, 5]), 1)
        values = polynomial(list(itertools.product(*ends)))
        found = interval(top, factor=5)
        assert (found.lower, found.upper) == pytest.approx((values.min(), values.max()), rel=1e-11)


def test_an_extreme_inside_a_range():
    builder = NetworkBuilder().parameter("p", 0.2)
    network = builder.node("a", ["p", "rest"]).node("b", ["p", "rest"]).build()
    found = interval(network.polynomial({"a": True, "b": False}), ranges={"p": (0.1, 0.83)})
    assert found.method == "exact"
    assert 0.25 <= found.upper < 0.25 + 1e-9
    assert 0.09 - 1e-9 < found.lower <= 0.1 * 0.9
    assert found.upper_at["p"] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("enumerated", [0, 2**19])
def test_a_ratio_equals_corner_enumeration(own_models, monkeypatch, enumerated):
    monkeypatch.setattr(search, "_ENUMERATED_STEPS", enumerated)
    network = psatail.network.load(own_models / "pressure-tank.bif")
    query, evidence = {"D": True}, {"K": True, "F": False}
    values = [
        network.with_values(dict(zip(network.parameters, corner, strict=True))).probability(
            query, evidence=evidence
        )
        for corner in itertools.product(*((p / 3, p * 3) for p in network.parameters.values()))
    ]
    found = interval(network.ratio(query, evidence=evidence), factor=3)
    assert found.method == "exact"
    assert (found.lower, found.upper) == pytest.approx((min(values), max(values)), rel=1e-11)
    with pytest.raises(InputError, match="denominator"):
        interval(network.ratio(query, evidence={"C": True}), ranges={"x2": (0, 0.1)})


def small_top():
    builder = psatail.ModelBuilder().gate("top", ("and", "a", "flag"))
    return builder.basic_event("a", 0.4).basic_event("flag", 1).build().top()


def test_factors_are_capped_and_named_ranges_override_them():
    def ends(**options):
        found = pickle.loads(pickle.dumps(interval(small_top(), **options)))
        return found.lower, found.upper

    assert ends(factor=4) == pytest.approx((0.025, 1))
    assert ends(factor=4, keep_flags=True) == pytest.approx((0.1, 1))
    assert ends(factor=4, ranges={"a": (0.2, 0.3)}) == pytest.approx((0.05, 0.3))
    assert ends(ranges={"flag": (0, 0)}) == (0, 0)


def test_a_range_serves_an_event_that_has_no_value():
    top = (
        psatail.ModelBuilder().gate("top", ("or", "a", "b")).basic_event("a").basic_event("b", 0.5)
    )
    assert interval(top.build().top(), ranges={"a": (0, 0.5)}).upper == 0.75
    with pytest.raises(InputError, match="neither a value nor a range for 'a'"):
        interval(top.build().top(), factor=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give the inputs ranges"),
        ({"factor": 0.5}, "at least 1"),
        ({"factor": float("nan")}, "finite"),
        ({"ranges": {"flags": (0, 1)}}, "did you mean 'flag'"),
        ({"ranges": {"a": (0.3, 0.2)}}, "swap"),
        ({"ranges": {"a": (0.3, 2)}}, "not within 0 to 1"),
        ({"ranges": {"a": 0.3}}, "two finite numbers"),
        ({"ranges": [(0, 1), (0, 1)]}, "must map names"),
        ({"factor": 2, "method": "corners"}, "must be one of"),
        ({"factor": 2, "samples": 100}, "only with method cauchy"),
        ({"factor": 2, "approximation": "rea"}, "only with a cutoff"),
        ({"factor": 2, "method": "rescaling", "rescale": (3, 3)}, "two different"),
        ({"factor": 2, "method": "noisy"}, "standard deviation"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        interval(small_top(), **options)
