"""Parses the input of SAPHIRE's solver (.JSInp): one event tree under one flag set.

The files of a plant repeat its fault trees and events, so each is parsed only when it is new.
"""

from __future__ import annotations

import json
import re
from typing import Any

from psatail.errors import InputError, Place
from psatail.formats.saphire.json_fields import Json, amount, field, identifier, known_as, name_of
from psatail.formats.saphire.records import (
    TRUTHS,
    EventRecord,
    FaultTree,
    FlagSet,
    GateInput,
    LogicGate,
    Plant,
    Sequence,
    gate_type,
    process_flag,
)
from psatail.formats.saphire.repeated_json import RepeatedJson
from psatail.runtime.findings import Findings
from psatail.runtime.spelling import option

_TREE_MARK, _SUCCESS_MARK = 1 << 18, 1 << 31  # added to a tree's id in a sequence
_GATE_INPUTS = {"gateinput": False, "compgateinput": True}
_EVENT_INPUTS = {"eventinput": False, "compeventinput": True}
_GATE_KEYS = {"gateid", "gatetype", "numinputs", *_GATE_INPUTS, *_EVENT_INPUTS}
_OPTIONS = {
    "ettruncopt": "NormalProbCutOff",
    "sizeopt": "ENoTrunc",
    "transrepl": False,
    "transzones": False,
    "usedual": False,
}


class SolverInputs:
    """Gathers the files of one plant."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._plant = Plant()
        self._json = RepeatedJson()
        self._parsed_events: dict[str, tuple[Json, int, EventRecord]] = {}  # the last, by id
        # By name: the JSON, the names of its events by id, and the tree.
        self._parsed_trees: dict[str, list[tuple[Json, dict[int, str], FaultTree]]] = {}
        self._constants: list[tuple[FlagSet, dict[str, bool]]] = []
        self._sequences: dict[tuple[str, str], Place] = {}
        self._has_cutoff = False
        self._file = self._text = ""
        self._at: tuple[tuple[str, object], ...] = ()  # keys and values that lead to the fault

    def add(self, text: str, file: str) -> None:
        self._file, self._text, self._at = file, text, ()
        try:
            self._read(field(self._json.loads(text), "saphiresolveinput", dict))
        except json.JSONDecodeError as error:
            message = f"this is not valid JSON: {error.msg}, in column {error.colno}"
            raise InputError(message, Place(file, error.lineno)) from None
        except RecursionError:
            raise InputError("the JSON is nested too deeply", Place(file)) from None
        except InputError:
            raise
        except ValueError as error:
            raise self._refusal(error) from None
        finally:
            self._text = ""

    def plant(self) -> Plant:
        """What a file makes true or false, against the other files, becomes its flag set."""
        events = self._plant.events
        for flags, constants in self._constants:
            for name, state in constants.items():
                if TRUTHS.get(events[name].calculation) != state:
                    flags.states[name] = state
        return self._plant

    def _refusal(self, error: ValueError) -> InputError:
        where = ", ".join(f"{key} {value}" for key, value in self._at if value is not None)
        return InputError(f"{where}: {error}" if where else str(error), self._place())

    def _place(self) -> Place:
        """JSON keeps no lines, so the text is searched for the keys that were being read."""
        position = 0
        for key, value in self._at:
            written = "" if value is None else rf'\s*:\s*"?{re.escape(str(value))}\b'
            found = re.compile(f'"{key}"{written}').search(self._text, position)
            position = found.start() if found else position
        return Place(self._file, self._text.count("\n", 0, position) + 1)

    def _read(self, root: Json) -> None:
        header = field(root, "header", dict)
        self._check_options(header)
        self._at = (("eventlist", None),)
        names, constants = self._events(field(root, "eventlist", list))
        self._at = (("sysgatelist", None),)
        tree_names = dict(map(self._system, field(root, "sysgatelist", list)))
        flags = FlagSet(f"flags-{len(self._constants) + 1}", {}, Place(self._file))
        self._constants.append((flags, constants))
        sequences = field(root, "sequencelist", list) if root.get("sequencelist") else []
        listed = field(root, "faulttreelist", list)
        trees, branches = self._trees(listed, tree_names, names, may_share=bool(sequences))
        if not sequences:
            for tree in trees.values():  # with no sequence to hold the flags, the trees do
                tree.flags = flags
            return
        event_tree = self._event_tree(header, names)
        for one in sequences:
            self._check_initiator(one, header["eventtree"]["initevent"])
            self._sequence(one, event_tree, branches, trees, flags)

    def _check_options(self, header: Json) -> None:
        self._at = (("truncparam", None),)
        given = field(header, "truncparam", dict) if "truncparam" in header else {}
        for key, supported in _OPTIONS.items():
            if given.get(key, supported) != supported:
                self._at = ((key, None),)
                raise ValueError(
                    f"{key} is {json.dumps(given[key])[:40]}, which is not supported; "
                    f"write the file with {json.dumps(supported)}"
                )
        cutoff = amount(given, "ettruncval") if "ettruncval" in given else 0
        if cutoff and not self._has_cutoff:
            self._has_cutoff, self._at = True, (("ettruncval", None),)
            self._findings.warn(
                "the stored truncation (ettruncval, fttruncval and sizeval) is not applied; "
                f"SAPHIRE's cut sets are those of {option('cutoff', cutoff)}",
                self._place(),
            )

    def _events(self, listed: list[Any]) -> tuple[dict[int, str], dict[str, bool]]:
        """The names by id, and the events that are constants in this file."""
        names, constants = {}, {}
        for one in listed:
            key = str(one.get("id")) if type(one) is dict else ""
            known = self._parsed_events.get(key)
            if known is None or known[0] != one:
                self._at = (("eventlist", None), ("id", key[:40]))
                known = self._parsed_events[key] = (one, identifier(key), self._event(one))
            _, number, event = known
            names[number] = event.name
            if event.calculation in TRUTHS:
                constants[event.name] = TRUTHS[event.calculation]
        if not len(listed) == len(names) == len(set(names.values())):
            self._at = (("eventlist", None),)
            raise ValueError("eventlist has two events with one id or one name; keep one")
        return names, constants

    def _event(self, one: Json) -> EventRecord:
        event = EventRecord(
            name_of(one),
            Place(self._file),
            field(one, "calctype", str).strip().upper(),
            amount(one, "value"),
            process_flag(field(one, "processf", str) if "processf" in one else ""),
            one.get("initf") == "I",
        )
        if event.calculation not in (*TRUTHS, "N", "V") and not 0 <= (event.value or 0) <= 1:
            event = event._replace(place=self._place())  # it is refused if a gate uses it
        first = self._plant.events.setdefault(event.name, event)
        values = {one.value for one in (first, event) if one.calculation not in TRUTHS}
        if len(values) > 1 or first.process_flag != event.process_flag:
            raise ValueError(
                f"event '{event.name}' has another value or process flag in {first.place.file}; "
                "read the two files apart"
            )
        # A flag set makes an event true or false, or a house event true: the rest is the base.
        if first.calculation in TRUTHS and event.calculation != "T":
            self._plant.events[event.name] = event
        return event

    def _system(self, one: Json) -> tuple[int, str]:
        number, name = field(one, "id", int), name_of(one)
        event = self._plant.events.get(name)
        if (
            event
            and str(one.get("gatet", event.process_flag)).strip().upper() != event.process_flag
        ):
            self._at = (("sysgatelist", None), ("id", number))
            raise ValueError(f"gatet of '{name}' is not the processf of its event; make them agree")
        return number, name

    def _trees(
        self, listed: list[Any], tree_names: dict[int, str], names: dict[int, str], may_share: bool
    ) -> tuple[dict[str, FaultTree], dict[int, str]]:
        """The trees with logic by name, and the name of every tree by id."""
        branches, developed, logic = {}, {}, {}
        for one in listed:
            self._at = (("faulttreelist", None),)
            header = field(one, "ftheader", dict)
            number = field(header, "ftid", int)
            self._at = (("ftid", number),)
            event = known_as(names, field(header, "evid", int), "event")
            if header.get("defflag"):
                message = f"fault tree {number} has a defflag, which is taken as applied already"
                self._findings.warn(message, self._place())
            if number in branches:
                raise ValueError("the fault tree comes twice; keep one")
            name = branches[number] = known_as(tree_names, number, "fault tree")
            if one.get("gatelist") in (None, [], [{}]):
                branches[number] = event
            elif event != name or name in logic:
                raise ValueError(f"fault tree '{name}' needs an event of its name, not '{event}'")
            else:
                developed[header["evid"]], logic[name] = name, one
        trees: dict[str, FaultTree] = {}
        for name, one in logic.items():
            for other, used, tree in self._parsed_trees.get(name, ()) if may_share else ():
                if other == one and used.items() <= names.items() and not developed.keys() & used:
                    trees[name] = tree
                    break
            else:
                used = {}
                tree = trees[name] = self._tree(name, one, names, used)
                self._plant.trees.append(tree)
                if developed.keys() & used:
                    tree.others = trees
                elif may_share:
                    self._parsed_trees.setdefault(name, []).append((one, used, tree))
        return trees, branches

    def _tree(self, name: str, one: Json, names: dict[int, str], used: dict[int, str]) -> FaultTree:
        at = self._at = (("ftid", one["ftheader"]["ftid"]),)
        listed = field(one, "gatelist", list)
        # Events are in capitals, so none has such a name.
        own = {field(gate, "gateid", int): f"gate-{gate['gateid']}" for gate in listed}
        if len(own) < len(listed):
            raise ValueError("two gates have one gateid; keep one")
        top = field(one["ftheader"], "gtid", int)
        known_as(own, top, "gate")
        own[top] = name
        gates, place = {}, Place(self._file)
        for gate in listed:
            self._at = (*at, ("gateid", gate["gateid"]))
            if unknown := gate.keys() - _GATE_KEYS:
                raise ValueError(f"the key '{min(unknown)[:40]}' is not supported in a gate")
            inputs = []
            for key, is_negated in (_GATE_INPUTS | _EVENT_INPUTS).items():
                for number in field(gate, key, list) if key in gate else ():
                    if key in _GATE_INPUTS:
                        inputs.append(GateInput(known_as(own, number, "gate"), is_negated))
                    else:
                        inputs.append(GateInput(known_as(names, number, "event"), is_negated))
                        used[number] = names[number]
            if gate.get("numinputs", len(inputs)) != len(inputs):
                raise ValueError(f"numinputs does not match the {len(inputs)} inputs; mend it")
            connective, least = gate_type(field(gate, "gatetype", str), len(inputs))
            gates[own[gate["gateid"]]] = LogicGate(connective, tuple(inputs), least, place)
        return FaultTree(name, gates, place)

    def _event_tree(self, header: Json, names: dict[int, str]) -> str:
        self._at = (("eventtree", None),)
        given = field(header, "eventtree", dict)
        name, initiator = name_of(given), known_as(names, field(given, "initevent", int), "event")
        if self._plant.initiators.setdefault(name, initiator) != initiator:
            raise ValueError(f"event tree '{name}' has another initiator in an earlier file")
        return name

    def _check_initiator(self, sequence: Json, initiator: int) -> None:
        self._at = (("seqid", field(sequence, "seqid", int)),)
        if sequence.get("initid", initiator) != initiator:
            raise ValueError("initid is not the initevent of the header; make them agree")

    def _sequence(
        self,
        one: Json,
        event_tree: str,
        branches: dict[int, str],
        trees: dict[str, FaultTree],
        flags: FlagSet,
    ) -> None:
        name = str(one["seqid"])
        if (event_tree, name) in self._sequences:
            earlier = self._sequences[event_tree, name].file
            raise ValueError(f"the sequence of '{event_tree}' is in {earlier} too; give it once")
        place = self._sequences[event_tree, name] = Place(self._file)
        if one.get("qmethod", "M") != "M":
            message = f"sequence {name} has the qmethod {one['qmethod']!r:.20}, which is left out"
            self._findings.warn(f"{message}; choose the approximation yourself", self._place())
        asked = []
        for code in field(one, "logiclist", list):
            if type(code) is not int or (code & ~_SUCCESS_MARK) // _TREE_MARK != 1:
                raise ValueError(f"the entry {code!r:.40} of logiclist names no fault tree")
            tree = known_as(branches, code % _TREE_MARK, "fault tree")
            asked.append(GateInput(tree, code >= _SUCCESS_MARK))
        if one.get("numlogic", len(asked)) != len(asked):
            raise ValueError(f"numlogic does not match the {len(asked)} entries; mend it")
        self._plant.sequences.append(Sequence(event_tree, name, tuple(asked), place, trees, flags))
