"""Where an acceptance region crosses each row of the tables with given margins.

A table is fixed by (x1, x2), its heterozygous and homozygous cases. A row is the tables with one
x2. A cut is an x1 at which a row changes between accepted and rejected.

With r cases among n subjects, of whom m0, m1 and m2 have each genotype, u = x - r m / n is a
count's excess over its expectation. A coding's score is dominant (u1 + u2) + recessive u2.

strips   (strips, 4): dominant, recessive, and the lower and upper limit of that score
lines    (strips, 3): scratch for `make_frame`
cuts     (MAX_CUTS): scratch for one row's cuts
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.region import (
    BAND,
    ELLIPSE,
    G_POLYGON,
    MONOTONE_ELLIPSE,
    MONOTONE_G,
    SELECTED,
)

MAX_CUTS = 12  # the selected model's row has at most 2 x 4 + 1
_FAR = 1e15  # beyond any count, and still exact as an integer


class Frame(NamedTuple):
    """The margins, and what the region needs of them in every row.

    Expected counts are split into a whole part and a fraction, so that a boundary is rounded
    relative to its distance from the centre, not to the size of the study.
    """

    shape: int
    cases: int
    n: int
    m0: int
    m1: int
    m2: int
    whole1: int
    fraction1: float
    whole2: int
    fraction2: float
    level: float
    n_lines: int
    first_row: int
    last_row: int
    least_x0: int
    most_x0: int


@inlined
def _floor(value: float) -> int:
    return math.floor(min(max(value, -_FAR), _FAR))


@inlined
def _ceil(value: float) -> int:
    return math.ceil(min(max(value, -_FAR), _FAR))


@inlined
def _cell_g(observed: int, excess: float, expected: float) -> float:
    return observed * math.log1p(excess / expected) if observed > 0 else 0.0


@step
def _g_2x2(x: int, column: int, row: int, n: int) -> float:
    """The G statistic of the 2x2 table with corner `x` and these margins."""
    # G = 2 sum O log(O / E). Every cell has the same |O - E|, and n times it is a whole number.
    excess = float(n * x - row * column)
    return 2 * (
        _cell_g(x, excess, float(row * column))
        + _cell_g(row - x, -excess, float(row * (n - column)))
        + _cell_g(column - x, -excess, float((n - row) * column))
        + _cell_g(n - row - column + x, excess, float((n - row) * (n - column)))
    )


@step
def _g_edge(column: int, row: int, n: int, level: float, direction: int) -> int:
    """The farthest corner, up or down from its expectation, whose G is below `level`."""
    if direction > 0:
        start, end = -((-row * column) // n), min(row, column)
    else:
        start, end = (row * column) // n, max(0, row + column - n)
    room = (end - start) * direction
    # G is nearly (x - E)^2 / variance, so the walk starts within a few steps of its end.
    variance = float(row * column) * float((n - row) * (n - column)) / float(n) ** 3
    distance = min(_floor(math.sqrt(max(level, 0.0) * variance)), room)
    if _g_2x2(start + direction * distance, column, row, n) < level:
        while (
            distance < room and _g_2x2(start + direction * (distance + 1), column, row, n) < level
        ):
            distance += 1
    else:
        distance -= 1
        while distance >= 0 and _g_2x2(start + direction * distance, column, row, n) >= level:
            distance -= 1
    return start + direction * distance


@step
def make_frame(
    shape: int, margins: Ints, strips: Floats, level: float, mirrored: bool, lines: Floats
) -> Frame:
    """Prepare one set of margins (cases, m0, m1, m2), and fill `lines` from the strips.

    A line is (slope, low, high): it accepts low < u1 + slope * u2 < high, where u is a count's
    excess over its expectation. With `mirrored` the homozygotes change places.
    """
    cases, m0, m1, m2 = margins[0], margins[1], margins[2], margins[3]
    if mirrored:
        m0, m2 = m2, m0
    n = m0 + m1 + m2
    whole1, whole2 = cases * m1 // n, cases * m2 // n
    fraction1, fraction2 = (cases * m1 - n * whole1) / n, (cases * m2 - n * whole2) / n
    first_row, last_row, least_x0, most_x0, n_lines = 0, m2, 0, m0, 0

    for i in range(strips.shape[0] if shape < BAND else 0):
        dominant, recessive, low, high = strips[i, 0], strips[i, 1], strips[i, 2], strips[i, 3]
        if mirrored:
            dominant, recessive = -recessive, -dominant
        leading = dominant if dominant != 0 else recessive
        low, high = (
            (low / leading, high / leading) if leading > 0 else (high / leading, low / leading)
        )
        if dominant != 0:
            lines[n_lines, 0] = 1 + recessive / dominant
            lines[n_lines, 1] = low + fraction1
            lines[n_lines, 2] = high + fraction1
            n_lines += 1
        else:
            first_row = max(first_row, whole2 + _floor(low + fraction2) + 1)
            last_row = min(last_row, whole2 + _ceil(high + fraction2) - 1)

    if shape == ELLIPSE:  # no row can hold less than its recessive chi-square, u2^2 / Var(u2)
        reach = math.sqrt(level * cases * (n - cases) * m2 * (n - m2) / float(n) ** 3)
        if m2 > 0:
            first_row = max(first_row, whole2 + _floor(fraction2 - reach) + 1)
            last_row = min(last_row, whole2 + _ceil(fraction2 + reach) - 1)
    elif shape in (G_POLYGON, MONOTONE_G):
        first_row = max(first_row, _g_edge(m2, cases, n, level, -1))
        last_row = min(last_row, _g_edge(m2, cases, n, level, 1))
        least_x0, most_x0 = _g_edge(m0, cases, n, level, -1), _g_edge(m0, cases, n, level, 1)

    return Frame(
        shape, cases, n, m0, m1, m2, whole1, fraction1, whole2, fraction2,
        level, n_lines, first_row, last_row, least_x0, most_x0,
    )  # fmt: skip


@inlined
def row_support(frame: Frame, x2: int) -> tuple[int, int]:
    others = frame.cases - x2
    return max(0, others - frame.m0), min(frame.m1, others)


@inlined
def _ellipse_interval(frame: Frame, u2: float) -> tuple[int, int]:
    """Pearson's statistic is the recessive one plus a parabola around the row's mean."""
    # X^2 r (n - r) / n^2 = u2^2 n / (m2 rest) + (u1 + u2 m1 / rest)^2 rest / (m0 m1)
    rest = frame.m0 + frame.m1
    spread = frame.level * (frame.cases * (frame.n - frame.cases) / frame.n**2)
    if frame.m2 > 0:
        spread -= u2 * u2 * (frame.n / (frame.m2 * rest))
    reach = math.sqrt(max(spread, 0.0) * (frame.m0 * frame.m1 / rest))
    centre = frame.fraction1 - u2 * (frame.m1 / rest)
    return frame.whole1 + _floor(centre - reach) + 1, frame.whole1 + _ceil(centre + reach) - 1


@step
def _trim_monotone(frame: Frame, x2: int, u2: float, low: int, high: int) -> tuple[int, int]:
    """Risks are monotone from the row's mean to where x1 / m1 = x2 / m2; an oval rules there."""
    direction = 1 if u2 > 0 else -1
    if frame.shape == MONOTONE_ELLIPSE:
        oval_low, oval_high = _ellipse_interval(frame, u2)
        edge = oval_high if direction > 0 else oval_low
    else:
        level = frame.level - _g_2x2(x2, frame.m2, frame.cases, frame.n)
        edge = _g_edge(frame.m1, frame.cases - x2, frame.m0 + frame.m1, level, direction)
    if direction * ((edge + direction) * frame.m2 - x2 * frame.m1) > 0:
        return low, high
    return (low, min(high, edge)) if direction > 0 else (max(low, edge), high)


@inlined
def accepted_interval(frame: Frame, lines: Floats, x2: int) -> tuple[int, int]:
    """The first and last accepted x1 of a convex region, in a row from first_row to last_row."""
    u2 = (x2 - frame.whole2) - frame.fraction2
    lower, upper = -_FAR, _FAR
    for i in range(frame.n_lines):
        shift = lines[i, 0] * u2
        lower, upper = max(lower, lines[i, 1] - shift), min(upper, lines[i, 2] - shift)
    others = frame.cases - x2
    low = max(frame.whole1 + _floor(lower) + 1, others - frame.most_x0, 0)
    high = min(frame.whole1 + _ceil(upper) - 1, others - frame.least_x0, frame.m1)
    if frame.m0 > 0 and frame.m1 > 0:  # otherwise a row is a single table
        if frame.shape == ELLIPSE:
            oval_low, oval_high = _ellipse_interval(frame, u2)
            return max(low, oval_low), min(high, oval_high)
        if frame.shape in (MONOTONE_ELLIPSE, MONOTONE_G) and frame.m2 > 0:
            return _trim_monotone(frame, x2, u2, low, high)
    return low, high


@inlined
def _band_terms(frame: Frame) -> tuple[float, float]:
    """The disequilibrium score is u2 - p d - k d^2, with d the excess of alleles: (p, k)."""
    controls = frame.n - frame.cases
    return (frame.m1 + 2 * frame.m2) / (2 * frame.n), (controls - frame.cases) / (
        4 * frame.cases * controls
    )


@inlined
def _rejects(frame: Frame, strips: Floats, x1: int, x2: int) -> bool:
    u2 = (x2 - frame.whole2) - frame.fraction2
    alleles = (frame.n * (x1 + 2 * x2) - frame.cases * (frame.m1 + 2 * frame.m2)) / frame.n
    p, k = _band_terms(frame)
    band = u2 - (p + k * alleles) * alleles
    below, above = band <= strips[-1, 2], band >= strips[-1, 3]
    if frame.shape == BAND:
        return bool(below or above)
    if not (below or above):
        return bool(abs(alleles) / 2 >= strips[0, 3])
    if alleles > 0:
        return bool(u2 >= strips[2, 3] if above else alleles - u2 >= strips[1, 3])
    return bool(alleles - u2 <= strips[1, 2] if above else u2 <= strips[2, 2])


@inlined
def _insert(cuts: Ints, count: int, cut: int, low: int, high: int) -> int:
    if not low < cut <= high:
        return count
    at = count
    while at > 0 and cuts[at - 1] > cut:
        cuts[at] = cuts[at - 1]
        at -= 1
    cuts[at] = cut
    return count + 1


@step
def nonconvex_cuts(frame: Frame, strips: Floats, x2: int, cuts: Ints) -> tuple[bool, int]:
    """List every x1 where the verdict might change, then keep those where it does."""
    low, high = row_support(frame, x2)
    u2 = (x2 - frame.whole2) - frame.fraction2
    origin = frame.fraction1 - 2 * u2  # x1 - whole1 where the excess of alleles is zero
    p, k = _band_terms(frame)
    count = 0
    for side in range(2, 4):
        # The band's edge solves k d^2 + p d = gap. Its roots are gap / half and -half / k, in the
        # form that does not cancel when k is near 0, as in a balanced study.
        gap = u2 - strips[-1, side]
        discriminant = p * p + 4 * k * gap
        if abs(gap) < _FAR and discriminant >= 0:
            half = (p + math.sqrt(discriminant)) / 2
            count = _insert(cuts, count, frame.whole1 + _ceil(origin + gap / half), low, high)
            if k != 0:
                count = _insert(cuts, count, frame.whole1 + _ceil(origin - half / k), low, high)
        if frame.shape == SELECTED:
            count = _insert(
                cuts, count, frame.whole1 + _ceil(origin + 2 * strips[0, side]), low, high
            )
            count = _insert(
                cuts, count, frame.whole1 + _ceil(origin + u2 + strips[1, side]), low, high
            )
    if frame.shape == SELECTED:
        first_rising = frame.cases * (frame.m1 + 2 * frame.m2) // frame.n + 1 - 2 * x2
        count = _insert(cuts, count, first_rising, low, high)

    cuts[count] = high + 1
    starts_rejected = rejected = _rejects(frame, strips, (low + cuts[0] - 1) // 2, x2)
    kept = 0
    for i in range(count):
        start, stop = cuts[i], cuts[i + 1]
        if stop > start and _rejects(frame, strips, (start + stop - 1) // 2, x2) != rejected:
            rejected = not rejected
            cuts[kept] = start
            kept += 1
    return starts_rejected, kept


@step
def row_cuts(frame: Frame, strips: Floats, lines: Floats, x2: int, cuts: Ints) -> tuple[bool, int]:
    """Fill `cuts`, ascending; return whether the row starts rejected, and their number."""
    if frame.shape >= BAND:
        return nonconvex_cuts(frame, strips, x2, cuts)
    if not frame.first_row <= x2 <= frame.last_row:
        return True, 0
    low, high = accepted_interval(frame, lines, x2)
    if low > high:
        return True, 0
    least, most = row_support(frame, x2)
    count = 0
    if low > least:
        cuts[0] = low
        count = 1
    if high < most:
        cuts[count] = high + 1
        count += 1
    return low > least, count
