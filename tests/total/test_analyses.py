"""Importance, uncertainty, sweeps, intervals, reduction and regression runs of a total."""

import csv
import itertools
import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import psatail
from command_line import results, run
from psatail.analysis.interval import targets
from random_plants import RandomPlant

pytestmark = pytest.mark.filterwarnings("ignore::psatail.PsatailWarning")


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=1e-300)


def seeded(seed):
    plant = RandomPlant(seed)
    return plant, plant.chosen(), plant.load().total("CD*")


@pytest.fixture(scope="module")
def example(own_models):
    return psatail.load(own_models / "example-plant.xml")


@pytest.mark.parametrize("seed", range(12))
def test_importance_equals_enumeration(seed):
    plant, chosen, total = seeded(seed)
    groups = {"some": ["e[0-2]", "e5"], "starts": "IE-[AC]"}
    found, whole = psatail.importance(total, groups=groups), plant.frequency(chosen)
    assert found.frequency == found.to_dict()["frequency"] == close(whole)
    members = {row.name: [row.name] for row in found}
    assert members.keys() >= {one.initiator for one in chosen}
    members |= {"some": ["e0", "e1", "e2", "e5"], "starts": ["IE-A", "IE-C"]}
    for name, own in members.items():
        failed, working = (plant.frequency(chosen, dict.fromkeys(own, state)) for state in (1, 0))
        row = found[name]
        assert row.raw == close(failed / whole)
        assert 1 / row.rrw == close(working / whole)
        assert row.fussell_vesely == pytest.approx(1 - working / whole, abs=1e-12)
        assert row.birnbaum == pytest.approx(failed - working, abs=1e-12 * failed)
    for initiator in {one.initiator for one in chosen}:
        share = plant.frequency([one for one in chosen if one.initiator == initiator]) / whole
        parameter = found[f"{initiator}-frequency"]
        assert (parameter.criticality, parameter.fussell_vesely) == close((share, share))


@pytest.mark.parametrize("seed", range(4))
def test_importance_at_a_cutoff_is_that_of_the_kept_sets(seed):
    plant, chosen, total = seeded(seed)
    cutoff = 1e-4 * plant.frequency(chosen)
    sets, starts = plant.cut_sets(chosen, cutoff), {one.name: one.initiator for one in chosen}
    for row in psatail.importance(total, cutoff=cutoff):
        own = [f for (name, events), f in sets.items() if row.name in (*events, starts[name])]
        assert row.fussell_vesely == close(sum(own) / sum(sets.values()))


def test_screening(example, own_models):
    found = psatail.importance(example.total("CD-*"), fv_threshold=0.1, raw_threshold=100)
    initiators = {row.name for row in found if row.name.startswith("IE-")}
    by_raw = {row.name for row in found if row.raw > 100}
    assert by_raw & initiators
    assert by_raw - initiators
    by_share = {row.name for row in found if row.fussell_vesely > 0.1}
    assert {row.name for row in found.significant} == by_share | (by_raw - initiators)
    command = ("importance", own_models / "example-plant.xml", "--top", "CD-*", "--total")
    (keys,) = results(*command, "--fv-threshold", 0.1, "--raw-threshold", 100)
    assert [row["name"] for row in keys["events"] if row["significant"]] == [
        row.name for row in found.significant
    ]
    assert {row["name"] for row in keys["events"] if row["kind"] == "initiator"} == initiators
    assert "The control rods fail to drop" in run(*command).out
    assert found["Loss of off-site power"].name == "IE-LOOP"


def test_a_pattern_takes_a_components_own_failure_modes(example):
    own = ["[EPS-DGN-FS-DGA]", "[EPS-DGN-FR-DGA]", "EPS-DGN-TM-DGA"]
    groups = {"matched": "EPS-DGN-*-DGA", "listed": own, "both": "EPS-DGN-FS-*"}
    found = psatail.importance(example.total("CD-*"), groups=groups)
    assert found["matched"][1:] == found["listed"][1:]
    assert found["both"][1:] == found["EPS-DGN-FS"][1:]  # with their common-cause event
    out = example.with_failed("EPS-DGN-TM-DGA").total("CD-*").probability()
    assert found["matched"].raw == close(out / found.frequency)
    for pattern, message in (("XYZ-*", "no basic event"), ("*L*", "both basic events and")):
        with pytest.raises(psatail.InputError, match=message):
            psatail.importance(example.total("CD-*"), groups={"g": pattern})


def test_workers_give_the_same_importance(example):
    with ThreadPoolExecutor(2) as pool:
        shared = psatail.importance(example.total("CD-*"), executor=pool)
    assert repr(shared.to_dict()) == repr(psatail.importance(example.total("CD-*")).to_dict())


def test_the_importance_of_the_generic_pwr(public_models):
    with open(public_models / "expected/pwr-importance.csv") as table:
        expected = list(csv.DictReader(table))
    found = psatail.importance(psatail.load(public_models / "saphire/pwr-jsinp").total())
    rows = {row.name: row for row in found}
    for one in expected:
        row = rows[one["event"]]
        assert row.raw == close(float(one["raw"]), 1e-8)
        assert row.fussell_vesely == pytest.approx(float(one["fussell_vesely"]), 1e-8, 1e-15)


@pytest.mark.parametrize("seed", range(3))
def test_the_draws_of_a_total_follow_its_inputs(seed):
    plant, chosen, total = seeded(seed)
    start = chosen[-1].initiator
    event = psatail.importance(total).ranked("structural").events[0].name
    given = {start: stats.randint(2, 4), event: stats.bernoulli(0.3)}
    found = psatail.uncertainty(total, distributions=given, samples=2000, rng=seed)
    possible = {
        plant.frequency(chosen, {start: frequency, event: state}): 0.5 * chance
        for frequency in (2, 3)
        for state, chance in ((0, 0.7), (1, 0.3))
    }
    assert np.isclose(found.values[:, None], list(possible), rtol=1e-11, atol=0).any(axis=1).all()
    assert abs(found.mean - sum(v * p for v, p in possible.items())) < 4 * found.standard_error
    assert found.to_dict()["measure"] == "frequency"


def test_an_end_state_of_two_initiators_is_conditional_and_its_total_is_not():
    def lognormal(mean, factor):
        sigma = math.log(factor) / stats.norm.ppf(0.95)
        return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))

    plant = RandomPlant(0)
    chosen, model = plant.chosen("CD-LATE"), plant.load()
    assert "conditional on one of several" in str(psatail.importance(model.top("CD-LATE")))
    given = {one.initiator: lognormal(plant.frequencies[one.initiator], 5) for one in chosen}
    found = psatail.uncertainty(model.total("CD-LATE"), distributions=given, sampling="lhs", rng=0)
    slopes = {n: plant.frequency(chosen, dict.fromkeys(given, 0) | {n: 1}) for n in given}
    rng = np.random.default_rng(0)
    draws = sum(slopes[name] * one.rvs(200_000, rng) for name, one in given.items())
    assert found.quantiles[0.95] == pytest.approx(np.quantile(draws, 0.95), rel=0.03)


def test_a_total_is_the_sum_of_its_sequences_in_every_draw(example):
    whole = psatail.uncertainty(example.total("IE-SGTR"), samples=500, rng=1)
    assert whole.drivers[0].name == "F-SGTR"
    assert whole.to_dict()["drivers"][0]["label"] == "Steam generator tube ruptures, per year"
    joint = psatail.uncertainty(example.tops("IE-SGTR"), samples=500, rng=1)
    assert whole.values == close(joint.total.values)


@pytest.mark.parametrize("seed", range(6))
def test_the_range_of_a_total_equals_corner_enumeration(seed, monkeypatch):
    plant, chosen, total = seeded(seed)
    ranges = {name: (p / 3, 3 * p) for name, p in list(plant.events.items())[:4]}
    ranges |= {"IE-C": (0.5, 40.0)}
    corners = [
        plant.frequency(chosen, dict(zip(ranges, corner, strict=True)))
        for corner in itertools.product(*ranges.values())
    ]
    found = psatail.interval(total, ranges=ranges)
    assert found.method == "exact"
    assert (found.lower, found.upper) == close((min(corners), max(corners)))

    def out_of_reach(*_):
        raise psatail.LimitError("out of reach", "effort")

    monkeypatch.setattr(targets, "compile_exact", out_of_reach)
    enclosed = psatail.interval(total, ranges=ranges)
    assert enclosed.lower <= min(corners) <= max(corners) <= enclosed.upper < 3 * max(corners)


def test_a_factor_moves_frequencies_past_1_and_a_parameter_names_its_initiator(example):
    total = example.total("IE-TRANS")  # whose sequences add to its frequency of 0.7
    found = psatail.interval(total, ranges={"F-TRANS": (0.1, 3)})
    assert (found.lower, found.upper) == close((0.1, 3))
    found = psatail.interval(example.total("TRANS-06"), factor=2)
    assert (found.lower_at["IE-TRANS"], found.upper_at["IE-TRANS"]) == close((0.35, 1.4))
    with pytest.raises(psatail.InputError, match="only in a total"):
        psatail.interval(example.top("TRANS-06"), ranges={"IE-TRANS": (0.1, 3)})


@pytest.mark.parametrize("seed", range(6))
def test_a_sweep_of_a_total_equals_enumeration(seed):
    plant, chosen, total = seeded(seed)
    start, cutoffs = chosen[-1].initiator, [1e-3, 1e-5, 1e-7]
    found = psatail.sweep(total, scales=(1, 2), cutoffs=cutoffs, cases={start: (0.5, 8)})
    (case,) = found.cases
    assert case.probabilities == close([plant.frequency(chosen, {start: f}) for f in case.values])
    nominal = plant.events
    for row in found.rows:
        plant.events = {name: row.scale * p for name, p in nominal.items()}
        sets = plant.cut_sets(chosen, row.cutoff)
        assert (row.count, row.rea) == (len(sets), close(sum(sets.values())))


def test_a_sweep_ranks_and_samples_the_initiators(example):
    found = psatail.sweep(example.total("CD-*"), scales=1, cutoffs=1e-9, ranking=3, cases=1)
    assert found.ranking.events[0].name == found.cases[0].name == "IE-LOOP"
    assert found.to_dict()["cases"][0]["label"] == "Loss of off-site power"
    options = {"scales": 2, "cutoffs": 1e-6, "samples": 4000, "factor": 3, "rng": 1}
    (drawn,) = psatail.sweep(example.total("IE-SLOCA"), **options).distributions
    assert drawn.mean == pytest.approx(4e-4 * (3 - 1 / 3) / math.log(9), rel=0.04)


@pytest.mark.parametrize("seed", range(6))
def test_a_reduced_total_keeps_its_cut_sets(seed):
    plant, chosen, total = seeded(seed)
    cutoff = 0.01 * plant.frequency(chosen)
    sets = psatail.reduce(total, cutoff=cutoff).total("CD*").cut_sets(cutoff=cutoff)
    found = {(one.sequence, one.events): one.frequency for one in sets}
    assert found == close(plant.cut_sets(chosen, cutoff))


def test_reduction_applies_the_cutoff_to_frequencies(own_models, tmp_path):
    choice = ("--top", "CD-*", "--total", "--cutoff", 1e-8)
    model, reduced = own_models / "example-plant.xml", tmp_path / "reduced.xml"
    assert run("reduce", model, *choice, "-o", reduced).status == 0
    before, after = (results("mcs", path, *choice)[0] for path in (model, reduced))
    assert (after["count"], after["rea"]) == (before["count"], close(before["rea"]))
    assert results("check", reduced)[0]["sizes"]["basic_events"] < 50
    assert "frequency" in run("mcs", reduced, *choice).err


def test_a_baseline_holds_a_total(tmp_path):
    plant, path = RandomPlant(1), tmp_path / "baseline.json"
    record = ("regress", path, "--record", plant.write(tmp_path), "--total", "--exclude", "OK")
    assert run(*record).status == run("regress", path).status == 0
    ((row,),) = (case["expected"] for case in json.loads(path.read_text())["cases"])
    assert row["frequency"] == close(plant.frequency(plant.chosen()))
    assert row["count"] == len(plant.cut_sets(plant.chosen()))
    moved = run("regress", path, "--set", "IE-C-frequency=9")
    assert (moved.status, "frequency was" in moved.out) == (1, True)
    assert run("regress", path, "--total").status == 2
    assert run(*record, "--only", "cut-sets").status == 0
    assert "frequency" not in json.loads(path.read_text())["cases"][0]["expected"][0]


@pytest.mark.parametrize(
    "command",
    [
        ["probability"],
        ["importance"],
        ["uncertainty", "--samples", 100],
        ["interval", "--factor", 2],
        ["sweep", "--cutoff", 1e-9],
    ],
)
def test_sequences_print_sorted_and_say_what_they_are_conditional_on(own_models, command):
    model = own_models / "example-plant.xml"
    text = run(*command, model, "--top", "IE-SGTR").out
    names = [line.split()[0] for line in text.splitlines() if line.startswith("SGTR-")]
    assert names[:4] == ["SGTR-01", "SGTR-02", "SGTR-04", "SGTR-03"]
    assert len(text.splitlines()) < 25
    assert "Tube rupture, and injection fails" in text
    for own in (text, run(*command, model, "--top", "CD-BYPASS", "--top", "CD-ATWS").out):
        assert "conditional on" in own
        assert "--total" in own
    assert "conditional on" not in run(*command, model, "--top", "CD-BYPASS", "--total").out
