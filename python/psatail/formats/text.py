"""The one place that reads an input file: compression, size and encoding."""

from __future__ import annotations

import codecs
import io
import os
import warnings
from collections.abc import Callable
from typing import IO

from psatail.errors import InputError, Place, Problem, PsatailWarning
from psatail.formats.paths import is_url, openable
from psatail.runtime.limits import reading_checkpoint

MOST_BYTES = 256 * 2**20  # of all the files of a model, once decompressed

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = (
    (b"PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an old Office document; save the sheet as CSV or .xlsx"),
)
_CHUNK = 2**22

Warn = Callable[[str, Place | None], None]


def read_text(path: str | os.PathLike[str], warn: Warn | None = None) -> str:
    """The text of a file, whatever its encoding, with every line end as a line feed."""
    name = os.fspath(path)
    return decode_lines(read_bytes(name), name, warn or _warn)


def decode_lines(data: bytes, name: str, warn: Warn) -> str:
    text = decode(data, name, warn)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _warn(message: str, place: Place | None) -> None:
    warnings.warn(str(Problem(message, place)), PsatailWarning, stacklevel=2)


def read_bytes(name: str, most: int = MOST_BYTES) -> bytes:
    if is_url(name):
        raise InputError(f"cannot read {name}: only local files are read; download it first")
    try:
        with open(openable(name), "rb") as file:
            if os.fstat(file.fileno()).st_size > most:
                raise too_large(name)
            return unpack(file, name, most)
    except OSError as error:
        raise InputError(f"cannot read {name or repr(name)}: {error.strerror or error}") from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot read {name!r}: {error}") from None


def unpack(stream: IO[bytes], name: str, most: int) -> bytes:
    """All of a stream, through gzip if it is so packed. `most` limits the unpacked size."""
    data = _read_bounded(stream.read, name, most)
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip
    import zlib

    try:
        return _read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)).read, name, most)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data are damaged: {error}", Place(name)) from None


def _read_bounded(read: Callable[[int], bytes], name: str, most: int) -> bytes:
    chunks = []
    while chunk := read(_CHUNK):
        reading_checkpoint()
        chunks.append(chunk)
        most -= len(chunk)
        if most < 0:
            raise too_large(name)
    return b"".join(chunks)


def too_large(name: str) -> InputError:
    return InputError(
        f"the input is past the limit of {MOST_BYTES >> 20} MiB; split the model", Place(name)
    )


def decode(data: bytes, name: str, warn: Warn, declared: str | None = None) -> str:
    """What the bytes themselves show counts first: an editor does not mend a declaration."""
    for start, what in _FOREIGN:
        if data.startswith(start):
            raise InputError(f"this is {what}", Place(name))
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or _unmarked_wide(data[:4]) or _legacy(declared, name)
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        place = Place(name, data.count(b"\n", 0, error.start) + 1)
        if codec is not None:
            raise InputError(
                f"the text is not valid {codec}, as the file says it is; save it as UTF-8", place
            ) from None
        # Byte by byte, so that one pasted letter does not spoil a file that is otherwise UTF-8.
        stray = {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
            for byte in range(128, 256)
        }
        text = data.decode("utf-8", "surrogateescape").translate(stray)
        if "\0" not in text:
            warn(
                "the text is not UTF-8 and names no other encoding, so it is read as "
                "Windows-1252; if accented letters come out wrong, save it as UTF-8",
                place,
            )
    if "\0" in text:
        raise InputError("this is not a text file: it holds null bytes", Place(name))
    return text.lstrip("\ufeff")


def _unmarked_wide(start: bytes) -> str | None:
    nulls = "".join("x" if byte else "0" for byte in start)
    shapes = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return shapes.get(nulls)


def _legacy(declared: str | None, name: str) -> str | None:
    if declared is None or declared.lower().startswith(("utf", "ucs", "unicode")):
        return None
    try:
        codec = codecs.lookup(declared).name
        if b"<?x".decode(codec) != "<?x":
            raise LookupError
    except (LookupError, UnicodeError):
        raise InputError(
            f"the encoding '{declared}' is unknown; save the file as UTF-8", Place(name, 1)
        ) from None
    return None if codec == "ascii" else codec
