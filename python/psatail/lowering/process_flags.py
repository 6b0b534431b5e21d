"""SAPHIRE's process flags, which say what the success of a system does to cut sets."""

from __future__ import annotations

from typing import Any, NamedTuple

from psatail.lowering.fault_trees import FaultTrees
from psatail.lowering.logic import FALSE
from psatail.model.cut_set_rules import DEVELOPED_EVENT, PROCESS_FLAG
from psatail.model.document import ANY_EVENT, Named
from psatail.model.formulas import Connective, EventReference, Formula


class Branch(NamedTuple):
    """How a collected formula enters the cut sets of its path."""

    literal: int
    is_delete_term: bool = False


def branch_of(formula: Formula, literal: int, owner: Named[Any], trees: FaultTrees) -> Branch:
    """`literal` is that of `formula`. A NOT at its very top is the success of a system."""
    if not (isinstance(formula, Connective) and formula.op == "not"):
        return Branch(literal)
    [system] = formula.arguments
    found = trees.names.find(system.name) if isinstance(system, EventReference) else None
    attributes = {name: value for name, value, _ in found.attributes} if found else {}
    flag = attributes.get(PROCESS_FLAG)
    if found is None or flag is None:
        return Branch(literal ^ 1, is_delete_term=True)
    if flag == "I":
        return Branch(literal)
    if flag == "W" and trees.names.find(name := attributes.get(DEVELOPED_EVENT, "")):
        return Branch(trees.formula(EventReference(ANY_EVENT, name), owner) ^ 1)
    trees.findings.error(
        f"{found.title} has the process flag '{flag}'; give I, or W with the attribute "
        f"'{DEVELOPED_EVENT}' set to a defined event, or no flag",
        found.place,
    )
    return Branch(FALSE)
