"""Sums of products over a chunk of subjects, whose values lie along the rows of small arrays."""

from __future__ import annotations

from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.kernels.options import summing
from pyrassoc.core.kernels.vectors import aligned_zeros

CHUNK = 256  # subjects at a time: two dozen rows of them fit the first-level cache
ROWS_AT_ONCE = 4  # each value that is loaded then serves four sums


def blank_rows(count: int, length: int = CHUNK) -> Floats:
    """Zeros, with the spare rows that `add_products` reads."""
    return aligned_zeros(-(-count // ROWS_AT_ONCE) * ROWS_AT_ONCE, length)


@summing
def add_products(values: Numeric, rows: Numeric, n_rows: int, count: int, out: Floats) -> None:
    """out[k] += sum of values[i] rows[k, i] over i < count, for k < n_rows and a few more.

    The sum has the precision of `values` and `rows`.
    """
    for k in range(0, n_rows, ROWS_AT_ONCE):
        a = b = c = d = values.dtype.type(0)
        for i in range(count):
            a, b = a + values[i] * rows[k, i], b + values[i] * rows[k + 1, i]
            c, d = c + values[i] * rows[k + 2, i], d + values[i] * rows[k + 3, i]
        out[k] += a
        out[k + 1] += b
        out[k + 2] += c
        out[k + 3] += d
