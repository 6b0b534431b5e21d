"""Cuts a document's event trees down to some of their sequences."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from psatail.expressions.expression import Expression
from psatail.expressions.walk import in_order
from psatail.lowering.catalogue import Catalogue, Pair
from psatail.model.document import TESTS, Document, EventTree, Named, Step, steps_in
from psatail.runtime.order import needs_first


def prune_event_trees(
    document: Document, catalogue: Catalogue, wanted: Collection[Pair]
) -> tuple[Document, list[Pair]]:
    """A copy with the `wanted` sequences, and all the sequences that it is left with.

    Where trees, initiators or expressions refer to one another, every sequence stays.
    """
    reached = list(dict.fromkeys(pair for one in catalogue.configurations for pair in one.paths))
    pruned = document.copy()
    named = pruned.named
    if set(wanted) <= set(reached) and not _is_entangled(document):
        starts, ends = {start for start, _ in wanted}, {end for _, end in wanted}
        reached = [pair for pair in reached if pair[0] in starts and pair[1] in ends]
        initiators = named["initiating-event"]
        named["initiating-event"] = {k: one for k, one in initiators.items() if k in starts}
        trees = {initiators[one].body.event_tree if one in initiators else one for one in starts}
        named["event-tree"] = {
            name: tree._replace(body=_tree_of(tree.body, ends))
            for name, tree in named["event-tree"].items()
            if name in trees
        }
        _keep_consequences(named, set(reached))
    else:
        used = {start for start, _ in reached} | {step.name for step in _links(document)}
        used |= {one.body.event_tree for one in named["initiating-event"].values()} | {
            one.body.event_tree for one in named["initiating-event-group"].values()
        }
        named["event-tree"] = {k: one for k, one in named["event-tree"].items() if k in used}
    _keep_used_rules(pruned)
    return pruned, reached


def _links(document: Document) -> Iterator[Step]:
    return (step for step in document.steps() if step.op == "event-tree")


def _is_entangled(document: Document) -> bool:
    if document.named["initiating-event-group"] or any(_links(document)):
        return True
    if not document.named["event-tree"] and not document.named["initiating-event"]:
        return False
    bodies = [one.body for one in (*document.events.values(), *document.parameters.values())]
    bodies += (step.value for step in document.steps())
    for group in document.named["CCF-group"].values():
        bodies += (group.body.distribution, *(factor for _, factor in group.body.factors))
    for initiator in document.named["initiating-event"].values():
        bodies.append(initiator.body.frequency and initiator.body.frequency.value)
    expressions = (body for body in bodies if isinstance(body, Expression))
    return any(node.op in TESTS for node in in_order(expressions))


def _tree_of(tree: EventTree, ends: Collection[str]) -> EventTree:
    def jumps(steps: tuple[Step, ...]) -> list[str]:
        return [step.name for step in steps_in(steps) if step.op == "branch"]

    def leading_there(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """The steps of a branch, or none if it ends in no sequence that stays."""
        *before, last = steps
        if last.op != "fork":
            return steps if last.name in (ends if last.op == "sequence" else live) else ()
        paths = (path._replace(steps=leading_there(path.steps)) for path in last.steps)
        kept = tuple(path for path in paths if path.steps)
        return (*before, last._replace(steps=kept)) if kept else ()

    live: dict[str, tuple[Step, ...]] = {}
    for name in needs_first(jumps(tree.initial_state), lambda k: jumps(tree.branches[k].body)):
        if steps := leading_there(tree.branches[name].body):
            live[name] = steps
    return tree._replace(
        sequences={name: one for name, one in tree.sequences.items() if name in ends},
        branches={k: one._replace(body=live[k]) for k, one in tree.branches.items() if k in live},
        initial_state=leading_there(tree.initial_state),
    )


def _keep_consequences(named: dict[str, dict[str, Named]], reached: set[Pair]) -> None:
    """A group stays only whole, since a part of it would go by the same name."""
    singles, groups = named["consequence"], named["consequence-group"]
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
    for kind in ("consequence", "consequence-group"):
        named[kind] = {name: one for name, one in named[kind].items() if (kind, name) in whole}


def _keep_used_rules(document: Document) -> None:
    rules, document.named["rule"] = document.named["rule"], {}

    def called(steps: Iterable[Step]) -> list[str]:
        return [step.name for step in steps if step.op == "rule" and step.name in rules]

    used = set(needs_first(called(document.steps()), lambda k: called(steps_in(rules[k].body))))
    document.named["rule"] = {name: rule for name, rule in rules.items() if name in used}
