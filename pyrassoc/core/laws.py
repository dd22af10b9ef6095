"""Tails of the standard normal law on a line and in a plane, as logarithms.

Seen from the origin, the mass beyond a line segment at distance t is a difference of Owen's T
function. Every region here is a sum of such pieces, so no tail is found as one minus something.
Pieces are carried multiplied by exp(t^2 / 2), which keeps them in range for any t.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import special

from pyrassoc.core.arrays import Numeric

_SERIES_FROM = 30.0  # Owen's T underflows near 38
_SERIES_TERMS = 8  # the next term is below 15!! / 30^16
_MANY = 2048
_MILD_SLOPE, _MILD_FALL = 1.5, 5.0  # within these, the rule below is good to 1e-14
# The integrand is even, so half of a rule on (-1, 1) serves.
_NODES, _WEIGHTS = (x[16:] for x in np.polynomial.legendre.leggauss(32))
SQRT2 = float(np.sqrt(2))
LOG2 = float(np.log(2))


def scaled_normal_tail(t: Numeric) -> Numeric:
    """P(Z > t) exp(t^2 / 2)."""
    return special.erfcx(t / SQRT2) / 2


def scaled_owens_t(t: Numeric, slope: Numeric) -> Numeric:
    """T(t, slope) exp(t^2 / 2), for t >= 0.

    That is the integral of exp(-t^2 x^2 / 2) / (2 pi (1 + x^2)) from 0 to the slope. For many
    values, Gauss's rule is twice as fast as SciPy, and as accurate where the integrand is mild.
    """
    if getattr(t, "size", 1) < _MANY:
        return _owens_t_one_by_one(t, slope)
    t, slope = np.broadcast_arrays(t, slope)
    squares = np.multiply.outer(_NODES**2, slope * slope)
    heights = squares * (t * t / -2)
    np.exp(heights, out=heights)
    squares += 1
    heights /= squares
    scaled = slope * np.einsum("k,k...->...", _WEIGHTS / (2 * np.pi), heights)
    rest = np.nonzero((abs(slope) > _MILD_SLOPE) | (abs(slope * t) > _MILD_FALL))
    scaled[rest] = _owens_t_one_by_one(t[rest], slope[rest])
    return scaled


def _owens_t_one_by_one(t: Numeric, slope: Numeric) -> Numeric:
    far = t > _SERIES_FROM
    if not np.count_nonzero(far):
        return special.owens_t(t, slope) * np.exp(t * t / 2)
    t, slope, far = np.broadcast_arrays(t, slope, far)
    near_t = np.where(far, 0.0, t)
    scaled = np.array(special.owens_t(near_t, slope) * np.exp(near_t**2 / 2))
    scaled[far] = _owens_t_series(t[far], slope[far])
    return scaled


def _owens_t_series(t: Numeric, slope: Numeric) -> Numeric:
    """Expand 1 / (1 + x^2) in Owen's integral; each term is an incomplete gamma function."""
    order = np.arange(_SERIES_TERMS)[:, None]
    shape = order + 0.5
    terms = (
        special.gamma(shape) * special.gammainc(shape, (slope * t) ** 2 / 2) * (2 / t**2) ** shape
    )
    return np.sign(slope) * ((-1.0) ** order * terms).sum(axis=0) / (4 * np.pi)


def unscale(scaled: Numeric, t: Numeric) -> Numeric:
    """The logarithm of a probability that was multiplied by exp(t^2 / 2)."""
    return np.minimum(np.log(scaled) - t * t / 2, 0.0)


def log_two_sided(t: Numeric) -> Numeric:
    """log P(|Z| > t)."""
    if getattr(t, "size", 1) >= _MANY and not (t > _SERIES_FROM).any():
        return np.minimum(np.log(special.erfc(t / SQRT2)), 0.0)  # the same, in half the time
    return np.minimum(special.log_ndtr(-t) + LOG2, 0.0)


def two_sided_quantile(log_p: Numeric) -> Numeric:
    """The t for which log P(|Z| > t) is `log_p`."""
    return -special.ndtri_exp(log_p - LOG2)


def scaled_polygon_tail(t: Numeric, gaps: Iterable[Numeric]) -> Numeric:
    """P(max |Z_i| > t) exp(t^2 / 2) for directions `gaps` apart, the gaps summing to pi."""
    return 4 * sum(scaled_owens_t(t, np.tan(gap / 2)) for gap in gaps)


def scaled_sector_tail(t: Numeric, arc: Numeric) -> Numeric:
    """The same for the maximum over all directions in a sector of angle `arc`."""
    return arc / np.pi + scaled_polygon_tail(t, [np.pi - arc])


def log_strip_or_disc_tail(log_level: Numeric) -> Numeric:
    """log P(|Z1| or Z1^2 + Z2^2 is significant), each tested at the level exp(`log_level`)."""
    half_width = two_sided_quantile(log_level)
    radius = np.sqrt(-2 * log_level)
    straight = np.arccos(np.where(radius > half_width, half_width / radius, 0.0))
    beyond_strip = 4 * scaled_owens_t(abs(half_width), np.tan(straight))
    scaled = beyond_strip * np.exp(-log_level - half_width**2 / 2) + 1 - 2 * straight / np.pi
    return np.minimum(np.log(scaled) + log_level, 0.0)


def scaled_corner_tail(t: Numeric, tilt: Numeric, height: float) -> Numeric:
    """P(X > 0, Y > height, X cos(tilt) + Y sin(tilt) > t) exp(t^2 / 2), for t >= 0."""
    cos, sin = np.cos(tilt), np.sin(tilt)
    # Below this level the slanted line misses the quadrant, which then counts whole.
    level = np.maximum(t, height * sin)
    corner_x = (level - height * sin) / cos
    corner_slope = (height - level * sin) / (cos * level)
    slanted = scaled_owens_t(level, cos / sin) - scaled_owens_t(level, corner_slope)
    flat = scaled_owens_t(corner_x, height / corner_x)
    flat = flat - scaled_normal_tail(corner_x) * (special.ndtr(height) - 0.5)
    return slanted * np.exp((t * t - level**2) / 2) + flat * np.exp((t * t - corner_x**2) / 2)
