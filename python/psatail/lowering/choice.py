"""Chooses tops by name, end state, initiator or shell-style pattern."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from psatail.errors import InputError
from psatail.lowering.catalogue import Catalogue, Entry
from psatail.model.document import Document, Pair
from psatail.runtime.arguments import check_names
from psatail.runtime.findings import did_you_mean, listing, warn
from psatail.runtime.order import needs_first
from psatail.runtime.spelling import option

_WILDCARDS = frozenset("*?[")


class Choice(NamedTuple):
    """With no `patterns`, it starts from the model's default tops."""

    patterns: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()

    @classmethod
    def of(cls, patterns: Iterable[str] | None, excluded: Iterable[str] | None) -> Choice:
        return cls(check_names(patterns, "a top"), check_names(excluded, "a top"))

    @property
    def name(self) -> str:
        chosen = ", ".join(self.patterns) or "all sequences"
        return f"{chosen} without {', '.join(self.excluded)}" if self.excluded else chosen

    def might_name(self, top: str) -> bool:
        """Whether a sequence or gate of this name would be chosen, if the model had it."""

        def matches(patterns: tuple[str, ...]) -> bool:
            return any(one == top or fnmatchcase(top, one) for one in patterns)

        return (not self.patterns or matches(self.patterns)) and not matches(self.excluded)


class Chooser:
    def __init__(self, document: Document, catalogue: Catalogue) -> None:
        self._document = document
        self._catalogue = catalogue

    def tops(self, choice: Choice) -> list[Entry]:
        """An end state stays one top, of those of its sequences that are not excluded."""
        matches = self._matches(choice.patterns)
        chosen = dict.fromkeys(one._replace(only=None) for one in matches)
        parts = self._exclusions(choice)
        wholes = {one._replace(only=None) for one in parts}
        excluded = {one for one in wholes if parts.issuperset(self._parts([one]))}
        kept = []
        for entry in chosen:
            members = self._members(entry)
            left = tuple(one.pairs[0] for one in members if one.pairs and one not in excluded)
            if excluded.isdisjoint(members):
                kept.append(entry)
            elif left:
                name = Choice((entry.name,), choice.excluded).name
                kept.append(entry._replace(name=name, pairs=left))
        if any(one.only for one in (*matches, *parts)):
            self._warn_of_whole_tops(kept, set(self._parts(matches)) - parts)
        return _unless_empty(kept, choice)

    def _warn_of_whole_tops(self, tops: list[Entry], wanted: set[Entry]) -> None:
        """Only a total can split a top by the initiators in its logic."""
        if extra := [one for one in self._parts(tops) if one.only and one not in wanted]:
            warn(
                f"the result for {listing(dict.fromkeys(one.name for one in extra))} still "
                f"includes {listing(dict.fromkeys(one.only or '' for one in extra))}; to choose "
                f"among the initiators in a fault tree, use {option('total', True)}"
            )

    def sequences(self, choice: Choice, is_carried_over: bool = False) -> list[Entry]:
        """Each chosen sequence once. A top of a fault tree counts as a sequence.

        A choice that is carried over from another version of the model may name what this lacks.
        """
        if is_carried_over:
            choice = self._carried_over(choice)
        matches = self._matches(choice.patterns, initiators_first=True)
        excluded = self._exclusions(choice)
        members = dict.fromkeys(self._parts(matches))
        return _unless_empty([one for one in members if one not in excluded], choice)

    def end_states_of(self, sequence: Entry) -> tuple[str, ...]:
        """The groups that list it directly, or else its consequences, or else its own name."""
        if not sequence.pairs:
            return (sequence.name,)
        return self._end_states.get(sequence.pairs[0], (sequence.pairs[0][1],))

    @cached_property
    def labels(self) -> dict[tuple[str, str], str | None]:
        """Of initiators and end states, by that kind and their name."""
        initiators = self._document.initiators.items()
        found = {("initiator", name): one.label for name, one in initiators}
        events = (one for one in self._catalogue.logic.events if one.is_frequency)
        found = {("initiator", one.origin): one.label for one in events} | found
        return found | {("end state", name): one.label for name, one in self.groups.items()}

    def _carried_over(self, choice: Choice) -> Choice:
        patterns = tuple(filter(self._is_known, choice.patterns))
        if patterns and (lost := [one for one in choice.patterns if one not in patterns]):
            warn(f"nothing in the other model matches {listing(lost)}, so that counts as 0 there")
        return Choice(patterns or choice.patterns, tuple(filter(self._is_known, choice.excluded)))

    def _is_known(self, pattern: str) -> bool:
        try:
            return bool(self._match(pattern, initiators_first=True))
        except InputError:
            return False

    def _exclusions(self, choice: Choice) -> set[Entry]:
        matches = self._matches(choice.excluded, initiators_first=True) if choice.excluded else ()
        return set(self._parts(matches))

    def _matches(self, patterns: tuple[str, ...], initiators_first: bool = False) -> list[Entry]:
        if patterns:
            found = (entry for one in patterns for entry in self._match(one, initiators_first))
            return list(dict.fromkeys(found))
        if not self._catalogue.defaults:
            raise InputError(
                "the model has no top: no sequence, and no gate that nothing uses; "
                "add the file with its fault trees, or name a top"
            )
        return self._catalogue.defaults

    def _match(self, pattern: str, initiators_first: bool) -> list[Entry]:
        """An initiator often shares its name with the event or gate that gives its frequency."""
        catalogue = self._catalogue
        pattern = catalogue.labelled(pattern) or pattern
        if initiators_first and pattern not in catalogue.entries and pattern in self._initiators:
            return self._initiators[pattern]
        try:
            return catalogue.find(pattern)
        except InputError:
            if pattern in self._initiators:
                return self._initiators[pattern]
            if found := self._ending_in(pattern):
                return found
            if _WILDCARDS.isdisjoint(pattern):
                if (hint := did_you_mean(pattern, self._initiators)) and not did_you_mean(
                    pattern, [*catalogue.entries, *catalogue.names.definitions]
                ):
                    raise InputError(f"the model has nothing named '{pattern}'{hint}") from None
                raise
        named = {**self._initiators, **{name: [one] for name, one in self.groups.items()}}
        found = [e for name, some in named.items() if fnmatchcase(name, pattern) for e in some]
        found += (
            entry
            for entry in catalogue.defaults
            if any(fnmatchcase(name, pattern) for name in (entry.name, *_pair_names(entry)))
        )
        if not found:
            known = {"end states": list(self.groups), "initiators": list(self._initiators)}
            offers = [f"its {kind} are {listing(names)}" for kind, names in known.items() if names]
            offers += [f"its tops are {listing(entry.name for entry in catalogue.defaults)}"]
            raise InputError(
                f"the pattern '{pattern}' matches nothing in the model, where letter case counts; "
                + "; ".join(offers)
            )
        return found

    def _ending_in(self, event_tree: str) -> list[Entry]:
        """SAPHIRE's users know a sequence by its event tree."""
        tree = self._document.event_trees.get(event_tree)
        own = tree.body.sequences if tree else {}
        return [entry for (_, sequence), entry in self._sequences.items() if sequence in own]

    def _parts(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Their sequences, each once for every initiator that stands in its logic."""
        for one in (one for entry in entries for one in self._members(entry)):
            names = () if one.only else self._catalogue.builder.initiators_in(one)
            yield from [one._replace(only=name) for name in names] or [one]

    def _members(self, entry: Entry) -> list[Entry]:
        if entry.kind != "group":
            return [entry]
        return [self._sequences[pair] for pair in entry.pairs if pair in self._sequences]

    @cached_property
    def _sequences(self) -> dict[Pair, Entry]:
        return {entry.pairs[0]: entry for entry in self._catalogue.defaults if entry.pairs}

    @cached_property
    def _initiators(self) -> dict[str, list[Entry]]:
        """The sequences of each initiator, and of each group of initiators."""
        found: dict[str, list[Entry]] = {}
        for (initiator, _), entry in self._sequences.items():
            found.setdefault(initiator, []).append(entry)
        for part in self._parts(self._catalogue.defaults):
            if part.only:
                found.setdefault(part.only, []).append(part)
        groups = self._document.initiator_groups

        def members(name: str) -> list[str]:
            return [one.name for one in groups[name].body.members] if name in groups else []

        for group in groups:
            if sequences := [
                e for one in needs_first([group], members) for e in found.get(one, ())
            ]:
                found.setdefault(group, list(dict.fromkeys(sequences)))
        return found

    @cached_property
    def groups(self) -> dict[str, Entry]:
        """The consequence groups, and the consequences that are in none."""
        groups = self._document.consequence_groups
        held = {
            step.name for one in groups.values() for step in one.body if step.op == "consequence"
        }
        lone = {
            n: self._entry("consequence", n) for n in self._document.consequences if n not in held
        }
        return lone | {name: self._entry("consequence-group", name) for name in groups}

    @cached_property
    def _end_states(self) -> dict[Pair, tuple[str, ...]]:
        groups = self._document.consequence_groups
        found: dict[Pair, dict[str, None]] = {}
        for name, entry in self.groups.items():
            steps = (
                [one for one in groups[name].body if one.op == "consequence"]
                if name in groups
                else None
            )
            direct = [entry] if steps is None else [self._entry(one.op, one.name) for one in steps]
            for pair in (pair for one in direct for pair in one.pairs):
                found.setdefault(pair, {})[name] = None
        return {pair: tuple(names) for pair, names in found.items()}

    def _entry(self, kind: str, name: str) -> Entry:
        entries = self._catalogue.entries
        return (entries.get(f"{kind}:{name}") or entries[name])[0]


def _pair_names(entry: Entry) -> list[str]:
    return [name for start, end in entry.pairs for name in (end, f"{start}.{end}")]


def _unless_empty(entries: list[Entry], choice: Choice) -> list[Entry]:
    if not entries and choice.excluded:
        raise InputError(f"{option('exclude')} leaves nothing of what is chosen; exclude less")
    if not entries:
        raise InputError(f"no path of an event tree ends in '{choice.name}'; choose another")
    return entries
