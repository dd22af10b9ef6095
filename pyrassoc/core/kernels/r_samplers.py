"""Binomial and multinomial variates that use uniforms exactly as R's samplers do.

The algorithms are BINV and BTPE of Kachitvichyanukul and Schmeiser (1988), "Binomial random
variate generation", Communications of the ACM 31, 216-222.
"""

from __future__ import annotations

import math

from pyrassoc.core.arrays import Floats
from pyrassoc.core.kernels.options import inlined, step

# Both are R's: any other choice would use the uniforms differently.
_INVERSION_BELOW = 30.0  # the mean, n p
_INVERSION_RESTART = 110
_EXHAUSTED = -1


@inlined
def _inversion(n: int, p: float, uniforms: Floats, at: int) -> tuple[int, int]:
    odds = p / (1 - p)
    none = (1 - p) ** n
    while at < len(uniforms):
        u, mass = uniforms[at], none
        at += 1
        for x in range(_INVERSION_RESTART + 2):
            if u < mass:
                return x, at
            u -= mass
            mass *= odds * (n + 1) / (x + 1) - odds
    return _EXHAUSTED, at


@inlined
def _stirling_rest(x: float) -> float:
    # 1/(12 x) - 1/(360 x^3) + 1/(1260 x^5) - ..., over the common denominator
    square = x * x
    return (13860 - (462 - (132 - (99 - 140 / square) / square) / square) / square) / x / 166320


@step
def _under_mass(x: int, v: float, n: int, p: float, mode: int) -> bool:
    """Whether v is at most P(x) / P(mode)."""
    q = 1 - p
    variance, distance = n * p * q, abs(x - mode)
    if distance <= 20 or distance >= variance / 2 - 1:
        odds, ratio = p / q, 1.0
        for i in range(min(x, mode) + 1, max(x, mode) + 1):
            ratio *= odds * (n + 1) / i - odds
        return v <= (ratio if x > mode else 1 / ratio)
    # The paper's squeeze: the log of the ratio is within `slack` of the normal law's.
    slack = distance / variance * ((distance * (distance / 3 + 0.625) + 1 / 6) / variance + 0.5)
    normal, log_v = -distance * distance / (2 * variance), math.log(v)
    if abs(log_v - normal) > slack:
        return log_v < normal
    x_up, mode_up, mode_down, x_down = x + 1.0, mode + 1.0, n + 1.0 - mode, n + 1.0 - x
    bound = (mode + 0.5) * math.log(mode_up / x_up)
    bound += (n - mode + 0.5) * math.log(mode_down / x_down)
    bound += (x - mode) * math.log(x_down * p / (x_up * q))
    for argument in (mode_up, mode_down, x_up, x_down):
        bound += _stirling_rest(argument)
    return log_v <= bound


@inlined
def _btpe(n: int, p: float, uniforms: Floats, at: int) -> tuple[int, int]:
    """Rejection from a triangle, two parallelograms and two exponential tails."""
    q = 1 - p
    peak = n * p + p
    mode = int(peak)
    triangle = int(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left, right = middle - triangle, middle + triangle
    height = 0.134 + 20.5 / (15.3 + mode)
    slope = (peak - left) / (peak - left * p)
    left_rate = slope * (1 + slope / 2)
    slope = (right - peak) / (right * q)
    right_rate = slope * (1 + slope / 2)
    body = triangle * (1 + 2 * height)
    with_left = body + height / left_rate
    area = with_left + height / right_rate
    while at + 1 < len(uniforms):
        u, v = uniforms[at] * area, uniforms[at + 1]
        at += 2
        if u <= triangle:
            return int(middle - triangle * v + u), at
        if u <= body:
            position = left + (u - triangle) / height
            v = v * height + 1 - abs(middle - position) / triangle
            x, possible = int(position), 0 < v <= 1
        elif u <= with_left:
            x = int(left + math.log(v) / left_rate)
            v, possible = v * (u - body) * left_rate, x >= 0
        else:
            x = int(right - math.log(v) / right_rate)
            v, possible = v * (u - with_left) * right_rate, x <= n
        if possible and _under_mass(x, v, n, p, mode):
            return x, at
    return _EXHAUSTED, at


@step
def _binomial(n: int, p: float, uniforms: Floats, at: int) -> tuple[int, int]:
    if n == 0 or p == 0:
        return 0, at
    if p >= 1:
        return n, at
    smaller = min(p, 1 - p)
    if n * smaller < _INVERSION_BELOW:
        x, at = _inversion(n, smaller, uniforms, at)
    else:
        x, at = _btpe(n, smaller, uniforms, at)
    return (n - x if p > 0.5 and x != _EXHAUSTED else x), at


@step
def fill_multinomial(n: int, chained_p: Floats, uniforms: Floats, out: Floats) -> tuple[int, int]:
    """Fill rows of `out` while the uniforms last; return the rows and the uniforms used."""
    used = 0
    for row in range(len(out)):
        at, left = used, n
        for k in range(len(chained_p)):
            x, at = _binomial(left, chained_p[k], uniforms, at)
            if x == _EXHAUSTED:
                return row, used
            out[row, k] = x
            left -= x
        out[row, len(chained_p)] = left
        used = at
    return len(out), used
