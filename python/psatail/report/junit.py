"""The outcomes of a regression run as JUnit XML, which CI servers read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO

from lxml import etree

from psatail.report.regression import Outcome
from psatail.text import plain

_TAGS = {"moved": "failure", "broken": "error", "stopped": "error"}


def write_junit(file: BinaryIO, name: str, outcomes: Sequence[Outcome]) -> None:
    tags = [_TAGS.get(outcome.status) for outcome in outcomes]
    totals = {
        "name": plain(name),
        "tests": str(len(outcomes)),
        "failures": str(tags.count("failure")),
        "errors": str(tags.count("error")),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = etree.Element("testsuites", totals)
    suite = etree.SubElement(root, "testsuite", totals, skipped="0")
    for outcome, tag in zip(outcomes, tags, strict=True):
        case = etree.SubElement(suite, "testcase", classname=plain(name))
        case.set("name", plain(outcome.case.name))
        case.set("time", f"{outcome.seconds:.3f}")
        if tag is not None:
            lines = list(map(plain, outcome.lines()))
            fault = etree.SubElement(case, tag, type=outcome.status, message=lines[0])
            fault.text = "\n".join(lines)
    file.write(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))
