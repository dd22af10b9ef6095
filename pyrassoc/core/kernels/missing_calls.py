"""The covariates' information among the samples that have a call.

The null model's basis x has sum w x x' = I and sum r x = 0 over all samples. So over the called
ones, these sums take only the samples without a call:

    A = I - sum_missing w x x' = L L',        s = -sum_missing r x
"""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Bytes, Floats, Ints, Words64
from pyrassoc.core.kernels.options import step
from pyrassoc.core.kernels.packed import place_of_sample
from pyrassoc.core.kernels.products import CHUNK, add_products, blank_rows
from pyrassoc.core.kernels.vectors import bit_count

_ONE = np.uint64(1)
_PADDED_TO = 32  # samples; a multiple of the vector loop's length leaves no slow remainder
_ALIASED = 1e-9  # a covariate with less of its information left is constant among the called


def workspace(p: int, n_samples: int) -> tuple[Ints, Floats, Floats]:
    chunk = blank_rows(p + 1)
    return np.empty(n_samples, np.int64), chunk, blank_rows(p + 1, len(chunk))


@step
def _products(terms: Floats, places: Ints, intercept: float, x: Floats, out: Floats) -> float:
    """Fill the lower triangle of `out` with sum t t' / w, where t = (r, w x). Return sum w mu."""
    size, with_risk = len(out), 0.0
    for j in range(size):
        for k in range(out.shape[1]):
            out[j, k] = 0.0
    for start in range(0, len(places), CHUNK):
        count = min(CHUNK, len(places) - start)
        padded = -(-count // _PADDED_TO) * _PADDED_TO
        for i in range(count):
            row = terms[places[start + i]]
            scale = math.sqrt(intercept / row[1])  # the first of w x is w times a constant
            with_risk += row[size + 1]
            for j in range(size):
                x[j, i] = row[j] * scale
        for j in range(size):
            for i in range(count, padded):
                x[j, i] = 0.0
            add_products(x[j], x, j + 1, padded, out[j])
    return with_risk


@step
def project(
    buffer: Bytes,
    stride: int,
    mask: Words64,
    terms: Floats,
    intercept: float,
    places: Ints,
    x: Floats,
    products: Floats,
    variants: Ints,
    vectors: Floats,
    out: Floats,
) -> None:
    """For each variant in `buffer`, multiply its `vectors` by L^-1, and set the last to L^-1 s.

    terms      the table of `packed.blank_terms`, whose rows are r, w x, a leverage and w mu
    intercept  the constant first column of x
    places, x, products   the `workspace`
    variants   the place, in the last two arrays, of each variant in `buffer`
    vectors    (variants, k + 1, p)
    out        (4, variants): sum_missing r^2 / w, A's rank, its first entry, sum_missing w mu
    """
    p = vectors.shape[2]
    for row in range(len(variants)):
        v, count = variants[row], 0
        words = buffer[row * stride :][: 8 * len(mask)].view(np.uint64)
        for i in range(len(words)):
            bits = words[i] & ~(words[i] >> _ONE) & mask[i]
            while bits:
                places[count] = place_of_sample(32 * i + bit_count(~bits & (bits - _ONE)) // 2)
                bits &= bits - _ONE
                count += 1
        out[3, v] = _products(terms, places[:count], intercept, x, products[: p + 1])
        own = vectors[v]
        out[0, v], out[1, v], out[2, v] = products[0, 0], 0.0, 1 - products[1, 1]
        # Cholesky's method by columns. L takes the place of the products, and its diagonal is not
        # kept. An aliased covariate gets a column of zeros.
        for j in range(1, p + 1):
            own[-1, j - 1], pivot = -products[j, 0], 1 - products[j, j]
            for k in range(1, j):
                pivot -= products[j, k] * products[j, k]
            inverse = 1 / math.sqrt(pivot) if pivot > _ALIASED else 0.0
            out[1, v] += inverse > 0
            for i in range(j + 1, p + 1):
                rest = -products[i, j]
                for k in range(1, j):
                    rest -= products[i, k] * products[j, k]
                products[i, j] = rest * inverse
            for i in range(len(own)):
                rest = own[i, j - 1]
                for k in range(1, j):
                    rest -= own[i, k - 1] * products[j, k]
                own[i, j - 1] = rest * inverse
