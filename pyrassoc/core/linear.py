"""Linear algebra that model fits share."""

from __future__ import annotations

from typing import Literal

import numpy as np

from pyrassoc.core.arrays import Floats
from pyrassoc.core.threads import slices

_ALIASED = 1e-9
_ROWS_AT_ONCE = 2**9  # few enough to stay in the cache, and for BLAS to start no threads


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
        residual = np.array(column, dtype=float)
        size = _length(residual)
        for _ in range(2):  # a second pass restores orthogonality
            # Waking the threads of BLAS for each of these would take longer than the sums.
            residual -= np.einsum("k,kn->n", np.einsum("kn,n->k", earlier, residual), earlier)
        if (length := _length(residual)) > _ALIASED * size:
            basis[len(kept)] = residual / length
            kept.append(j)
    return np.asarray(basis[: len(kept)].T, order=order), kept


def _length(vector: Floats) -> float:
    return float(np.sqrt(np.einsum("n,n->", vector, vector)))
