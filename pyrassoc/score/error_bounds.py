"""Quick bounds on where an approximation may be off, so that only those variants get more work."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import MODEL_CODINGS, Scores
from pyrassoc.core.statistics import Statistic
from pyrassoc.core.statistics.trend import Trend
from pyrassoc.score.sums import Sums
from pyrassoc.score.three_points import PointFit, ThreePoints

_LOG_ERROR_OF_TAIL = 0.3  # a factor of 2 matters, and the bound is only to first order


def _log_cosh(x: Floats) -> Floats:
    return np.logaddexp(x, -x) - np.log(2)


def _smallest_sd(statistic: Statistic, scores: Scores) -> Floats:
    """Among the codings that the statistic leans on, each scaled to run from 0 to 1."""
    codings = [statistic.coding(scores)] if isinstance(statistic, Trend) else MODEL_CODINGS.values()
    return np.fmin.reduce([scores.sd(coding) for coding in codings])


def tail_may_be_off(statistic: Statistic, scores: Scores, neg_log10_p: Floats) -> Bools:
    """From Edgeworth's terms for a count with this sd, each at its largest.

    The skewness is at most 1 / sd, and gives exp(+-z^3 / 6 sd) in the two tails; the kurtosis gives
    z^4 / 24 sd^2; and half a step of the lattice gives z / 2 sd.
    """
    sd = _smallest_sd(statistic, scores) / (scores.n if isinstance(scores, Counts) else 1)
    z = np.sqrt(2 * np.log(10) * neg_log10_p)
    error = _log_cosh(z * z * z / (6 * sd)) + (z * z / sd) ** 2 / 24 + z / (2 * sd)
    return error > _LOG_ERROR_OF_TAIL


def skew_matters(
    statistic: Statistic, sums: Sums, z: Floats | float, shape: tuple[float, float]
) -> Bools:
    """Whether residuals of this `shape` can put a quantitative trait's tail at `z` off twofold.

    The terms are Edgeworth's again, for a sum over the subjects of the rarest class.
    """
    skewness, kurtosis = shape
    subjects = _smallest_sd(statistic, sums.scores) ** 2 * sums.variance
    error = _log_cosh(skewness * z**3 / (6 * np.sqrt(subjects))) + kurtosis * z**4 / (24 * subjects)
    return error > np.log(2)


def residual_shape(residuals: Floats) -> tuple[float, float]:
    """Skewness and excess kurtosis; each is 0 unless it is both marked and beyond chance.

    Under normal errors their standard errors are sqrt(6 / n) and sqrt(24 / n).
    """
    standard, n = (residuals - residuals.mean()) / residuals.std(), len(residuals)
    skewness, kurtosis = float(np.mean(standard**3)), float(np.mean(standard**4) - 3)
    return (
        skewness if abs(skewness) > max(0.25, 4 * np.sqrt(6 / n)) else 0.0,
        kurtosis if kurtosis > max(0.5, 5 * np.sqrt(24 / n)) else 0.0,
    )


def of_effect(
    sums: Sums, points: ThreePoints, fit: PointFit, restored: Floats, firth: Bools
) -> Floats:
    """A bound on the error of a fit to three points, in log odds, at either end of its interval.

    `restored` is the variance that the covariates add to beta. Each term is the order of something
    left out. Their factors were set so that the sum bounds the error against full fits in
    simulations; `python -m benchmarks.shortcuts` checks it on others.
    """
    null, beta = sums.null, abs(fit.beta)
    h, weights = points.tilted(fit.shifts)
    centred, total, information = points.centred(weights)
    se, shares = np.sqrt(1 / information + restored), weights * centred**2 / information
    reach = np.sqrt((shares * centred**2).sum(axis=0))  # of the points that carry the information
    carried = 1 + se * reach  # an error in beta moves its standard error too

    # Risks of variance s^2 within a point add W s^2 h^3 to its cases, and 3 s^2 h^2 to its log
    # weight. A point whose risks are higher than most has a wider spread, and a point of a few
    # subjects may have one by chance.
    typical = null.mean_risk * (1 - null.mean_risk)
    spread = (null.risk_spread * np.maximum(points.risks * (1 - points.risks) / typical, 1)) ** 2
    spread *= 1 + 4 * typical / np.maximum(points.weights, typical)
    in_beta = (spread * points.weights * abs(h * h * h * centred)).sum(axis=0) / information
    error = 2.2 * (in_beta * carried + 3 * se * (shares * spread * h * h).sum(axis=0))

    # The covariates were restored with the null model's weights, which the effect changes.
    odds = np.maximum(restored * points.centred(points.weights)[2], 0)  # R^2 / (1 - R^2)
    size = beta * (1 + odds)
    changed = (size + 2 * se) * np.minimum(size * reach, 1)
    error += 0.5 * changed * (odds + np.sqrt(odds) * null.risk_spread)

    # Gauss's quadrature is exact to the fifth power of a dosage; its remainder is the sixth.
    remainder = np.exp(np.minimum(2 * (fit.beta * centred).max(axis=0), 50)) * beta**3 / 20
    error += sums.defect_of_points() * remainder * (beta * (se + beta / 5) + firth * se**2)

    # Firth's penalty has the mean risk under the fitted weights, and moves the covariates.
    moved, share = np.linalg.norm(null.firth_shift[1:]) * null.intercept, null.n_covariates / total
    penalty = 9 * (shares * abs(centred) * spread * (abs(h) + 0.3)).sum(axis=0) / information
    penalty += (
        0.7 * moved * (moved + share) + 0.1 * share**2 + 0.15 * np.sqrt(abs(restored) / total)
    )
    return error + firth * penalty * carried + 2.5 * se * sums.step_error
