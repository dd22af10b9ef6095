"""Quick bounds on where a large-sample result may be off, so that only those get more work."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Real
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import ADDITIVE, MODEL_CODINGS, Scores
from pyrassoc.core.statistics import Statistic
from pyrassoc.core.statistics.trend import Trend
from pyrassoc.score.null_model import NullModel
from pyrassoc.score.sums import MISSING, Sums

INFLATED = 1.1  # the variance of a score over the one assumed, at which a user is told
_LOG_ERROR_OF_TAIL = 0.3  # a factor of 2 matters, and the bound is only to first order
_ERROR_OF_EFFECT = 0.012  # likewise for 2%


def _log_cosh(x: Floats) -> Floats:
    return np.logaddexp(x, -x) - np.log(2)


def missing_inflation(sums: Sums) -> Floats:
    """How much a score's variance grows if the missing calls take unequal shares of the groups."""
    n, cases = len(sums.null.weights), np.count_nonzero(sums.null.residuals > 0)
    share, called_share = cases / n, (cases - sums.cases[:, MISSING]) / (n - sums.sizes[:, MISSING])
    return called_share * (1 - called_share) / (share * (1 - share))


def _smallest_sd(statistic: Statistic, scores: Scores) -> Floats:
    """Among the codings that the statistic leans on, each scaled to run from 0 to 1."""
    codings = [statistic.coding(scores)] if isinstance(statistic, Trend) else MODEL_CODINGS.values()
    return np.fmin.reduce([scores.sd(coding) for coding in codings])


def tail_in_doubt(statistic: Statistic, data: Sums | Counts, neg_log10_p: Floats) -> Bools:
    """From Edgeworth's terms for skewness, kurtosis and the lattice, at their largest."""
    if isinstance(data, Counts):
        sd, inflation = _smallest_sd(statistic, data) / data.n, np.zeros(1)
    else:
        sd = _smallest_sd(statistic, data.scores)
        inflation = np.maximum(missing_inflation(data) - 1, 0)
    z = np.sqrt(2 * np.log(10) * neg_log10_p)
    error = _log_cosh(z * z * z / (6 * sd)) + (z * z / sd) ** 2 / 24 + z / (2 * sd)
    return error + z * z / 2 * inflation > _LOG_ERROR_OF_TAIL


def skew_matters(
    statistic: Statistic, null: NullModel, scores: Scores, z: Real, shape: tuple[float, float]
) -> Bools:
    """Whether residuals of this `shape` can put a quantitative trait's tail at `z` off twofold."""
    skewness, kurtosis = shape
    subjects = _smallest_sd(statistic, scores) ** 2 / null.weights[0]
    error = _log_cosh(skewness * z**3 / (6 * np.sqrt(subjects))) + kurtosis * z**4 / (24 * subjects)
    return error > np.log(2)


def residual_shape(null: NullModel) -> tuple[float, float]:
    """Skewness and excess kurtosis; each is 0 unless it is both marked and beyond chance."""
    standard, n = null.residuals / null.residuals.std(), len(null.residuals)
    skewness, kurtosis = float(np.mean(standard**3)), float(np.mean(standard**4) - 3)
    return (
        skewness if abs(skewness) > max(0.25, 4 * np.sqrt(6 / n)) else 0.0,
        kurtosis if kurtosis > max(0.5, 5 * np.sqrt(24 / n)) else 0.0,
    )


def effect_in_doubt(sums: Sums, beta: Floats, se: Floats) -> Bools:
    """Whether the one-step log odds ratio per allele, or an end of its interval, may be off."""
    null, (unadjusted, third) = sums.null, sums.allele_moments
    explained = np.clip(1 - 4 * sums.scores.sd(ADDITIVE) ** 2 / unadjusted, 0, 0.999)

    # The third cumulant over the second: as if risks were even, and the most that they can add.
    skew, spread = null.risk_skew
    uneven = 3 * spread * (np.sqrt(explained) + np.sqrt(null.weights.mean() / unadjusted))
    cubic = (abs(skew * third) / unadjusted + uneven) / (1 - explained)
    size = abs(beta)
    error = (cubic + size) * size * (size / 2 + se)

    # The fit leaves out the missing calls, where the score fills in the mean.
    filled = sums.sizes[:, MISSING] / len(null.weights) * explained / (1 - explained)
    error += (size + 2 * se) * (abs(missing_inflation(sums) - 1) / 2 + filled)
    return error + 3 * se * np.sqrt(filled) > _ERROR_OF_EFFECT
