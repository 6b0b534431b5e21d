"""A second definition is silent if it says the same as the first, and a warning if not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.model.document import (
    PARAMETER,
    Construct,
    Definition,
    Document,
    Named,
)
from psatail.model.formulas import (
    Connective,
    EventReference,
)
from psatail.model.names import Namespaces
from psatail.runtime.findings import Findings


def warn_of_redefinitions(document: Document, names: Namespaces, findings: Findings) -> None:
    def meaning(definition: Construct) -> list[object]:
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
                    name = names.parameters.key(name or "", definition.scope)
                parts = (item.op, item.value, name, getattr(item, "detail", None), *item.args)
            elif isinstance(item, dict):
                parts = tuple(item.values())
            elif isinstance(item, EventReference):
                said.append(names.events.key(item.name, definition.scope))
            elif isinstance(item, Connective):
                parts = item._replace(line=None)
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
