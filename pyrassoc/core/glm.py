"""Many small logistic or linear regressions at once.

The logistic fits start and stop as R's ``glm`` does. That matters only under separation, where no
estimate exists and what gets printed depends on when the iteration ends.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from pyrassoc.core.arrays import Bools, Floats, Numeric

_TOLERANCE = 1e-8
_MAX_ITERATIONS = 25
_MAX_HALVINGS = 20
_LARGEST_PREDICTOR = 36.0
_ALIASED = 1e-10
_UNDERWEIGHT = 1e-14


@dataclass(frozen=True)
class Fits:
    """One row for each regression. A coefficient that is not estimable is NaN."""

    coefficients: Floats
    standard_errors: Floats
    deviance: Floats
    rank: Numeric
    n: Floats
    quantitative: bool

    @property
    def aic(self) -> Floats:
        if not self.quantitative:
            return self.deviance + 2 * self.rank
        return self.n * (np.log(2 * np.pi * self.deviance / self.n) + 1) + 2 * (self.rank + 1)

    def p_against(self, smaller: Fits) -> Floats:
        """The likelihood-ratio test, or for a quantitative trait the F test."""
        df = np.where(self.rank > smaller.rank, self.rank - smaller.rank, np.nan)
        gain = np.maximum(smaller.deviance - self.deviance, 0.0)
        if self.quantitative:
            residual_df = np.where(self.n > self.rank, self.n - self.rank, np.nan)
            p = special.fdtrc(df, residual_df, gain / df / (self.deviance / residual_df))
        else:
            p = special.chdtrc(df, gain)
        return np.where(np.isnan(df), np.nan, p)  # some SciPy versions give 1 for NaN


def _sweep(gram: Floats, floor: Floats) -> tuple[Floats, Bools]:
    """Invert by Gauss-Jordan steps, skipping columns whose pivot is at most `floor`.

    The entries between a kept and a skipped column end as the regression of one on the other.
    """
    swept = gram.copy()
    kept = np.empty(floor.shape, dtype=bool)
    for j in range(gram.shape[1]):
        ok = kept[:, j] = swept[:, j, j] > floor[:, j]
        inverse = np.where(ok, 1 / swept[:, j, j], 0.0)
        row = swept[:, j].copy()
        scaled = row * inverse[:, None]
        swept -= row[:, :, None] * scaled[:, None, :]
        swept[:, j] = swept[:, :, j] = np.where(ok[:, None], scaled, row)
        swept[:, j, j] = -inverse
    return -swept, kept


def _gram(design: Floats, weights: Floats) -> Floats:
    return (design * weights[:, None, :]) @ design.transpose(0, 2, 1)


def _inverse(swept: Floats, kept: Bools) -> Floats:
    return swept * (kept[:, :, None] & kept[:, None, :])


def _solve(inverse: Floats, design: Floats, weighted_response: Floats) -> Floats:
    return (inverse @ (design @ weighted_response[:, :, None]))[:, :, 0]


def _predict(design: Floats, coefficients: Floats) -> Floats:
    return (coefficients[:, None, :] @ design)[:, 0]


@np.errstate(all="ignore")
def fit(design: Floats, response: Floats, weights: Floats, within: Numeric = None) -> Fits:
    """Regressions of `response` on `design`, with `weights` subjects in each row.

    `design` is (fits, columns, rows) and `response` (fits, rows); either may have one entry that
    all fits share. `within`, the sum of squares inside the rows, makes the regressions linear.
    """
    n = weights.sum(axis=1)
    gram = _gram(design, weights)
    diagonal = np.einsum("bjj->bj", gram)
    swept, kept = _sweep(gram, _ALIASED * diagonal + _UNDERWEIGHT * n[:, None])
    entangled = ((abs(swept) > 1e-6) & ~kept[:, None, :]).any(axis=2)
    inverse, rank = _inverse(swept, kept), kept.sum(axis=1)
    if within is None:
        coefficients, variances, deviance = _logistic(
            design, 2 * response - 1, weights, inverse, kept
        )
    else:
        coefficients = _solve(inverse, design, weights * response)
        deviance = (weights * (response - _predict(design, coefficients)) ** 2).sum(axis=1) + within
        scale = np.where(n > rank, deviance / (n - rank), np.nan)
        variances = np.einsum("bjj->bj", inverse) * scale[:, None]
    estimable = np.where(kept & ~entangled, 1.0, np.nan)
    return Fits(
        coefficients * estimable,
        np.sqrt(variances) * estimable,
        deviance,
        rank,
        n,
        within is not None,
    )


def _logistic(
    design: Floats, sign: Floats, weights: Floats, inverse: Floats, kept: Bools
) -> tuple[Floats, Floats, Floats]:
    """Newton's method. `sign` is +1 for a case and -1 for a control."""

    def odds_against(coefficients: Floats) -> tuple[Floats, Floats]:
        odds = _predict(design, coefficients) * -sign
        np.exp(np.clip(odds, -_LARGEST_PREDICTOR, _LARGEST_PREDICTOR, out=odds), out=odds)
        return odds, 2 * np.einsum("ij,ij->i", weights, np.log1p(odds))

    # The first step starts from fitted values of 1/4 and 3/4, where all rows weigh the same.
    current = _solve(inverse, design, weights * sign * (np.log(3) + 4 / 3))
    odds, last = odds_against(current)
    coefficients, variances, deviance = current.copy(), np.zeros_like(current), last.copy()
    active: Numeric = np.arange(len(weights))
    for _ in range(_MAX_ITERATIONS - 1):
        fitted = 1 / (1 + odds)
        residual = weights * odds * fitted
        gram = _gram(design, residual * fitted)
        floor = np.where(kept[active], _UNDERWEIGHT * np.einsum("bjj->bj", gram), np.inf)
        swept, usable = _sweep(gram, floor)
        inverse = _inverse(swept, usable)
        step = _solve(inverse, design, residual * sign)
        odds, new = odds_against(current + step)
        for _ in range(_MAX_HALVINGS):
            overshot = new > last * (1 + 1e-6) + 1e-6
            if not overshot.any():
                break
            step[overshot] /= 2
            odds, new = odds_against(current + step)
        current = current + step
        coefficients[active], deviance[active] = current, new
        variances[active] = np.where(usable, np.einsum("bjj->bj", inverse), np.inf)
        moving = abs(new - last) >= _TOLERANCE * (new + 0.1)
        if not moving.any():
            break
        last = new
        if not moving.all():
            active, current, odds, last, weights = (
                a[moving] for a in (active, current, odds, last, weights)
            )
            design, sign = (a[moving] if len(a) > 1 else a for a in (design, sign))
    return coefficients, variances, deviance
