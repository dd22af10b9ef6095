"""Descriptions of SNPs and samples: frequencies, missing calls and equilibrium."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_number, r_round
from pyrassoc.base.table import Table
from pyrassoc.base.types import Values
from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.exact import hardy_weinberg_p
from pyrassoc.snpassoc.display import RFrame, RList, character_text, numeric_text
from pyrassoc.study import rows as subjects
from pyrassoc.study.covariates import groups_of
from pyrassoc.variables.factors import as_factor, as_floats, level_text
from pyrassoc.variables.snps import SNPMatrix

_MOST_STRATA = 50
_FLAG_BELOW = 0.05


def equilibrium_p(snps: SNPMatrix, rows: Any = None) -> Floats:
    """In females if X-linked. NaN for a SNP with a single allele in the whole study."""
    testable = np.array([counted is not None for _, counted in snps.alleles()])
    if snps.males is None:
        testable &= ~snps.x_linked
    return np.where(testable, hardy_weinberg_p(snps.counts(rows) - snps.hemizygous(rows)), np.nan)


def allele_counts(snps: SNPMatrix, rows: Any = None) -> Ints:
    """Copies of each SNP's reference allele and of the other."""
    return alleles_in(snps.counts(rows), snps.hemizygous(rows))


def alleles_in(genotypes: Numeric, hemizygous: Numeric) -> Numeric:
    """From counts of 0, 1 and 2 copies on the last axis, of whom `hemizygous` have one allele."""
    return genotypes @ np.array([[2, 0], [1, 1], [0, 2]]) - hemizygous[..., ::2]


def _groups(data: pd.DataFrame, by: Any, argument: str) -> dict[str, Any]:
    factor = groups_of(
        subjects.column_or_vector(data, by, argument), by if isinstance(by, str) else argument
    )
    if len(factor.cat.categories) > _MOST_STRATA:
        raise ValueError(
            f"{argument} has {len(factor.cat.categories)} values, over the limit of "
            f"{_MOST_STRATA} groups; it looks numeric"
        )
    codes = factor.cat.codes.to_numpy()
    return {level_text(level): codes == k for k, level in enumerate(factor.cat.categories)}


def _equilibrium_text(frame: pd.DataFrame) -> str:
    rounded = pd.DataFrame(r_round(frame, 4), frame.index, frame.columns)
    if frame.shape[1] > 1:
        return numeric_text(rounded.rename(columns={"all groups": "all.groups"}), na="-")
    return character_text(rounded.assign(flag=np.where(rounded.iloc[:, 0] < _FLAG_BELOW, "<-", "")))


@documented
def tableHWE(x: pd.DataFrame, strata: str | Values | None = None) -> RFrame:
    """The exact test of Hardy-Weinberg equilibrium for each SNP.

    The p-value is the total probability of the genotype counts that are no more likely than the
    observed ones. X-linked SNPs are tested in females.

    Parameters
    ----------
    x
        A data set from `setupSNP` or `read_study`.
    strata
        Groups to test separately as well, such as cases and controls: a column's name or a vector.

    Returns
    -------
    pandas.DataFrame
        A row for each SNP, with a column of p-values for all subjects and one for each stratum.

    References
    ----------
    Wigginton JE, Cutler DJ, Abecasis GR (2005). A note on exact tests of Hardy-Weinberg
    equilibrium. *American Journal of Human Genetics* 76, 887-893.

    Examples
    --------
    $example
    >>> ra.tableHWE(d)["HWE (p value)"].head(3).round(4).tolist()  # as in R
    [0.2455, 0.4529, 0.8542]
    >>> ra.tableHWE(d, "case").columns.tolist()
    ['all groups', '0', '1']
    """
    snps = SNPMatrix.of(x)
    if strata is None:
        columns = {"HWE (p value)": equilibrium_p(snps)}
    else:
        groups = {"all groups": None, **_groups(x, strata, "strata")}
        columns = {name: equilibrium_p(snps, rows) for name, rows in groups.items()}
    return RFrame.of(pd.DataFrame(columns, index=snps.names), _equilibrium_text)


def _summary_text(frame: pd.DataFrame) -> str:
    return character_text(frame.rename(columns={"missing": "missing (%)"}))


def summarise_data(data: pd.DataFrame) -> RFrame:
    snps = SNPMatrix.of(data)
    copies = allele_counts(snps)
    labels = []
    for pair, mark, counts in zip(snps.alleles(), snps.marks, copies.tolist(), strict=True):
        seen = {
            allele: count for allele, count in zip(pair, counts, strict=True) if allele and count
        }
        in_order = [allele for allele in mark.alleles if allele in seen]
        labels.append("/".join(sorted(in_order, key=lambda allele: -seen[allele])) or None)
    with np.errstate(invalid="ignore"):
        major = np.where(pd.notna(labels), copies.max(axis=1) / copies.sum(axis=1) * 100, np.nan)
    exact = pd.DataFrame(
        {
            "alleles": labels,
            "major.allele.freq": major,
            "HWE": equilibrium_p(snps),
            "missing": (snps.copies < 0).mean(axis=1) * 100,
        },
        index=snps.names,
    )
    digits = {"major.allele.freq": 1, "HWE": 6, "missing": 1}
    rounded = exact.assign(
        **{name: r_round(exact[name], places) for name, places in digits.items()}
    )
    return RFrame.of(rounded, _summary_text, exact)


@documented
@dataclass(frozen=True, repr=False, eq=False)
class SNPSummary(Printable):
    """The `summary` of one SNP.

    Attributes
    ----------
    allele_names
        The alleles.
    allele_freq, genotype_freq
        The count and the percentage of each allele, and of each genotype.
    n, n_typed
        The number of subjects, and of those with a call.
    HWE
        The p-value of the exact test of Hardy-Weinberg equilibrium.
    missing_allele
        The share of calls that are missing.

    Examples
    --------
    $example
    >>> ra.summary(d.snp01).genotype_freq["frequency"].to_dict()  # as in R
    {'A/A': 380, 'A/T': 397, 'T/T': 123}
    """

    allele_names: list[str]
    allele_freq: pd.DataFrame
    genotype_freq: pd.DataFrame
    n: int
    n_typed: int
    HWE: float
    missing_allele: float

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name.replace(".", "_")]

    def tidy(self) -> pd.DataFrame:
        """A row for each genotype and each allele."""
        parts = {"genotype": self.genotype_freq, "allele": self.allele_freq}
        return pd.concat(parts, names=["kind", "level"]).reset_index()

    def _tables(self) -> list[Table]:
        frame = self.tidy().replace({"level": {"NA's": "missing"}})
        known = (
            [] if np.isnan(self.HWE) else [f"Hardy-Weinberg equilibrium: P = {p_text(self.HWE)}"]
        )
        return [Table.of_frame(frame, notes=known)]

    def __str__(self) -> str:
        return (
            f"Genotypes: \n{numeric_text(self.genotype_freq, na='')}\n\n"
            f"Alleles: \n{numeric_text(self.allele_freq, na='')}\n\n"
            f"HWE (p value): {format_number(self.HWE)} "
        )


def _frequencies(counts: pd.Series, missing: int) -> pd.DataFrame:
    frame = pd.DataFrame({"frequency": counts, "percentage": counts / counts.sum() * 100})
    if missing:
        frame = pd.concat([frame, pd.DataFrame({"frequency": [missing]}, index=["NA's"])])
    return frame


def summarise_snp(column: pd.Series) -> SNPSummary:
    snps = SNPMatrix.of(column.to_frame())
    codes = column.cat.codes.to_numpy()
    missing, *called = np.bincount(codes + 1, minlength=len(snps.genotypes[0]) + 1).tolist()
    copies = dict(zip(snps.alleles()[0], allele_counts(snps)[0], strict=True))
    names = list(snps.marks[0].alleles) if any(copies) else []
    return SNPSummary(
        allele_names=names,
        allele_freq=_frequencies(
            pd.Series({name: copies.get(name, 0) for name in names}, dtype=int), 2 * missing
        ),
        genotype_freq=_frequencies(pd.Series(called, list(snps.genotypes[0]), dtype=int), missing),
        n=len(codes),
        n_typed=len(codes) - missing,
        HWE=float(equilibrium_p(snps)[0]),
        missing_allele=missing / max(len(codes), 1),
    )


@documented
def allele_frequencies(data: pd.DataFrame, by: str | Values | None = None) -> pd.DataFrame:
    """The frequency of each SNP's minor allele.

    The minor allele is the rarer one in the whole study, so the groups can be compared.

    Parameters
    ----------
    $data
    by
        Groups to describe separately as well: a column's name or a vector.

    Returns
    -------
    pandas.DataFrame
        A row for each SNP: its `minor` and `major` allele, and the frequency in "all groups" and in
        each group.

    Examples
    --------
    $example
    >>> ra.allele_frequencies(d).loc["snp01", "minor"]
    'T'
    >>> ra.allele_frequencies(d, by="case").columns.tolist()
    ['minor', 'major', 'all groups', '0', '1']
    """
    snps = SNPMatrix.of(data)
    overall = allele_counts(snps)
    minor = (overall[:, 1] <= overall[:, 0]).astype(int)
    names = np.array(snps.alleles(), dtype=object)
    every = np.arange(len(minor))
    columns = {"minor": names[every, minor], "major": names[every, 1 - minor]}
    for name, rows in {
        "all groups": None,
        **({} if by is None else _groups(data, by, "by")),
    }.items():
        copies = allele_counts(snps, rows)
        with np.errstate(invalid="ignore"):
            columns[name] = np.where(
                pd.notna(names[:, 0]), copies[every, minor] / copies.sum(axis=1), np.nan
            )
    return pd.DataFrame(columns, index=snps.names)


@documented
def sample_call_rates(data: pd.DataFrame) -> pd.DataFrame:
    """The call rate and the heterozygosity of each subject, for quality control.

    Parameters
    ----------
    $data

    Returns
    -------
    pandas.DataFrame
        A row for each subject. `called` is the number of SNPs with a call, `call_rate` is their
        share of all SNPs, and `heterozygosity` is the share of the calls that are heterozygous.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> d = ra.setupSNP({"rs1": ["AG", "GG"], "rs2": ["CC", None]}, ["rs1", "rs2"])
    >>> ra.sample_call_rates(d)
       called  call_rate  heterozygosity
    0       2        1.0             0.5
    1       1        0.5             0.0
    """
    copies = SNPMatrix.of(data).copies
    called = np.count_nonzero(copies >= 0, axis=0)
    with np.errstate(invalid="ignore"):
        mixed = np.count_nonzero(copies == 1, axis=0) / called
    columns = {"called": called, "call_rate": called / len(copies), "heterozygosity": mixed}
    return pd.DataFrame(columns, index=data.index)


def _paired(var: Any, dep: Any, subset: Any) -> tuple[pd.Series, pd.Series, Any]:
    index = subjects.common_index({"var": var, "dep": dep, "subset": subset})
    groups = as_factor(subjects.paired_vector(var, index, "var"))
    outcome = subjects.paired_vector(dep, index, "dep")
    keep = (
        True
        if subset is None
        else subjects.paired_vector(subset, index, "subset").astype("boolean").fillna(False)
    )
    return groups, outcome, (groups.notna() & outcome.notna() & keep).to_numpy(dtype=bool)


@documented
def Table_N_Per(var: Values, dep: Values, subset: Values | None = None) -> RList:
    """Count the subjects by two variables, with column percentages.

    Parameters
    ----------
    var
        The variable in the rows, usually a SNP.
    dep
        The variable in the columns, usually the case-control status.
    subset
        A mask of the subjects to use.

    Returns
    -------
    RList
        `tp` is the table. Each column of counts is followed by its percentages.

    Examples
    --------
    $example
    >>> ra.Table_N_Per(d.snp01, d.case).tp["1"].tolist()  # the cases, as in R
    [84.0, 122.0, 35.0]
    """
    groups, outcome, keep = _paired(var, dep, subset)
    outcome = as_factor(outcome)
    counts = np.zeros((len(groups.cat.categories), len(outcome.cat.categories)))
    np.add.at(counts, (groups.cat.codes[keep], outcome.cat.codes[keep]), 1)
    headings = [text for level in outcome.cat.categories for text in (level_text(level), "%")]
    return RList(
        tp=RFrame.of(
            pd.DataFrame(
                with_percentages(counts), list(map(level_text, groups.cat.categories)), headings
            )
        )
    )


def with_percentages(counts: Floats) -> Floats:
    """Each column of counts, followed by its percentages to one decimal."""
    with np.errstate(invalid="ignore"):
        percent = r_round(counts * 100 / counts.sum(axis=0), 1)
    return np.stack([counts, percent], axis=2).reshape(len(counts), -1)


def Table_mean_se(var: Values, dep: Values, subset: Values | None = None) -> RList:
    """The mean of a quantitative trait in each group, with its standard error.

    Parameters
    ----------
    var
        The groups, usually a SNP.
    dep
        The trait.
    subset
        A mask of the subjects to use.

    Returns
    -------
    RList
        `tp` is the table, with the count `n`, the mean `me` and the standard error `se`. As in R, a
        value that a group is too small for is given as 0.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.Table_mean_se(["AA", "AA", "AG", "AG"], [1, 3, 4, 8]).tp
       n me se
    AA 2  2  1
    AG 2  6  2
    """
    groups, outcome, keep = _paired(var, dep, subset)
    values = pd.Series(as_floats(outcome, "dep")[keep])
    table = (
        values.groupby(groups.array[keep], observed=False).agg(["size", "mean", "sem"]).fillna(0)
    )
    rows = [level_text(level) for level in groups.cat.categories]
    return RList(tp=RFrame.of(pd.DataFrame(table.to_numpy(), rows, ["n", "me", "se"])))
