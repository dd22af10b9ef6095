"""PLINK's codes: -9 for any missing number, and 0 for a missing status among 1 and 2."""

from __future__ import annotations

import numpy as np

from pyrassoc.base.missing import PLINK_CODE
from pyrassoc.core.arrays import Floats


def without_minus_nine(values: Floats) -> Floats:
    return np.where(values == PLINK_CODE, np.nan, values)


def is_status(values: Floats) -> bool:
    """Whether a trait without its -9 is coded 1 for a control and 2 for a case, with 0 missing."""
    known = values[~np.isnan(values)]
    return bool(np.isin(known, (0, 1, 2)).all() and ((known == 2).any() or (known == 1).all()))
