"""Logistic estimates that do not exist, because a genotype separates cases from controls."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Floats

_DIVERGED_SE = 8.0  # finite log odds ratios have errors up to about 2
_DIVERGED_ESTIMATE = 5.0


def where_finite(estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """An estimate at which the iteration merely stopped is infinite or undefined, with no error."""
    diverged = errors > _DIVERGED_SE
    bound = np.where(abs(estimates) > _DIVERGED_ESTIMATE, np.copysign(np.inf, estimates), np.nan)
    return np.where(diverged, bound, estimates), np.where(diverged, np.nan, errors)
