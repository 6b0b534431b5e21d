"""The settings under which a model is read, as reports and baselines record them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from psatail.api.face import inner
from psatail.api.model import Model, load
from psatail.formats.atomic import StrPath
from psatail.formats.reading import ReadOptions, read_options
from psatail.runtime.findings import listing


class LoadSettings(NamedTuple):
    mission_time: float | None = None
    values: Mapping[str, float | bool | str] = {}
    data: Sequence[str] = ()
    histogram: Literal["spec", "scram"] | None = None
    strict: bool = False
    scale: float | None = None
    keep_flags: bool = False
    change_sets: Sequence[str] = ()
    analysis_type: str | None = None
    rules: bool = True
    skip_unknown: bool = False
    failed: Sequence[str] = ()

    def load(self, files: Sequence[StrPath]) -> Model:
        model = load(
            *files,
            mission_time=self.mission_time,
            values=self.values or None,
            data=self.data,
            histogram=self.histogram,
            strict=self.strict,
            change_sets=self.change_sets,
            analysis_type=self.analysis_type,
            rules=self.rules,
            skip_unknown=self.skip_unknown,
        )
        model = model.with_failed(self.failed) if self.failed else model
        return model if self.scale is None else model.scaled(self.scale, keep_flags=self.keep_flags)

    def read_options(self) -> ReadOptions:
        return read_options(
            self.histogram,
            self.mission_time,
            self.change_sets,
            self.analysis_type,
            self.rules,
            self.skip_unknown,
        )

    def given(self) -> dict[str, Any]:
        """The settings that differ from the defaults."""
        defaults = self._field_defaults
        return {key: value for key, value in self._asdict().items() if value != defaults[key]}

    def failure_note(self, model: Model) -> str:
        failed = inner(model).failed
        members = {member for event in inner(model).events for member in event.ccf_members}
        others = " The other members of a common-cause group keep their probabilities."
        return f"Taken as failed: {listing(failed, 20)}.{others * (not members.isdisjoint(failed))}"

    def scaling_note(self, model: Model) -> str:
        but = " but those of 0 and 1" if self.keep_flags else ""
        return (
            f"Every probability{but} was multiplied by {self.scale:g}; "
            f"{inner(model).capped:,} capped at 1."
        )
