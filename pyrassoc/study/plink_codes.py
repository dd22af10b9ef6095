"""PLINK's codes: -9 for any missing number, and 0 for a missing status among 1 and 2."""

from __future__ import annotations

import numpy as np

from pyrassoc.base.missing import PLINK_CODE
from pyrassoc.base.warn import counted, guess
from pyrassoc.core.arrays import Bools, Floats


def without_minus_nine(values: Floats) -> Floats:
    return np.where(values == PLINK_CODE, np.nan, values)


def minus_nines(values: Floats, name: str, *, stated: bool) -> Bools:
    """Where -9 is taken as missing. That is a guess unless the format has `stated` it.

    So it is if other values lie as near as -8 or -10, where newer versions of PLINK 2 stop too.
    """
    coded = values == PLINK_CODE
    if coded.any() and (not stated or (np.abs(values[~coded] - PLINK_CODE) <= 1).any()):
        guess(
            f"{name} is -9 for {counted(int(coded.sum()), 'sample')}, which was taken as missing, "
            "as in PLINK. To state that, make those values NA; if -9 is a value, add a constant "
            "to the column"
        )
    return coded


def is_status(values: Floats) -> bool:
    """Whether a trait without its -9 is coded 1 for a control and 2 for a case, with 0 missing."""
    known = values[~np.isnan(values)]
    return bool(np.isin(known, (0, 1, 2)).all() and ((known == 2).any() or (known == 1).all()))
