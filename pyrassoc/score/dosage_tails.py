"""P-values of imputed genotypes, which lie on no lattice, given the covariates.

Each genetic model's tail is Skovgaard's (1987) double saddlepoint, in the form of a normal deviate

    z* = r + log(v / r) / r,        r^2 = 2 (l* - l),
    v = (2 / d) sinh(gamma d / 2) sqrt(det I* / det I)

Here l and I are the null model's log-likelihood and information; l*, I* and the coefficient gamma
are those of the model with the coding, fitted as if its score were the limit less d / 2. Dosages
that are well imputed are nearly whole, so the continuity correction d is their typical size.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import special

from pyrassoc.core import pvalues
from pyrassoc.core.arrays import Bools, Floats, Singles
from pyrassoc.core.scores import DOMINANT, MODEL_CODINGS, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.core.statistics.trend import Maximum, Trend
from pyrassoc.score.dosages import DosageSums, has_call
from pyrassoc.score.effects import PER_ALLELE
from pyrassoc.score.null_model import NullModel
from pyrassoc.score.refits import Regressions

_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
_NEAR_CENTRE = 0.5  # standard deviations; the formula is 0 / 0 at the centre, and not needed near
_SETTLED = 2e-3
# Three points give the tail to about 10% down to p = 1e-4, if the covariates explain under 3%.
_BELIEVED_TO, _UNEXPLAINED, _LOG_NEARLY_TWOFOLD = 4.0, 0.97, np.log(1.6)


class Tails(Protocol):
    """Of one coding's score, whose observed value is `z` standard deviations."""

    z: Floats

    def deviates(self, side: Any, z: Floats) -> Floats: ...


def conditional(
    statistic: ScoreStatistic, sums: DosageSums, values: Singles, mean_filled: bool
) -> pvalues.Outcome:
    """`values` are (variants, columns, samples)."""
    return by_sides(statistic, sums.scores, lambda x: _Tails(sums, values, x, mean_filled))


def by_sides(
    statistic: ScoreStatistic, scores: Scores, tails_of: Callable[[Coding], Tails]
) -> pvalues.Outcome:
    """Each side of the normal polygon moves to where its model's own tail puts it."""
    value = statistic.value(scores)
    t = statistic.extremeness(value)
    log_p = statistic.log_tail(t, scores)
    if isinstance(statistic, Trend):
        codings = [statistic.coding(scores)]
    elif isinstance(statistic, Maximum):
        codings = statistic.codings
    else:  # an ellipse is taken to move as the octagon around it does
        codings, t = list(MODEL_CODINGS.values()), np.sqrt(-2 * log_p)
    tails = [tails_of(coding) for coding in codings]
    if statistic.ranks_by_tails:
        observed = [tail.deviates(np.sign(tail.z), abs(tail.z)) for tail in tails]
        value = np.fmax.reduce(observed)
        log_p = statistic.log_tail(np.maximum(value, 0.0), scores)
        return pvalues.from_log_p(statistic.reported(value), log_p)
    deviates = np.column_stack([tail.deviates(side, t) for side in (1, -1) for tail in tails])
    if isinstance(statistic, Trend):
        log_p = np.logaddexp.reduce(special.log_ndtr(-deviates), axis=1)
    else:
        log_p = log_p + _log_change(scores, codings, t, deviates)
    return pvalues.from_log_p(statistic.reported(value), np.minimum(log_p, 0.0))


def may_differ(sums: DosageSums, neg_log10_p: Floats) -> Bools:
    """Whether the trend test's tail may be twice the large-sample one, judged from three points.

    The formula is the same, for their log-likelihood -sum W (log(1 + mu u) - mu t) / (mu (1 - mu)).
    It knows nothing of the covariates, so it is not believed where they or the tail matter much.
    """
    points, sd = sums.three_points(), sums.scores.sd(PER_ALLELE)
    _, total, variance = points.centred(points.weights)
    sizes = abs(points.copies - sums.sizes.argmax(axis=1))
    step = (points.weights * sizes**2).sum(axis=0) / (points.weights * sizes).sum(axis=0)
    z = sums.scores.z(PER_ALLELE)
    limit, log_tails = (abs(z) - step / (2 * sd)) * np.sqrt(variance), []
    for side in (np.sign(z), -np.sign(z)):
        fit, risks = points.fit(side * limit, np.zeros(len(z), dtype=bool)), points.risks
        cumulants = np.log1p(risks * np.expm1(fit.shifts)) - risks * fit.shifts
        gain = abs(fit.beta) * limit - (points.weights * cumulants / (risks * (1 - risks))).sum(
            axis=0
        )
        growth = points.tilted(fit.shifts)[1].sum(axis=0) / total
        log_root = np.log(fit.information * growth) / 2
        log_tails.append(special.log_ndtr(-_deviate(gain, abs(fit.beta), step, log_root)))
    # The far side may be out of reach.
    log_p = np.logaddexp(log_tails[0], np.nan_to_num(log_tails[1], nan=-np.inf))
    believed = (sd**2 > _UNEXPLAINED * variance) & (neg_log10_p < _BELIEVED_TO) & ~sums.refitted
    return ~(believed & (log_p + np.log(10) * neg_log10_p < _LOG_NEARLY_TWOFOLD))


def _deviate(gain: Floats, gamma: Floats, step: Floats, log_root: Floats) -> Floats:
    """z*, from l* - l and the log of the root of det I* / det I."""
    r = np.sqrt(2 * np.maximum(gain, 0.0))
    return r + (np.log(2 * np.sinh(gamma * step / 2) / step / r) + log_root) / r


class _Tails:
    """Of one coding. Its column is scaled to a largest size of 1, with 0 for the commonest call."""

    def __init__(self, sums: DosageSums, values: Singles, coding: Coding, filled: bool) -> None:
        self.null, self.called, self.z = sums.null, has_call(values), sums.scores.z(coding)
        dominant, recessive = (np.broadcast_to(x, len(values))[:, None] for x in coding)
        column = np.float32(dominant) * values[:, 0]
        if values.shape[1] > 1:
            column += np.float32(recessive - dominant) * values[:, 1]
        commonest = sums.sizes.argmax(axis=1)[:, None]
        column -= np.float32((commonest > 0) * dominant + (commonest > 1) * recessive)
        column *= self.called
        if filled:
            means = column.sum(axis=1, dtype=float) / self.called.sum(axis=1)
            column += ~self.called * np.float32(means[:, None])
            self.called = np.ones_like(self.called)
        scale = abs(column).max(axis=1)
        self.column, self.sd = column / scale[:, None], sums.scores.sd(coding) / scale
        self.column[np.isnan(self.sd)] = 0.0
        self.step = np.einsum("vn,vn->v", self.column, self.column) / abs(self.column).sum(axis=1)
        self.base = Regressions(self.null, self.column[:, None], self.called).under_null()

    def deviates(self, side: Any, z: Floats) -> Floats:
        """Of the upper tails of `side` times the score, from `z` standard deviations."""
        side, limit = np.broadcast_to(side, len(z)), z * self.sd - self.step / 2
        found, far = limit / self.sd, np.flatnonzero(limit >= _NEAR_CENTRE * self.sd)
        columns = self.column[far] * np.float32(side[far, None])
        excess = limit[far] - side[far] * self.base.efficient_scores[far, 0]
        reached = excess < _room(self.null, columns, self.called[far])
        found[far[~reached]], rows, excess = np.inf, far[reached], excess[reached]
        if not len(rows):
            return found
        regressions = Regressions(self.null, columns[reached][:, None], self.called[rows])
        start = np.log1p(limit[rows] / self.sd[rows] ** 2)  # as for a Poisson count
        fits, step = regressions.tilted(excess[:, None], _SETTLED, start[:, None]), self.step[rows]
        gamma = fits.theta[:, -1]
        gain = fits.log_likelihood + excess * (gamma - fits.step[:, -1])
        gain -= self.base.profile[rows]
        log_root = np.linalg.slogdet(fits.information)[1] / 2 - self.base.log_root[rows]
        # Any tilt, though it falls short of the limit, gives Chernoff's bound.
        bound = -special.ndtri_exp(-np.maximum(gain, np.log(2)))
        found[rows] = np.where(fits.converged, _deviate(gain, gamma, step, log_root), bound)
        return found


def _room(null: NullModel, columns: Singles, called: Bools) -> Floats:
    """How much each column's sum over the cases would rise if they had its largest values."""
    room = np.empty(len(columns))
    for v, (column, known) in enumerate(zip(columns, called, strict=True)):
        of_cases = column[known & null.is_case]
        largest = np.sort(column[known])[-len(of_cases) :]
        room[v] = largest.sum(dtype=float) - of_cases.sum(dtype=float)
    return room


def _log_change(scores: Scores, codings: list[Coding], t: Floats, deviates: Floats) -> Floats:
    """In the normal mass outside a polygon, when its sides move from `t` to these distances.

    `deviates` are (variants, sides), and NaN for a coding that does not vary.
    """
    varies = scores.sd(RECESSIVE) > 0
    angles = np.column_stack(
        [np.where(varies, scores.angle(RECESSIVE, c), scores.angle(DOMINANT, c)) for c in codings]
    )
    angles = np.hstack([angles, angles + np.pi])
    return np.array(
        [
            _log_beyond(moved[own], at[own]) - _log_beyond(np.full(own.sum(), before), at[own])
            for moved, at, before, own in zip(deviates, angles, t, ~np.isnan(deviates), strict=True)
        ]
    )


def _log_beyond(distances: Floats, angles: Floats) -> float:
    """The standard normal mass outside a polygon, up to a constant, by polar integration."""
    facing = np.cos(_ANGLES[:, None] - angles)
    radii = np.where(facing > 0, np.maximum(distances, 0) / facing, np.inf).min(axis=1)
    return float(np.logaddexp.reduce(-(radii**2) / 2))
