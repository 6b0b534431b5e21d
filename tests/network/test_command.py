import pytest

from command_line import results, run

VALUES = [f"--set={name}=0.0{digit}" for digit, name in enumerate("BCAEDF", 1)]
RUPTURE = 0.02529044704
C_GIVEN_RUPTURE = (0.05 * 0.06 + 0.95 * 0.01) / RUPTURE


@pytest.fixture
def bif(own_models):
    return own_models / "pressure-tank.bif"


@pytest.fixture
def tree(own_models):
    tables = own_models / "pressure-tank-tables.bif"
    return [own_models / "pressure-tank.xml", "--tables", tables, *VALUES]


def probabilities(*arguments):
    return [result["probability"] for result in results("network", *arguments)]


def test_queries(bif):
    (found,) = results("network", bif, "--query", "C=true", "--evidence", "K=true")
    assert (found["top"], found["method"]) == ("C=true", "exact")
    assert found["probability"] == pytest.approx(C_GIVEN_RUPTURE)
    assert found["evidence_probability"] == pytest.approx(RUPTURE)
    assert probabilities(bif, "--query", "K", "--query", "C=true,D=true") == pytest.approx(
        [RUPTURE, 1 - RUPTURE, 0.003]
    )
    assert probabilities(bif, "--query", "K=true", "--set", "x1=1") == pytest.approx([1])


def test_marginals_by_default(bif):
    (found,) = results("network", bif)
    assert {"node": "K", "state": "true", "probability": pytest.approx(RUPTURE)} in found[
        "marginals"
    ]
    assert "K,true,0.025290447" in run("network", bif, "--format", "csv").out


def test_sampling_follows_the_seed(bif):
    arguments = [bif, "--query", "C=true", "--evidence", "K=true", "--method", "likelihood"]
    (found,) = results("network", *arguments)
    assert found["probability"] == pytest.approx(C_GIVEN_RUPTURE, abs=4 * found["standard_error"])
    assert (
        probabilities(*arguments)
        == [found["probability"]]
        != probabilities(*arguments, "--seed", 1)
    )


def test_a_fault_tree_with_tables(tree):
    assert probabilities(*tree) == pytest.approx([RUPTURE])
    assert probabilities(*tree, "--evidence", "pump-runs-on=true") == pytest.approx([1])
    assert probabilities(*tree, "--query", "C=true", "--evidence", "K=true") == pytest.approx(
        [C_GIVEN_RUPTURE]
    )
    posterior, structural = results("network", *tree, "--posterior", "--structural")
    assert posterior["events"][0] == {"name": "C", "posterior": pytest.approx(C_GIVEN_RUPTURE)}
    assert {"name": "A", "structural": pytest.approx(7 / 32)} in structural["events"]


def test_set_reaches_the_parameters_of_the_tables(own_models, tmp_path):
    tables = tmp_path / "tables.bif"
    tables.write_text(
        "network t { property parameter p = 0.5; } probability (B) { table p, rest; }"
    )
    tree = own_models / "pressure-tank.xml"
    assert probabilities(tree, "--tables", tables, "--set", "p=0.25", "--query", "B=true") == [0.25]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--query", "K=broken"], "no state 'broken'"),
        (["--query", "k=true"], "did you mean 'K'"),
        (["--evidence", "K"], "NODE=STATE"),
        (["--evidence", "K=true", "--evidence", "K=false"], "two states"),
        (["--evidence", "K=false,B=true"], "impossible"),
        (["--set", "x6=0.5"], "pressure-tank.bif:"),
        (["--mission-time", "24"], "--mission-time is for a fault tree"),
        (["--posterior"], "--posterior is for a fault tree"),
        (["--samples", "10"], "draws no samples"),
    ],
)
def test_bad_input(bif, arguments, message):
    outcome = run("network", bif, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
