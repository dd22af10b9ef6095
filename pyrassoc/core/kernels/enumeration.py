"""Exact conditional p-values: the mass outside an acceptance region, row by row.

Within a row x1 is hypergeometric, so the rejected mass is a few tail sums. Each tail is computed
once and then carried to the next row in a handful of steps. Rows run outwards from the likeliest,
so rounding errors that a tail picks up are only ever multiplied by smaller row weights.
"""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels import hypergeometric as law
from pyrassoc.core.kernels.cuts import (
    MAX_CUTS,
    Frame,
    accepted_interval,
    make_frame,
    nonconvex_cuts,
    row_cuts,
    row_support,
)
from pyrassoc.core.kernels.options import inlined, kernel, step
from pyrassoc.core.region import BAND

_ACCURACY = 1e-11  # the share of the p-value that the rows left out may hold
_SMALLEST_PLAIN = 1e-200  # smaller p-values are summed in logarithms
_SMALLEST_TERM = 1e-250  # a recurrence cannot recover from underflow
_LOG_SMALLEST_TERM = math.log(_SMALLEST_TERM)
_LOG_NEGLIGIBLE = -50.0  # under 2e-22 of the largest term
_LONGEST_WALK = 64  # steps along a row; past that, the tail is summed afresh
_LARGEST_TAIL = 0.9  # past this, the other tail is the accurate one

# A cursor follows one cut k from row to row: (k, P(x1 = k), tail). The tail is P(x1 < k), or that
# minus one if negative, so that the small side is the one stored.
Cursor = tuple[float, float, float]
_COLD = (0.0, 0.0, 0.0)


@step
def _fresh(frame: Frame, log_factorial: Floats, x2: int, cut: int) -> Cursor:
    m0, m1, draws = frame.m0, frame.m1, frame.cases - x2
    low, high = row_support(frame, x2)
    upper = cut > law.mode(m1, m0, draws)
    log_term = law.log_mass(log_factorial, cut, m1, m0, draws)
    if log_term < _LOG_SMALLEST_TERM:
        return float(cut), 0.0, -_SMALLEST_TERM if upper else _SMALLEST_TERM
    term = math.exp(log_term)
    if upper:
        return float(cut), term, -term * (1 + law.sum_beyond(cut, high, m1, m0, draws))
    return float(cut), term, term * law.sum_beyond(cut, low, m1, m0, draws)


@inlined
def _carried(
    frame: Frame, log_factorial: Floats, cursor: Cursor, x2: int, direction: int, cut: int
) -> Cursor:
    """Move a cursor from row x2 - direction to row x2, then along the row to `cut`."""
    at, term, tail = cursor
    still_possible = 0 <= frame.cases - x2 - at <= frame.m0
    if term > _SMALLEST_TERM and still_possible and abs(cut - at) <= _LONGEST_WALK:
        m0, m1, draws = float(frame.m0), float(frame.m1), float(frame.cases - x2)
        # With d draws, P(x1 < k | d) = P(x1 < k | d + 1) + P(x1 = k | d + 1) k / (d + 1): the draw
        # taken back was one of the k heterozygotes.
        side, x0 = math.copysign(1.0, tail), draws - at
        if direction > 0:  # one draw fewer than in the last row
            share = term / ((draws + 1) * (m0 - x0))
            tail += share * (at * (m0 - x0))
            term = share * ((x0 + 1) * (m0 + m1 - draws))
        else:
            share = term * ((m0 - x0 + 1) / (x0 * (m0 + m1 - draws + 1)))
            tail -= share * at
            term = share * draws
        while at < cut:
            tail += term
            term *= ((m1 - at) * x0) / ((at + 1) * (m0 - x0 + 1))
            at, x0 = at + 1, x0 - 1
        while at > cut:
            term *= (at * (m0 - x0)) / ((m1 - at + 1) * (x0 + 1))
            tail -= term
            at, x0 = at - 1, x0 + 1
        if term > 0 and 0 < side * tail < _LARGEST_TAIL:
            return at, term, tail
    return _fresh(frame, log_factorial, x2, cut)


@inlined
def _next_weight(frame: Frame, x2: int, direction: int, weight: float, total: float) -> float:
    """The next row's probability; 0 once all further rows cannot matter to `total`."""
    ratio = law.ratio(x2, direction, frame.m2, frame.m0 + frame.m1, frame.cases)
    weight *= ratio
    # The ratios fall, so the rows from here on weigh less than weight / (1 - ratio).
    return weight if weight > (1 - ratio) * _ACCURACY * total + _SMALLEST_TERM else 0.0


@inlined
def _likeliest_row(frame: Frame, log_factorial: Floats) -> tuple[int, float]:
    m2, rest = frame.m2, frame.m0 + frame.m1
    x2 = law.mode(m2, rest, frame.cases)
    return x2, math.exp(law.log_mass(log_factorial, x2, m2, rest, frame.cases))


@inlined
def _convex_row(
    frame: Frame,
    lines: Floats,
    log_factorial: Floats,
    x2: int,
    direction: int,
    below: Cursor,
    above: Cursor,
) -> tuple[float, Cursor, Cursor]:
    """The chance of rejection in a row, and the cursors at the two ends of its accepted run."""
    if not frame.first_row <= x2 <= frame.last_row:
        return 1.0, _COLD, _COLD
    low, high = accepted_interval(frame, lines, x2)
    if low > high:
        return 1.0, _COLD, _COLD
    least, most = row_support(frame, x2)
    below = _carried(frame, log_factorial, below, x2, direction, low) if low > least else _COLD
    above = _carried(frame, log_factorial, above, x2, direction, high + 1) if high < most else _COLD
    return (int(below[2] < 0) + int(above[2] > 0)) + (below[2] - above[2]), below, above


@step
def _convex_mass(frame: Frame, lines: Floats, log_factorial: Floats) -> float:
    """The common case, with its two cursors in registers."""
    m2, rest, cases = frame.m2, frame.m0 + frame.m1, frame.cases
    likeliest, top_weight = _likeliest_row(frame, log_factorial)
    centre = _convex_row(frame, lines, log_factorial, likeliest, 1, _COLD, _COLD)
    least_chance = centre[0]
    total = top_weight * least_chance
    for direction in (1, -1):
        last_cut_row = frame.last_row if direction > 0 else frame.first_row
        x2, weight, below, above = likeliest, top_weight, centre[1], centre[2]
        while direction * (last_cut_row - x2) > 0:
            weight = _next_weight(frame, x2, direction, weight, total)
            if weight == 0:
                break
            x2 += direction
            chance, below, above = _convex_row(
                frame, lines, log_factorial, x2, direction, below, above
            )
            total += weight * chance
            least_chance = min(least_chance, chance)
        if weight > 0:  # the remaining rows are rejected whole
            end = min(m2, cases) if direction > 0 else max(0, cases - rest)
            total += weight * law.sum_beyond(x2, end, m2, rest, cases)
    return total if least_chance < 1 else 1.0


@step
def _nonconvex_mass(
    frame: Frame, strips: Floats, log_factorial: Floats, cuts: Ints, cursors: Floats
) -> float:
    """Any number of cuts in a row. Each direction starts its cursors afresh."""
    likeliest, top_weight = _likeliest_row(frame, log_factorial)
    total, least_chance = 0.0, 1.0
    for direction in (1, -1):
        x2, weight = likeliest, top_weight
        if direction < 0:
            x2, weight = x2 - 1, _next_weight(frame, x2, direction, weight, total)
        warm_from = warm_to = 0
        while weight > 0:
            rejected, count = nonconvex_cuts(frame, strips, x2, cuts)
            first_slot = 0 if rejected else 1
            whole, tails = 0, 0.0
            for slot in range(first_slot, first_slot + count):
                cursor = _COLD
                if warm_from <= slot < warm_to:
                    cursor = cursors[slot, 0], cursors[slot, 1], cursors[slot, 2]
                cursor = _carried(
                    frame, log_factorial, cursor, x2, direction, cuts[slot - first_slot]
                )
                cursors[slot, 0], cursors[slot, 1], cursors[slot, 2] = cursor
                sign = 1 if rejected else -1
                tails += sign * cursor[2]
                whole += sign * (cursor[2] < 0)
                rejected = not rejected
            warm_from, warm_to = first_slot, first_slot + count
            chance = (whole + rejected) + tails
            total += weight * chance
            least_chance = min(least_chance, chance)
            x2, weight = x2 + direction, _next_weight(frame, x2, direction, weight, total)
    return total if least_chance < 1 else 1.0


@step
def _log_rejected_mass(
    frame: Frame, strips: Floats, lines: Floats, log_factorial: Floats, cuts: Ints
) -> float:
    """The same sum without underflow: each rejected run is summed from its likeliest table."""
    m0, m1, m2, cases = frame.m0, frame.m1, frame.m2, frame.cases
    likeliest = law.mode(m2, m0 + m1, cases)
    scale, total = -math.inf, 0.0
    for direction in (1, -1):
        start = likeliest if direction > 0 else likeliest - 1
        end = min(m2, cases) if direction > 0 else max(0, cases - m0 - m1)
        for x2 in range(start, end + direction, direction):
            log_weight = law.log_mass(log_factorial, x2, m2, m0 + m1, cases)
            if log_weight < scale + _LOG_NEGLIGIBLE:
                break
            draws = cases - x2
            first, most = row_support(frame, x2)
            rejected, count = row_cuts(frame, strips, lines, x2, cuts)
            cuts[count] = most + 1
            for i in range(count + 1):
                last = cuts[i] - 1
                if rejected:
                    peak = min(max(law.mode(m1, m0, draws), first), last)
                    log_peak = log_weight + law.log_mass(log_factorial, peak, m1, m0, draws)
                    if log_peak > scale:
                        scale, total = log_peak, total * math.exp(scale - log_peak)
                    if log_peak > scale + _LOG_NEGLIGIBLE:
                        run = 1 + law.sum_beyond(peak, first, m1, m0, draws)
                        run += law.sum_beyond(peak, last, m1, m0, draws)
                        total += run * math.exp(log_peak - scale)
                first, rejected = last + 1, not rejected
    return scale + math.log(total) if total > 0 else -math.inf


@kernel
def log_rejected(
    shape: int, margins: Ints, strips: Floats, levels: Floats, log_factorial: Floats
) -> Floats:
    """For each row (cases, m0, m1, m2) of `margins`, the log of the mass outside its region."""
    result = np.empty(len(margins))
    lines = np.empty((strips.shape[1], 3))
    cuts = np.empty(MAX_CUTS, np.int64)
    cursors = np.empty((MAX_CUTS, 3))
    for i in range(len(margins)):
        # The rarer homozygote makes the fewer rows.
        mirrored = shape < BAND and margins[i, 3] > margins[i, 1]
        frame = make_frame(shape, margins[i], strips[i], levels[i], mirrored, lines)
        if shape < BAND:
            mass = _convex_mass(frame, lines, log_factorial)
        else:
            mass = _nonconvex_mass(frame, strips[i], log_factorial, cuts, cursors)
        if mass > _SMALLEST_PLAIN:
            result[i] = math.log(min(mass, 1.0))
        else:
            result[i] = _log_rejected_mass(frame, strips[i], lines, log_factorial, cuts)
    return result
