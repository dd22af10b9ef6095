"""Permutation of the response across all SNPs, for tests that hold the family-wise error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.checks import checked_between, matched
from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.progress import progress_bar
from pyrassoc.base.rformat import format_number, r_round
from pyrassoc.base.table import Table
from pyrassoc.base.types import ModelNames
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.core.cell_regression import Rows
from pyrassoc.core.resampling import block_sizes
from pyrassoc.core.threads import ordered_map, slices, thread_count
from pyrassoc.snpassoc.fits import fisher_fallback
from pyrassoc.snpassoc.genome_wide import WGResult, checked_result, fit_all
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.sex import x_linked_names
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables.checks import checked_replicates
from pyrassoc.tables.seed import Seed, generator_for
from pyrassoc.variables.codings import coding_matrix
from pyrassoc.variables.formula import parse_formula
from pyrassoc.variables.snps import Codes, SNPMatrix

MAX_P_VALUES = 250_000_000  # 2 GB
_PERMUTATIONS_AT_ONCE = 250
_FITS_AT_ONCE = 32_768
_VALUES_AT_ONCE = 2**22
_TIE = 1e-7


def _p_of(rows: Rows, model: str) -> Floats:
    with np.errstate(all="ignore"):
        return rows.fit(coding_matrix(model)).p_against(rows.fit())


def _permuted_p(
    copies: Codes, responses: Floats, model: str, quantitative: bool, fisher: bool
) -> Floats:
    """(SNPs, permutations). A fit needs only the sum of the response in each genotype."""
    members = (copies[:, None, :] == np.arange(3)[:, None]).astype(float)
    sizes = np.repeat(members.sum(axis=2), len(responses), axis=0)
    sums = (responses @ members.transpose(0, 2, 1)).reshape(-1, 3)
    if quantitative:
        means = sums / np.maximum(sizes, 1)
        within = (members.sum(axis=1) @ (responses**2).T).ravel() - (sums * means).sum(axis=1)
        return _p_of(Rows.of_moments(sizes, means, np.maximum(within, 0)), model).reshape(
            len(copies), -1
        )

    # The same table comes up again and again, so each is fitted once.
    snp, cases = np.repeat(np.arange(len(copies)), len(responses)), sums.astype(np.int64)
    keys = np.ravel_multi_index(
        (snp, *(cases - cases.min(axis=0)).T), (len(copies), *(np.ptp(cases, axis=0) + 1))
    )
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    tables = np.stack([sums[first], sizes[first] - sums[first]], axis=1)
    p = _p_of(Rows.of_tables(tables), model)
    if fisher:
        fisher_fallback(tables, model, p)
    return p[inverse].reshape(len(copies), -1)


@documented
def scanWGassociation(
    formula: str,
    data: pd.DataFrame,
    model: ModelNames = "all",
    nperm: int | None = None,
    quantitative: bool | None = None,
    genotypingRate: float = 80,
    *,
    case: Labels = None,
    control: Labels = None,
    rng: Seed = None,
    fisher: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> WGResult:
    """`WGassociation` with permutations of the trait, for `permTest`.

    Each permutation shuffles the trait once for all SNPs, so it keeps the linkage disequilibrium
    between them. The permutations do not depend on `threads`.

    Parameters
    ----------
    formula
        The trait, such as "case". It can have covariates only if there are no permutations.
    $data
    $models
    nperm
        The number of permutations; by default none. Only the first model is permuted.
    $quantitative
    $genotypingRate
    $case_as_in_r
    $rng
    $fisher
    $threads
    $progress

    Returns
    -------
    WGResult
        As from `WGassociation`, with the p-values of the permutations in `permuted_p`.

    Examples
    --------
    $example
    >>> ra.scanWGassociation("case", d, "log-additive", nperm=100, rng=1).permuted_p.shape
    (20, 100)
    """
    if nperm is not None:
        nperm = checked_replicates(nperm, "nperm")
        if parse_formula(formula).terms:
            raise ValueError(
                "permutation would break the response's link to covariates; give it alone"
            )
        if on_x := x_linked_names(data):
            raise ValueError(
                f"X-linked SNPs ({some_of(on_x)}) need sex as a covariate, which permutation would "
                "break; leave them out"
            )
        copies = SNPMatrix.of(data).copies
        if nperm * len(copies) > MAX_P_VALUES:
            raise ValueError(f"SNPs times nperm is over the limit of {MAX_P_VALUES:,}")
    study = from_formula(formula, data, Reading.as_in_r(quantitative, case, control))
    result = fit_all(study, data, model, genotypingRate, 0.95, fisher, threads, progress)
    if nperm is None:
        return result

    generator = generator_for(rng)
    response, is_quantitative = study.response[study.used], study.quantitative
    response = response - response.mean() if is_quantitative else response
    tested, copies = np.flatnonzero(result.p_of(None).notna()), copies[:, study.used]
    permuted = np.full((len(result), nperm), np.nan)
    batch = max(min(_PERMUTATIONS_AT_ONCE, _VALUES_AT_ONCE // len(response)), 1)
    snps_at_once = max(min(_FITS_AT_ONCE // batch, _VALUES_AT_ONCE // (3 * len(response))), 1)

    def tasks() -> Iterator[tuple[Any, int, Floats]]:
        for i, size in enumerate(block_sizes(nperm, batch)):
            shuffled = generator.permuted(np.tile(response, (size, 1)), axis=1)
            yield from (
                (tested[block], i * batch, shuffled) for block in slices(len(tested), snps_at_once)
            )

    def run(task: tuple[Any, int, Floats]) -> int:
        snps, start, shuffled = task
        p = _permuted_p(copies[snps], shuffled, result.models[0], is_quantitative, fisher)
        permuted[snps, start : start + len(shuffled)] = p
        return p.size

    with progress_bar(len(tested) * nperm, "tests", progress) as bar:
        for done in ordered_map(run, tasks(), thread_count(threads)):
            bar.update(done)
    return replace(result, permuted_p=permuted)


@dataclass(frozen=True, repr=False, eq=False)
class PermTest(Printable):
    """What the results of `permTest` share."""

    nSNPs: tuple[int, int]
    level: float
    study: Description | None = field(default=None, kw_only=True)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def _heading(self) -> str:
        return (
            f"\nPermutation test analysis ({(1 - self.level) * 100:g}% confidence level) "
            f"\n{'-' * 48} \n"
            f"Number of SNPs analyzed:  {sum(self.nSNPs)} \n"
            "Number of valid SNPs (e.g., non-Monomorphic and passing calling rate):  "
            f"{self.nSNPs[0]} \nP value after Bonferroni correction:  "
            f"{_rounded(self.level / self.nSNPs[0])} \n\n"
        )


def _rounded(p: float) -> str:
    return format_number(float(r_round(p, 8)) or p)


@documented
@dataclass(frozen=True, repr=False, eq=False)
class MinimumP(PermTest):
    """The result of `permTest` by the minimum p-value: thresholds that hold for all SNPs at once.

    Attributes
    ----------
    pmin
        The minimum p-value of each permutation.
    threshold
        The `level` quantile of `pmin`. A SNP whose p-value is below it is significant.
    psig, param
        The same quantile of a beta distribution fitted to `pmin`, and that distribution's two
        parameters.
    level
        The family-wise error rate.
    nSNPs
        The numbers of SNPs that were tested, and that were not.
    $study

    Examples
    --------
    $example
    >>> wg = ra.scanWGassociation("case", d, "log-additive", nperm=100, rng=1)
    >>> ra.permTest(wg).tidy().columns.tolist()
    ['snp', 'p_value', 'p_adjusted']
    """

    pmin: Floats
    param: tuple[float, float]
    psig: float
    threshold: float
    _observed: pd.Series

    def tidy(self) -> pd.DataFrame:
        """Each SNP's p-value, and its p-value adjusted for all SNPs.

        The latter is (b + 1) / (nperm + 1), where b permutations had a minimum at or below the
        SNP's p-value.
        """
        p = self._observed.to_numpy()
        smaller = np.searchsorted(np.sort(self.pmin), p * (1 + _TIE), side="right")
        adjusted = np.where(np.isnan(p), np.nan, (smaller + 1) / (len(self.pmin) + 1))
        return pd.DataFrame({"snp": self._observed.index, "p_value": p, "p_adjusted": adjusted})

    def _tables(self) -> list[Table]:
        thresholds = {
            "Bonferroni": self.level / self.nSNPs[0],
            "Permutations": self.threshold,
            "Beta distribution fitted to them": self.psig,
        }
        rows = [[method, p_text(p)] for method, p in thresholds.items()]
        title = f"Thresholds for a family-wise error of {self.level:g}"
        adjusted = self.tidy().sort_values("p_value", kind="stable")
        return [Table([["Method", "P"]], rows, title), Table.of_frame(adjusted)]

    def __str__(self) -> str:
        return self._heading() + (
            "P values based on permutation procedure: \n"
            f"P value from empirical distribution of minimum p values:  {_rounded(self.threshold)} "
            "\n"
            f"P value assuming a Beta distribution for minimum p values:  {_rounded(self.psig)} "
        )


@documented
@dataclass(frozen=True, repr=False, eq=False)
class TruncatedProduct(PermTest):
    """The result of `permTest` by the rank truncated product: is any SNP associated?

    Attributes
    ----------
    rtp, K
        Minus the logarithm of the product of the `K` smallest p-values, and that number.
    permuted
        The same statistic in each permutation.
    sig
        The p-value: the share of `permuted` that is at least `rtp`.
    level
        The significance level, for the printed Bonferroni threshold.
    nSNPs
        The numbers of SNPs that were tested, and that were not.
    $study

    Examples
    --------
    $example
    >>> wg = ra.scanWGassociation("case", d, "log-additive", nperm=100, rng=1)
    >>> ra.permTest(wg, "rtp", K=3).tidy().columns.tolist()
    ['K', 'statistic', 'p_value', 'nperm']
    """

    rtp: float
    sig: float
    K: int
    permuted: Floats

    def tidy(self) -> pd.DataFrame:
        """The test as one row."""
        return pd.DataFrame(
            {"K": [self.K], "statistic": self.rtp, "p_value": self.sig, "nperm": len(self.permuted)}
        )

    def __str__(self) -> str:
        shown = format_number(self.sig) if self.sig else f"<{format_number(1 / len(self.permuted))}"
        return self._heading() + (
            f"Rank truncated product of the K={self.K} most significant p-values:\n"
            f"Product of K p-values (-log scale):  {format_number(self.rtp)} \nSignificance:  "
            f"{shown} "
        )


@overload
def permTest(
    x: WGResult, method: Literal["minimum"] = ..., K: int | None = ..., *, level: float = ...
) -> MinimumP: ...
@overload
def permTest(
    x: WGResult, method: Literal["rtp"], K: int, *, level: float = ...
) -> TruncatedProduct: ...
@documented
def permTest(
    x: WGResult,
    method: Literal["minimum", "rtp"] = "minimum",
    K: int | None = None,
    *,
    level: float = 0.05,
) -> MinimumP | TruncatedProduct:
    """Correct for testing many SNPs, by permutation.

    Parameters
    ----------
    x
        A result of `scanWGassociation` with `nperm`.
    method
        "minimum" finds the threshold that a SNP's p-value must reach, from the distribution of the
        minimum p-value. "rtp", the rank truncated product, tests whether any SNP is associated.
    K
        For "rtp", how many of the smallest p-values are multiplied.
    level
        The family-wise error rate.

    Returns
    -------
    MinimumP or TruncatedProduct
        The result of the chosen method.

    References
    ----------
    Dudbridge F, Koeleman BPC (2004). Efficient computation of significance levels for multiple
    associations in large studies of correlated data, including genomewide association studies.
    *American Journal of Human Genetics* 75, 424-435.

    Examples
    --------
    $example
    >>> wg = ra.scanWGassociation("case", d, "log-additive", nperm=200, rng=1)
    >>> bool(wg["log-additive"]["snp05"] < ra.permTest(wg).threshold)
    True
    """
    x, level = checked_result(x), checked_between(level, "level", 0, 1)
    if x.permuted_p is None:
        raise ValueError("this result has no permutations; run scanWGassociation with nperm")
    observed = x.p_of(None)
    tested = observed.notna().to_numpy()
    counts = int(tested.sum()), int((~tested).sum())
    if not tested.any():
        raise ValueError("no SNP was tested")
    if matched(method, ("minimum", "rtp"), "method") == "minimum":
        smallest = np.fmin.reduce(x.permuted_p, axis=0)
        return replace(_minimum_p(smallest, observed, counts, level), study=x.study)
    if K is None or K not in range(1, counts[0] + 1):
        raise ValueError(f"K must be a whole number from 1 to the {counts[0]} SNPs tested, not {K}")

    def product(p: Floats, k: int = int(K)) -> Any:
        return -np.log(np.maximum(np.partition(p, k - 1, axis=0)[:k], 5e-324)).sum(axis=0)

    statistic, permuted = float(product(observed.to_numpy())), product(x.permuted_p)
    return TruncatedProduct(
        counts,
        level,
        statistic,
        float(np.mean(permuted >= statistic - _TIE)),
        int(K),
        permuted,
        study=x.study,
    )


def _minimum_p(
    smallest: Floats, observed: pd.Series, counts: tuple[int, int], level: float
) -> MinimumP:
    from scipy import stats

    inside = np.clip(smallest, 1e-300, 1 - 1e-12)
    if np.ptp(inside) == 0:
        raise ValueError("every permutation gave the same smallest p-value; use more of them")
    a, b = map(float, stats.beta.fit(inside, floc=0, fscale=1)[:2])
    threshold = np.sort(smallest)[-math.ceil(len(smallest) * (1 - level) - 1e-9)]
    return MinimumP(
        counts,
        level,
        smallest,
        (a, b),
        float(special.betaincinv(a, b, level)),
        float(threshold),
        observed,
    )
