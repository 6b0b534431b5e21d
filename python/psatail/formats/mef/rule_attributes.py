"""Post-processing rules as attributes of a model, since MEF has no element for them.

Each attribute holds one rule in SAPHIRE's language. Its type is the rule's scope.
"""

from __future__ import annotations

from collections.abc import Iterable

from psatail.errors import Place
from psatail.formats.reading import Reading
from psatail.formats.saphire.rules import parse_rules, rule_text
from psatail.model.cut_set_rules import RULE_ATTRIBUTE, RULE_SCOPES, RuleSet
from psatail.model.document import Attributes


def rule_attributes(rule_sets: Iterable[RuleSet]) -> Attributes:
    return tuple(
        (RULE_ATTRIBUTE, rule_text(rule), f"{scope}:{name}" if name else scope)
        for scope, name, rules in rule_sets
        for rule in rules
    )


def read_rule(text: str, kind: str | None, place: Place, reading: Reading) -> None:
    """Adds the rule of one attribute to the document."""
    given, _, name = (kind or "").partition(":")
    scope = next((one for one in RULE_SCOPES if one == given), None)
    if scope is None or bool(name) == (scope in ("sequences", "gates")):
        reading.findings.error(
            f"the attribute '{RULE_ATTRIBUTE}' has the type {kind!r}; give sequences, gates, "
            "initiator:NAME, sequence:NAME or gate:NAME",
            place,
        )
    elif reading.options.rules:
        rules = parse_rules(text, place.file, place.line or 1, reading.findings)
        reading.document.cut_set_rules += (RuleSet(scope, name, rules),)
