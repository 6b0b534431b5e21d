"""Finds a project's files in a folder, a ZIP archive or a .MARD index."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.reading import Reading
from psatail.formats.saphire.extensions import DESCRIPTIVE, INDEX, READ, SOLVER_INPUT, extension
from psatail.formats.text import unpack
from psatail.runtime.findings import listing

MOST_FILES = 10_000  # in a folder or an archive
_DEEPEST = 3  # folders in one another


class File(NamedTuple):
    name: str
    extension: str
    data: bytes


def files_of(name: str, data: bytes, reading: Reading) -> Iterator[File]:
    """The files that a path stands for, each read when its turn comes."""
    if os.path.isdir(name):
        return _in_folder(name, reading)
    if data.startswith(b"PK"):
        return _in_archive(name, data, reading)
    if extension(name) == INDEX:
        listed = _indexed(name, data, _walk(os.path.dirname(name)), reading)
        return (File(one, extension(one), reading.read_bytes(one)) for one in listed)
    is_json = data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return iter([File(name, SOLVER_INPUT if is_json else extension(name), data)])


def _walk(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for root, folders, names in os.walk(folder or os.curdir, onerror=refuse):
        depth = os.path.relpath(root, folder or os.curdir).count(os.sep) + 1
        folders[:] = sorted(one for one in folders if depth < _DEEPEST and not _is_hidden(one))
        yield from (os.path.normpath(os.path.join(root, name)) for name in sorted(names))


def _is_hidden(path: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in re.split(r"[\\/]", path))


def _wanted(holder: str, names: list[str], reading: Reading) -> list[str]:
    if len(names) > MOST_FILES:
        raise InputError(f"this holds more than the limit of {MOST_FILES:,} files", Place(holder))
    wanted = [name for name in names if extension(name) in READ]
    if not wanted:
        raise InputError(
            "this holds no file of a SAPHIRE model, such as .FTL, .BEI or .JSInp; "
            "name the model's files one by one",
            Place(holder),
        )
    known = {*READ, *DESCRIPTIVE, INDEX}
    if others := [os.path.basename(name) for name in names if extension(name) not in known]:
        message = f"these files are not read, since their kind is unknown: {listing(others)}"
        reading.findings.warn(message, Place(holder))
    return wanted


def _in_folder(folder: str, reading: Reading) -> Iterator[File]:
    names = []
    for name in _walk(folder):
        if not _is_hidden(os.path.basename(name)):
            names.append(name)
        if len(names) > MOST_FILES:
            break
    wanted = _wanted(folder, names, reading)
    for name in names:
        if extension(name) == INDEX:  # only to hear of absent files
            _indexed(name, reading.read_bytes(name), iter(names), reading)
    for name in wanted:
        if not os.path.isfile(name):
            raise InputError(f"cannot read {name}: it is not a regular file")
        yield File(name, extension(name), reading.read_bytes(name))


def _indexed(index: str, data: bytes, present: Iterator[str], reading: Reading) -> list[str]:
    """The files to read. The index was written on Windows, so letter case does not count."""

    def key(path: str) -> str:
        return os.path.normpath(path.replace("\\", "/")).lower().removesuffix(".gz")

    places = {}
    for number, line in enumerate(reading.text(index, data, is_windows=True).split("\n"), 1):
        if written := line.strip(' \t",'):
            places[written] = Place(index, number)
    missing = {
        key(os.path.join(os.path.dirname(index), written)): written
        for written in _wanted(index, list(places), reading)
    }
    found = []
    for count, path in enumerate(present):
        if missing.pop(key(path), None):
            found.append(path)
        if not missing or count > MOST_FILES:
            break
    for written in missing.values():
        reading.findings.warn(
            f"the index names '{written}', which is absent; the model is read without it",
            places[written],
        )
    return found


def _in_archive(name: str, data: bytes, reading: Reading) -> Iterator[File]:
    import lzma
    import zipfile
    import zlib

    damage = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {
            f"{name}/{one.filename}": one
            for one in archive.infolist()
            if one.filename and not one.is_dir() and not _is_hidden(one.filename.lstrip("./"))
        }

        def read(member: str) -> bytes:
            if members[member].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # The other methods cannot be stopped at the limit.
                raise InputError("this is not packed by Deflate; unpack it first", Place(member))
            with archive.open(members[member]) as stream:
                contents = unpack(stream, member, reading.bytes_left)
            reading.make_room(len(contents))
            return contents

        wanted = _wanted(name, list(members), reading)
        for member in members:
            if extension(member) == INDEX:
                _indexed(member, read(member), iter(members), reading)
        for member in wanted:
            yield File(member, extension(member), read(member))
    except InputError:
        raise
    except (*damage, ValueError) as error:
        raise InputError(f"the ZIP archive cannot be read: {error}", Place(name)) from None
