"""A file's bytes and text, whatever it was compressed or encoded with."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from pyrassoc.base.warn import warn

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**31
PIECE = 2**20
_KEPT_UNMEASURED = 2**27
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DAMAGED = "a damaged or cut-off compressed file"
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NoTableError(ValueError):
    """A file or a sheet is empty, or has only notes."""


def existing_file(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a file, not {type(path).__name__}")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ValueError(f"{path} is a folder, not a file")
    if not file.exists():
        raise FileNotFoundError(f"there is no file {path}")
    return file


def check_size(size: int, path: FilePath, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{path} {'unpacks to' if unpacked else 'holds'} more than {MAX_BYTES / 2**30:g} GiB, "
            "the limit for a file that is read whole"
        )


@contextmanager
def unpacking(file: IO[bytes], path: FilePath, damaged: str = _DAMAGED) -> Iterator[IO[bytes]]:
    """The file from its start, decompressed as it is read if its first bytes call for that."""
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    opener = next((call for magic, call in _OPENERS.items() if start.startswith(magic)), None)
    if opener is None:
        yield file
        return
    try:
        with opener(file) as stream:
            yield stream
    except _DAMAGE:
        raise ValueError(f"{path} is {damaged}") from None


@contextmanager
def zip_archive(
    content: bytes, path: FilePath, damaged: str = _DAMAGED
) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), path, unpacked=True)
            yield archive
    except (*_DAMAGE, RuntimeError):  # the last for a password or an unknown method
        raise ValueError(f"{path} is {damaged}") from None


def _piped(file: IO[bytes], path: FilePath) -> IO[bytes]:
    """What a pipe or a device gives, which can be read only once and may never end."""
    kept = io.BytesIO()
    while piece := file.read(PIECE):
        check_size(kept.tell() + len(piece), path)
        kept.write(piece)
    return kept


def read_bytes(path: FilePath) -> bytes:
    source = existing_file(path)
    check_size(source.stat().st_size, path)
    with source.open("rb") as opened:
        file = opened if source.is_file() else _piped(opened, path)
        with unpacking(file, path) as stream:
            if stream is file:
                return file.read()
            # Much content is measured before it is kept, so a refusal takes little memory.
            size, pieces = 0, []
            while piece := stream.read(PIECE):
                size += len(piece)
                check_size(size, path, unpacked=True)
                if size <= _KEPT_UNMEASURED:
                    pieces.append(piece)
            if size <= _KEPT_UNMEASURED:
                return b"".join(pieces)
            pieces.clear()
            stream.seek(0)
            return stream.read(size)


def decode(content: bytes, path: FilePath, encoding: str | None = None) -> str:
    """Text by its byte-order mark, else UTF-16 or UTF-8, else Windows-1252 with a warning."""
    encoding = encoding or marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"{path}, line {line}: this is not {encoding} text") from None
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(
                f"{path} is not UTF-8 (line {line}), so it was read as Windows-1252; if names look "
                "wrong, give its encoding"
            )
    if "\0" in text:
        raise ValueError(f"{path} is not a text table, a spreadsheet or a file of R, SPSS or Stata")
    return text.replace("\ufeff", "").rstrip("\x1a")


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > 4 * start[1 - offset :: 2].count(0):
            return encoding
    return None
