"""The option that sends a command's work to a Dask cluster."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from psatail.errors import InputError
from psatail.extras import require
from psatail.runtime import limits

if TYPE_CHECKING:
    from concurrent.futures import Executor

_CONNECT_SECONDS = 10.0
_LEAST_CONNECT_SECONDS = 0.5


def scheduler_option(body: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--scheduler`, and pass the command an `executor` in its place. Goes below `shared`."""

    @functools.wraps(body)
    def start(*run: Any, scheduler: str | None, **own: Any) -> Any:
        if scheduler is None:
            return body(*run, executor=None, **own)
        distributed = require("distributed", extra="dask", purpose="--scheduler")
        with _without_dask_logs(), _connected(distributed, scheduler) as executor:
            return body(*run, executor=executor, **own)

    return click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Share the work among the workers of this Dask scheduler, like tcp://host:8786.",
    )(start)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which psatail reports in a line of its own."""
    import logging

    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)


@contextmanager
def _connected(distributed: Any, address: str) -> Iterator[Executor]:
    if not address.strip():
        raise InputError("--scheduler needs an address, like tcp://host:8786")
    left = limits.current().seconds_left()
    patience = _CONNECT_SECONDS if left is None else min(_CONNECT_SECONDS, left)
    try:
        client = distributed.Client(
            address, timeout=max(patience, _LEAST_CONNECT_SECONDS), set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {error}. "
            "Give the address that `dask scheduler` prints, like tcp://host:8786"
        ) from None
    try:
        yield client.get_executor(pure=False)
    finally:
        client.close()
