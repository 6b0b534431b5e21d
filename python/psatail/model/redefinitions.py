"""A second definition is silent if it says the same as the first, and a warning if not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.model.document import (
    CONNECTIVES,
    EVENT_REFERENCES,
    PARAMETER,
    Definition,
    Document,
    Named,
    Scope,
)
from psatail.model.names import Namespace
from psatail.runtime.findings import Findings


def warn_of_redefinitions(
    document: Document, events: Namespace, parameters: Namespace, findings: Findings
) -> None:
    def bound(namespace: Namespace, name: str, scope: Scope) -> str:
        found = namespace.find(name, scope)
        return name if found is None else found.key

    def meaning(definition: Definition | Named) -> list[object]:
        """What a definition says, flattened, without where it stands."""
        said: list[object] = []
        pending: list[Any] = [definition]
        while pending:
            item = pending.pop()
            parts: Sequence[object] = ()
            if isinstance(item, Definition | Named):
                unit = getattr(item, "unit", None)
                said += (item.kind, item.name, item.label, item.attributes, unit)
                parts = (item.body,)
            elif isinstance(item, Expression):
                name = item.name
                if item.op == PARAMETER:
                    name = bound(parameters, name or "", definition.scope)
                parts = (item.op, item.value, name, getattr(item, "detail", None), *item.args)
            elif isinstance(item, dict):
                parts = tuple(item.values())
            elif _is_formula(item) and item[0] in EVENT_REFERENCES:
                said.append(bound(events, item[1], definition.scope))
            elif _is_formula(item):
                parts = (*item[:2], *item[3:])
            elif not isinstance(item, tuple | list):
                said.append(item)
            elif not isinstance(item, Place):
                parts = item
            said.append(len(parts))
            pending += parts
        return said

    for old, new in document.redefined:
        if meaning(old) != meaning(new):
            findings.warn(
                f"{new.title} is defined again, differently from {old.place}; this last "
                "definition holds. Remove or rename one of them",
                new.place,
            )


def _is_formula(item: Any) -> bool:
    tags = (*EVENT_REFERENCES, *CONNECTIVES, "constant")
    return type(item) is tuple and len(item) > 2 and isinstance(item[0], str) and item[0] in tags
