"""Critical values of the asymptotic distributions."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Numbers, TestName, TestOptions
from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import Statistic
from pyrassoc.core.statistics.base import ChiSquared
from pyrassoc.core.statistics.trend import MAX3
from pyrassoc.power import arguments
from pyrassoc.power.models import population


@np.errstate(all="ignore")
def asymptotic_threshold(statistic: Statistic, counts: Counts, alpha: Numeric) -> Floats:
    """The extremeness whose asymptotic p-value is `alpha`, for a flat stack of tables."""
    from scipy.optimize.elementwise import find_root

    depth = np.broadcast_to(-np.log(alpha), counts.n.shape)

    def excess(t: Floats, rows: Ints) -> Floats:
        # On this scale every distribution is close to a straight line.
        tail = statistic.log_tail(t, Counts(counts.cells[rows]))
        return np.sqrt(np.maximum(-tail, 0.0)) - np.sqrt(depth[rows])

    return find_root(
        excess,
        (np.zeros_like(depth), depth + 2),
        args=(np.arange(len(depth)),),
        tolerances={"xrtol": 1e-13, "fatol": 1e-13},
    ).x


def _null_tables(maf: Any, alpha: Any) -> tuple[Counts, Floats, tuple[int, ...]]:
    maf, alpha = arguments.proportion(maf, "maf"), arguments.level(alpha)
    shape = arguments.common_shape(maf=maf, alpha=alpha)
    genotypes = population(np.broadcast_to(maf, shape).ravel())
    tables = Counts(np.stack([genotypes, genotypes], axis=1))
    return tables, np.broadcast_to(alpha, shape).ravel(), shape


@documented
def critical_value(
    test: TestName, maf: ArrayLike, alpha: ArrayLike, **options: Unpack[TestOptions]
) -> Numbers:
    """The value that a test statistic must reach for an asymptotic p-value of `alpha`.

    Parameters
    ----------
    test
        The name of a test on a table, such as "MAX3".
    maf
        The allele frequency. Genotypes are taken to be in Hardy-Weinberg proportions.
    $alpha
    $test_options

    Returns
    -------
    float or numpy.ndarray
        The value, on the scale that the test reports: z, chi-square, or for MIN2 a p-value.

    References
    ----------
    $zang

    Examples
    --------
    >>> from pyrassoc import power
    >>> round(power.critical_value("CATT", 0.3, 0.05), 2)
    1.96
    >>> power.critical_value("MAX3", [0.1, 0.3, 0.5], 0.05).shape
    (3,)
    """
    statistic = arguments.statistic_for(test, options)
    tables, alpha, shape = _null_tables(maf, alpha)
    t = asymptotic_threshold(statistic, tables, alpha).reshape(shape)
    if isinstance(statistic, ChiSquared):
        t = statistic.level(t)
    return arguments.plain(-t if options.get("alternative") == "less" else statistic.reported(t))


@documented
def effective_tests(maf: ArrayLike, alpha: ArrayLike) -> Numbers:
    """How many independent tests the dominant, recessive and additive tests amount to.

    If at least one of the three is significant with probability P under the null hypothesis, this
    is log(1 - P) / log(1 - alpha). It grows towards 3 as `alpha` falls. The paper's 2.2 comes from
    a simulated P of 0.105, where the asymptotic value is 0.104.

    Parameters
    ----------
    maf
        The allele frequency. Genotypes are taken to be in Hardy-Weinberg proportions.
    alpha
        The significance level of each test.

    Returns
    -------
    float or numpy.ndarray

    References
    ----------
    $gonzalez

    Examples
    --------
    >>> from pyrassoc import power
    >>> 2 < power.effective_tests(0.3, 0.05) < power.effective_tests(0.3, 5e-8) < 3
    True
    """
    tables, alpha, shape = _null_tables(maf, alpha)
    any_of_three = np.exp(MAX3().log_tail(laws.two_sided_quantile(np.log(alpha)), tables))
    return arguments.plain((np.log1p(-any_of_three) / np.log1p(-alpha)).reshape(shape))
