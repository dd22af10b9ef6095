"""The variants of a .bim or .pvar file, in blocks of lines."""

from __future__ import annotations

import codecs
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from pyrassoc.core.arrays import Ints, Numeric
from pyrassoc.core.kernels import text as text_kernels
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Variants

_TEXT_AT_ONCE = 2**22
_BIM_COLUMNS = {
    6: ("CHROM", "ID", "CM", "POS", "ALT", "REF"),
    5: ("CHROM", "ID", "POS", "ALT", "REF"),
}


@dataclass(frozen=True)
class VariantLines:
    """Lines whose columns are `names`: a range of a plain file's bytes, or else held `packed`."""

    path: str
    names: tuple[str, ...]
    first: int
    count: int
    start: int
    stop: int
    packed: bytes | None = None
    pass_only: bool = False

    def read(self) -> Variants:
        if self.packed is None:
            with open(self.path, "rb") as file:
                file.seek(self.start)
                content = file.read(self.stop - self.start)
        else:
            content = zlib.decompress(self.packed)
        text = np.frombuffer(bytearray(content + b"\n"), np.uint8)
        spans, widths = (
            np.empty((self.count, len(self.names), 2), np.int64),
            np.empty(self.count, np.int64),
        )
        if text_kernels.split_fields(text, spans, widths) != self.count:
            raise ValueError(f"{self.path} changed during the scan")
        if (short := widths < len(self.names)).any():
            raise ValueError(
                f"{self.path}: variant {self.first + short.argmax() + 1:,} has fewer than "
                f"{len(self.names)} fields"
            )

        def column(name: str) -> Ints:
            return np.ascontiguousarray(spans[:, self.names.index(name)])

        positions = blocks.positions_in(text, column("POS"), self.path)
        wanted = [self.names.index(name) for name in ("CHROM", "ID", "ALT", "REF")]
        unusable = {blocks.MULTIALLELIC: text_kernels.scan_column(text, column("ALT"))[2]}
        if self.pass_only and "FILTER" in self.names:  # PLINK omits the column if all passed
            unusable[blocks.FAILED_FILTER] = blocks.failed_filter(text, column("FILTER"))
        return Variants(text, spans.take(wanted, axis=1), positions, unusable)


@dataclass(frozen=True)
class VariantIndex:
    """`autosomes` is the number that the header declares. Only blocks with `commas` can have
    multi-allelic sites."""

    lines: list[VariantLines]
    count: int
    autosomes: int | None
    commas: list[bool]


def declared_autosomes(header: bytes) -> int | None:
    declared = re.search(rb"^##chrSet=<.*autosomePairCt=(\d+)", header, re.MULTILINE)
    return int(declared[1]) if declared else None


def _opened(path: Path) -> IO[bytes]:
    if path.suffix != ".zst":
        return path.open("rb")
    import pyarrow as pa

    return io.BufferedReader(pa.CompressedInputStream(pa.OSFile(str(path)), "zstd"))


def _read_header(
    file: IO[bytes], path: Path, pass_only: bool
) -> tuple[bytes, bytes, tuple[str, ...]]:
    """The header, the first variant's line, and the columns up to the last one needed."""
    header: list[bytes] = []
    names = None
    while line := blocks.limited_line(file, path):
        if not header and line.startswith(codecs.BOM_UTF8):
            header.append(codecs.BOM_UTF8)
            line = line.removeprefix(codecs.BOM_UTF8)
        blocks.refuse_unless_plain(line, path)
        if line.startswith(b"#CHROM"):
            names = tuple(line[1:].decode(errors="replace").split())
        elif line.strip() and not line.startswith(b"#"):
            break
        header.append(line)
    else:
        raise ValueError(f"{path} has no variants")
    names = names or _BIM_COLUMNS.get(len(line.split()), ())
    needed = ("CHROM", "POS", "ID", "REF", "ALT")
    if not set(needed) <= set(names):
        raise ValueError(f"{path} needs the chromosome, id, position and two alleles on each line")
    used = [*needed, *({"FILTER"} & set(names) if pass_only else ())]
    return b"".join(header), line, names[: max(map(names.index, used)) + 1]


def _line_starts(content: bytes) -> Numeric:
    """Of the lines that are not blank. NumPy does this while Numba is still loading."""
    text = np.frombuffer(content, np.uint8)
    starts = np.append(0, np.flatnonzero(text[:-1] == text_kernels.NEWLINE) + 1)
    spaced = np.flatnonzero(text[starts] <= text_kernels.SPACE)
    ends = np.append(starts[1:], len(text))
    return np.delete(starts, [i for i in spaced if content[starts[i] : ends[i]].isspace()])


def index_variants(path: Path, size: int, pass_only: bool = False) -> VariantIndex:
    """Cut the file into blocks of `size` variants."""
    lines: list[VariantLines] = []
    commas: list[bool] = []
    try:
        with _opened(path) as file:
            header, content, names = _read_header(file, path, pass_only)
            offset, count = len(header), 0
            while content:
                more = file.read(_TEXT_AT_ONCE) + blocks.limited_line(file, path)
                content += more
                starts = _line_starts(content)
                cuts = [*starts[::size].tolist(), *([] if more else [len(content)])] or [0]
                for k in range(len(cuts) - 1):
                    start, stop, own = cuts[k], cuts[k + 1], min(size, len(starts) - k * size)
                    held = zlib.compress(content[start:stop], 1) if path.suffix == ".zst" else None
                    place = count, own, offset + start, offset + stop
                    lines.append(VariantLines(str(path), names, *place, held, pass_only))
                    commas.append(content.find(b",", start, stop) >= 0)
                    count += own
                offset, content = offset + cuts[-1], content[cuts[-1] :]
    except OSError as error:
        if path.suffix != ".zst":
            raise
        raise ValueError(f"{path} is damaged or cut off: {error}") from None
    return VariantIndex(lines, count, declared_autosomes(header), commas)
