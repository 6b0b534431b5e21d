"""The parser of post-processing rules."""

import random

import pytest

from psatail.formats.saphire.rules import parse_rules, rule_text
from psatail.runtime.findings import Findings
from random_rules import check_damaged_rules


def read(text):
    findings = Findings()
    rules = parse_rules(text, "x.FAY", 10, findings)
    return [rule_text(rule) for rule in rules], findings


def test_macros_comments_and_the_order_of_the_signs():
    text = "BIG = init(A) + B; | if\r\nIF big*~C + /D*F&B/X THEN\n Recovery = R;"
    rules, findings = read(text + "\nElse DELETEROOT;ENDIF\nEnd_Rule_Section\n")
    assert rules == [
        "if (init(A) + B) * ~C + /D * F&B/X then AddEvent = R; elsif always then DeleteRoot; endif"
    ]
    assert not findings.errors
    assert not findings.warnings


def test_convolution_is_warned_of_by_name():
    _, findings = read("\nif Convolve_Cut_Sets then\n  AddConvolEvent\nendif")
    [warning] = map(str, findings.warnings)
    assert warning.startswith("x.FAY:12: post-processing rules: AddConvolEvent is left out")


DOUBLING = "".join(f"M{n + 1} = M{n} * M{n};" for n in range(40))


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("if A then\nCopyRoot;\nendif", 11, "the action 'CopyRoot' is not supported"),
        ("if system(AFW) then DeleteRoot; endif", 10, "the test 'system()' is not supported"),
        ("if A then\nDeleteRoot;\n", 11, "expected 'endif' but found the end of the rules"),
        ("if A B then DeleteRoot; endif", 10, "expected 'then', '*' or '+' but found 'B'"),
        ("if (A *\nthen DeleteRoot; endif", 11, "expected an event, a macro or init()"),
        ("if A then AddEvent = B C; endif", 10, "expected ';' after the event"),
        ("DeleteRoot;", 10, "expected 'if' or the name of a macro"),
        ("M = A; if A then AddEvent = M; endif", 10, "'M' is a macro"),
        ("if A\0 then endif", 10, "unprintable character"),
        ("if __import__('os') then endif", 10, "the test '__import__()' is not supported"),
        ("if " + "(" * 5000, 10, "nesting passes the limit of 60"),
        ("if A then " * 5000, 10, "nesting passes the limit of 60"),
        (DOUBLING, 10, "pass the limit of 1,000,000 names"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_refused_at_its_line(text, line, message):
    rules, findings = read(text)
    [error] = findings.errors
    assert not rules
    assert error.place == ("x.FAY", line)
    assert message in error.message


def test_damaged_rules_are_refused_or_read_back():
    rng = random.Random(1)
    refused = [check_damaged_rules(rng) for _ in range(1000)]
    assert 0 < sum(refused) < len(refused)
