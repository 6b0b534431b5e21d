"""File names, on Windows as elsewhere. `rules` is `ntpath` or `posixpath`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any

from psatail.errors import InputError, Place

_LONGEST_PLAIN = 240  # Windows takes 259 characters, and an output's draft needs some
_VERBATIM = "\\\\?\\"


def is_url(name: str) -> bool:
    return "://" in name and re.match(r"[A-Za-z][\w+.-]+://", name) is not None


def openable(name: str, rules: Any = os.path) -> str:
    """The name in the form in which Windows takes a path of any length."""
    if rules.sep == "/" or name.startswith((_VERBATIM, "\\\\.\\")):
        return name
    whole: str = rules.abspath(name)
    if len(whole) <= _LONGEST_PLAIN:
        return name
    return _VERBATIM + ("UNC" + whole[1:] if whole.startswith("\\\\") else whole)


def included_path(written: str, is_uri: bool, place: Place, rules: Any = os.path) -> str:
    """The file that an include names. It may lead to no other machine than that of its own file.

    Merely opening a share hands the user's Windows login to its host.
    """
    path = re.sub(r"(?i)^file:(//(localhost)?(?=/)|//(?=[a-z]:))?", "", written)
    if is_uri and "%" in path:
        from urllib.parse import unquote

        path = unquote(path)
    if rules.sep == "\\" and path != written:
        path = re.sub(r"^/([A-Za-z])[:|]", r"\1:", path)
    if is_url(path) or _host(path) not in (None, _host(place.file)):
        raise InputError(
            f"cannot include {written}: only local files are read; save it beside the model", place
        )
    folder = rules.dirname(place.file)
    name: str = rules.join(folder, path)
    if rules.sep == "\\":  # a verbatim path takes neither ".." nor "/"
        return str(rules.normpath(name))
    return name if os.path.exists(name) else rules.join(folder, path.replace("\\", "/"))


def _host(path: str) -> str | None:
    """The machine or device that a path leads to; None for this machine's own drives."""
    path = path.replace("/", "\\").casefold()
    if not path.startswith(("\\\\", "\\??\\")) or re.match(r"\\\\\?\\[a-z]:\\", path):
        return None
    return re.sub(r"^\\\\(\?\\unc\\)?", "", path).partition("\\")[0] or "?"


def relative(path: str | os.PathLike[str], folder: str, rules: Any = os.path) -> str:
    """With forward slashes. A path on another drive can only be given whole."""
    try:
        found = rules.relpath(path, folder)
    except ValueError:
        found = rules.abspath(path)
    return str(found).replace(rules.sep, "/")


def common_folder(files: Sequence[str], rules: Any = os.path) -> str:
    """The folder above them all, or across drives that of the first."""
    folders: list[str] = [rules.dirname(rules.abspath(file)) for file in files]
    try:
        return str(rules.commonpath(folders))
    except ValueError:
        return folders[0]


def expanded(names: Iterable[str]) -> list[str]:
    """Patterns like *.xml as the files that match, since no shell on Windows does that."""
    found = []
    for name in names:
        prefix = _VERBATIM if name.startswith(_VERBATIM) else ""
        matches = []
        if re.search(r"[*?]", name[len(prefix) :]) and not os.path.exists(name):
            from glob import glob

            matches = sorted(glob(name.replace("[", "[[]")))  # a bracket is part of a name
        found += matches or [name]
    return found
