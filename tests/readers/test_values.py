"""SAPHIRE's formulas, distributions and change sets."""

import math

import pytest
from scipy import integrate, optimize, stats

import psatail
from export_text import event, export
from reading_results import exact, sets_of, warned

GAMMA = {"law": "G", "spread": 2, "rate": 1e-3}


def draws(model, top):
    return psatail.uncertainty(model.top(top), samples=4000, sampling="lhs", rng=1).to_dict()


def assert_follows(found, quantile):
    """A Latin hypercube has one draw in each stratum, so its quantiles are close."""
    for level in (0.05, 0.5, 0.95):
        assert found["quantiles"][str(level)] == pytest.approx(quantile(level), rel=0.02)


def lognormal(mean, factor):
    sigma = math.log(factor) / stats.norm.ppf(0.95)
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def noninformative(mean):
    def moment(power, tilt):
        def integral(n):
            weight = {"weight": "alg", "wvar": (-0.5, -0.5)}
            return integrate.quad(lambda p: p**n * math.exp(tilt * p), 0, 1, **weight)[0]

        return integral(power) / integral(0)

    tilt = optimize.brentq(lambda tilt: moment(1, tilt) - mean, -1000, 100)
    size = mean * (1 - mean) / (moment(2, tilt) - mean**2) - 1
    return stats.beta(size * mean, size * (1 - mean))


def fragility(level):
    return stats.norm.cdf((math.log(0.4 / 1.1) + 0.35 * stats.norm.ppf(level)) / 0.3)


@pytest.mark.parametrize(
    ("value", "kind", "data", "quantile"),
    [
        (1e-3, "1", {"law": "L", "spread": 5}, lognormal(1e-3, 5).ppf),
        (0.2, "1", {"law": "B", "spread": 8}, stats.beta(2, 8).ppf),
        (1e-3, "X", {"law": "G", "spread": 2}, stats.gamma(2, scale=5e-4).ppf),
        (0.2, "1", {"law": "O"}, noninformative(0.2).ppf),
        (0.1, "1", {"law": "N", "spread": 0.01}, stats.norm(0.1, 0.01).ppf),
        (0.3, "1", {"law": "U", "spread": 0.5}, stats.uniform(0.1, 0.4).ppf),
        (0.01, "1", {"law": "E"}, stats.expon(scale=0.01).ppf),
        (0.01, "1", {"law": "C", "spread": 4}, stats.chi2(4, scale=0.0025).ppf),
        (
            0.3935,
            "3",
            dict(GAMMA, mission=500),
            lambda level: 1 - math.exp(-stats.gamma(2, scale=0.25).ppf(level)),
        ),
        (
            0.01410,
            "J",
            {"law": "S", "spread": 0.3, "second": 0.35, "prob": 1.1, "rate": 0.4},
            fragility,
        ),
    ],
    ids=lambda one: one["law"] if isinstance(one, dict) else "",
)
def test_the_point_is_the_stored_value_and_draws_follow_the_distribution(
    read, value, kind, data, quantile
):
    model = read(export([event("A", value, kind, **data)], {"T": "T OR A"}))
    assert exact(model)["T"] == pytest.approx(value, rel=1e-12)
    assert_follows(draws(model, "T"), quantile)
    assert "P.BEI:2: no result of SAPHIRE's confirms how it samples" in warned(model)
    assert "give another" not in warned(model)


def test_a_correlation_class_shares_one_draw_and_nothing_else_does(read):
    events = [event(name, 0.01, law="L", spread=3, group="K") for name in "AB"]
    events += [event(name, 0.01, law="L", spread=3) for name in "CD"]
    events.append(event("E", 0.02, law="L", spread=3, group="K"))
    model = read(export(events, {"T": "T AND A B", "U": "U AND C D"}))
    assert_follows(draws(model, "T"), lambda level: lognormal(0.01, 3).ppf(level) ** 2)
    assert draws(model, "U")["mean"] == pytest.approx(1e-4, rel=0.05)
    assert "P.BEI:6: 'E': the correlation class has other data" in warned(model)


def common_cause(model, staggered, detail, least, factors, size=3):
    members = "\n".join(f"{letter}, M{letter}" for letter in "ABCD"[:size])
    head = f"CF, R, {model}, {staggered}, -, {detail}, {least}"
    return f"P =\n{head}\n^FailEVs\n{members}\n^FactorEVs\n{factors}\n^EOS"


MEMBERS = [event(f"M{letter}", 0.01, law="L", spread=3, group="M") for letter in "ABCD"]
FACTORS = [event("F1", 0.9), event("F2", 0.06), event("F3", 0.04), event("F4", 0.02)]


@pytest.mark.parametrize(
    ("cause", "formula"),
    [
        (("Alpha", "Yes", "Rolled", 3, "F1, F2, F3"), lambda q: 0.04 * q + 3 * 0.9 * 0.03 * q * q),
        (("Alpha", "No", "Rolled", 2, "F1, F2, F3"), lambda q: (3 * 0.06 + 0.12) / 1.14 * q),
        (("MGL", "Yes", "Rolled", 2, "F2, F3"), lambda q: 0.06 * (1.5 * 0.96 + 0.04) * q),
        (
            ("Alpha", "Yes", "Rolled", 3, "F1, F2, F3, F4", 4),
            lambda q: (0.02 + 4 * 0.04 / 3) * q + (12 * 0.9 * 0.02 + 3 * 0.02**2) * q * q,
        ),
    ],
)
def test_common_cause_follows_its_members(read, cause, formula):
    events = [*MEMBERS, *FACTORS, event("CF", formula(0.01), "R")]
    model = read(export(events, {"T": "T OR CF"}, BER=common_cause(*cause)))
    assert "give another" not in warned(model)
    assert_follows(draws(model, "T"), lambda level: formula(lognormal(0.01, 3).ppf(level)))


def test_common_cause_in_full_detail_has_its_parts_in_the_sets(read):
    parts = [event(f"CF-{part}", 3e-4) for part in ("AB", "AC", "BC")] + [event("CF-ABC", 4e-4)]
    events = [*MEMBERS, *FACTORS, *parts, event("CF", 4.081e-4, "R")]
    cause = common_cause("Alpha", "Yes", "Full", 3, "F1, F2, F3")
    model = read(export(events, {"T": "T OR CF"}, BER=cause))
    expected = {"CF-ABC": 4e-4, "CF-AB MC": 3e-6, "CF-AC MB": 3e-6, "CF-BC MA": 3e-6}
    assert sets_of(model) == pytest.approx(expected)
    assert_follows(draws(model, "CF-AB"), lognormal(3e-4, 3).ppf)


def test_compound_events_share_the_draws_of_their_templates(read):
    events = [event("ZT", 0.01, law="L", spread=3), event("ZU", 0.5)]
    events += [event("A", 0.505, "C"), event("B", 0.02, "C")]
    rows = "P =\nA, 0, COM, PLUGUTIL, MIN_CUT\nZT, ZU\n^EOS\nB, 0, COM, PLUGUTIL, DIVIDE\nZT, ZU"
    model = read(export(events, {"T": "T AND A B"}, BEC=rows))
    template = lognormal(0.01, 3).ppf
    assert_follows(draws(model, "T"), lambda level: (1 + template(level)) * template(level))
    assert exact(model.with_values({"ZT": 0.1}))["T"] == pytest.approx(0.11)


def test_change_sets_apply_in_order_and_reach_what_is_calculated(read, refusal, example):
    example["DEMO.CSI"] += "DEMO, NEW =\n^PROBABILITY\nPUMP-A, 1, , 1E-3\nOPERATOR, T\n"
    pump = float(f"{1 - math.exp(-72e-4):.4g}")
    found = sets_of(read(example, change_sets="LONG-MISSION"), "COOLING")
    assert (found["PUMP-A PUMP-B"], found["PUMP-CF"]) == pytest.approx((pump**2, 2.152e-4))
    found = sets_of(read(example, change_sets=["LONG-MISSION", "NEW"]), "TRANS:3")
    assert (found["PUMP-A PUMP-B"], found["PUMP-CF"]) == pytest.approx((pump * 1e-3, 3e-5))
    assert "did you mean 'LONG-MISSION'" in refusal(example, change_sets="LONG-MISION")


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("5", lambda rate: 10 * rate / (1 + 10 * rate) * (1 - math.exp(-(rate + 0.1) * 24))),
        ("7", lambda rate: 1 + math.expm1(-10 * rate) / (10 * rate)),
    ],
)
@pytest.mark.parametrize("rate", [1e-7, 1e-2])
def test_unconfirmed_formulas_are_named(read, kind, formula, rate):
    model = read(export([event("A", None, kind, rate=rate, tau=10, mission=24)], {"T": "T OR A"}))
    assert exact(model)["T"] == pytest.approx(formula(rate), rel=5e-4)
    assert "'A': the formula of calculation type 5 or 7 is unconfirmed" in warned(model)


def test_what_cannot_be_calculated_keeps_its_stored_value_and_is_named(read):
    events = [
        event("A", 0.1, "9"),
        event("B", 0.2, law="H"),
        event("C", 0.3, "3", rate=1, mission=1),
    ]
    model = read(export([*events, event("D", 0.4, "O")], {"T": "T AND A B C D"}))
    assert exact(model)["T"] == pytest.approx(0.0024)
    assert "P.BEI:2: 'A': the calculation type is unknown" in warned(model)
    assert "'B', 'D': samples keep the point value" in warned(model)
    assert "P.BEI:4: 'C': the stored value is used, though" in warned(model)


def test_a_rate_without_a_mission_time_is_never_taken_as_zero(refusal, example):
    example["DEMO.CSI"] += "DEMO, NEW =\n^PROBABILITY\nRODS, 3, , , 1E-3\n"
    assert "DEMO.CSI:15: event 'RODS' needs a Calc. Prob" in refusal(example, change_sets="NEW")
