"""Each variant's scores in the samples called for it, from one null model of all the samples.

With the null model's residuals r, weights w and basis x, sum over the called samples alone:

    A = sum w x x',    s = sum r x,    b = sum w g x
    U = sum g r - b'A^-1 s,            V = sum w g^2 - b'A^-1 b

For a linear model these are the scores of a refit. For a logistic one they follow one step of
Newton's method, which shifts each log odds by eta = x'A^-1 s, and each weight by a factor of about
1 + (1 - 2 mu) eta. Where that is not close enough, the model is fitted again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.score.null_model import COVARIATES, RESIDUAL, RISK, WEIGHT, NullModel

TOLERANCE = 0.008  # of the bound below, for a promised error of 0.01 in z, or 1%
_ALIASED = 1e-9  # a covariate with less of its information left is constant among the called


@dataclass(frozen=True)
class Projections:
    """With A = L L': `columns` (variants, k, p) is L^-1 b, and `step` (variants, p) is L^-1 s.

    `rank` is that of A, and `share` the called samples' share of the weight. `lost_squares` and
    `lost_risk` are the sums of r^2 / w and of w mu over the others.
    """

    columns: Floats
    step: Floats
    lost_squares: Floats
    rank: Floats
    share: Floats
    lost_risk: Floats

    @classmethod
    def complete(cls, columns: Floats) -> Projections:
        """Without missing calls, A is the identity and s is 0."""
        count, _, p = columns.shape
        return cls(columns, np.zeros((count, p)), *np.tile([[0.0], [p], [1.0], [0.0]], count))

    @classmethod
    def without(cls, null: NullModel, lost: Floats, columns: Floats) -> Projections:
        """From sums over the samples without a call, since over all of them A = I and s = 0.

        `lost` (summands, summands, variants) has the upper triangle of sum t t' / t[WEIGHT], where
        t is a sample's `summands`.
        """
        p, scale = null.n_covariates, null.intercept  # t[WEIGHT] is w times this
        # (A, b, s) side by side, with the variants last. Cholesky's method by rows then leaves
        # (L', L^-1 b, L^-1 s), and a row of zeros for an aliased covariate.
        rows = np.empty((p, p + columns.shape[1] + 1, len(columns)))
        rows[:, :p] = np.eye(p)[:, :, None] - scale * lost[COVARIATES, COVARIATES]
        rows[:, p:-1], rows[:, -1] = columns.T, -scale * lost[RESIDUAL, COVARIATES]
        share, rank = rows[0, 0].copy(), np.zeros(len(columns))
        for j in range(p):
            rows[j, j:] -= np.einsum("kv,kiv->iv", rows[:j, j], rows[:j, j:])
            kept = rows[j, j] > _ALIASED
            rows[j, j:] *= kept / np.sqrt(np.maximum(rows[j, j], _ALIASED))
            rank += kept
        squares, risk = scale * lost[RESIDUAL, RESIDUAL], lost[WEIGHT, RISK]
        return cls(rows[:, p:-1].T, rows[:, -1].T, squares, rank, share, risk)

    @property
    def shifts(self) -> Floats:
        """(variants, k): b'A^-1 s, which is the sum of w g eta."""
        return np.einsum("vkp,vp->vk", self.columns, self.step)

    @property
    def squared_step(self) -> Floats:
        """s'A^-1 s, which is the sum of w eta^2."""
        return np.einsum("vp,vp->v", self.step, self.step)

    def dispersion(self, null: NullModel, called: Ints) -> tuple[Floats, Floats]:
        """A linear model's residual variance over the whole sample's; its degrees of freedom."""
        df = called - self.rank
        whole = len(null.weights) - null.n_covariates  # the sum of r^2 / w
        squares = whole - self.lost_squares - self.squared_step
        return np.where((df > 0) & (squares > 1e-10 * whole), squares / df, np.nan), df


def error_of_one_step(
    null: NullModel,
    projections: Projections,
    total_weight: Floats,
    explained: Floats,
    largest_shift: Floats,
    drift: Floats | float = 0.0,
) -> Floats:
    """A bound on the error in z, over max(1, |z|), with the weights corrected to first order.

    explained      the largest share of a coding's variance that the covariates explain
    largest_shift  the largest size of a genotype's mean eta
    drift          the part of that shift for which the weights were not corrected

    Each term is the order of something left out. Their factors were set so that the sum bounds the
    error against refits in simulations; `python -m benchmarks.shortcuts` checks it on others.
    """
    step = np.sqrt(projections.squared_step / total_weight)
    mean_shift = projections.step[:, 0] / np.sqrt(total_weight)  # the basis starts with 1
    uneven = np.sqrt(np.maximum(step**2 - mean_shift**2, 0))
    spread = 2 * null.risk_spread  # of 1 - 2 mu
    skew = np.hypot(1 - 2 * null.mean_risk, spread)
    explained = np.clip(explained, 0, 0.999)
    return (
        0.9 * spread * uneven  # risks and shifts that vary together within a genotype
        + skew * (0.9 * drift + 0.2 * uneven * explained)
        + 0.65 * np.maximum(step, largest_shift) ** 2  # the weights to second order
        + 0.1 * skew * np.sqrt(explained * total_weight) * uneven * step  # and the risks
    ) / np.sqrt(1 - explained)
