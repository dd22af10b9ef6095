"""PLINK 2's .pgen with its .pvar and .psam, through pgenlib."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from pyrassoc.core.arrays import Ints
from pyrassoc.core.kernels import packed
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Block, ChromosomeX, Dosages, LoadedBlock, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.genome.variant_lines import VariantIndex, VariantLines, index_variants
from pyrassoc.io.source import existing_file
from pyrassoc.study.genotyped.samples import read_psam

_CALLS_IN_CACHE = 2**19
_RECORDS_IN_INDEX_BLOCK = 2**16
_FIXED_WIDTH_DOSAGES, _VARIABLE_WIDTH, _DOSAGE_BITS = (3, 4), 0x10, 0x60


def _has_dosages(path: Path) -> bool:
    """From the record types in the header, as the PGEN specification lays it out."""
    with path.open("rb") as file:
        header = file.read(12).ljust(12)
        mode, count, layout = header[2], int.from_bytes(header[3:7], "little"), header[11]
        if mode & ~1 != _VARIABLE_WIDTH:
            return mode in _FIXED_WIDTH_DOSAGES or mode > _VARIABLE_WIDTH
        if not 4 <= layout & 15 < 8:  # types of four bits have no room for dosages
            return False
        index_blocks = slices(count, _RECORDS_IN_INDEX_BLOCK)
        file.seek(8 * len(index_blocks), os.SEEK_CUR)
        for block in index_blocks:
            size = block.stop - block.start
            if (np.frombuffer(file.read(size), np.uint8) & _DOSAGE_BITS).any():
                return True
            flags = -(-size // 8) if layout >> 6 == 3 else 0
            file.seek(size * ((layout & 3) + 1 + (layout >> 4 & 3)) + flags, os.SEEK_CUR)
    return False


@dataclass(frozen=True)
class _File:
    """What it takes to open the file. `extra_alleles` are rows of a variant and its surplus."""

    path: str
    n_samples: int
    n_variants: int
    extra_alleles: Ints
    token: str

    def open(self) -> tuple[Any, Any]:
        try:
            from pgenlib import PgenReader
        except ImportError:
            raise ImportError(
                'reading .pgen needs pgenlib; install pyrassoc with its "pgen" extra'
            ) from None
        offsets = None
        if len(self.extra_alleles):
            counts = np.full(self.n_variants, 2)
            counts[self.extra_alleles[:, 0]] += self.extra_alleles[:, 1]
            offsets = np.append(0, np.cumsum(counts)).astype(np.uintp)
        try:
            name = os.fsencode(self.path)
            reader = PgenReader(name, self.n_samples, self.n_variants, allele_idx_offsets=offsets)
        except RuntimeError as error:
            raise ValueError(
                f"{self.path} is damaged, or the .pvar or .psam is not its own: {error}"
            ) from None
        return reader, offsets  # the reader keeps only a pointer to the offsets


@dataclass(frozen=True)
class _PgenBlock(Block):
    file: _File
    lines: VariantLines
    dosages: bool

    def listed(self) -> Variants:
        return self.lines.read()

    def opened(self) -> blocks.OpenBlock:
        reader = blocks.kept_open(self.file.token, self.file.open)[0]
        variants, first, n = self.lines.read(), self.lines.first, self.file.n_samples
        try:
            if self.dosages:
                values = np.empty((len(variants), n), np.float32)
                reader.read_dosages_range(first, first + len(variants), values)
                return LoadedBlock.of_dosages(variants, Dosages.alone(values))
            genotypes = np.empty((len(variants), blocks.stride_of(n)), np.uint8)
            copies = np.empty((max(_CALLS_IN_CACHE // n, 1), n), np.int8)
            for rows in slices(len(variants), len(copies)):
                reader.read_range(first + rows.start, first + rows.stop, copies)
                packed.pack(copies, genotypes[rows])
            return LoadedBlock(variants, genotypes)
        except RuntimeError as error:
            raise ValueError(f"{self.file.path} is damaged or truncated: {error}") from None


def _extra_alleles(index: VariantIndex) -> Ints:
    found = [np.empty((0, 2), np.int64)]
    for lines, has_comma in zip(index.lines, index.commas, strict=True):
        if has_comma:
            variants = lines.read()
            rows = np.flatnonzero(variants.unusable[blocks.MULTIALLELIC])
            extra = [text.count(",") for text in variants.texts(blocks.EFFECT, rows)]
            found.append(np.array([lines.first + rows, extra], np.int64).T)
    return np.concatenate(found)


class Pgen(Source):
    takes = frozenset(["pass_only"])

    def __init__(self, path: Path, options: ReadOptions) -> None:
        def beside(*suffixes: str) -> Path:
            paths = [path.with_suffix(suffix) for suffix in suffixes]
            return existing_file(next(filter(Path.exists, paths), paths[0])).absolute()

        pvar, psam = beside(".pvar", ".pvar.zst", ".bim", ".bim.zst"), beside(".psam", ".fam")
        self.files, self.samples = (str(path.absolute()), str(pvar), str(psam)), read_psam(psam)
        n = len(self.samples.ids)
        self.dosages = options.dosage is not False and _has_dosages(path)
        size = blocks.block_size(n, 4 if self.dosages else 0.5)
        self._index = index_variants(pvar, size, options.pass_only)
        self.n_variants, self.autosomes = self._index.count, self._index.autosomes
        self._file = _File(
            self.files[0], n, self.n_variants, _extra_alleles(self._index), uuid4().hex
        )
        self._file.open()  # to refuse a bad file before the work

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        return (_PgenBlock(self._file, lines, self.dosages) for lines in self._index.lines)
