"""The scores of imputed genotypes.

A variant has one column of values, its dosages; or two, with the chances of being homozygous.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints, Singles
from pyrassoc.core.scores import Scores
from pyrassoc.core.statistics import Statistic
from pyrassoc.core.statistics.trend import CATT
from pyrassoc.score.missing_calls import TOLERANCE, Projections, error_of_one_step
from pyrassoc.score.null_model import COVARIATES, LEVERAGE, RESIDUAL, RISK, WEIGHT, NullModel
from pyrassoc.score.refits import Regressions
from pyrassoc.score.sums import (
    SINGLE_NOISE,
    Reader,
    Sums,
    is_mixed,
    scale_of,
    scores_of_codings,
)
from pyrassoc.score.three_points import ThreePoints, gauss_points

# The dominant and the recessive coding, from one column and from two. Dosages alone give only the
# additive score, which is the sum of the two.
_CODINGS = {1: np.array([[1.0], [0.0]]), 2: np.array([[1.0, -1.0], [0.0, 1.0]])}


def uses_dosage(statistic: Statistic) -> bool:
    return isinstance(statistic, CATT) and statistic.x == 0.5


def has_call(values: Singles) -> Bools:
    """(variants, samples), from `values` (variants, columns, samples), negative if missing."""
    return values[:, 0] > -0.5


class CentredSums(NamedTuple):
    """With g a column less its mean in `means` (variants, k), and 0 for a missing call:

    sums      (variants, k, summands): the sums of g times the null model's summands
    products  (variants, k, k): those of w g g'
    powers    (variants, k, 6): those of w g^2 to w g^6, and then of w mu g^2
    """

    means: Floats
    sums: Floats
    products: Floats
    powers: Floats

    def mean_filled(self, null: NullModel) -> Scores:
        """The scores of all samples, with the mean in place of a missing call."""
        columns = self.sums[:, :, COVARIATES]
        covariance = self.products - columns @ columns.transpose(0, 2, 1)
        variance = np.full(len(columns), 1.0 if null.binary else null.weights[0])
        return self.scores(null, variance, self.sums[:, :, RESIDUAL], covariance)

    def scores(
        self, null: NullModel, variance: Floats, scores: Floats, covariance: Floats
    ) -> Scores:
        """From the columns' own `scores` (variants, k) and their `covariance`."""
        codings = _CODINGS[scores.shape[1]]
        # Rounding the mean leaves a trace of variance in a column that has none.
        floor = SINGLE_NOISE * self.products[:, 0, 0] + 1e-20 * null.total_weight
        covariance = codings @ covariance @ codings.T
        return scores_of_codings(null, variance, scores @ codings.T, covariance, floor)

    def three_points(self, null: NullModel, called: Projections) -> tuple[ThreePoints, Floats]:
        """With how much of the dosages' sixth moment the points lack, over the second."""
        total = null.total_weight * called.share
        first = self.sums[:, 0, WEIGHT] / null.intercept
        raw = np.array([total, first, *self.powers[:, 0, :-1].T]) / total
        central = raw.copy()
        for k in range(1, len(raw)):  # the binomial expansion, one factor at a time
            central[k:] -= raw[1] * central[k - 1 : -1]
        central = central[2:]
        r0 = (null.mean_risk * null.total_weight - called.lost_risk) / total
        r1, r2 = self.sums[:, 0, RISK] / total, self.powers[:, 0, -1] / total
        with_risk = np.array([r0, r1 - raw[1] * r0, r2 - raw[1] * (2 * r1 - raw[1] * r0)])
        mean = self.means[:, 0] + raw[1]
        points = gauss_points(mean, total, central[:-1], with_risk, (-mean, 2 - mean))
        squares = (points.copies - mean) ** 2
        sixth = (points.weights * squares * squares * squares).sum(axis=0) / total
        # The leverages are regressed on the dosage.
        typical = (null.n_covariates - 1) / null.total_weight
        slope = (self.sums[:, 0, LEVERAGE] / total - raw[1] * typical) / central[0]
        points = points._replace(leverages=np.maximum(typical + slope * (points.copies - mean), 0))
        return points, abs(central[-1] - sixth) / central[0]


@dataclass(frozen=True)
class DosageSums(Sums):
    """`points` (variants, 4, 3) are the fields of `ThreePoints`; `lacking` is their defect."""

    points: Floats
    lacking: Floats
    projections: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls,
        null: NullModel,
        centred: CentredSums,
        sizes: Ints,
        cases: Ints,
        projections: Projections,
        read: Reader,
    ) -> DosageSums:
        """`read` gives arrays of (variants, columns, samples)."""
        columns = projections.columns
        scores = centred.sums[:, :, RESIDUAL] - projections.shifts
        covariance = centred.products - columns @ columns.transpose(0, 2, 1)
        variance, df = scale_of(null, projections, sizes)
        mixed, error = is_mixed(null, sizes, cases), np.zeros(len(sizes))
        points, lacking = np.zeros((len(sizes), 4, 3)), np.zeros(len(sizes))
        if null.binary:
            total = null.total_weight * projections.share
            (copies, weights, risks, leverages), lacking = centred.three_points(null, projections)
            eta = projections.step[:, 0] / np.sqrt(total)  # the mean shift of the log odds
            error = _step_error(null, centred, projections, total, covariance, eta)
            growth = 1 + (1 - 2 * null.mean_risk) * eta
            covariance *= growth[:, None, None]
            shifted = copies, weights * growth, risks + risks * (1 - risks) * eta, leverages
            points = np.moveaxis(np.array(shifted), 2, 0)
        refitted = mixed & (error > TOLERANCE)
        for rows, values in read(np.flatnonzero(refitted)):
            added = np.maximum(values, 0) - centred.means[rows, :, None].astype(np.float32)
            fits = Regressions(null, added, has_call(values)).under_null()
            scores[rows], covariance[rows] = fits.efficient_scores, fits.covariance
        covariance[~mixed] = np.nan
        found = centred.scores(null, variance, scores, covariance)
        own = points, lacking, centred.sums[:, 0, COVARIATES]
        return cls(null, sizes, cases, found, variance, df, error, *own)

    def three_points(self) -> ThreePoints:
        return ThreePoints(*np.moveaxis(self.points, 0, 2))

    def defect_of_points(self) -> Floats:
        return self.lacking

    def allele_projections(self) -> Floats:
        return self.projections


def _step_error(
    null: NullModel,
    centred: CentredSums,
    projections: Projections,
    total: Floats,
    covariance: Floats,
    eta: Floats,
) -> Floats:
    """All weights are corrected by the mean shift `eta`, from which the carriers' may drift."""
    columns, step = projections.columns, projections.step
    squares, fourths = centred.powers[:, :, 0], centred.powers[:, :, 2]
    unadjusted = squares - columns[:, :, 0] ** 2
    slopes = np.einsum("vkp,vp->vk", columns[:, :, 1:], step[:, 1:]) / unadjusted
    drift = np.fmax.reduce(abs(slopes) * np.sqrt(fourths / squares), axis=1)
    explained = np.fmax.reduce(1 - np.einsum("vkk->vk", covariance) / unadjusted, axis=1)
    return error_of_one_step(null, projections, total, explained, abs(eta) + drift, drift)
