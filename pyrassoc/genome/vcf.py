"""VCF, plain or compressed; and BCF, which cyvcf2 turns into the same text."""

from __future__ import annotations

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools, Ints, Numeric
from pyrassoc.core.kernels import vcf as parser
from pyrassoc.genome import blocks, input_checks, male_dosages
from pyrassoc.genome.blocks import Block, ChromosomeX, Dosages, LoadedBlock, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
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
    parser.BAD_HDS: "an HDS is not one or two numbers from 0 to 1",
    parser.BAD_QUALITY: "a DP or GQ is not a number",
}
_DOSAGE_KEYS = "DS", "GP", "HDS"
_PHRED_GP = re.compile(rb"##fileformat=VCFv4\.[012]\b")  # 4.3 made GP a probability
_SAMPLES_COMPARED = 500


def _against_gt(dosages: Numeric, calls: Numeric) -> Bools:
    """The variants at which over a tenth of the homozygotes have the other one's dosage."""
    some = slice(None, None, calls.shape[1] // _SAMPLES_COMPARED + 1)
    dosages, calls = dosages[:, some], calls[:, some]
    homozygous = (calls == 0) | (calls == 2)
    opposite = homozygous & (np.abs(dosages - calls) > 1.5)
    return opposite.sum(axis=1) > homozygous.sum(axis=1) / 10


@dataclass(frozen=True)
class _Format:
    """With `read_dosages` and not `keep_dosages`, they only give the nearest calls."""

    path: str
    options: ReadOptions
    may_be_phred: bool
    read_dosages: bool
    keep_dosages: bool


@dataclass(frozen=True)
class _Records(Block):
    """Whole lines."""

    format: _Format
    content: bytes
    x: ChromosomeX

    def _split(self) -> tuple[Numeric, Ints, Ints]:
        """The text, each line's start and stop, and the fixed fields up to a short line."""
        text = np.empty(len(self.content) + 2, np.uint8)
        text[:-2], text[-2:] = np.frombuffer(self.content, np.uint8), 10
        stops = np.flatnonzero(text == 10)
        starts = np.append(0, stops[:-1] + 1)
        while (blank := (text[stops - 1] <= 32) & (stops > starts)).any():
            stops -= blank
        text[stops] = 10
        lines, n = np.column_stack([starts, stops])[stops > starts], len(self.x.male)
        if len(lines) * n > len(text):  # each sample takes two bytes at least
            lines = lines[: np.argmax(np.diff(lines).ravel() < n) + 1]
        spans = np.empty((len(lines), parser.FIXED_FIELDS, 2), np.int64)
        return text, lines, spans[: parser.split_records(text, lines, spans)]

    def _variants(self, text: Numeric, spans: Ints) -> Variants:
        positions = blocks.positions_in(text, spans[:, 1].copy(), self.format.path)
        return Variants(text, spans[:, [0, 2, 4, 3]], positions)

    def listed(self) -> Variants:
        text, _, spans = self._split()
        return self._variants(text, spans)

    def _failure(self, line: Ints, fault: int, sample: int) -> str:
        place = b":".join(self.content[slice(*line)][:200].split(b"\t")[:2])
        which = f" (sample {sample + 1:,})" if fault > parser.TOO_MANY else ""
        return (
            f"{self.format.path} is damaged or truncated at "
            f"{place.decode(errors='replace')[:60]}: {_FAULTS[fault]}{which}"
        )

    def opened(self) -> blocks.OpenBlock:
        text, lines, spans = self._split()
        shape, options = (len(spans), len(self.x.male)), self.format.options
        traits, copies = np.empty(len(spans), np.int64), np.empty(shape, np.int8)
        forms = np.zeros(shape, np.int8)
        values = np.empty((2, len(spans), shape[1] * self.format.read_dosages), np.float32)
        rules = float(options.min_dp or 0), float(options.min_gq or 0), self.format.may_be_phred
        fault, count, sample = parser.parse_samples(
            text, lines[:, 1].copy(), spans, rules, traits, copies, forms, *values
        )
        spans, traits, copies, forms = spans[:count], traits[:count], copies[:count], forms[:count]
        unusable = {
            blocks.MULTIALLELIC: traits & parser.MULTIALLELIC > 0,
            blocks.NO_CALLS: traits & parser.NO_CALLS > 0,
        }
        if options.pass_only:
            unusable[blocks.FAILED_FILTER] = blocks.failed_filter(text, spans[:, parser.FILTER])
        variants = replace(self._variants(text, spans), unusable=unusable)
        if self.format.read_dosages:
            dosages = Dosages(
                values[0, :count], values[1, :count], traits & parser.PROBABILITIES > 0
            )
            block = self._of_dosages(variants, dosages, copies, forms, traits & parser.HAS_GT > 0)
        else:
            block = LoadedBlock(variants, blocks.pack(copies))
            if options.min_dp is None:
                block.remarks = {input_checks.NO_READS: traits & parser.NO_READS > 0}
        if (traits & parser.NOT_DIPLOID).any():
            block.ploidies = forms & parser.PLOIDY
        if count < len(lines):
            block.failure = self._failure(lines[count], fault or parser.TOO_FEW, sample)
        return block

    def _of_dosages(
        self, variants: Variants, dosages: Dosages, calls: Numeric, forms: Numeric, has_gt: Bools
    ) -> LoadedBlock:
        guessed = np.zeros(len(variants), dtype=bool)
        if (on_x := self.x.holds(variants)).any():
            written, stated = dosages.copies[on_x], self.format.options.male_dosage
            doubled, guessed[on_x] = male_dosages.to_double(
                written, calls[on_x], forms[on_x], self.x.male, has_gt[on_x], stated
            )
            chance = np.minimum(written, 1)
            dosages.copies[on_x] = np.where(doubled, 2 * chance, written)
            dosages.homozygous[on_x] = np.where(doubled, chance, dosages.homozygous[on_x])
        block = LoadedBlock.of_dosages(variants, dosages, self.format.keep_dosages)
        block.remarks = {
            input_checks.MALES_DOUBLED: guessed,
            input_checks.AGAINST_GT: _against_gt(dosages.copies, calls),
        }
        return block


class VCF(Source):
    takes = frozenset(["min_dp", "min_gq", "pass_only", "male_dosage"])

    def __init__(self, path: Path, options: ReadOptions) -> None:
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

        self._format = self._format_of(header, first, options)
        self.dosages = self._format.keep_dosages

    def _format_of(self, header: bytes, first: bytes, options: ReadOptions) -> _Format:
        format_field = b"".join(first.split(b"\t", parser.FIXED_FIELDS)[8:9])
        used = format_field.decode(errors="replace").split(":")
        declared = re.findall(rb"^##FORMAT=<ID=(\w+)", header, re.MULTILINE)
        keys, dosage = {*used, *map(bytes.decode, declared)}, options.dosage
        for argument, key, least in (
            ("min_dp", "DP", options.min_dp),
            ("min_gq", "GQ", options.min_gq),
        ):
            if least and key not in keys:
                raise ValueError(f"{arg(argument, least)}, but {self._path} has no {key} field")
        imputed = [key for key in _DOSAGE_KEYS if key in keys]
        read = bool(imputed) and (bool(dosage) or "GT" not in used)
        if imputed and dosage is None and not read:
            warn(
                f"{self._path} has {' and '.join(imputed)} beside GT, which was used; "
                f"{arg('dosage', True)} uses them"
            )
        phred = bool(_PHRED_GP.search(header[:40]))
        return _Format(self.files[0], options, phred, read, read and dosage is not False)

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
                # Any other break in a call makes it unreadable; these make it look haploid, or
                # its last field absent.
                if re.search(rb"[/|].\t\d\Z|:\Z", text[-4:]) and not text.endswith(b"\n"):
                    yield text[: text.rfind(b"\n") + 1]
                    raise ValueError(f"{self._path} is truncated: its last line breaks off")
                yield text
                text = b""

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        n = len(x.male)
        for text in self._texts(blocks.block_size(n, 16) * (4 * n + 40)):
            yield _Records(self._format, text, x)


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


def open_vcf(path: Path, options: ReadOptions) -> Source:
    """By the content, as htslib does: the two are often misnamed."""
    try:
        with gzip.open(path) as file:
            start = file.read(3)
    except (OSError, EOFError, zlib.error):
        with path.open("rb") as plain:
            start = plain.read(3)
    return (BCF if start == b"BCF" else VCF)(path, options)
