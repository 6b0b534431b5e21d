"""The logic of a MAR-D export: trees, sequences, flags and rules."""

import pytest

from export_text import event, export, sections
from mef_text import load_quietly
from psatail.api.face import inner
from reading_results import exact, sets_of, warned

ABC = [event("A", 0.1), event("B", 0.2), event("C", 0.3)]
HOUSE = event("H", 0, "F")


@pytest.mark.parametrize(
    ("logic", "expected"),
    [
        ("G OR B C\nT AND A /G", 0.1 * 0.8 * 0.7),
        ("T 2/3 A\nT CONT B\n   C", 0.098),
        ("t nor a b", 0.72),
        ("T NAND A B", 0.98),
        ("T XOR A B", 0.26),
        ("T NOT A", 0.9),
        ("T OR A <FALSE> H", 0.1),
        ("T AND A <TRUE> /H", 0.1),
        ("T AND A SKIPPED", 0.1),
    ],
)
def test_gates(read, logic, expected):
    model = read(export([*ABC, HOUSE, event("SKIPPED", 0, "I")], {"T": logic}))
    assert exact(model) == {"T": pytest.approx(expected)}
    assert ("calculation type I" in warned(model)) == ("SKIPPED" in logic)


def test_a_gate_name_belongs_to_its_tree(read):
    trees = {"T": "T AND G U\nG OR A\nU TRAN", "U": "U OR G\nG OR B"}
    assert sets_of(read(export(ABC, trees), strict=True)).keys() == {"A B"}


def test_flag_sets_of_sequences_and_of_trees(read):
    trees = {"T": "T OR G B\nG AND H A", "OWN": "OWN AND T C\nT TRAN"}
    sequences = {"1": "T", "2": "T;ON", "3": "T;A-OUT", "4": "OWN", "5": "OWN /T", "6": "T;NO-G"}
    flags = {"ON": "H, T", "A-OUT": "H, T\nA, T", "NO-G": "H, T\nG, F"}
    model = read(export([*ABC, HOUSE], trees, sequences, flags, {"OWN": "ON"}), strict=True)
    expected = [0.2, 0.28, 1, 0.28 * 0.3, 0.1 * 0.3 * 0.8, 0.2]
    assert list(exact(model).values()) == pytest.approx(expected)
    assert sets_of(model, "E:3") == {"": 1}
    assert exact(model.with_failed("G"))["E:4"] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("flag", "success", "failure", "exact_success"),
    [
        ("", {"B": 0.2}, {"A C": 0.03}, 0.2 * 0.9),
        ("I", {"/A B": 0.18}, {"A C": 0.03}, 0.2 * 0.9),
        ("W", {"/S A": 0.06, "/S B": 0.12}, {"A C": 0.03}, 0.2 * 0.9),
        ("X", {"B": 0.2}, {"C S": 0.12}, 0.2 * 0.9),
        ("Y", {"/S A": 0.06, "/S B": 0.12}, {"C S": 0.12}, 0.28 * 0.6),
    ],
)
def test_process_flags(read, flag, success, failure, exact_success):
    trees = {"S": "S OR A", "T": "T OR A B", "U": "U OR C"}
    model = read(export([*ABC, event("S", 0.4, flag=flag)], trees, {"1": "/S T", "2": "S U"}))
    assert sets_of(model, "E:1") == pytest.approx(success)
    assert sets_of(model, "E:2") == pytest.approx(failure)
    assert exact(model)["E:1"] == pytest.approx(exact_success)
    assert (f"'S': process flag {flag}" in warned(model)) == (flag in ("X", "Y"))


def test_sequences_may_repeat_or_extend_one_another_and_be_long(read):
    trees = {f"T{at}": f"T{at} OR A" for at in range(300)}
    sequences = {"1": "T0", "2": "T0", "3": "T0 B", "4": "T0 /C", "5": " ".join(trees), "6": ""}
    expected = [0.1, 0.1, 0.02, 0.07, 0.1, 1]
    assert list(exact(read(export(ABC, trees, sequences))).values()) == pytest.approx(expected)


def test_labels_end_states_and_frequencies(own_models):
    model = load_quietly(own_models / "cooling-mard")
    document = inner(model).document
    assert document.events["PUMP-CF"].label == "Both pumps fail, by a common cause"
    assert document.events["F&B"].label == "Feed and bleed"
    assert document.consequence_groups["CD"].label == "Core damage"
    assert float(model.total("CD-ATWS").probability()) == pytest.approx(0.73 * 2e-6)


def test_event_trees_may_share_an_initiator(read, example):
    model = read(example | {"DEMO.ETA": example["DEMO.ETA"].replace("IE-LOOP", "IE-TRANS")})
    assert float(model.total("CD-ATWS").probability()) == pytest.approx(1.4 * 2e-6)
    assert [top.name for top in model.tops("LOOP")] == ["LOOP:3", "LOOP:4"]


@pytest.mark.parametrize(
    ("extension", "owner", "edited"),
    [
        ("FAY", "", {"E:1", "E:2"}),
        ("ETY", ", E", {"E:1", "E:2"}),
        ("SQY", ", E, 2", {"E:2"}),
        ("FAS", "", {"T", "U"}),
        ("FTY", ", U", {"U"}),
    ],
)
def test_rules_hold_in_their_scope(read, extension, owner, edited):
    rules = {extension: f"P{owner} =\nif A\n* B then\n AddEvent = C;\nendif\n^EOS"}
    files = export(ABC, {"T": "T AND A B", "U": "U AND A B"}, {"1": "T", "2": "U"}, **rules)
    model, plain = read(files), read(files, rules=False)
    for top in ("E:1", "E:2", "T", "U"):
        assert sets_of(model, top).keys() == {"A B C" if top in edited else "A B"}
        assert sets_of(plain, top).keys() == {"A B"}


def test_one_analysis_type_must_be_chosen_of_several(read, refusal):
    files = export([*ABC, event("A", 0.5, held_for="SEISMIC, CD")], {"T": "T AND A B"})
    assert "P.BEI:5: the export has data for the analysis types" in refusal(files)
    assert "no data for FIRE/CD" in refusal(files, analysis_type="fire")
    assert exact(read(files, analysis_type="seismic"))["T"] == pytest.approx(0.1)
    assert exact(read(files, analysis_type="RANDOM/CD"))["T"] == pytest.approx(0.02)


def test_logic_alone_has_cut_sets_and_takes_values(read):
    files = {"P.FTL": sections({"T": "T AND A B"})}
    assert "gives no value to 'A', 'B'" in warned(read(files))
    assert exact(read(files, values={"A": 0.5, "B": 0.5})) == {"T": 0.25}


def test_drawings_stand_in_for_sequences_unless_there_are_linkage_rules(read, refusal, example):
    drawn = {name: text for name, text in example.items() if name != "DEMO.SQL"}
    assert exact(read(drawn)) == exact(read(example))
    found = refusal(drawn | {"DEMO.ETR": "DEMO, LOOP =\n| note\nif TRIP then"})
    assert "DEMO.ETR:3: linkage rules are not supported" in found


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("FTL", "2/3 ", "INH ", "FTL:9: gate 'VALVES': the gate type 'INH' is not supported"),
        ("FTL", "RODS", "ROD", "FTL:16: 'ROD' is not a gate, fault tree or event; did you mean"),
        ("FTL", "POWER     AND", "POWR AND", "FTL:12: fault tree 'POWER' has no gate of its name"),
        ("FTL", "HE-LOOP", "COOLING", "is an input of itself: COOLING -> TRAIN-A -> POWER"),
        ("FTL", "DEMO, TRIP =", "DEMO, POWER =", "FTL:15: 'POWER' is defined already"),
        ("FTL", "DEMO, TRIP =", "", "FTL:16: a header such as"),
        ("BEI", "RODS ", "TRIP ", "BEI:21: 'TRIP' is defined already"),
        ("BEI", "2.000E-006", "2,000E-006", "BEI:20: the row has 19 fields"),
        ("BEI", "2.000E-006, Y", "2.0x, Y", "BEI:20: in the column Calc. Prob, '2.0X' is not"),
        ("BEI", " I,  ,", " I, Q,", "BEI:11: the process flag 'Q' is not supported"),
        ("CSI", "ETF-LOOP", "ETF-X", "SQA:3: flag set 'ETF-LOOP' is not defined"),
        ("CSI", "HE-LOOP, T", "HE-LOOP, I", "CSI:4: flag set 'ETF-LOOP' changes 'HE-LOOP' in a"),
        ("CSI", "HE-LOOP, T", "HE-LOP, T", "event 'HE-LOP' is not defined; did you mean"),
        ("CSI", "^CLASS", "^CLASS\nPUMP*, T", "CSI:6: set 'ETF-LOOP': a change by class is not"),
        ("SQL", "F&B .", "F&", "SQL:2: the sequence does not end with '.'"),
        ("SQL", "TRANS, 4", "TRANS, 5", "SQA:9: no .SQL file has the logic of the sequences"),
        ("ETA", "IE-LOOP", "IE-X", "event tree 'LOOP' has the initiator 'IE-X', which is not"),
        ("BER", "Alpha", "Beta", "BER:3: common-cause event 'PUMP-CF' cannot have the model"),
        ("BER", "B, PUMP-B", "B, PUMP-X", "BER:3: event 'PUMP-CF': its input 'PUMP-X' is not"),
        ("BEC", "DIESEL-LATE", "DIESEL", "event 'DIESEL' is calculated from itself"),
    ],
)
def test_faults_are_named_with_their_line(refusal, example, name, old, new, cause):
    name = f"DEMO.{name}"
    assert cause in refusal(example | {name: example[name].replace(old, new)})


def test_nothing_that_could_change_a_result_is_left_out_in_silence(read, example):
    files = example | {
        "DEMO.SQP": "DEMO, LOOP, 3 =\nif RODS then partition = X; endif",
        "DEMO.BET": "DEMO =\nRODS, 0, AND",
        "DEMO.XYZ": "",
        "DEMO.ETA": example["DEMO.ETA"] + "FIRE, IE-LOOP\n",
        "DEMO.FTL": example["DEMO.FTL"].partition("DEMO, TRIP")[0],
    }
    del files["DEMO.SQA"]
    found = warned(read(files))
    for expected in (
        "DEMO.SQP:2: partition rules are not supported",
        "DEMO.BET:2: event transformations are not supported",
        "their kind is unknown: 'DEMO.XYZ'",
        "DEMO.ETA:5: the event trees 'FIRE' have an initiator and no sequences",
        "no .SQA file lists 'LOOP:3'",
        "'TRIP': the fault tree has no logic",
        "DEMO.CSI:2: the change sets 'ETF-LOOP', 'LONG-MISSION' are not applied",
    ):
        assert expected in found


def test_an_initiator_in_a_fault_tree_is_true_in_its_own_sequences_only(read):
    events = [*ABC, event("IE-2", 0.5, "N", init="I")]
    model = read(export(events, {"T": "T OR G H\nG AND IE A\nH AND IE-2 B"}, {"1": "T"}))
    assert sets_of(model, "E:1") == {"A": 0.1}
    assert float(model.with_values({"IE": 3}).total().probability()) == pytest.approx(0.3)
    assert "an initiator in a fault tree is true in its own sequences" in warned(model)


def test_an_empty_or_absent_file_is_named(read, refusal, example):
    assert "DEMO.FTL: the file is empty" in refusal(example | {"DEMO.FTL": ""})
    found = warned(read(example | {"DEMO.FAY": "\n", "DEMO.BER": "DEMO ="}))
    assert "DEMO.FAY: the file is empty" in found
    assert "DEMO.BEI:19: 'PUMP-CF': no .BER file describes" in found


def test_files_that_a_spreadsheet_has_quoted_and_padded(read, example):
    def saved_again(text):
        rows = (",".join(f'"{field}"' for field in line.split(",")) for line in text.splitlines())
        return "\n".join(f"{row},," for row in rows)

    tables = {f"DEMO.{one}": saved_again(example[f"DEMO.{one}"]) for one in ("BEI", "ETA", "SQA")}
    assert exact(read(example | tables, rules=False)) == exact(read(example, rules=False))
