"""Second definitions that change or hide a top. A total of such a top is refused."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from psatail.errors import InputError, Problem
from psatail.lowering.configuration import Entry
from psatail.lowering.reach import Reach, positions
from psatail.model.document import Pair


class Conflicts:
    """A set of second definitions is the bits of an integer."""

    def __init__(self) -> None:
        self.statements: list[Problem] = []  # each says what is defined again, and where
        self.hidden: list[Sequence[str]] = []  # the tops that only the earlier definition had
        self.of_sequences: dict[Pair, int] = {}
        self.literals: list[dict[str, int]] = []  # of the gates and events, in each phase
        self.reach: Reach | None = None
        self.of_all = 0

    def changing(self, entry: Entry) -> int:
        if self.reach is None:
            return 0
        bits = self.of_all
        for pair in entry.pairs:
            bits |= self.of_sequences.get(pair, 0)
        for literals in self.literals if entry.kind == "gate" else ():
            bits |= self.reach.under(literals[entry.name])
        return bits

    def refuse(self, entry: Entry) -> None:
        self._refuse([(bit, f"changes '{entry.name}'") for bit in positions(self.changing(entry))])

    def refuse_hidden(self, is_chosen: Callable[[str], bool]) -> None:
        hidden = ((bit, name) for bit, names in enumerate(self.hidden) for name in names)
        self._refuse([(bit, f"hides '{name}'") for bit, name in hidden if is_chosen(name)])

    def _refuse(self, effects: list[tuple[int, str]]) -> None:
        if effects:
            raise InputError(
                Problem(
                    f"{self.statements[bit].message}. That {effect}, so the total would depend on "
                    "which comes last; remove or rename one of them, or total the files apart",
                    self.statements[bit].place,
                )
                for bit, effect in dict(effects).items()
            )
