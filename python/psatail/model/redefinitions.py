"""A second definition is silent if it says the same as the first, and a warning if not."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from psatail.errors import Place
from psatail.model.document import (
    CONNECTIVES,
    EVENT_REFERENCES,
    PARAMETER,
    Definition,
    Document,
    Named,
    Scope,
)
from psatail.model.expression import Expression
from psatail.model.findings import Findings
from psatail.model.names import Namespace


def warn_of_redefinitions(
    document: Document, events: Namespace, parameters: Namespace, findings: Findings
) -> None:
    def bound(namespace: Namespace, name: str, scope: Scope) -> str:
        found = namespace.find(name, scope)
        return name if found is None else found.key

    def meaning(item: Any, scope: Scope) -> Hashable:
        """What an item says, without where it stands."""
        if isinstance(item, Definition | Named):
            unit = getattr(item, "unit", None)
            return (item.kind, item.label, item.attributes, unit, meaning(item.body, item.scope))
        if isinstance(item, Expression):
            name = bound(parameters, item.name or "", scope) if item.op == PARAMETER else item.name
            detail = getattr(item, "detail", None)
            return (item.op, item.value, name, detail, meaning(item.args, scope))
        if isinstance(item, dict):
            return tuple((name, meaning(part, scope)) for name, part in item.items())
        if isinstance(item, Place):
            return None
        if not isinstance(item, tuple | list):
            return item  # type: ignore[no-any-return]
        if type(item) is tuple and len(item) > 2 and isinstance(item[0], str):
            if item[0] in EVENT_REFERENCES:
                return bound(events, item[1], scope)
            if item[0] in CONNECTIVES or item[0] == "constant":
                item = (*item[:2], *item[3:])
        return tuple(meaning(part, scope) for part in item)

    for old, new in document.redefined:
        if meaning(old, ()) != meaning(new, ()):
            findings.warn(
                f"{new.title} is defined again, differently from {old.place}; this last "
                "definition holds. Remove or rename one of them",
                new.place,
            )
