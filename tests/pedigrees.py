"""Families of a few shapes, with genes dropped through them by Mendel's laws."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyrassoc.genome.blocks import pack


class Shape(NamedTuple):
    """Each member's father and mother by place, or None; their sexes; and who is sampled."""

    parents: list[tuple[int, int] | None]
    sexes: str
    sampled: list[int]


def sibship(sexes: str, with_parents: bool = False) -> Shape:
    members = range(0 if with_parents else 2, len(sexes) + 2)
    return Shape([None, None, *[(0, 1)] * len(sexes)], f"MF{sexes}", list(members))


MAN, WOMAN = Shape([None], "M", [0]), Shape([None], "F", [0])
HALF_SIBLINGS = Shape([None, None, None, (0, 1), (0, 1), (2, 1)], "MFMFMF", [1, 3, 4, 5])
COUSINS = Shape(
    [None, None, (0, 1), (0, 1), None, None, (2, 4), (2, 4), (5, 3), (5, 3)],
    "MFMFFMFMFM",
    [1, 2, 3, 6, 7, 8, 9],
)


def dropped(shape: Shape, frequencies, rng, on_x: bool = False) -> np.ndarray:
    """(variants, sampled members): the copies, with males on X as 0 or 2."""
    alleles, count = [], len(frequencies)
    for parents, sex in zip(shape.parents, shape.sexes, strict=True):
        if parents is None:
            own = rng.random((2, count)) < frequencies
        else:
            own = np.array([np.where(rng.random(count) < 0.5, *alleles[k]) for k in parents])
        alleles.append(own[[1, 1]] if on_x and sex == "M" else own)
    return np.column_stack([alleles[k].sum(axis=0, dtype=np.int8) for k in shape.sampled])


def joint_law(shape: Shape, frequency: float, on_x: bool) -> tuple[np.ndarray, np.ndarray]:
    """Every possible row of the sampled members' copies, and its chance."""
    states = np.array(list(product(range(3), repeat=len(shape.sexes))), np.int8)
    chances = np.ones(len(states))
    for copies, parents, sex in zip(states.T, shape.parents, shape.sexes, strict=True):
        f, m = (frequency, frequency) if parents is None else states[:, parents].T / 2
        laws = [(1 - f) * (1 - m), f * (1 - m) + m * (1 - f), f * m]
        chances *= np.choose(copies, [1 - m, 0, m] if on_x and sex == "M" else laws)
    rows, inverse = np.unique(states[chances > 0][:, shape.sampled], axis=0, return_inverse=True)
    return rows, np.bincount(inverse.ravel(), chances[chances > 0])


class Families:
    """`counts` families of each shape. Samples come by shape, then by family."""

    def __init__(self, counts: list[tuple[Shape, int]]):
        self.counts, rows = counts, []
        for k, (shape, count) in enumerate(counts):
            for family, j in product((f"f{k}x{i}" for i in range(count)), range(len(shape.sexes))):
                parents = [f"{family}m{x}" for x in shape.parents[j] or ()] or ["0", "0"]
                sex = 1 + (shape.sexes[j] == "F")
                rows.append((family, f"{family}m{j}", *parents, sex, k, j, j in shape.sampled))
        names = ["FID", "IID", "PAT", "MAT", "SEX", "shape", "member", "sampled"]
        self.everybody = pd.DataFrame(rows, columns=names)
        self.samples = self.everybody[self.everybody.sampled].reset_index(drop=True)

    def genotypes(self, frequencies, rng, on_x: bool = False) -> np.ndarray:
        """(variants, samples)"""
        parts = [
            dropped(shape, np.repeat(frequencies, count), rng, on_x).reshape(len(frequencies), -1)
            for shape, count in self.counts
        ]
        return np.hstack(parts)

    def liability(self, rng, heritable: float = 0.6, shared: float = 0.15) -> np.ndarray:
        """Of unit variance: 50 genes, the family's environment, and the rest."""
        genes = (self.genotypes(np.full(50, 0.5), rng) - 1).sum(axis=0) / 5
        homes = rng.normal(size=len(genes))[pd.factorize(self.samples.FID)[0]]
        parts = np.array([genes, homes, rng.normal(size=len(genes))])
        return np.sqrt([heritable, shared, 1 - heritable - shared]) @ parts

    def write(self, prefix: Path, copies: np.ndarray, chrom: str = "1") -> tuple[Path, Path]:
        """A fileset whose .fam names no parents, and everybody's pedigree."""
        bed, pedigree = prefix.with_suffix(".bed"), prefix.with_suffix(".all.fam")
        bed.write_bytes(b"\x6c\x1b\x01" + pack(copies).tobytes())
        lines = (f"{chrom} rs{i} 0 {i + 1} A G\n" for i in range(len(copies)))
        prefix.with_suffix(".bim").write_text("".join(lines))
        tables = {prefix.with_suffix(".fam"): self.samples.assign(PAT=0, MAT=0)}
        for path, table in (tables | {pedigree: self.everybody}).items():
            table.iloc[:, :5].assign(trait=-9).to_csv(path, sep=" ", header=False, index=False)
        return bed, pedigree

    def table(self, **columns) -> pd.DataFrame:
        return self.samples[["FID", "IID"]].assign(**columns)
