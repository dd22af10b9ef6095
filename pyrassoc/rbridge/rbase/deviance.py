"""R's ``anova`` of fits by `lm` and `glm`, and its ``aov``."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.rbridge.rbase.models import Model, lm
from pyrassoc.rbridge.rbase.shapes import ROW_LABELS
from pyrassoc.snpassoc.display import RFrame, numeric_text


def _tests(df: Any, gain: Any, largest: Model, test: str | None) -> dict[str, Any]:
    if test not in (None, "Chisq", "LRT", "F"):
        raise NotImplementedError(f"the test must be Chisq, LRT or F, not {test!r}")
    with np.errstate(all="ignore"):
        ratio = gain / df / largest.dispersion
    ratio = np.where((df != 0) & (ratio >= 0), ratio, np.nan)
    chi_squared = special.chdtrc(abs(df), ratio * abs(df))
    if test != "F":
        return {"Pr(>Chi)": chi_squared} if test else {}
    if largest.family != "gaussian":  # the dispersion is known
        return {"F": ratio, "Pr(>F)": chi_squared}
    return {"F": ratio, "Pr(>F)": special.fdtrc(abs(df), largest.df_residual, ratio)}


def anova(*fits: Model, test: str | None = None) -> pd.DataFrame:
    """Of one fit, its terms in turn; of several, each against the one before."""
    if not fits or not all(isinstance(fit, Model) for fit in fits):
        raise TypeError("anova needs fits by lm or glm")
    if len({fit.nobs for fit in fits}) > 1:
        raise ValueError("the models were not all fitted to the same number of subjects")
    first, largest = fits[0], max(fits, key=lambda fit: fit.rank)
    steps = [(fit.df_residual, fit.deviance) for fit in fits] if fits[1:] else first.steps()
    left, deviance = np.array(steps, dtype=float).T
    df, gain = (-np.diff(column, prepend=np.nan) for column in (left, deviance))
    by_f = first.is_lm and (test is None or not fits[1:])
    tests = _tests(df, gain, largest, "F" if by_f else test)
    terms = [":".join(term) for term in first.terms]
    if fits[1:]:
        names = ["Resid. Df", "Resid. Dev", "Df", "Deviance"]
        names = ["Res.Df", "RSS", "Df", "Sum of Sq"] if first.is_lm else names
        table = pd.DataFrame(dict(zip(names, (left, deviance, df, gain), strict=True)) | tests)
        table.index = [str(row + 1) for row in table.index]
    elif first.is_lm:
        table = pd.DataFrame({"Df": df, "Sum Sq": gain} | tests, ["", *terms]).query("Df > 0")
        table.loc["Residuals"] = [left[-1], deviance[-1], np.nan, np.nan]
        table.insert(2, "Mean Sq", table["Sum Sq"] / table["Df"])
        table = table.rename(columns={"F": "F value"})
    else:
        columns = {"Df": df, "Deviance": gain, "Resid. Df": left, "Resid. Dev": deviance}
        table = pd.DataFrame(columns | tests, ["NULL", *terms])
    return RFrame.of(table.rename_axis(ROW_LABELS), partial(numeric_text, digits=5, na=""))


class VarianceAnalysis(Model):
    """A linear model whose summary is a list of one table."""

    def summary(self) -> Any:
        table = anova(self)
        width = max(map(len, [*table.index, "(Intercept)" * self.intercept]))
        table.index = table.index.str.ljust(width)  # as R's row names are
        return [table]

    def __str__(self) -> str:
        return str(anova(self))


def aov(formula: str, data: pd.DataFrame, subset: Any = None) -> VarianceAnalysis:
    """R's ``aov``, without ``Error`` terms."""
    return VarianceAnalysis(**vars(lm(formula, data, subset)))
