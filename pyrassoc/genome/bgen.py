"""Oxford's BGEN with its .sample file, through the bgen package. The second allele is counted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.core.arrays import Bools, Numeric
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks, input_checks
from pyrassoc.genome.blocks import Block, ChromosomeX, Dosages, LoadedBlock, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.io.source import existing_file
from pyrassoc.study.genotyped.samples import Samples, read_bgen_samples

_FAULTS = (ValueError, RuntimeError, IndexError, OverflowError, OSError)
_HALF_WITHIN = 0.002  # of 0.5, as 8 bits store it


class _Cursor:
    """The library finds a variant only by reading up to it, so a worker keeps its place."""

    def __init__(self, path: str) -> None:
        try:
            from bgen import BgenReader
        except ImportError:
            raise ImportError(
                'reading BGEN needs the bgen package; install pyrassoc with its "bgen" extra'
            ) from None
        try:
            self.reader, self.place = BgenReader(path, delay_parsing=True), 0
        except _FAULTS as error:
            raise ValueError(f"{path} is not a BGEN file, or is damaged: {error}") from None


def _is_half(chances: Numeric) -> Bools:
    return np.abs(chances - 0.5) < _HALF_WITHIN


def _expected(variant: Any) -> tuple[Numeric, Numeric, bool]:
    """Each sample's dosage and chance of two copies, and whether halves were read as calls.

    A haploid sample counts its allele twice. PLINK 2 gives each haplotype a chance of 0.5 for a
    heterozygote that is a male on X, or lacks the phase that others have. Beside any other
    uncertain sample, that may as well be what imputation gave.
    """
    p, haploid = variant.probabilities, variant.ploidy == 1
    first = p[:, 1]
    if variant.is_phased or haploid.all():
        second = np.where(haploid, first, p[:, min(3, p.shape[1] - 1)])
        dosage, two = first + second, np.where(haploid, first, first * second)
        halves = _is_half(first) & _is_half(second)
    else:
        two = np.where(haploid, first, p[:, 2])
        dosage = np.where(haploid, 0, first) + 2 * two
        halves = haploid & _is_half(first) if haploid.any() else haploid
    if not halves.any() or (((dosage % 1 > 0) | (two % 1 > 0)) & ~halves).any():
        return dosage, two, False
    dosage[halves], two[halves] = 1, 0
    return dosage, two, True


def _named(variant: Any) -> tuple[str, str, str, str]:
    other, *effect = variant.alleles
    name = variant.rsid if variant.rsid.strip(".") else variant.varid
    return variant.chrom or "0", name or ".", ",".join(effect) or ".", other


@dataclass(frozen=True)
class _BgenBlock(Block):
    path: str
    token: str
    rows: slice
    n_samples: int
    dosages: bool

    def _variants(self) -> Iterator[Any]:
        cursor = blocks.kept_open(self.token, lambda: _Cursor(self.path))
        if cursor.place > self.rows.start:
            vars(cursor).update(vars(_Cursor(self.path)))
        before, cursor.place = cursor.place, self.rows.stop
        return islice(cursor.reader, self.rows.start - before, self.rows.stop - before)

    def _damage(self, error: Exception) -> str:
        return f"{self.path} is damaged or truncated: {error}"

    def listed(self) -> Variants:
        try:
            found = [(_named(variant), variant.pos) for variant in self._variants()]
        except _FAULTS as error:
            raise ValueError(self._damage(error)) from None
        return Variants.of((name for name, _ in found), [position for _, position in found])

    def opened(self) -> blocks.OpenBlock:
        shape = self.rows.stop - self.rows.start, self.n_samples
        values, ploidies = np.full((2, *shape), np.nan, np.float32), np.zeros(shape, np.int8)
        several, halves = np.zeros((2, shape[0]), dtype=bool)
        names, positions, failure = [], [], ""
        try:
            for i, variant in enumerate(self._variants()):
                several[i] = len(variant.alleles) != 2
                if not several[i]:
                    values[0, i], values[1, i], halves[i] = _expected(variant)
                    ploidies[i] = variant.ploidy
                names.append(_named(variant))
                positions.append(variant.pos)
        except _FAULTS as error:
            failure = self._damage(error)
        count = len(names)
        copies, two, ploidies = values[0, :count], values[1, :count], ploidies[:count]
        np.nan_to_num(copies, copy=False, nan=-2), np.nan_to_num(two, copy=False, nan=-1)
        variants = Variants.of(names, positions, {blocks.MULTIALLELIC: several[:count]})
        dosages = Dosages(copies, two, np.ones(count, dtype=bool))
        return replace(
            LoadedBlock.of_dosages(variants, dosages, keep=self.dosages),
            ploidies=ploidies if (ploidies & ~2).any() else None,
            remarks={input_checks.HALVES: halves[:count]},
            failure=failure,
        )


class Bgen(Source):
    takes = frozenset(["sample"])

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.files, self.dosages = (str(path.absolute()),), options.dosage is not False
        reader = _Cursor(self.files[0]).reader
        beside = [file for file in [path.with_suffix(".sample")] if file.exists()]
        lists = [existing_file(name) for name in options.sample] or beside
        inside = list(reader.samples) if reader.header.has_sample_ids else None
        if lists:
            self.samples = read_bgen_samples(lists, path, reader.header.nsamples, inside)
        elif inside:
            self.samples = Samples(inside).checked(path)
        else:
            raise ValueError(
                f"{path} has no sample ids; name its .sample file with {arg('sample')}"
            )
        self.files, self.n_variants = (*self.files, *map(str, lists)), reader.header.nvariants

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        token, n = uuid4().hex, len(x.male)
        for rows in slices(self.n_variants or 0, blocks.block_size(n, 8)):
            yield _BgenBlock(self.files[0], token, rows, n, self.dosages)
