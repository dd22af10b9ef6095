"""Expected counts of an allele or a genotype, with a row for each variant; negative if missing."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Bools, Calls, Floats, Ints, Singles
from pyrassoc.core.kernels.genotype_sums import place_of_sample
from pyrassoc.core.kernels.options import summing
from pyrassoc.core.kernels.products import CHUNK, ROWS_AT_ONCE, add_products, blank_rows
from pyrassoc.core.kernels.vectors import larger, prefetch, smaller

ABSENT = np.float32(-0.5)  # a difference of two rounded values may be just below 0
POWER_SUMS = 6  # see `centred_sums`
_CHUNK = 2 * CHUNK


@summing
def nearest_calls(
    dosages: Singles, homozygous: Singles, has_probabilities: Bools, out: Calls
) -> None:
    """The likeliest genotype, or without probabilities the nearest; -1 if missing."""
    for v in range(len(out)):
        values, calls = dosages[v], out[v]
        if has_probabilities[v]:
            for i in range(len(calls)):
                two = homozygous[v, i]  # dosage = P(one) + 2 P(two), and the three sum to 1
                one, none = values[i] - 2 * two, 1 - values[i] + two
                likeliest = 2 if two > larger(one, none) else 1 if one > none else 0
                calls[i] = -1 if values[i] < ABSENT else likeliest
        else:
            for i in range(len(calls)):
                value = values[i]
                calls[i] = (value >= 0.5) + (value > 1.5) - (value < ABSENT)


@summing
def moments(values: Singles, rows: Ints, used: Bools, group: Bools, out: Floats) -> None:
    """Fill `out` (rows, 4). Over the `used` samples: the sum, the sum of squares, and how many
    values are not whole. Then the sum over the `group`."""
    for v in range(len(rows)):
        row = values[rows[v]]
        total = squares = in_group = 0.0
        fractions = np.float32(0)
        for i in range(len(row)):
            value = larger(row[i], np.float32(0)) * np.float32(used[i])
            fractions += np.float32(value != np.floor(value))
            total += np.float64(value)
            squares += np.float64(value) * np.float64(value)
            in_group += np.float64(value * np.float32(group[i]))
        out[v, 0], out[v, 1], out[v, 2], out[v, 3] = total, squares, fractions, in_group


def workspace(width: int) -> Singles:
    """Room for a chunk of the terms, the spare rows that `add_products` reads, and one more."""
    return blank_rows(width + ROWS_AT_ONCE, _CHUNK // 2).view(np.float32)


@summing
def centred_sums(
    values: Singles,
    rows: Ints,
    means: Floats,
    terms: Floats,
    width: int,
    chunk: Singles,
    sums: Floats,
    powers: Floats,
) -> None:
    """With g each value less its row's mean, and 0 if missing, add to `sums` and `powers`.

    terms    the table of `genotype_sums.blank_terms`, with `width` columns t
    chunk    the `workspace`
    sums     (rows, len(chunk)): sum g t for each column
    powers   (rows, POWER_SUMS): sum g^k t[1] for k from 2 to 6, then sum g^2 t[width - 1]

    Within a chunk the arithmetic is in single precision, like the dosages, and twice as fast.
    """
    g, second, last, zero = chunk[len(chunk) - 1], chunk[1], chunk[width - 1], np.float32(0)
    for start in range(0, values.shape[1], _CHUNK):
        count = smaller(_CHUNK, values.shape[1] - start)
        for i in range(count):
            place = place_of_sample(start + i)
            for k in range(width):
                chunk[k, i] = terms[place, k]
        for v in range(len(rows)):
            row, mean = values[rows[v], start:], np.float32(means[v])
            ahead = rows[v + 2 if v + 2 < len(rows) else v] * values.shape[1] + start
            for i in range(0, _CHUNK, 16):  # rows lie too far apart for the processor to foresee
                prefetch(values, ahead + i)
            m2 = m3 = m4 = m5 = m6 = with_last = zero
            for i in range(count):
                value = row[i] - mean if row[i] > ABSENT else zero
                g[i], square = value, value * value
                low = second[i] * square
                high = low * square
                m2, m3, m4 = m2 + low, m3 + low * value, m4 + high
                m5, m6 = m5 + high * value, m6 + high * square
                with_last += last[i] * square
            for k, found in enumerate((m2, m3, m4, m5, m6, with_last)):
                powers[v, k] += found
            add_products(g, chunk, width, count, sums[v])
