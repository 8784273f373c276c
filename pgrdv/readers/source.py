"""From a path or a stream to text: unpacked, within the limits, and in UTF-8 with plain line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from pgrdv import limits
from pgrdv.errors import CatalogError, FileError

#: A header must lie within this many lines of the top.
HEAD_LINES = 1000

_HEAD_WIDTH = 20_000
_CHUNK = 1 << 22
#: An archive that unpacks to more is measured before any more of it is held in memory.
_TRUSTED_BYTES = 1 << 29

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_LETTERS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_WORKBOOK = "is a spreadsheet's own file. Save it as CSV or as .xlsx."


@dataclass
class Document:
    """The text of a file. `label` names it in messages; `notes` are the warnings that it has earned."""

    label: str
    data: bytes
    notes: list[str] = field(default_factory=list)

    def lines(self, start: int = 0) -> Iterator[str]:
        """The lines, each with its end, from this index on."""
        return islice(io.TextIOWrapper(io.BytesIO(self.data), "utf-8", newline="\n"), start, None)

    @cached_property
    def head(self) -> list[str]:
        """Enough of the first lines to tell the format by."""
        lines = self.data[:_CHUNK].split(b"\n", HEAD_LINES)[:HEAD_LINES]
        return [line[:_HEAD_WIDTH].decode(errors="ignore") for line in lines]


def load(source: Any, encoding: str | None) -> list[Document]:
    """The text of a path or of an open file: one document, or one for each sheet of a workbook."""
    is_path = isinstance(source, str | os.PathLike)
    label = str(os.fspath(source) if is_path else getattr(source, "name", "<stream>"))
    try:
        if is_path:
            with open(os.path.expanduser(source), "rb") as file:
                if os.fstat(file.fileno()).st_size > limits.MAX_FILE_BYTES:
                    _refuse_size(label)
                data = _gathered(_chunks(file, label))
        else:
            encoding = "utf-8" if isinstance(source, io.TextIOBase) else encoding
            data = _gathered(_chunks(source, label))
    except FileNotFoundError:
        raise FileError(f"{label} does not exist. Check its name and folder.") from None
    except (CatalogError, FileError):
        raise
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise FileError(f"Cannot read {label}: {cause}. Give the path of a catalogue file.") from None

    if data.startswith(b"PK") and b"xl/workbook.xml" in data:
        return _sheets(data, label)
    document = Document(label, b"")
    data = _as_utf8(_unpacked(data, label), encoding, document)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Text from a web page or a terminal has spaces that do not break, and codes for its colours.
    data = data if data.isascii() else data.replace("\xa0".encode(), b" ")
    data = re.sub(rb"\x1b\[[0-9;]*m", b"", data) if b"\x1b" in data else data
    document.data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not document.data or document.data.isspace():
        raise CatalogError(f"{label} is empty. Download or export it again.")
    return [document]


def _sheets(data: bytes, label: str) -> list[Document]:
    from pgrdv.readers.workbook import sheets

    size = 0
    with suppress(zipfile.BadZipFile, ValueError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limits.MAX_FILE_BYTES:
        _refuse_size(label)
    if not (found := sheets(data, label)):
        raise CatalogError(f"{label} is empty. Download or export it again.")
    return [Document(f"{label} (sheet {name!r})", text) for name, text in found.items()]


def check_rows(rows: int, label: str) -> None:
    """Refuses more rows than the limit."""
    if rows > limits.MAX_ROWS:
        raise CatalogError(
            f"{label} has more rows than the limit of {limits.MAX_ROWS:,}. Export a part of it."
        )


def _refuse_size(label: str) -> NoReturn:
    raise FileError(
        f"{label} is larger than the limit of {limits.MAX_FILE_BYTES:,} bytes, which holds after unpacking. "
        "Export a part of it."
    )


def _chunks(file: Any, label: str) -> Iterator[bytes]:
    size = lines = 0
    while chunk := file.read(_CHUNK):
        chunk = chunk.encode(errors="replace") if isinstance(chunk, str) else chunk
        # JSON may be one long line, but then it has quotation marks.
        if len(chunk) >= _CHUNK and not any(mark in chunk for mark in b'\n\r"'):
            raise CatalogError(
                f"{label} has a line longer than the limit of {_CHUNK:,} bytes. "
                "Check that it is the right file."
            )
        size += len(chunk)
        lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))) or chunk.count(b"\r")
        if size > limits.MAX_FILE_BYTES:
            _refuse_size(label)
        check_rows(lines - HEAD_LINES, label)
        yield chunk


def _gathered(chunks: Iterator[bytes]) -> bytes:
    # Unlike a join, this never holds two copies.
    buffer = io.BytesIO()
    buffer.writelines(chunks)
    return buffer.getvalue()


def _unpacked(data: bytes, label: str) -> bytes:
    openers: dict[bytes, Callable[[Any], Any]] = {
        b"\x1f\x8b": gzip.open,
        b"BZh": bz2.open,
        b"\xfd7zXZ\0": lzma.open,
        b"PK\x03\x04": lambda file: _only_member(zipfile.ZipFile(file), label),
    }
    opener = next((opener for magic, opener in openers.items() if data.startswith(magic)), None)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as file:
            chunks = _chunks(file, label)
            start = _gathered(islice(chunks, _TRUSTED_BYTES // _CHUNK))
            if not sum(map(len, chunks)):
                return start
        del start
        with opener(io.BytesIO(data)) as file:
            return _gathered(_chunks(file, label))
    except (CatalogError, FileError):
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise FileError(
            f"{label} cannot be unpacked: it is damaged or cut short. Download it again."
        ) from None


def _only_member(archive: zipfile.ZipFile, label: str) -> Any:
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise CatalogError(f"{label} {_WORKBOOK}")
    if len(names) != 1:
        raise CatalogError(f"{label} is an archive of {len(names)} files. Unpack it and name the catalogue.")
    return archive.open(names[0])


def _as_utf8(data: bytes, encoding: str | None, document: Document) -> bytes:
    label = document.label
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CatalogError(f"{label} {_WORKBOOK}")
    if encoding := encoding or _marked_encoding(data):
        try:
            return data.decode(encoding).encode()
        except UnicodeError:
            raise CatalogError(
                f"{label} is not whole {encoding} text. Name its encoding with --encoding."
            ) from None
    start = data[:4096]
    if len(start) - len(start.translate(None, bytes([*range(8), *range(14, 26)]))) > max(len(start) / 20, 2):
        raise CatalogError(f"{label} is not a text file. Export the catalogue as CSV.")
    try:
        if not data.isascii():
            data.decode()
        return data
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Numbers are the same in every code page, so a wrong choice can only misspell a name.
    document.notes.append(
        f"{label} is not UTF-8 (line {line}), so it was read as Windows-1252. "
        "If names look wrong, pass --encoding."
    )
    return data.decode(errors="surrogateescape").translate(_WINDOWS_LETTERS).encode()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # A table is mostly ASCII, so in UTF-16 every other byte is zero.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high, low = data[offset:2000:2], data[1 - offset : 2000 : 2]
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
