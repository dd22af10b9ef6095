"""One odds ratio from the 2x2 tables of several studies.

The conventions are metafor's (Viechtbauer 2010, Journal of Statistical Software 36(3)). `tables` is
(studies, cases and controls, reference and exposed). Study i has the log odds ratio y_i with the
variance v_i, and under random effects the weight w_i = 1 / (v_i + tau2).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pyrassoc.core.arrays import Bools, Floats, Numeric
from pyrassoc.core.odds_ratios import woolf

_GRID = np.append(0.0, np.geomspace(1e-7, 1, 100))  # of the largest tau2, to bracket every root


class Pooled(NamedTuple):
    """`df` is that of Student's t, or infinite. `i2` is in percent."""

    estimate: float = np.nan
    error: float = np.nan
    k: int = 0
    q: float = np.nan
    i2: float = np.nan
    tau2: float = np.nan
    df: float = np.inf

    @property
    def p(self) -> float:
        with np.errstate(all="ignore"):
            return float(2 * special.stdtr(self.df, -abs(np.divide(self.estimate, self.error))))

    @property
    def p_of_q(self) -> float:
        return float(special.chdtrc(self.k - 1, self.q)) if self.k > 1 else np.nan

    def interval(self, level: float, predicted: bool = False) -> tuple[float, float]:
        """Of the log odds ratio; if `predicted`, of that in one more study."""
        spread = np.sqrt(self.error**2 + self.tau2) if predicted else self.error
        upper = (1 + level) / 2
        quantile = special.ndtri(upper) if self.df == np.inf else special.stdtrit(self.df, upper)
        margin = float(quantile * spread)
        return self.estimate - margin, self.estimate + margin


def has_odds_ratio(tables: Floats) -> Bools:
    """A table with an empty row or column says nothing."""
    return np.asarray((tables.sum(axis=1) > 0).all(axis=1) & (tables.sum(axis=2) > 0).all(axis=1))


def log_odds_ratios(tables: Floats) -> tuple[Floats, Floats]:
    """y and v. A table with an empty cell has 0.5 added to all four."""
    (b, a), (d, c) = (tables + 0.5 * (tables == 0).any(axis=(1, 2), keepdims=True)).transpose(
        1, 2, 0
    )
    y, error = woolf(a, b, c, d)
    return y, error**2


def _q(y: Floats, w: Floats) -> Numeric:
    """sum w (y - b)^2, about the weighted mean b; along the last axis of `w`."""
    return (w * _residuals(y, w) ** 2).sum(axis=-1)


def _residuals(y: Floats, w: Floats) -> Floats:
    return np.asarray(y - (w * y).sum(axis=-1, keepdims=True) / w.sum(axis=-1, keepdims=True))


def _effective_weight(w: Floats) -> Numeric:
    """sum w - sum w^2 / sum w: the rate at which Q's expectation grows with tau2."""
    return w.sum(axis=-1) - (w**2).sum(axis=-1) / w.sum(axis=-1)


def _falling_roots(equation: Callable[[Floats], Numeric], y: Floats, v: Floats) -> list[float]:
    """0, and each tau2 at which a function of the weights turns negative."""

    def at(tau2: Numeric) -> Numeric:
        return equation(1 / (v + np.asarray(tau2)[..., None]))

    grid = _GRID * 4 * (np.ptp(y) ** 2 + v.max())  # both equations are negative beyond it
    is_positive = at(grid) > 0
    falls = np.flatnonzero(is_positive[:-1] & ~is_positive[1:])
    return [0.0, *(optimize.brentq(at, grid[i], grid[i + 1], xtol=1e-15) for i in falls)]


def _dersimonian_laird(y: Floats, v: Floats) -> float:
    return max(float((_q(y, 1 / v) - len(y) + 1) / _effective_weight(1 / v)), 0.0)


def _paule_mandel(y: Floats, v: Floats) -> float:
    """Q(tau2) = k - 1."""
    return _falling_roots(lambda w: _q(y, w) - len(y) + 1, y, v)[-1]


def _restricted_likelihood(y: Floats, v: Floats) -> float:
    """The likeliest root of sum w^2 (y - b)^2 = sum w - sum w^2 / sum w, which may have several."""

    def slope(w: Floats) -> Numeric:
        return ((w * _residuals(y, w)) ** 2).sum(axis=-1) - _effective_weight(w)

    def deviance(tau2: float) -> float:
        w = 1 / (v + tau2)
        return float(np.log(w.sum()) - np.log(w).sum() + _q(y, w))

    return min(_falling_roots(slope, y, v), key=deviance)


BETWEEN_STUDY_VARIANCE = {
    "REML": _restricted_likelihood,
    "DL": _dersimonian_laird,
    "PM": _paule_mandel,
}


def _common(estimate: float, error: float, y: Floats, v: Floats) -> Pooled:
    """With Cochran's Q about the estimate, and I2 = (Q - k + 1) / Q."""
    if len(y) == 1:
        return Pooled(estimate, error, 1, 0.0, np.nan, 0.0)
    q = float(((y - estimate) ** 2 / v).sum())
    return Pooled(estimate, error, len(y), q, 100 * (1 - (len(y) - 1) / max(q, len(y) - 1)), 0.0)


def fixed_effect(y: Floats, v: Floats) -> Pooled:
    return _common(float(np.average(y, weights=1 / v)), float((1 / v).sum() ** -0.5), y, v)


def random_effects(y: Floats, v: Floats, method: str, hartung_knapp: bool) -> Pooled:
    """I2 is tau2 over tau2 plus a typical v. Hartung and Knapp scale the variance by
    Q(tau2) / (k - 1), and refer to t."""
    fixed, df = fixed_effect(y, v), len(y) - 1
    if not df:
        return fixed
    tau2 = BETWEEN_STUDY_VARIANCE[method](y, v)
    w, typical = 1 / (v + tau2), df / _effective_weight(1 / v)
    return fixed._replace(
        estimate=float(np.average(y, weights=w)),
        error=float(np.sqrt((_q(y, w) / df if hartung_knapp else 1) / w.sum())),
        i2=100 * tau2 / (tau2 + typical),
        tau2=tau2,
        df=df if hartung_knapp else np.inf,
    )


@np.errstate(divide="ignore", invalid="ignore")
def mantel_haenszel(tables: Floats) -> Pooled:
    """sum(ad / n) / sum(bc / n), uncorrected, with the Robins-Breslow-Greenland variance."""
    (b, a), (d, c) = tables.transpose(1, 2, 0)
    n = a + b + c + d
    r, s, p, q = a * d / n, b * c / n, (a + d) / n, (b + c) / n
    above, below = r.sum(), s.sum()
    variance = (p @ r / above**2 + (p @ s + q @ r) / (above * below) + q @ s / below**2) / 2
    if not np.isfinite(estimate := float(np.log(above / below))):
        return Pooled(estimate, k=len(tables))
    return _common(estimate, float(np.sqrt(variance)), *log_odds_ratios(tables))


@np.errstate(divide="ignore", invalid="ignore")
def egger(y: Floats, v: Floats) -> tuple[float, float]:
    """The intercept of y / sqrt(v) on 1 / sqrt(v), and its p-value by t on k - 2 df."""
    precision, df = v**-0.5, len(y) - 2
    if df < 1 or np.ptp(precision) <= 1e-9 * precision.max():
        return np.nan, np.nan
    z, centred = y * precision, precision - precision.mean()
    slope = centred @ z / (centred @ centred)
    intercept = z.mean() - slope * precision.mean()
    scatter = ((z - intercept - slope * precision) ** 2).sum() / df
    error = np.sqrt(scatter * (precision @ precision) / (len(y) * (centred @ centred)))
    return float(intercept), float(2 * special.stdtr(df, -abs(intercept / error)))
