"""Which definition a name means, seen from inside a container."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from psatail.errors import Place
from psatail.model.document import ANY_EVENT, BASIC_EVENT, Definition, Named, Scope, Step, spoken
from psatail.runtime.findings import Findings


class Namespace:
    """The events of a model, or its parameters."""

    def __init__(
        self, definitions: dict[str, Definition], superseded: Iterable[Definition] = ()
    ) -> None:
        self.definitions = definitions
        self._superseded = [old for old in superseded if old.key in definitions]

    @cached_property
    def _public_paths(self) -> dict[str, str]:
        """A private definition's key is its path already."""
        return {
            ".".join((*definition.scope, definition.name)): definition.key
            for definition in (*self._superseded, *self.definitions.values())
            if not definition.private and definition.scope
        }

    def declare(self, implied: Definition) -> Definition:
        """Adds a definition that the model only implies, unless its key is taken."""
        found = self.definitions.setdefault(implied.key, implied)
        if found is implied and implied.scope and not implied.private:
            self._public_paths[".".join((*implied.scope, implied.name))] = implied.key
        return found

    def member(self, group: Named, listed: Step) -> Definition:
        """Listing a member of a common-cause group defines it, if nothing else does."""
        found = None if group.private else self.find(listed.name, group.scope)
        file, line = listed.place or (None, None)
        where = (group.scope, group.private, file, line)
        return found or self.declare(Definition(BASIC_EVENT, listed.name, None, *where))

    def _candidates(self, name: str, scope: Scope, kind: str) -> Iterator[tuple[int, Definition]]:
        for depth in range(len(scope), -1, -1):
            path = ".".join((*scope[:depth], name))
            found = self.definitions.get(path)
            if found is None and "." in path and path in self._public_paths:
                found = self.definitions[self._public_paths[path]]
            if found is not None and kind in (found.kind, ANY_EVENT):
                yield depth, found

    def find(self, name: str, scope: Scope = (), kind: str = ANY_EVENT) -> Definition | None:
        """The nearest enclosing container comes first, and the public name or full path last."""
        return next((found for _, found in self._candidates(name, scope, kind)), None)

    def bind(
        self,
        kind: str,
        name: str,
        scope: Scope,
        user: str,
        place: Place | None,
        findings: Findings,
    ) -> Definition | None:
        """Like `find`, with a warning where SCRAM, which skips outer containers, would differ."""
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
