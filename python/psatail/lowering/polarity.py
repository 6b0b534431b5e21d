"""Whether an event's failure works for a formula, against it, or both."""

from __future__ import annotations

from collections.abc import Iterable

from psatail.lowering.logic import EVENT, XOR, Logic

PLAIN, NEGATED, TWO_SIDED = 1, -1, 0


def literals_under(logic: Logic, roots: Iterable[int]) -> set[int]:
    """Every literal that the roots reach, with negations pushed down to the events."""
    pending = list(roots)
    reached = set(pending)
    while pending:
        literal = pending.pop()
        kind, _, arguments = logic.nodes[literal >> 1]
        signs = (0, 1) if kind == XOR else (literal & 1,)
        below = {argument ^ sign for argument in arguments for sign in signs} - reached
        reached |= below
        pending += below
    return reached


def polarities(logic: Logic, roots: Iterable[int]) -> dict[int, int]:
    """PLAIN, NEGATED or TWO_SIDED for each event under the roots, by its index."""
    found: dict[int, int] = {}
    for literal in literals_under(logic, roots):
        kind, event, _ = logic.nodes[literal >> 1]
        if kind == EVENT:
            found[event] = found.get(event, 0) + (NEGATED if literal & 1 else PLAIN)
    return found
