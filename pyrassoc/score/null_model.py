"""The regression without the SNP, and the efficient scores that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.core.linear import independent_basis
from pyrassoc.core.threads import slices

if TYPE_CHECKING:
    from pyrassoc.core.kernels.logistic import Null

_MAX_ITERATIONS = 100
_SETTLED = 1e-7  # the next step is about the square of this
_FAR_OUT = 15.0  # log odds
_ROWS_AT_ONCE = 2**14


@dataclass(frozen=True)
class NullModel:
    """`weights` are the variances of the responses, and `log_odds` None unless they are binary.

    `basis` spans the covariates, starts with the intercept, and is orthonormal after each row is
    multiplied by the root of its weight.
    """

    residuals: Floats
    weights: Floats
    basis: Floats
    dropped: list[str]
    log_odds: Floats | None = None

    def summands(self, rows: slice = slice(None)) -> Floats:
        """What scores need the sums of, by genotype: the residual, then the weighted basis."""
        return np.column_stack([self.residuals[rows], self.basis[rows] * self.weights[rows, None]])

    @cached_property
    def totals(self) -> Floats:
        return np.append(self.residuals.sum(), self.weights @ self.basis)

    @cached_property
    def risks(self) -> Floats:
        return special.expit(cast(Floats, self.log_odds))

    @cached_property
    def risk_skew(self) -> tuple[float, float]:
        """A response's third cumulant over its second: the weighted mean and standard deviation."""
        ratios, shares = 1 - 2 * self.risks, self.weights / self.weights.sum()
        mean = float(shares @ ratios)
        return mean, float(np.sqrt(shares @ (ratios - mean) ** 2))

    @cached_property
    def for_refits(self) -> Null:
        from pyrassoc.core.kernels.logistic import Null

        assert self.log_odds is not None
        pull = np.einsum("ij,ij->i", self.basis, self.basis) * self.weights * (0.5 - self.risks)
        basis = np.ascontiguousarray(self.basis.T, dtype=np.float32)
        return Null(basis, self.log_odds, self.risks, self.residuals > 0, pull, pull @ self.basis)


def fit_null(
    response: Floats, design: Floats, names: Sequence[str], family: str, rank_normal: bool = False
) -> NullModel:
    """Fit complete data. `design` starts with the intercept."""
    if len(response) == 0:
        raise ValueError("no subject has complete data")
    if np.ptp(response) == 0:
        raise ValueError("the response is constant among the subjects with complete data")
    basis, kept = independent_basis(design, "F")  # which needs no second copy
    if len(response) <= len(kept):
        raise ValueError(f"{len(response)} subjects are too few for {len(kept)} coefficients")
    dropped = [name for j, name in enumerate(names) if j not in kept]
    if family == "gaussian":
        residuals = _linear(response, basis)
        if rank_normal:  # adjusted again, as ranks bring back some of the covariates' effect
            residuals = _linear(_normal_scores(residuals), basis)
        variance = residuals @ residuals / (len(response) - len(kept))
        basis /= np.sqrt(variance)
        return NullModel(residuals, np.full(len(response), variance), basis, dropped)
    if rank_normal:
        raise ValueError(f"{arg('rank_normal', True)} is for a quantitative trait")

    log_odds, step = _logistic(response, basis)
    if abs(step).max() > _SETTLED:
        _explain_failure(log_odds, step, design[:, kept], [names[j] for j in kept])
    residuals, weights = _residuals_and_weights(response, log_odds)
    # A triangular change of basis keeps the intercept first. In place, as a biobank's is large.
    change = np.linalg.inv(np.linalg.cholesky(_information(basis, weights))).T
    for rows in slices(len(basis), _ROWS_AT_ONCE):
        basis[rows] = basis[rows] @ np.triu(change)
    return NullModel(residuals, weights, basis, dropped, log_odds)


def _linear(response: Floats, basis: Floats) -> Floats:
    centred = response - response.mean()
    residuals = centred - basis @ (centred @ basis)
    if residuals @ residuals <= 1e-20 * (centred @ centred):
        raise ValueError("the covariates determine the response exactly")
    return residuals


def _normal_scores(values: Floats) -> Floats:
    """Blom's: the normal quantile of each rank, with ties sharing their mean rank."""
    rounded = np.round(values / values.std(), 10)  # a fit leaves equal values a few bits apart
    _, inverse, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (len(values) + 1 / 4))[inverse]


def _residuals_and_weights(response: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
    case, control = special.expit(log_odds), special.expit(-log_odds)
    return np.where(response == 1, control, -case), np.maximum(case * control, 1e-300)


def _information(basis: Floats, weights: Floats) -> Floats:
    parts = (
        basis[rows].T * weights[rows] @ basis[rows] for rows in slices(len(basis), _ROWS_AT_ONCE)
    )
    return np.sum(list(parts), axis=0)


def _logistic(response: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """Newton's method with step halving: the log odds, and the last step, which ends near 0."""
    signs = 1 - 2 * response
    log_odds = np.full(len(response), special.logit(response.mean()))
    loss, step = np.logaddexp(0, signs * log_odds).sum(), log_odds
    for _ in range(_MAX_ITERATIONS):
        residuals, weights = _residuals_and_weights(response, log_odds)
        information = _information(basis, weights)
        if np.linalg.cond(information) > 1e13:  # some risks have reached 0 or 1
            break
        step = basis @ np.linalg.solve(information, residuals @ basis)
        share = 1.0
        while (new := np.logaddexp(0, signs * (log_odds + share * step)).sum()) > loss * (
            1 + 1e-12
        ):
            share /= 2
        log_odds, loss = log_odds + share * step, new
        if abs(step).max() <= _SETTLED:
            break
    return log_odds, step


def _explain_failure(log_odds: Floats, step: Floats, design: Floats, names: list[str]) -> None:
    far_out = np.count_nonzero(abs(log_odds) > _FAR_OUT)
    if not far_out:
        raise ValueError(f"the null model did not converge in {_MAX_ITERATIONS} iterations")
    pull = abs(np.linalg.lstsq(design, step, rcond=None)[0] * np.ptp(design, axis=0))
    culprits = [name for name, size in zip(names, pull, strict=True) if size > pull.max() / 10]
    raise ValueError(
        f"separation: {some_of(culprits)} predict{'s' if len(culprits) == 1 else ''} the response "
        f"perfectly for {far_out} subjects, so the null model has no finite fit; leave out those "
        "subjects or that covariate"
    )
