import csv
import io
import math
import pickle
import random
from fractions import Fraction

import pytest

import psatail
from command_line import results, run
from psatail.api.face import inner
from psatail.lowering.quantity import events_under
from psatail.solve import cofactors
from tiny_models import (
    TIME,
    enumerated,
    event_tree_xml,
    load,
    model_xml,
    names_in,
    random_formula,
    top_of,
)

ABC = {"a": 0.1, "b": 0.2, "c": 0.3}


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0, nan_ok=True)


def ratio(above, below):
    return float(above / below) if below else math.copysign(math.inf, above) if above else math.nan


def by_definition(formula, values, name):
    top, p = enumerated(formula, values), Fraction(values[name])
    failed, working = (enumerated(formula, values | {name: state}) for state in (1, 0))
    return {
        "birnbaum": float(failed - working),
        "criticality": ratio(p * (failed - working), top),
        "diagnostic": ratio(p * failed, top),
        "fussell_vesely": ratio(top - working, top),
        "raw": ratio(failed, top),
        "rrw": ratio(top, working),
    }


def assert_as_defined(result, formula, values):
    assert sorted(row.name for row in result.events) == names_in(formula)
    for row in result.events:
        expected = by_definition(formula, values, row.name)
        assert {key: getattr(row, key) for key in expected} == close(expected, 1e-10)


def random_case(seed, choices):
    formula, rng = random_formula(seed), random.Random(seed)
    return formula, {name: rng.choice(choices) for name in names_in(formula)}


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_with_negation_flags_and_tiny_events(seed):
    formula, values = random_case(seed, [0, 1, 1e-7, 3e-5, 0.013, 0.37, 0.999999])
    result = psatail.importance(top_of(formula, values))
    assert_as_defined(result, formula, values)
    halves = dict.fromkeys(values, 0.5)
    for row in result:
        assert row.structural == by_definition(formula, halves, row.name)["birnbaum"]


@pytest.mark.parametrize("seed", range(15))
def test_flags_are_solved_apart_when_the_whole_is_out_of_reach(seed, monkeypatch):
    formula, values = random_case(seed, [0.1, 0.3])
    flags = dict(zip(names_in(formula), (0, 1, 0), strict=False))
    values |= flags
    solve = cofactors.few_diagrams

    def one_free_flag_at_most(top, fixed, effort=None):
        if len(fixed) < len(flags) - 1:
            raise psatail.LimitError("out of reach", "effort")
        return solve(top, fixed, effort)

    monkeypatch.setattr(cofactors, "few_diagrams", one_free_flag_at_most)
    group = names_in(formula)[:4]
    with pytest.warns(psatail.PsatailWarning, match="structural importance keeps"):
        result = psatail.importance(top_of(formula, values), groups={"g": group})
    assert_as_defined(result, formula, values)
    assert result.to_dict()["structural_keeps_flags"]
    halves = dict.fromkeys(values, 0.5) | flags
    for row in result:
        assert row.structural == by_definition(formula, halves, row.name)["birnbaum"]
    failed = enumerated(formula, values | dict.fromkeys(group, 1))
    assert result["g"].raw == close(ratio(failed, enumerated(formula, values)))


def test_published_structural_importances():
    for formula in (("or", "a", ("and", "b", "c")), ("and", "a", ("or", "b", "c"))):
        result = psatail.importance(top_of(formula, ABC))
        assert [result[name].structural for name in "abc"] == [0.75, 0.25, 0.25]
    x = [f"x{i}" for i in range(9)]
    first = ("or", x[7], ("and", x[6], ("or", x[4], x[5], ("and", x[1], x[2], x[3]))))
    top = top_of(("and", first, ("or", x[2], x[4], x[5], x[8])), dict.fromkeys(x[1:], 0.01))
    result = psatail.importance(top)
    assert [128 * result[name].structural for name in x[1:]] == [2, 10, 2, 22, 22, 50, 70, 8]


def test_cases_that_scram_gets_wrong():
    negated = psatail.importance(top_of(("and", ("not", "a"), "b"), {"a": 0.1, "b": 0.2}))["b"]
    assert (negated.birnbaum, negated.raw, negated.rrw) == close((0.9, 5, math.inf))
    summed = psatail.importance(top_of(("or", "a", "b"), {"a": 0.1, "b": 0.2}), cutoff=0)
    assert (summed["a"].birnbaum, summed["a"].criticality) == close((1, 1 / 3))
    assert "rare-event approximation" in str(summed)


def test_no_digits_are_lost():
    formula = ("or", "a", ("and", "b", "c"))
    values = {"a": 0.3, "b": 1e-10, "c": 1e-19}
    for cutoff in (None, 0):
        assert psatail.importance(top_of(formula, values), cutoff=cutoff)["a"].rrw == close(3e28)
    formula = ("or", ("and", "b", "c"), ("and", "a", ("or", "b", "d")), ("and", "a", ("not", "b")))
    assert_as_defined(
        psatail.importance(top_of(formula, values | {"d": 0.7})), formula, values | {"d": 0.7}
    )
    names = [f"e{i}" for i in range(200)]
    wide = psatail.importance(
        top_of(("and", "z", ("or", *names)), dict.fromkeys([*names, "z"], 0.01))
    )
    assert {wide[name].structural for name in names} == {2.0**-200}


def test_differential_measures():
    result = psatail.importance(
        top_of(("or", "a", ("and", "b", "c")), ABC), groups={"g": ["b", "c"]}
    )
    slopes = {"a": 0.94, "b": 0.27, "c": 0.18}
    for name, slope in slopes.items():
        assert result[name].differential_uniform == close(slope / 1.39)
        assert result[name].differential == close(slope * ABC[name] / 0.202)
    assert result["g"].differential == close(0.108 / 0.202)


def test_groups():
    formula = ("atleast", 2, "a", "b", "c")
    group = psatail.importance(top_of(formula, ABC), groups={"g": ["a", "b"], "one": ["c"]})
    top = float(enumerated(formula, ABC))
    assert group["g"][1:9] == close(
        (0.28, 1, group["a"].criticality + group["b"].criticality, 1, 1, 1 / top, math.inf, 1)
    )
    assert group["one"][1:] == close(group["c"][1:])
    for groups, message in [({"g": ["aa"]}, "did you mean 'a'"), ({"g": []}, "empty")]:
        with pytest.raises(psatail.InputError, match=message):
            psatail.importance(top_of(formula, ABC), groups=groups)


def test_common_cause_groups_come_unasked():
    group = (
        '<define-CCF-group name="pumps" model="beta-factor"><members><basic-event name="a"/>'
        '<basic-event name="b"/></members><distribution><float value="0.1"/></distribution>'
        '<factor><parameter name="beta"/></factor></define-CCF-group>'
    )
    result = psatail.importance(
        top_of(("or", ("and", "a", "b"), "c"), {"c": 0.001}, {"beta": 0.1}, group)
    )
    top = 1 - 0.999 * 0.99 * (1 - 0.09**2)
    assert (result["pumps"].raw, result["pumps"].rrw) == close((1 / top, top / 0.001))
    assert result["beta"].birnbaum == close(0.999 * 0.1 * (1 - 0.09**2 - 0.99 * 2 * 0.09))


def test_parameters():
    events = {"a": ("exponential", "rate", TIME), "b": ("exponential", "twice", TIME), "c": "q"}
    parameters = {"rate": 1e-3, "twice": ("mul", 2, "rate"), "q": 0.2}
    result = psatail.importance(
        top_of(("and", ("or", "a", "b"), "c"), events, parameters, mission_time=100)
    )
    top, slope = -0.2 * math.expm1(-0.3), 0.2 * 100 * math.exp(-0.3)
    assert (result["rate"].birnbaum, result["twice"].birnbaum) == close((3 * slope, slope))
    assert result["rate"].criticality == close(3e-3 * slope / top)
    assert (result["rate"].raw, result["rate"].rrw) == close((0.2 / top, math.inf))
    assert result["q"][1:9] == close(result["c"][1:9])
    assert result["rate"].differential + result["q"].differential == close(1)


@pytest.mark.parametrize(("cutoff", "either"), [(None, 0.28), (0, 0.3)])
def test_paths_with_factors(cutoff, either):
    tree = event_tree_xml("f", [("S", ("or", "a", "b"), "k"), ("S", "b", 0.25)])
    top = load(None, {"a": 0.1, "b": 0.2}, {"k": 3.0, "f": 0.01}, tree).top("S")
    result = psatail.importance(top, cutoff=cutoff)
    assert result.probability == close(3 * either + 0.05)
    assert result["b"].rrw == close(result.probability / 0.3)
    assert (result["k"].birnbaum, result["k"].raw) == close((either, math.nan))


def test_flags_of_a_plant_model_match_separate_solves(public_models):
    model = psatail.load(next((public_models / "pwr").glob("*LLOCA*")))
    top = max(model.tops(), key=lambda top: len(events_under([inner(top)])))
    result = psatail.importance(top)
    flags = [row for row in result.ranked("birnbaum") if row.value in (0, 1)]
    for row in flags[:2] + flags[-1:]:
        turned = float(model.with_values({row.name: 1 - row.value}).top(top.name).probability())
        change = (turned - result.probability) * (1 - 2 * row.value)
        assert row.birnbaum == pytest.approx(change, rel=1e-9, abs=1e-15 * result.probability)


def test_out_of_reach_names_the_cutoff(own_models):
    for command in ("importance", "uncertainty", "curve"):
        outcome = run(command, own_models / "plant-a-lognormal.xml", "--memory", "8M")
        assert (outcome.status, outcome.out) == (3, "")
        assert "--cutoff" in outcome.err


def test_command(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(model_xml(("and", "a", ("or", "b", "c")), ABC))
    (result,) = results("importance", path, "--group", "g=b,c", "--sort", "birnbaum")
    assert [row["name"] for row in result["events"]] == ["a", "c", "b"]
    assert (result["events"][0]["rrw"], result["groups"][0]["rrw"]) == ("inf", "inf")
    assert results("importance", path, "--set", "a=0")[0]["events"][0]["criticality"] is None
    (cut,) = results("importance", path, "--cutoff", "0.025")
    assert (cut["approximation"], len(cut["events"])) == ("rea", 2)
    rows = list(csv.DictReader(io.StringIO(run("importance", path, "--format", "csv").out)))
    assert float(rows[0]["raw"]) == close(10)
    assert "and 2 more" in run("importance", path, "--show", "1", "--plot", tmp_path / "p.svg").out
    assert "Fussell-Vesely" in (tmp_path / "p.svg").read_text()
    assert run("importance", path, "--group", "b,c").status == 2


def test_result_pickles_and_values_are_required():
    result = psatail.importance(top_of(("or", "a", "b", "c"), ABC))
    assert pickle.loads(pickle.dumps(result)).events == result.events
    with pytest.raises(psatail.InputError, match="no value"):
        psatail.importance(top_of(("or", "a", "b"), {"a": 0.1, "b": None}))


@pytest.mark.parametrize("measure", ["fussell_vesely", "Fussell-Vesely", "differential_uniform"])
def test_sort_takes_the_json_keys(own_models, measure):
    (found,) = results("importance", own_models / "power-distribution.xml", "--sort", measure)
    column = [row[measure.lower().replace("-", "_")] for row in found["events"]]
    assert column == sorted(column, reverse=True)
