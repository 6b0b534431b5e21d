"""The seed that the extension and the workers get for a caller's `rng`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from psatail.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

_SEEDS = 2**64


def seed_of(rng: Any) -> int:
    """A plain seed needs no NumPy. A generator is advanced once, whoever then does the work."""
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if isinstance(rng, int) and 0 <= rng < _SEEDS:
        return rng
    import numpy as np

    if isinstance(rng, np.integer) and rng >= 0:
        return int(rng)
    return int(generator_of(rng).integers(_SEEDS, dtype=np.uint64))


def generator_of(rng: Any) -> Generator:
    """The NumPy generator for a caller's `rng`."""
    import numpy as np

    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed from 0 up or a Generator, not {rng!r}") from None
