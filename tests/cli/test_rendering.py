import csv
import io
import json
import math
import sys

import numpy as np
import pytest

from psatail import InputError, text
from psatail.cli.render import Listing, Results
from psatail.formats.csv_output import csv_cell
from psatail.formats.json_output import write_json
from psatail.result import Result, Table

HOSTILE = '=1+1 <b>"x"</b> \x1b[31m\x9b\u202e $\\frac$ é'


class Figure(Result):
    _additive = ("probability",)

    def __init__(self, top, probability, **identity):
        self.keys = {"top": top, **identity, "probability": probability}

    def to_dict(self):
        return dict(self.keys)

    def _title(self):
        return f"Top {self.keys['top']}"

    def _summary(self):
        return {"probability": self.keys["probability"]}


class Ranking(Figure):
    def _tables(self):
        return [Table(["name", "rank"], [[f"{self.keys['top']}{n}", n] for n in range(30)])]

    def _draw(self, figure):
        figure.subplots().set_title(text.plot_text(self.keys["top"]))


def rendered(form, results, sequences=(), listing=None):
    file, batch = io.BytesIO(), Results(results, sequences, listing)
    if form == "json":
        batch.write_json(file, {}, {})
        return json.loads(file.getvalue())
    if form == "csv":
        batch.write_csv(file)
        return list(csv.reader(io.StringIO(file.getvalue().decode())))
    batch.write_text(file, "utf-8", [], None, False)
    return file.getvalue().decode()


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.00012345678, "1.23457e-04"),
        (1e-12, "1e-12"),
        (0.25, "0.25"),
        (1 - 1e-9, "0.999999999"),
        (np.float64(2.5), "2.5"),
        (np.int64(1234567), "1,234,567"),
        (10**400, "1.00000e+400"),
        (math.inf, "inf"),
        (("a", "b"), "a b"),
    ],
)
def test_values_are_shown_for_people(value, shown):
    assert text.show(value) == shown


def test_json_is_strict_and_keeps_every_digit():
    file = io.BytesIO()
    rows = [{"a": [1, "b"]}, {"a": {0.05: np.float64(0.1) + 0.2}}, {}]
    write_json(file, {"x": [math.inf, -math.inf, math.nan], "n": 3**100, "r": rows, "v": np.eye(2)})
    assert json.loads(file.getvalue()) == {
        "x": ["inf", "-inf", None],
        "n": 3**100,
        "r": [{"a": [1, "b"]}, {"a": {"0.05": 0.30000000000000004}}, {}],
        "v": [[1, 0], [0, 1]],
    }


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@x", " =1", "\t=1", "\r=1", "a;=1", 'a;"=1'])
@pytest.mark.parametrize("separator", ",;")
def test_a_spreadsheet_finds_no_formula(name, separator):
    [cells] = csv.reader(["top," + csv_cell(name)], delimiter=separator)
    assert not any(cell.lstrip(' "').startswith(tuple("=+-@\t\r")) for cell in cells)


def test_csv_leaves_numbers_and_plain_names_alone():
    assert [csv_cell(v) for v in (-1e-300, -3, "pump-a", None)] == ["-1e-300", "-3", "pump-a", ""]


def test_names_stay_text_in_every_form():
    result = Ranking(HOSTILE, 0.5)
    for shown in (repr(result), result._repr_html_(), str(rendered("csv", [result]))):
        assert not set(shown) & set("\x1b\x9b\u202e")
    assert '<b>"' not in result._repr_html_()
    assert rendered("json", [result])["results"][0]["top"] == HOSTILE
    result.plot().savefig(io.BytesIO())


def test_repr_is_short_and_the_frame_is_whole():
    result = Ranking("t", 0.5)
    assert repr(result).endswith("... and 10 more")
    assert list(result.to_frame()["rank"]) == list(range(30))
    assert Figure("t", 0.5).to_frame().to_dict("records") == [{"top": "t", "probability": 0.5}]


def test_a_result_with_no_picture_says_so():
    with pytest.raises(InputError, match="no picture"):
        Figure("t", 0.5).plot()


@pytest.mark.parametrize(
    ("module", "call", "extra"),
    [("pandas", "to_frame", "frames"), ("matplotlib.pyplot", "plot", "plot")],
)
def test_a_missing_extra_gets_its_install_command(monkeypatch, module, call, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install 'psatail\[{extra}\]'"):
        getattr(Ranking("t", 0.5), call)()


def test_sequences_are_added_and_other_tops_are_not():
    results = [
        Figure("s1", 0.5, initiator="fire", frequency=2.0),
        Figure("s2", 0.25, initiator="flood", frequency=8.0),
        Figure("both", 0.75, initiator="fire", frequency=2.0),
    ]
    assert rendered("json", results, {"s1", "s2"})["totals"] == [
        {"sequences": 2, "frequency_times_probability": 3.0}
    ]
    assert "Total" in rendered("text", results, {"s1", "s2"})
    assert "Total" not in rendered("text", results)


def test_each_phase_has_its_own_total():
    results = [
        Figure(name, p, initiator="fire", alignment="year", phase=phase)
        for phase, p in (("run", 0.125), ("stop", 0.25), (None, 0.1875))
        for name in ("s1", "s2")
    ]
    totals = rendered("json", results, {"s1", "s2"})["totals"]
    assert {t.get("phase"): t["probability"] for t in totals} == {
        "run": 0.25,
        "stop": 0.5,
        None: 0.375,
    }


def test_a_listing_streams_inside_json_and_csv():
    listing = Listing(
        "sets",
        ["events"],
        lambda result, file: file.write(b'["a", "b"]'),
        lambda result, file, start: file.write(start + b"a\n" + start + b"b\n"),
    )
    results = [Figure("x,y", 0.5), Figure("z", 0.5)]
    assert [r["sets"] for r in rendered("json", results, (), listing)["results"]] == [
        ["a", "b"]
    ] * 2
    assert rendered("csv", results, (), listing)[:3] == [
        ["top", "events"],
        ["x,y", "a"],
        ["x,y", "b"],
    ]
