"""What every source of genotypes provides: its samples, and blocks of variants."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import IO, Any, TypeVar

import numpy as np

from pyrassoc.base import chromosomes
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.kernels import dosages as dosage_kernels
from pyrassoc.core.kernels import packed
from pyrassoc.core.kernels import text as text_kernels
from pyrassoc.core.threads import slices
from pyrassoc.study.genotyped.samples import Samples

TEXT_COLUMNS = CHROM, ID, EFFECT, OTHER = range(4)
SPARE_BYTES = 16  # lets a kernel read the last two words of a variant whole
MULTIALLELIC, NOT_DIPLOID, NO_CALLS = "multi-allelic", "haploid or polyploid calls", "no GT field"
FAILED_FILTER = "failed FILTER"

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


def pack(copies: Numeric) -> Numeric:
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


def positions_in(text: Numeric, spans: Ints, path: object) -> Floats:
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


def failed_filter(text: Numeric, spans: Ints) -> Bools:
    """As for PLINK 2's --var-filter, a FILTER passes if it is PASS or a point."""
    starts, lengths = spans[:, 0], spans[:, 1] - spans[:, 0]
    letters = text.take(starts[:, None] + np.arange(4), mode="clip")
    is_pass = (lengths == 4) & (letters == list(b"PASS")).all(axis=1)
    return ~(is_pass | (lengths == 1) & (letters[:, 0] == ord(".")))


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

    text: Numeric
    spans: Ints
    positions: Floats
    unusable: dict[str, Bools] = field(default_factory=dict)
    haploid: Numeric = False

    @classmethod
    def of(
        cls,
        rows: Iterable[Sequence[str]],
        positions: Any,
        unusable: dict[str, Bools] | None = None,
        haploid: Numeric = False,
    ) -> Variants:
        fields = [" ".join(text.split()).encode() for row in rows for text in row]
        ends = np.cumsum([len(text) for text in fields], dtype=np.int64)
        spans = np.column_stack([np.append(0, ends)[:-1], ends]).reshape(-1, 4, 2)
        text = np.frombuffer(bytearray(b"".join(fields)), np.uint8)
        return cls(text, spans, np.asarray(positions, dtype=float), unusable or {}, haploid)

    def __len__(self) -> int:
        return len(self.spans)

    def take(self, rows: Numeric) -> Variants:
        return Variants(self.text, self.spans[rows], self.positions[rows])

    def texts(self, column: int, rows: Numeric = slice(None)) -> list[str]:
        raw = self.text.tobytes()
        return [
            raw[start:stop].decode(errors="replace")
            for start, stop in self.spans[rows, column].tolist()
        ]


@dataclass(frozen=True)
class ChromosomeX:
    """What a reader must know of X: which of its samples are `male`, and what X's number is."""

    male: Bools
    autosomes: int

    def holds(self, variants: Variants) -> Bools:
        starts = text_kernels.scan_column(variants.text, variants.spans[:, CHROM].copy())[1]
        names = variants.texts(CHROM, starts)
        kinds = np.array([chromosomes.after_autosomes(x, self.autosomes) for x in names], int)
        return kinds[np.cumsum(starts) - 1] == chromosomes.X


@dataclass(frozen=True)
class Dosages:
    """Each variant's row of expected `copies`, and of chances of being `homozygous` for the allele.

    A missing call is -2 and -1. The chances hold only for a variant that `has_probabilities`.
    """

    copies: Numeric
    homozygous: Numeric
    has_probabilities: Bools

    @classmethod
    def alone(cls, copies: Numeric) -> Dosages:
        never = np.zeros(len(copies), dtype=bool)
        return cls(copies, np.empty((len(copies), 0), np.float32), never)

    def take(self, rows: Ints, samples: Numeric = None) -> Dosages:
        """`rows` are in order; `samples` is a mask or a list of places."""
        some = samples is not None and not (samples.dtype == bool and samples.all())
        if not some and len(rows) == len(self.copies):
            return self

        def part(values: Numeric) -> Numeric:
            values = values if len(rows) == len(values) else values[rows]
            return np.ascontiguousarray(values[:, samples]) if some and values.shape[1] else values

        known = self.has_probabilities[rows]
        two = part(self.homozygous) if known.any() else np.empty((len(rows), 0), np.float32)
        return Dosages(part(self.copies), two, known)


class Block(ABC):
    """Consecutive variants. A block can be pickled, and read on another machine."""

    @abstractmethod
    def opened(self) -> OpenBlock: ...

    def listed(self) -> Variants:
        """The variants alone, which a reader may have without decoding their genotypes."""
        return self.opened().variants


class OpenBlock(Block):
    """A block as a worker has it. With `dosages`, the packed genotypes are the nearest calls.

    `ploidies` (variants, samples) is None if all calls are diploid; 0 is unstated, and 3 any more
    than two. `remarks` marks the variants of which the reader has something to say. After a
    `failure`, the block has only the variants before the one that could not be read. With
    several traits, `shared` keeps what one has worked out for the others.
    """

    variants: Variants
    dosages: Dosages | None = None
    ploidies: Numeric | None = None
    remarks: Mapping[str, Bools] = MappingProxyType({})
    failure: str = ""
    shared: dict[Any, Any] | None = None

    @abstractmethod
    def packed(self, rows: Ints, at_once: int) -> Iterator[tuple[slice, Numeric]]:
        """The genotypes of `rows`, piece by piece: which of them, and a buffer that has them."""

    def opened(self) -> OpenBlock:
        return self

    def in_memory(self, rows: Ints) -> OpenBlock:
        """With the genotypes of `rows` at hand, for several traits to go through them."""
        return self

    def is_unusable(self, row: int, why: str) -> bool:
        return why in self.variants.unusable and bool(self.variants.unusable[why][row])

    def calls(self, rows: Ints, n_samples: int) -> Numeric:
        """(rows, samples): the copies, or -1."""
        copies, everybody = np.empty((len(rows), n_samples), np.int8), np.ones(n_samples, bool)
        for piece, buffer in self.packed(rows, block_size(n_samples, 8)):
            packed.unpack(buffer, stride_of(n_samples), everybody, copies[piece])
        return copies

    def among(self, used: Bools) -> OpenBlock:
        """With the variants marked at which a `used` sample is not diploid."""
        if self.ploidies is None:
            return self
        ploidies, marked = self.ploidies * used, copy(self)
        unusable = self.variants.unusable | {NOT_DIPLOID: ploidies.max(axis=1) > 2}
        haploid = (ploidies == 1).any(axis=1)
        marked.variants = replace(self.variants, unusable=unusable, haploid=haploid)
        return marked

    def reordered(self, order: Ints, n_samples: int) -> OpenBlock:
        """With those of its `n_samples` at the places `order` gives. At -1, calls are missing."""

        def moved(values: Numeric, missing: int) -> Numeric:
            if values.shape[1]:
                values = values.take(order, axis=1)
                values[:, order < 0] = missing
            return values

        rows = np.arange(len(self.variants))
        genotypes = np.empty((len(rows), stride_of(len(order))), np.uint8)
        for piece in slices(len(rows), block_size(n_samples, 8)):
            genotypes[piece] = pack(moved(self.calls(rows[piece], n_samples), -1))
        dosages = self.dosages and replace(
            self.dosages,
            copies=moved(self.dosages.copies, -2),
            homozygous=moved(self.dosages.homozygous, -1),
        )
        ploidies = None if self.ploidies is None else moved(self.ploidies, 0)
        remarks = dict(self.remarks)
        return LoadedBlock(self.variants, genotypes, dosages, ploidies, remarks, self.failure)


@dataclass
class LoadedBlock(OpenBlock):
    variants: Variants
    genotypes: Numeric
    dosages: Dosages | None = None
    ploidies: Numeric | None = None
    remarks: Mapping[str, Bools] = field(default_factory=dict)
    failure: str = ""

    @classmethod
    def of_dosages(cls, variants: Variants, dosages: Dosages, keep: bool = True) -> LoadedBlock:
        calls = np.empty(dosages.copies.shape, np.int8)
        dosage_kernels.nearest_calls(
            dosages.copies, dosages.homozygous, dosages.has_probabilities, calls
        )
        return cls(variants, pack(calls), dosages if keep else None)

    def packed(self, rows: Ints, at_once: int) -> Iterator[tuple[slice, Numeric]]:
        stride, flat = self.genotypes.shape[1], self.genotypes.ravel()
        buffer = np.empty(min(at_once, len(rows)) * stride + SPARE_BYTES, np.uint8)
        for piece in slices(len(rows), at_once):
            own = rows[piece]
            if (np.diff(own) == 1).all() and (own[-1] + 1) * stride + SPARE_BYTES <= len(flat):
                yield piece, flat[own[0] * stride :]
            else:
                into = buffer[: len(own) * stride].reshape(-1, stride)
                self.genotypes.take(own, axis=0, out=into, mode="clip")
                yield piece, buffer


class Source(ABC):
    """`autosomes` is their number, if the file declares it.

    `takes` names the options that only some formats have a use for. `lacks_x` marks the samples
    that the file with chromosome X does not have.
    """

    samples: Samples
    n_variants: int | None = None
    files: tuple[str, ...] = ()
    dosages: bool = False
    autosomes: int | None = None
    takes: frozenset[str] = frozenset()
    lacks_x: Numeric = False

    @abstractmethod
    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        """Each holds all the samples, whichever of them are analysed."""
