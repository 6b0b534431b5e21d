"""Depth-first order without recursion, for chains of any length."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

from psatail.runtime.limits import reading_checkpoint

_Node = TypeVar("_Node")
_MOST_CYCLES = 100  # each costs a pass over the current path


def needs_first(
    roots: Iterable[_Node],
    needs: Callable[[_Node], Iterable[_Node]],
    on_cycle: Callable[[list[_Node]], None] | None = None,
    done: Container[_Node] = (),
) -> Iterator[_Node]:
    """Yields each node that the roots reach, after all that it needs.

    An edge that closes a cycle is reported and left out. Nodes in `done` are not entered.
    """
    on_path: dict[_Node, bool] = {}
    cycles = 0
    for root in roots:
        if root in on_path or root in done:
            continue
        on_path[root] = True
        path = [root]
        pending = [iter(needs(root))]
        while path:
            for node in pending[-1]:
                if node not in on_path:
                    if node not in done:
                        on_path[node] = True
                        path.append(node)
                        pending.append(iter(needs(node)))
                        break
                elif on_path[node] and on_cycle is not None and cycles < _MOST_CYCLES:
                    cycles += 1
                    on_cycle(path[path.index(node) :])
            else:
                reading_checkpoint()
                pending.pop()
                on_path[path[-1]] = False
                yield path.pop()
