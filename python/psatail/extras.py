"""Optional dependencies, with the command that installs each."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from psatail.errors import MissingExtraError


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}. Install it with: pip install 'psatail[{extra}]'"
        ) from error
