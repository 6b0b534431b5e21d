"""The way into the extension: its copy of a model's logic, and its limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock
from weakref import WeakKeyDictionary

from psatail.lowering.logic import Logic
from psatail.runtime.limits import current, limit_error
from psatail.solve import _native

# Each group costs a pass over the whole logic, so very many initiators share them.
MOST_GROUPS = 128

_handles: WeakKeyDictionary[Logic, _native.Logic] = WeakKeyDictionary()
_extending = Lock()


def native_tops(
    logic: Logic, roots: Sequence[int], initiators: Sequence[str | None] = ()
) -> _native.Tops:
    """A logic is sent over once, and after that only the gates that were added to it.

    With the initiator of each root, each initiator's roots get a BDD of their own.
    """
    starts = [at for at in range(1, len(initiators)) if initiators[at] != initiators[at - 1]]
    stride = 1 + len(starts) // MOST_GROUPS
    with _extending:
        if logic not in _handles:
            _handles[logic] = _native.Logic()
        handle = _handles[logic]
        if handle.size < len(logic.nodes):
            handle.extend(logic.nodes[handle.size :])
        return handle.tops(roots, starts[stride - 1 :: stride])


@contextmanager
def engine_call(task: str, advice: str) -> Iterator[_native.Limits]:
    """Gives the limits to pass to the extension, and turns its stop into a `LimitError`."""
    allowed = current()
    try:
        yield _native.Limits(
            allowed.seconds_left(), allowed.memory, allowed.threads, allowed.progress
        )
    except _native.Stopped as stop:
        raise limit_error(stop.args[0], task, advice) from None
