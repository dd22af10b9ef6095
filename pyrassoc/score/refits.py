"""A logistic null model fitted again for each of some variants, in the samples called for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints, Singles
from pyrassoc.score.null_model import NullModel

CELLS_AT_ONCE = 2**21  # of added columns, so that a batch of fits takes a few megabytes
_MOST_ITERATIONS = 200  # Firth's steps converge only linearly; all others need a handful
_LONGEST_STEP = 2.0  # in log odds, over the range of an added column
_NO_MAXIMUM = 25.0  # likewise; a coefficient that passes this is on its way to infinity
_ALIASED = 1e-8  # added to the covariates' information, so that one without any has no step
_ROUNDING = 1e-11  # relative, in the log-likelihood
_NULL_SETTLED = 1e-3  # leaves an error of about 0.1% in a score statistic


@dataclass(frozen=True)
class Fits:
    """A row for each fit; the p covariates come before the k added columns.

    `theta` (fits, p + k) is how far the coefficients have moved from the null model's. The
    `log_likelihood`, `score` and `information` are from before the last, small, `step`.
    """

    p: int
    theta: Floats
    step: Floats
    log_likelihood: Floats
    score: Floats
    information: Floats
    converged: Bools

    @cached_property
    def _regression(self) -> Any:
        p = self.p
        return np.linalg.solve(self.information[:, :p, :p], self.information[:, :p, p:])

    @property
    def efficient_scores(self) -> Floats:
        """(fits, k): U_g - I_gx I_xx^-1 U_x, for the added columns g and the covariates x."""
        p = self.p
        return self.score[:, p:] - np.einsum("fp,fpk->fk", self.score[:, :p], self._regression)

    @property
    def covariance(self) -> Floats:
        """(fits, k, k), of those scores: I_gg - I_gx I_xx^-1 I_xg."""
        p = self.p
        return self.information[:, p:, p:] - self.information[:, p:, :p] @ self._regression

    @property
    def profile(self) -> Floats:
        """The log-likelihood at the covariates' own maximum: U_x' I_xx^-1 U_x / 2 higher."""
        score = self.score[:, : self.p, None]
        move = np.linalg.solve(self.information[:, : self.p, : self.p], score)
        return self.log_likelihood + (score * move).sum(axis=(1, 2)) / 2

    @property
    def weights(self) -> Floats:
        """(fits, k): each added column's sum of w g^2."""
        return np.einsum("fkk->fk", self.information)[:, self.p :]

    @property
    def log_root(self) -> Floats:
        """Half the log determinant of the covariates' information."""
        return np.linalg.slogdet(self.information[:, : self.p, : self.p])[1] / 2


class Derivatives(NamedTuple):
    """Of the log-likelihood, which is the `height`; a row for each fit."""

    height: Floats
    score: Floats
    information: Floats


class Subjects(NamedTuple):
    """The arrays that `kernels.logistic.derivatives` describes."""

    basis: Singles
    log_odds: Floats
    cases: Bools
    spans: Ints
    added: Singles
    called: Bools

    def derivatives(self, fits: Ints, theta: Floats, inverse_roots: Floats | None) -> Derivatives:
        from pyrassoc.core.kernels import logistic

        size = theta.shape[1]
        x, rows = logistic.workspace(size)
        height, score = np.zeros(len(fits)), np.zeros((len(fits), len(x)))
        lower = np.zeros((len(fits), size, len(x)))
        roots = np.empty((0, 0, 0)) if inverse_roots is None else inverse_roots
        logistic.derivatives(*self, fits, theta, roots, x, rows, height, score, lower)
        lower = lower[:, :, :size]
        information = np.where(np.tri(size, dtype=bool), lower, lower.transpose(0, 2, 1))
        return Derivatives(height, score[:, :size], information)


class Regressions:
    """The null model with `added` columns (fits, k, samples), among the `called` (fits, samples).

    An added value must be finite even where there is no call.
    """

    def __init__(self, null: NullModel, added: Singles, called: Bools) -> None:
        self.null, self._size = null, null.n_covariates + added.shape[1]
        self._subjects = self._laid_out(np.ascontiguousarray(added), np.ascontiguousarray(called))
        own = self._subjects.added
        self._ranges = own.max(axis=2, initial=0) - own.min(axis=2, initial=0)

    def _laid_out(self, added: Singles, called: Bools) -> Subjects:
        null, spans = self.null, np.tile([0, added.shape[2]], (len(added), 1))
        assert null.log_odds is not None
        return Subjects(null.basis_by_row, null.log_odds, null.is_case, spans, added, called)

    def under_null(self) -> Fits:
        """The covariates alone are fitted."""
        null, known = self.null, self._subjects.called
        start = np.zeros((len(known), self._size))
        called = np.count_nonzero(known, axis=1)
        cases = np.count_nonzero(known & null.is_case, axis=1)
        odds = null.n_cases / (len(null.is_case) - null.n_cases)
        start[:, 0] = np.log((cases + 0.5) / (called - cases + 0.5) / odds) / null.intercept
        start[called == len(null.is_case)] = 0.0
        return self._maximised(start, _NULL_SETTLED, null.n_covariates)

    def fitted(self, start: Floats, settled: float, firth: bool = False) -> Fits:
        """Maximum likelihood, or Firth's; it ends at a step under `settled`, in log odds."""
        return self._maximised(start, settled, self._size, firth=firth)

    def tilted(self, excess: Floats, settled: float, gamma: Floats, ridge: float = 0.0) -> Fits:
        """The fit if the added columns' sums over the cases were larger by `excess` (fits, k).

        It maximises the log-likelihood + excess'gamma - ridge gamma'gamma / 2, where gamma are the
        added columns' coefficients. They start from `gamma`.
        """
        start = np.hstack([np.zeros((len(excess), self.null.n_covariates)), gamma])
        return self._maximised(start, settled, self._size, excess=excess, ridge=ridge)

    def holds(self, fits: Fits) -> Bools:
        """Which of these fits can be used."""
        return fits.converged

    def _derivatives(self, fits: Ints, theta: Floats, inverse_roots: Floats | None) -> Derivatives:
        return self._subjects.derivatives(fits, theta, inverse_roots)

    def _penalty_elsewhere(self, fits: Ints, theta: Floats) -> Floats | float:
        """The part of Firth's penalty that the information does not show."""
        return 0.0

    def _evaluated(self, fits: Ints, theta: Floats, firth: bool) -> tuple[Derivatives, Derivatives]:
        """The likelihood's own derivatives, and those of what is maximised."""
        own = self._derivatives(fits, theta, None)
        floor = np.where(np.arange(self._size) < self.null.n_covariates, _ALIASED, 1e-30)
        _raise_diagonal(own.information, floor)
        if not firth:
            return own, own
        root = np.linalg.cholesky(own.information)
        penalty = np.log(np.einsum("fjj->fj", root)).sum(axis=1)
        penalty += self._penalty_elsewhere(fits, theta)
        _, score, curvature = self._derivatives(fits, theta, np.linalg.inv(root))
        _raise_diagonal(curvature, floor)
        return own, Derivatives(own.height + penalty, score, curvature)

    def _maximised(
        self,
        theta: Floats,
        settled: float,
        free: int,
        *,
        firth: bool = False,
        excess: Floats | float = 0.0,
        ridge: float = 0.0,
    ) -> Fits:
        """Newton's method on the first `free` coefficients; a step that goes downhill is halved."""
        (count, size), p = theta.shape, self.null.n_covariates
        pull, stiffness = np.zeros((count, size)), np.where(np.arange(size) < p, 0.0, ridge)
        pull[:, p:], penalised = excess, firth or ridge > 0  # with a penalty there is a maximum
        theta, step, best = theta.copy(), np.zeros((count, size)), np.full(count, -np.inf)
        kept = np.full(count, np.nan), np.zeros((count, size)), np.zeros((count, size, size))
        converged, active = np.zeros(count, dtype=bool), np.arange(count)
        for _ in range(_MOST_ITERATIONS):
            at, ranges = theta[active], self._ranges[active]
            found, (height, score, curvature) = self._evaluated(active, at, firth)
            height = height + (at * (pull[active] - stiffness * at / 2)).sum(axis=1)
            slope = (score + pull[active] - stiffness * at)[:, :free]
            curvature = (curvature + np.diag(stiffness))[:, :free, :free]
            move = np.zeros_like(at)
            move[:, :free] = np.linalg.solve(curvature, slope[:, :, None])[:, :, 0]
            longest, far = (abs(x[:, p:] * ranges).max(axis=1) for x in (move, at))
            # The slope times the move is its squared length in standard errors.
            done = (longest < settled) & ((slope * move[:, :free]).sum(axis=1) < 100 * settled**2)
            move /= np.maximum(longest / np.maximum(_LONGEST_STEP, far / 2), 1)[:, None]

            uphill = height >= best[active] - _ROUNDING * (abs(height) + 1)
            ahead, back = active[uphill], active[~uphill]
            for whole, part in zip((*kept, step, best), (*found, move, height), strict=True):
                whole[ahead] = part[uphill]
            step[back] /= 2
            theta[ahead] += step[ahead]
            theta[back] -= step[back]
            converged[active] = done & uphill
            if not len(active := active[~converged[active] & (penalised | (far < _NO_MAXIMUM))]):
                break
        return Fits(p, theta, step, *kept, converged)


def _raise_diagonal(matrices: Floats, floor: Floats) -> None:
    """By enough to outweigh rounding, so that each is positive definite."""
    diagonal = np.einsum("fjj->fj", matrices)
    diagonal += 1e-13 * diagonal + floor


class CarrierRegressions(Regressions):
    """For one added column that is 0 in most samples. Only the others are worked through.

    The samples with 0 and a call hardly move from the null model, so their log-likelihood is a
    polynomial in the covariates' coefficients t. With s and M their score and information at 0,
    a the shift of the intercept and k the mean of 1 - 2 mu, it is

        s't - t'M t (1 + k a / 3) / 2

    Their share of Firth's penalty is linear in t. All three are everybody's less the others'.
    """

    def _laid_out(self, added: Singles, called: Bools) -> Subjects:
        null, count, p = self.null, len(added), self.null.n_covariates
        fits, samples = np.divmod(np.flatnonzero((added[:, 0] != 0) | ~called), called.shape[1])
        listed = self._listed(fits, samples, added)
        every, origin = np.arange(count), np.zeros((count, p + 1))
        _, score, information = listed.derivatives(every, origin, None)
        identity = np.tile(np.diag([1.0] * p + [0.0]), (count, 1, 1))
        pull = listed.derivatives(every, origin, identity).score - score
        # The basis is in single precision, so its whole information is the identity only to 1e-7.
        self._score, self._information = (
            -score[:, :p],
            (1 + 1e-5) * np.eye(p) - information[:, :p, :p],
        )
        self._pull = null.firth_shift - pull[:, :p]
        known = called[fits, samples]
        return self._listed(fits[known], samples[known], added)

    def _listed(self, fits: Ints, samples: Ints, added: Singles) -> Subjects:
        null, counts = self.null, np.bincount(fits, minlength=len(added))
        spans = np.column_stack([np.cumsum(counts) - counts, counts])
        values = np.zeros((len(added), 1, counts.max()), np.float32)
        values[fits, 0, np.arange(len(fits)) - spans[fits, 0]] = added[fits, 0, samples]
        assert null.log_odds is not None
        own = null.basis_by_row.take(samples, axis=1), null.log_odds[samples], null.is_case[samples]
        return Subjects(*own, spans, values, np.ones((len(added), counts.max()), dtype=bool))

    def _derivatives(self, fits: Ints, theta: Floats, inverse_roots: Floats | None) -> Derivatives:
        height, score, information = super()._derivatives(fits, theta, inverse_roots)
        t, own = theta[:, :-1], self._information[fits]
        slope = (1 - 2 * self.null.mean_risk) * self.null.intercept  # k a, for each unit of t[0]
        # Far beyond where it holds, a cubic would rise without end.
        moved, growth = np.einsum("fjk,fk->fj", own, t), np.clip(slope * t[:, 0], -1, 1)
        square = np.einsum("fj,fj->f", moved, t)
        height += np.einsum("fj,fj->f", self._score[fits], t) - square * (1 + growth / 3) / 2
        score[:, :-1] += self._score[fits] - moved * (1 + growth / 3)[:, None]
        score[:, 0] -= square * slope / 6 * (abs(growth) < 1)
        score[:, :-1] += 0.0 if inverse_roots is None else self._pull[fits]
        information[:, :-1, :-1] += own
        return Derivatives(height, score, information)

    def _penalty_elsewhere(self, fits: Ints, theta: Floats) -> Floats:
        return np.einsum("fj,fj->f", self._pull[fits], theta[:, :-1])

    def holds(self, fits: Fits) -> Bools:
        """Whether what the polynomial leaves out is under 0.3% of a risk."""
        shifts = fits.theta[:, :-1] * self.null.intercept
        mean, uneven = abs(shifts[:, 0]), np.linalg.norm(shifts[:, 1:], axis=1)
        spread = 2 * self.null.risk_spread
        return fits.converged & (mean**3 / 6 + (mean + uneven) * (uneven + mean * spread) < 0.003)
