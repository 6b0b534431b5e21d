"""A model and its tops, each of which refers to the other."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

from psatail.api.contents import Contents
from psatail.api.cut_set_results import solve_cut_sets
from psatail.api.cut_sets import CutSets
from psatail.api.face import Face, inner
from psatail.api.loading import StrPath, lower_model, read_model, with_values
from psatail.api.probability import Probability, solve_probabilities
from psatail.errors import InputError, Problem
from psatail.formats.reading import read_options
from psatail.lowering.choice import Choice
from psatail.lowering.combination import combined, negated
from psatail.lowering.lowered import LoweredModel
from psatail.lowering.quantity import Quantity
from psatail.model.document import Document
from psatail.model.scaling import Scale
from psatail.runtime.arguments import check_number
from psatail.runtime.findings import Findings, announce, warn
from psatail.solve.cut_search import Selection
from psatail.solve.probability import ProbabilityRequest

if TYPE_CHECKING:
    from psatail.api.polynomial import Polynomial

CUTOFF_ATTRIBUTE = "psatail-reduced-at"


def load(
    *paths: StrPath | Iterable[StrPath],
    mission_time: float | None = None,
    values: Mapping[str, float | bool | str] | None = None,
    data: StrPath | Iterable[StrPath] = (),
    histogram: str | None = None,
    strict: bool = False,
    change_sets: str | Iterable[str] = (),
    analysis_type: str | None = None,
    rules: bool = True,
    skip_unknown: bool = False,
) -> Model:
    """Read MEF, SAPHIRE, CAFTA or Galileo files as one model. An `InputError` lists its faults.

    `mission_time` is in hours: by default what a written model stored, or else 8760. `data` names
    CSV or Excel tables of values, and `values` overrides them. With `skip_unknown`, the rows of a
    table whose names the model lacks are skipped. `histogram` is "spec" or "scram". With
    `strict`, a warning is an error. Of a SAPHIRE export, `change_sets` names those to apply, in
    order, and `analysis_type` chooses among its data, as "SEISMIC" or "SEISMIC/CD".
    `rules=False` leaves out its post-processing rules.
    """
    options = read_options(histogram, mission_time, change_sets, analysis_type, rules, skip_unknown)
    findings = Findings()
    try:
        lowered = read_model(paths, findings, options, values, data, strict)
    finally:
        if not strict:
            announce(findings.warnings)
    for name, cutoff, measure in lowered.document.header.attributes:
        if name == CUTOFF_ATTRIBUTE:
            warn(
                f"this model was reduced at cutoff {cutoff}{f' on {measure}' if measure else ''}. "
                "Its cut sets down to there are the original's; a lower cutoff, an exact figure or "
                "other data can miss risk"
            )
    return Model(lowered)


class Model(Face[LoweredModel]):
    """Fault trees, event trees and their data. Get one from `load` or a `ModelBuilder`."""

    @property
    def mission_time(self) -> float:
        return self._inner.events.mission_time

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """What deserves a look, each with its message and place."""
        return self._inner.warnings

    def top(
        self, name: str | None = None, *, alignment: str | None = None, phase: str | None = None
    ) -> Top:
        """A gate, event, sequence, consequence or group. With no name, the model's only top.

        In a model with an alignment it is the total over the phases, unless `phase` names one.
        """
        lowered = self._inner
        entry = lowered.only_entry(name)
        return Top(self, lowered.quantity(entry, *lowered.only_phase(alignment, phase)))

    def tops(
        self, names: Iterable[str] | None = None, *, exclude: Iterable[str] | None = None
    ) -> list[Top]:
        """The chosen tops; by default the sequences, or else the gates that nothing uses.

        Each of `names` and `exclude` is a top, an end state, an initiator (which stands for its
        sequences) or a shell-style pattern such as "LOCA-*". With alignments, each top comes once
        for each phase and once for them all.
        """
        if names is not None and not (names := names if isinstance(names, str) else list(names)):
            return []
        return [Top(self, one) for one in self._inner.quantities(Choice.of(names, exclude))]

    def total(
        self,
        *names: str | Iterable[str],
        exclude: Iterable[str] | None = None,
        alignment: str | None = None,
        phase: str | None = None,
    ) -> Top:
        """The total frequency of some sequences, such as the core damage frequency, as one top.

        It is the sum, over each chosen sequence once, of its initiator's frequency times its
        probability. `names` and `exclude` choose as in `tops`; by default every sequence counts.
        In a model with an alignment it covers all the phases, unless `phase` names one.
        """
        patterns = [one for given in names for one in Choice.of(given, None).patterns]
        if names and not patterns:
            raise InputError("total() got an empty list; name some sequences, or pass nothing")
        choice = Choice.of(patterns, exclude)
        return Top(self, self._inner.total(choice, *self._inner.only_phase(alignment, phase)))

    def scaled(self, factor: float, *, keep_flags: bool = False) -> Model:
        """Every basic-event probability times `factor`, capped at 1.

        `keep_flags` leaves alone the events whose probability is always 0 or 1. Initiator
        frequencies and collected expressions are not scaled.
        """
        scale = Scale(check_number(factor, "the scale", least=0), bool(keep_flags))
        return Model(self._inner.scaled(scale))

    def with_values(self, values: Mapping[str, float | bool | str]) -> Model:
        """The model with new values for parameters, basic events and house events."""
        findings = Findings()
        document = with_values(self._inner.as_document(), [], values, findings)
        return Model(self._relowered(document, findings))

    def with_failed(self, *names: str | Iterable[str]) -> Model:
        """The model in which these gates, events or common-cause members are true.

        They leave the cut sets, and no instruction or phase sets them back. The other members of a
        common-cause group keep their probabilities, the events that they share with it included.
        """
        listed: list[Any] = [one for name in names for one in (name if _is_many(name) else [name])]
        if wrong := [one for one in listed if not isinstance(one, str)]:
            raise InputError(f"a name must be a string, not {wrong[0]!r}")
        other = self._relowered(self._inner.with_failed(listed), Findings())
        return Model(reduce(LoweredModel.scaled, self._inner.scales, other))

    def _relowered(self, document: Document, findings: Findings) -> LoweredModel:
        other = lower_model(document, findings)
        announce(set(other.warnings).difference(self.warnings))
        return other

    def events(self) -> Contents:
        """The basic, house and common-cause events: name, label, kind, value, group, failed."""
        return Contents(self._inner, "events")

    def gates(self) -> Contents:
        """The gates: name, label, fault tree, whether it is a top, and whether it is failed."""
        return Contents(self._inner, "gates")

    def parameters(self) -> Contents:
        """The parameters: name, label, point value and unit."""
        return Contents(self._inner, "parameters")

    def initiators(self) -> Contents:
        """The initiators, those in fault trees too: name, label, frequency, tree."""
        return Contents(self._inner, "initiators")

    def sequences(self) -> Contents:
        """The sequences that some path ends in: name, label, initiator and end states."""
        return Contents(self._inner, "sequences")

    def end_states(self) -> Contents:
        """The end states, as a total has them: name, label and number of sequences."""
        return Contents(self._inner, "end_states")

    def write(self, path: StrPath) -> None:
        """Write the model as one MEF file, compressed if the name ends in .gz."""
        from psatail.formats.mef.writer import write_mef  # few runs write a model

        write_mef(self._inner.as_document(xml_names=True), path)

    def __repr__(self) -> str:
        document = self._inner.document
        name = document.header.name or ", ".join(map(os.path.basename, document.sources[:3]))
        events, tops = len(self._inner.events), len(self._inner.catalogue.defaults)
        return f"<Model {name!r}: {events:,} events, {tops:,} top{'s' * (tops != 1)}>"


class Top(Face[Quantity]):
    """A gate, sequence, group or total of a model. Formulas combine with `|`, `&` and `~`."""

    def __init__(self, model: Model, quantity: Quantity) -> None:
        self._model = model  # first, because its pickle puts deep expressions in a safe order
        super().__init__(quantity)

    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def model(self) -> Model:
        return self._model

    @property
    def measure(self) -> str:
        """What its figures and cutoffs are: "frequency" for a total, and else "probability"."""
        return "frequency" if self._inner.is_total else "probability"

    @property
    def frequency(self) -> float | None:
        """The initiator's frequency, which probabilities leave out. A total has none."""
        return self._inner.frequency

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
        request = ProbabilityRequest.checked(method, tolerance, samples, rng)
        return solve_probabilities([self._inner], request)[0]

    def cut_sets(
        self,
        *,
        cutoff: float = 0.0,
        max_order: int | None = None,
        tolerance: float | None = None,
        method: str = "auto",
        rng: Any = None,
        prime_implicants: bool = False,
    ) -> CutSets:
        """The minimal cut sets of probability at least `cutoff`, with at most `max_order` events.

        In their place, `tolerance` picks the cutoff that drops at most that share of the
        probability; `rng` seeds the simulation that a large tree needs for it.
        `method` is "direct", "bdd" or "auto". All give the same sets.
        With `prime_implicants` the sets are those, and hold negated events, written `/name`.
        """
        selection = Selection.checked(cutoff, max_order, method, tolerance, prime_implicants)
        return solve_cut_sets([self._inner], selection, rng=rng)[0]

    def polynomial(
        self, *, fixed: Mapping[str, bool] | None = None, tolerance: float | None = None
    ) -> Polynomial:
        """The exact probability as a compiled function of the events' probabilities.

        `fixed` makes events certain or impossible first, which can bring a large tree in reach.
        With a `tolerance`, an exact polynomial that is out of reach gives way to a truncated BDD,
        whose relative `error` at the model's own values is guaranteed to be no larger.
        """
        from psatail.api.polynomial import polynomial_of  # loads NumPy

        return polynomial_of(self._inner, fixed or {}, tolerance)

    def __or__(self, other: Top) -> Top:
        return self._combined("|", other) if isinstance(other, Top) else NotImplemented

    def __and__(self, other: Top) -> Top:
        return self._combined("&", other) if isinstance(other, Top) else NotImplemented

    def __invert__(self) -> Top:
        return Top(self._model, negated(self._inner))

    def __bool__(self) -> bool:
        raise TypeError("a top has no truth value; combine tops with &, | and ~, not and, or, not")

    def __repr__(self) -> str:
        target = self._inner.target
        return f"<Top {self.name!r}: {target.kind}{f' in {target.phase}' if target.phase else ''}>"

    def _combined(self, sign: str, other: Top) -> Top:
        return Top(self._model, combined(self._inner, sign, inner(other)))


def _is_many(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def quantity_of(top: Top, user: str) -> Quantity:
    """Checks the subject of the analysis called `user`."""
    if not isinstance(top, Top):
        raise InputError(f"{user} needs a top, like model.top(), not a {type(top).__name__}")
    return inner(top)


def listed_tops(tops: Top | Iterable[Top], user: str) -> list[Top]:
    """Checks the subject of an analysis that takes one top, or several of one model."""
    found = [tops] if isinstance(tops, Top) else list(tops) if isinstance(tops, Iterable) else []
    if not found or not all(isinstance(top, Top) for top in found):
        raise InputError(f"{user} needs a top, like model.top(), or a list of tops")
    if any(top.model is not found[0].model for top in found):
        raise InputError("tops that are solved together must belong to one model")
    return found
