import math

import pytest

from psatail import InputError, PsatailWarning
from psatail.formats.infix import parse
from psatail.network import NetworkBuilder


def one_node(*row, **parameters):
    builder = NetworkBuilder().node("a", row, states=range(len(row)))
    for name, value in parameters.items():
        builder.parameter(name, value)
    return builder.build()


@pytest.mark.parametrize(
    "row",
    [
        (0.333, 0.333, 0.333),
        (0.1667, 0.1667, 0.6667),
        (0.123456, 0.876543),
        (0.1235, 0.8766),
        (0.999988, 1.23457e-05),
        (0.30000001192092896, 0.699999988079071),
        ("0.9999", "0.0000", "0.0000"),
    ],
)
def test_printed_rounding_is_accepted(row):
    assert one_node(*row).table("a").sum() == pytest.approx(1, abs=1e-15)


def test_coarse_rounding_is_accepted_with_a_warning():
    with pytest.warns(PsatailWarning, match="taken for rounding"):
        assert one_node(0.33, 0.33, 0.33).table("a") == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    "row",
    [(0.5, 0.4), (0.3, 0.3, 0.3), (0.9, 0.09), (0.95, 0.04), (0.999, 0.0001), (1, 0.001), (0, 0)],
)
def test_a_wrong_sum_is_refused(row):
    with pytest.raises(InputError, match="the table of 'a': it sums to"):
        one_node(*row)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((1.5, -0.5), "not from 0 to 1"),
        ((math.nan, 1), "undefined"),
        ((None, 1), "must be a number"),
        (("p", 0.99), "for every value of p"),
        (("p * 1e-3", "1 - q * 1e-3"), "for every value of p, q"),
        (("200 * p", "rest"), r"200 \* p is 2"),
        ((0.7, 0.7, "rest"), "sums to 1.4"),
        (("rest", "rest"), "only one entry"),
        (("r", "rest"), "'r' is not a number or a parameter"),
        (("log(p - q)", "rest"), "undefined"),
        (("9 ^ 9 ^ 9 ^ 9", "rest"), "undefined"),
        (("open(p)", "rest"), "the functions are"),
        (("p.real", "rest"), "out of place"),
        (("(p", "rest"), "not closed"),
        (("p)", "rest"), "has no"),
        (("p *", "rest"), "ends too soon"),
    ],
)
def test_bad_entries(row, message):
    with pytest.raises(InputError, match=message):
        one_node(*row, p=0.01, q=0.01)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - 2 - 3", -4),
        ("2 ^ 3 ** 2", 512),
        ("-2 ^ 2", -4),
        ("2 ^ -1 * 6", 3),
        ("8 / 4 / 2 + 1e1", 11),
        ('1 - exp(-lambda * "a-b")', 1 - math.exp(-6)),
        ("sqrt(log(exp(4)))", 2),
        pytest.param("(" * 5000 + "lambda" + ")" * 5000, 2, id="deep"),
    ],
)
def test_expressions(text, value):
    assert parse(text).value({"lambda": 2, "a-b": 3}) == pytest.approx(value)


def test_new_values_are_checked_and_leave_the_original():
    network = one_node("3 * p", "rest", p=0.1)
    assert network.with_values({"p": 0.2}).table("a") == pytest.approx([0.6, 0.4])
    assert network.table("a") == pytest.approx([0.3, 0.7])
    with pytest.raises(InputError, match=r"3 \* p is 1.5"):
        network.with_values({"p": 0.5})


def test_every_form_of_a_table_means_the_same():
    rows = [[0.1, 0.9], [0.2, 0.8], [0.3, 0.7], [0.3, 0.7]]
    by_state = {(True, True): rows[0], ("true", "false"): rows[1], None: rows[2]}
    for table in (rows, [rows[:2], rows[2:]], by_state):
        builder = NetworkBuilder().node("c", table, parents=["a", "b"])
        network = builder.node("a", [0.5, 0.5]).node("b", [0.5, 0.5]).build()
        assert network.table("c").reshape(4, 2).tolist() == rows
        assert network.parents("c") == ("a", "b")


def test_a_cycle_is_spelt_out():
    builder = NetworkBuilder()
    for name, parent in ("ba", "cb", "ac"):
        builder.node(name, {None: [0.5, 0.5]}, parents=[parent])
    with pytest.raises(InputError, match="cycle: b -> c -> a -> b"):
        builder.build()


@pytest.mark.parametrize(
    ("table", "parents", "message"),
    [
        ([[0.5, 0.5]], ["a"], "needs 2 rows of 2"),
        ([[0.5, 0.5], [1]], ["a"], "needs 2 rows of 2"),
        ({"true": [0.5, 0.5]}, ["a"], r"row \(false\) of 'b' is missing"),
        ({"maybe": [0.5, 0.5]}, ["a"], "no state 'maybe'"),
        ({None: [0.5, 0.5]}, ["A"], "parent 'A', which is not defined; did you mean 'a'"),
        ({None: [0.5, 0.5]}, ["a", "a"], "parent twice"),
    ],
)
def test_bad_tables(table, parents, message):
    with pytest.raises(InputError, match=message):
        NetworkBuilder().node("a", [0.5, 0.5]).node("b", table, parents=parents).build()
