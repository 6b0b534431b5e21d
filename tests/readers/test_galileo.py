import gzip
import math

import pytest
from scipy import stats

from reading_results import exact, sets_of, warned

EVENTS = '"A" prob=0.1; B prob=0.2; "C" prob = 0.3;'


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("and A B C", 0.006),
        ('OR "A" "B" C', 1 - 0.9 * 0.8 * 0.7),
        ("2of3 A B C", 0.02 + 0.03 + 0.06 - 2 * 0.006),
        ("vot3 A B C", 0.006),
        ("xor A B", 0.1 * 0.8 + 0.9 * 0.2),
        ("not C", 0.7),
    ],
)
def test_static_gates(read, gate, expected):
    text = f'/* a\ncomment; */ toplevel "T 1"; // another;\n"T 1" {gate}\n;{EVENTS}'
    assert exact(read({"m.dft": text}, strict=True)) == {"T 1": pytest.approx(expected)}


@pytest.mark.parametrize("time", [0, 1e-3, 1, 30, 1e4, 1e9])
@pytest.mark.parametrize(
    ("attributes", "cdf"),
    [
        ("lambda=0.05 cov=1 res=0 repl=1", stats.expon(scale=20).cdf),
        ("lambda=0.05 phases=3", stats.erlang(3, scale=20).cdf),
        ("lambda=1.6 phases=50", stats.erlang(50, scale=1 / 1.6).cdf),
        ("shape=1.5 rate=40", stats.weibull_min(1.5, scale=40).cdf),
        ("mean=3 stddev=0.8", stats.lognorm(0.8, scale=math.exp(3)).cdf),
        ("lambda=0.01 repair=0.04", lambda t: -0.2 * math.expm1(-0.05 * t)),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_failure_models(read, attributes, cdf, time):
    model = read({"m.dft": f"toplevel A; A {attributes};"}, mission_time=time)
    assert exact(model) == {"A": pytest.approx(cdf(time), rel=1e-9, abs=1e-280)}


def test_toplevel_is_the_only_top_and_the_contents_choose_the_reader(read):
    text = f"toplevel G;\nT and G C;\nG or A B;{EVENTS}"
    assert sets_of(read({"tree.txt.gz": gzip.compress(text.encode())})) == {"A": 0.1, "B": 0.2}


def test_what_is_assumed_is_said(read):
    files = {"m.dft": "toplevel T;\nT or A B;\nA lambda=1e-5 dorm=3;\nB lambda=1e-5 repair=1;"}
    found = warned(read(files))
    assert "m.dft:3: 'dorm' is left out of 'A'" in found
    assert "m.dft:4: 'B' has 'repair'" in found
    assert "taken as 8760" in found
    assert "8760" not in warned(read(files, mission_time=1))


@pytest.mark.parametrize(
    "gate",
    ["pand", "por-excl", "pand<=", "wsp", "spare", "seq", "mutex", "fdep", "pdep=0.2", "2insp2"],
)
def test_a_dynamic_gate_is_refused_even_outside_the_top(refusal, gate):
    found = refusal({"m.dft": f"toplevel A;\n{EVENTS}\nD {gate} B A;"})
    assert f"m.dft:3: 'D': the dynamic gate '{gate}' is not supported" in found


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("D laambda=1;", "'laambda' is unknown; did you mean 'lambda'?"),
        ("D lambda=1 prob=0.4;", "make no failure model"),
        ("D lambda=1 cov=0.5;", "'cov=0.5' is not supported"),
        ("D lambda=1 phases=2.5;", "whole number"),
        ("D lambda=1 lambda=2;", "comes twice"),
        ("D prob=0,5;", "has a comma"),
        ("D lambda=-1;", "negative"),
        ("D 2of3 A B;", "cannot have 2 inputs"),
        ("D or A Z;", "'Z' is not defined"),
        ("A prob=0.5;", "defined already, on line 2"),
        ("D prob=0.1 E prob=0.2;", "missing ';'"),
        ("D prob=0.1", "does not end with ';'"),
        ('"D prob=0.1;', "quote is not closed"),
        ("param x;", "'param' is not supported"),
        ("toplevel B;", "needs one statement"),
    ],
)
def test_faults_are_named_with_their_line(refusal, statement, cause):
    found = refusal({"m.dft": f"toplevel A;\n{EVENTS}\n{statement}"})
    assert "m.dft:3: " in found
    assert cause in found
