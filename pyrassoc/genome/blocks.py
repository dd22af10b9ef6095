"""What every source of genotypes provides: its samples, and blocks of variants."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Any, TypeVar

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints, Real
from pyrassoc.core.kernels import dosages as dosage_kernels
from pyrassoc.core.kernels import packed
from pyrassoc.core.kernels import text as text_kernels
from pyrassoc.core.threads import slices
from pyrassoc.score.dosages import moments
from pyrassoc.study.genotyped.samples import Samples

TEXT_COLUMNS = CHROM, ID, EFFECT, OTHER = range(4)
SPARE_BYTES = 8  # lets a kernel read the last word of a variant whole
MULTIALLELIC, NOT_DIPLOID, NO_CALLS = "multi-allelic", "haploid or polyploid calls", "no GT field"

_MOST_VARIANTS = 16384
_MOST_BYTES = 2**25
_LONGEST_LINE = 2**28
_OPEN = threading.local()
Opened = TypeVar("Opened")


def stride_of(n_samples: int) -> int:
    return (n_samples + 3) // 4


def block_size(n_samples: int, bytes_a_sample: float = 0.25) -> int:
    """Variants in a block. It depends on the data alone, so the output does too."""
    return int(np.clip(_MOST_BYTES // (n_samples * bytes_a_sample + 1), 1, _MOST_VARIANTS))


def pack(copies: Real) -> Real:
    """Rows of 0, 1 and 2, with anything negative missing, in PLINK's packing."""
    out = np.empty((len(copies), stride_of(copies.shape[1])), np.uint8)
    packed.pack(np.ascontiguousarray(copies, np.int8), out)
    return out


def limited_line(file: IO[bytes], path: object) -> bytes:
    line = file.readline(_LONGEST_LINE)
    if len(line) == _LONGEST_LINE:
        raise ValueError(f"{path} has a line of over {_LONGEST_LINE >> 20} MB")
    return line


def refuse_unless_plain(line: bytes, path: object) -> None:
    if b"\0" in line or b"\r" in line.rstrip():
        raise ValueError(f"{path} must be plain text: not UTF-16, and with line feeds")


def positions_in(text: Real, spans: Ints, path: object) -> Floats:
    positions = text_kernels.scan_column(text, spans)[0]
    for row in np.flatnonzero(~(positions < 2**53)):  # such as 1e+05, as R writes it
        word = text[slice(*spans[row])].tobytes().decode(errors="replace")
        try:
            positions[row] = int(float(word))
        except (ValueError, OverflowError):
            positions[row] = np.inf
        if abs(positions[row]) >= 2**53:
            raise ValueError(f"{path}: the position {word[:40]!r} is not a number of bases")
    return positions


def kept_open(token: str, opener: Callable[[], Opened]) -> Opened:
    """A thread's own reader of the file that `token` stands for, which is slow to open."""
    if getattr(_OPEN, "token", None) != token:
        _OPEN.reader, _OPEN.token = opener(), token
    return _OPEN.reader


@dataclass(frozen=True)
class Variants:
    """`spans` (variants, 4, 2) locate the chromosome, id and alleles in `text`.

    A variant with `haploid` calls, whose one allele counts twice, can be tested only on X.
    """

    text: Real
    spans: Ints
    positions: Floats
    unusable: dict[str, Bools] = field(default_factory=dict)
    haploid: Real = False

    @classmethod
    def of(
        cls,
        rows: Iterable[Sequence[str]],
        positions: Any,
        unusable: dict[str, Bools] | None = None,
        haploid: Real = False,
    ) -> Variants:
        fields = [" ".join(text.split()).encode() for row in rows for text in row]
        ends = np.cumsum([len(text) for text in fields], dtype=np.int64)
        spans = np.column_stack([np.append(0, ends)[:-1], ends]).reshape(-1, 4, 2)
        text = np.frombuffer(bytearray(b"".join(fields)), np.uint8)
        return cls(text, spans, np.asarray(positions, dtype=float), unusable or {}, haploid)

    def __len__(self) -> int:
        return len(self.spans)

    def take(self, rows: Real) -> Variants:
        return Variants(self.text, self.spans[rows], self.positions[rows])

    def texts(self, column: int, rows: Real = slice(None)) -> list[str]:
        raw = self.text.tobytes()
        return [
            raw[start:stop].decode(errors="replace")
            for start, stop in self.spans[rows, column].tolist()
        ]


@dataclass(frozen=True)
class Dosages:
    """Each variant's row of expected `copies`, and of chances of being `homozygous` for the allele.

    A missing call is -2 and -1. The chances hold only for a variant that `has_probabilities`.
    With `no_ploidy`, the file does not say whether a male's dosage on X runs to 1 or to 2.
    """

    copies: Real
    homozygous: Real
    has_probabilities: Bools
    no_ploidy: Bools

    @classmethod
    def alone(cls, copies: Real) -> Dosages:
        never = np.zeros(len(copies), dtype=bool)
        return cls(copies, np.empty((len(copies), 0), np.float32), never, never)

    @cached_property
    def moments(self) -> Floats:
        return moments(self.copies)

    def take(self, rows: Ints, samples: Real = None) -> Dosages:
        """`rows` are in order; `samples` is a mask or a list of places."""
        some = samples is not None and not (samples.dtype == bool and samples.all())
        if not some and len(rows) == len(self.copies):
            return self

        def part(values: Real) -> Real:
            values = values if len(rows) == len(values) else values[rows]
            return np.ascontiguousarray(values[:, samples]) if some and values.shape[1] else values

        known = self.has_probabilities[rows]
        two = part(self.homozygous) if known.any() else np.empty((len(rows), 0), np.float32)
        return Dosages(part(self.copies), two, known, self.no_ploidy[rows])


class OpenBlock(ABC):
    """A block as a worker has it. With `dosages`, the packed genotypes are the nearest calls."""

    variants: Variants
    dosages: Dosages | None = None

    @abstractmethod
    def packed(self, rows: Ints, at_once: int) -> Iterator[tuple[slice, Real]]:
        """The genotypes of `rows`, piece by piece: which of them, and a buffer that has them."""

    def reordered(self, order: Ints) -> OpenBlock:
        """With the samples at the places `order` gives."""
        rows, n = np.arange(len(self.variants)), len(order)
        if self.dosages:
            return LoadedBlock.of_dosages(self.variants, self.dosages.take(rows, order))
        genotypes = np.empty((len(rows), stride_of(n)), np.uint8)
        for piece, buffer in self.packed(rows, block_size(n, 8)):
            copies = np.empty((len(rows[piece]), n), np.int8)
            packed.unpack(buffer, stride_of(n), np.ones(n, dtype=bool), copies)
            genotypes[piece] = pack(copies[:, order])
        return LoadedBlock(self.variants, genotypes)

    def with_males_doubled(self, rows: Ints, male: Bools) -> tuple[OpenBlock, int]:
        """On X, where males' dosages of unknown ploidy stop at 1; and the number of such `rows`."""
        if not self.dosages or not len(rows := rows[self.dosages.no_ploidy[rows]]):
            return self, 0
        highest = self.dosages.copies[np.ix_(rows, male)].max(axis=1, initial=0)
        if not len(rows := rows[(highest > 0) & (highest <= 1)]):
            return self, 0
        doubled = replace(self.dosages, copies=self.dosages.copies.copy())
        doubled.copies[np.ix_(rows, male)] *= 2
        return LoadedBlock.of_dosages(self.variants, doubled), len(rows)


class Block(ABC):
    """Consecutive variants. A block can be pickled, and read on another machine."""

    @abstractmethod
    def opened(self) -> OpenBlock: ...


@dataclass
class LoadedBlock(Block, OpenBlock):
    variants: Variants
    genotypes: Real
    dosages: Dosages | None = None

    @classmethod
    def of_dosages(cls, variants: Variants, dosages: Dosages, keep: bool = True) -> LoadedBlock:
        calls = np.empty(dosages.copies.shape, np.int8)
        dosage_kernels.nearest_calls(
            dosages.copies, dosages.homozygous, dosages.has_probabilities, calls
        )
        return cls(variants, pack(calls), dosages if keep else None)

    def opened(self) -> OpenBlock:
        return self

    def packed(self, rows: Ints, at_once: int) -> Iterator[tuple[slice, Real]]:
        stride = self.genotypes.shape[1]
        buffer = np.zeros(min(at_once, len(rows)) * stride + SPARE_BYTES, np.uint8)
        for piece in slices(len(rows), at_once):
            into = buffer[: len(rows[piece]) * stride].reshape(-1, stride)
            self.genotypes.take(rows[piece], axis=0, out=into, mode="clip")
            yield piece, buffer


class Source(ABC):
    """`autosomes` is their number, if the file declares it."""

    samples: Samples
    n_variants: int | None = None
    files: tuple[str, ...] = ()
    dosages: bool = False
    autosomes: int | None = None

    @abstractmethod
    def blocks(self, used: Bools) -> Iterator[Block]:
        """`used` marks the samples that are analysed; blocks still hold all of them."""
