"""The effect of a genotype coding, adjusted for the covariates, with its standard error."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core import laws
from pyrassoc.core.arrays import Bools, Calls, Floats, Ints, Singles
from pyrassoc.core.counts import Counts
from pyrassoc.core.odds_ratios import woolf
from pyrassoc.core.scores import Coding
from pyrassoc.score import error_bounds
from pyrassoc.score.null_model import NullModel
from pyrassoc.score.refits import CarrierRegressions, Regressions
from pyrassoc.score.sums import Reader, Sums
from pyrassoc.score.three_points import ThreePoints

PER_ALLELE = Coding(1.0, 1.0)
ESTIMATORS = ("", "logistic", "firth", "score", "allelic", "linear")
NONE, LOGISTIC, FIRTH, SCORE, ALLELIC, LINEAR = range(len(ESTIMATORS))
Z_95 = 1.959963984540054
_SETTLED = 3e-3
_TOLERANCE = np.log(1.02)
_SMALL_STUDY = 1000  # subjects; a fit is then so quick that it is spared only where nothing is lost
_FEWEST_FOR_LIKELIHOOD = 3  # copies of an allele among the cases, and among the controls
_CARRIER_SHARE = 6  # under one sample in this many, it is quicker to list the carriers
_LARGEST_START = 2.0  # in log odds
# Woolf's variance is off by a factor of 1 + F, where F is the inbreeding coefficient. It is given
# up where that is over 10%, and where the test of equilibrium, n F^2, is significant at 0.001.
_INBRED, _BEYOND_CHANCE = 0.1, 10.83
_LARGEST_ERROR = 100.0  # beyond this an interval of odds ratios says nothing, and soon overflows
# A 95% interval contradicts a p-value that is beyond these, on the other side of 0.05.
_CLEARLY_NULL, _CLEARLY_NOT = -np.log10(0.1), -np.log10(0.01)


class Effects(NamedTuple):
    """`estimator` has places in ESTIMATORS."""

    beta: Floats
    se: Floats
    estimator: Ints

    @classmethod
    def unknown(cls, count: int) -> Effects:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.full(count, NONE))

    def put(self, rows: Ints, other: tuple[Any, Any, Any]) -> None:
        for whole, part in zip(self, other, strict=True):
            whole[rows] = part


def least_squares(sums: Sums, coding: Coding) -> Effects:
    """U / V is a linear model's fit. The SNP takes z^2 of the df that the residuals had."""
    z, sd, df = sums.scores.z(coding), sums.scores.sd(coding), sums.df
    se = np.sqrt(np.maximum(df - z * z, 0) / np.where(df > 1, df - 1, np.nan)) / sd
    return Effects(z / sd, se, np.full(len(z), LINEAR))


def needs_firth(sizes: Ints | Floats, cases: Ints | Floats, coding: Coding) -> Bools:
    """Whether the cases or the controls have next to none of one allele, or of one class."""
    values = np.cumsum([0.0, *coding])
    counts = [
        np.einsum("vg,g->v", group, codes)
        for group in (cases, sizes - cases)
        for codes in (values, values.max() - values)
    ]
    return np.minimum.reduce(counts) < _FEWEST_FOR_LIKELIHOOD


def logistic(sums: Sums, copies: Calls, coding: Coding, settled: float = _SETTLED) -> Floats:
    """Rows of the log odds ratio, its error and the estimator, for SNPs whose coding varies.

    The estimate is then good to about the square of `settled`, and its error to half of `settled`.
    """
    values = np.cumsum([0.0, *coding]).astype(np.float32)
    column = values.take(copies, mode="clip") - values[sums.sizes.argmax(axis=1), None]
    start = np.zeros((len(copies), sums.null.n_covariates + 1))
    firth = needs_firth(sums.sizes, sums.cases, coding)
    rare = np.zeros(len(copies), dtype=bool)
    return np.column_stack(_fitted(sums.null, column, copies >= 0, start, firth, rare, settled))


def _fitted(
    null: NullModel,
    column: Singles,
    called: Bools,
    start: Floats,
    firth: Bools,
    rare: Bools,
    settled: float = _SETTLED,
) -> Effects:
    """By maximum likelihood; by Firth's method where asked, or where there is no maximum.

    A `rare` column is first tried in its carriers alone.
    """
    found = Effects.unknown(len(column))
    attempts = (
        (CarrierRegressions, LOGISTIC, rare & ~firth),
        (CarrierRegressions, FIRTH, rare & firth),
        (Regressions, LOGISTIC, ~firth),
        (Regressions, FIRTH, True),
    )
    for kind, estimator, wanted in attempts:
        if len(rows := np.flatnonzero(wanted & (found.estimator == NONE))):
            part = rows if len(rows) < len(column) else slice(None)
            regressions = kind(null, column[part, None], called[part])
            fits = regressions.fitted(start[rows], settled, estimator == FIRTH)
            # Firth's errors too come from the likelihood's own information, as in PLINK 2.
            se, done = 1 / np.sqrt(fits.covariance[:, 0, 0]), regressions.holds(fits)
            found.put(rows[done], (fits.theta[done, -1], se[done], estimator))
            start[rows[fits.converged]] = fits.theta[fits.converged]
    return found


def per_allele(sums: Sums, read: Reader, always_fitted: Bools) -> Effects:
    """A binary trait's log odds ratios: without a fit, wherever that is within 2% of one."""
    null, points = sums.null, sums.three_points()
    firth = needs_firth(sums.sizes, sums.cases, PER_ALLELE)
    varies = sums.scores.sd(PER_ALLELE) > 0
    found, error = without_fit(sums, points, firth)
    found.put(np.flatnonzero(~varies), (np.nan, np.nan, NONE))
    tolerance = _TOLERANCE if len(null.weights) > _SMALL_STUDY else _SETTLED
    unsure = ~(error < tolerance) | sums.refitted | always_fitted
    means = np.nan_to_num((points.weights * points.copies).sum(axis=0) / points.weights.sum(axis=0))
    for rows, values in read(np.flatnonzero(unsure & varies)):
        copies = values if values.ndim == 2 else values[:, 0]
        own = sums.take(rows)
        commonest = own.sizes.argmax(axis=1)
        column, called = copies - commonest[:, None].astype(np.float32), copies > -0.5
        rare = np.count_nonzero(copies != commonest[:, None].astype(copies.dtype), axis=1)
        # The covariates start by making up for what they share with the allele.
        start = np.column_stack([-own.allele_projections(), np.ones(len(rows))])
        start[:, 0] = (commonest - means[rows]) / null.intercept
        start *= np.clip(np.nan_to_num(found.beta[rows]), -_LARGEST_START, _LARGEST_START)[:, None]
        column *= called
        few = _CARRIER_SHARE * rare < copies.shape[1]
        found.put(rows, _fitted(null, column, called, start, firth[rows], few))
    return found


def without_fit(sums: Sums, points: ThreePoints, firth: Bools) -> tuple[Effects, Floats]:
    """The fit to three points, b0 with variance v0, and a bound on its error.

    That fit has only an intercept, under which the score's variance is V0. The other covariates
    are restored to first order:

        beta = b0 + U (1/V - 1/V0),        se^2 = v0 + (1/V - 1/V0)

    Firth's penalty also moves their coefficients, whose share in the allele is taken off beta.
    """
    null, score = sums.null, sums.scores.of(PER_ALLELE)
    variance = sums.scores.sd(PER_ALLELE) ** 2
    centred, _, unadjusted = points.centred(points.weights)
    restored = 1 / variance - 1 / unadjusted
    # What the covariates share with the allele gives them no leverage.
    points = points._replace(leverages=points.leverages - restored * centred**2)
    fit = points.fit(score, firth)
    beta, se = fit.beta + score * restored, np.sqrt(1 / fit.information + restored)
    if firth.any():
        pull = np.einsum("vp,p->v", sums.allele_projections()[:, 1:], null.firth_shift[1:])
        beta -= firth * pull / variance
    error = error_bounds.of_effect(sums, points, fit, restored, firth)
    return Effects(beta, se, np.where(firth, FIRTH, SCORE)), error


def of_tables(tables: Counts, haploid: bool) -> Effects:
    """The allelic odds ratio with Woolf's error, where a subject's two alleles are independent.

    Elsewhere, and where cases or controls lack an allele, it is the table's logistic regression.
    """
    a, b, c, d = (2 * row[k] + row[1] for row in (tables.cases, tables.controls) for k in (2, 0))
    varies = tables.sd(PER_ALLELE) > 0
    beta, se = (np.where(varies, x, np.nan) for x in woolf(a, b, c, d))
    found = Effects(beta, se, np.full(len(se), ALLELIC))
    inbreeding = 1 - 2 * tables.n * tables.genotypes[1] / ((a + c) * (b + d))
    inbred = (abs(inbreeding) > _INBRED) & (tables.n * inbreeding**2 > _BEYOND_CHANCE)
    if len(rows := np.flatnonzero(varies & (inbred | haploid | np.isinf(found.se)))):
        found.put(rows, _regression_on(Counts(tables.cells[rows])))
    return found


def _regression_on(tables: Counts) -> Effects:
    sizes, risk = np.array(tables.genotypes), tables.n_cases / tables.n
    points = ThreePoints(np.arange(3.0)[:, None], sizes * risk * (1 - risk), risk[None])
    # The likelihood has no maximum if a line separates the cases' copies from the controls'.
    (x0, x1, x2), (y0, _, y2) = tables.cases, tables.controls
    separated = (x0 + y2 == 0) | (x2 + y0 == 0)
    firth = needs_firth(sizes.T, np.column_stack([x0, x1, x2]), PER_ALLELE) | separated
    fit = points.fit(tables.of(PER_ALLELE) / tables.n, firth)
    estimator = np.where(np.isnan(fit.beta), NONE, np.where(firth, FIRTH, LOGISTIC))
    return Effects(fit.beta, 1 / np.sqrt(fit.information), estimator)


def reconcile(effects: Effects, score: Floats, neg_log10_p: Floats) -> Bools:
    """Mend the Wald intervals that contradict the trend test; return which got its error.

    With very few carriers the likelihood is far from a parabola. The error is then the test-based
    one, |beta| over the p-value's normal deviate (Miettinen 1976). But where beta has not even the
    sign of the `score`, it comes from Firth's penalty and not from the data, and is dropped.
    """
    beta, se, estimator = effects
    excludes = abs(beta) > Z_95 * se
    against = ~(beta * score > 0)
    clash = np.where(excludes, (neg_log10_p < _CLEARLY_NULL) | against, neg_log10_p > _CLEARLY_NOT)
    rows = np.flatnonzero(clash)
    se[rows] = abs(beta[rows]) / laws.two_sided_quantile(-np.log(10) * neg_log10_p[rows])
    lost = rows[against[rows] | ~(abs(se[rows]) < _LARGEST_ERROR)]
    beta[lost], se[lost], estimator[lost], clash[lost] = np.nan, np.nan, NONE, False
    return clash
