"""Cuts a document's event trees down to some of their sequences."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from psatail.expressions.walk import in_order
from psatail.model.document import (
    TESTS,
    Document,
    EventTree,
    Pair,
    Step,
    Steps,
    steps_in,
)
from psatail.runtime.order import needs_first


def prune_event_trees(
    document: Document, reached: list[Pair], wanted: Collection[Pair], dependent: Collection[str]
) -> tuple[Document, list[Pair]]:
    """A copy with the `wanted` ones of the `reached` sequences, and all that it is left with.

    Where trees, initiators or expressions refer to one another, every sequence stays. The
    `dependent` initiators refer to sequences.
    """
    pruned = document.copy()
    is_entangled = _is_entangled(document) or any(start in dependent for start, _ in wanted)
    if set(wanted) <= set(reached) and not is_entangled:
        starts, ends = {start for start, _ in wanted}, {end for _, end in wanted}
        reached = [pair for pair in reached if pair[0] in starts and pair[1] in ends]
        initiators = document.initiators
        pruned.initiators = {k: one for k, one in initiators.items() if k in starts}
        trees = {initiators[one].body.event_tree if one in initiators else one for one in starts}
        pruned.event_trees = {
            name: tree._replace(body=_tree_of(tree.body, ends))
            for name, tree in document.event_trees.items()
            if name in trees
        }
        _keep_consequences(pruned, set(reached))
    else:
        starters = (*document.initiators.values(), *document.initiator_groups.values())
        used = {start for start, _ in reached} | {step.name for step in _links(document)}
        used |= {one.body.event_tree or "" for one in starters}
        pruned.event_trees = {k: one for k, one in document.event_trees.items() if k in used}
    _keep_used_rules(pruned)
    return pruned, reached


def _links(document: Document) -> Iterator[Step]:
    return (step for step in document.steps() if step.op == "event-tree")


def _is_entangled(document: Document) -> bool:
    if document.initiator_groups or any(_links(document)):
        return True
    if not document.event_trees and not document.initiators:
        return False
    expressions = (expression for expression, _ in document.expressions())
    return any(node.op in TESTS for node in in_order(expressions))


def _tree_of(tree: EventTree, ends: Collection[str]) -> EventTree:
    def jumps(steps: Steps) -> list[str]:
        return [step.name for step in steps_in(steps) if step.op == "branch"]

    def leading_there(steps: Steps) -> Steps:
        """The steps of a branch, or none if it ends in no sequence that stays."""
        *before, last = steps
        if last.op != "fork":
            return steps if last.name in (ends if last.op == "sequence" else live) else ()
        paths = (path._replace(steps=leading_there(path.steps)) for path in last.steps)
        kept = tuple(path for path in paths if path.steps)
        return (*before, last._replace(steps=kept)) if kept else ()

    live: dict[str, Steps] = {}
    for name in needs_first(jumps(tree.initial_state), lambda k: jumps(tree.branches[k].body)):
        if steps := leading_there(tree.branches[name].body):
            live[name] = steps
    return tree._replace(
        sequences={name: one for name, one in tree.sequences.items() if name in ends},
        branches={k: one._replace(body=live[k]) for k, one in tree.branches.items() if k in live},
        initial_state=leading_there(tree.initial_state),
    )


def _keep_consequences(document: Document, reached: set[Pair]) -> None:
    """A group stays only whole, since a part of it would go by the same name."""
    singles, groups = document.consequences, document.consequence_groups
    whole = {
        ("consequence", name)
        for name, one in singles.items()
        if (one.body[0].name, one.body[1].name) in reached
    }

    def inner(name: str) -> Iterable[str]:
        return (member.name for member in groups[name].body if member.op == "consequence-group")

    for name in needs_first(groups, inner):
        if all((member.op, member.name) in whole for member in groups[name].body):
            whole.add(("consequence-group", name))
    document.consequences = {k: one for k, one in singles.items() if (one.kind, k) in whole}
    document.consequence_groups = {k: one for k, one in groups.items() if (one.kind, k) in whole}


def _keep_used_rules(document: Document) -> None:
    rules, document.rules = document.rules, {}

    def called(steps: Iterable[Step]) -> list[str]:
        return [step.name for step in steps if step.op == "rule" and step.name in rules]

    used = set(needs_first(called(document.steps()), lambda k: called(steps_in(rules[k].body))))
    document.rules = {name: rule for name, rule in rules.items() if name in used}
