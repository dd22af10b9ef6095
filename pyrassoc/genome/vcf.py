"""VCF, plain or compressed; and BCF, which cyvcf2 turns into the same text."""

from __future__ import annotations

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools
from pyrassoc.core.kernels import vcf as parser
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Block, Dosages, LoadedBlock, Source, Variants
from pyrassoc.genome.variant_lines import declared_autosomes
from pyrassoc.io.bgzf import check_whole
from pyrassoc.study.genotyped.samples import Samples

_FAULTS = {
    parser.TOO_FEW: "it has too few fields",
    parser.TOO_MANY: "it has more fields than there are samples",
    parser.BAD_CALL: "a call cannot be read",
    parser.BAD_ALLELE: "a call has an allele that ALT lacks",
    parser.BAD_DOSAGE: "a DS is not a number from 0 to 2",
    parser.BAD_PROBABILITIES: "a GP is not a list of probabilities",
}


@dataclass(frozen=True)
class _Records(Block):
    """Whole lines. With `read_dosages` and not `keep_dosages`, they only give the nearest calls."""

    path: str
    content: bytes
    used: Bools
    read_dosages: bool
    keep_dosages: bool

    def opened(self) -> blocks.OpenBlock:
        text = np.empty(len(self.content) + 2, np.uint8)
        text[:-2], text[-2:] = np.frombuffer(self.content, np.uint8), 10
        stops = np.flatnonzero(text == 10)
        starts = np.append(0, stops[:-1] + 1)
        while (blank := (text[stops - 1] <= 32) & (stops > starts)).any():
            stops -= blank
        text[stops] = 10
        lines = np.column_stack([starts, stops])[stops > starts]
        count, n = len(lines), len(self.used)
        if count * n > len(text):  # each sample takes two bytes at least
            lines = lines[: np.argmax(np.diff(lines).ravel() < n) + 1]
            count = len(lines)
        spans, traits = (
            np.empty((count, parser.FIXED_FIELDS, 2), np.int64),
            np.empty(count, np.int64),
        )
        copies = np.empty((count, n), np.int8)
        values = np.empty((2, count, n if self.read_dosages else 0), np.float32)
        fault, line, sample = parser.parse_records(
            text, lines, self.used, spans, traits, copies, *values
        )
        if fault:
            place = b":".join(self.content[slice(*lines[line])][:200].split(b"\t")[:2])
            which = f" (sample {sample + 1:,})" if fault > parser.TOO_MANY else ""
            raise ValueError(
                f"{self.path} is damaged or truncated at "
                f"{place.decode(errors='replace')[:60]}: {_FAULTS[fault]}{which}"
            )
        unusable = {
            blocks.MULTIALLELIC: traits & parser.MULTIALLELIC > 0,
            blocks.NO_CALLS: traits & parser.NO_CALLS > 0,
            blocks.NOT_DIPLOID: traits & parser.POLYPLOID > 0,
        }
        positions = blocks.positions_in(text, np.ascontiguousarray(spans[:, 1]), self.path)
        variants = Variants(
            text, spans[:, [0, 2, 4, 3]], positions, unusable, traits & parser.HAPLOID > 0
        )
        if not self.read_dosages:
            return LoadedBlock(variants, blocks.pack(copies))
        known = traits & parser.PROBABILITIES > 0, traits & parser.NO_PLOIDY > 0
        return LoadedBlock.of_dosages(
            variants, Dosages(values[0], values[1], *known), self.keep_dosages
        )


class VCF(Source):
    def __init__(self, path: Path, dosage: bool | None) -> None:
        check_whole(path)
        self._path, self.files = path, (str(path),)
        header, first = self._start()
        blocks.refuse_unless_plain((header or first).partition(b"\n")[0], path)
        names = header.rstrip().rpartition(b"\n")[2].decode(errors="replace").split("\t")
        if names[0].lstrip("\ufeff") != "#CHROM" or len(names) < 8:
            raise ValueError(f"{path} is not a VCF: its header has no #CHROM line with tabs")
        if not header.lstrip(b"\xef\xbb\xbf").startswith(b"##fileformat"):
            warn(f"{path} lacks the ##fileformat line that opens a VCF; it was read as one")
        self.samples = Samples(names[parser.FIXED_FIELDS :]).checked(path)
        self.autosomes = declared_autosomes(header)

        keys = b"".join(first.split(b"\t", parser.FIXED_FIELDS)[8:9]).split(b":")
        declared = re.findall(rb"^##FORMAT=<ID=(DS|GP),", header, re.MULTILINE)
        imputed = sorted(key.decode() for key in {b"DS", b"GP"}.intersection([*keys, *declared]))
        self._read_dosages = bool(imputed) and (bool(dosage) or b"GT" not in keys)
        self.dosages = self._read_dosages and dosage is not False
        if imputed and dosage is None and not self.dosages:
            warn(
                f"{path} has {' and '.join(imputed)} beside GT, which was used; "
                f"{arg('dosage', True)} uses them"
            )

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        with self._path.open("rb") as file:
            compressed = file.peek(2).startswith(b"\x1f\x8b")
            try:
                stream: Any = gzip.GzipFile(fileobj=file) if compressed else file
                yield stream
            except (gzip.BadGzipFile, EOFError, zlib.error):
                raise ValueError(f"{self._path} is damaged or truncated") from None

    def _header_of(self, file: IO[bytes]) -> tuple[bytes, bytes]:
        lines = []
        while line := blocks.limited_line(file, self._path):
            if line.strip() and not line.lstrip(b"\xef\xbb\xbf").startswith(b"#"):
                break
            lines.append(line)
        return b"".join(lines), line

    def _start(self) -> tuple[bytes, bytes]:
        """The header and the first record."""
        with self._opened() as file:
            return self._header_of(file)

    def _texts(self, size: int) -> Iterator[bytes]:
        with self._opened() as file:
            text = self._header_of(file)[1]
            while text := text + file.read(size) + blocks.limited_line(file, self._path):
                # Any other break in a call makes it unreadable; this one makes it look haploid.
                if re.search(rb"[/|].\t\d\Z", text[-4:]) and not text.endswith(b"\n"):
                    raise ValueError(f"{self._path} is truncated: its last line breaks off")
                yield text
                text = b""

    def blocks(self, used: Bools) -> Iterator[Block]:
        for text in self._texts(blocks.block_size(len(used), 16) * (4 * len(used) + 40)):
            yield _Records(self.files[0], text, used, self._read_dosages, self.dosages)


class BCF(VCF):
    def _reader(self) -> Any:
        try:
            import cyvcf2
        except ImportError:
            raise ImportError(
                'reading BCF needs cyvcf2; install pyrassoc with its "vcf" extra'
            ) from None
        cyvcf2.cyvcf2.set_htslib_log_level(1)  # errors only
        try:
            return cyvcf2.VCF(str(self._path.absolute()))  # never taken for an address
        except Exception:  # cyvcf2 raises a bare Exception
            raise ValueError(
                f"{self._path} has a damaged header, or duplicate sample ids"
            ) from None

    def _lines(self, reader: Any) -> Iterator[bytes]:
        try:
            yield from (str(record).encode() for record in reader)
        except Exception:
            raise ValueError(f"{self._path} is damaged or truncated") from None

    def _start(self) -> tuple[bytes, bytes]:
        reader = self._reader()
        return reader.raw_header.encode(), next(self._lines(reader), b"")

    def _texts(self, size: int) -> Iterator[bytes]:
        text = bytearray()
        for line in self._lines(self._reader()):
            text += line
            if len(text) >= size:
                yield bytes(text)
                text.clear()
        if text:
            yield bytes(text)


def open_vcf(path: Path, dosage: bool | None) -> Source:
    """By the content, as htslib does: the two are often misnamed."""
    try:
        with gzip.open(path) as file:
            start = file.read(3)
    except (OSError, EOFError, zlib.error):
        with path.open("rb") as plain:
            start = plain.read(3)
    return (BCF if start == b"BCF" else VCF)(path, dosage)
