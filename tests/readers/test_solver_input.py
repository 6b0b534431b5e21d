import json
import re

import pytest

from mef_text import load_quietly
from reading_results import exact, sets_of, warned


@pytest.fixture
def text(own_models):
    return (own_models / "cooling.JSInp").read_text()


def edited(text, edit):
    parsed = json.loads(text)
    edit(parsed["saphiresolveinput"])
    return json.dumps(parsed, indent=2)


def other_tree(text):
    """The transient of the example export: the same trees, with HE-LOOP false."""
    return text.replace('"LOOP"', '"TRANS"').replace("IE-LOOP", "IE-TRANS").replace('"T"', '"F"')


@pytest.mark.parametrize("indent", [None, 2])
def test_files_make_one_plant_like_the_export(read, own_models, text, indent):
    def laid_out(one):
        return json.dumps(json.loads(one), indent=indent)

    files = {"a.JSInp": laid_out(text), "b.jsinp": laid_out(other_tree(text))}
    model, export = read(files, strict=True), load_quietly(own_models / "cooling-mard", rules=False)
    assert exact(model) == pytest.approx(exact(export))
    assert sets_of(model, "TRANS:3") == pytest.approx(sets_of(export, "TRANS:3"))


def test_equal_text_may_mean_other_events_in_another_file(read, text):
    swapped = other_tree(text).replace('"RODS"', '"BREAKERS"')
    model = read({"a.JSInp": text, "b.JSInp": swapped})
    assert [*sets_of(model, "LOOP:4"), *sets_of(model, "TRANS:4")] == ["RODS", "BREAKERS"]


def test_a_tree_may_differ_between_files(read, text):
    model = read({"a.JSInp": text, "b.JSInp": other_tree(text).replace("2/3", "1/3")})
    assert "PUMP-CF VALVE-1" in sets_of(model, "TRANS:3").keys() - sets_of(model, "LOOP:3").keys()


def test_an_event_that_one_file_makes_true_leaves_only_its_sets(read, text):
    def fail_rods(root):
        next(one for one in root["eventlist"] if one["name"] == "RODS").update(calctype="T")

    found = exact(read({"a.JSInp": edited(other_tree(text), fail_rods), "b.JSInp": text}))
    assert (found["TRANS:3"], found["TRANS:4"], found["LOOP:4"]) == (0, 1, 2e-6)


def test_negated_inputs_transfers_and_a_file_without_sequences(read, text):
    def edit(root):
        del root["sequencelist"]
        trip, _, feed = root["faulttreelist"]
        del root["faulttreelist"][1]
        feed["gatelist"] = [
            {"gateid": 5, "gatetype": "and", "compgateinput": [6]},
            {"gateid": 6, "gatetype": "or", "compeventinput": [trip["ftheader"]["evid"]]},
        ]

    assert exact(read({"tree": edited(text, edit)})) == {"F&B": pytest.approx(2e-6)}


def test_the_stored_cutoff_is_named_and_not_applied(read, text):
    model = read({"a.JSInp": text.replace('"ettruncval": 0.0', '"ettruncval": 1e-3')})
    assert re.search(r"a.JSInp:6: .* not applied.*cutoff=0.001", warned(model))
    assert sets_of(model, "LOOP:4") == {"RODS": 2e-6}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("NormalProbCutOff", "CondProbCutOff", 'ettruncopt is "CondProbCutOff", which is not'),
        ('"2/3"', '"inhibit"', "ftid 3, gateid 6: the gate type 'inhibit' is not supported"),
        ('"2/3"', '"2/4"', "the type 2/4 cannot have 3 inputs"),
        ('"gateinput": [2, 3]', '"gateinput": [2, 33]', "gate 33 is not defined"),
        ('"gateinput": [2, 3]', '"gateinput": [2]', "numinputs does not match"),
        ('"gateinput": [2, 3]', '"gateinputs": [2, 3]', "the key 'gateinputs' is not supported"),
        ('"gtid": 7', '"gtid": 70', "gate 70 is not defined"),
        ('"TRIP", "id": 1, "gatet": " "', '"TRIP", "id": 1, "gatet": "W"', "gatet of 'TRIP'"),
        ('"seqid": 4,', '"seqid": 4, "initid": 1,', "initid is not the initevent"),
        ("[262145]", "[7]", "the entry 7 of logiclist names no fault tree"),
        ('2e-06, "processf": " "', '2e-06, "processf": "Q"', "process flag 'Q' is not supported"),
        ("2e-06", "NaN", "'value' is NaN"),
        ("2e-06", "2", "'RODS' has the probability 2"),
        ("2e-06,", "2e-06", "this is not valid JSON"),
    ],
)
def test_faults_are_named_with_their_line(refusal, text, old, new, cause):
    found = refusal({"a.JSInp": text.replace(old, new)})
    assert f"a.JSInp:{text.count(chr(10), 0, text.index(old)) + 1}: " in found
    assert cause in found


def test_files_that_do_not_add_are_refused(refusal, text, example):
    assert "give it once" in refusal({"a.JSInp": text, "b.JSInp": text})
    changed = other_tree(text).replace("2e-06", "3e-06")
    assert "'RODS' has another value" in refusal({"a.JSInp": text, "b.JSInp": changed})
    assert "do not make one model" in refusal({"a.JSInp": text, **example})
    assert "needs a MAR-D export" in refusal({"a.JSInp": text}, change_sets="X")
    assert "nested too deeply" in refusal({"a.JSInp": "[" * 100_000})


def test_the_gas_leak_has_the_sets_of_saphsolve(public_models):
    folder = public_models / "saphire/gas-leak"
    model = load_quietly(folder / "demo_gas_leak.JSInp", strict=True)
    events = json.loads((folder / "demo_gas_leak.JSInp").read_text())["saphiresolveinput"]
    names = {int(one["id"]) + 0x2040000: one["name"] for one in events["eventlist"]}
    stored = (folder / "demo_gas_leak.JSCut").read_text()
    results = json.loads("{" + stored[stored.index('"saphireresults"') :])["saphireresults"]
    assert len(results["sequencelist"]) == 9
    for sequence in results["sequencelist"]:
        name = f"GAS-LEAK:{sequence['resultseqid']}"
        sets = ({names[code] for code in one["event"]} for one in sequence["cutsetlist"])
        assert sets_of(model, name).keys() == {" ".join(sorted(one - {"<PASS>"})) for one in sets}
        assert model.top(name).cut_sets().mcub == pytest.approx(sequence["valcutsets"], rel=1e-5)
