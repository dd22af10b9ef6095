"""Sums over the tables of given margins, for exact size and power."""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels import hypergeometric as law
from pyrassoc.core.kernels.cuts import MAX_CUTS, make_frame, row_cuts, row_support
from pyrassoc.core.kernels.options import inlined, kernel, step


@inlined
def _dot(a: Floats, b: Floats) -> float:
    """Four running sums, since one would make each addition wait for the last."""
    s0 = s1 = s2 = s3 = 0.0
    quads = len(a) // 4
    for i in range(quads):
        s0 += a[4 * i] * b[4 * i]
        s1 += a[4 * i + 1] * b[4 * i + 1]
        s2 += a[4 * i + 2] * b[4 * i + 2]
        s3 += a[4 * i + 3] * b[4 * i + 3]
    for i in range(4 * quads, len(a)):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@step
def _fill_splits(
    splits: Floats, own: Floats, other: Floats, total: int, likeliest: int, floor: float
) -> tuple[int, int]:
    """Weigh the ways to share `total` between two groups; return the range that reaches `floor`."""
    low, high = likeliest + 1, likeliest
    while low > 0 and own[low - 1] * other[total - low + 1] >= floor:
        low -= 1
        splits[low] = own[low] * other[total - low]
    while high < total and own[high + 1] * other[total - high - 1] >= floor:
        high += 1
        splits[high] = own[high] * other[total - high]
    return low, high


@inlined
def _narrowed(splits: Floats, low: int, high: int, floor: float) -> tuple[int, int]:
    while low <= high and splits[low] < floor:
        low += 1
    while low <= high and splits[high] < floor:
        high -= 1
    return low, high


@kernel
def rejected_weight(
    shape: int,
    margins: Ints,
    strips: Floats,
    levels: Floats,
    likeliest: Ints,
    case_weights: Floats,
    control_weights: Floats,
    floor: float,
) -> float:
    """The total weight of the rejected tables; only tables lighter than `floor` may be skipped.

    A table weighs the product of its six cells' weights, each log-concave in the count.

    margins          (sets, 4): cases, m0, m1, m2; `strips` and `levels` have a row for each
    likeliest        (sets, 3): each genotype's heaviest number of cases
    case_weights     (3, counts): by genotype and count; `control_weights` likewise
    """
    lines = np.empty((strips.shape[1], 3))
    cuts = np.empty(MAX_CUTS + 1, np.int64)
    splits = np.empty_like(case_weights)
    # Genotype 0 is indexed by its controls, which rise with x1 along a row.
    by_y0, by_x1, by_x2 = splits[0], splits[1], splits[2]
    f0, f1, f2 = case_weights[0], case_weights[1], case_weights[2]
    g0, g1, g2 = control_weights[0], control_weights[1], control_weights[2]
    total = 0.0
    for i in range(len(margins)):
        frame = make_frame(shape, margins[i], strips[i], levels[i], False, lines)
        m0, m1, m2 = frame.m0, frame.m1, frame.m2
        k0, k1, k2 = likeliest[i, 0], likeliest[i, 1], likeliest[i, 2]
        top0, top1, top2 = f0[k0] * g0[m0 - k0], f1[k1] * g1[m1 - k1], f2[k2] * g2[m2 - k2]
        range0 = _fill_splits(by_y0, g0, f0, m0, m0 - k0, floor / (top1 * top2))
        range1 = _fill_splits(by_x1, f1, g1, m1, k1, floor / (top0 * top2))
        low2, high2 = _fill_splits(by_x2, f2, g2, m2, k2, floor / (top0 * top1))
        subtotal = 0.0
        for direction in (1, -1):
            (low0, high0), (low1, high1) = range0, range1
            start, stop = (max(k2, low2), high2 + 1) if direction > 0 else (k2 - 1, low2 - 1)
            for x2 in range(start, stop, direction):
                low0, high0 = _narrowed(by_y0, low0, high0, floor / (by_x2[x2] * top1))
                low1, high1 = _narrowed(by_x1, low1, high1, floor / (by_x2[x2] * top0))
                shift = m0 - frame.cases + x2  # y0 - x1
                first, end = max(low1, low0 - shift), min(high1, high0 - shift) + 1
                if first >= end:
                    continue
                rejected, count = row_cuts(frame, strips[i], lines, x2, cuts)
                cuts[count] = end
                for j in range(count + 1):
                    after = min(cuts[j], end)
                    if rejected and after > first:
                        run = _dot(by_x1[first:after], by_y0[first + shift : after + shift])
                        subtotal += by_x2[x2] * run
                    first, rejected = max(first, after), not rejected
        total += subtotal
    return total


@kernel
def tables_between(
    shape: int,
    margins: Ints,
    inner: tuple[Floats, Floats],
    outer: tuple[Floats, Floats],
    log_factorial: Floats,
    log_floor: float,
    found: Ints,
    log_masses: Floats,
) -> int:
    """List the tables on which two regions (strips, levels) disagree, and return their number.

    `found` gets rows of (index of the margins, x1, x2) and `log_masses` their conditional null
    probabilities, as far as there is room. Tables below `log_floor` are left out.
    """
    lines = np.empty((2, inner[0].shape[1], 3))
    cuts = np.empty((2, MAX_CUTS + 1), np.int64)
    lines_a, lines_b, cuts_a, cuts_b = lines[0], lines[1], cuts[0], cuts[1]
    n_found = 0
    for i in range(len(margins)):
        strips_a, strips_b = inner[0][i], outer[0][i]
        a = make_frame(shape, margins[i], strips_a, inner[1][i], False, lines_a)
        b = make_frame(shape, margins[i], strips_b, outer[1][i], False, lines_b)
        first_row = max(min(a.first_row, b.first_row), a.cases - a.m0 - a.m1)
        last_row = min(max(a.last_row, b.last_row), a.cases)
        centre = min(max(law.mode(a.m2, a.m0 + a.m1, a.cases), first_row), last_row + 1)
        for direction in (1, -1):
            start, stop = (centre, last_row + 1) if direction > 0 else (centre - 1, first_row - 1)
            for x2 in range(start, stop, direction):
                log_row = law.log_mass(log_factorial, x2, a.m2, a.m0 + a.m1, a.cases)
                if log_row < log_floor:
                    break
                rejects_a, count_a = row_cuts(a, strips_a, lines_a, x2, cuts_a)
                rejects_b, count_b = row_cuts(b, strips_b, lines_b, x2, cuts_b)
                first, most = row_support(a, x2)
                cuts_a[count_a] = cuts_b[count_b] = most + 1
                next_a = next_b = 0
                while first <= most:
                    after = min(cuts_a[next_a], cuts_b[next_b])
                    for x1 in range(first, after if rejects_a != rejects_b else first):
                        log_x1 = law.log_mass(log_factorial, x1, a.m1, a.m0, a.cases - x2)
                        if log_row + log_x1 >= log_floor:
                            if n_found < len(found):
                                found[n_found, 0], found[n_found, 1], found[n_found, 2] = i, x1, x2
                                log_masses[n_found] = log_row + log_x1
                            n_found += 1
                    if cuts_a[next_a] == after:
                        rejects_a, next_a = not rejects_a, next_a + 1
                    if cuts_b[next_b] == after:
                        rejects_b, next_b = not rejects_b, next_b + 1
                    first = after
    return n_found


@kernel
def first_to_overflow(starts: Ints, values: Floats, log_masses: Floats, room: Floats) -> Floats:
    """Add up each group's masses by falling value; return the value that overfills its `room`.

    Group i is starts[i] to starts[i + 1]. An empty group gives NaN.
    """
    result = np.full(len(room), np.nan)
    for i in range(len(room)):
        total = 0.0
        for j in starts[i] + np.argsort(-values[starts[i] : starts[i + 1]]):
            result[i] = values[j]
            total += math.exp(log_masses[j])
            if total > room[i]:
                break
    return result
