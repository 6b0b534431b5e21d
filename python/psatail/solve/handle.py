"""The extension's copy of a model's logic, which is made once and then only extended."""

from __future__ import annotations

from collections.abc import Sequence
from threading import Lock
from weakref import WeakKeyDictionary

from psatail.lowering.logic import Logic
from psatail.solve import _native

_handles: WeakKeyDictionary[Logic, _native.Logic] = WeakKeyDictionary()
_extending = Lock()


def native_tops(logic: Logic, roots: Sequence[int]) -> _native.Tops:
    with _extending:
        if logic not in _handles:
            _handles[logic] = _native.Logic()
        handle = _handles[logic]
        if handle.size < len(logic.nodes):
            handle.extend(logic.nodes[handle.size :])
        return handle.tops(roots)
