"""Power from the normal approximation under the alternative."""

from __future__ import annotations

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyrassoc.base.arguments import function
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Numbers, TestName, TestOptions
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import ADDITIVE, DOMINANT, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics import Maxstat, Statistic
from pyrassoc.core.statistics.quadratic import Pearson
from pyrassoc.core.statistics.trend import ABT, CATT, Maximum, Trend
from pyrassoc.core.threads import slices
from pyrassoc.power import arguments
from pyrassoc.power.critical import asymptotic_threshold
from pyrassoc.power.designs import Designs
from pyrassoc.power.models import Model
from pyrassoc.power.polygons import beyond_box, beyond_polygon

_WITH_FORMULA = (Trend, ABT, Pearson, Maximum, Maxstat)
_BLOCK = 4096
_FEWEST_EXPECTED = 5
_CERTAIN_NONCENTRALITY = 5000.0  # power is 1 beyond this at any allowed level
_NO_SLOPE = 1e-6


@documented
def analytic(
    test: TestName,
    model: Model,
    n_cases: ArrayLike,
    n_controls: ArrayLike,
    alpha: ArrayLike = 0.05,
    **options: Unpack[TestOptions],
) -> Numbers:
    """The power of a test in a large study, by formula.

    The model and the numbers may be arrays, which are broadcast together. The formula for Pearson's
    test can be several percentage points off when the groups differ in size.

    Parameters
    ----------
    test
        "CATT", "REC", "DOM", "ABT", "MERT", "Pearson", "MAX3", "MAX4", "maxstat", or "MINP",
        whose large-sample power is that of MAX3. For the others, use `exact` or `simulate`.
    $disease_model
    $group_sizes
    $alpha
    $test_options

    Returns
    -------
    float or numpy.ndarray
        The probability that the test is significant.

    References
    ----------
    $li

    $gonzalez

    Examples
    --------
    >>> from pyrassoc import power
    >>> recessive = power.odds_ratios(0.3, 1, 1.5)
    >>> study = recessive, 1000, 1000
    >>> power.analytic("MAX3", *study) > power.analytic("CATT", *study)
    True
    >>> round(power.analytic("MAX3", power.odds_ratios(0.3, 1, 1), 1000, 1000), 3)  # no effect
    0.05
    """
    statistic = statistic_with_formula(test, options)
    designs = Designs.of(model, n_cases, n_controls, alpha, whole=False)
    result = formula_power(statistic, designs)
    warn_if_sparse(statistic, designs)
    return arguments.plain(result.reshape(designs.shape))


def statistic_with_formula(test: str, options: TestOptions) -> Statistic:
    statistic = arguments.statistic_for(test, options)
    if not isinstance(statistic, _WITH_FORMULA):
        raise ValueError(
            f"{statistic.name} has no power formula; use {function('power.exact')} or "
            f"{function('power.simulate')}"
        )
    return statistic


def warn_if_sparse(statistic: Statistic, designs: Designs) -> None:
    """Warn where a genotype class that the test leans on is rare in the smaller group."""
    pooled = _expected(designs).sum(axis=1)
    pooled /= pooled.sum(axis=1, keepdims=True)
    if isinstance(statistic, CATT) and statistic.x in (0, 1):
        share = pooled[:, 0 if statistic.x else 2]
        rarest = np.minimum(share, 1 - share)
    elif isinstance(statistic, CATT | ABT):
        rarest = 1 - pooled.max(axis=1)
    else:
        rarest = np.where(pooled > 0, pooled, 1.0).min(axis=1)
    fewest = (rarest * np.minimum(designs.n_cases, designs.n_controls)).min()
    if fewest < _FEWEST_EXPECTED * (1 - 1e-9):
        warn(
            f"an expected count is only {fewest:.2g}, so the power formula of {statistic.name} "
            f"may be far off; check it with {function('power.exact')}"
        )


def _expected(designs: Designs) -> Floats:
    return designs.frequencies * np.column_stack([designs.n_cases, designs.n_controls])[..., None]


@np.errstate(all="ignore")
def formula_power(statistic: Statistic, designs: Designs) -> Floats:
    occurs = designs.frequencies > 0
    if (occurs[:, 0] != occurs[:, 1]).any():
        raise ValueError(
            "a genotype occurs in only one group, where the power formulas do not hold; use "
            f"{function('power.exact')} or {function('power.simulate')}"
        )
    cells, result = _expected(designs), np.empty(len(designs.alpha))
    for rule, chosen in ((_planar, occurs.all(axis=(1, 2))), (_linear, ~occurs.all(axis=(1, 2)))):
        rows = np.flatnonzero(chosen)
        for block in slices(len(rows), _BLOCK):
            table = Counts(cells[rows[block]])
            result[rows[block]] = rule(statistic, table, designs.alpha[rows[block]])
    return result


def _planar(statistic: Statistic, table: Counts, alpha: Floats) -> Floats:
    if isinstance(statistic, Trend | ABT):
        return _linear(statistic, table, alpha)
    t = asymptotic_threshold(statistic, table, alpha)
    if isinstance(statistic, Maximum):
        means = np.column_stack([table.z(coding) for coding in statistic.codings])
        return beyond_polygon(t, means, _loadings(table, statistic.codings))
    if isinstance(statistic, Maxstat):
        return beyond_box(t, *_signed_roots(statistic, table))
    from scipy import stats

    return stats.ncx2.sf(t * t, 2, np.minimum(table.pearson(), _CERTAIN_NONCENTRALITY))


def _linear(statistic: Statistic, table: Counts, alpha: Floats) -> Floats:
    """One normal: a single trend, or any test when there are only two genotypes."""
    coding = statistic.coding(table) if isinstance(statistic, Trend) else ADDITIVE
    null_sd = (table.under_equilibrium() if isinstance(statistic, ABT) else table).sd(coding)
    if isinstance(statistic, Pearson | Maxstat):
        mean, sd = np.sqrt(statistic.value(table)), 1.0
    else:
        score = table.of(coding)
        mean, sd = score / null_sd, _under_alternative(table).sd(coding) / null_sd
    alternative = getattr(statistic, "alternative", "two.sided")
    t = -special.ndtri(alpha / 2 if alternative == "two.sided" else alpha)
    above = special.ndtr((mean - t) / sd) if alternative != "less" else 0.0
    below = special.ndtr((-mean - t) / sd) if alternative != "greater" else 0.0
    # A score without variance never rejects.
    return np.nan_to_num(np.asarray(above + below))


def _under_alternative(table: Counts) -> Scores:
    """The expected scores with their true covariance (Li et al., appendix A)."""
    (x0, x1, x2), (y0, y1, y2) = table.cases, table.controls
    a, b = table.n_controls**2 / table.n_cases, table.n_cases**2 / table.n_controls
    weights = a * x0 * x1 + b * y0 * y1, a * x1 * x2 + b * y1 * y2, a * x0 * x2 + b * y0 * y2
    return Scores(table.dominant, table.recessive, *weights)


def _loadings(table: Counts, codings: list[Coding]) -> Floats:
    """Each trend statistic as a direction in the plane where the scores are standard normal."""
    scores = _under_alternative(table)
    columns = []
    for coding in codings:
        angle, length = scores.angle(RECESSIVE, coding), scores.sd(coding) / table.sd(coding)
        columns.append(np.column_stack([length * np.cos(angle), length * np.sin(angle)]))
    return np.stack(columns, axis=1)


def _signed_roots(statistic: Maxstat, table: Counts) -> tuple[Floats, Floats]:
    """The means of maxstat's three signed roots, and unit loadings from the delta method."""
    codings = (DOMINANT, RECESSIVE, ADDITIVE)
    signs = np.column_stack([np.sign(table.z(coding)) for coding in codings])
    means = signs * np.sqrt(np.column_stack(statistic.components(table)))

    cells = table.cells
    sizes = cells.sum(axis=2, keepdims=True)
    shares = cells / sizes
    pooled = cells.sum(axis=1, keepdims=True) / table.n[:, None, None]
    contrast = np.array([[1.0], [-1.0]]) / sizes
    slopes = []  # of each root in the six counts, up to a factor and a constant in each row
    for i, carriers in enumerate(np.array([[0.0, 1, 1], [0.0, 0, 1]])):
        log_odds = special.logit(shares @ carriers) - special.logit(pooled @ carriers)
        slope = (signs[:, [i]] * log_odds)[..., None] * carriers
        flat = abs(log_odds).max(axis=1) < _NO_SLOPE
        slopes.append(np.where(flat[:, None, None], contrast * carriers, slope))
    centred = np.arange(3.0) - (pooled @ np.arange(3.0))[..., None]
    difference = (shares[:, 0] - shares[:, 1]) @ np.arange(3.0)
    bend = difference / (2 * table.n * (pooled * centred**2).sum(axis=(1, 2)))
    slopes.append(contrast * centred - bend[:, None, None] * centred**2)

    stacked = np.stack(slopes, axis=1)
    stacked -= (stacked * shares[:, None]).sum(axis=-1, keepdims=True)
    loadings = (stacked * np.sqrt(cells)[:, None]).reshape(-1, 3, 6)
    return means, loadings / np.linalg.norm(loadings, axis=-1, keepdims=True)
