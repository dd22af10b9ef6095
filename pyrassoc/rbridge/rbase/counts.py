"""Tables of counts: R's tests of them, and their form as a data frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_number, format_p_values
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Floats
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.frames import matrix
from pyrassoc.rbridge.rbase.shapes import Matrix, WithParts, shaped
from pyrassoc.rbridge.rbase.vectors import factor, table

MOST_TABLES = 10_000_000
_TIE = 1e-7  # R's allowance for tables that are as likely as the observed one


@dataclass(frozen=True, repr=False, eq=False)
class CountTest(WithParts, Printable):
    """R's parts of a test; those that it lacks are None."""

    PARTS = "statistic parameter p.value method observed expected residuals estimate conf.int"
    symbol = "X-squared"
    method: str
    p_value: float
    statistic: float | None = None
    parameter: int | None = None
    observed: Any = None
    expected: Any = None
    residuals: Any = None
    estimate: float | None = None
    conf_int: pd.Series | None = None
    conf_level: float = 0.95

    def __str__(self) -> str:
        (p,) = format_p_values([self.p_value], 4)
        line = f"p-value {p if p.startswith('<') else f'= {p}'}"
        if self.statistic is not None:
            line = f"X-squared = {format_number(self.statistic, 5)}, df = {self.parameter}, {line}"
        if self.estimate is not None and self.conf_int is not None:
            line += (
                f"\n{100 * self.conf_level:g} percent confidence interval:\n"
                f" {' '.join(map(format_number, self.conf_int))}\n"
                f"sample estimates:\nodds ratio\n{format_number(self.estimate):>10}"
            )
        return f"\n\t{self.method}\n\n{line}\n"


def _counts(x: Any, y: Any) -> tuple[Any, Floats]:
    """The table, and its cells as rows and columns."""
    if isinstance(shaped(x), pd.DataFrame):
        x = matrix(x)
    elif y is not None:
        x, y = (v.vector(side).reset_index(drop=True) for side in (x, y))
        if len(x) != len(y):
            raise ValueError("x and y must be equally long")
        x = table(*(factor(side[x.notna() & y.notna()]) for side in (x, y)))  # type: ignore[arg-type]
        if min(x.shape) < 2:
            raise ValueError("x and y must have at least 2 levels")
    cells = v.floats(v.vector(x))
    if not (np.isfinite(cells) & (cells >= 0)).all():
        raise ValueError("all the counts must be finite and not negative")
    return x, cells.reshape((len(x), -1), order="F")


@np.errstate(all="ignore")
def chisq_test(x: Any, y: Any = None, correct: bool = True, p: Any = None) -> CountTest:
    """R's ``chisq.test``: of independence, or for one vector, of the probabilities `p`."""
    x, cells = _counts(x, y)
    if not cells.any():
        raise ValueError("at least one count must be positive")
    method, shift = "Pearson's Chi-squared test", 0.0
    if min(cells.shape) == 1:
        x, method = v.vector(x), "Chi-squared test for given probabilities"
        shares = np.full(cells.size, 1 / cells.size) if p is None else v.floats(v.vector(p))
        if not 1 < len(shares) == cells.size or abs(shares.sum() - 1) > 1.5e-8:
            raise ValueError("two or more counts need a probability each, and those must sum to 1")
        expected, df = (shares * cells.sum()).reshape(cells.shape), cells.size - 1
    else:
        expected = np.outer(cells.sum(axis=1), cells.sum(axis=0)) / cells.sum()
        df = (cells.shape[0] - 1) * (cells.shape[1] - 1)
        if correct and df == 1 and (shift := min(0.5, abs(cells - expected).min())):
            method += " with Yates' continuity correction"
    if (expected < 5).any():
        warn("the chi-squared approximation may be incorrect: an expected count is below 5")
    statistic = float(((abs(cells - expected) - shift) ** 2 / expected).sum())
    fitted, residuals = (
        v.shaped_like(x, pd.Series(part.ravel(order="F")))
        for part in (expected, (cells - expected) / np.sqrt(expected))
    )
    p_value = float(special.chdtrc(df, statistic))
    return CountTest(method, p_value, statistic, df, x, fitted, residuals)


def _exact_p(cells: Any) -> float:
    """Every table with these margins is built, cell by cell."""
    cells = cells if cells.shape[0] <= cells.shape[1] else cells.T
    cells = cells[np.argsort(cells.sum(axis=1))][:, np.argsort(cells.sum(axis=0))]
    log_factorial = special.gammaln(np.arange(cells.sum() + 1) + 1)
    left, weight = cells.sum(axis=1)[None].astype(np.int32), np.zeros(1)
    for total in cells.sum(axis=0)[:-1]:
        due = np.full(len(left), total)
        for i in range(len(cells)):
            low = np.maximum(due - left[:, i + 1 :].sum(axis=1), 0)
            choices = np.minimum(due, left[:, i]) - low + 1
            if choices.sum() > MOST_TABLES:
                raise NotImplementedError(
                    f"Fisher's test would go through over {MOST_TABLES:,} tables, the limit"
                )
            source = np.repeat(np.arange(len(left)), choices)
            count = low[source] + np.arange(len(source)) - (choices.cumsum() - choices)[source]
            left, due = left[source], due[source] - count
            left[:, i] -= count
            weight = weight[source] - log_factorial[count]
    weight -= log_factorial[left].sum(axis=1)
    rare = weight <= _TIE - log_factorial[cells].sum()
    return float(np.exp(special.logsumexp(weight[rare]) - special.logsumexp(weight)))


def fisher_test(
    x: Any, y: Any = None, alternative: str = "two.sided", conf_level: float = 0.95
) -> CountTest:
    """R's ``fisher.test``; of a 2x2 table, with the conditional odds ratio and its interval."""
    from scipy import stats

    method, cells = "Fisher's Exact Test for Count Data", np.rint(_counts(x, y)[1]).astype(int)
    if min(cells.shape) < 2:
        raise ValueError("the table must have at least 2 rows and 2 columns")
    if cells.shape != (2, 2):
        return CountTest(method, _exact_p(cells))
    side = {"t": "two-sided", "l": "less", "g": "greater"}[alternative[0]]
    p = _exact_p(cells) if side == "two-sided" else stats.fisher_exact(cells, side).pvalue  # type: ignore[arg-type]
    ratio = stats.contingency.odds_ratio(cells)
    limits = pd.Series(ratio.confidence_interval(conf_level, side), dtype=float)
    estimate = 0.0 if np.isnan(ratio.statistic) else float(ratio.statistic)  # R's, without a margin
    return CountTest(method, float(p), estimate=estimate, conf_int=limits, conf_level=conf_level)


def table_frame(x: pd.Series | Matrix, names: Sequence[str] = ("Var1", "Var2")) -> pd.DataFrame:
    """R's ``as.data.frame`` of a table: a factor for each side, and Freq."""
    sides = [
        pd.Index(["<NA>" if pd.isna(label) else label for label in axis], dtype=object)
        for axis in x.axes
    ]
    positions = np.unravel_index(np.arange(x.size), x.shape, order="F")
    columns = {
        name: factor(labels[at], labels.drop("<NA>", errors="ignore"))
        for name, labels, at in zip(names, sides, positions, strict=False)
    }
    return pd.DataFrame(columns | {"Freq": v.vector(x).array})
