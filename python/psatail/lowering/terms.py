"""From some paths of one initiator to terms, with what shapes their cut sets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.lowering.configuration import Configuration, Entry, Path, Rules, Substitute
from psatail.lowering.logic import (
    AND,
    FALSE,
    OR,
    TRUE,
    BoundRules,
    CutLogic,
    CutPath,
    Edit,
    Logic,
    Term,
)
from psatail.lowering.post_processing import PostProcessing
from psatail.lowering.process_flags import Branch
from psatail.runtime.spelling import option


class Conventions(NamedTuple):
    """SAPHIRE's, for cut sets."""

    has_process_flags: bool = False
    post_processing: PostProcessing | None = None

    def paths_by_start(
        self, entry: Entry, configuration: Configuration
    ) -> list[tuple[str | None, list[Path], BoundRules | None]]:
        """The paths of each initiator, with their rules. A gate is one path that nothing starts."""
        post = self.post_processing
        if entry.kind == "gate":
            root = configuration.literals[entry.name]
            path = Path(root, None, (configuration.rules,), branches=(Branch(root),))
            return [(None, [path], post.of_gate(entry.name) if post else None)]
        by_start: dict[tuple[str, BoundRules | None], list[Path]] = {}
        for pair in entry.pairs:
            key = (pair[0], post.of_sequence(*pair) if post else None)
            by_start.setdefault(key, []).extend(configuration.paths.get(pair, ()))
        if len(by_start) > len({start for start, _ in by_start}):
            raise InputError(
                f"the sequences of '{entry.name}' have different post-processing rules, so their "
                f"cut sets cannot be merged; add them up with {option('total', True)}"
            )
        return [(start, paths, rules) for (start, rules), paths in by_start.items()]


class TermBuilder:
    def __init__(self, logic: Logic, has_process_flags: bool) -> None:
        self.logic = logic
        self._has_process_flags = has_process_flags

    def after(self, cause: int, path: Path) -> Path:
        """The path, if it collected this formula first."""
        root = self._gate(AND, [cause, path.root])
        return path._replace(root=root, branches=(Branch(cause), *path.branches))

    def of(
        self, paths: list[Path], weight: Expression | None, post: BoundRules | None
    ) -> list[Term]:
        """Paths with formulas only are ORed, and the others are summed."""
        joined: dict[tuple[Rules, ...], list[int]] = {}
        summed = []
        for path in paths:
            if path.factor is None:
                joined.setdefault(path.rules, []).append(path.root)
            else:
                root = self._constrained(path.root, path.rules)
                summed.append(
                    Term(root, product(weight, path.factor), cuts=self._cuts(root, [path], post))
                )
        if not joined:
            return summed
        roots = [self._constrained(self._gate(OR, some), rules) for rules, some in joined.items()]
        root, ored = self._gate(OR, roots), (path for path in paths if path.factor is None)
        return [Term(root, weight, cuts=self._cuts(root, ored, post)), *summed]

    def _cuts(self, root: int, paths: Iterable[Path], post: BoundRules | None) -> CutLogic | None:
        if self._has_process_flags:
            return CutLogic(root, tuple(map(_cut_path, paths)), True, post)
        return CutLogic(root, (CutPath((root,)),), False, post) if post else None

    def _constrained(self, root: int, rules: tuple[Rules, ...]) -> int:
        constraints = [one.constraint for one in rules if one.constraint != TRUE]
        return self._gate(AND, [root, *constraints])

    def _gate(self, kind: int, arguments: list[int]) -> int:
        return arguments[0] if len(arguments) == 1 else self.logic.add_gate(kind, arguments)

    def edits(self, top: str, paths: list[Path]) -> tuple[Edit, ...]:
        def event(literal: int) -> int:
            return self.logic.nodes[literal >> 1][1]

        in_force = dict.fromkeys(rules.edits for path in paths for rules in path.rules)
        edits = []
        for same_rule in zip(*in_force, strict=True):
            variants = list(dict.fromkeys(same_rule))
            self._check_apart(top, variants)
            for name, hypothesis, source, target in variants:
                added = target == TRUE if target in (TRUE, FALSE) else event(target)
                edits.append(Edit(name, hypothesis, tuple(map(event, source)), added))
        return tuple(edits)

    def _check_apart(self, top: str, variants: list[Substitute]) -> None:
        """A cut set does not say which path or phase it came from, unless by its events."""
        if len(variants) == 1:
            return
        events = [self.logic.events_under([variant.hypothesis]) for variant in variants]
        if not all(events) or len(set().union(*events)) < sum(map(len, events)):
            raise InputError(
                f"substitution '{variants[0].name}' differs between the paths or phases of "
                f"'{top}', which is not supported for one with a source; "
                "keep its events clear of set instructions and of the mission time"
            )


def _cut_path(path: Path) -> CutPath:
    return CutPath(
        tuple(one.constraint for one in path.rules if one.constraint != TRUE),
        tuple(literal for literal, is_deleted in path.branches if not is_deleted),
        tuple(literal for literal, is_deleted in path.branches if is_deleted),
    )


def product(*factors: Expression | None) -> Expression | None:
    given = tuple(filter(None, factors))
    return Expression("mul", given) if given[1:] else next(iter(given), None)


def merged(terms: list[Term]) -> tuple[Term, ...]:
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
