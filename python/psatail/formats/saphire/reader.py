"""Gathers the SAPHIRE files of a model, and adds the plant that they make to the document."""

from __future__ import annotations

from psatail.errors import InputError, Place
from psatail.expressions.expression import constant
from psatail.formats.reading import Reading
from psatail.formats.saphire.event_trees import EventTrees, full_name
from psatail.formats.saphire.export import Export
from psatail.formats.saphire.extensions import READ, SOLVER_INPUT
from psatail.formats.saphire.files import files_of
from psatail.formats.saphire.gates import Gates
from psatail.formats.saphire.records import BUILT_IN, TRUTHS, Plant
from psatail.formats.saphire.rules import parse_rules
from psatail.formats.saphire.solver_input import SolverInputs
from psatail.formats.saphire.values import Values
from psatail.model.cut_set_rules import (
    DEVELOPED_EVENT,
    DEVELOPED_SUFFIX,
    PROCESS_FLAG,
    SAPHIRE_CUT_SETS,
    RuleScope,
    RuleSet,
    references_of,
)
from psatail.model.document import INITIATOR_MARK, Attributes, BasicEvent, HouseEvent, Named
from psatail.runtime.findings import listing
from psatail.runtime.spelling import option

_INITIATOR_IN_TREE = (
    "an initiator in a fault tree is true in its own sequences and false in the others, which is "
    "unconfirmed"
)
_SCOPES: dict[str, RuleScope] = {
    "FAY": "sequences",
    "FAS": "gates",
    "ETY": "sequence",
    "SQY": "sequence",
    "FTY": "gate",
}


class Project:
    """Either .JSInp files or an export, from any number of paths."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._inputs: SolverInputs | None = None
        self._export: Export | None = None
        self._place: Place | None = None

    def add(self, name: str, data: bytes) -> None:
        reading = self._reading
        self._place = self._place or Place(name)
        for file in files_of(name, data, reading):
            if file.extension not in READ:
                reading.findings.warn("psatail needs nothing from this file", Place(file.name))
                continue
            text = reading.text(file.name, file.data, is_windows=True)
            if file.extension == SOLVER_INPUT:
                self._inputs = self._inputs or SolverInputs(reading.findings)
                self._inputs.add(text, file.name)
                reading.release(len(file.data))
            else:
                self._export = self._export or Export(reading.findings, reading.options)
                reading.has_export = True
                self._export.add(text, file.name, file.extension)
            if self._inputs and self._export:
                raise InputError(
                    ".JSInp files and a MAR-D export do not make one model; give one or the other",
                    Place(file.name),
                )

    def finish(self) -> None:
        source = self._inputs or self._export
        plant = source.plant() if source else Plant()
        self._reading.findings.stop_on_errors()
        if not plant.trees and not plant.sequences:
            raise InputError(
                "the SAPHIRE files have no fault tree (.FTL) and no sequence (.SQL); give the "
                "export's folder, index or archive",
                self._place,
            )
        if self._reading.options.mission_time is not None:
            self._reading.findings.warn(
                f"{option('mission_time')} changes no event of a SAPHIRE model, since each has a "
                "mission time of its own",
                self._place,
            )
        _define(plant, self._reading, self._place)
        self._reading.findings.stop_on_errors()


def _define(plant: Plant, reading: Reading, place: Place | None) -> None:
    document, findings = reading.document, reading.findings
    header = document.header
    if header.place is None:
        header = Named("model", plant.name, None, place, plant.labels.get(("FAD", plant.name)))
    document.header = header._replace(attributes=(*header.attributes, SAPHIRE_CUT_SETS))
    gates = Gates(plant, document, findings)
    for tree in sorted(plant.trees, key=lambda tree: tree.flags is not None):
        gates.tree(tree)  # plain trees first, so that copies get the suffixes
    event_trees = EventTrees(plant, gates, document, findings)
    event_trees.define()
    _check_flag_sets(plant, gates, reading)
    if reading.options.rules:
        _define_rules(plant, reading)
    _define_events(plant, gates, reading)
    gates.notes.warn(findings)
    for key, (name, flag) in event_trees.successes.items():
        marks: Attributes = ((PROCESS_FLAG, flag, None),)
        if flag == "W":
            event, label = plant.events[name], plant.labels.get(("FTD", name))
            value = float(TRUTHS.get(event.calculation, event.value or 0))
            developed = BasicEvent(name + DEVELOPED_SUFFIX, constant(value), event.place, label)
            document.events[developed.name] = developed
            marks += ((DEVELOPED_EVENT, developed.name, None),)
        if key in document.events:
            document.events[key].attributes += marks


def _define_rules(plant: Plant, reading: Reading) -> None:
    for extension, owner, text, place in plant.rules:
        rules = parse_rules(text, place.file, place.line or 1, reading.findings)
        owners = [owner]
        if extension == "ETY":  # by sequence, since event trees may share their initiator
            owners = [full_name(one) for one in plant.sequences if one.event_tree == owner]
        if owner:
            reading.findings.warn(
                f"the rules of '{owner}' are applied after the project's, which is unconfirmed",
                place,
            )
        reading.document.cut_set_rules += tuple(
            RuleSet(_SCOPES[extension], name, rules) for name in owners
        )


def _check_flag_sets(plant: Plant, gates: Gates, reading: Reading) -> None:
    known = {*plant.events, *gates.used, *(name for tree in plant.trees for name in tree.gates)}
    used = [tree.flags for tree in plant.trees] + [one.flags for one in plant.sequences]
    for flags in dict.fromkeys(filter(None, used)):
        for name in flags.states.keys() - known:
            advice = reading.findings.hint(name, known, "define it, or remove the row")
            message = f"flag set '{flags.name}': event '{name}' is not defined; {advice}"
            reading.findings.error(message, flags.place)


def _define_events(plant: Plant, gates: Gates, reading: Reading) -> None:
    document = reading.document
    rules = (rule for some in document.cut_set_rules for rule in some.rules)
    in_rules = {one.name.upper() for rule in rules for _, one in references_of(rule)}
    initiators = document.initiators.keys() - gates.used.keys()
    in_logic = gates.used.keys() | (in_rules - initiators - gates.defined.keys())
    values = Values(plant, in_logic, document, reading.findings)
    constants = {name for name, event in plant.events.items() if event.calculation in TRUTHS}
    values.define(initiators | (document.initiators.keys() & constants))
    for name, event in plant.events.items():
        is_other = name in document.parameters or name in gates.defined or name in BUILT_IN
        if is_other and name not in in_logic:
            continue
        label = plant.labels.get(("BED", name))
        if event.calculation in TRUTHS:
            document.define(HouseEvent(name, TRUTHS[event.calculation], event.place, label))
        elif name in values.expressions:
            starts = name in gates.used and (event.is_initiator or name in document.initiators)
            if starts and plant.sequences:
                gates.notes.add(_INITIATOR_IN_TREE, name, event.place)
            marks = (INITIATOR_MARK,) * starts
            document.define(BasicEvent(name, values.expressions[name], event.place, label, marks))
    bare = {name: place for name, place in gates.used.items() if name not in plant.events}
    for name, place in bare.items():
        if name not in document.events:
            document.define(BasicEvent(name, None, place, plant.labels.get(("BED", name))))
    if bare:
        reading.findings.warn(
            f"the export has no .BEI file, so it gives no value to {listing(bare, 5)}",
            next(iter(bare.values())),
        )
