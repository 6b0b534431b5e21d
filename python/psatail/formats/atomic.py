"""Output files that appear whole or not at all."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from errno import EINVAL
from typing import BinaryIO

from psatail.errors import InputError
from psatail.formats.paths import openable

_BUFFER = 1 << 18
# These name a file that is already open, which must be written to and not replaced.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")

StrPath = str | os.PathLike[str]


def check_target(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or that is one of the inputs."""
    shown = os.fspath(path)
    name = openable(shown)
    folder = os.path.dirname(os.path.realpath(name))
    cause = None
    if os.path.isdir(name) or not os.path.basename(name):
        cause = "it is not the name of a file"
    elif os.path.isfile(name) and any(same_file(name, source) for source in inputs):
        cause = "it is an input of this run; choose another name"
    elif _is_stream(name):
        return
    elif not os.path.isdir(folder):
        cause = f"the folder {os.path.dirname(name) or folder} does not exist"
    elif os.path.exists(name) and not os.access(name, os.W_OK):
        cause = "the file is read-only"
    elif not os.access(folder, os.W_OK | os.X_OK):
        cause = "its folder is read-only"
    if cause:
        raise InputError(f"cannot write {shown or repr(shown)}: {cause}")


def same_file(first: StrPath, second: StrPath) -> bool:
    try:
        return os.path.samefile(openable(os.fspath(first)), openable(os.fspath(second)))
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends well.

    A name that ends in .gz is compressed. A device or a pipe is written directly.
    """
    name = os.fspath(path)
    check_target(name)
    try:
        with open(name, "ab") if _is_stream(name) else _replacing(name) as file:
            if name.lower().endswith(".gz"):
                from gzip import GzipFile

                with GzipFile("", "wb", 6, file, mtime=0) as packed:
                    yield packed  # type: ignore[misc]
            else:
                yield file
    except OSError as error:
        raise write_error(error, name, is_stream=_is_stream(name)) from None


def write_error(error: OSError, name: str, *, is_stream: bool) -> Exception:
    """A pipe whose reader has left is no fault. Windows reports it as an invalid argument."""
    on_windows = sys.platform == "win32"
    if isinstance(error, BrokenPipeError) or (is_stream and on_windows and error.errno == EINVAL):
        return BrokenPipeError()
    return InputError(f"cannot write {name}: {error.strerror or error}")


def _is_stream(name: str) -> bool:
    return name.startswith(_DESCRIPTORS) or (os.path.exists(name) and not os.path.isfile(name))


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(openable(name))  # a link keeps pointing at the new contents
    draft = os.path.join(os.path.dirname(target), f".psatail-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb", buffering=_BUFFER) as file:
            replaces = os.path.exists(target)
            if replaces:
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            if replaces:  # the old contents go only once the new ones are on the disk
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
