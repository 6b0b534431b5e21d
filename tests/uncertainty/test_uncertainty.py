import csv
import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import psatail
from command_line import results, run
from psatail.api.face import inner
from psatail.api.polynomial import Ratio
from psatail.sampling.sampler import Sampler
from psatail.solve.compile import compile_functions
from tiny_models import event_tree_xml, load, model_xml, top_of

SAMPLINGS = ["plain", "lhs", "sobol"]
UNIFORM = ("uniform-deviate", 0, 1)
BOTH = ("and", "a", "b")


def lognormal(mean, factor):
    return ("lognormal-deviate", mean, factor, 0.95)


def assert_mean(result, expected):
    assert abs(result.mean - expected) < 4 * result.standard_error < 0.1 * expected


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_one_lognormal(sampling):
    top = top_of(BOTH, {"a": lognormal(1e-6, 3), "b": 1})
    result = psatail.uncertainty(top, samples=50_000, sampling=sampling, rng=1)
    sigma = math.log(3) / stats.norm.ppf(0.95)
    law = stats.lognorm(sigma, scale=1e-6 * math.exp(-(sigma**2) / 2))
    assert_mean(result, 1e-6)
    assert result.error_factor == pytest.approx(3, rel=0.02)
    assert result.standard_deviation == pytest.approx(law.std(), rel=0.03)
    assert result.quantiles == pytest.approx({q: law.ppf(q) for q in result.quantiles}, rel=0.03)
    assert result.drivers == (("a", pytest.approx(1, abs=1e-3)),)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_shared_parameter_gives_the_mean_square(sampling):
    shared = top_of(BOTH, {"a": "p", "b": "p"}, {"p": UNIFORM})
    apart = top_of(BOTH, {"a": UNIFORM, "b": UNIFORM})
    assert_mean(psatail.uncertainty(shared, sampling=sampling, rng=0), 1 / 3)
    assert_mean(psatail.uncertainty(apart, sampling=sampling, rng=0), 1 / 4)


def test_stratified_designs_beat_plain_sampling():
    top = top_of(BOTH, {"a": UNIFORM, "b": UNIFORM})
    plain, latin, sobol = (
        np.std(
            [psatail.uncertainty(top, samples=256, sampling=s, rng=seed).mean for seed in range(20)]
        )
        for s in SAMPLINGS
    )
    assert plain > 1.5 * latin > 6 * sobol


def test_inputs_that_scram_refuses():
    events = {
        "a": ("beta-deviate", 2, 3),
        "b": ("normal-deviate", 0.01, 0.002),
        "c": lognormal(0.5, 1),
    }
    assert_mean(psatail.uncertainty(top_of((*BOTH, "c"), events), rng=0), 0.002)


def test_capping_is_reported():
    top = top_of(BOTH, {"a": ("lognormal-deviate", -1, 1), "b": 1})
    with pytest.warns(psatail.PsatailWarning, match="capped"):
        result = psatail.uncertainty(top, rng=0)
    assert result.capped_share == np.mean(result.values == 1) == pytest.approx(0.1587, abs=0.015)


def test_error_factor_and_scipy_distributions():
    top = top_of((*BOTH, "flag"), {"a": 1e-3, "b": "p", "flag": 1}, {"p": 2e-3})
    spread = psatail.uncertainty(top, error_factor=3, samples=50_000, rng=0)
    assert_mean(spread, 2e-6)
    assert spread.error_factor == pytest.approx(3 ** math.sqrt(2), rel=0.03)
    laws = {"p": stats.beta(2, 8), "flag": stats.uniform()}
    assert_mean(psatail.uncertainty(top, distributions=laws, rng=0), 1e-4)
    bare = top_of(BOTH, {"a": None, "b": "off"}, {"off": 0})
    assert_mean(
        psatail.uncertainty(
            bare, distributions=dict.fromkeys(["a", "off"], stats.uniform()), rng=0
        ),
        0.25,
    )
    with pytest.raises(psatail.InputError, match="no value"):
        psatail.uncertainty(bare)
    with pytest.warns(psatail.PsatailWarning, match="error_factor="):
        certain = psatail.uncertainty(top)
    assert (certain.mean, certain.standard_deviation) == (certain.point_value, 0)


def test_drivers_are_ranked_with_their_signs():
    events = {
        "a": lognormal(1e-3, 10),
        "b": ("uniform-deviate", 0.1, 0.9),
        "c": lognormal(1e-12, 3),
    }
    result = psatail.uncertainty(top_of(("or", ("and", "a", ("not", "b")), "c"), events), rng=0)
    assert [(name, value > 0) for name, value in result.drivers] == [("a", True), ("b", False)]


def test_cut_set_approximations():
    top = top_of(("or", "a", "b", "c"), {"a": UNIFORM, "b": UNIFORM, "c": 1e-9})
    assert_mean(psatail.uncertainty(top, cutoff=1e-6, rng=0), 1)
    bound = psatail.uncertainty(top, cutoff=1e-6, approximation="mcub", rng=0)
    assert_mean(bound, 0.75)
    assert "min-cut upper bound" in str(bound)


def test_polynomials_are_sampled_like_their_tops():
    top = top_of(("or", "a", "b"), {"a": UNIFORM, "b": UNIFORM})
    of_top, of_polynomial = (psatail.uncertainty(f, rng=0) for f in (top, top.polynomial()))
    assert np.array_equal(of_top.values, of_polynomial.values)
    summed = psatail.uncertainty(top.cut_sets().polynomial().fix({"a": 0.25}), rng=0)
    assert_mean(summed, 0.75)
    assert "rare-event approximation" in str(summed)
    with pytest.raises(psatail.InputError, match="no cutoff"):
        psatail.uncertainty(top.polynomial(), cutoff=0.1)


SEQUENCES = (
    None,
    {"a": "p"},
    {"p": UNIFORM, "f": ("mul", 4, "p")},
    event_tree_xml("f", [("S1", "a", None), ("S2", ("not", "a"), None)]),
)


def test_sequences_are_sampled_jointly_with_their_frequency():
    joint = psatail.uncertainty(load(*SEQUENCES).tops(), rng=0)
    assert np.allclose(joint["S1"].values + joint["S2"].values, 1)
    assert np.allclose(joint.total.values, 4 * joint["S1"].values)
    assert_mean(joint["S1"].frequency_times_probability, 4 / 3)
    assert joint.total.point_value == 2
    assert pickle.loads(pickle.dumps(joint)).to_dict() == joint.to_dict()
    assert "Total" in str(joint)


@pytest.mark.parametrize("name", ["baobab2", "das9201", "edfpa15b"])
def test_public_models(public_models, name):
    model = f"uncertain/{name}-lognormal.xml"
    top = psatail.load(public_models / model).top()
    result = psatail.uncertainty(top, samples=20_000 if name == "edfpa15b" else 400_000, rng=0)
    assert_mean(result, float(top.probability()))
    with open(public_models / "expected" / "tails.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["model"] == model]
    for row in rows[:5]:
        expected = float(row["probability"]) * result.samples
        assert abs(np.sum(result.values > float(row["above"])) - expected) < 4 * math.sqrt(expected)


def test_plant_model_from_cut_sets_in_little_memory(own_models):
    top = psatail.load(own_models / "plant-a-lognormal.xml").top()
    rea = top.cut_sets(cutoff=1e-9).rea
    tracemalloc.start()
    with psatail.limits(threads=2), pytest.warns(psatail.PsatailWarning, match="capped"):
        result = psatail.uncertainty(top, cutoff=1e-9, samples=40_000, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_mean(result, rea)
    assert peak < 0.2 * 8 * result.samples * result.to_dict()["inputs"]


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("law", [lognormal(1e-3, 3), ("uniform-deviate", 0, 0.01)])
def test_threads_and_tasks_do_not_change_results(sampling, law):
    names = [f"e{i}" for i in range(50)]
    top = top_of(("atleast", 3, *names), dict.fromkeys(names, law))
    found = []
    for threads in (1, 3):
        with psatail.limits(threads=threads):
            found.append(
                psatail.uncertainty(top, samples=30_000, sampling=sampling, rng=5).to_dict()
            )
    with ThreadPoolExecutor(2) as pool:
        shared = psatail.uncertainty(top, samples=30_000, sampling=sampling, rng=5, executor=pool)
    assert found[0] == found[1] == shared.to_dict()
    sampler = Sampler(compile_functions([inner(top)]), samples=30_000, sampling=sampling, seed=1)
    assert len(sampler.tasks) > 1
    part = pickle.loads(pickle.dumps(sampler.draw))(20_011, 20_100)
    assert np.array_equal(part.values, sampler.run().values[:, 20_011:20_100])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 1}, "at least 2"),
        ({"samples": 2.5}, "whole number"),
        ({"sampling": "halton"}, "plain, lhs or sobol"),
        ({"quantiles": [0.5, 95]}, "above 0 and below 1"),
        ({"bins": 0}, "bins"),
        ({"rng": -1}, "rng"),
        ({"approximation": "mcub"}, "cutoff="),
        ({"error_factor": 0.5}, "error factor"),
        ({"distributions": {"z": stats.uniform()}}, "'z'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(psatail.InputError, match=message):
        psatail.uncertainty(top_of(BOTH, {"a": UNIFORM, "b": 0.5}), **options)


def test_limits():
    top = top_of(BOTH, {"a": UNIFORM, "b": UNIFORM})
    with psatail.limits(memory="10M"), pytest.raises(psatail.LimitError, match="samples="):
        psatail.uncertainty(top, samples=10**6)
    with psatail.limits(time_limit=0.05), pytest.raises(psatail.LimitError, match="time limit"):
        psatail.uncertainty(top, samples=2 * 10**7)


def test_command(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text(model_xml(*SEQUENCES))
    document = run(
        "uncertainty", path, "--samples", "1e3", "--quantile", "0.2", "--format", "json"
    ).json
    first, _ = document["results"]
    assert (first["top"], first["samples"], first["frequency"]) == ("S1", 1000, 2)
    assert first["quantiles"]["0.2"] == pytest.approx(0.2, abs=0.05)
    assert document["totals"][0]["standard_deviation"] == pytest.approx(
        4 * first["standard_deviation"]
    )
    assert results("uncertainty", path) == results("uncertainty", path, "--seed", "0")
    assert results("uncertainty", path) != results("uncertainty", path, "--seed", "1")
    assert "Total" in run("uncertainty", path, "--plot", tmp_path / "p.svg").out
    assert "share of the draws" in (tmp_path / "p.svg").read_text()
    assert "Histogram" in run("uncertainty", path, "--top", "S2", "--sampling", "lhs").out
    assert "quantile,0.95," in run("uncertainty", path, "--format", "csv").out


def test_a_ratio_with_no_value_in_some_draws_is_refused():
    top = top_of(("and", "a", "b"), {"a": 0.1, "b": 0.2})
    ratio = Ratio(top.polynomial(), top.polynomial())
    with pytest.raises(psatail.InputError, match="evidence is impossible"):
        psatail.uncertainty(ratio, distributions={"a": stats.norm(0.1, 0.1)}, rng=0)
