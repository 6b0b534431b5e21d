"""Initiating events and consequences: which trees are walked, and what the results are called."""

from __future__ import annotations

from collections import Counter

from psatail.lowering.catalogue import Catalogue
from psatail.lowering.configuration import Entry
from psatail.model.document import (
    CONSEQUENCES,
    GIVEN_ATTRIBUTE,
    Construct,
    Document,
    Named,
    Pair,
    Step,
    Steps,
)
from psatail.model.names import is_defined
from psatail.runtime.findings import Findings, listing, loop_text
from psatail.runtime.order import needs_first

_MOST_MEMBERSHIPS = 2_000_000


class Initiators:
    def __init__(self, document: Document, findings: Findings) -> None:
        self._document = document
        self._findings = findings
        self.events = self._document.initiators
        groups = self._document.initiator_groups
        self._members = self._flatten("initiating-event")
        self.groups_of: dict[str, list[str]] = {name: [] for name in self.events}
        for group, members in self._members.items():
            for member in members:
                self.groups_of[member].append(group)
        trees = self._document.event_trees
        for item in (*self.events.values(), *groups.values()):
            if item.body.event_tree is not None:
                self.exists(Step("event-tree", item.body.event_tree, place=item.place), item)
        # An initiator starts its own tree and those of its groups.
        self.trees_of = {
            name: [
                tree
                for tree in dict.fromkeys(
                    one.body.event_tree for one in (item, *map(groups.__getitem__, in_groups))
                )
                if tree is not None and tree in trees
            ]
            for (name, item), in_groups in zip(
                self.events.items(), self.groups_of.values(), strict=True
            )
        }
        self._consequences = self._flatten("consequence")
        self._sequences = {name for tree in trees.values() for name in tree.body.sequences}
        self._pairs = {
            name: self._pairs_of(one) for name, one in self._document.consequences.items()
        }

    def exists(self, reference: Step, user: Construct) -> bool:
        return is_defined(reference, self._document.named[reference.op], user, self._findings)

    def _flatten(self, kind: str) -> dict[str, list[str]]:
        """The members of each group of this kind, through any groups inside it."""
        groups = self._document.named[f"{kind}-group"]

        def members(name: str) -> list[Step]:
            body = groups[name].body
            listed = body.members if kind == "initiating-event" else body
            return [member for member in listed if self.exists(member, groups[name])]

        def inner(name: str) -> list[str]:
            return [member.name for member in members(name) if member.op != kind]

        def report(cycle: list[str]) -> None:
            group = groups[cycle[0]]
            self._findings.error(
                f"{group.title} contains itself: {loop_text(cycle)}; break the cycle", group.place
            )

        flat: dict[str, list[str]] = {}
        size = 0
        for name in needs_first(groups, inner, report):
            lists = ([m.name] if m.op == kind else flat.get(m.name, []) for m in members(name))
            flat[name] = list(dict.fromkeys(one for some in lists for one in some))
            size += len(flat[name])
            if size > _MOST_MEMBERSHIPS:
                self._findings.error(
                    f"with {groups[name].title}, groups hold more than the limit of "
                    f"{_MOST_MEMBERSHIPS:,} members in all; nest them less deeply",
                    groups[name].place,
                )
                self._findings.stop_on_errors()
        return flat

    def _pairs_of(self, consequence: Named[Steps]) -> list[Pair]:
        initiator, sequence = consequence.body
        known = is_defined(sequence, self._sequences, consequence, self._findings)
        if initiator.name not in self.events and initiator.name in self._members:
            return [(member, sequence.name) for member in self._members[initiator.name] if known]
        found = self.exists(initiator, consequence)
        return [(initiator.name, sequence.name)] if found and known else []

    def consequence(self, kind: str, name: str) -> Entry:
        members = [name] if kind == "consequence" else self._consequences[name]
        pairs = dict.fromkeys(pair for member in members for pair in self._pairs[member])
        return Entry(name, "group", self._document.named[kind][name].label, tuple(pairs))

    def consequence_before(self, name: str) -> Entry | None:
        """The consequence that gives an initiator its frequency, or did before it was written."""
        initiator = self.events[name]
        given = (
            value.partition(":") for key, value, _ in initiator.attributes if key == GIVEN_ATTRIBUTE
        )
        noted = (Step(kind, rest, place=initiator.place) for kind, _, rest in given)
        for source in (initiator.body.frequency, *noted):
            if isinstance(source, Step) and source.op in CONSEQUENCES:
                is_known = self.exists(source, initiator)
                return self.consequence(source.op, source.name) if is_known else None
        return None

    def frequency_order(self) -> list[str]:
        """An initiator whose frequency is a consequence comes after that one's initiators."""

        def needs(name: str) -> list[str]:
            source = self.consequence_before(name)
            return [start for start, _ in source.pairs] if source else []

        def report(cycle: list[str]) -> None:
            first = self.events[cycle[0]]
            self._findings.error(
                f"the frequency of {first.title} depends on itself: {loop_text(cycle)}; "
                "break the cycle",
                first.place,
            )

        return list(needs_first(self.events, needs, report))

    def name_tops(self, catalogue: Catalogue, reached: dict[Pair, str | None]) -> None:
        """`reached` has the label of each sequence that some path ends in."""
        entries = catalogue.entries
        catalogue.labels |= {name: one.label for name, one in self.events.items()}
        starts = Counter(sequence for _, sequence in reached)
        sequences = []
        for (start, sequence), label in reached.items():
            full = f"{start}.{sequence}"
            name = sequence if starts[sequence] == 1 else full
            entry = Entry(name, "sequence", label, ((start, sequence),))
            sequences.append(entry)
            catalogue.labels[sequence] = label
            entries.setdefault(sequence, []).append(entry)
            entries.setdefault(full, []).append(entry)
        catalogue.defaults = sequences or catalogue.defaults
        for group, members in self._members.items():
            for sequence in starts:
                pairs = tuple((one, sequence) for one in members if (one, sequence) in reached)
                if pairs:
                    name = f"{group}.{sequence}"
                    entries.setdefault(name, [Entry(name, "group", reached[pairs[0]], pairs)])
        for kind in ("consequence", "consequence-group"):
            for name, item in self._document.named[kind].items():
                entry = self.consequence(kind, name)
                self._check(item, entry, reached)
                if name in entries:
                    # The bare name of a sequence stays its own, since results go by it.
                    entry = entry._replace(name=f"{kind}:{name}")
                    if [one.pairs for one in entries[name]] != [entry.pairs]:
                        self._findings.warn(
                            f"{item.title} shares its name with a sequence or consequence; "
                            f"as a top, call it '{entry.name}', or rename it",
                            item.place,
                        )
                entries[entry.name] = [entry]
                catalogue.labels[entry.name] = entry.label

    def _check(self, item: Named[Steps], entry: Entry, reached: dict[Pair, str | None]) -> None:
        if item.kind == "consequence" and not any(pair in reached for pair in entry.pairs):
            self._findings.warn(
                f"{item.title}: no path from '{item.body[0].name}' ends in sequence "
                f"'{item.body[1].name}', so it counts as 0; after a link, name the final sequence",
                item.place,
            )
        starts = dict.fromkeys(start for start, _ in entry.pairs)
        bare = [start for start in starts if self.events[start].body.frequency is None]
        if 0 < len(bare) < len(starts):
            self._findings.warn(
                f"{item.title} joins initiators with and without a frequency; {listing(bare)} "
                "will count with frequency 1. Give each a frequency",
                item.place,
            )
