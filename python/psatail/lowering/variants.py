"""Copies of gates, events and expressions as `set-*` instructions change them.

Only what a setting reaches is copied, and a copy is shared by all settings that agree on it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from psatail.errors import InputError, Place
from psatail.expressions.expression import Expression
from psatail.expressions.signatures import DEVIATES
from psatail.lowering.logic import EVENT, Logic
from psatail.runtime.order import needs_first

Thing = int | Expression  # a node's index, or a node of an expression
MOST_COPIES = 2_000_000


class Change(NamedTuple):
    """A gate or house event takes a literal; an event or parameter takes an expression."""

    replacement: int | Expression
    title: str = ""
    place: Place | None = None


class Changes:
    """The changes in force at one point of a path. Immutable."""

    __slots__ = ("changes", "phase", "varied", "views")

    def __init__(self, changes: dict[Thing, Change], phase: str | None = None) -> None:
        self.changes = changes
        self.phase = phase
        self.views: dict[int, int] = {0: 0}
        self.varied: dict[Thing, int | Expression] = {}  # what each thing is under these changes

    def with_(self, thing: Thing, change: Change | None) -> Changes:
        """No change means the model's own definition."""
        if change is None and thing not in self.changes:
            return self
        changes = dict(self.changes)
        if change is None:
            del changes[thing]
        else:
            changes[thing] = change
        return Changes(changes, self.phase)


class Variants:
    def __init__(self, logic: Logic, settable: Iterable[Thing]) -> None:
        self.logic = logic
        self.originals: dict[int, int] = {}  # of the added events, by event index
        self.copied_gates: dict[int, int] = {}  # the original of each, as literals
        self._bits = {thing: 1 << bit for bit, thing in enumerate(dict.fromkeys(settable))}
        self._reach: dict[Thing, int] = {}
        self._known_parts: dict[Thing, Sequence[Thing]] = {}
        self._views: dict[object, int] = {}
        self._copies: dict[tuple[Thing, int], int | Expression] = {}
        self._names = {event.name for event in logic.events}
        self._counts: dict[str, int] = {}

    def literal(self, literal: int, settings: Changes) -> int:
        if not settings.changes:
            return literal
        return cast("int", self._vary(literal >> 1, settings)) ^ (literal & 1)

    def expression(self, expression: Expression, settings: Changes) -> Expression:
        if not settings.changes:
            return expression
        return cast("Expression", self._vary(expression, settings))

    def _parts(self, thing: Thing) -> Sequence[Thing]:
        if isinstance(thing, Expression):
            return thing.args
        if thing not in self._known_parts:
            kind, event, arguments = self.logic.nodes[thing]
            value = self.logic.events[event].expression if kind == EVENT else None
            self._known_parts[thing] = [value] if value else [one >> 1 for one in arguments]
        return self._known_parts[thing]

    def _reached(self, thing: Thing) -> int:
        """The settable things under this one, as bits."""
        reach = self._reach
        if thing not in reach:
            for part in needs_first((thing,), self._parts, done=reach):
                bits = self._bits.get(part, 0)
                for inner in self._parts(part):
                    bits |= reach[inner]
                reach[part] = bits
        return reach[thing]

    def _view(self, thing: Thing, settings: Changes) -> int:
        """A number for the changes that matter to this thing; 0 if none does."""
        own = bits = self._reached(thing)
        if own not in settings.views:
            seen: dict[Thing, int | Expression] = {}
            while fresh := [
                (changed, change.replacement)
                for changed, change in settings.changes.items()
                if self._bits[changed] & bits and changed not in seen
            ]:
                seen.update(fresh)
                for _, replacement in fresh:
                    bits |= self._reached(_thing_of(replacement))
            view = (settings.phase, frozenset(seen.items()))
            settings.views[own] = self._views.setdefault(view, len(self._views) + 1) if seen else 0
        return settings.views[own]

    def _vary(self, root: Thing, settings: Changes) -> int | Expression:
        varied = settings.varied
        if root in varied:
            return varied[root]
        copies, changes, reach = self._copies, settings.changes, self._reach
        changed = sum(map(self._bits.__getitem__, changes))
        keys: dict[Thing, tuple[Thing, int]] = {}  # of the copies that are still to make

        def pending(things: Iterable[Thing]) -> list[Thing]:
            found = []
            for thing in things:
                if thing in varied:
                    continue
                if not (reach[thing] if thing in reach else self._reached(thing)) & changed:
                    varied[thing] = thing if isinstance(thing, Expression) else 2 * thing
                elif (key := (thing, self._view(thing, settings))) in copies:
                    varied[thing] = copies[key]
                else:
                    keys[thing] = key
                    found.append(thing)
            return found

        def needs(thing: Thing) -> list[Thing]:
            if thing in changes:
                return pending((_thing_of(changes[thing].replacement),))
            return pending(self._parts(thing))

        def refuse(cycle: list[Thing]) -> None:
            change = next(changes[thing] for thing in cycle if thing in changes)
            raise InputError(
                f"{change.title} makes it depend on itself; "
                "give the earlier definition a name of its own, and refer to that",
                change.place,
            )

        for thing in needs_first(pending((root,)), needs, refuse):
            varied[thing] = copies[keys[thing]] = self._copy(thing, settings)
            if len(copies) > MOST_COPIES:
                raise InputError(
                    f"the set instructions make more than the limit of {MOST_COPIES:,} variants "
                    "of gates and events; analyse fewer event trees or phases at a time",
                    next((change.place for change in changes.values() if change.place), None),
                )
        return varied[root]

    def _copy(self, thing: Thing, settings: Changes) -> int | Expression:
        """Its parts are varied already."""
        varied: dict[Any, Any] = settings.varied
        change = settings.changes.get(thing)
        if isinstance(thing, Expression):
            if change is not None:
                return settings.varied[change.replacement]
            arguments = tuple([varied[argument] for argument in thing.args])
            original = thing if thing.op in DEVIATES else None
            return Expression(
                thing.op, arguments, name=thing.name, place=thing.place, original=original
            )
        kind, parameter, literals = self.logic.nodes[thing]
        if kind != EVENT:
            if change is not None:
                return self.literal(cast("int", change.replacement), settings)
            inputs = [varied[one >> 1] ^ (one & 1) for one in literals]
            copy = self.logic.add_gate(kind, inputs, parameter)
            self.copied_gates[copy] = 2 * thing
            return copy
        event = self.logic.events[parameter]
        self.originals[len(self.logic.events)] = parameter
        return self.logic.add_event(
            event._replace(
                name=self._free_name(event.name, settings.phase),
                original=event.name,
                expression=varied[event.expression if change is None else change.replacement],
                place=event.place if change is None else change.place,
            )
        )

    def _free_name(self, original: str, phase: str | None) -> str:
        name = stem = original if phase is None else f"{original}@{phase}"
        while name in self._names:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}@{self._counts[stem]}"
        self._names.add(name)
        return name


def _thing_of(replacement: int | Expression) -> Thing:
    return replacement if isinstance(replacement, Expression) else replacement >> 1
