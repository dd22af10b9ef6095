"""The upper tail of a sum of centred Poisson counts, each with a jump of its own.

A count with the variance v and the jump j, which may be negative or 0, has the cumulant function
v (exp(t j) - 1 - t j) / j^2. With K their sum, K'(t) = u, and steps of d between the sum's values,
the tail from u + d / 2 is that of the normal deviate (Barndorff-Nielsen 1986; Daniels 1987)

    r + log(s / r) / r,        r^2 = 2 (t u - K),        s = (2 / d) sinh(t d / 2) sqrt(K'')
"""

from __future__ import annotations

import math

from pyrassoc.core.arrays import Floats
from pyrassoc.core.kernels.options import step

_NEARLY_NORMAL = 1e-3  # below this t j, three terms of the series are good to 1e-10
_LONGEST_MOVE = 2.0  # in t j, so that no exponential overshoots far
_SETTLED = 1e-6  # in standard deviations
_MOST_STEPS = 60


@step
def _cumulants(variances: Floats, jumps: Floats, t: float) -> tuple[float, float, float]:
    """K, K' and K''."""
    value = slope = curve = 0.0
    for i in range(len(jumps)):
        if variances[i] > 0:
            x = t * jumps[i]
            is_small = abs(x) < _NEARLY_NORMAL
            bend = 1 / 2 + x / 6 + x * x / 24 if is_small else (math.expm1(x) - x) / (x * x)
            value += variances[i] * t * t * bend
            slope += variances[i] * t * (1 + x * bend)
            curve += variances[i] * (1 + x * (1 + x * bend))
    return value, slope, curve


@step
def _deviate(variances: Floats, jumps: Floats, u: float, d: float) -> float:
    """Infinite if the sum cannot reach u."""
    t, largest = 0.0, 0.0
    for i in range(len(jumps)):
        largest = max(largest, jumps[i] * (variances[i] > 0))
    for _ in range(_MOST_STEPS):
        value, slope, curve = _cumulants(variances, jumps, t)
        if not curve > 0:
            break
        if abs(u - slope) < _SETTLED * math.sqrt(curve):
            r = math.sqrt(2 * (t * u - value))
            log_s = t * d / 2 + math.log(-math.expm1(-t * d) / d * math.sqrt(curve))
            return r + (log_s - math.log(r)) / r
        move = (u - slope) / curve
        t += _LONGEST_MOVE / largest if move * largest > _LONGEST_MOVE else move
    return math.inf


@step
def deviates(variances: Floats, jumps: Floats, limits: Floats, d: Floats, out: Floats) -> None:
    """`variances` and `jumps` are (sums, counts). `limits` are the u, each well above 0."""
    for v in range(len(limits)):
        out[v] = _deviate(variances[v], jumps[v], limits[v], d[v])
