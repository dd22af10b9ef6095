"""The chance that one of three positively correlated normals exceeds t in absolute value.

Three directions in space span a spherical triangle. Opening its longest side until the triangle
is flat gives a planar law, known in closed form. Plackett's identity gives the derivative along
that path, so one short integral leads back to the real law. The matrices of `maxstat` are nearly
singular, which makes the path short where general-purpose integration is at its worst.
"""

from __future__ import annotations

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import special

from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Numeric

_AGREEMENT = 1e-9
_QUICK_ORDERS = (4, 6)
_FINE_ORDER = 12


def log_box_tail(t: Numeric, angles: Floats) -> Numeric:
    """log P(max |Z_i| > t); the last axis of `angles` holds the three arccosines."""
    shape = np.shape(t)
    t = np.reshape(t, -1)
    short, middle, long = np.sort(angles.reshape(-1, 3), axis=1).T
    flat = laws.scaled_polygon_tail(t, (short, middle, np.pi - short - middle))
    rough, correction = _path_integral(t, short, middle, long, *_quick_rules()).T
    unsure = abs(rough - correction) > _AGREEMENT * flat
    if unsure.any():
        sides = short[unsure], middle[unsure], long[unsure]
        correction[unsure] = _path_integral(t[unsure], *sides, *_graded_rule())[:, 0]
    return laws.unscale(flat + correction, t).reshape(shape)


def _path_integral(
    t: Floats, short: Floats, middle: Floats, long: Floats, nodes: Floats, weights: Floats
) -> Floats:
    t, short, middle, long = t[:, None], short[:, None], middle[:, None], long[:, None]
    length = np.maximum(short + middle - long, 0.0)
    # The third variable's conditional sd grows as the root of the step, hence the square.
    step = length * nodes**2
    opening = short + middle - step
    one_plus = 2 * np.cos(opening / 2) ** 2
    one_minus = 2 * np.sin(opening / 2) ** 2
    determinant = 4 * np.sin(step / 2) * np.sin(opening + step / 2)
    determinant *= np.sin(short - step / 2) * np.sin(middle - step / 2)
    precision = t * np.sqrt(one_plus * one_minus / determinant)

    def corner(mean: Floats, spread: Floats) -> Numeric:
        inside = special.ndtr((1 - mean) * precision) - special.ndtr((-1 - mean) * precision)
        return np.exp(t * t * (0.5 - 1 / spread)) * inside

    near, far = np.cos(short), np.cos(middle)
    derivative = corner((near - far) / one_minus, one_minus) - corner(
        (near + far) / one_plus, one_plus
    )
    integrand = np.where(determinant > 0, derivative, 0.0) * nodes
    return np.asarray(np.einsum("ij,jk->ik", integrand, weights) * (2 / np.pi * length))


def _gauss_legendre(order: int, start: float, stop: float) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = (stop - start) / 2
    return start + half * (nodes + 1), half * weights


@cache
def _quick_rules() -> tuple[Floats, Floats]:
    """Two small rules on shared storage; where they agree, the integrand is smooth."""
    (few, few_weights), (more, more_weights) = (_gauss_legendre(n, 0, 1) for n in _QUICK_ORDERS)
    weights = np.zeros((len(few) + len(more), 2))
    weights[: len(few), 0] = few_weights
    weights[len(few) :, 1] = more_weights
    return np.concatenate([few, more]), weights


@cache
def _graded_rule() -> tuple[Floats, Floats]:
    """Panels that shrink towards both ends, where the integrand can turn sharply."""
    edges = [0, 1 / 1024, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 15 / 16, 1]
    panels = [_gauss_legendre(_FINE_ORDER, *ends) for ends in pairwise(edges)]
    nodes, weights = (np.concatenate(parts) for parts in zip(*panels, strict=True))
    return nodes, weights[:, None]
