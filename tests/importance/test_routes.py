"""Importance where no BDD fits, and the marks of a cutoff, on trees small enough to enumerate."""

import math
import random

import pytest

import psatail
from command_line import results, run
from plants import plant
from random_plants import RandomPlant
from tiny_models import enumerated, load, model_xml, names_in, random_formula, top_of

RARE = [1e-7, 3e-5, 1e-3, 0.02, 0.1]
# The cut sets know nothing of what b does to the second sequence, or of the overlap in the first.
SEQUENCES = (
    "or",
    ("and", "a", ("or", "i", "j")),
    ("and", "i", "c", ("not", "b")),
    ("and", "b", "d", "e"),
)
VALUES = {"a": 1e-4, "b": 0.3, "c": 2e-4, "d": 1e-8, "e": 0.01, "i": 0.5, "j": 0.5}


def random_case(seed, choices):
    formula, rng = random_formula(seed), random.Random(seed)
    return formula, {name: rng.choice(choices) for name in names_in(formula)}


def forced(formula, values, names, state):
    return float(enumerated(formula, values | dict.fromkeys(names, state)))


@pytest.mark.parametrize("seed", range(25))
def test_contraction_gives_every_cofactor(without_bdd, seed):
    formula, values = random_case(seed, [0, 1, 0.37, 0.999999, *RARE])
    group, halves = names_in(formula)[:2], dict.fromkeys(values, 0.5)
    result = psatail.importance(top_of(formula, values), groups={"g": group})
    top = float(enumerated(formula, values))
    assert result.approximation is None
    assert result.probability == pytest.approx(top, rel=1e-12, abs=0)
    for row in (*result.events, *result.groups):
        names = group if row.name == "g" else [row.name]
        working, failed = (forced(formula, values, names, state) for state in (0, 1))
        assert row.birnbaum == pytest.approx(failed - working, abs=2e-13 * max(working, failed))
        at_half = forced(formula, halves, names, 1) - forced(formula, halves, names, 0)
        assert row.structural == at_half
        if top:
            assert (row.raw, 1 / row.rrw) == pytest.approx((failed / top, working / top), 1e-12, 0)


def test_contraction_gives_a_total(without_bdd):
    model = RandomPlant(3)
    result = psatail.importance(model.load().total("CD*"))
    assert result.frequency == pytest.approx(model.frequency(model.chosen()), rel=1e-12)
    for row in result.events:
        if row.name in model.events:
            failed = model.frequency(model.chosen(), {row.name: 1})
            assert row.raw * result.frequency == pytest.approx(failed, rel=1e-12)


def test_a_plant_by_each_route(tmp_path, request):
    """Its BDD is the reference: the three routes share nothing after the logic."""
    (tmp_path / "plant.xml").write_text(plant(2, systems=5, success_branches=True).xml())
    top = psatail.load(tmp_path / "plant.xml").top()
    exact = {row.name: row.raw for row in psatail.importance(top)}
    for route, approximation, error in (("bdd", None, 1e-10), ("exact", "coverage", 0.06)):
        request.getfixturevalue(f"without_{route}")
        result = psatail.importance(top)
        assert result.approximation == approximation
        assert {row.name: row.raw for row in result} == pytest.approx(exact, rel=error, abs=error)


def test_coverage_honours_overlaps_and_success_branches(without_exact, tmp_path):
    result = psatail.importance(top_of(SEQUENCES, VALUES), groups={"g": ["d", "e"]})
    top = float(enumerated(SEQUENCES, VALUES))
    assert result.probability == pytest.approx(top, rel=0.015)
    for row in (*result.events, *result.groups):
        failed = forced(SEQUENCES, VALUES, "de" if row.name == "g" else row.name, 1)
        assert row.raw == pytest.approx(failed / top, rel=0.05)
        assert math.isnan(row.structural)
    assert result["b"].birnbaum < 0
    (tmp_path / "model.xml").write_text(model_xml(SEQUENCES, VALUES))
    assert results("importance", tmp_path / "model.xml")[0]["approximation"] == "coverage"
    text = " ".join(run("importance", tmp_path / "model.xml").out.split())
    assert "chosen for what each event's RAW needs" in text
    assert "exactly" not in text
    run("importance", tmp_path / "model.xml", "-o", tmp_path / "report.xml")
    assert "The measures are estimates" in (tmp_path / "report.xml").read_text()


def test_coverage_gives_an_event_of_every_set_an_infinite_rrw(without_exact):
    values = {"a": 1e-3, "b": 1e-4, "c": 0.0}
    result = psatail.importance(top_of(("and", "a", ("or", "b", "c")), values))
    assert (result["a"].rrw, result["a"].fussell_vesely) == (math.inf, 1)
    assert result["c"].raw == pytest.approx(1e4, rel=0.02)


def test_sets_that_seem_settled_but_miss_most_of_the_risk_are_refused(without_exact):
    """One set of 1e-6, then nothing for decades, then 10^10 sets of 1e-16."""
    groups = [[f"x{group}{member}" for member in range(10)] for group in range(10)]
    formula = ("or", "a", ("and", *(("or", *group) for group in groups)))
    values = {"a": 1e-6} | {name: 0.025 for group in groups for name in group}
    with pytest.raises(psatail.LimitError, match="out of reach"):
        psatail.importance(top_of(formula, values))


def test_many_groups_are_estimated_and_say_so(without_bdd, monkeypatch):
    monkeypatch.setattr("psatail.solve.effort.GROUP_CONTRACTION_WORK", 0)
    result = psatail.importance(top_of(SEQUENCES, VALUES), groups={"g": ["d", "e"]})
    top = float(enumerated(SEQUENCES, VALUES))
    assert result.approximation == "coverage"
    assert result["d"].raw == pytest.approx(forced(SEQUENCES, VALUES, "d", 1) / top, rel=1e-12)
    assert result["g"].raw == pytest.approx(forced(SEQUENCES, VALUES, "de", 1) / top, rel=0.02)


@pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")
@pytest.mark.parametrize("route", [None, "without_bdd"])
@pytest.mark.parametrize("seed", range(12))
def test_a_cutoff_marks_the_raw_that_it_lowers(request, route, seed):
    rng = random.Random(seed)
    values = {name: 10 ** rng.uniform(-7, -2) for name in "abcdefg"}
    sets = [rng.sample(sorted(values), 2) for _ in range(7)]
    formula = ("or", *(("and", *one) for one in sets))
    top = float(enumerated(formula, values))
    if route:
        request.getfixturevalue(route)
    model = load(formula, {name: values[name] for name in names_in(formula)})
    result = psatail.importance(model.top(), cutoff=top / 30)
    truth = {name: forced(formula, values, name, 1) / top for name in names_in(formula)}
    marked = {row.name for row in result.low_raw}
    for row in result:
        shortfall = truth.pop(row.name) / row.raw
        assert (row.name in marked) == (shortfall > 1.1) or 1.08 < shortfall < 1.12
    assert set(result.unlisted) == {name for name, raw in truth.items() if raw > 2}


def test_the_marks_are_in_text_and_json(tmp_path):
    """With a failed, its lost set is half as large as the one that is kept."""
    formula = (
        "or",
        ("and", "a", "b"),
        ("and", "c", "d"),
        ("and", "a", "e", "f"),
        ("and", "g", "d"),
    )
    values = {"a": 1e-4, "b": 1e-2, "c": 1e-2, "d": 1e-3, "e": 0.1, "f": 0.05, "g": 1e-9}
    (tmp_path / "model.xml").write_text(model_xml(formula, values))
    arguments = "importance", tmp_path / "model.xml", "--cutoff", 1e-6
    (result,) = results(*arguments)
    assert [row["name"] for row in result["events"] if row["raw_may_be_low"]] == ["a"]
    assert result["unlisted"] == ["g"]
    lines = run(*arguments).out.splitlines()
    assert [line.split()[0] for line in lines if "may be low" in line] == ["a"]
    assert "may have a RAW above 2: 'g'." in " ".join(" ".join(lines).split())


def test_an_event_whose_sets_do_not_settle_is_solved_again(without_exact):
    """With z failed, each decade of its sets adds as much as the first."""
    values, parts, sizes = {"a": 1e-7, "z": 1e-9}, [], range(1, 7)
    group_fails = 1 - 0.99**10
    for size in sizes:
        groups = [[f"x{size}{group}{member}" for member in range(10)] for group in range(size)]
        values |= {name: 0.01 for group in groups for name in group}
        values[f"y{size}"] = 3e-7 / group_fails**size
        parts.append(("and", f"y{size}", *(("or", *group) for group in groups)))
    result = psatail.importance(top_of(("or", "a", ("and", "z", ("or", *parts))), values))
    assert result["z"].raw == pytest.approx(1 + 3 * len(sizes), rel=0.04)
