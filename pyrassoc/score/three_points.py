"""A variant's logistic regression, from three points in place of its thousands of subjects.

Raising a subject's log odds by t, with u = e^t - 1, raises its risk mu by w u / (1 + mu u), where
w = mu (1 - mu). So the subjects of one genotype act nearly as one point, whose weight W is the sum
of their w and whose risk is their mean mu, weighted by w: its first three cumulants are theirs.
With t = alpha + beta g, the fit solves

    sum W h = 0,    sum g W h = U,        h = u / (1 + mu u)

Without covariates all risks are equal, and this is the regression itself.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyrassoc.core.arrays import Bools, Floats

_MOST_ITERATIONS = 60
_LONGEST_STEP = 3.0  # in a point's log odds
_NO_MAXIMUM = 30.0  # likewise; a shift that passes this is on its way to infinity
_SETTLED = 5e-4  # the next step is about the square of this; Firth's about a tenth


class PointFit(NamedTuple):
    """`shifts` (3, variants) are the points' t; all is NaN where there is no maximum."""

    beta: Floats
    information: Floats
    shifts: Floats


class ThreePoints(NamedTuple):
    """Each is (3, variants), or broadcasts to that. A point may have no weight.

    `leverages` are the mean x'x of the covariates other than the intercept, weighted by w.
    """

    copies: Floats
    weights: Floats
    risks: Floats
    leverages: Floats | float = 0.0

    def take(self, rows: np.ndarray) -> ThreePoints:
        shape = self.weights.shape
        return ThreePoints(*(np.broadcast_to(part, shape).take(rows, axis=1) for part in self))

    def tilted(self, shifts: Floats) -> tuple[Floats, Floats]:
        """Each point's h, and its weight, once its log odds have been raised by `shifts`."""
        u = np.expm1(shifts)
        shrink = 1 / (1 + self.risks * u)
        return u * shrink, self.weights * (1 + u) * shrink * shrink

    def centred(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Under these weights: the copies less their mean; the total weight; their information."""
        total = weights.sum(axis=0)
        centred = self.copies - (weights * self.copies).sum(axis=0) / total
        return centred, total, (weights * centred * centred).sum(axis=0)

    def fit(self, score: Floats, firth: Bools) -> PointFit:
        """Newton's method. Firth's penalty adds leverage times 1/2 - mu to a point's residual."""
        count = len(score)
        found = PointFit(*(np.full(shape, np.nan) for shape in (count, count, (3, count))))
        points, rows = self.take(np.arange(count)), np.arange(count)
        penalty = firth * 1.0
        beta, shifts = np.zeros(count), np.zeros((3, count))
        for _ in range(_MOST_ITERATIONS):
            h, weights = points.tilted(shifts)
            centred, total, information = points.centred(weights)
            residuals, curvature = -points.weights * h, information
            if penalty.any():
                # The covariates' information grows with the total weight.
                others = 1 + points.leverages * points.weights.sum(axis=0)
                leverages = penalty * weights * (others / total + centred**2 / information)
                risks = points.risks + points.risks * (1 - points.risks) * h
                residuals += leverages * (0.5 - risks)
                centred, total, curvature = points.centred(
                    weights + leverages * risks * (1 - risks)
                )
            move = (score + (centred * residuals).sum(axis=0)) / curvature
            moves = residuals.sum(axis=0) / total + move * centred
            longest = abs(moves * (points.weights > 0)).max(axis=0)
            share = 1 / np.maximum(longest / _LONGEST_STEP, 1)
            beta, shifts = beta + share * move, shifts + share * moves
            done = longest < _SETTLED
            for whole, part in zip(found, (beta, information, shifts), strict=True):
                whole[..., rows[done]] = part[..., done]
            going = (longest >= _SETTLED) & (
                abs(shifts * (points.weights > 0)).max(axis=0) < _NO_MAXIMUM
            )
            if not len(left := np.flatnonzero(going)):
                break
            if len(left) < len(rows):
                points, shifts = points.take(left), shifts.take(left, axis=1)
                rows, score, penalty, beta = rows[left], score[left], penalty[left], beta[left]
        return found


def gauss_points(
    mean: Floats, total: Floats, moments: Floats, with_risk: Floats, span: tuple[Floats, Floats]
) -> ThreePoints:
    """The three points that have the first five moments of some dosages: Gauss's quadrature.

    mean, total  the dosages' mean, weighted by w; and the sum of w
    moments      (4, variants): their central moments from the second to the fifth
    with_risk    (3, variants): the means of mu, mu c and mu c^2, where c is a centred dosage
    span         the least and the most that a centred dosage can be

    The points are the eigenvalues of the matrix of the recurrence q' = (c - a) q - b q_before, of
    the polynomials q that are orthogonal under these moments (Golub and Welsch 1969). Their risks
    come from the regression of mu on the first three of those. Hard calls give their genotypes.
    """
    m2, m3, m4, m5 = moments
    a1 = m3 / m2
    b2 = m4 / m2 - a1 * a1 - m2
    two = ~(b2 > 1e-5 * m4 / m2)  # there are only two values, but for rounding
    b2 = np.where(two, 0.0, b2)
    a2 = (m5 - 2 * a1 * m4 + (a1 * a1 - 2 * m2) * m3 + 2 * a1 * m2 * m2) / (m2 * b2)
    recurrence = np.zeros((len(mean), 3, 3))
    recurrence[:, 1, 1], recurrence[:, 2, 2] = a1, np.where(two, 0.0, np.clip(a2, *span))
    recurrence[:, 1, 0], recurrence[:, 2, 1] = np.sqrt(m2), np.sqrt(b2)
    points, vectors = np.linalg.eigh(np.nan_to_num(recurrence, posinf=0, neginf=0))
    points, shares = points.T, vectors[:, 0].T ** 2
    r0, r1, r2 = with_risk
    bend = np.where(two, 0.0, (r2 - a1 * r1 - m2 * r0) / (m2 * b2))
    risks = r0 + r1 / m2 * points + bend * ((points - a1) * points - m2)
    return ThreePoints(points + mean, shares * total, np.clip(risks, 1e-9, 1 - 1e-9))
