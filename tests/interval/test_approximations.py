import warnings

import numpy as np
import pytest

import psatail
from command_line import results, run
from psatail import InputError, PsatailWarning, interval
from psatail.analysis.interval.cauchy import cauchy_scale

RANGES = {"A": (0.15, 0.25), "B": (0.55, 0.65), "C": (0.85, 0.95)}


def top_of(formula, **probabilities):
    builder = psatail.ModelBuilder().gate("top", formula)
    for name, probability in probabilities.items():
        builder.basic_event(name, probability)
    return builder.build().top()


@pytest.fixture(scope="module")
def switch():
    formula = ("or", ("and", "A", ("not", "B")), ("and", ("not", "A"), "B", "C"))
    return top_of(formula, A=0.2, B=0.6, C=0.9)


def by_hand(x):
    a, b, c = x.T
    return a * (1 - b) + (1 - a) * b * c


def test_exact_and_linearised_reference_values(switch):
    exact = interval(switch, ranges=RANGES)
    assert (exact.lower, exact.nominal, exact.upper) == pytest.approx((0.463125, 0.512, 0.577375))
    for target in (switch, by_hand):
        found = interval(target, ranges=RANGES, method="linearised")
        assert (found.lower, found.upper) == pytest.approx((0.455, 0.569))
        assert not found.guaranteed
        assert "approximation" in repr(found)


def test_the_likelihood_solver():
    assert cauchy_scale(np.array([-3, -1, 0.5, 2, 10])) == pytest.approx(1.8818098, abs=1e-7)
    assert cauchy_scale(np.array([0, 0, 1.0])) == 0


def test_cauchy_deviates_reference_values(switch):
    polynomial = switch.polynomial()
    runs = [
        interval(polynomial, ranges=RANGES, method="cauchy", samples=200, rng=s) for s in range(300)
    ]
    widths = [found.half_width for found in runs]
    assert np.mean(widths) == pytest.approx(0.0573, abs=0.0012)
    assert np.std(widths) == pytest.approx(0.0059, rel=0.15)
    covered = [f.half_width_interval[0] <= 0.057 <= f.half_width_interval[1] for f in runs]
    assert 0.91 <= np.mean(covered) <= 0.98
    for vectorized in (False, True):
        same = interval(by_hand, ranges=RANGES, samples=200, vectorized=vectorized, rng=0)
        assert (same.method, same.evaluations) == ("cauchy", 201)
        assert same.half_width == pytest.approx(widths[0])


@pytest.mark.parametrize(("inputs", "noise"), [(3, 1.0), (30, 0.1), (100, 0.01)])
def test_noise_does_not_widen_the_noisy_estimate(inputs, noise):
    rng = np.random.default_rng(inputs)

    def simulated(x):
        assert ((x >= 0) & (x <= 1)).all()
        return 2 * x.mean(axis=1) + noise * rng.standard_normal(len(x))

    found = interval(
        simulated, ranges=[(0, 1)] * inputs, noise=noise, samples=1500, vectorized=True, rng=1
    )
    assert found.method == "noisy"
    assert found.half_width == pytest.approx(1, abs=0.2)
    assert found.half_width_interval[0] < 1 < found.half_width_interval[1]
    assert found.centre == pytest.approx(1, abs=0.1)


def test_a_signal_lost_in_noise_gets_a_warning():
    rng = np.random.default_rng(0)
    with pytest.warns(PsatailWarning, match="the noise leaves"):
        interval(
            lambda x: rng.standard_normal(len(x)),
            ranges=[(0, 1)],
            noise=1,
            samples=50,
            vectorized=True,
            rng=0,
        )


@pytest.mark.parametrize(
    ("formula", "mixed", "ratios"),
    [
        (("and", "B", "C"), False, (1, 1, 1)),
        (("atleast", 2, "B", "C", "D"), False, (1.0165, 1.1792, 1.5281)),
        (("or", "A", ("and", "B", "C")), True, (0.6419, 0.5393, 0.5222)),
        (("or", "A", ("and", "B", "C", "D")), True, (0.4932, 0.005457, 0.001758)),
    ],
)
def test_rescaling_reference_values(formula, mixed, ratios):
    top = top_of(formula, A=1e-6, B=1e-3, C=1e-3, D=1e-3)
    polynomial = top.polynomial()
    points = [(p, p) for p in polynomial.point]
    for small, ratio in zip((10, 50, 100), ratios, strict=True):
        for target, spread in ((top, {"factor": 1}), (lambda x: polynomial(x), {"ranges": points})):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                found = interval(target, method="rescaling", rescale=(small, 2 * small), **spread)
            assert found.nominal / top.probability() == pytest.approx(ratio, rel=3e-4)
            assert any("orders are mixed" in str(w.message) for w in caught) == mixed


def test_rescaling_gives_both_ends():
    found = interval(top_of(("and", "B", "C"), B=1e-3, C=1e-4), factor=2, method="rescaling")
    assert (found.lower, found.upper, found.order) == pytest.approx((2.5e-8, 4e-7, 2))


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (by_hand, {"method": "exact"}, "use method='cauchy'"),
        (by_hand, {"factor": 2}, "no factor"),
        (lambda x: x, {}, "one number for each point"),
        (lambda x: float("nan"), {}, "gives nan at"),
        ("tree.xml", {}, "must be a top"),
    ],
)
def test_bad_functions(function, options, message):
    with pytest.raises(InputError, match=message):
        interval(function, ranges=RANGES, **options)


def test_the_command(switch, tmp_path):
    model, table = tmp_path / "switch.xml", tmp_path / "ranges.csv"
    switch.model.write(model)
    table.write_text("Ranges\n\nEvent;Min;Max\nA;0,15;0,25\nB;0,55;0,65\nC;0,85;0,95\n", "utf-16")
    (found,) = results("interval", model, "--ranges", table)
    assert (found["top"], found["method"]) == ("top", "exact")
    assert (found["lower"], found["upper"]) == pytest.approx((0.463125, 0.577375))
    for method in ("linearised", "cauchy"):
        (found,) = results("interval", model, "--ranges", table, "--method", method)
        assert (found["method"], found["guaranteed"]) == (method, False)
        assert found["upper"] == pytest.approx(0.569, abs=0.008)
    (found,) = results("interval", model, "--factor", 1.1, "--cutoff", 0.3)
    assert (found["lower"], found["upper"]) == pytest.approx((0.54 / 1.21, 0.54 * 1.21))

    table.write_text("name,lower,upper\n")
    assert "no rows" in run("interval", model, "--ranges", table).err
    table.write_text("name,lower,upper\nA,0.3,0.2\nB,0.5,\n")
    for arguments, message in (
        (["--ranges", table], "ranges.csv:2: "),
        (["--ranges", table], "ranges.csv:3: "),
        (["--ranges", table, "-o", table], "is an input"),
        ([], "--factor"),
        (["--factor", 2, "--rescale", "10,20"], "rescaling"),
    ):
        outcome = run("interval", model, *arguments)
        assert outcome.status == 2
        assert message in outcome.err
