import pytest

from mef_text import load_quietly
from reading_results import exact, sets_of, warned

VALUES = "IMPORT\n 1.0D-01 A\n 0.2 227-1/2\n .3 12\n"


def ftp(logic, rest=VALUES):
    return {"m.ftp": f"**CHAR32\n{logic}\nENDTREE\n{rest}*XEQ\n"}


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("T * a -G ; not B\nG + 227-1/2 12", 0.1 * 0.8 * 0.7),
        ("T 2 A\n227-1/2\n12", 0.098),
        ("T + A\n   227-1/2 12", 1 - 0.9 * 0.8 * 0.7),
        ("  T * G\n  G 2 A 227-1/2", 0.02),
    ],
)
def test_logic(read, logic, expected):
    assert exact(read(ftp(logic), strict=True)) == {"T": pytest.approx(expected)}


def test_process_chooses_the_tops_and_may_span_lines(read):
    files = ftp("T * G H\nG + A\nH + 12\nU + A", f"PROCESS g\n  H\n{VALUES}")
    assert exact(read({"no-extension": files["m.ftp"]})) == {"G": 0.1, "H": 0.3}


def test_an_initiator_is_a_frequency(read):
    model = read(ftp("T * IE G\nG + A 12", f"{VALUES} 27 IE I\n"), strict=True)
    sets = model.total().cut_sets(cutoff=2.0)
    assert (sets.count, sets.rea, sets.mcub) == pytest.approx((2, 27 * 0.4, 27 * 0.37))
    assert model.total().cut_sets(cutoff=3.0).count == 1


def test_two_initiators_are_never_multiplied(own_models):
    cooling = 7.191e-5 + (1 - 7.191e-5) * (1 - (1 - 2.397e-3) * 0.995) ** 2
    feed = 1 - 0.98 * (1 - 3 * 0.004**2 + 2 * 0.004**3)
    expected = (0.73 * cooling * feed + 0.03 * 0.02469 * (1 - cooling * feed)) * (1 - 2e-6)
    total = load_quietly(own_models / "cooling.ftp").total()
    assert float(total.probability(method="exact")) == pytest.approx(expected)


def test_what_is_assumed_or_left_out_is_said(read):
    model = read(ftp("T * A B\nU + C", f"{VALUES}-1 B\n0.5 T\nLIMIT 1E-05\nMAXSIZE 1\n"))
    assert sets_of(model, "T") == {"A B": 0.1}
    for expected in (
        "m.ftp:3: IMPORT gives no value",
        "m.ftp:9: the value -1 is read as probability 1",
        "m.ftp:10: 'T' is a gate",
        "m.ftp:11: LIMIT 1E-05 is not applied",
        "m.ftp:12: MAXSIZE 1 is not applied",
    ):
        assert expected in warned(model)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"m.ftp": "T + A B\n"}, "m.ftp: the line ENDTREE is missing"),
        (ftp("T A 12x"), "m.ftp:2: 'T' has no operator"),
        (ftp("T + A\nt * A"), "m.ftp:3: gate 't' is defined already, on line 2"),
        (ftp("T + A G * A"), "m.ftp:2: gate 'T' has '*' among its inputs"),
        (ftp("T 3 A B"), "m.ftp:2: gate 'T' cannot have the operator 3 and 2 inputs"),
        (ftp("T + A", f"{VALUES}0.2 a\n"), "m.ftp:8: event 'a' has another value on line 5"),
        (ftp("T + A", f"{VALUES}0.2 B T\n"), "m.ftp:8: event 'B' has the mark 'T'"),
        (ftp("T + A", f"{VALUES}0,2 B\n"), "m.ftp:8: '0,2' has a comma"),
        (ftp("T + B", f"{VALUES}2 B\n"), "m.ftp:8: basic event 'B' has the probability 2"),
        (ftp("T + A", f"PROCESS V\n{VALUES}"), "m.ftp:4: PROCESS names 'V', which is not"),
        (ftp("T + A", "TRUE A\n"), "m.ftp:4: 'TRUE' is unknown here"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_faults_are_named_with_their_line(refusal, files, cause):
    assert cause in refusal(files)
