import gzip

import numpy as np
import pytest

from psatail import InputError
from psatail.network import load

PLAIN = """network pumps {
}
variable supply {
  type discrete [ 3 ] { good, <7.5, Asy/Patch };
}
variable pump {
  type discrete [ 2 ] { running, détruit };
}
probability ( supply ) {
  table 0.7, 0.2, 0.1;
}
probability ( pump | supply ) {
  (good) 0.99, 1e-2;
  (Asy/Patch) 0.0, 1.0;
  (<7.5) 0.6, 0.4;
}
"""
QUOTED = """// The form of the format's first tools
network "pumps" { // two variables
  property "see http://example.org/{a;b}" ;
}
/* no commas,
   and no bar */
probability ( "pump" "supply" ) { table 0.99 .6 0 0.01 0.4 1 ; }
variable "supply" { type discrete[3] { "good" "<7.5" "Asy/Patch" }; property url = http://x/{y} ; }
variable "pump" {
  property weight = None ;
  type discrete[2] { "running" "détruit" };
}
probability("supply"){default 0.7 0.2 0.1}
"""


def read(tmp_path, content):
    path = tmp_path / "net.bif"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        QUOTED,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        QUOTED.replace("\n", "\r\n"),
        QUOTED.replace("\n", "\r"),
        PLAIN.replace("\n", " "),
        PLAIN.replace(" ", "\t"),
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("] {", "] = {"),
        PLAIN.replace("[ 3 ]", "(3)").replace("table", "table =").replace("(good)", "(good):"),
        PLAIN.replace("pumps {\n}", "pumps {") + "}",
        PLAIN.replace("pumps {\n}", "pumps { property author me;"),
    ],
    ids=range(14),
)
def test_forms_of_one_file(tmp_path, content):
    network = read(tmp_path, content)
    assert network.name == "pumps"
    assert network.states("supply") == ("good", "<7.5", "Asy/Patch")
    assert network.table("pump").tolist() == [[0.99, 0.01], [0.6, 0.4], [0, 1]]
    assert network.probability({"pump": "détruit"}) == pytest.approx(0.187)


@pytest.mark.parametrize("between", [", ", ",", " "])
@pytest.mark.parametrize("states", [("[0,40]", "(40,90]"), ("]-Inf, 1.5e3[", "[1.5e3, Inf)")])
def test_states_that_are_ranges(tmp_path, states, between):
    low, high = states
    network = read(
        tmp_path,
        f"""variable load {{ type discrete [ 2 ] {{ {low}{between}{high} }}; }}
        variable duty {{ type discrete {{ {low}{between}{high} }}; }}
        variable trip {{ type discrete [ 2 ] {{ yes, no }}; }}
        probability ( load ) {{ table 0.8, 0.2; }}
        probability ( duty | load ) {{ ({low}) 1, 0; ({high}) 0, 1; }}
        probability ( trip | load, duty ) {{ ({low}{between}{low}) .1, .9; default .6, .4; }}""",
    )
    assert network.states("load") == network.states("duty") == states
    assert network.probability({"trip": "yes"}) == pytest.approx(0.8 * 0.1 + 0.2 * 0.6)
    network.write(tmp_path / "copy.bif")
    assert load(tmp_path / "copy.bif").states("load") == states


def test_states_with_spaces_and_brackets_before_an_expression(tmp_path):
    text = PLAIN.replace("good", "very good").replace("<7.5", "(0-5)")
    assert read(tmp_path, text.replace("0.6,", "(1 + 2) / 5,")).table("pump")[1, 0] == 0.6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.6, 0.4", "0.6, 0.3", r"net.bif:15: row \(<7.5\) of 'pump': it sums to 0.9"),
        ("0.6, 0.4", "0,6, 0,4", r":15: .*write decimals with a point"),
        ("0.6, 0.4", "0.6,, 0.4", ":15: .*needs 2 entries and has 3"),
        ("0.6, 0.4", "nan, 0.4", ":15: .*'nan' is not a number"),
        ("(<7.5)", "(good)", ":15: .*given twice"),
        ("(<7.5)", "(bad)", ":15: .*no state 'bad'"),
        ("(<7.5)", "(<7.5, good)", ":15: .*one state for each parent"),
        ("  (<7.5) 0.6, 0.4;\n", "", r":12: row \(<7.5\) of 'pump' is missing"),
        ("1e-2;", "1e-2", ":13: "),
        ("0.2, 0.1", "0.3", ":10: .*needs 3 entries and has 2"),
        ("[ 3 ]", "[ 4 ]", ":4: .*announces 4 states and lists 3"),
        ("discrete [ 3 ]", "continuous", ":4: expected 'type discrete"),
        ("running, détruit", "on, on", ":6: .*state twice"),
        ("variable pump", "variable supply", ":6: .*already defined at .*:3"),
        ("variable pump", "varaible pump", ":6: expected a BIF block"),
        ("| supply", "| suply", ":12: .*did you mean 'supply'"),
        ("( supply )", "( supply | pump )", "cycle"),
        ("0.4;\n}", "0.4;", "found the end of the file"),
        ("variable pump", "/* variable pump", ":6: .*never closed"),
        ("variable pump", 'variable "pump', ":6: .*never closed"),
        ("pumps {", "pumps { property parameter p = q;", ":1: parameter 'p' must be a finite"),
        pytest.param(PLAIN, "", "defines no variable", id="empty"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, PLAIN.replace(old, new))


def test_a_damaged_file_is_never_a_crash(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for text in [PLAIN, QUOTED] * 300:
        at = rng.integers(len(text))
        try:
            read(
                tmp_path,
                text[:at] + rng.choice([*'{}();,|"/* 0', ""]) + text[at + rng.integers(4) :],
            )
        except InputError:
            refused += 1
    assert refused > 200


def test_a_written_network_keeps_its_parameters(own_models, tmp_path):
    original = load(own_models / "pressure-tank.bif")
    original.write(tmp_path / "copy.bif")
    copy = load(tmp_path / "copy.bif")
    assert copy.parameters == original.parameters
    changed = [network.with_values({"x2": 0.1}).marginals() for network in (original, copy)]
    assert changed[1]["K"] == pytest.approx(changed[0]["K"])


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_files_that_pgmpy_writes_give_its_answers(tmp_path):
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork
    from pgmpy.readwrite import BIFWriter

    for seed in range(4):
        peer = DiscreteBayesianNetwork.get_random(
            n_nodes=12, edge_prob=0.25, n_states=2 + seed % 2, seed=seed
        )
        BIFWriter(peer).write(tmp_path / "peer.bif")
        names = sorted(peer.nodes)
        evidence = dict.fromkeys(names[:seed], 1)
        found = load(tmp_path / "peer.bif").marginals(evidence=evidence)
        for name in names[seed:]:
            expected = VariableElimination(peer).query([name], evidence, show_progress=False)
            np.testing.assert_allclose(list(found[name].values()), expected.values, rtol=1e-10)
