"""Formulas of tops: their AND, their OR and their negation."""

from __future__ import annotations

from dataclasses import replace

from psatail.errors import InputError
from psatail.lowering.logic import AND, OR, Target, Term
from psatail.lowering.quantity import Quantity

_LONGEST_NAME = 200


def negated(operand: Quantity) -> Quantity:
    terms = (Term(_root(operand, "~") ^ 1),)
    target = _formula(operand.target, f"~{_operand_name(operand)}", terms)
    return replace(operand, target=target, recipe=(*_recipe(operand), "~"))


def combined(left: Quantity, sign: str, right: Quantity) -> Quantity:
    """`sign` is "|" or "&"."""
    _check_partners(left, right)
    # An AND distributes over a sum of paths, so one side may be such a sum.
    summed, plain = (right, left) if left.is_formula else (left, right)
    if sign == "|":
        _root(summed, sign)
    kind, root = OR if sign == "|" else AND, _root(plain, sign)
    terms = tuple(t._replace(root=left.logic.add_gate(kind, (t.root, root))) for t in summed.terms)
    name = f"{_operand_name(left)} {sign} {_operand_name(right)}"
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 3].lstrip("(") + "..."
    target = _formula(left.target if left.target.initiator else right.target, name, terms)
    return replace(left, target=target, recipe=(*_recipe(left), *_recipe(right), sign))


def _formula(like: Target, name: str, terms: tuple[Term, ...]) -> Target:
    return like._replace(name=name, terms=terms, kind="formula", label=None)


def _recipe(operand: Quantity) -> tuple[Target | str, ...]:
    return operand.recipe or (operand.target,)


def _operand_name(operand: Quantity) -> str:
    return f"({operand.name})" if _recipe(operand)[-1] in ("|", "&") else operand.name


def _root(operand: Quantity, sign: str) -> int:
    if not operand.is_formula:
        raise InputError(
            f"'{operand.name}' is a sum over paths or phases and not one formula, "
            f"so {sign} has no meaning for it"
        )
    return operand.terms[0].root


def _check_partners(left: Quantity, right: Quantity) -> None:
    mine, theirs = left.target, right.target
    if left.is_total or right.is_total:
        cause = "are not both formulas: a total is a sum of frequencies"
    elif left.events is not right.events:
        cause = "belong to different models"
    elif (mine.alignment, mine.phase) != (theirs.alignment, theirs.phase):
        cause = "belong to different phases"
    elif mine.initiator and theirs.initiator and mine.initiator != theirs.initiator:
        cause = "have different initiators; put them in a consequence group"
    else:
        return
    raise InputError(f"cannot combine '{left.name}' and '{right.name}', which {cause}")
