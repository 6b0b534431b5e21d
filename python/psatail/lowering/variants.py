"""Copies of gates, events and expressions as `set-*` instructions change them.

Only what a setting reaches is copied, and a copy is shared by all settings that agree on it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, cast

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

    __slots__ = ("changes", "phase", "views")

    def __init__(self, changes: dict[Thing, Change], phase: str | None = None) -> None:
        self.changes = changes
        self.phase = phase
        self.views: dict[int, int] = {0: 0}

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

    def _parts(self, thing: Thing) -> Iterable[Thing]:
        if isinstance(thing, Expression):
            return thing.args
        kind, event, arguments = self.logic.nodes[thing]
        if kind != EVENT:
            return [argument >> 1 for argument in arguments]
        value = self.logic.events[event].expression
        return () if value is None else (value,)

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
        copies, changes = self._copies, settings.changes

        def pending(things: Iterable[Thing]) -> list[Thing]:
            keys = ((thing, self._view(thing, settings)) for thing in things)
            return [key[0] for key in keys if key[1] and key not in copies]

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
            copies[thing, self._view(thing, settings)] = self._copy(thing, settings)
            if len(copies) > MOST_COPIES:
                raise InputError(
                    f"the set instructions make more than the limit of {MOST_COPIES:,} variants "
                    "of gates and events; analyse fewer event trees or phases at a time",
                    next((change.place for change in changes.values() if change.place), None),
                )
        return self._known(root, settings)

    def _known(self, thing: Thing, settings: Changes) -> int | Expression:
        view = self._view(thing, settings)
        if view:
            return self._copies[thing, view]
        return thing if isinstance(thing, Expression) else 2 * thing

    def _copy(self, thing: Thing, settings: Changes) -> int | Expression:
        def literal(old: int) -> int:
            return cast("int", self._known(old >> 1, settings)) ^ (old & 1)

        def expression(old: object) -> Expression:
            return cast("Expression", self._known(cast("Expression", old), settings))

        change = settings.changes.get(thing)
        if isinstance(thing, Expression):
            if change is not None:
                return expression(change.replacement)
            arguments = tuple(map(expression, thing.args))
            original = thing if thing.op in DEVIATES else None
            return Expression(
                thing.op, arguments, name=thing.name, place=thing.place, original=original
            )
        kind, parameter, literals = self.logic.nodes[thing]
        if kind != EVENT:
            if change is not None:
                return literal(cast("int", change.replacement))
            copy = self.logic.add_gate(kind, map(literal, literals), parameter)
            self.copied_gates[copy] = 2 * thing
            return copy
        event = self.logic.events[parameter]
        self.originals[len(self.logic.events)] = parameter
        return self.logic.add_event(
            event._replace(
                name=self._free_name(event.name, settings.phase),
                original=event.name,
                expression=expression(event.expression if change is None else change.replacement),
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
