"""Names an option in a message as its reader would write it: `cutoff=` or `--cutoff`.

The library knows only its keywords. The command line installs its flags for the length of a run,
so a message is spelt when it is made: a constant keeps its `{cutoff}` fields until then.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# The flags that are not simply their keyword with dashes, by keyword. None stands for Python.
Flags = Mapping[str, str] | None

_flags: ContextVar[Flags] = ContextVar("psatail_flags", default=None)


def option(keyword: str, value: object = None) -> str:
    """`option("method", "exact")` is `method='exact'`, or `--method exact`."""
    flags = _flags.get()
    if flags is None:
        return f"{keyword}=" if value is None else f"{keyword}={value!r}"
    if value is False:
        return "--no-" + keyword.replace("_", "-")
    flag = flags.get(keyword, "--" + keyword.replace("_", "-"))
    return flag if value is None or value is True else f"{flag} {value}"


def spell(template: str) -> str:
    """Fills each `{cutoff}` or `{method=exact}` as `option` would."""
    return re.sub(r"\{([a-z_]+)(?:=([\w-]+))?\}", lambda field: option(*field.groups()), template)


def current_flags() -> Flags:
    return _flags.get()


@contextmanager
def using_flags(flags: Flags) -> Iterator[None]:
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)
