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
    """Read Open-PSA, SAPHIRE, CAFTA or Galileo files as one model.

    Args:
        *paths: Files, folders or archives, or lists of them.
        mission_time: In hours. By default it is what a written model stored, or else 8760.
        values: New values for parameters, events and initiators. They override `data`.
        data: CSV or Excel tables of values.
        histogram: Whose reading of histogram deviates applies: "spec" or "scram".
        strict: Makes every warning an error.
        change_sets: Those of a SAPHIRE export to apply, in order.
        analysis_type: Chooses among the data of such an export, as "SEISMIC" or "SEISMIC/CD".
        rules: False leaves out a SAPHIRE model's post-processing rules.
        skip_unknown: Skips the rows of a table whose names the model lacks.

    Returns:
        The model.

    Raises:
        InputError: The model has faults. The error lists them all.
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
        """The mission time, in hours."""
        return self._inner.events.mission_time

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """What deserves a look, each with its message and place."""
        return self._inner.warnings

    def top(
        self, name: str | None = None, *, alignment: str | None = None, phase: str | None = None
    ) -> Top:
        """Choose one subject for an analysis.

        Args:
            name: A gate, event, sequence or end state. By default it is the model's only top.
            alignment: The alignment, if the model has several.
            phase: One of its phases. By default the top covers them all.

        Returns:
            The top. Its figures are probabilities, conditional on its initiator if it has one.
        """
        lowered = self._inner
        entry = lowered.only_entry(name)
        return Top(self, lowered.quantity(entry, *lowered.only_phase(alignment, phase)))

    def tops(
        self, names: Iterable[str] | None = None, *, exclude: Iterable[str] | None = None
    ) -> list[Top]:
        """Choose several tops.

        Args:
            names: Each is a top, an end state, an initiator (which stands for its sequences) or a
                shell-style pattern such as "LOCA-*". By default every sequence is chosen or, if the
                model has none, each top gate.
            exclude: What to leave out, given likewise.

        Returns:
            The tops. With alignments, each comes once for each phase and once for them all.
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
        """Choose a total frequency, such as the core damage frequency, as one top.

        It is the sum, over each chosen sequence once, of its initiator's frequency times its
        probability.

        Args:
            *names: The sequences, chosen as in `tops`. By default every sequence counts.
            exclude: What to leave out, given likewise.
            alignment: The alignment, if the model has several.
            phase: One of its phases. By default the total covers them all.

        Returns:
            A top whose figures and cutoffs are frequencies.
        """
        patterns = [one for given in names for one in Choice.of(given, None).patterns]
        if names and not patterns:
            raise InputError("total() got an empty list; name some sequences, or pass nothing")
        choice = Choice.of(patterns, exclude)
        return Top(self, self._inner.total(choice, *self._inner.only_phase(alignment, phase)))

    def scaled(self, factor: float, *, keep_flags: bool = False) -> Model:
        """Multiply every basic-event probability by a factor, and cap it at 1.

        Args:
            factor: The scale. It does not apply to initiator frequencies or collected expressions.
            keep_flags: Leaves alone the events whose probability is always 0 or 1.

        Returns:
            The scaled model.
        """
        scale = Scale(check_number(factor, "the scale", least=0), bool(keep_flags))
        return Model(self._inner.scaled(scale))

    def with_values(self, values: Mapping[str, float | bool | str]) -> Model:
        """Give new values to parameters, basic events, house events and initiators.

        Args:
            values: The value of each, by name. It replaces the whole expression.

        Returns:
            The changed model.
        """
        findings = Findings()
        document = with_values(self._inner.as_document(), [], values, findings)
        return Model(self._relowered(document, findings))

    def with_failed(self, *names: str | Iterable[str]) -> Model:
        """Take equipment out of service.

        What is failed leaves the cut sets, and no instruction or phase sets it back. The other
        members of a common-cause group keep their probabilities, the events that they share with it
        included.

        Args:
            *names: Gates, events or common-cause members.

        Returns:
            The model in which these are true.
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
        """List the basic, house and common-cause events.

        Returns:
            Rows with `name`, `label`, `kind`, `value`, `ccf_group` and `failed`.
        """
        return Contents(self._inner, "events")

    def gates(self) -> Contents:
        """List the gates.

        Returns:
            Rows with `name`, `label`, `fault_tree`, `is_top` and `failed`.
        """
        return Contents(self._inner, "gates")

    def parameters(self) -> Contents:
        """List the parameters.

        Returns:
            Rows with `name`, `label`, the point `value` and `unit`.
        """
        return Contents(self._inner, "parameters")

    def initiators(self) -> Contents:
        """List the initiating events, those in fault trees too.

        Returns:
            Rows with `name`, `label`, `frequency` and `event_tree`.
        """
        return Contents(self._inner, "initiators")

    def sequences(self) -> Contents:
        """List the sequences that some path ends in.

        Returns:
            Rows with `name`, `label`, `initiator` and `end_states`.
        """
        return Contents(self._inner, "sequences")

    def end_states(self) -> Contents:
        """List the end states, by which a total is split.

        Returns:
            Rows with `name`, `label` and the number of `sequences`.
        """
        return Contents(self._inner, "end_states")

    def write(self, path: StrPath) -> None:
        """Write the model as one Open-PSA file.

        Args:
            path: The file, which is compressed if its name ends in .gz.
        """
        from psatail.formats.mef.writer import write_mef  # few runs write a model

        write_mef(self._inner.as_document(xml_names=True), path)

    def __repr__(self) -> str:
        document = self._inner.document
        name = document.header.name or ", ".join(map(os.path.basename, document.sources[:3]))
        events, tops = len(self._inner.events), len(self._inner.catalogue.defaults)
        return f"<Model {name!r}: {events:,} events, {tops:,} top{'s' * (tops != 1)}>"


class Top(Face[Quantity]):
    """The subject of an analysis: a gate, sequence, end state or total of a model.

    Gates and sequences combine with `|`, `&` and `~`.
    """

    def __init__(self, model: Model, quantity: Quantity) -> None:
        self._model = model  # first, because its pickle puts deep expressions in a safe order
        super().__init__(quantity)

    @property
    def name(self) -> str:
        """The name that results show."""
        return self._inner.name

    @property
    def model(self) -> Model:
        """The model that it belongs to."""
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
        """Find the probability or, for a total, the frequency.

        Args:
            method: "exact" gives the exact figure or fails. "bounds" gives guaranteed bounds, and
                "simulation" an unbiased estimate. "auto" is exact where it can be, and otherwise
                gives bounds with a warning.
            tolerance: Stops at this relative width of the bounds, or at this relative standard
                error of a simulation (by default 0.005).
            samples: Simulates this many trials.
            rng: A seed or a NumPy generator. Without one, each call draws differently.

        Returns:
            A float that also says how it was found.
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
        """Find the minimal cut sets.

        Args:
            cutoff: Keeps the sets of at least this probability or, for a total, this frequency.
            max_order: Keeps the sets of at most this many events.
            tolerance: In place of those two, picks the cutoff that drops at most this share of the
                probability.
            method: "auto", "direct" or "bdd". All give the same sets.
            rng: Seeds the simulation that `tolerance` needs on a large tree.
            prime_implicants: Finds those, in which a negated event is `/name`.

        Returns:
            The sets, with their count and sums.
        """
        selection = Selection.checked(cutoff, max_order, method, tolerance, prime_implicants)
        return solve_cut_sets([self._inner], selection, rng=rng)[0]

    def polynomial(
        self, *, fixed: Mapping[str, bool] | None = None, tolerance: float | None = None
    ) -> Polynomial:
        """Compile the exact probability to a function of the events' probabilities.

        Args:
            fixed: Makes these events certain or impossible first, which can bring a large tree in
                reach.
            tolerance: If the exact polynomial is out of reach, accepts a truncated BDD whose
                relative `error` at the model's own values is guaranteed to be no larger than this.

        Returns:
            The function.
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
