import csv
import io
import itertools
import math
import pickle
import random
import time
from unittest import mock

import pytest

import psatail
from built_models import top_of
from command_line import results, run
from psatail import InputError, LimitError, PsatailWarning
from psatail.analysis.sweep import truncation
from psatail.runtime import limits
from small_models import event_tree, pair


@pytest.fixture
def top():
    """Its sets weigh 1e-3, 1e-4 and 2e-6. One event is in none."""
    formula = ("or", "a", ("and", "b", "c"), ("and", "b", "d", "e"))
    return top_of(formula, a=1e-3, b=0.01, c=0.01, d=0.01, e=0.02, unused=0.6)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "pair.xml").write_text(pair())
    return tmp_path / "pair.xml"


def test_rows_equal_enumeration_on_random_trees():
    for seed in range(25):
        draw = random.Random(seed)
        values = {name: draw.choice([0.7, 0.1, 0.02, 1e-3]) for name in "abcdefg"}
        terms = [draw.sample(sorted(values), draw.randint(2, 4)) for _ in range(6)]
        formula = ("or", *(("and", ("not", term[0]), *term[1:]) for term in terms))
        minimal = {
            frozenset(term[1:])
            for term in terms
            if not any(set(other[1:]) < set(term[1:]) for other in terms)
        }
        found = psatail.sweep(
            top_of(formula, **values), scales=(2, 0.5, 1), cutoffs=(0, 1e-2, 1e-4)
        )
        order = [(row.scale, row.cutoff) for row in found.rows]
        assert order == list(itertools.product((2, 0.5, 1), (1e-2, 1e-4, 0)))
        for row in found.rows:
            weights = {s: math.prod(min(1, values[e] * row.scale) for e in s) for s in minimal}
            kept = {s: weight for s, weight in weights.items() if weight >= row.cutoff * (1 - 1e-9)}
            assert (row.count, row.events) == (len(kept), len(set().union(*kept)))
            assert row.rea == pytest.approx(sum(kept.values()))
            assert row.mcub == pytest.approx(1 - math.prod(1 - w for w in kept.values()))


def test_the_expected_rows_of_the_plants(public_models):
    with open(public_models / "expected/cut-sets.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["model"].startswith("plant/")]
    for name in {row["model"] for row in rows}:
        (found,) = results("sweep", public_models / name, "--cutoff", "1e-6..1e-8")
        solved = {(row["scale"], row["cutoff"]): row for row in found["rows"]}
        wanted = [row for row in rows if row["model"] == name and float(row["cutoff"]) >= 1e-8]
        assert len(wanted) == 5
        for row in wanted:
            one = solved[float(row["scale"]), float(row["cutoff"])]
            assert one["count"] == int(row["count"])
            assert one["rea"] == pytest.approx(float(row["rea"]), rel=1e-9, abs=0)


def test_shares_and_growth_refer_to_the_unscaled_model_even_if_it_is_not_listed(top):
    found = psatail.sweep(top, scales=2, cutoffs=(1e-3, 1e-5))
    nominal, reused, scaled = 1.1e-3, 2.4e-3, 2.416e-3
    assert [row.rea_share for row in found.rows] == pytest.approx(
        [2e-3 / nominal, scaled / nominal]
    )
    assert [row.event_share for row in found.rows] == pytest.approx([1 / 6, 5 / 6])
    (growth,) = found.growth
    assert (growth.cutoff, growth.capped) == (1e-5, 1)
    assert growth.factor == pytest.approx(scaled / nominal)
    assert growth.effective_order == pytest.approx(math.log2(scaled / nominal))
    assert growth.reused_rea == pytest.approx(reused)
    assert growth.missed == pytest.approx((scaled - reused) / (scaled - nominal))


def test_growth_from_nothing_and_to_nothing(top):
    with pytest.warns(PsatailWarning, match="does not mean zero risk"):
        zero, double = psatail.sweep(top, scales=(0, 2), cutoffs=1.5e-3).growth
    assert (zero.factor, zero.missed) == (None, None)
    assert (double.factor, double.effective_order, double.missed) == (math.inf, None, 1)
    (gone,) = psatail.sweep(top, scales=0, cutoffs=1e-5).growth
    assert (gone.factor, gone.effective_order) == (0, None)


def test_flags_can_be_kept():
    top = top_of(("and", "flag", "a"), flag=1, a=0.1)
    for keep, order in ((False, 2), (True, 1)):
        (growth,) = psatail.sweep(top, scales=0.5, keep_flags=keep).growth
        assert growth.effective_order == pytest.approx(order)


def searching(before):
    """The real search, with something that happens first."""
    search = truncation.search

    def watched(tops, selection):
        [unscaled] = tops[0].events.evaluate([tops[0].logic.events[0].expression])
        before(round(tops[0].events.values[0] / unscaled, 9), selection.cutoff)
        return search(tops, selection)

    return mock.patch.object(truncation, "search", watched)


def test_one_search_serves_each_scale(top):
    searches = []
    with searching(lambda *call: searches.append(call)):
        assert len(psatail.sweep(top).rows) == 21
    assert searches == [(1, 1e-12), (1.1, 1e-12), (2, 1e-12)]


def test_a_row_past_the_memory_limit_is_marked_and_the_others_are_kept(own_models):
    top = psatail.load(own_models / "plant-a.xml").top()
    with psatail.limits(memory="24M"), pytest.warns(PsatailWarning, match="memory limit"):
        found = psatail.sweep(top, scales=1, cutoffs=(1e-7, 1e-8, 1e-18), ranking=1)
    assert [(row.count, row.limit) for row in found.rows] == [
        (29, None),
        (249, None),
        (None, "memory"),
    ]
    assert found.rows[1].rea_share == 1
    assert found.ranking.cutoffs == (1e-7, 1e-8)
    assert "memory" in str(found)


@pytest.fixture
def spend():
    """Lets a search take seconds that pass only on a false clock."""
    now = [time.monotonic()]

    def spend(seconds):
        left = limits.current().seconds_left()
        now[0] += min(seconds, left)
        if seconds > left:
            raise LimitError("late", "time")

    with mock.patch.multiple(time, monotonic=lambda: now[0], perf_counter=lambda: now[0]):
        yield spend


def test_a_deep_row_starves_no_other(top, spend):
    costs = {1e-3: 10, 1e-5: 50, 1e-9: math.inf}
    with (
        psatail.limits(time_limit=1000),
        searching(lambda scale, cutoff: spend(costs[cutoff])),
        pytest.warns(PsatailWarning, match="3 of 9 rows"),
    ):
        found = psatail.sweep(top, cutoffs=costs)
    assert [row.limit for row in found.rows] == [None, None, "time"] * 3
    assert [growth.cutoff for growth in found.growth] == [1e-5, 1e-5]


def test_time_that_others_leave_goes_to_a_scale_that_ran_out(top, spend):
    with (
        psatail.limits(time_limit=1000),
        searching(lambda scale, cutoff: spend(500 if (scale, cutoff) == (1, 1e-9) else 1)),
    ):
        found = psatail.sweep(top, cutoffs=(1e-3, 1e-9))
    assert [row.count for row in found.rows] == [1, 3] * 3


def test_no_row_at_all_is_status_3(file):
    outcome = run("sweep", file, "--time-limit", 1e-9)
    assert (outcome.status, outcome.out) == (3, "")


@pytest.mark.parametrize(
    ("written", "cutoffs"),
    [
        ("1e-6..1e-12", [1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12]),
        ("3e-5..3e-3", [3e-3, 3e-4, 3e-5]),
        ("0.5..0.01", [0.5, 0.05, 0.01]),
        ("0, 1e-2..1e-3,0.1,0.01", [0.1, 1e-2, 1e-3, 0]),
    ],
)
def test_cutoffs_are_ranges_or_lists(file, written, cutoffs):
    (found,) = results("sweep", file, "--scale", 1, "--cutoff", written)
    assert [row["cutoff"] for row in found["rows"]] == cutoffs


@pytest.mark.parametrize(
    "options",
    [
        *(("--cutoff", one) for one in ("1e-3..0", "1..", "2", "a", "", "1..0.1..0.01", "1...01")),
        *(("--scale", one) for one in ("-1", "1,,2", "nan", "inf")),
        *(("--cases", one) for one in ("0", "nothing", "a=0.1", "a=0.2..0.1", "a=0..2")),
        ("--factor", "2"),
        ("--method", "rea"),
        ("--samples", "10"),
        ("--ranking", "3", "--format", "csv"),
    ],
)
def test_bad_options_are_status_2(file, options):
    outcome = run("sweep", file, *options)
    assert (outcome.status, outcome.out) == (2, "")


@pytest.mark.parametrize(
    "options",
    [
        {"scales": ()},
        {"scales": "1,2"},
        {"cutoffs": [math.nan]},
        {"cutoffs": None},
        {"ranking": True},
        {"cases": [1]},
        {"samples": 1.5, "factor": 2},
        {"samples": 10, "factor": 1},
        {"samples": 10, "factor": 2, "rng": "seed"},
        {"cases": 1, "method": "bdd"},
        {"executor": "tcp://127.0.0.1:1"},
    ],
)
def test_bad_arguments(top, options):
    with pytest.raises(InputError):
        psatail.sweep(top, **options)


def test_events_need_values():
    with pytest.raises(InputError, match="'b' has no value"):
        psatail.sweep(top_of(("or", "a", "b"), a=0.1, b=None), cutoffs=0)


def test_sequences_as_csv(tmp_path):
    (tmp_path / "tree.xml").write_text(event_tree())
    outcome = run(
        "sweep", tmp_path / "tree.xml", "--scale", "1,2", "--cutoff", 0, "--format", "csv"
    )
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert [row["top"] for row in rows] == ["ok", "ok", "leak", "leak", "melt", "melt"]
    assert [float(row["rea"]) for row in rows] == pytest.approx([1, 1, 0.1, 0.2, 0.025, 0.1])


def test_sequences_add_up(tmp_path):
    (tmp_path / "tree.xml").write_text(event_tree())
    tops = ("--top", "leak", "--top", "melt")
    outcome = run("sweep", tmp_path / "tree.xml", "--cutoff", "1,0", *tops, "--format", "json")
    assert outcome.json["totals"][0]["frequency_times_rea_x2"] == pytest.approx(2 * (0.2 + 0.1))


def test_every_form_of_a_full_result(top, file, tmp_path):
    found = psatail.sweep(top, cutoffs=(0.1, 1e-5, 0), ranking=2, cases=2, samples=50, factor=2)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert list(found.to_frame()["count"][:3]) == [0, 2, 3]
    for heading in ("Growth of REA", "Fussell-Vesely", "Case study", "Monte Carlo sweep"):
        assert heading in str(found)
    options = ("--ranking", 2, "--cases", "a=0..0.5", "--samples", 50, "--factor", 2)
    (keys,) = results("sweep", file, *options, "--plot", tmp_path / "sweep.svg")
    assert keys["cases"][0]["probabilities"][-1] == pytest.approx(0.53)
    assert keys["ranking"]["stable_from"] == 1e-6
    assert [one["scale"] for one in keys["distributions"]] == [1, 1.1, 2]
    assert (tmp_path / "sweep.svg").read_text().count('id="axes_') == 4
