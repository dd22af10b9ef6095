"""`make_geno`: two columns of allele numbers for each locus."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrassoc.base.checks import type_name
from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.types import Selection
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Ints
from pyrassoc.snpassoc.display import numeric_text
from pyrassoc.study import rows as subjects
from pyrassoc.study.sex import warn_of_x_linked, x_linked_names
from pyrassoc.variables.factors import level_text, sorted_levels
from pyrassoc.variables.snps import column_positions, is_merged, is_snp, snp_positions


@documented
@dataclass(frozen=True, repr=False, eq=False)
class Geno(Printable):
    """The result of `make_geno`. ``geno[rows]`` selects subjects, by mask, position or Index.

    Attributes
    ----------
    calls
        An array of shape (subjects, loci, 2). Alleles are numbered from 1, and 0 is missing.
    unique_alleles
        Each locus's alleles, in the order of their numbers.
    snps, index
        The names of the loci, and the subjects' row labels.
    labelled
        False if the genotypes came from a bare matrix, whose rows are matched by position.
    shape
        The shape of R's matrix, which has two columns for each locus.

    Examples
    --------
    $example
    >>> geno = ra.make_geno(d, ["snp01", "snp02"])
    >>> geno[:10].shape, geno.unique_alleles
    ((10, 4), [['A', 'T'], ['A', 'G']])
    """

    calls: Ints
    unique_alleles: list[list[str]]
    snps: list[str]
    index: pd.Index
    _numbered: bool = True  # R then shows an allele's number, not its name
    labelled: bool = True  # False if made from a bare matrix, whose rows pair by position

    def __len__(self) -> int:
        return len(self.calls)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), 2 * len(self.snps)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.where(self.calls > 0, self.calls, np.nan).reshape(self.shape).astype(dtype)

    def __getitem__(self, rows: Any) -> Geno:
        if isinstance(rows, tuple):
            raise TypeError("geno[rows] selects subjects; for other SNPs, call make_geno again")
        if isinstance(rows, pd.Series) and pd.api.types.infer_dtype(rows) == "boolean":
            rows = subjects.true_rows(subjects.paired(rows, self.index, "the mask"), "the mask")
        elif isinstance(rows, pd.Index) and rows.dtype != bool:
            rows = subjects.labelled_positions(rows, self.index, "geno[rows]")
        elif isinstance(rows, np.ma.MaskedArray):
            rows = rows.filled(False) if rows.dtype == bool else rows.compressed()
        chosen = np.atleast_1d(np.arange(len(self))[rows])
        return replace(self, calls=self.calls[chosen], index=self.index[chosen])

    def beside(self, inputs: Mapping[str, object]) -> Geno:
        """These genotypes; if their rows have no labels, with those of the other inputs."""
        index = subjects.common_index(
            {"geno": pd.DataFrame(index=self.index) if self.labelled else self.calls, **inputs}
        )
        if len(index) != len(self):
            raise ValueError(f"lengths differ: geno has {len(self):,} subjects, not {len(index):,}")
        return replace(self, index=index)

    def window(self, start: int, stop: int) -> Geno:
        loci = slice(start, stop)
        return replace(
            self,
            calls=self.calls[:, loci],
            unique_alleles=self.unique_alleles[loci],
            snps=self.snps[loci],
        )

    def named(self, numbers: Ints, *, as_in_r: bool = False) -> NDArray[np.object_]:
        """The names of alleles, from their numbers in a column for each locus."""
        if as_in_r and self._numbered:
            return numbers.astype(str).astype(object)
        return np.column_stack(
            [
                np.array([None, *alleles], dtype=object)[column]
                for alleles, column in zip(self.unique_alleles, numbers.T, strict=True)
            ]
        )

    def tidy(self) -> pd.DataFrame:
        """A row for each subject and locus."""
        return pd.DataFrame(
            {
                "subject": self.index.repeat(len(self.snps)),
                "snp": self.snps * len(self),
                "allele1": self.named(self.calls[:, :, 0]).ravel(),
                "allele2": self.named(self.calls[:, :, 1]).ravel(),
            }
        )

    def __str__(self) -> str:
        columns = [f"{name}.a{k}" for name in default_labels(len(self.snps)) for k in (1, 2)]
        return numeric_text(pd.DataFrame(np.asarray(self), matrix_rows(len(self)), columns))


def matrix_rows(count: int) -> list[str]:
    return [f"[{i + 1},]".rjust(len(f"[{count},]")) for i in range(count)]


def default_labels(count: int) -> list[str]:
    return [f"loc-{i + 1}" for i in range(count)]


def checked_labels(locus_label: Any, geno: Geno) -> list[str]:
    if locus_label is None:
        return default_labels(len(geno.snps))
    labels = [locus_label] if isinstance(locus_label, str) else list(map(str, locus_label))
    if len(labels) != len(geno.snps):
        raise ValueError(f"locus_label has {len(labels)} names for {len(geno.snps)} loci")
    return labels


def spelled(alleles: Iterable[Sequence[str]]) -> list[str]:
    """Haplotypes as "ATG"; with hyphens if long allele names would make two look the same."""
    rows = list(alleles)
    plain = ["".join(row) for row in rows]
    return plain if len(set(plain)) == len(plain) else ["-".join(row) for row in rows]


@documented
def make_geno(data: pd.DataFrame, SNPs_sel: Selection) -> Geno:
    """Select SNPs for the haplotype functions.

    Parameters
    ----------
    $data
    SNPs_sel
        The SNPs, by name, position, slice or mask, in the order that the haplotypes are to have.

    Returns
    -------
    Geno
        Two alleles for each subject and SNP. Each SNP's alleles are numbered from 1 in alphabetical
        order.

    Examples
    --------
    $example
    >>> ra.make_geno(d, ["snp01", "snp02"]).shape
    (900, 4)
    """
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a data set from setupSNP, not {type_name(data)}")
    positions = column_positions(data, SNPs_sel, "SNPs_sel")
    names = data.columns[positions]
    if not positions:
        raise ValueError("SNPs_sel selects no SNP")
    if names.has_duplicates:
        raise ValueError(f"SNPs_sel repeats {some_of(names[names.duplicated()])}")
    warn_of_x_linked(x_linked_names(data.iloc[:, positions]), "A haplotype analysis")
    calls, unique_alleles = [], []
    for name, column in data.iloc[:, positions].items():
        if not is_snp(column):
            raise ValueError(f"column {name!r} is not a SNP; prepare the data with setupSNP")
        if is_merged(column.cat.categories):
            raise ValueError(f"{name} has the merged groups of a genetic model, not genotypes")
        observed = column.array.remove_unused_categories()
        pairs = [genotype.split("/") for genotype in observed.categories]
        alleles = sorted_levels({allele for pair in pairs for allele in pair})
        numbers = [[alleles.index(allele) + 1 for allele in pair] for pair in pairs]
        calls.append(np.array([*numbers, [0, 0]])[observed.codes])
        unique_alleles.append(alleles)
    return Geno(np.stack(calls, axis=1), unique_alleles, list(map(str, names)), data.index)


def _are_genotypes(texts: list[str]) -> bool:
    two_bases = len(texts) > 2 and all(re.fullmatch("[ACGT]{2}", text) for text in texts)
    return two_bases or any(re.fullmatch(r".+[/|].+", text) for text in texts)


def as_geno(geno: Any, miss_val: Any = (0,)) -> Geno:
    """From `make_geno`'s result, a table of SNP columns, or one with two allele columns a locus."""
    if isinstance(geno, Geno):
        return geno
    if not isinstance(geno, pd.DataFrame) and np.ndim(geno) != 2:
        raise TypeError("geno must come from make_geno, or be a table with two columns a locus")
    table = pd.DataFrame(geno)
    if snp_positions(table):
        return make_geno(table, slice(None))
    if table.shape[1] % 2 or table.empty:
        raise ValueError(f"geno needs two columns for each locus, but has shape {table.shape}")
    missing = {level_text(value) for value in np.ravel(np.array(miss_val, object))} | {""}
    calls, unique_alleles = [], []
    for j in range(0, table.shape[1], 2):
        both = pd.Series(table.iloc[:, j : j + 2].to_numpy(dtype=object).ravel())
        codes, values = pd.factorize(both)
        texts = (level_text(value) for value in sorted_levels(values))
        alleles = [text for text in dict.fromkeys(texts) if text not in missing]
        if _are_genotypes(alleles):
            raise ValueError(
                f"geno holds genotypes such as {alleles[0]!r}, not one allele a column; use "
                "setupSNP and make_geno"
            )
        number_of = {allele: i + 1 for i, allele in enumerate(alleles)}
        numbers = np.array([*(number_of.get(level_text(value), 0) for value in values), 0])
        calls.append(numbers[codes].reshape(-1, 2))
        unique_alleles.append(alleles)
    labels = default_labels(len(calls))
    labelled = isinstance(geno, pd.DataFrame)
    return Geno(np.stack(calls, axis=1), unique_alleles, labels, table.index, False, labelled)
