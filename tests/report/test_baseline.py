import json

import pytest

from psatail import InputError
from psatail.formats.baseline import Baseline, Case, read_baseline, write_baseline

CASE = {"name": "a", "files": ["a.xml"], "expected": [{"count": 1}]}


def document(**changes):
    return json.dumps({"psatail_baseline": 1, "cases": [CASE | changes]})


def test_a_baseline_reads_back_with_one_line_for_each_top(tmp_path):
    rows = [{"top": "x", "count": 10**30 + 1, "rea": 0.1 + 0.2}, {"top": "y", "count": 0}]
    case = Case("a", ["a.xml"], {"a.xml": "00"}, {"cutoff": 0.0, "values": {"h": True}}, {}, rows)
    baseline = Baseline("note", "..", {"rea": 1e-6}, [case])
    write_baseline(tmp_path / "b.json", baseline)
    assert read_baseline(tmp_path / "b.json") == baseline
    assert json.dumps(rows[0]) in (tmp_path / "b.json").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"a": }', "b.json:2: not JSON"),
        ("[]", "not a baseline"),
        ("[" * 100_000, "not a baseline"),
        ('{"psatail_baseline": 2}', "version 2"),
        ('{"psatail_baseline": 1, "cases": []}', "not empty"),
        ('{"psatail_baseline": 1, "cases": [1]}', "case 1 must be an object"),
        (json.dumps({"psatail_baseline": 1, "cases": [CASE, CASE]}), "2 cases are named"),
        (document().replace('"count": 1', '"count": 1, "count": 2'), "stands twice"),
        (document(expected=[{"cuont": 1}]), "unknown key 'cuont'"),
        (document(expected=[{"top": "x"}]), "no value to compare"),
        (document(expected=[{"count": 1}, {"rea": 1}]), "the same top"),
        (document(expected=[{"rea": float("nan")}]), "'rea' in a row of case 1"),
        (document(expected=[{"count": True}]), "whole number"),
        (document(tolerances={"rea": float("inf")}), "a number from 0 up"),
        (document(settings={"cutoff": 2}), "from 0 to 1"),
        (document(files="a.xml"), "list of names"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_faulty_baseline_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "b.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_baseline(str(tmp_path / "b.json"))
