"""Makes an event tree of paths that are written in Python."""

from __future__ import annotations

from psatail.api.builder_arguments import as_items
from psatail.model.document import EventTree, Named, Steps, steps_in
from psatail.model.notation import as_name, as_steps
from psatail.runtime.order import needs_first


def event_tree_of(
    initial_state: object, branches: object, sequences: object, histogram: str
) -> EventTree:
    """Naming a functional event or a sequence in a path defines it."""
    start = as_steps(initial_state, histogram, ended=True)
    named = _parts("branch", branches, histogram, ended=True)
    ends = _parts("sequence", sequences, histogram, ended=False)
    forks: dict[str, Named[None]] = {}
    for steps in (start, *(branch.body for branch in named.values())):
        for step in steps_in(steps):
            if step.op == "sequence":
                ends.setdefault(step.name, Named("sequence", step.name, ()))
            elif step.op == "fork":
                forks[step.name] = Named("functional-event", step.name, None)
    return EventTree(_in_fork_order(forks, start, named), ends, named, start)


def _parts(kind: str, given: object, histogram: str, ended: bool) -> dict[str, Named[Steps]]:
    return {
        name: Named(kind, as_name(name), as_steps(steps, histogram, ended))
        for name, steps in as_items(given or {})
    }


def _in_fork_order(
    forks: dict[str, Named[None]], start: Steps, branches: dict[str, Named[Steps]]
) -> dict[str, Named[None]]:
    """SCRAM wants functional events declared in the order in which paths meet them."""

    def following(steps: Steps) -> list[tuple[str, str]]:
        return [(step.op, step.name) for step in steps[-1:] if step.op != "sequence"]

    after = {("branch", name): following(branch.body) for name, branch in branches.items()}
    for steps in (start, *(branch.body for branch in branches.values())):
        for step in steps_in(steps):
            for path in step.steps if step.op == "fork" else ():
                after.setdefault(("fork", step.name), []).extend(following(path.steps))
    order = list(needs_first(reversed(after), lambda key: after.get(key, ())))
    return {name: forks[name] for op, name in reversed(order) if op == "fork"}
