import itertools
import math
import pickle

import pytest

import psatail
from mef_text import ABC, TIME, close, define, event, gate, group, ref, sets_of, tag

P = (0.1, 0.2, 0.3)


def enumerated(holds):
    return sum(
        math.prod(p if failed else 1 - p for p, failed in zip(P, state, strict=True))
        for state in itertools.product((0, 1), repeat=3)
        if holds(*state)
    )


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (tag("and", *"abc"), lambda a, b, c: a and b and c),
        (tag("or", *"abca"), lambda a, b, c: a or b or c),
        (tag("nand", *"abc"), lambda a, b, c: not (a and b and c)),
        (tag("nor", *"abc"), lambda a, b, c: not (a or b or c)),
        (tag("xor", *"abc"), lambda a, b, c: a ^ b ^ c),
        (tag("iff", *"ab"), lambda a, b, c: a == b),
        (tag("iff", *"abc"), lambda a, b, c: (a == b) == c),
        (tag("iff", "a"), lambda a, b, c: a),
        (tag("and", "a"), lambda a, b, c: a),
        (tag("imply", *"ab"), lambda a, b, c: not a or b),
        (
            tag("not", tag("or", "a", tag("and", "b", tag("not", "c")))),
            lambda a, b, c: not (a or b > c),
        ),
        ("b", lambda a, b, c: b),
        (True, lambda a, b, c: True),
        (tag("or", False, "a"), lambda a, b, c: a),
        *[(tag("atleast", *"abc", min=k), lambda *s, k=k: sum(s) >= k) for k in (0, 1, 2, 3)],
        *[
            (
                tag("cardinality", *"abc", min=low, max=high),
                lambda *s, r=(low, high): r[0] <= sum(s) <= r[1],
            )
            for low, high in [(0, 0), (0, 1), (1, 1), (1, 2), (2, 9), (3, 3)]
        ],
    ],
)
def test_connectives(read, formula, holds):
    assert read(gate("top", formula), ABC).top().probability() == close(enumerated(holds))


@pytest.mark.parametrize("least", [4, 10**30])
def test_a_vote_that_cannot_pass_is_false_with_a_warning(warned, least):
    model, warning = warned(gate("top", tag("atleast", *"abc", min=least)), ABC)
    assert model.top().probability() == 0
    assert "never true" in warning


@pytest.mark.parametrize(("body", "expected"), [("", 0.1), (False, 0.1), (True, 0.28)])
def test_house_events_default_to_false(read, body, expected):
    top = gate("top", tag("or", "a", tag("and", "b", ref("house-event", "h"))))
    assert read(top, define("house-event", "h", body), ABC).top().probability() == close(expected)


def test_tops_are_the_gates_that_nothing_uses(read):
    model = read(
        define("fault-tree", "one", gate("x", "shared"), gate("y", "b")),
        define("fault-tree", "two", gate("shared", "a")),
        ABC,
    )
    assert [top.name for top in model.tops()] == ["x", "y"]
    assert model.top("two.shared").probability() == close(0.1)
    assert model.top("c").probability() == close(0.3)
    with pytest.raises(psatail.InputError, match="2 tops; name one of 'x', 'y'"):
        model.top()
    with pytest.raises(psatail.InputError, match="did you mean 'shared'"):
        model.top("Sharde")


def test_private_names_shadow_and_paths_reach_them(read):
    inner = define("component", "A", event("a", 0.5), gate("local", "a"), role="private")
    sibling = define("component", "C", gate("across", "A.a"))
    model = read(
        define("fault-tree", "FT", inner, sibling, gate("down", "A.local"), gate("outer", "a")),
        gate("far", "FT.A.a"),
        ABC,
    )
    found = {top.name: list(sets_of(top)) for top in model.tops()}
    private = [{"FT.A.a"}]
    assert found == {"across": private, "down": private, "outer": [{"a"}], "far": private}
    assert model.top("local").name == "FT.A.local"


def test_lookup_climbs_and_warns_where_scram_would_not(warned):
    inner = define("component", "B", gate("top", "a"))
    outer = define("component", "A", event("a", 0.5, role="private"), inner)
    model, warning = warned(define("fault-tree", "FT", outer), ABC)
    assert model.top().probability() == 0.5
    assert "SCRAM would take basic event 'a'" in warning


def test_parameters_have_their_own_names_and_scopes(read):
    own = define("parameter", "a", 0.5, role="private")
    model = read(
        define("fault-tree", "FT", own, event("x", ref("parameter", "a"))),
        define("parameter", "a", 0.25),
        event("y", ref("parameter", "a")),
        gate("top", tag("and", "x", "y", "a")),
        ABC,
    )
    assert model.top().probability() == close(0.5 * 0.25 * 0.1)


def test_second_definitions(read, warned):
    same = gate("top", tag("or", "a", "b"))
    assert read(same, same, ABC, ABC).top().probability() == close(0.28)
    model, warning = warned(same, ABC, event("a", 0.5))
    assert model.top().probability() == close(0.6)
    assert warning.count("m1.xml:") == 2
    assert ":4: basic event 'a' is defined again" in warning


def test_the_same_words_in_another_scope_are_another_definition(warned):
    trees = [
        define("fault-tree", name, event("x", p, role="private"), gate("top", "x"))
        for name, p in (("A", 0.25), ("B", 0.5))
    ]
    model, warning = warned(*trees)
    assert (model.top().probability(), "gate 'top'" in warning) == (0.5, True)
    assert model.top("A.top").name == "top"


def test_events_with_no_value(read, warned):
    model = read(gate("top", tag("and", "a", "x")), event("x"), event("idle"), ABC)
    assert list(sets_of(model.top())) == [{"a", "x"}]
    with pytest.raises(psatail.InputError, match="basic event 'x' has no value"):
        model.top().probability()
    assert model.with_values({"x": 0.5}).top().probability() == close(0.05)
    model, warning = warned(gate("top", ref("basic-event", "aa")), ABC)
    assert "did you mean 'a'" in warning
    assert model.with_values({"aa": 0.5}).top().probability() == 0.5


def test_an_unused_event_never_blocks(warned):
    model, warning = warned(gate("top", "a"), event("idle", 1.5), ABC)
    assert (model.top().probability(), "'idle'" in warning) == (0.1, True)


@pytest.mark.parametrize("unit", ["years-1", "fit"])
def test_units_are_not_converted(warned, unit):
    model, warning = warned(
        gate("top", "x"),
        event("x", tag("exponential", ref("parameter", "alias"), TIME)),
        define("parameter", "alias", ref("parameter", "rate")),
        define("parameter", "rate", 1e-3, unit=unit),
    )
    assert model.top().probability() == pytest.approx(0.99984, abs=5e-6)
    assert f"a rate in {unit} meets a time in hours" in warning


def test_histogram_readings(read, warned):
    bins = tag("histogram", 0, tag("bin", 0.2, 0.1), tag("bin", 1, 0.3))
    parts = (gate("top", "x"), event("x", bins))
    model, warning = warned(*parts)
    assert (model.top().probability(), "histogram='scram'" in warning) == (close(0.26), True)
    assert read(*parts, histogram="spec").top().probability() == close(0.26)
    assert read(*parts, histogram="scram").top().probability() == close(0.475)


@pytest.mark.parametrize(
    ("model", "factors", "by_size"),
    [
        ("beta-factor", [0.1], {1: 0.09, 3: 0.01}),
        ("MGL", [0.2, 0.1], {1: 0.08, 2: 0.009, 3: 0.002}),
        ("MGL", [0.2], {1: 0.08, 2: 0.01}),
        ("alpha-factor", [0.7, 0.2, 0.1], {1: 0.05, 2: 0.1 / 7, 3: 0.15 / 7}),
        ("phi-factor", [0.7, 0.2, 0.1], {1: 0.07, 2: 0.02, 3: 0.01}),
    ],
)
def test_common_cause_models(read, model, factors, by_size):
    top = read(gate("top", tag("or", *"xyz")), group(model, "xyz", 0.1, *factors)).top()
    assert {name: p for (name,), p in sets_of(top).items()} == close(
        {
            f"[{'+'.join(subset)}]": p
            for size, p in by_size.items()
            for subset in itertools.combinations("xyz", size)
        }
    )


def test_common_cause_is_always_applied_in_any_order_and_scope(read):
    body = tag("factor", 0.1, level=3), tag("distribution", 0.1), tag("members", *"xyz")
    beta = define("CCF-group", "G", *body, model="beta-factor")
    component = define("component", "C", beta, role="private")
    model = read(
        define("fault-tree", "FT", component, gate("top", tag("and", "C.x", "C.y", "C.z")))
    )
    assert model.top().probability() == close(0.01 + 0.99 * 0.09**3)  # 0.0107


def substitution(hypothesis, target, source=""):
    events = [ref("basic-event", name) for name in source]
    target = target if isinstance(target, bool) else ref("basic-event", target)
    parts = tag("hypothesis", hypothesis), tag("source", *events) * bool(source)
    return tag("define-substitution", *parts, tag("target", target))


PAIR_OR_C = gate("top", tag("or", tag("and", "a", "b"), "c"))


def test_a_delete_term_is_logic(read):
    top = read(PAIR_OR_C, substitution(tag("and", "a", "b"), False), ABC).top()
    assert (top.probability(), top.cut_sets().rea) == close((0.294, 0.3))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([substitution(tag("and", "a", "b"), "e")], ["abe", "c"]),
        ([substitution(tag("and", "a", "b"), "e", "ab")], ["e", "c"]),
        ([substitution(tag("and", "a", "b"), "c", "b")], ["c"]),
        ([substitution("a", True, "b")], ["a", "c"]),
        ([substitution("a", "e", "a"), substitution("e", False, "e")], ["be", "c"]),
    ],
)
def test_substitutions_edit_the_cut_sets(read, rules, expected):
    top = read(PAIR_OR_C, *rules, event("e", 0.5), ABC).top()
    assert set(sets_of(top)) == set(map(frozenset, expected))


def test_long_chains_and_wide_gates(read):
    size = 100_000
    gates = "".join(
        f'<define-gate name="g{i}"><or><gate name="g{i + 1}"/></or></define-gate>'
        for i in range(size)
    )
    events = "".join(
        f'<define-basic-event name="e{i}"><float value="1e-6"/></define-basic-event>'
        for i in range(size)
    )
    wide = gate(f"g{size}", tag("or", "".join(f'<event name="e{i}"/>' for i in range(size))))
    assert read(gates, wide, events).top().probability() == pytest.approx(1 - (1 - 1e-6) ** size)


def test_a_long_chain_of_parameters_evaluates_and_pickles(read):
    chain = [define("parameter", f"p{i}", ref("parameter", f"p{i + 1}")) for i in range(5000)]
    last = define("parameter", "p5000", tag("mul", 0.5, 0.5))
    model = read(gate("top", "x"), event("x", ref("parameter", "p0")), *chain, last)
    assert pickle.loads(pickle.dumps(model.scaled(2).top())).probability() == 0.5
