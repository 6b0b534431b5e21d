"""A top event: what every analysis is asked about."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from psatail.errors import InputError, PsatailWarning
from psatail.lowering.logic import AND, OR, Target, Term
from psatail.lowering.variants import original_names
from psatail.runtime.findings import listing
from psatail.runtime.limits import engine_call
from psatail.solve import _native
from psatail.solve.handle import native_tops

if TYPE_CHECKING:
    from psatail.api.cut_sets import CutSets
    from psatail.api.model import Model
    from psatail.api.polynomial import Polynomial
    from psatail.api.probability import Probability

# How a top was made, in postfix: named targets, and the signs that combine them.
_Recipe = tuple[Target | str, ...]
_LONGEST_NAME = 200


class Top:
    """A gate, sequence or group of a model. Tops of one model combine with `|`, `&` and `~`."""

    def __init__(self, model: Model, target: Target, recipe: _Recipe = ()) -> None:
        self._model = model
        self._target = target
        self._recipe = recipe or (target,)

    @property
    def name(self) -> str:
        return self._target.name

    @property
    def model(self) -> Model:
        return self._model

    @property
    def frequency(self) -> float | None:
        """The initiator's frequency, which probabilities and cutoffs leave out."""
        frequency = self._target.frequency
        return None if frequency is None else self._model._value(frequency)

    def probability(
        self,
        *,
        method: str = "auto",
        tolerance: float | None = None,
        samples: int | None = None,
        rng: Any = None,
    ) -> Probability:
        """The probability, as a float that also says how it was found.

        "exact" builds the BDD. "bounds" gives guaranteed bounds, which tighten until they are
        within `tolerance` of each other or the time limit comes. "auto" is exact where it can be,
        and otherwise gives bounds with a warning. "simulation" is an unbiased estimate from
        `samples` trials, or from enough for a relative standard error of `tolerance` (0.005).
        """
        from psatail.solve.probability import probabilities_of

        options: dict[str, Any] = {"tolerance": tolerance, "samples": samples, "rng": rng}
        return probabilities_of([self], method=method, **options)[0]

    def cut_sets(
        self,
        *,
        cutoff: float = 0.0,
        max_order: int | None = None,
        tolerance: float | None = None,
        method: str = "auto",
        rng: Any = None,
    ) -> CutSets:
        """The minimal cut sets of weight at least `cutoff`, with at most `max_order` events.

        In their place, `tolerance` picks the cutoff that drops at most that share of the
        probability; `rng` seeds the simulation that a large tree needs for it.
        `method` is "direct", "bdd" or "auto". All give the same sets.
        """
        from psatail.api.batches import cut_sets

        options: dict[str, Any] = {"tolerance": tolerance, "method": method, "rng": rng}
        return cut_sets([self], cutoff=cutoff, max_order=max_order, **options)[0]

    def polynomial(self, *, fixed: Mapping[str, bool] | None = None) -> Polynomial:
        """The exact probability as a compiled function of the events' probabilities.

        `fixed` makes events certain or impossible first, which can bring a large tree in reach.
        """
        from psatail.api.polynomial import exact_polynomial

        return exact_polynomial(self, fixed)

    def __or__(self, other: Top) -> Top:
        return self._combined("|", other) if isinstance(other, Top) else NotImplemented

    def __and__(self, other: Top) -> Top:
        return self._combined("&", other) if isinstance(other, Top) else NotImplemented

    def __invert__(self) -> Top:
        terms = (Term(self._formula("~") ^ 1),)
        name = f"~{self._operand_name()}"
        target = self._target._replace(name=name, terms=terms, kind="formula", label=None)
        return Top(self._model, target, (*self._recipe, "~"))

    def __bool__(self) -> bool:
        raise TypeError("a top has no truth value; combine tops with &, | and ~, not and, or, not")

    def __repr__(self) -> str:
        phase = f" in {self._target.phase}" if self._target.phase else ""
        return f"<Top {self.name!r}: {self._target.kind}{phase}>"

    def _combined(self, sign: str, other: Top) -> Top:
        self._check_partner(other)
        # An AND distributes over a sum of paths, so one side may be such a sum.
        summed, plain = (other, self) if self._is_formula() else (self, other)
        if sign == "|":
            summed._formula(sign)
        kind, root = OR if sign == "|" else AND, plain._formula(sign)
        terms = tuple(
            Term(self._model._logic.add_gate(kind, (term.root, root)), term.factor)
            for term in summed._target.terms
        )
        name = f"{self._operand_name()} {sign} {other._operand_name()}"
        if len(name) > _LONGEST_NAME:
            name = name[: _LONGEST_NAME - 3].lstrip("(") + "..."
        like = self._target if self._target.initiator else other._target
        target = like._replace(name=name, terms=terms, kind="formula", label=None)
        return Top(self._model, target, (*self._recipe, *other._recipe, sign))

    def _check_partner(self, other: Top) -> None:
        mine, theirs = self._target, other._target
        if other._model is not self._model:
            cause = "belong to different models"
        elif (mine.alignment, mine.phase) != (theirs.alignment, theirs.phase):
            cause = "belong to different phases"
        elif mine.initiator and theirs.initiator and mine.initiator != theirs.initiator:
            cause = "have different initiators; put them in a consequence group"
        else:
            return
        raise InputError(f"cannot combine '{self.name}' and '{other.name}', which {cause}")

    def _is_formula(self) -> bool:
        return len(self._target.terms) == 1 and self._target.terms[0].factor is None

    def _formula(self, sign: str) -> int:
        if not self._is_formula():
            raise InputError(
                f"'{self.name}' is a weighted sum of paths or phases and not one formula, "
                f"so {sign} has no meaning for it"
            )
        return self._target.terms[0].root

    def _operand_name(self) -> str:
        return f"({self.name})" if self._recipe[-1] in ("|", "&") else self.name

    def _on(self, model: Model) -> Top:
        """The same top in a scaled or edited copy of its model."""
        if model._logic.nodes is self._model._logic.nodes:
            return Top(model, self._target, self._recipe)
        stack: list[Top] = []
        for step in self._recipe:
            if isinstance(step, Target):
                stack.append(Top(model, model._target_like(step)))
            elif step == "~":
                stack.append(~stack.pop())
            else:
                right = stack.pop()
                stack.append(stack.pop()._combined(step, right))
        return stack[0]

    def _identity(self) -> dict[str, Any]:
        target = self._target
        keys: dict[str, Any] = {"top": target.name, "initiator": target.initiator}
        keys |= {"frequency": self.frequency, "alignment": target.alignment, "phase": target.phase}
        return {key: value for key, value in keys.items() if value is not None}

    def _check_copies(self, names: Collection[str], what: str) -> None:
        """A phase or an instruction makes name@... of an event, which the name does not reach."""
        events = self._model._logic.events
        if not names or not any("@" in event.name for event in events):
            return
        under = dict.fromkeys(
            events[i].name for i in self._model._logic.events_under(self._roots())
        )
        copies: dict[str, list[str]] = {}
        for name in under:
            given = [original for original in original_names(name) if original in names]
            if given and name not in names:
                copies.setdefault(given[0], []).append(name)
        for original, missed in copies.items():
            message = (
                f"under '{self.name}', phases or instructions make {listing(missed)} of "
                f"'{original}', and its {what} does not reach them; name them too"
            )
            if original not in under:
                raise InputError(message)
            warnings.warn(message, PsatailWarning, stacklevel=2)

    def _roots(self) -> list[int]:
        return [term.root for term in self._target.terms]

    def _factor(self, term: Term) -> float:
        return 1.0 if term.factor is None else self._model._value(term.factor)

    def _diagrams(
        self, fixed: Mapping[int, bool], effort: int | None = None
    ) -> list[_native.Diagram]:
        """The BDD of each term. `effort` bounds the steps taken, which are about its nodes."""
        from psatail.solve.effort import MOST_EXACT_STEPS

        advice = "Work from the cut sets with --cutoff (in Python, cutoff= or sets.polynomial())."
        with engine_call(f"the exact polynomial of '{self.name}'", advice) as limits:
            tops = native_tops(self._model._logic, self._roots())
            return _native.diagrams(tops, dict(fixed), effort or MOST_EXACT_STEPS, limits)


def known_values(model: Model, roots: Iterable[int]) -> list[float]:
    """Every event's probability, for the extension. Those under `roots` must have one."""
    if lacks_values(model):
        model._require_values(model._logic.events_under(roots))
    return values_or(model, 0.5)


def lacks_values(model: Model) -> bool:
    total = sum(model._event_values())
    return total != total


def values_or(model: Model, default: float) -> list[float]:
    values = model._event_values()
    return [p if p == p else default for p in values] if lacks_values(model) else values


def common_model(tops: Iterable[Top]) -> Model:
    first, *others = (top.model for top in tops)
    if any(other is not first for other in others):
        raise InputError("tops that are solved together must belong to one model")
    return first


def warn_of_edits(tops: Iterable[Top]) -> None:
    if any(top._target.edits for top in tops):
        warnings.warn(
            "substitutions with a source apply only to cut sets, so this result leaves them out; "
            "work from cut sets (mcs, or --cutoff) to include them",
            PsatailWarning,
            stacklevel=2,
        )


def title(what: str, identity: Mapping[str, Any]) -> str:
    phase = f" in phase {identity['phase']}" if "phase" in identity else ""
    return f"{what} of {identity['top']}{phase}"
