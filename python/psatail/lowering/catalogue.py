"""Everything in a lowered model that can be a top, and its `Target`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.lowering.cut_logic import BoundRules, CutLogic, CutPath
from psatail.lowering.logic import AND, CONSTANT, EVENT, FALSE, OR, TRUE, Edit, Logic, Target, Term
from psatail.lowering.post_processing import PostProcessing
from psatail.lowering.process_flags import Branch
from psatail.model.document import (
    EventDefinition,
    Pair,
)
from psatail.model.formulas import (
    EventReference,
)
from psatail.model.names import Namespace
from psatail.runtime.findings import did_you_mean, listing
from psatail.runtime.spelling import option


class Substitute(NamedTuple):
    """An `Edit` with literals for its events, so that they can vary. A constant is one too."""

    name: str
    hypothesis: int
    source: tuple[int, ...]
    target: int


class Rules(NamedTuple):
    constraint: int = TRUE  # all substitutions with no source
    edits: tuple[Substitute, ...] = ()


class Path(NamedTuple):
    root: int
    factor: Expression | None
    rules: tuple[Rules, ...]
    fork: int = -1  # the last one taken, in `Catalogue.forks`
    branches: tuple[Branch, ...] = ()  # all that it collects, where process flags count


class Entry(NamedTuple):
    """A top by name: a gate or event with its key, or some sequences."""

    name: str
    kind: str
    label: str | None = None
    pairs: tuple[Pair, ...] = ()


class Configuration:
    """The model in one phase, or the whole of a model with no alignment."""

    def __init__(self, literals: dict[str, int], rules: Rules) -> None:
        self.alignment: str | None = None
        self.phase: str | None = None
        self.fraction = 1.0
        self.literals = literals
        self.rules = rules
        self.paths: dict[Pair, list[Path]] = {}
        self.frequencies: dict[str, Expression] = {}
        # Frequencies that the engine must compute, each after those that it needs.
        self.unsettled: dict[str, Entry] = {}


class _Part(NamedTuple):
    share: float
    frequency: Expression | None
    paths: Sequence[Path]
    post_processing: BoundRules | None = None


class Catalogue:
    def __init__(
        self, logic: Logic, names: Namespace[EventDefinition], plain: Configuration
    ) -> None:
        self.logic = logic
        self.names = names
        self.literals = plain.literals  # of gates and events, before any instruction
        self.configurations = [plain]
        self.defaults: list[Entry] = []
        self.unused: list[str] = []  # gates and events that no formula refers to
        self.entries: dict[str, list[Entry]] = {}  # sequences, consequences and their groups
        self.initiators: set[str] = set()
        self.copied_gates: dict[int, int] = {}
        self.set_nodes: set[int] = set()  # the gates and events that some instruction sets
        self.forks: list[tuple[int, str, str]] = []  # the fork before, functional event, state
        self.has_process_flags = False
        self.post_processing: PostProcessing | None = None
        self._targets: dict[tuple[Entry, str | None, str | None], Target] = {}

    def find(self, name: str) -> list[Entry]:
        if not isinstance(name, str):
            raise InputError(f"the name of a top must be a string, not {name!r}")
        if name in self.entries:
            return self.entries[name]
        found = self.names.find(name)
        if found is not None:
            return [Entry(found.key, "gate", found.label)]
        private = [key for key in self.names.definitions if key.endswith(f".{name}")]
        if len(private) == 1:
            return self.find(private[0])
        if private:
            raise InputError(f"'{name}' may be any of {listing(private)}; give the full path")
        hint = did_you_mean(name, [*self.entries, *self.names.definitions])
        advice = (
            f"; the model's tops are {listing(entry.name for entry in self.defaults) or 'none'}"
        )
        raise InputError(
            f"the model has no gate, event, reachable sequence or consequence named '{name}'"
            + (hint or advice)
        )

    def gate_names(self) -> dict[int, EventDefinition]:
        """The gate, house event or common-cause member that a literal stands for, or varies."""
        found: dict[int, EventDefinition] = {}
        definitions, nodes = self.names.definitions, self.logic.nodes
        # A gate that only passes on its one argument does not take that argument's name.
        for key in sorted(definitions, key=lambda key: _is_alias(definitions[key])):
            if nodes[self.literals[key] >> 1][0] not in (CONSTANT, EVENT):
                found.setdefault(self.literals[key], definitions[key])
        for copy, original in self.copied_gates.items():
            found.update((copy + n, found[original + n]) for n in (0, 1) if original + n in found)
        return found

    def courses(self, target: Target) -> list[list[tuple[str, str]]]:
        """For each path of a sequence or group, its functional events with their states."""
        courses = {}
        for configuration in self.configurations:
            for pair in self.entry_of(target).pairs:
                for path in configuration.paths.get(pair, ()):
                    course, fork = [], path.fork
                    while fork >= 0:
                        fork, event, state = self.forks[fork]
                        course.append((event, state))
                    courses[tuple(course)] = course[::-1]
        return list(courses.values())

    def entry_of(self, target: Target) -> Entry:
        """The entry of a target of this model, or of one like it."""
        if target.kind == "gate" and target.name in self.literals:
            return Entry(target.name, "gate", self.names.definitions[target.name].label)
        name = f"{target.initiator}.{target.name}"
        if target.kind == "sequence" and name in self.entries:
            return self.entries[name][0]
        return self.find(target.name)[0]

    def reached(self) -> list[Pair]:
        """The sequences that some path ends in."""
        return list(dict.fromkeys(pair for one in self.configurations for pair in one.paths))

    def phases(self) -> list[tuple[str | None, str | None]]:
        """Each phase of each alignment, and after them the alignment's total."""
        found: dict[str | None, list[str | None]] = {}
        for configuration in self.configurations:
            found.setdefault(configuration.alignment, []).append(configuration.phase)
        return [
            (alignment, phase)
            for alignment, phases in found.items()
            for phase in dict.fromkeys([*phases, None])
        ]

    def settle(self, quantify: Callable[[Target], float]) -> None:
        """`quantify` gives a target's probability, times its frequency if it has one."""
        for configuration in self.configurations:
            for initiator, entry in list(configuration.unsettled.items()):
                target = self.target(entry, configuration.alignment, configuration.phase)
                configuration.frequencies[initiator] = constant(quantify(target))
                del configuration.unsettled[initiator]

    def computed_frequency(self, initiator: str) -> Expression:
        """The settled frequency of an initiator that takes it from a gate or a consequence."""
        found = {one.frequencies[initiator].value for one in self.configurations}
        if len(found) > 1:
            raise InputError(
                f"the frequency of initiating event '{initiator}' is computed and differs between "
                "phases, so the scaled model has no MEF form; write or edit it before scaling"
            )
        return constant(found.pop())

    def expressions(self) -> Iterable[Expression]:
        for configuration in self.configurations:
            yield from configuration.frequencies.values()
            for paths in configuration.paths.values():
                yield from (path.factor for path in paths if path.factor is not None)

    def target(self, entry: Entry, alignment: str | None, phase: str | None) -> Target:
        key = (entry, alignment, phase)
        if key not in self._targets:
            parts = [
                part
                for one in self.configurations
                if one.alignment == alignment and phase in (None, one.phase)
                for part in self._parts(entry, one, one.fraction if phase is None else 1.0)
            ]
            starts = {start for start, _ in entry.pairs}
            initiator = starts.pop() if len(starts) == 1 and starts <= self.initiators else None
            frequency, weights = _weights(parts, one_initiator=initiator is not None)
            terms = [
                term._replace(factor=_product(weight, term.factor))
                for part, weight in zip(parts, weights, strict=True)
                for term in self._terms(part)
            ]
            self._targets[key] = Target(
                entry.name,
                _merged(terms) or (Term(FALSE),),
                entry.kind,
                entry.label,
                initiator,
                frequency,
                alignment,
                phase,
                self._edits(entry, parts),
            )
        return self._targets[key]

    def _parts(self, entry: Entry, configuration: Configuration, share: float) -> list[_Part]:
        post = self.post_processing
        if entry.kind == "gate":
            root = configuration.literals[entry.name]
            path = Path(root, None, (configuration.rules,), branches=(Branch(root),))
            return [_Part(share, None, [path], post.of_gate(entry.name) if post else None)]
        by_start: dict[tuple[str, BoundRules | None], list[Path]] = {}
        for pair in entry.pairs:
            key = (pair[0], post.of_sequence(*pair) if post else None)
            by_start.setdefault(key, []).extend(configuration.paths.get(pair, ()))
        if len(by_start) > len({start for start, _ in by_start}):
            raise InputError(
                f"the sequences of '{entry.name}' have different post-processing rules, so their "
                f"cut sets cannot be merged; add them up with {option('total', True)}"
            )
        return [
            _Part(share, configuration.frequencies.get(start), paths, rules)
            for (start, rules), paths in by_start.items()
        ]

    def _terms(self, part: _Part) -> list[Term]:
        """Paths with formulas only are ORed, and the others are summed."""
        joined: dict[tuple[Rules, ...], list[int]] = {}
        summed = []
        for path in part.paths:
            if path.factor is None:
                joined.setdefault(path.rules, []).append(path.root)
            else:
                root = self._constrained(path.root, path.rules)
                summed.append(Term(root, path.factor, cuts=self._cuts(root, [path], part)))
        if not joined:
            return summed
        roots = [self._constrained(self._gate(OR, some), rules) for rules, some in joined.items()]
        root, ored = self._gate(OR, roots), (path for path in part.paths if path.factor is None)
        return [Term(root, cuts=self._cuts(root, ored, part)), *summed]

    def _cuts(self, root: int, paths: Iterable[Path], part: _Part) -> CutLogic | None:
        if self.has_process_flags:
            return CutLogic(root, tuple(map(_cut_path, paths)), True, part.post_processing)
        rules = part.post_processing
        return CutLogic(root, (CutPath((root,)),), False, rules) if rules else None

    def _constrained(self, root: int, rules: tuple[Rules, ...]) -> int:
        constraints = [one.constraint for one in rules if one.constraint != TRUE]
        return self._gate(AND, [root, *constraints])

    def _gate(self, kind: int, arguments: list[int]) -> int:
        return arguments[0] if len(arguments) == 1 else self.logic.add_gate(kind, arguments)

    def _edits(self, entry: Entry, parts: list[_Part]) -> tuple[Edit, ...]:
        def event(literal: int) -> int:
            return self.logic.nodes[literal >> 1][1]

        in_force = dict.fromkeys(r.edits for p in parts for path in p.paths for r in path.rules)
        edits = []
        for same_rule in zip(*in_force, strict=True):
            variants = list(dict.fromkeys(same_rule))
            self._check_apart(entry, variants)
            for name, hypothesis, source, target in variants:
                added = target == TRUE if target in (TRUE, FALSE) else event(target)
                edits.append(Edit(name, hypothesis, tuple(map(event, source)), added))
        return tuple(edits)

    def _check_apart(self, entry: Entry, variants: list[Substitute]) -> None:
        """A cut set does not say which path or phase it came from, unless by its events."""
        if len(variants) == 1:
            return
        events = [self.logic.events_under([variant.hypothesis]) for variant in variants]
        if not all(events) or len(set().union(*events)) < sum(map(len, events)):
            raise InputError(
                f"substitution '{variants[0].name}' differs between the paths or phases of "
                f"'{entry.name}', which is not supported for one with a source; "
                "keep its events clear of set instructions and of the mission time"
            )


def _cut_path(path: Path) -> CutPath:
    return CutPath(
        tuple(one.constraint for one in path.rules if one.constraint != TRUE),
        tuple(literal for literal, is_deleted in path.branches if not is_deleted),
        tuple(literal for literal, is_deleted in path.branches if is_deleted),
    )


def _is_alias(definition: EventDefinition) -> bool:
    return isinstance(definition.body, EventReference)


def _weights(
    parts: list[_Part], one_initiator: bool
) -> tuple[Expression | None, list[Expression | None]]:
    """A frequency and weights, such that frequency × Σ weight × P = Σ share × own frequency × P."""
    shares = [None if part.share == 1 else constant(part.share) for part in parts]
    frequencies = {part.frequency for part in parts}
    if frequencies <= {None} or (len(frequencies) == 1 and one_initiator):
        return next(iter(frequencies), None), shares
    rates = [
        _product(share, part.frequency) or constant(1)
        for share, part in zip(shares, parts, strict=True)
    ]
    total = Expression("add", tuple(rates))
    divisor = Expression("max", (total, constant(sys.float_info.min)))
    return total, [Expression("div", (rate, divisor)) for rate in rates]


def _product(first: Expression | None, second: Expression | None) -> Expression | None:
    return Expression("mul", (first, second)) if first and second else first or second


def _merged(terms: list[Term]) -> tuple[Term, ...]:
    """One term for each formula."""
    factors: dict[Term, list[Expression | None]] = {}
    for term in terms:
        factors.setdefault(term._replace(factor=None), []).append(term.factor)
    return tuple(
        term._replace(
            factor=Expression("add", tuple(f or constant(1) for f in some)) if some[1:] else some[0]
        )
        for term, some in factors.items()
    )
