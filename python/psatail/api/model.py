"""A loaded model: checked, lowered and immutable."""

from __future__ import annotations

import gc
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import TYPE_CHECKING, Any

from psatail.errors import InputError, Place, Problem, PsatailWarning
from psatail.expressions.evaluate import point_values
from psatail.expressions.expression import Expression
from psatail.formats.readers import read_document
from psatail.formats.reading import ReadOptions
from psatail.lowering.catalogue import Entry
from psatail.lowering.logic import Target
from psatail.lowering.lower import lower
from psatail.model.document import Document
from psatail.runtime.findings import Findings, announce, in_file_order, listing
from psatail.runtime.limits import check_deadline, current, limit_error
from psatail.runtime.order import needs_first

if TYPE_CHECKING:
    from psatail.api.top import Top
    from psatail.lowering.scaling import Scale

StrPath = str | os.PathLike[str]
CUTOFF_ATTRIBUTE = "psatail-reduced-at"


def load(
    *paths: StrPath | Iterable[StrPath],
    mission_time: float | None = None,
    values: Mapping[str, float | bool | str] | None = None,
    data: StrPath | Iterable[StrPath] = (),
    histogram: str | None = None,
    strict: bool = False,
) -> Model:
    """Read MEF files as one model. An `InputError` lists everything that is wrong with it.

    `mission_time` is in hours: by default what a written model stored, or else 8760. `data` names
    CSV tables of values, and `values` overrides them. `histogram` is "spec" or "scram". With
    `strict`, a warning is an error.
    """
    findings = Findings()
    try:
        model = read_model(paths, findings, mission_time, values, data, histogram, strict)
    finally:
        if not strict:
            announce(findings.warnings)
    for name, cutoff, _ in model._document.header.attributes:
        if name == CUTOFF_ATTRIBUTE:
            warnings.warn(
                f"this model was reduced at cutoff {cutoff}. Its cut sets down to there are the "
                "original's; a lower cutoff, an exact figure or other data can miss risk",
                PsatailWarning,
                stacklevel=2,
            )
    return model


def read_model(
    paths: Iterable[StrPath | Iterable[StrPath]],
    findings: Findings,
    mission_time: float | None,
    values: Mapping[str, object] | None,
    data: StrPath | Iterable[StrPath],
    histogram: str | None,
    strict: bool,
) -> Model:
    """Like `load`, but leaves the warnings in `findings`."""
    names = [name for path in paths for name in _file_names(path)]
    if not names:
        raise InputError("name at least one model file")
    with _no_collection():
        document = read_document(names, findings, ReadOptions(histogram))
        if mission_time is not None:
            document.mission_time = mission_time
        tables = _file_names(data or ())
        if tables or values:
            document = _with_values(document, tables, values or {}, findings)
        return Model(document, findings, strict)


def _file_names(paths: Any) -> list[str]:
    listed = [paths] if isinstance(paths, str | bytes) or not isinstance(paths, Iterable) else paths
    try:
        return [os.fsdecode(path) for path in listed]
    except TypeError:
        raise InputError(f"expected the path of a file, not {paths!r}") from None


def _with_values(
    document: Document, tables: list[str], values: Mapping[str, object], findings: Findings
) -> Document:
    from psatail.model.values import Assignment, assign

    if not hasattr(values, "items"):
        raise InputError(f"values must map names to numbers, like {{'pump': 0.01}}, not {values!r}")
    assignments = []
    for table in tables:
        from psatail.formats.data_table import read_values

        assignments += read_values(table, findings)
    assignments += (Assignment(name, value) for name, value in values.items())
    changed = assign(document, assignments, findings)
    changed.sources += tables
    return changed


@contextmanager
def _no_collection() -> Iterator[None]:
    """Reading makes many objects and no garbage, so the collector would only rescan them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _not_negative(value: Any, what: str) -> float:
    try:
        if 0 <= value < math.inf:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be a finite number, 0 or more, not {value!r}")


class Model:
    """Fault trees, event trees and their data. Get one from `load` or a `ModelBuilder`."""

    def __init__(self, document: Document, findings: Findings, strict: bool = False) -> None:
        document.mission_time = _not_negative(document.mission_time, "the mission time")
        try:
            with _no_collection():
                self._catalogue, self._values = lower(document, findings)
        except InputError as error:
            if not strict:
                raise
            raise InputError(in_file_order([*error.problems, *findings.warnings])) from None
        self._warnings = in_file_order(findings.warnings)
        if strict and self._warnings:
            raise InputError(self._warnings)
        self._document = document  # before any scaling
        self._logic = self._catalogue.logic
        self._scales: tuple[Scale, ...] = ()
        self._capped = 0
        self._known_values: dict[Expression, float] = {}

    @property
    def mission_time(self) -> float:
        return self._document.mission_time

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """What deserves a look, each with its message and place."""
        return self._warnings

    @property
    def _groups(self) -> list[str]:
        """The consequence groups, which are tops only when named."""
        return list(self._document.named["consequence-group"])

    @property
    def _sources(self) -> tuple[str, ...]:
        return tuple(self._document.sources)

    def top(
        self, name: str | None = None, *, alignment: str | None = None, phase: str | None = None
    ) -> Top:
        """A gate, event, sequence, consequence or group. With no name, the model's only top.

        In a model with an alignment it is the total over the phases, unless `phase` names one.
        """
        entries = self._entries(None if name is None else [name])
        if len(entries) > 1:
            what = "the model has" if name is None else f"'{name}' stands for"
            raise InputError(
                f"{what} {len(entries)} tops; name one of {listing(e.name for e in entries)}, "
                "or use tops()"
            )
        offered = self._catalogue.phases()
        chosen = [one for one in offered if one[1] == phase and alignment in (None, one[0])]
        if len(chosen) != 1:
            choices = "; ".join(f"alignment={a!r}, phase={p!r}" for a, p in offered if a)
            raise InputError(f"choose one of: {choices}" if choices else "the model has no phases")
        return self._top(entries[0], *chosen[0])

    def tops(self, names: Iterable[str] | None = None) -> list[Top]:
        """The named tops; by default the sequences, or else the gates that nothing uses.

        With alignments, each comes once for each phase and once as the total.
        """
        entries = self._entries([names] if isinstance(names, str) else names)
        return [self._top(entry, *one) for one in self._catalogue.phases() for entry in entries]

    def _entries(self, names: Iterable[str] | None) -> list[Entry]:
        if names is not None:
            return list(dict.fromkeys(e for name in names for e in self._catalogue.find(name)))
        if not self._catalogue.defaults:
            raise InputError(
                "the model has no top: no sequence, and no gate that nothing uses; "
                "add the file with its fault trees, or name a top"
            )
        return self._catalogue.defaults

    def _top(self, entry: Entry, alignment: str | None, phase: str | None) -> Top:
        from psatail.api.top import Top

        self._settle()
        return Top(self, self._catalogue.target(entry, alignment, phase))

    def _target_like(self, target: Target) -> Target:
        """This model's counterpart of a named target of another."""
        self._settle()
        entry = self._catalogue.entry_of(target)
        return self._catalogue.target(entry, target.alignment, target.phase)

    def _settle(self) -> None:
        """Computes the frequencies that are given as gates or consequences."""

        def quantify(target: Target) -> float:
            from psatail.api.top import Top

            frequency = 1.0 if target.frequency is None else self._value(target.frequency)
            return frequency * float(Top(self, target).probability(method="exact"))

        self._catalogue.settle(quantify)

    def scaled(self, factor: float, *, keep_flags: bool = False) -> Model:
        """Every basic-event probability times `factor`, capped at 1.

        `keep_flags` leaves alone the events whose probability is always 0 or 1. Initiator
        frequencies and collected expressions are not scaled.
        """
        from psatail.lowering.scaling import Scale, scale_logic

        scale = Scale(_not_negative(factor, "the scale"), bool(keep_flags))
        self._settle()
        other = copy(self)
        other._logic, other._values, other._capped = scale_logic(self._logic, self._values, scale)
        other._scales = (*self._scales, scale)
        return other

    def with_values(self, values: Mapping[str, float | bool | str]) -> Model:
        """The model with new values for parameters, basic events and house events."""
        findings = Findings()
        other = Model(_with_values(self._as_document(), [], values, findings), findings)
        announce(set(other.warnings).difference(self._warnings))
        return other

    def write(self, path: StrPath) -> None:
        """Write the model as one MEF file, compressed if the name ends in .gz."""
        from psatail.formats.mef.writer import write_mef

        write_mef(self._as_document(xml_names=True), path)

    def _as_document(self, xml_names: bool = False) -> Document:
        if not self._scales:
            return self._document
        from psatail.lowering.scaling import scale_document

        return scale_document(self._document, self._catalogue, self._scales, xml_names)

    def _event_values(self) -> list[float]:
        return self._values

    def _require_values(self, event_indices: Iterable[int]) -> None:
        bare = [self._logic.events[i] for i in event_indices if math.isnan(self._values[i])]
        if bare:
            subject = "basic event {} has" if len(bare) == 1 else "basic events {} have"
            raise InputError(
                f"{subject.format(listing((event.name for event in bare), 20))} no value; "
                "define a probability in the model, or give one with --set or --data",
                bare[0].place,
            )

    def _refuse_parameter(self, name: str, what: str, place: Place | None = None) -> None:
        if name in self._document.parameters and name not in self._document.events:
            raise InputError(f"'{name}' is a parameter, and only a basic event takes {what}", place)

    def _value(self, expression: Expression) -> float:
        if expression not in self._known_values:
            self._known_values[expression] = point_values([expression], self.mission_time)[0]
        return self._known_values[expression]

    def __copy__(self) -> Model:
        other = object.__new__(Model)
        other.__dict__.update(self.__dict__)
        return other

    def __getstate__(self) -> tuple[list[object], dict[str, Any]]:
        # With arguments pickled first, a long chain of expressions needs no deep recursion.
        events = (*self._catalogue.logic.events, *self._logic.events)
        roots = [event.expression for event in events if event.expression is not None]
        roots += self._catalogue.expressions()
        state: dict[str, Any] = self.__dict__ | {"_known_values": {}}
        ordered = needs_first(roots, lambda expression: expression.args)
        return [*self._document.inner_first(), *ordered], state

    def __setstate__(self, state: tuple[list[object], dict[str, Any]]) -> None:
        self.__dict__.update(state[1])

    def __repr__(self) -> str:
        name = self._document.header.name or ", ".join(map(os.path.basename, self._sources[:3]))
        events, tops = len(self._logic.events), len(self._catalogue.defaults)
        return f"<Model {name!r}: {events:,} events, {tops:,} top{'s' * (tops != 1)}>"
