"""The public calls against enumeration, on random trees with and without negation."""

import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from built_models import top_of as built
from tiny_models import enumerated, holds, names_in, random_formula, top_of

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")

NAMES = "abcdefg"
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
formulas = st.builds(random_formula, st.integers(0, 10**6), st.just(NAMES), st.booleans())
chances = st.sampled_from([0.0, 1.0, 0.5, 0.1, 0.1, 0.1, 0.01, 0.01, 0.003])
values = st.fixed_dictionaries(dict.fromkeys(NAMES, chances))
cutoffs = st.sampled_from([0.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 3e-5])


def weight(events, given):
    return math.prod(given[name] for name in events)


def states(formula):
    names = names_in(formula)
    return [own for size in range(len(names) + 1) for own in itertools.combinations(names, size)]


def kept_sets(formula, given, cutoff, max_order=None):
    minimal = []
    for state in states(formula):
        if holds(formula, state) and not any(set(one) <= set(state) for one in minimal):
            minimal.append(state)
    most = math.inf if max_order is None else max_order
    return [s for s in minimal if weight(s, given) >= cutoff * (1 - 1e-9) and len(s) <= most]


def unexplained(formula, given, kept):
    return sum(
        weight(state, given) * math.prod(1 - given[n] for n in names_in(formula) if n not in state)
        for state in states(formula)
        if holds(formula, state) and not any(set(one) <= set(state) for one in kept)
    )


def close(value):
    return pytest.approx(float(value), rel=1e-11, abs=0)


@seeded
@given(formulas, values, cutoffs, st.none() | st.integers(0, 4))
def test_cut_sets_by_every_route(formula, given, cutoff, max_order):
    top, expected = top_of(formula, given), kept_sets(formula, given, cutoff, max_order)
    weights = sorted((weight(one, given) for one in expected), reverse=True)
    for method in ("auto", "direct", "bdd"):
        sets = top.cut_sets(cutoff=cutoff, max_order=max_order, method=method)
        assert {one.events: one.probability for one in sets} == {
            one: close(weight(one, given)) for one in expected
        }
        assert sets.count == len(expected)
        assert sets.rea == close(sum(weights))
        assert sets.mcub == pytest.approx(1 - math.prod(1 - w for w in weights), abs=1e-14)
        assert sets.events == tuple(sorted({name for one in expected for name in one}))
        assert [one.probability for one in sets.most_probable(3)] == [*map(close, weights[:3])]
    assert sets.exact_probability == close(enumerated(formula, given))
    assert sets.truncation().dropped == close(unexplained(formula, given, expected))


@seeded
@given(formulas, values, st.sampled_from([1, 0.3, 0.01]))
def test_the_probability_and_its_bounds(formula, given, tolerance):
    top, truth = top_of(formula, given), float(enumerated(formula, given))
    exact = top.probability()
    assert (exact.method, exact, exact.lower, exact.upper) == ("exact", *[close(truth)] * 3)
    assert (~top).probability() == close(1 - enumerated(formula, given))
    bounds = top.probability(method="bounds", tolerance=tolerance)
    assert bounds.lower * (1 - 1e-13) <= truth <= bounds.upper * (1 + 1e-13)
    assert bounds.upper <= (1 + tolerance) * bounds.lower * (1 + 1e-13)


@settings(seeded, max_examples=40)
@given(formulas, values, st.sampled_from([0.3, 0.01, 1e-4]))
def test_a_tolerance_picks_the_highest_decade_that_drops_no_more(formula, given, tolerance):
    sets = top_of(formula, given).cut_sets(tolerance=tolerance)
    allowed = tolerance * float(enumerated(formula, given))
    assert unexplained(formula, given, kept_sets(formula, given, sets.cutoff)) <= allowed
    if sets.cutoff < 1:
        assert unexplained(formula, given, kept_sets(formula, given, 10 * sets.cutoff)) > allowed


def test_the_states_below_a_cutoff_are_not_those_that_it_drops():
    found = built(("or", "a", ("and", "b", "c")), a=0.1, b=0.2, c=0.3).cut_sets(cutoff=0.08)
    hidden = found.truncation()
    assert hidden.dropped == close(0.9 * 0.2 * 0.3)
    assert hidden.below_cutoff == close(0.154 - 0.1 * 0.8 * 0.7)
    assert hidden.dropped_share == close(0.054 / 0.154)
    assert hidden.below_cutoff_share == close(0.098 / 0.154)


@pytest.mark.parametrize(
    ("formula", "sets", "probability"),
    [
        (True, [()], 1),
        (False, [], 0),
        (("and", "a", ("not", "a")), [], 0),
        (("or", "a", ("not", "a")), [()], 1),
        ("a", [("a",)], 0.25),
        (("not", "a"), [()], 0.75),
    ],
)
def test_constant_and_one_event_tops(formula, sets, probability):
    top = built(formula, a=0.25)
    for method in ("auto", "direct", "bdd"):
        assert [one.events for one in top.cut_sets(cutoff=0.1, method=method)] == sets
    for method in ("auto", "exact", "bounds"):
        assert top.probability(method=method) == probability
    assert top.probability(method="simulation", rng=1) == pytest.approx(probability, rel=0.02)
