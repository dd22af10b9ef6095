"""The odds ratio of a 2x2 table."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Floats


@np.errstate(divide="ignore", invalid="ignore")
def woolf(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """log(ad / bc), and its standard error sqrt(1/a + 1/b + 1/c + 1/d) (Woolf 1955).

    An empty cell makes the error infinite.
    """
    return np.log(a * d) - np.log(b * c), np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
