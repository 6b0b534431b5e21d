"""Which definition a name means, seen from inside a container."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from psatail.errors import InputError, Place
from psatail.model.document import (
    ANY_EVENT,
    PARAMETER,
    BasicEvent,
    CommonCause,
    Construct,
    Definition,
    Document,
    EventDefinition,
    Named,
    Parameter,
    Scope,
    Step,
    spoken,
)
from psatail.runtime.findings import Findings, listing

Defined = TypeVar("Defined", bound=Definition[Any])


class Namespace(Generic[Defined]):
    """The events of a model, or its parameters."""

    def __init__(self, definitions: dict[str, Defined], superseded: Iterable[Defined] = ()) -> None:
        self.definitions = definitions
        self._is_flat = not any("." in key for key in definitions)  # so that no scope matters
        self._superseded = [old for old in superseded if old.key in definitions]

    @cached_property
    def _public_paths(self) -> dict[str, str]:
        """A private definition's key is its path already."""
        return {
            ".".join((*definition.scope, definition.name)): definition.key
            for definition in (*self._superseded, *self.definitions.values())
            if not definition.private and definition.scope
        }

    def declare(self, implied: Defined) -> Defined:
        """Adds a definition that the model only implies, unless its key is taken."""
        found = self.definitions.setdefault(implied.key, implied)
        self._is_flat &= "." not in implied.key
        if found is implied and implied.scope and not implied.private:
            self._public_paths[".".join((*implied.scope, implied.name))] = implied.key
        return found

    def _candidates(self, name: str, scope: Scope, kind: str) -> Iterator[tuple[int, Defined]]:
        for depth in range(len(scope), -1, -1):
            path = ".".join((*scope[:depth], name))
            found = self.definitions.get(path)
            if found is None and "." in path and path in self._public_paths:
                found = self.definitions[self._public_paths[path]]
            if found is not None and kind in (found.kind, ANY_EVENT):
                yield depth, found

    def find(self, name: str, scope: Scope = (), kind: str = ANY_EVENT) -> Defined | None:
        """The nearest enclosing container comes first, and the public name or full path last."""
        if self._is_flat and "." not in name:
            found = self.definitions.get(name)
            return found if found is not None and kind in (found.kind, ANY_EVENT) else None
        return next((found for _, found in self._candidates(name, scope, kind)), None)

    def asked_for(self, name: str) -> Defined | None:
        """What a user means: a key or path, or else a private name or a label that one has."""
        if not isinstance(name, str):
            raise InputError(f"a name must be a string, not {name!r}")
        return self.find(name) or only_meaning(name, self.other_meanings(name))

    def other_meanings(self, name: str) -> list[Defined]:
        everything = self.definitions.values()
        private = [one for one in everything if one.private and one.key.endswith(f".{name}")]
        return private or self._labelled.get(name, [])

    @cached_property
    def _labelled(self) -> dict[str | None, list[Defined]]:
        found: dict[str | None, list[Defined]] = {}
        for one in self.definitions.values():
            found.setdefault(one.label, []).append(one)
        return found

    def key(self, name: str, scope: Scope = (), kind: str = ANY_EVENT) -> str:
        """The key of what the name means. An undeclared name is its own key."""
        found = self.find(name, scope, kind)
        return name if found is None else found.key

    def bind(
        self,
        kind: str,
        name: str,
        scope: Scope,
        user: str,
        place: Place | None,
        findings: Findings,
    ) -> Defined | None:
        """Like `find`, with a warning where SCRAM, which skips outer containers, would differ."""
        if self._is_flat and "." not in name:
            return self.find(name, scope, kind)
        candidates = list(self._candidates(name, scope, kind))
        if not candidates:
            return None
        (depth, found), (last_depth, last) = candidates[0], candidates[-1]
        if depth < len(scope) and last_depth == 0 and last is not found:
            findings.warn(
                f"{user}: '{name}' means {found.title} of the nearest enclosing container, where "
                f"SCRAM would take {last.title}; write the full path to be clear",
                place,
            )
        return found

    def why_missing(self, kind: str, name: str, scope: Scope, findings: Findings) -> str:
        other = self.find(name, scope)
        if other is not None:
            return (
                f"'{name}' is a {spoken(other.kind)}, not a {spoken(kind)}; "
                f"refer to it as <{other.kind}>, or mend the name"
            )
        known = (key for key, one in self.definitions.items() if kind in (one.kind, ANY_EVENT))
        advice = findings.hint(name, known, "define it, or add the file that does")
        return f"{spoken(kind)} '{name}' is not defined; {advice}"

    def check_paths(self, findings: Findings) -> None:
        for path in self._public_paths.keys() & self.definitions.keys():
            private, public = self.definitions[path], self.definitions[self._public_paths[path]]
            findings.error(
                f"{private.title} has the same path as the public {public.title} "
                f"({public.place or 'defined in Python'}); rename one of them",
                private.place,
            )


class Namespaces:
    """Both namespaces of a document, with the members that its common-cause groups define."""

    def __init__(self, document: Document) -> None:
        earlier = [old for old, _ in document.redefined]
        self.events = Namespace[EventDefinition](
            dict(document.events), (old for old in earlier if isinstance(old, EventDefinition))
        )
        self.parameters = Namespace(
            document.parameters, (old for old in earlier if isinstance(old, Parameter))
        )
        self.members = {
            key: [self._member(group, listed) for listed in group.body.members]
            for key, group in document.ccf_groups.items()
        }
        self.group_of = {
            member.key: document.ccf_groups[key]
            for key, members in self.members.items()
            for member in members
        }

    def _member(self, group: Named[CommonCause], listed: Step) -> EventDefinition:
        """Listing a member of a group defines it, if nothing else does."""
        found = None if group.private else self.events.find(listed.name, group.scope)
        return found or self.events.declare(
            BasicEvent(listed.name, None, listed.place, scope=group.scope, private=group.private)
        )

    def of_kind(self, kind: str) -> Namespace[Any]:
        return self.parameters if kind == PARAMETER else self.events


def is_defined(
    reference: Step, known: Collection[str], user: Construct, findings: Findings
) -> bool:
    """Whether a reference to a rule, tree, sequence or the like is known. If not, reports it."""
    if reference.name in known:
        return True
    advice = findings.hint(reference.name, known, "define it")
    findings.error(
        f"{user.title}: {spoken(reference.op)} '{reference.name}' is not defined; {advice}",
        reference.place,
    )
    return False


def only_meaning(name: str, found: Sequence[Defined]) -> Defined | None:
    if len(found) > 1:
        keys = listing(one.key for one in found)
        raise InputError(f"'{name}' may be any of {keys}; give the full path or name")
    return found[0] if found else None
