"""Genotypes that are already in Python: a matrix, or a data set from `setupSNP`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Numeric
from pyrassoc.core.threads import slices
from pyrassoc.genome import blocks
from pyrassoc.genome.blocks import Block, ChromosomeX, Source, Variants
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.study.files.plink import PEDIGREE
from pyrassoc.study.genotyped.samples import Samples
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import SNPMatrix, is_merged

_UNKNOWN = "."


def _checked_copies(values: Numeric, dosages: bool) -> Numeric:
    values = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else values
    missing = np.isnan(values) | (values < 0)
    bad = ~(missing | (values <= 2 if dosages else (values == 0) | (values == 1) | (values == 2)))
    if bad.any():
        allowed, first = "from 0 to 2" if dosages else "0, 1, 2", values[bad][0]
        advice = f"; for dosages, give {arg('dosage', True)}" if first < 2 else ""
        raise ValueError(
            f"genotypes must be {allowed}, or NaN or negative if missing, not {first:g}{advice}"
        )
    kind = np.float32 if dosages else np.int8
    return np.ascontiguousarray(np.where(missing, np.int8(-2), values), kind)


class Matrix(Source):
    """Samples in rows and variants in columns: NumPy, Dask, or a DataFrame of numbers."""

    def __init__(self, matrix: Any, dosage: bool | None = None) -> None:
        self._names, ids, index, self.dosages = None, None, None, bool(dosage)
        if isinstance(matrix, pd.DataFrame):
            if not all(map(pd.api.types.is_numeric_dtype, matrix.dtypes)):
                raise ValueError(
                    "a DataFrame must hold 0, 1 and 2 only, or be prepared with setupSNP"
                )
            self._names, ids = (
                matrix.columns.astype(str).tolist(),
                list(map(str, matrix.index)),
            )
            index = matrix.index
            matrix = matrix.to_numpy(dtype=np.float32, na_value=np.nan)
        self._matrix: Any = matrix if hasattr(matrix, "dtype") else np.asarray(matrix)
        if self._matrix.ndim != 2 or self._matrix.dtype.kind not in "iuf":
            raise TypeError(
                "give a genotype file, a data set from setupSNP, or a matrix of numbers with a row "
                "for each sample"
            )
        n_samples, self.n_variants = self._matrix.shape
        ids = ids or list(map(str, range(n_samples)))
        self.samples = Samples(ids, in_memory=True, index=index).checked("the matrix")

    def _pieces(self, size: int) -> Iterator[Numeric]:
        if not hasattr(self._matrix, "compute"):
            yield self._matrix
            return
        # Whole chunks, so that none is computed twice.
        edges = [0]
        for end in np.cumsum(self._matrix.chunks[1]).tolist():
            if end - edges[-1] >= size or end == self.n_variants:
                edges.append(end)
        yield from (self._matrix[:, start:stop].compute() for start, stop in pairwise(edges))

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        size, first = blocks.block_size(len(x.male), 8), 0
        for piece in self._pieces(size):
            for columns in slices(piece.shape[1], size):
                copies = _checked_copies(piece[:, columns].T, self.dosages)
                ids = (
                    self._names[j] if self._names else str(j)
                    for j in range(first, first + len(copies))
                )
                names = [(_UNKNOWN, name, _UNKNOWN, _UNKNOWN) for name in ids]
                variants = Variants.of(names, [np.nan] * len(names))
                if self.dosages:
                    yield blocks.LoadedBlock.of_dosages(variants, blocks.Dosages.alone(copies))
                else:
                    yield blocks.LoadedBlock(variants, blocks.pack(copies))
                first += len(copies)


class DataSet(Source):
    """The effect allele is the one that `additive` counts."""

    def __init__(self, data: pd.DataFrame) -> None:
        snps = SNPMatrix.of(data)
        grouped = np.array(list(map(is_merged, snps.genotypes)))
        if grouped.any():
            names = some_of(np.array(snps.names)[grouped])
            warn(f"a scan needs genotypes, so it leaves out the markers with two groups: {names}")
        self._snps = snps.take(~grouped) if grouped.any() else snps
        self.n_variants = len(self._snps.names)
        males = self._snps.males
        sexes = {} if males is None else {"SEX": np.where(males, "1", "2").tolist()}
        self.samples = Samples(
            list(map(str, data.index)), None, sexes, in_memory=True, index=data.index, frame=data
        )

    def blocks(self, x: ChromosomeX) -> Iterator[Block]:
        snps = self._snps
        names = [
            (
                mark.chromosome or ("X" if mark.sex else _UNKNOWN),
                name,
                counted or _UNKNOWN,
                reference or _UNKNOWN,
            )
            for name, mark, (reference, counted) in zip(
                snps.names, snps.marks, snps.alleles(), strict=True
            )
        ]
        positions = [np.nan if mark.position is None else mark.position for mark in snps.marks]
        for rows in slices(len(names), blocks.block_size(len(x.male), 2)):
            yield blocks.LoadedBlock(
                Variants.of(names[rows], positions[rows]), blocks.pack(snps.copies[rows])
            )


class Ped(DataSet):
    """PLINK's text fileset, which is read whole."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        from pyrassoc.snpassoc.read_study import read_study

        data = read_study(path)
        if not set(PEDIGREE) <= set(data.columns):
            raise ValueError(
                f"{path} is not a PLINK .ped file; give scan what read_study makes of it"
            )
        super().__init__(data)
        family, ids, *others = (
            ["NA" if pd.isna(value) else level_text(value) for value in data[name]]
            for name in PEDIGREE
        )
        self.samples = Samples(ids, family, dict(zip(PEDIGREE[2:], others, strict=True))).checked(
            path
        )
        self.files = (str(path),)
