"""Oxford's BGEN with its .sample file, through the bgen package. The second allele is counted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.core.arrays import Bools, Real
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Block, Dosages, LoadedBlock, Source, Variants
from pyrassoc.io.source import FilePath, existing_file
from pyrassoc.study.genotyped.samples import Samples, read_oxford

_FAULTS = (ValueError, RuntimeError, IndexError, OverflowError, OSError)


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


def _expected(variant: Any) -> tuple[Real, Real]:
    """Each sample's dosage and chance of two copies; a haploid one counts its allele twice."""
    p, haploid = variant.probabilities, variant.ploidy == 1
    if haploid.all():
        return 2 * p[:, 1], p[:, 1]
    if variant.is_phased:
        second = np.where(haploid, p[:, 1], p[:, 3])
        return p[:, 1] + second, np.where(haploid, p[:, 1], p[:, 1] * second)
    two = np.where(haploid, p[:, 1], p[:, 2])
    return np.where(haploid, 0, p[:, 1]) + 2 * two, two


@dataclass(frozen=True)
class _BgenBlock(Block):
    path: str
    token: str
    rows: slice
    used: Bools
    dosages: bool

    def opened(self) -> blocks.OpenBlock:
        cursor = blocks.kept_open(self.token, lambda: _Cursor(self.path))
        if cursor.place > self.rows.start:
            vars(cursor).update(vars(_Cursor(self.path)))
        count, names, positions = self.rows.stop - self.rows.start, [], []
        values = np.full((2, count, len(self.used)), np.nan, np.float32)
        several, haploid, polyploid = np.zeros((3, count), dtype=bool)
        skipped, cursor.place = self.rows.start - cursor.place, self.rows.stop
        try:
            for i, variant in enumerate(islice(cursor.reader, skipped, skipped + count)):
                other, *effect = variant.alleles
                name = variant.rsid if variant.rsid.strip(".") else variant.varid
                names.append((variant.chrom or "0", name or ".", ",".join(effect) or ".", other))
                positions.append(variant.pos)
                several[i] = len(effect) != 1
                if not several[i]:
                    ploidy = variant.ploidy[self.used]
                    haploid[i], polyploid[i] = (ploidy == 1).any(), ploidy.max() > 2
                    values[0, i], values[1, i] = _expected(variant)
        except _FAULTS as error:
            raise ValueError(f"{self.path} is damaged or truncated: {error}") from None
        np.nan_to_num(values[0], copy=False, nan=-2), np.nan_to_num(values[1], copy=False, nan=-1)
        unusable = {blocks.MULTIALLELIC: several, blocks.NOT_DIPLOID: polyploid}
        variants = Variants.of(names, positions, unusable, haploid)
        dosages = Dosages(
            values[0], values[1], np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
        )
        return LoadedBlock.of_dosages(variants, dosages, keep=self.dosages)


class Bgen(Source):
    def __init__(self, path: Path, dosage: bool | None, sample: FilePath | None) -> None:
        self.files, self.dosages = (str(path.absolute()),), dosage is not False
        reader = _Cursor(self.files[0]).reader
        beside = path.with_suffix(".sample") if sample is None else existing_file(sample)
        inside = list(reader.samples) if reader.header.has_sample_ids else None
        if beside.exists():
            self.files, self.samples = (*self.files, str(beside)), read_oxford(beside)
            if len(self.samples.ids) != reader.header.nsamples:
                raise ValueError(
                    f"{beside} has {len(self.samples.ids):,} samples, but {path} has "
                    f"{reader.header.nsamples:,}"
                )
            if inside and inside != self.samples.ids and set(inside) == set(self.samples.ids):
                raise ValueError(f"{beside} lists the samples of {path} in another order")
        elif inside:
            self.samples = Samples(inside)
        else:
            raise ValueError(
                f"{path} has no sample ids; name its .sample file with {arg('sample')}"
            )
        self.samples.checked(path)
        self.n_variants = reader.header.nvariants

    def blocks(self, used: Bools) -> Iterator[Block]:
        token, size = uuid4().hex, blocks.block_size(len(used), 8)
        for rows in slices(self.n_variants or 0, size):
            yield _BgenBlock(self.files[0], token, rows, used, self.dosages)
