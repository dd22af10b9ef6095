"""R's tests of ranks, normality, correlation and proportions. Missing values are left out."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.warn import warn
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.frames import matrix
from pyrassoc.rbridge.rbase.means import SIDES, SampleTest, by_group, samples_of
from pyrassoc.rbridge.rbase.shapes import Matrix

_LEAST_FOR_NORMAL = 50  # R's size of a sample from which a rank test is not exact


def wilcox_test(
    x: Any,
    y: Any = None,
    *,
    groups: Any = None,
    alternative: str = "two.sided",
    mu: float = 0,
    paired: bool = False,
    exact: bool | None = None,
    correct: bool = True,
) -> SampleTest:
    """R's ``wilcox.test``. As in R 4.2, ties and zeros rule out the exact p-value."""
    from scipy import stats

    first, *others = (z[~np.isnan(z)] for z in samples_of(x, y, groups, paired).values())
    if not all(map(len, (first, *others))):
        raise ValueError("there are not enough observations for Wilcoxon's test")
    first = first - mu
    ranked = np.concatenate([first, *others]) if others else abs(first)
    exact = max(map(len, (first, *others))) < _LEAST_FOR_NORMAL if exact is None else exact
    if exact and (len(set(ranked)) < len(ranked) or not (others or ranked.all())):
        warn("Wilcoxon's p-value is not exact with ties or zeros")
        exact = False
    how: Any = {"alternative": SIDES[alternative[0]], "method": "exact" if exact else "asymptotic"}
    name = "exact test" if exact else "test" + " with continuity correction" * correct
    if others:
        w, p = stats.mannwhitneyu(first, others[0], correct, **how)
        return SampleTest(f"Wilcoxon rank sum {name}", w, None, p, symbol="W")
    first = first[first != 0]
    p = stats.wilcoxon(first, correction=correct, **how).pvalue if len(first) else np.nan
    positive = stats.rankdata(abs(first))[first > 0].sum()
    return SampleTest(f"Wilcoxon signed rank {name}", positive, None, p, symbol="V")


def kruskal_test(x: Any, groups: Any) -> SampleTest:
    """R's ``kruskal.test``."""
    from scipy import stats

    h, p = stats.kruskal(*(samples := by_group(x, groups).values()))
    method, symbol = "Kruskal-Wallis rank sum test", "Kruskal-Wallis chi-squared"
    return SampleTest(method, h, len(samples) - 1, p, symbol=symbol)


def shapiro_test(x: Any) -> SampleTest:
    """R's ``shapiro.test``."""
    from scipy import stats

    values = v.floats(v.vector(x).dropna())
    if not 3 <= len(values) <= 5000 or not np.ptp(values):
        raise ValueError("the Shapiro-Wilk test needs 3 to 5,000 values that are not all equal")
    w, p = stats.shapiro(values)
    return SampleTest("Shapiro-Wilk normality test", w, None, p, symbol="W")


def _paired(x: Any, y: Any) -> pd.DataFrame:
    return pd.DataFrame({"x": v.floats(v.vector(x)), "y": v.floats(v.vector(y))})


def cor(x: Any, y: Any = None, use: str = "everything", method: str = "pearson") -> Any:
    """R's ``cor`` of two vectors, or of a table's columns."""
    table = matrix(x).apply(v.floats) if y is None else _paired(x, y)
    r = (table.dropna() if use[0] in "cn" else table).corr(
        {"p": "pearson", "s": "spearman", "k": "kendall"}[method[0]]  # type: ignore[arg-type]
    )
    if use[0] in "ea":
        gaps = table.isna().any().to_numpy()
        r = r.mask((gaps | gaps[:, None]) & ~np.eye(len(r), dtype=bool))
    return Matrix(r) if y is None else r.to_numpy()[0, 1]


def cor_test(
    x: Any, y: Any, alternative: str = "two.sided", conf_level: float = 0.95
) -> SampleTest:
    """R's ``cor.test`` of Pearson's correlation."""
    from scipy import stats

    a, b = _paired(x, y).dropna().to_numpy().T
    if (df := len(a) - 2) < 1:
        raise ValueError("a test of correlation needs 3 pairs")
    test = stats.pearsonr(a, b, alternative=SIDES[alternative[0]])
    r, method = test.statistic, "Pearson's product-moment correlation"
    limits = pd.Series(test.confidence_interval(conf_level)) if df > 1 else None
    t = r * np.sqrt(df / (1 - r**2))
    return SampleTest(method, t, df, test.pvalue, limits, pd.Series({"cor": r}), None, conf_level)


def prop_test(
    x: Any, n: Any = None, p: float = 0.5, conf_level: float = 0.95, correct: bool = True
) -> SampleTest:
    """R's two-sided ``prop.test``: that one proportion is `p`, or that several are equal.

    The intervals are Wilson's for one and Wald's for a difference, widened by Yates's correction.
    """
    hits = v.floats(v.vector(x))
    if n is None or isinstance(x, pd.DataFrame):  # a table of successes and failures
        hits, sizes = hits.reshape(2, -1)[0], hits.reshape(2, -1).sum(axis=0)
    else:
        sizes = v.floats(v.vector(n))
    if hits.shape != sizes.shape or not ((hits >= 0) & (hits <= sizes) & (sizes > 0)).all():
        raise ValueError("each count must be from 0 to its own positive number of trials")
    k, shares, z = len(hits), hits / sizes, special.ndtri((1 + conf_level) / 2)
    p = p if k == 1 else hits.sum() / sizes.sum()
    gaps = abs(hits - sizes * p)[: 1 if k == 2 else k]  # those of two samples are equal
    is_corrected = correct and (k == 1 or (k == 2 and shares[0] != shares[1]))
    shift = min(0.5, gaps[0]) if is_corrected else 0
    if (sizes * min(p, 1 - p) < 5).any():
        warn("the chi-squared approximation may be incorrect: an expected count is below 5")
    statistic = ((gaps - shift) ** 2 / (sizes * p * (1 - p))).sum()
    sides, limits = np.array([-1, 1]), None
    if k == 1:
        ends = (hits + sides * shift).clip(0, sizes)
        spread = z * np.sqrt(ends * (1 - ends / sizes) + z**2 / 4)
        limits = pd.Series((ends + z**2 / 2 + sides * spread) / (sizes + z**2)).clip(0, 1)
    elif k == 2:
        spread = z * np.sqrt((shares * (1 - shares) / sizes).sum()) + (shift / sizes).sum()
        limits = pd.Series(shares[0] - shares[1] + sides * spread).clip(-1, 1)
    what = "proportions test" if k == 1 else "test for equality of proportions"
    method = f"{k}-sample {what} {'with' if shift else 'without'} continuity correction"
    estimate = pd.Series(shares, ["p"] if k == 1 else [f"prop {j + 1}" for j in range(k)])
    figures = statistic, max(k - 1, 1), special.chdtrc(max(k - 1, 1), statistic)
    return SampleTest(method, *figures, limits, estimate, None, conf_level, "X-squared")
