"""A second definition is silent if it says the same as the first, and a warning if not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from psatail.errors import Place
from psatail.expressions.expression import Expression
from psatail.model.document import PARAMETER, Construct, Definition, Document, Named
from psatail.model.formulas import Connective, EventReference
from psatail.model.names import Namespaces


class Redefinition(NamedTuple):
    old: Construct
    new: Construct
    matters: bool  # it differs in more than labels and remarks


def differences(document: Document, names: Namespaces) -> list[Redefinition]:
    def meaning(definition: Construct, described: bool) -> list[object]:
        """What a definition says, flattened, without where it stands."""
        said: list[object] = []
        pending: list[Any] = [definition]
        while pending:
            item = pending.pop()
            parts: Sequence[object] = ()
            if isinstance(item, Definition | Named):
                unit = getattr(item, "unit", None)
                marks = [one for one in item.attributes if one[0].startswith("psatail-")]
                said += (item.kind, item.name, unit, marks)
                said += (item.label, item.attributes) if described else ()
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

    return [
        Redefinition(old, new, meaning(old, False) != meaning(new, False))
        for old, new in document.redefined
        if old is not new and meaning(old, True) != meaning(new, True)
    ]
