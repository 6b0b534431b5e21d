"""Parts of the time limit."""

from __future__ import annotations

from contextlib import AbstractContextManager

from psatail.engine.limits import current, using


def time_share(share: float) -> AbstractContextManager[None]:
    """The block gets this share of the time that is left."""
    limits = current()
    if limits.deadline is not None:
        left = max(0.0, limits.seconds_left() or 0.0)
        limits = limits._replace(deadline=limits.deadline - (1 - share) * left)
    return using(limits)


def untimed() -> AbstractContextManager[None]:
    """For short work that must not take away an answer already found."""
    return using(current()._replace(deadline=None))
