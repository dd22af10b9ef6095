"""The regression without the SNP, and the efficient scores that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.core import families
from pyrassoc.core.arrays import Bools, Floats, Numeric, Singles
from pyrassoc.core.linear import independent_basis, weighted_products
from pyrassoc.core.threads import slices

# The columns of `NullModel.summands`: r; w x, of which the first is w times a constant; the
# leverage w x'x, without the intercept's; and w mu.
RESIDUAL, WEIGHT, COVARIATES, LEVERAGE, RISK = 0, 1, slice(1, -2), -2, -1

_SETTLED = 1e-5  # in log odds; after a step this small, the next is about its square
_FAR_OUT = 0.5  # Newton's step for a separated subject stays near 1, however far it has gone
_ROWS_AT_ONCE = 2**9  # few enough for BLAS to start no threads
_BIN_WIDTH = 0.1  # in log odds; risks within a bin then differ by 3% (sd)
_MOST_LOG_ODDS = 30.0


class RiskBins(NamedTuple):
    """Each subject's bin; and `totals` (2, bins), each bin's subjects and sum of risks."""

    bins: NDArray[np.int16]
    totals: Floats

    @classmethod
    def of(cls, log_odds: Floats) -> RiskBins:
        bounded = np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        bins, odds = ((bounded - bounded.min()) / _BIN_WIDTH).astype(np.int16), np.exp(bounded)
        risks = odds / (1 + odds)
        return cls(bins, np.stack([np.bincount(bins), np.bincount(bins, risks)], dtype=float))


@dataclass(frozen=True)
class NullModel:
    """`weights` w are the variances of the responses, and `log_odds` None unless they are binary.

    `basis` x (subjects, p) spans the covariates, starts with the intercept, and has sum w x x' = I.
    The `residuals` r have sum r x = 0. A binary trait has risks mu, and w = mu (1 - mu).
    """

    residuals: Floats
    weights: Floats
    basis: Numeric
    dropped: list[str]
    log_odds: Floats | None = None

    @property
    def binary(self) -> bool:
        return self.log_odds is not None

    @property
    def n_covariates(self) -> int:
        """With the intercept."""
        return self.basis.shape[1]

    @property
    def intercept(self) -> float:
        """The constant first column of the basis."""
        return self.total_weight**-0.5

    @cached_property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    def for_refits(self) -> NullModel:
        """With the basis in single precision alone: enough for all but `summands`."""
        return replace(self, basis=self.basis_by_row.T)

    @cached_property
    def is_case(self) -> Bools:
        return self.residuals > 0

    @cached_property
    def n_cases(self) -> int:
        return int(np.count_nonzero(self.is_case))

    @cached_property
    def risks(self) -> Floats:
        """0 for a quantitative trait."""
        return 0 * self.weights if self.log_odds is None else special.expit(self.log_odds)

    def summands(self, rows: slice = slice(None)) -> Floats:
        """What scores need the sums of, by genotype."""
        w, x = self.weights[rows], self.basis[rows]
        leverages = w * np.einsum("ij,ij->i", x[:, 1:], x[:, 1:])
        return np.column_stack(
            [self.residuals[rows], x * w[:, None], leverages, w * self.risks[rows]]
        )

    @cached_property
    def mean_risk(self) -> float:
        """Weighted by w, like the next."""
        return float(np.average(self.risks, weights=self.weights))

    @cached_property
    def risk_spread(self) -> float:
        """The standard deviation of the risks."""
        return float(np.sqrt(np.average((self.risks - self.mean_risk) ** 2, weights=self.weights)))

    @cached_property
    def risk_bins(self) -> RiskBins:
        return RiskBins.of(cast(Floats, self.log_odds))

    @cached_property
    def firth_shift(self) -> Floats:
        """How Firth's penalty moves the coefficients, to first order: sum x h (1/2 - mu)."""
        leverages = np.einsum("ij,ij->i", self.basis, self.basis) * self.weights
        return np.einsum("i,ij->j", leverages * (0.5 - self.risks), self.basis)

    @cached_property
    def basis_by_row(self) -> Singles:
        """(p, subjects), for refits. Single precision halves their traffic to memory."""
        return np.ascontiguousarray(self.basis.T, dtype=np.float32)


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

    log_odds = _log_odds(response, basis)
    residuals, weights = _residuals_and_weights(response, log_odds)
    information, score = weighted_products(basis, weights, residuals)
    step = np.einsum("np,p->n", basis, families.scaled_inverse(information, 1e-15)[0] @ score)
    if abs(step).max() > _SETTLED:
        _explain_failure(log_odds, step, design[:, kept], [names[j] for j in kept])
    # A triangular change of basis keeps the intercept first. In place, as a biobank's is large.
    change = np.linalg.inv(np.linalg.cholesky(information)).T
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


def _log_odds(response: Floats, basis: Floats) -> Floats:
    start = np.zeros(basis.shape[1])
    start[0] = special.logit(response.mean()) / basis[0, 0]
    ones = np.ones(len(response))
    found = families.regress("binomial", basis, response, ones, start, dense=True)[0]
    return np.einsum("np,p->n", basis, found)


def _explain_failure(log_odds: Floats, step: Floats, design: Floats, names: list[str]) -> None:
    far_out = np.count_nonzero((abs(step) > _FAR_OUT) & (abs(log_odds) > 10))
    if not far_out:
        raise ValueError("the null model did not converge")
    pull = abs(np.linalg.lstsq(design, step, rcond=None)[0] * np.ptp(design, axis=0))
    culprits = [name for name, size in zip(names, pull, strict=True) if size > pull.max() / 10]
    raise ValueError(
        f"separation: {some_of(culprits)} predict{'s' if len(culprits) == 1 else ''} the response "
        f"perfectly for {far_out} subjects, so the null model has no finite fit; leave out those "
        "subjects or that covariate"
    )
