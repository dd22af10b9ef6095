"""SNP columns: categoricals that know their alleles.

The knowledge is the name of the categories, which pandas carries through filtering, selecting,
assigning, merging and pickling.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrassoc.base.checks import type_name
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.labels import positions_by_label

Codes = NDArray[np.int8]
LEFT_AS_TEXT = "left_as_text"  # in `attrs`: genotype columns that setupSNP was told to pass over
_CALL = re.compile(r"([ACGT]+|\S)/([ACGT]+|\S)")


@dataclass(frozen=True)
class SexColumn:
    """The column that has the subjects' sex, and the values in it that stand for each."""

    name: str
    male: tuple[str, ...]
    female: tuple[str, ...]

    def males(self, data: pd.DataFrame) -> NDArray[np.float64]:
        """1 for a male, 0 for a female and NaN if unknown."""
        if self.name not in data.columns:
            raise ValueError(f"X-linked SNPs need the column {self.name!r}, which the data lack")
        codes, values = pd.factorize(data[self.name])
        meaning = dict.fromkeys(self.male, 1.0) | dict.fromkeys(self.female, 0.0)
        return np.array([*(meaning.get(level_text(x), np.nan) for x in values), np.nan])[codes]


@dataclass(frozen=True)
class SNPMark:
    """The alleles in order of first appearance, as R keeps them, and the place if known.

    A SNP is not `listed` if a later `setupSNP` chose others. As in R it can still be named in a
    formula, but is not among "all the SNPs". An X-linked SNP has `sex`: its males are written as
    homozygotes, and subjects of unknown sex have no call.
    """

    alleles: tuple[str, ...]
    chromosome: str | None = None
    position: float | None = None
    listed: bool = True
    sex: SexColumn | None = None


@lru_cache(maxsize=1024)
def snp_dtype(genotypes: tuple[str, ...], mark: SNPMark) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(genotypes, dtype=object, name=mark))


def snp_array(codes: Any, genotypes: Iterable[str], mark: SNPMark) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=snp_dtype(tuple(genotypes), mark), validate=False)


def mark_of(dtype: Any) -> SNPMark | None:
    if isinstance(dtype, pd.CategoricalDtype) and isinstance(dtype.categories.name, SNPMark):
        return dtype.categories.name
    return None


def is_snp(x: object) -> bool:
    """Whether something is a SNP made by `snp`, `setupSNP` or `read_study`.

    Parameters
    ----------
    x
        Any object, usually a column.

    Returns
    -------
    bool

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.is_snp(ra.snp(["AG", "GG"])), ra.is_snp(["AG", "GG"])
    (True, False)
    """
    return mark_of(getattr(x, "dtype", None)) is not None


def column_arrays(data: pd.DataFrame) -> list[Any]:
    """Each column's values, to read only. Making 10,000 Series would cost more than the fits."""
    if hasattr(data, "_iter_column_arrays"):
        return list(data._iter_column_arrays())  # type: ignore[operator]
    return [column.array for _, column in data.items()]


def snp_positions(data: pd.DataFrame) -> list[int]:
    marks = {i: mark for i, dtype in enumerate(data.dtypes) if (mark := mark_of(dtype))}
    return [i for i, mark in marks.items() if mark.listed] or list(marks)


def remarked(calls: pd.Categorical, **changes: Any) -> pd.Categorical:
    """A SNP's calls, with some fields of its mark changed."""
    levels = calls.dtype.categories
    return snp_array(
        calls.codes.copy(), levels.tolist(), replace(cast(SNPMark, levels.name), **changes)
    )


def is_merged(genotypes: Iterable[str]) -> bool:
    """Whether the levels are groups of genotypes, such as "A/G-G/G" or "present"."""
    return any(genotype.count("/") != 1 for genotype in genotypes)


@lru_cache(maxsize=1024)
def copies_by_level(genotypes: tuple[str, ...]) -> tuple[int, ...]:
    """Copies of the non-reference allele in each genotype; the first level sets the reference."""
    if is_merged(genotypes):
        return tuple(range(len(genotypes)))
    pairs = [genotype.split("/") for genotype in genotypes]
    if any(len(pair) != 2 for pair in pairs) or len({a for pair in pairs for a in pair}) > 2:
        raise ValueError(f"{some_of(genotypes)} are not the genotypes of one SNP")
    homozygous = [a for a, b in pairs if a == b]
    reference = homozygous[0] if homozygous else pairs[0][0] if pairs else None
    copies = tuple(sum(allele != reference for allele in pair) for pair in pairs)
    return (1, 2) if copies == (1, 0) else copies  # the reference homozygote does not occur


@lru_cache(maxsize=1024)
def reference_and_counted(genotypes: tuple[str, ...]) -> tuple[str | None, str | None]:
    if is_merged(genotypes) or not genotypes:
        return None, None
    allele_of = {
        k: g.split("/") for k, g in zip(copies_by_level(genotypes), genotypes, strict=True)
    }
    both = list(dict.fromkeys(allele for pair in allele_of.values() for allele in pair))
    if 0 in allele_of:
        both.sort(key=lambda allele: allele != allele_of[0][0])
    elif 2 in allele_of:
        both.sort(key=lambda allele: allele == allele_of[2][0])
    return both[0], both[1] if len(both) > 1 else None


def column_positions(data: pd.DataFrame, columns: Any, argument: str) -> list[int]:
    """Positions from names, positions, a slice or a boolean mask."""
    count = data.shape[1]
    if isinstance(columns, slice):
        if isinstance(columns.start, str) or isinstance(columns.stop, str):
            columns = data.columns.slice_indexer(columns.start, columns.stop, columns.step)
        return list(range(count))[columns]
    return positions_in(data.columns, columns, argument, "column")


def positions_in(names: pd.Index, chosen: Any, argument: str, noun: str) -> list[int]:
    count = len(names)
    if isinstance(chosen, pd.Series) and pd.api.types.infer_dtype(chosen) == "boolean":
        chosen = chosen.iloc[positions_by_label(chosen.index, names, argument, noun)]
        chosen = chosen.astype("boolean").fillna(False)
    elif isinstance(chosen, np.ma.MaskedArray):
        chosen = chosen.filled(False) if chosen.dtype == bool else chosen.compressed()
    items: list[Any] = [chosen] if isinstance(chosen, str | Integral) else list(chosen)
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != count:
            raise ValueError(f"{argument} is a mask of {len(items)} values for {count} {noun}s")
        return np.flatnonzero(items).tolist()
    by_name = {name: i for i, name in reversed(list(enumerate(names)))}
    positions = []
    for item in items:
        if isinstance(item, str):
            if item not in by_name:
                raise ValueError(f"{argument}: there is no {noun} {item!r}")
            positions.append(by_name[item])
        elif isinstance(item, Integral) and -count <= int(item) < count:
            positions.append(int(item) % count)
        else:
            raise ValueError(
                f"{argument}: {item!r} is not a {noun} name or a position from 0 to {count - 1}"
            )
    return positions


def looks_like_calls(array: Any) -> bool:
    if array.dtype.kind != "O":
        return False
    values = [value for value in set(array[:50]) if isinstance(value, str)]
    return (
        0 < len(values) <= 4
        and all(_CALL.fullmatch(value) for value in values)
        and values != ["N/A"]
    )


@dataclass(frozen=True)
class SNPMatrix:
    """Many SNP columns at once. `copies` has a row for each SNP, with -1 for a missing call.

    `males` is True for the subjects with one copy of the `x_linked` SNPs. It is None if there is no
    such SNP, or if they came without their sex column.
    """

    names: list[str]
    copies: Codes
    genotypes: list[tuple[str, ...]]
    marks: list[SNPMark]
    males: NDArray[np.bool_] | None = None

    @classmethod
    def of(cls, data: pd.DataFrame, columns: Any = None) -> SNPMatrix:
        if not isinstance(data, pd.DataFrame):
            raise TypeError(f"expected a data set from setupSNP, not {type_name(data)}")
        whole = data
        if columns is not None:
            data = data.iloc[:, column_positions(data, columns, "colSNPs")]
        names, rows, genotypes, marks, unmarked = [], [], [], [], []
        decoded: dict[int, tuple[tuple[str, ...], Codes]] = {}
        arrays, as_text = column_arrays(data), set(data.attrs.get(LEFT_AS_TEXT, "").split("\n"))
        own_marks = [mark_of(array.dtype) for array in arrays]
        only_listed = columns is None and any(mark and mark.listed for mark in own_marks)
        for name, array, mark in zip(data.columns.tolist(), arrays, own_marks, strict=True):
            if mark and only_listed and not mark.listed:
                continue
            if mark is None:
                if columns is not None:
                    raise ValueError(
                        f"column {name!r} is not a SNP; prepare the data with setupSNP"
                    )
                if str(name) not in as_text and looks_like_calls(array):
                    unmarked.append(name)
                continue
            if id(array.dtype) not in decoded:
                levels = tuple(array.dtype.categories.tolist())
                decoded[id(array.dtype)] = levels, np.array([*copies_by_level(levels), -1], np.int8)
            levels, lookup = decoded[id(array.dtype)]
            names.append(str(name))
            rows.append(lookup[array.codes])
            genotypes.append(levels)
            marks.append(mark)
        if not names:
            raise ValueError("the data have no SNP columns; prepare them with setupSNP")
        if unmarked:
            warn(
                f"{counted(len(unmarked), 'column')} of genotypes ({some_of(unmarked)}) are not "
                "marked as SNPs and were left out. Joining data sets that were prepared apart does "
                "that; run setupSNP on the whole"
            )
        return cls(names, np.array(rows), genotypes, marks).with_males(whole)

    @property
    def x_linked(self) -> NDArray[np.bool_]:
        return np.array([mark.sex is not None for mark in self.marks])

    @property
    def x_linked_names(self) -> list[str]:
        return [name for name, mark in zip(self.names, self.marks, strict=True) if mark.sex]

    @property
    def sex(self) -> SexColumn | None:
        return next((mark.sex for mark in self.marks if mark.sex), None)

    def with_males(self, data: pd.DataFrame) -> SNPMatrix:
        """With `males` from the sex column of `data`, if it is needed and there."""
        sex = self.sex
        if sex is None or sex.name not in data.columns:
            return self
        whole = [not is_merged(genotypes) for genotypes in self.genotypes]
        males, calls = sex.males(data), self.copies[self.x_linked & whole]
        if (calls[:, np.isnan(males)] >= 0).any() or (calls[:, males == 1] == 1).any():
            raise ValueError(
                f"the column {sex.name!r} has changed since the X-linked SNPs were read; give the "
                "new coding another name"
            )
        return replace(self, males=males == 1)

    def take(self, chosen: NDArray[np.bool_]) -> SNPMatrix:
        at = np.flatnonzero(chosen)
        names, genotypes = [self.names[i] for i in at], [self.genotypes[i] for i in at]
        return SNPMatrix(names, self.copies[at], genotypes, [self.marks[i] for i in at], self.males)

    def hemizygous(self, rows: Any = None) -> NDArray[np.int64]:
        """The part of `counts` that is males at X-linked SNPs."""
        if self.males is None:
            return np.zeros((len(self.names), 3), dtype=np.int64)
        return (
            self.counts(self.males if rows is None else self.males & rows) * self.x_linked[:, None]
        )

    def counts(self, rows: Any = None) -> NDArray[np.int64]:
        """Subjects with 0, 1 and 2 copies of each SNP, among `rows` or all."""
        copies = self.copies if rows is None else self.copies[:, rows]
        return np.column_stack([np.count_nonzero(copies == k, axis=1) for k in range(3)])

    def present(self) -> NDArray[np.bool_]:
        """Which of the three genotypes are levels of each SNP."""
        return np.array([[k in copies_by_level(g) for k in range(3)] for g in self.genotypes])

    def alleles(self) -> list[tuple[str | None, str | None]]:
        """Each SNP's reference allele and the one that `copies` counts; None where unknown."""
        return [reference_and_counted(genotypes) for genotypes in self.genotypes]

    def tables(self, response: NDArray[np.float64]) -> NDArray[np.float64]:
        """The 2x3 tables, cases first, for a response of 0, 1 and NaN."""
        return np.stack([self.counts(response == 1), self.counts(response == 0)], 1, dtype=float)


def copies_of(column: pd.Series) -> Codes:
    """0, 1 or 2 for each subject of one SNP column, and -1 for a missing call."""
    lookup = np.array([*copies_by_level(tuple(column.cat.categories)), -1], np.int8)
    return lookup[column.cat.codes.to_numpy()]


def alleles_of(column: pd.Series) -> tuple[str | None, str | None]:
    """A column's reference allele and the counted one; None unless it is a SNP that has them."""
    return reference_and_counted(tuple(column.cat.categories)) if is_snp(column) else (None, None)
