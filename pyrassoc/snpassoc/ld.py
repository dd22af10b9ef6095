"""`LD`: linkage disequilibrium of two SNPs, or of every pair in a data set."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast, overload

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_matrix, format_number, format_p_values
from pyrassoc.base.table import Table
from pyrassoc.base.types import Measure, Selection
from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.kernels import linkage
from pyrassoc.core.threads import ordered_map, slices, thread_count
from pyrassoc.study.rows import paired
from pyrassoc.study.sex import warn_of_x_linked
from pyrassoc.variables.snps import SNPMark, SNPMatrix, copies_by_level, is_merged, mark_of

MEASURES: dict[Measure, str] = {
    "D": "D", "D'": "D_prime", "r": "r", "R^2": "r_squared", "n": "n", "X^2": "chi_squared",
    "P-value": "p_value",
}  # fmt: skip
USUAL_MEASURES: tuple[Measure, ...] = ("D", "D'", "r", "X^2", "P-value", "n")
_HEADING = "\nPairwise LD\n-----------\n"
MAX_SNPS = 20_000  # 12 bytes for each cell of the square: 4.8 GB
MAX_SNPS_IN_TIDY = 10_000
MAX_SUMMARY_CELLS = 100_000_000
_SNPS_IN_VIEW = 20
_MOST_PRINTED = 60
_PAIRS_IN_A_BLOCK = 100_000


def checked_measure(name: Any, argument: str) -> Measure:
    """R's name of a measure, from that or from the attribute's name."""
    for measure, attribute in MEASURES.items():
        if name in (measure, attribute):
            return measure
    raise ValueError(f"{argument} must be one of {', '.join(MEASURES)}, not {name!r}")


def checked_measures(which: str | Sequence[str]) -> list[Measure]:
    """R's blank, which stands for a spacer, is passed over."""
    names = [which] if isinstance(which, str) else [name for name in which if name != " "]
    return [checked_measure(name, "which") for name in names]


def check_snp_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"{count:,} SNPs are over the limit of {limit:,} for {what}; run LD on fewer, such as "
            "one region at a time"
        )


def _attribute_of(name: str) -> str:
    if name not in MEASURES and name not in MEASURES.values():
        raise KeyError(f"{name!r}; the measures are {', '.join(MEASURES)}")
    return MEASURES.get(cast(Measure, name), name)


def _derived(measure: str, d: Numeric, n: Numeric, p: Numeric, q: Numeric) -> Numeric:
    """A measure from D, the sample size and the major alleles' frequencies."""
    if measure in ("D", "n"):
        return d if measure == "D" else n
    with np.errstate(all="ignore"):
        if measure == "D'":
            bound = np.where(d > 0, np.minimum(p * (1 - q), (1 - p) * q), (1 - p) * (1 - q))
            return np.minimum(abs(d) / bound, 1.0)
        r = np.clip(d / np.sqrt(p * (1 - p) * q * (1 - q)), -1.0, 1.0)
    if measure in ("r", "R^2"):
        return r if measure == "r" else r * r
    return 2 * n * r * r if measure == "X^2" else special.chdtrc(1, 2 * n * r * r)


@documented
@dataclass(frozen=True, repr=False)
class LDPair(Printable):
    """The result of `LD` for two SNPs. It also answers to R's names, such as ``x["D'"]``.

    Attributes
    ----------
    D, D_prime
        The disequilibrium coefficient, and its absolute value as a share of the largest possible.
    r, r_squared
        The correlation between the two major alleles, and its square.
    n
        The number of subjects with both calls.
    chi_squared, p_value
        The test of linkage equilibrium.

    Examples
    --------
    $example
    >>> pair = ra.LD(d.snp01, d.snp02)
    >>> pair.n, round(pair["D'"], 2)  # as in R
    (895, 0.48)
    """

    D: float
    D_prime: float
    r: float
    r_squared: float
    n: int
    chi_squared: float
    p_value: float

    def __getitem__(self, name: str) -> Any:
        return getattr(self, _attribute_of(name))

    def tidy(self) -> pd.DataFrame:
        """The measures as one row."""
        return pd.DataFrame([vars(self)])

    def __str__(self) -> str:
        def line(name: str, cells: dict[str, float]) -> str:
            return format_matrix([[format_number(x)] for x in cells.values()], list(cells), [name])

        estimates = line("Estimates:", {"D": self.D, "D'": self.D_prime, "Corr": self.r})
        test = line("LD Test:", {"X^2": self.chi_squared, "P-value": self.p_value, "N": self.n})
        return f"{_HEADING}{estimates}\n\n{test}\n"


@documented
@dataclass(frozen=True, repr=False, eq=False)
class LDSummary(Printable):
    """The `summary` of an `LDMatrix`.

    Attributes
    ----------
    table
        The measures as text, in R's layout: a row for each SNP and measure.

    Examples
    --------
    $example
    >>> ra.summary(ra.LD(d, ["snp01", "snp02"])).table.index.tolist()[:3]
    ['snp01 D', "snp01 D'", 'snp01 Corr.']
    """

    table: pd.DataFrame

    def _tables(self) -> list[Table]:
        return [Table.of_frame(self.table[self.table.index != ""].reset_index(names=" "))]

    def __str__(self) -> str:
        columns = [[cell or "    " for cell in column] for _, column in self.table.items()]
        text = format_matrix(columns, list(self.table.columns), list(self.table.index))
        return f"{_HEADING}{text}\n"


def measure_texts(measure: str, values: Floats, digits: int) -> list[str]:
    def text(value: float) -> str:
        if measure == "P-value":
            return format_p_values([value], digits)[0]
        return f"{value:.{0 if measure == 'n' else digits}f}"

    return ["" if math.isnan(value) else text(value) for value in values]


@documented
@dataclass(frozen=True, repr=False, eq=False)
class LDMatrix(Printable):
    """The result of `LD` for a data set.

    Each measure of `LDPair`, such as ``x.r_squared`` or ``x["R^2"]``, is a square DataFrame whose
    upper triangle is filled.

    Attributes
    ----------
    snps
        The SNPs' names.
    major_alleles
        Each SNP's more frequent allele, to which the signs of D and r refer.

    Examples
    --------
    $example
    >>> ld = ra.LD(d, ["snp01", "snp02", "snp03"])
    >>> ld.r_squared.shape, len(ld.tidy())
    ((3, 3), 3)
    """

    snps: list[str]
    major_alleles: list[str | None]
    _marks: list[SNPMark]
    _frequencies: Floats
    _d: Floats
    _n: Any

    def __getitem__(self, name: str) -> pd.DataFrame:
        _attribute_of(name)
        p = self._frequencies
        values = _derived(checked_measure(name, "name"), self._d, self._n, p[:, None], p)
        return pd.DataFrame(values, self.snps, self.snps, dtype=float, copy=True)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in MEASURES.values():
            raise AttributeError(name)
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *MEASURES.values()]

    def tidy(self) -> pd.DataFrame:
        """A row for each pair. D and r are those of `allele1` with `allele2`."""
        check_snp_count(len(self.snps), MAX_SNPS_IN_TIDY, "a row for each pair")
        i, j = np.triu_indices(len(self.snps), 1)
        snps, alleles = np.array(self.snps, object), np.array(self.major_alleles, object)
        known = self._d[i, j], self._n[i, j].astype(int), self._frequencies[i], self._frequencies[j]
        return pd.DataFrame(
            {"snp1": snps[i], "snp2": snps[j], "allele1": alleles[i], "allele2": alleles[j]}
            | {name: _derived(measure, *known) for measure, name in MEASURES.items()}
        )

    def summary(
        self,
        digits: int = 7,
        which: Measure | Sequence[Measure] = USUAL_MEASURES,
        rowsep: str | None = None,
        show_all: bool = False,
    ) -> LDSummary:
        """The measures of each SNP with the later ones, as R lays them out.

        Parameters
        ----------
        digits
            The decimal places.
        which
            The measures to show.
        rowsep
            The text of the row that separates one SNP from the next.
        show_all
            Whether to keep the first column and the last SNP's rows, which are empty.

        Returns
        -------
        LDSummary
        """
        chosen = set(checked_measures(which))
        limit = math.isqrt(MAX_SUMMARY_CELLS // max(len(chosen), 1))
        check_snp_count(len(self.snps), limit, "a summary of these measures")
        order = ("D", "D'", "r", "R^2", "X^2", "P-value", "n")
        values = {name: self[name].to_numpy() for name in order if name in chosen}
        rows, labels = [], []
        for i, snp in enumerate(self.snps if show_all else self.snps[:-1]):
            for name, matrix in values.items():
                rows.append(measure_texts(name, matrix[i], digits))
                labels.append(f"{snp} {'Corr.' if name == 'r' else name}")
            if rowsep is not None or len(values) > 1:
                rows.append([rowsep or " "] * len(self.snps))
                labels.append("")
        return LDSummary(pd.DataFrame(rows, labels, self.snps).iloc[:, int(not show_all) :])

    def _tables(self) -> list[Table]:
        shown = self.snps[:_SNPS_IN_VIEW]
        part, p = np.s_[: len(shown), : len(shown)], self._frequencies[: len(shown)]
        above, below = (
            _derived(x, self._d[part], self._n[part], p[:, None], p) for x in ("R^2", "D'")
        )
        cells = np.fmax(above, below.T)
        rows = [[name, *measure_texts("D", row, 2)] for name, row in zip(shown, cells, strict=True)]
        notes = ["r² above the diagonal, and D' below it."]
        if len(shown) < len(self.snps):
            notes.append(
                f"The first {len(shown)} of {len(self.snps):,} SNPs; tidy() has all pairs."
            )
        return [Table([["", *shown]], rows, "Linkage disequilibrium", notes)]

    def __str__(self) -> str:
        if len(self.snps) > _MOST_PRINTED:
            advice = 'take one measure, as in x["R^2"], or use tidy() or summary()'
            return f"{_HEADING}{len(self.snps):,} SNPs are too many to print; {advice}\n"
        return str(self.summary())


@lru_cache(maxsize=1024)
def _copies_by_code(genotypes: tuple[str, ...]) -> Ints:
    if is_merged(genotypes):
        raise ValueError("LD needs genotypes, not the merged groups of a genetic model")
    return np.array([*copies_by_level(genotypes), 3])


def _codes_and_copies(snp: Any, argument: str) -> tuple[Any, Ints]:
    calls = getattr(snp, "array", snp)
    if mark_of(getattr(calls, "dtype", None)) is None:
        raise TypeError(f"{argument} must be a SNP, as made by snp or setupSNP")
    return calls.codes, _copies_by_code(tuple(calls.dtype.categories.tolist()))


def _of_pair(g1: Any, g2: Any) -> LDPair:
    first, second = _codes_and_copies(g1, "g1"), _codes_and_copies(g2, "g2")
    if isinstance(g1, pd.Series) and isinstance(g2, pd.Series) and not g1.index.equals(g2.index):
        second = _codes_and_copies(paired(g2, g1.index, "g2"), "g2")
    if len(first[0]) != len(second[0]):
        raise ValueError(f"g1 has {len(g1)} subjects but g2 has {len(g2)}")
    on_x = [g for g in (g1, g2) if g.dtype.categories.name.sex]
    warn_of_x_linked([str(getattr(g, "name", "unnamed")) for g in on_x], "LD")
    d, n, p, q = linkage.one_pair(*first, *second)
    if math.isnan(d):
        return LDPair(d, d, d, d, n, d, d)
    # On plain floats: for one pair, NumPy's overhead would be most of the time.
    d = (-d if (p < 0.5) != (q < 0.5) else d) + 0.0
    p, q = max(p, 1 - p), max(q, 1 - q)
    bound = min(p * (1 - q), (1 - p) * q) if d > 0 else (1 - p) * (1 - q)
    r = max(-1.0, min(d / math.sqrt(p * (1 - p) * q * (1 - q)), 1.0))
    p_value = math.erfc(abs(r) * math.sqrt(n))
    return LDPair(d, min(abs(d) / bound, 1.0), r, r * r, n, 2 * n * r * r, p_value)


def _of_data_set(data: pd.DataFrame, columns: Any, threads: int | None) -> LDMatrix:
    snps = SNPMatrix.of(data, columns)
    count = len(snps.names)
    if count < 2:
        raise ValueError("LD needs at least two SNPs")
    check_snp_count(count, MAX_SNPS, "the LD of every pair")
    for genotypes in snps.genotypes:
        _copies_by_code(genotypes)
    warn_of_x_linked(snps.x_linked_names, "LD")
    counts = snps.counts()
    with np.errstate(invalid="ignore"):
        reference = (counts[:, 0] + counts[:, 1] / 2) / counts.sum(axis=1)
    flipped = reference < 0.5
    major = np.where(flipped, 1 - reference, reference)
    minor_copies = np.where(flipped[:, None], 2 - snps.copies, snps.copies)
    padded = np.pad(minor_copies, ((0, 0), (0, -len(data) % 64)), constant_values=-1)
    bits = np.stack([np.packbits(padded == k, axis=1) for k in range(3)], axis=1).view(np.uint64)

    d = np.full((count, count), np.nan)
    n = np.full((count, count), np.nan, np.float32 if len(data) < 2**24 else np.float64)
    blocks = slices(count, max(_PAIRS_IN_A_BLOCK // count, 1))
    for _ in ordered_map(
        lambda rows: linkage.fill_rows(bits, major, rows.start, rows.stop, d, n),
        blocks,
        min(thread_count(threads), len(blocks)),
    ):
        pass
    alleles = [both[int(flip)] for both, flip in zip(snps.alleles(), flipped, strict=True)]
    return LDMatrix(snps.names, alleles, snps.marks, major, d, n)


@overload
def LD(g1: pd.Series, g2: pd.Series, *, threads: int | None = ...) -> LDPair: ...
@overload
def LD(
    g1: pd.DataFrame,
    g2: Selection | None = ...,
    *,
    SNPs: Selection | None = ...,
    threads: int | None = ...,
) -> LDMatrix: ...
@documented
def LD(
    g1: pd.Series | pd.DataFrame,
    g2: Selection | None = None,
    *,
    SNPs: Selection | None = None,
    threads: int | None = None,
) -> LDPair | LDMatrix:
    """Linkage disequilibrium between two SNPs, or between every pair in a data set.

    Parameters
    ----------
    g1
        A SNP, or a data set from `setupSNP`.
    g2
        The second SNP. With a data set, it is the same as `SNPs`.
    SNPs
        With a data set, the SNPs to use; by default all.
    $threads

    Returns
    -------
    LDPair or LDMatrix
        D, D', r, r squared and a test, for the one pair or for every pair. A monomorphic SNP gives
        NaN.

    Notes
    -----
    D is the frequency of the haplotype that joins the two major alleles, minus the product of those
    alleles' frequencies. Each allele frequency comes from all of that SNP's calls. D is then
    estimated by maximum likelihood from the subjects with both calls, assuming Hardy-Weinberg
    equilibrium. D and r have a sign, and D' has none. The test statistic is 2 n r^2, on one degree
    of freedom. This follows R's genetics package, as SNPassoc does.

    Examples
    --------
    $example
    >>> round(ra.LD(d.snp01, d.snp02).D, 3)  # as in R
    0.098
    >>> ra.LD(d, ["snp01", "snp02", "snp03"])["D'"].shape
    (3, 3)
    """
    if isinstance(g1, pd.DataFrame):
        if g2 is not None and SNPs is not None:
            raise TypeError("the SNPs were given twice")
        return _of_data_set(g1, SNPs if g2 is None else g2, threads)
    if g2 is None or SNPs is not None:
        raise TypeError("LD takes two SNPs, or a data set from setupSNP and the SNPs to use")
    return _of_pair(g1, g2)
