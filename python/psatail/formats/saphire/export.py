"""Puts the files of a MAR-D export together as one `Plant`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from psatail.errors import InputError, Place
from psatail.formats.reading import ReadOptions
from psatail.formats.saphire import change_sets, drawings, event_data, tree_logic
from psatail.formats.saphire.event_data import ORDINARY, Analysis, analysis
from psatail.formats.saphire.extensions import LABELS, LEFT_OUT, RULES
from psatail.formats.saphire.records import FaultTree, FlagSet, Plant, RuleText, Sequence
from psatail.formats.saphire.sections import Row, Section, sections
from psatail.runtime.findings import Findings, listing
from psatail.runtime.limits import reading_checkpoint
from psatail.runtime.spelling import option

_Record = TypeVar("_Record")
_PROSE = (*RULES, "ETR", "SQP", "ETP", "FAP", "FAL")
_ESSENTIAL = ("BEI", "FTL", "SQL", "SQA")
_FLAG_COLUMN = {"SQA": 19, "FTA": 21}
_SHIFTED = re.compile(r"\d,\d+E[+-]\d")  # such a number would move the columns after it
# The fields between a description and the project's name. A description may hold commas.
_AFTER_LABEL = {"BED": 1, "FTD": 3, "GTD": 2, "ETD": 2, "ESD": 2, "FAD": 2, "SQD": 2}


class Export:
    """Gathers the files, in any order and from any number of paths."""

    def __init__(self, findings: Findings, options: ReadOptions) -> None:
        self._findings = findings
        self._options = options
        self._texts: dict[str, list[tuple[str, str]]] = {}  # each with its file
        self._sections: dict[str, list[Section]] = {}
        self._plant = Plant(has_formulas=True)
        self._trees: dict[str, FaultTree] = {}
        self._sets: dict[str, Section] = {}
        self._flag_sets: dict[str, FlagSet] = {}
        self._analyses: dict[Analysis, Place] = {}
        asked = options.analysis_type
        # The ordinary rows hold for whatever has none of the chosen type.
        self._chosen = (analysis(*asked.upper().split("/")), ORDINARY) if asked else (ORDINARY,)

    def add(self, text: str, file: str, extension: str) -> None:
        if not text.strip():
            report = self._findings.error if extension in _ESSENTIAL else self._findings.warn
            report(
                "the file is empty, as after an export that failed; export it again", Place(file)
            )
        if extension == "FAD":  # one row, with no header
            text = f"=\n{text}"
        self._texts.setdefault(extension, []).append((text, file))

    def plant(self) -> Plant:
        plant = self._plant
        rows = [[row] for section in self._of("BEI") for row in section.rows]
        plant.events = self._table(rows, lambda rows: event_data.event_row(rows[0]))
        plant.compounds = self._table([s.rows for s in self._of("BEC")], event_data.compound)
        plant.common_causes = self._table(
            [section.rows for section in self._of("BER")], event_data.common_cause
        )
        plant.has_values = "BEI" in self._texts
        for section in self._of("CSI"):
            with self._reporting(section.place):
                self._add_once(self._sets, section.owner("set")[0], section, section.place)
        self._read_fault_trees()
        self._read_sequences()
        self._apply_change_sets()
        self._read_labels()
        self._read_rules()
        self._check_analyses()
        return plant

    def _of(self, extension: str) -> list[Section]:
        """Parsed at the first call, since the drawings are seldom needed."""
        if extension not in self._sections:
            style = (extension in _PROSE, extension in ("BEC", "BER", "BET"))
            texts = self._texts.get(extension, ())
            self._sections[extension] = [one for text in texts for one in sections(*text, *style)]
        return self._sections[extension]

    @contextmanager
    def _reporting(self, place: Place) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._findings.absorb(error)
        except ValueError as error:
            self._findings.error(str(error), place)

    def _add_once(self, table: dict[str, _Record], name: str, one: _Record, place: Place) -> None:
        if name in table:
            first = getattr(table[name], "place", "an earlier row")
            raise InputError(f"'{name}' is defined already, at {first}; keep one", place)
        table[name] = one

    def _table(
        self, records: list[list[Row]], parse: Callable[[list[Row]], tuple[str, Analysis, _Record]]
    ) -> dict[str, _Record]:
        """By name, the record of the chosen analysis."""
        tables: dict[Analysis, dict[str, _Record]] = {}
        for rows in filter(None, records):
            reading_checkpoint()
            with self._reporting(rows[0].place):
                name, held_for, record = parse(rows)
                if not name.startswith("<"):  # SAPHIRE's own events have a row for every type
                    self._analyses.setdefault(held_for, rows[0].place)
                self._add_once(tables.setdefault(held_for, {}), name, record, rows[0].place)
        return {**tables.get(ORDINARY, {}), **tables.get(self._chosen[0], {})}

    def _check_analyses(self) -> None:
        offered = listing(map(str, self._analyses))
        others = [place for one, place in self._analyses.items() if one != ORDINARY]
        if not self._options.analysis_type and others:
            self._findings.error(
                f"the export has data for the analysis types and phases {offered}; choose one "
                f"with {option('analysis_type')}",
                others[0],
            )
        elif self._chosen[0] not in (ORDINARY, *self._analyses):
            message = f"the export has no data for {self._chosen[0]}; it has {offered or 'none'}"
            self._findings.error(message, None)

    def _attributes(self, extension: str, *owner: str) -> dict[str, tuple[list[str], Place]]:
        """The rows of .FTA or .SQA, by the name of the tree or sequence."""

        def parse(rows: list[Row]) -> tuple[str, Analysis, tuple[list[str], Place]]:
            section = holders[rows[0].place]
            held_for = analysis(*"".join(section.header[1 + len(owner) :][:1]).split("/"))
            fields = rows[0].fields(_FLAG_COLUMN[extension] + 1)
            if _SHIFTED.search(rows[0].text):
                raise ValueError("a number has a decimal comma; write it with a point")
            return ":".join((*section.owner(*owner), fields[0])), held_for, (fields, rows[0].place)

        holders = {row.place: section for section in self._of(extension) for row in section.rows}
        return self._table([[row] for one in self._of(extension) for row in one.rows], parse)

    def _flag_set(self, name: str, place: Place) -> FlagSet | None:
        if name and name not in self._flag_sets:
            self._flag_sets[name] = FlagSet(name, {}, place)
            with self._reporting(place):
                if name not in self._sets:
                    raise ValueError(
                        f"flag set '{name}' is not defined; export the flag sets (.CSI), and "
                        "give that file too"
                    )
                self._flag_sets[name] = change_sets.flag_set(self._sets[name], self._chosen)
        return self._flag_sets.get(name)

    def _read_fault_trees(self) -> None:
        attributes = self._attributes("FTA")
        for section in self._of("FTL"):
            with self._reporting(section.place):
                tree = tree_logic.fault_tree(section, self._findings)
                if tree.gates:
                    self._add_once(self._trees, tree.name, tree, section.place)
                tree.others = self._trees
                if tree.name in attributes:
                    fields, place = attributes[tree.name]
                    tree.flags = self._flag_set(fields[_FLAG_COLUMN["FTA"]], place)
        self._plant.trees = list(self._trees.values())
        self._warn_of_absent("FTA", [one for one in self._trees if one not in attributes], "FTL")

    def _warn_of_absent(self, extension: str, names: list[str], beside: str) -> None:
        if names and self._plant.has_values:
            self._findings.warn(
                f"no .{extension} file lists {listing(names, 3)}, so a flag set that SAPHIRE "
                "would apply there is left out; add that file",
                self._of(beside)[0].place,
            )

    def _read_sequences(self) -> None:
        plant, attributes = self._plant, self._attributes("SQA", "event tree")
        places = {}
        for row in (row for section in self._of("ETA") for row in section.rows):
            with self._reporting(row.place):
                name, initiator, *_ = row.fields(2)
                if initiator:
                    self._add_once(plant.initiators, name, initiator, row.place)
                    places[name] = row.place
        found: dict[str, Sequence] = {}
        for one in self._listed_sequences() if self._of("SQL") else self._drawn_sequences():
            key = f"{one.event_tree}:{one.name}"
            with self._reporting(one.place):
                if key in attributes:
                    fields, place = attributes[key]
                    flags = self._flag_set(fields[_FLAG_COLUMN["SQA"]], place)
                    one = one._replace(end_state=fields[1], flags=flags)
                self._add_once(found, key, one, one.place)
        plant.sequences = list(found.values())
        if self._of("SQL"):
            self._warn_of_absent("SQA", [key for key in found if key not in attributes], "SQL")
        if lost := [key for key in attributes if key not in found]:
            self._findings.error(
                f"no .SQL file has the logic of the sequences {listing(lost, 3)}; export it again",
                attributes[lost[0]][1],
            )
        linked = {one.event_tree for one in plant.sequences}
        if bare := [name for name in places if name not in linked]:
            message = f"the event trees {listing(bare)} have an initiator and no sequences"
            self._findings.warn(f"{message}; link them before the export", places[bare[0]])

    def _listed_sequences(self) -> Iterator[Sequence]:
        for section in self._of("SQL"):
            with self._reporting(section.place):
                tree, name = section.owner("event tree", "sequence")
                yield Sequence(tree, name, tree_logic.branches(section), section.place, self._trees)

    def _drawn_sequences(self) -> Iterator[Sequence]:
        drawn: dict[str, drawings.TreeDrawing] = {}
        for section in self._of("ETL"):
            with self._reporting(section.place):
                one = drawings.drawing(section)
                self._add_once(drawn, one.name, one, section.place)
        if drawn and (rule := next(filter(None, map(_first_rule, self._of("ETR"))), None)):
            self._findings.error(
                "linkage rules are not supported; link the event trees in SAPHIRE, and export "
                "the sequences (.SQL and .SQA)",
                rule,
            )
        for one in drawn.values():
            if one.initiator:
                self._plant.initiators.setdefault(one.name, one.initiator)
            if one.name in self._plant.initiators:
                with self._reporting(one.paths[0].place):
                    for name, asked, end_state, _, place in drawings.link(one, drawn):
                        yield Sequence(one.name, name, asked, place, self._trees, None, end_state)

    def _apply_change_sets(self) -> None:
        events, asked = self._plant.events, [name.upper() for name in self._options.change_sets]
        for name in asked:
            if name not in self._sets:
                advice = self._findings.hint(name, self._sets, "add the .CSI file that has it")
                self._findings.error(f"change set '{name}' is not defined; {advice}", None)
                continue
            with self._reporting(self._sets[name].place):
                for change in change_sets.changes(self._sets[name], self._chosen):
                    if change.event not in events:
                        message = f"change set '{name}': event '{change.event}' is not defined"
                        raise InputError(message, change.place)
                    events[change.event] = change_sets.changed(events[change.event], change)
        if idle := [name for name in self._sets if name not in (*asked, *self._flag_sets)]:
            self._findings.warn(
                f"the change sets {listing(idle, 3)} are not applied; name one with "
                f"{option('change_sets')} to apply it",
                self._sets[idle[0]].place,
            )

    def _read_labels(self) -> None:
        for extension in LABELS:
            for section in self._of(extension):
                owner = section.header[1:2] if extension == "SQD" else []
                for row in section.rows:
                    name, *rest = row.text.split(",")
                    words = ",".join(rest[: max(1, len(rest) - _AFTER_LABEL[extension])]).split()
                    label = "".join(filter(str.isprintable, " ".join(words)))
                    key = ":".join((*owner, name.strip(' \t"').upper()))
                    if label:
                        self._plant.labels[extension, key] = label
        projects = (one.header[0] for extension in ("FTL", "BEI") for one in self._of(extension))
        self._plant.name = next(projects, "")

    def _read_rules(self) -> None:
        for extension, owner in RULES.items():
            for section in filter(_first_rule, self._of(extension)):
                with self._reporting(section.place):
                    text = "\n".join(row.text for row in section.rows)
                    name, first = ":".join(section.owner(*owner)), section.rows[0].place
                    self._plant.rules.append(RuleText(extension, name, text, first))
        for extension, what in LEFT_OUT.items():
            if place := next(filter(None, map(_first_rule, self._of(extension))), None):
                self._findings.warn(f"{what} are not supported, so they are left out", place)


def _first_rule(section: Section) -> Place | None:
    return next((row.place for row in section.rows if row.text.partition("|")[0].strip()), None)
