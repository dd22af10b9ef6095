"""The inflation factor of genomic control (Devlin and Roeder 1999)."""

from __future__ import annotations

from scipy import special

_MEDIANS_IN_R = {1: 0.456, 2: 1.388}


def inflation_factor(median_statistic: float, df: int = 1, *, as_in_r: bool = False) -> float:
    """The median chi-square statistic over its null value, which SNPassoc has to three decimals."""
    return float(median_statistic / (_MEDIANS_IN_R[df] if as_in_r else special.chdtri(df, 0.5)))
