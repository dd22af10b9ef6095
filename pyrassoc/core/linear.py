"""Linear algebra that model fits share."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pyrassoc.core.arrays import Floats
from pyrassoc.core.threads import slices

_ALIASED = 1e-9
_ROWS_AT_ONCE = 2**11  # few enough to stay in the cache, and for BLAS to start no threads


def weighted_products(design: Floats, weights: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """X'WX and X'r, with no copy of a biobank's whole design."""
    gram = np.zeros((design.shape[1],) * 2)
    for rows in slices(len(design), _ROWS_AT_ONCE):
        gram += design[rows].T * weights[rows] @ design[rows]
    return gram, np.einsum("ij,i->j", design, residual)


def independent_basis(design: Floats, order: Literal["C", "F"] = "C") -> tuple[Floats, list[int]]:
    """An orthonormal basis of the columns, and which were kept.

    Columns are taken in order, and one that the earlier ones determine is dropped, as in R.
    """
    basis = np.empty(design.shape[::-1])
    kept: list[int] = []
    for j, column in enumerate(design.T):
        earlier = basis[: len(kept)]
        residual = column - (earlier @ column) @ earlier
        residual -= (earlier @ residual) @ earlier  # a second pass restores orthogonality
        length = np.linalg.norm(residual)
        if length > _ALIASED * np.linalg.norm(column):
            basis[len(kept)] = residual / length
            kept.append(j)
    return np.asarray(basis[: len(kept)].T, order=order), kept
