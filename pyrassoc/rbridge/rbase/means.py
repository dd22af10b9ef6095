"""R's ``t.test``, and what other tests of samples share with it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import format_number, format_p_values
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.indexing import part
from pyrassoc.rbridge.rbase.shapes import WithParts
from pyrassoc.rbridge.rbase.vectors import factor

SIDES: dict[str, Any] = {"t": "two-sided", "l": "less", "g": "greater"}


@dataclass(frozen=True, repr=False, eq=False)
class SampleTest(WithParts, Printable):
    """R's parts of a test; those that it lacks are None. `symbol` is the statistic's name."""

    PARTS = "statistic parameter p.value conf.int estimate stderr method"
    method: str
    statistic: float
    parameter: float | None
    p_value: float
    conf_int: pd.Series | None = None
    estimate: pd.Series | None = None
    stderr: float | None = None
    conf_level: float = 0.95
    symbol: str = "t"

    def __str__(self) -> str:
        (p,) = format_p_values([self.p_value], 4)
        text = f"\n\t{self.method}\n\n{self.symbol} = {format_number(self.statistic, 5)}, "
        if self.parameter is not None:
            text += f"df = {format_number(self.parameter, 5)}, "
        text += f"p-value {p if p.startswith('<') else f'= {p}'}\n"
        if self.conf_int is not None:
            text += f"{100 * self.conf_level:g} percent confidence interval:\n"
            text += f" {' '.join(map(format_number, self.conf_int))}\n"
        if self.estimate is not None:
            text += f"sample estimates:\n{self.estimate.to_string()}\n"
        return text


MeanTest = SampleTest  # the name in earlier pickles


def named_part(test: Any, name: str) -> Any:
    """``test$name``; a test's single value comes as a vector, with the name that R gives it."""
    value = part(test, name, exact=False)
    if not (isinstance(test, Printable) and v.is_single(value)):
        return value
    symbol = getattr(test, "symbol", "statistic")
    return pd.Series([value], [{"parameter": "df", "estimate": "odds ratio"}.get(name, symbol)])


def by_group(x: Any, groups: Any) -> dict[str, Any]:
    """The values that are not missing, for each level that has some."""
    values = v.floats(v.vector(x))
    if v.length(groups) != len(values):
        raise ValueError("the values and their groups must be equally long")
    values, by = values[~np.isnan(values)], factor(v.vector(groups)[~np.isnan(values)])
    return {level: values[(by == level).to_numpy()] for level in by.cat.categories}


def samples_of(x: Any, y: Any, groups: Any, paired: bool) -> dict[str, Any]:
    """The one or two samples, each under R's name for its mean."""
    if groups is not None:
        if len(found := by_group(x, groups)) != 2:
            raise ValueError(f"this test needs exactly 2 groups, not {len(found)}")
        return {f"mean in group {level}": values for level, values in found.items()}
    first = v.floats(v.vector(x))
    if y is None:
        if paired:
            raise ValueError("a paired test needs two samples")
        return {"mean of x": first}
    second = v.floats(v.vector(y))
    if not paired:
        return {"mean of x": first, "mean of y": second}
    if len(first) != len(second):
        raise ValueError("paired samples must be equally long")
    return {"mean difference": first - second}


def t_test(
    x: Any,
    y: Any = None,
    *,
    groups: Any = None,
    alternative: str = "two.sided",
    mu: float = 0,
    paired: bool = False,
    var_equal: bool = False,
    conf_level: float = 0.95,
) -> SampleTest:
    """R's ``t.test``; with `groups`, its ``t.test(x ~ groups)``. Missing values are left out."""
    from scipy import stats

    samples = {name: z[~np.isnan(z)] for name, z in samples_of(x, y, groups, paired).items()}
    first, *others = samples.values()
    sizes = [len(z) for z in samples.values()]
    if min(sizes) < (1 if var_equal and others else 2) or sum(sizes) <= len(sizes):
        raise ValueError("there are not enough observations for a t test")
    if not any(np.ptp(z) for z in samples.values()):
        raise ValueError("the data of a t test must not be constant")
    side = SIDES[alternative[0]]
    means = pd.Series({name: z.mean() for name, z in samples.items()})
    if others:
        method = " Two Sample t-test" if var_equal else "Welch Two Sample t-test"
        test = stats.ttest_ind(first - mu, others[0], equal_var=var_equal, alternative=side)
    else:
        method = "Paired t-test" if paired else "One Sample t-test"
        test = stats.ttest_1samp(first - mu, 0, alternative=side)
    if var_equal and others:
        squares = sum(z.var() * len(z) for z in samples.values())
        variance = squares / test.df * sum(1 / size for size in sizes)
    else:
        variance = sum(z.var(ddof=1) / len(z) for z in samples.values())
    interval = pd.Series(np.array(test.confidence_interval(conf_level)) + mu)
    figures = float(test.statistic), float(test.df), float(test.pvalue)
    return SampleTest(method, *figures, interval, means, float(np.sqrt(variance)), conf_level)
