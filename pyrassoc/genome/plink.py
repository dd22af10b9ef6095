"""PLINK's .bed with its .bim, and the samples of a .fam or .psam."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from pyrassoc.core.arrays import Ints, Numeric
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Block, ChromosomeX, OpenBlock, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.genome.variant_lines import VariantLines, index_variants
from pyrassoc.io.source import existing_file
from pyrassoc.study.genotyped.samples import read_psam

_BED_MAGIC, _VARIANT_MAJOR, _HEADER_BYTES = b"\x6c\x1b", b"\x01", 3


@dataclass(frozen=True)
class _BedBlock(Block):
    path: str
    lines: VariantLines
    n_samples: int

    def listed(self) -> Variants:
        return self.lines.read()

    def opened(self) -> OpenBlock:
        return _OpenBed(self, self.lines.read())


@dataclass
class _OpenBed(OpenBlock):
    """The genotypes stay on disk, as a piece that fits the cache is counted fastest."""

    block: _BedBlock
    variants: Variants

    def packed(self, rows: Ints, at_once: int) -> Iterator[tuple[slice, Numeric]]:
        path, stride = self.block.path, blocks.stride_of(self.block.n_samples)
        buffer = np.empty(min(at_once, len(rows)) * stride + blocks.SPARE_BYTES, np.uint8)
        offsets = _HEADER_BYTES + (self.block.lines.first + rows) * stride
        breaks = (np.flatnonzero(np.diff(rows) != 1) + 1).tolist()
        with open(path, "rb", buffering=0) as file:
            for piece in slices(len(rows), at_once):
                inside = breaks[bisect(breaks, piece.start) : bisect(breaks, piece.stop - 1)]
                for start, stop in pairwise([piece.start, *inside, piece.stop]):
                    file.seek(offsets[start])
                    into = buffer.data[
                        (start - piece.start) * stride : (stop - piece.start) * stride
                    ]
                    if file.readinto(into) != len(into):
                        raise ValueError(f"{path} was cut short during the scan")
                yield piece, buffer

    def in_memory(self, rows: Ints) -> OpenBlock:
        n = self.block.n_samples
        genotypes = np.empty((len(self.variants), blocks.stride_of(n)), np.uint8)
        for piece, buffer in self.packed(rows, blocks.block_size(n, 8)):
            own, stride = rows[piece], genotypes.shape[1]
            genotypes[own] = buffer[: len(own) * stride].reshape(-1, stride)
        return blocks.LoadedBlock(self.variants, genotypes)


class Bed(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        bed, bim, fam = (
            existing_file(path.with_suffix(suffix)).absolute()
            for suffix in (path.suffix, ".bim", ".fam")
        )
        with bed.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        if header[:2] != _BED_MAGIC or len(header) < _HEADER_BYTES:
            raise ValueError(f"{path} is not a PLINK .bed file: its magic number is wrong")
        if header[2:] != _VARIANT_MAJOR:
            raise ValueError(f"{path} is in sample-major order; rewrite it with plink --make-bed")
        self.files, self.samples = (str(bed), str(bim), str(fam)), read_psam(fam)
        n = len(self.samples.ids)
        self._index = index_variants(bim, blocks.block_size(n))
        self.n_variants, self.autosomes = self._index.count, self._index.autosomes
        expected, found = _HEADER_BYTES + self.n_variants * blocks.stride_of(n), bed.stat().st_size
        if found != expected:
            cause = "it is truncated, or " if found < expected else ""
            raise ValueError(
                f"{path} has {found:,} bytes, but {self.n_variants:,} variants of {n:,} samples "
                "take "
                f"{expected:,}: {cause}the .bim or .fam is not its own"
            )

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        return (_BedBlock(self.files[0], lines, len(x.male)) for lines in self._index.lines)
