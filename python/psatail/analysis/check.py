"""The sizes and all the problems of a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from psatail.api.loading import read_model
from psatail.errors import InputError, Problem
from psatail.formats.reading import ReadOptions
from psatail.lowering.lowered import LoweredModel
from psatail.model.document import BASIC_EVENT, GATE, HOUSE_EVENT
from psatail.result import Result, Table
from psatail.runtime.findings import Findings, in_file_order, listing


class Check(Result):
    def __init__(
        self,
        files: Sequence[str],
        model: LoweredModel | None,
        errors: Sequence[Problem],
        warnings: Sequence[Problem],
    ) -> None:
        self.files = files
        self.errors = errors
        self.warnings = warnings
        self.sources = files if model is None else model.document.sources
        self.sizes = {} if model is None else sizes(model)
        self.groups = [] if model is None else model.groups
        self.tops = [] if model is None else [entry.name for entry in model.catalogue.defaults]

    def to_dict(self) -> dict[str, Any]:
        return {
            "top": self.tops[0] if len(self.tops) == 1 else None,
            "tops": self.tops,
            "groups": self.groups,
            "sizes": self.sizes,
            "warnings": list(map(str, self.warnings)),
            "errors": list(map(str, self.errors)),
        }

    def _title(self) -> str:
        counts = [(len(self.errors), "error"), (len(self.warnings), "warning")]
        found = [f"{count:,} {noun}{'s' * (count > 1)}" for count, noun in counts if count]
        return f"{', '.join(self.files)}: {' and '.join(found) or 'no problems'}"

    def _facts(self) -> list[tuple[str, object]]:
        facts: list[tuple[str, object]] = [
            (key.replace("_", " ").replace("ccf", "CCF"), size)
            for key, size in self.sizes.items()
            if size
        ]
        tops = [("tops", listing(self.tops) or "none"), ("groups", listing(self.groups) or None)]
        return facts if self.errors else [*facts, *tops]

    def _main_table(self) -> Table:
        rows: list[list[object]] = [["size", None, None, *size] for size in self.sizes.items()]
        for kind, problems in (("error", self.errors), ("warning", self.warnings)):
            rows += ([kind, *(place or (None, None)), text, None] for text, place in problems)
        return Table(("kind", "file", "line", "what", "count"), rows)


def check(
    files: Sequence[str],
    options: ReadOptions,
    values: Mapping[str, object],
    data: Sequence[str],
) -> Check:
    findings = Findings()
    try:
        model = read_model(files, findings, options, values, data, strict=False)
    except InputError as error:
        return Check(files, None, error.problems, in_file_order(findings.warnings))
    members = {member for event in model.events for member in event.ccf_members}
    bare = [
        Problem(
            f"basic event '{one.key}' has no value, so only cut sets without a cutoff can be "
            "found; give it a probability",
            one.place,
        )
        for key in model.document.events.keys() - {*model.catalogue.unused, *members}
        if (one := model.document.events[key]).body is None
    ]
    return Check(files, model, (), in_file_order([*model.warnings, *bare]))


def sizes(model: LoweredModel) -> dict[str, int]:
    document, definitions = model.document, model.catalogue.names.definitions
    kinds = Counter(definition.kind for definition in definitions.values())
    trees = [tree.body for tree in document.named["event-tree"].values()]
    tops = {entry.name for entry in model.catalogue.defaults}
    unused = Counter(definitions[key].kind for key in model.catalogue.unused if key not in tops)
    return {
        "fault_trees": sum(len(path) == 1 for path in document.containers),
        "gates": kinds[GATE],
        "basic_events": kinds[BASIC_EVENT],
        "house_events": kinds[HOUSE_EVENT],
        "parameters": len(document.parameters),
        "ccf_groups": len(document.named["CCF-group"]),
        "ccf_events": sum(event.ccf_group is not None for event in model.events),
        "substitutions": len(document.named["substitution"]),
        "initiating_events": len(document.named["initiating-event"]),
        "event_trees": len(trees),
        "functional_events": sum(len(tree.functional_events) for tree in trees),
        "sequences": sum(len(tree.sequences) for tree in trees),
        "rules": len(document.named["rule"]),
        "consequences": len(document.named["consequence"]),
        "alignments": len(document.named["alignment"]),
        "unused_gates": unused[GATE],
        "unused_events": unused[BASIC_EVENT] + unused[HOUSE_EVENT],
    }
