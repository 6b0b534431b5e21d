"""Building, editing, scaling and writing."""

import math
import pickle

import pytest

import psatail
from mef_text import (
    ABC,
    TIME,
    close,
    collect,
    define,
    end,
    event,
    gate,
    group,
    initiator,
    load_quietly,
    mef,
    ref,
    results_of,
    sets_of,
    tag,
    tree,
)
from psatail import ModelBuilder
from psatail.api.face import inner
from psatail.expressions.evaluate import point_values


@pytest.fixture
def copied(tmp_path):
    def copy(model):
        model.write(tmp_path / "copy.xml.gz")
        return load_quietly(tmp_path / "copy.xml.gz")

    return copy


def pumps():
    return (
        ModelBuilder(name="pumps", mission_time=100)
        .gate("top", ("or", "tank", ("atleast", 2, "p1", "p2", "out")), label="No  flow & <more>")
        .basic_event("tank", ("exponential", "rate", "system-mission-time"))
        .parameter("rate", 1e-4, unit="hours-1")
        .house_event("out")
        .ccf_group("G", ["p1", "p2"], model="beta-factor", probability=0.1, factors=[0.1])
    )


def test_a_built_model_and_its_written_copy(copied):
    model = pumps().build(strict=True)
    expected = 1 - math.exp(-0.01) * 0.99 * (1 - 0.09**2)
    for one in (model, copied(model), pickle.loads(pickle.dumps(model))):
        assert one.top().probability() == close(expected)
        assert inner(one.top()).target.label == "No flow & <more>"


def test_editing_leaves_the_original_alone():
    builder = pumps()
    model = builder.build()
    builder.remove("G")
    edited = ModelBuilder(model).remove("G").basic_event("p1", 0.5).basic_event("p2", 0.5)
    edited = edited.gate("top", ("and", "p1", "p2")).build(strict=True)
    assert (edited.top().probability(), inner(edited.top()).target.label) == (
        0.25,
        "No flow & <more>",
    )
    assert model.with_values({}).top().cut_sets().count == 3


def test_every_construct_can_be_built(copied):
    fine = [("collect-formula", ("not", "top")), ("sequence", "fine")]
    paths = {"ok": fine, "bad": [("rule", "fail"), ("sequence", "lost")]}
    model = (
        pumps()
        .basic_event("tank", ("switch", ("gt", "rate", 1), 0.5, ("histogram", 0, 0.2, 0.1, 1, 0.3)))
        .rule("fail", [("collect-formula", "top")])
        .event_tree("T", [("fork", "cooling", paths)])
        .initiating_event("I", "T", frequency=2)
        .initiating_event("J", "T", frequency=3)
        .consequence("damage", [("I", "lost"), ("J", "lost")])
        .substitution("never", "tank", target=False)
        .alignment("A", {"run": (0.5, []), "repair": (0.5, [("set-house-event", "out", True)])})
        .build(strict=True)
    )
    both, either = 1 - 0.99 * (1 - 0.09**2), 1 - 0.99 * 0.91**2
    for one in (model, copied(model)):
        top = one.top("damage")
        assert (top.frequency, top.probability()) == close((5, 0.74 * (both + either) / 2))


def nested(depth):
    formula = "a"
    for _ in range(depth):
        formula = ("not", formula)
    return formula


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda b: b.gate("g", ("nad", "a")), "gate 'g': .*did you mean 'nand'"),
        (lambda b: b.gate("g", ("atleast", "a", "b")), "whole number first"),
        (lambda b: b.gate("g", 0.5), "not a name or a formula"),
        (lambda b: b.gate("g", nested(5000)), "nested past the limit"),
        (lambda b: b.gate("", "a"), "not a name"),
        (lambda b: b.basic_event("e", math.nan), "not a finite number"),
        (lambda b: b.basic_event("tank", 2), "'tank' has the probability 2"),
        (lambda b: b.basic_event("e", ("exponential", 1)), "takes 2 arguments"),
        (lambda b: b.house_event("h", "false"), "not True or False"),
        (lambda b: b.ccf_group("H", "xy", model="MGL", probability=0, factors=[0]), "a list"),
        (lambda b: b.ccf_group("H", [*"xy"], model="mgl", probability=0, factors=[0]), "one of"),
        (lambda b: b.event_tree("T", [("collect-formula", "top")]), "each path ends"),
        (lambda b: b.event_tree("T", [("branch", "B")]).initiating_event("I", "T"), "'B' is not"),
        (lambda b: b.remove("rate"), "parameter 'rate' is not defined"),
        (lambda b: b.remove("tnak"), "did you mean 'tank'"),
        (lambda b: b.gate("tank", "top"), "cycle"),
    ],
)
def test_faults_in_building(edit, message):
    with pytest.raises(psatail.InputError, match=message):
        edit(pumps()).build()


def test_the_deepest_formula_reads_back(copied):
    builder = ModelBuilder().gate("top", nested(240)).basic_event("a", 0.25)
    assert copied(builder.build()).top().probability() == 0.25


@pytest.fixture
def mixed(read):
    return read(
        gate(
            "top", tag("or", tag("and", "flag", "c"), tag("and", ref("basic-event", "x"), "y"), "t")
        ),
        event("flag", ref("parameter", "one")),
        define("parameter", "one", 1),
        event("t", tag("exponential", 1e-5, TIME)),
        group("beta-factor", "xy", 0.1, 0.1),
        ABC,
    )


@pytest.mark.parametrize(
    ("factor", "keep_flags", "flag", "capped"),
    [(4, False, 1, 2), (4, True, 1, 1), (0.5, False, 0.5, 0), (0.5, True, 1, 0)],
)
def test_scaling_follows_common_cause_expansion(mixed, copied, factor, keep_flags, flag, capped):
    scaled = mixed.scaled(factor, keep_flags=keep_flags)
    expected = {
        frozenset({"flag", "c"}): flag * min(1, 0.3 * factor),
        frozenset({"[x]", "[y]"}): (0.09 * factor) ** 2,
        frozenset({"[x+y]"}): 0.01 * factor,
        frozenset("t"): -math.expm1(-0.0876) * factor,
    }
    assert (sets_of(scaled.top()), inner(scaled).capped) == (close(expected), capped)
    assert sets_of(scaled.with_values({}).top()) == close(expected)
    assert results_of(copied(scaled)) == close(results_of(scaled))
    expressions = [one.expression for one in inner(scaled).events]
    assert point_values(expressions, 8760) == close(inner(scaled).events.values)


def test_a_value_set_after_scaling_is_not_scaled(mixed):
    assert mixed.scaled(2).with_values({"c": 0.25}).top("c").probability() == 0.25


@pytest.mark.parametrize("factor", [-1, math.nan, math.inf, "2", None])
def test_a_bad_scale(mixed, factor):
    with pytest.raises(psatail.InputError, match="the scale must be"):
        mixed.scaled(factor)


def test_writing_keeps_scopes_roles_notes_and_settings(saved, tmp_path):
    note = tag("attributes", tag("attribute", name="room", value="A &amp; B"))
    bins = tag("histogram", 0, tag("bin", 0.2, 0.1), tag("bin", 1, 0.3))
    nested = define("component", "B", gate("g", tag("and", "a", "b", "Other.b")), role="public")
    outer = define("component", "A", note, event("a", bins), nested, role="private")
    other = define("fault-tree", "Other", event("b", 0.5, role="private"))
    text = mef(define("fault-tree", "FT", outer), other, ABC)
    load_quietly(saved(text), histogram="scram").write(tmp_path / "first.xml")
    copy = psatail.load(tmp_path / "first.xml", strict=True)
    assert sets_of(copy.top()) == close({frozenset({"FT.A.a", "b", "Other.b"}): 0.475 * 0.2 * 0.5})
    assert inner(copy).document.containers["FT", "A"].attributes == (("room", "A & B", None),)
    copy.write(tmp_path / "second.xml")
    assert (tmp_path / "second.xml").read_text() == (tmp_path / "first.xml").read_text()


def test_own_models_have_their_reference_values(own_models):
    def load(name, **values):
        return psatail.load(own_models / f"{name}.xml", values=values, strict=True)

    tank = load("pressure-tank", B=0.01, C=0.02, A=0.03, E=0.04, D=0.05, F=0.06)
    assert tank.top().probability() == close(0.03395400832)
    assert load("standby").top().probability() == close(1 - 0.999 * 0.99995**3)
    halves = {f"X{index}": 0.5 for index in range(1, 9)}
    assert load("power-distribution", **halves).top().probability() == 170 / 256
    assert sum(top.probability() for top in load("event-tree").tops()) == close(1)


def test_a_scaled_model_keeps_a_recovery_by_a_member_of_a_group(copied):
    model = (
        pumps().gate("top", "tank").substitution("recover", "tank", target="p1").build().scaled(2)
    )
    expected = -2 * math.expm1(-0.01) * (1 - 0.82 * 0.98)
    assert (model.top().probability(), copied(model).top().probability()) == close((expected,) * 2)


def test_the_deepest_nesting_needs_no_deep_recursion(read, copied):
    value, formula, step = 0.5, "a", collect("g")
    for _ in range(248):
        value, formula, step = tag("abs", value), tag("and", formula, "x"), tag("if", 1, step)
    twice = [gate("g", formula), event("x", value), tree(step, end("S"))] * 2
    model = pickle.loads(pickle.dumps(read(*twice, initiator(), ABC)))
    assert copied(model.scaled(2)).top().probability() == close(0.2)
