"""Corrections for many tests and for inflation."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import checked_between
from pyrassoc.base.docstrings import documented
from pyrassoc.base.rformat import format_number
from pyrassoc.base.types import ModelName, Selection, Values
from pyrassoc.core.arrays import Floats
from pyrassoc.core.inflation import inflation_factor
from pyrassoc.snpassoc.display import RFrame, character_text
from pyrassoc.snpassoc.genome_wide import WGResult, checked_result, pvalues
from pyrassoc.variables.snps import positions_in

Adjustment: TypeAlias = Literal[
    "holm", "hochberg", "hommel", "bonferroni", "BH", "fdr", "BY", "none"
]
_ADJUSTMENTS = {
    "holm": "holm",
    "hochberg": "simes-hochberg",
    "hommel": "hommel",
    "bonferroni": "bonferroni",
    "bh": "fdr_bh",
    "fdr": "fdr_bh",
    "by": "fdr_by",
    "none": None,
}


@documented
def Bonferroni_sig(
    x: WGResult,
    model: ModelName = "codominant",
    alpha: float = 0.05,
    include_all_SNPs: bool = False,
) -> RFrame | None:
    """The SNPs that are significant after Bonferroni's correction.

    As in R, the corrected threshold is reported on standard error.

    Parameters
    ----------
    $wg
    model
        The genetic model whose p-values are judged.
    alpha
        The family-wise error rate. A SNP is significant if its p-value is at most `alpha` divided
        by the number of tests.
    include_all_SNPs
        Whether every SNP counts as a test. By default only those with a p-value in this model do.

    Returns
    -------
    pandas.DataFrame or None
        The significant SNPs with their p-values, or None if there are none.

    Examples
    --------
    $example
    >>> ra.Bonferroni_sig(ra.WGassociation("case ~ age", d), "recessive").index.tolist()
    ['snp05']
    """
    p = checked_result(x).p_of(model)
    alpha = checked_between(alpha, "alpha", 0, 1, ends=True)
    tests = len(p) if include_all_SNPs else int(p.notna().sum())
    threshold = alpha / max(tests, 1)
    lines = [
        f"number of tests: {tests}",
        f"alpha: {alpha:g}",
        f"corrected alpha: {format_number(threshold, 15)}",
    ]
    significant = pvalues(x).loc[p <= threshold]
    if tests < len(p):  # R keeps the other models' columns only if it drops no SNP
        significant = significant[["comments", p.name]]
    if significant.empty:
        lines.append("   No significant SNPs after Bonferroni correction ")
    print(*lines, sep="\n", file=sys.stderr)
    return None if significant.empty else RFrame.of(significant, character_text)


@documented
def GenomicControl(x: WGResult, snp_sel: Selection | None = None) -> WGResult:
    """Correct p-values for population structure by genomic control.

    A model's inflation factor is its median chi-square statistic, divided by the median that is
    expected without association. If the factor is above 1, that model's statistics are divided by
    it. The factors are printed, as in R.

    Parameters
    ----------
    $wg
    snp_sel
        The SNPs from which the factors are estimated; by default all.

    Returns
    -------
    WGResult
        `x` with corrected p-values, and with the factors in `inflation`.

    References
    ----------
    Devlin B, Roeder K (1999). Genomic control for association studies. *Biometrics* 55, 997-1004.

    Examples
    --------
    $example
    >>> corrected = ra.GenomicControl(ra.WGassociation("case", d, "dom"))  # doctest: +ELLIPSIS
     dominant
    ...
    >>> corrected.inflation.index.tolist()
    ['dominant']
    """
    x = checked_result(x)
    rows = slice(None) if snp_sel is None else positions_in(x.index, snp_sel, "snp_sel", "SNP")
    p, factors = x.fits.p.copy(), {}
    for j, model in enumerate(x.fits.models):
        df = 2 if model == "codominant" else 1
        statistics = special.chdtri(df, p[:, j])
        factors[model] = inflation_factor(pd.Series(statistics[rows]).median(), df, as_in_r=True)
        if factors[model] > 1:
            p[:, j] = special.chdtrc(df, statistics / factors[model])
    inflation = pd.Series(factors, name="lambda")[list(x.models)]
    print(inflation.to_frame().T.to_string(index=False))
    return replace(
        x, _fits=replace(x.fits, p=p, controlled=True), inflation=inflation, permuted_p=None
    )


@overload
def p_adjust(p: WGResult | pd.DataFrame, method: Adjustment = ...) -> pd.DataFrame: ...
@overload
def p_adjust(p: pd.Series, method: Adjustment = ...) -> pd.Series: ...
@overload
def p_adjust(p: Sequence[float] | NDArray[np.floating], method: Adjustment = ...) -> Floats: ...
def p_adjust(
    p: WGResult | Values, method: Adjustment = "holm"
) -> pd.DataFrame | pd.Series | Floats:
    """Adjust p-values for multiple testing, like R's ``p.adjust``.

    Parameters
    ----------
    p
        The p-values; missing ones do not count as tests. The columns of a DataFrame, or the models
        of a result of `WGassociation`, are adjusted one by one.
    method
        "holm", "fdr" (or "BH"), "BY", "bonferroni", "hochberg", "hommel" or "none".

    Returns
    -------
    numpy.ndarray, pandas.Series or pandas.DataFrame
        The adjusted p-values, with the labels of `p` if it has any.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.p_adjust([0.01, 0.04, float("nan")], "holm").tolist()
    [0.02, 0.04, nan]
    """
    from statsmodels.stats.multitest import multipletests

    if str(method).lower() not in _ADJUSTMENTS:
        raise ValueError(
            f"{named('method')} must be one of {', '.join(_ADJUSTMENTS)}, not {method!r}"
        )
    if isinstance(p, WGResult):
        p = pd.DataFrame(pvalues(p))
    if isinstance(p, pd.DataFrame):
        return p.drop(columns="comments", errors="ignore").apply(p_adjust, method=method)
    values: Floats = np.array(np.ma.filled(np.ma.asarray(p, dtype=float), np.nan))
    known, name = ~np.isnan(values), _ADJUSTMENTS[method.lower()]
    if ((values < 0) | (values > 1)).any():
        raise ValueError("p-values must be between 0 and 1")
    if known.any() and name:
        with np.errstate(divide="ignore"):
            values[known] = multipletests(values[known], method=name)[1]
    return pd.Series(values, p.index, name=p.name) if isinstance(p, pd.Series) else values
