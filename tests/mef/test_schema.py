"""What psatail writes passes the schema that SCRAM installs, with one addition of MEF 2.0d."""

from pathlib import Path

import pytest
from lxml import etree

from command_line import run

FAULTS = Path(__file__).parent / "faults"
RELAX_NG = "http://relaxng.org/ns/structure/1.0"
# SCRAM's initiating events take no frequency. Those of the standard take a reference.
FREQUENCY = f"""<optional xmlns="{RELAX_NG}"
 datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes"><element>
<choice><name>parameter</name><name>basic-event</name><name>gate</name></choice>
<attribute name="name"><data type="NCName"/></attribute></element></optional>"""


@pytest.fixture(scope="module")
def schema(scram):
    grammar = etree.parse(Path(scram).resolve().parents[1] / "share/scram/input.rng")
    initiator = grammar.find(f".//{{{RELAX_NG}}}element[@name='define-initiating-event']")
    initiator.append(etree.fromstring(FREQUENCY))
    return etree.RelaxNG(grammar)


@pytest.mark.parametrize(
    ("command", "model", "options"),
    [
        ("convert", "cooling-mard", ""),
        ("convert", "cooling.JSInp", ""),
        ("convert", "cooling.ftp", ""),
        ("convert", "cooling.dft", ""),
        ("convert", "example-plant.xml", ""),
        ("reduce", "cooling-mard", "--total --cutoff 1e-7 --scale 2"),
        ("reduce", "cooling.ftp", "--total --cutoff 1e-4 --failed PUMP-A"),
        ("reduce", "example-plant.xml", "--total --top CD-* --cutoff 1e-8 --xml-names"),
        ("reduce", FAULTS / "freq-gate.xml", "--cutoff 1e-9"),
        ("reduce", FAULTS / "digit-names.xml", "--cutoff 1e-9 --xml-names"),
    ],
)
def test_a_written_model_is_valid(schema, own_models, command, model, options):
    written = run(command, own_models / model, *options.split())
    root = etree.fromstring(written.out.encode())
    etree.strip_elements(root, "define-consequence", "define-consequence-group")  # SCRAM has none
    schema.assertValid(root)


def test_the_schema_refuses_what_the_reader_only_tolerates(schema):
    assert not schema.validate(etree.parse(FAULTS / "digit-names.xml"))
