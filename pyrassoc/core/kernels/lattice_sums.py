"""The mass outside an acceptance region, where each genotype's cases have any log-concave weights.

A point is (a0, a1, a2), the cases by genotype, and its log mass is the sum of three `logs`. A row
is the points with one a2; along it the carriers a1 + a2 rise as a0 falls. The `observed` point has
the `scores` (dominant, recessive, w01, w12, w02), and the others differ from it by whole steps.
"""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels.options import inlined, step
from pyrassoc.core.kernels.vectors import larger, smaller
from pyrassoc.core.region import ELLIPSE, POLYGON

EVERYTHING = -1  # as a shape: nothing is accepted
WHOLE_PLANE = -1  # as a sector
# Sectors lie between these slopes, in the plane where the scores are standard normal: they are the
# tangents of 22.5 and 67.5 degrees, so that no sector spans more than 45.
_SLOPES = np.array([-np.inf, -2.4, -0.4, 0.4, 2.4, np.inf])
SECTORS = 2 * (len(_SLOPES) - 1)
_LOG_NEGLIGIBLE = -13.0  # a point this much lighter than the heaviest adds 2e-6 of it
_TIE = 1e-8  # the null fit leaves mirror-image points this far apart at most
_FAR = 1e15  # stands for infinity among whole numbers


@inlined
def _floor(value: float) -> int:
    return math.floor(smaller(larger(value, -_FAR), _FAR))


@inlined
def _row_law(scores: Floats, recessive: float) -> tuple[float, float, float]:
    """The dominant score's normal mean and variance in a row, and the row's squared z."""
    w01, w12, w02 = scores[2], scores[3], scores[4]
    if w12 + w02 <= 0:
        return 0.0, w01 + w02, 0.0
    slope = w02 / (w12 + w02)
    return slope * recessive, larger(w01 + w02 - slope * w02, 0.0), recessive**2 / (w12 + w02)


@step
def _accepted(
    shape: int, strips: Floats, level: float, scores: Floats, recessive: float
) -> tuple[float, float]:
    """The open interval of dominant scores that a row accepts."""
    low, high = -math.inf, math.inf
    if shape == EVERYTHING:
        return high, low
    for i in range(len(strips)):
        own, part = strips[i, 0], strips[i, 1] * recessive
        lower, upper = strips[i, 2] - part, strips[i, 3] - part
        slack = _TIE * (1 + smaller(smaller(abs(strips[i, 2]), abs(strips[i, 3])), 1e3))
        if own != 0:
            one, other = (lower + slack) / own, (upper - slack) / own
            low, high = larger(low, smaller(one, other)), smaller(high, larger(one, other))
        if (lower + 2 * slack >= upper) or (own == 0 and not lower + slack < 0 < upper - slack):
            return math.inf, -math.inf
    if shape == POLYGON:
        return low, high
    mean, variance, used = _row_law(scores, recessive)
    room = level * (1 - _TIE) - _TIE - used
    if room <= 0:
        return math.inf, -math.inf
    w01, w12, w02 = scores[2], scores[3], scores[4]
    for side in (-1, 1):
        edge = mean + side * math.sqrt(room * variance)
        shared = w02 * (edge - recessive)
        if shape == ELLIPSE or (w12 * edge + shared) * (w01 * recessive - shared) >= 0:
            low, high = (low, smaller(high, edge)) if side > 0 else (larger(low, edge), high)
    return low, high


@inlined
def _in_sector(sector: int, scores: Floats, recessive: float, origin: float) -> tuple[int, int]:
    """The first and last a1 of a row in a sector; `origin` is a1 where the dominant score is 0."""
    if sector == WHOLE_PLANE:
        return 0, _floor(_FAR)
    if (recessive > 0) != (sector % 2 == 0):
        return 1, 0
    mean, variance, used = _row_law(scores, recessive)
    unit = math.sqrt(variance * used) + 1e-300
    return (
        _floor(origin + mean + unit * _SLOPES[sector // 2]) + 1,
        _floor(origin + mean + unit * _SLOPES[sector // 2 + 1]),
    )


@step
def _run(
    logs: Floats, at0: int, at1: int, peak: int, first: int, last: int, offset: float, sd: float
) -> tuple[float, float]:
    """The mass from `first` to `last`, and its moment in a1, working outwards from the `peak`.

    Where the row is wide, the masses between knots a quarter of `sd` apart are geometric.
    """
    top = logs[at0 - peak] + logs[at1 + peak] + offset
    total = math.exp(top)
    moment, stride = total * peak, larger(int(sd / 4), 1)
    for direction in (1, -1):
        a, value, end = peak, top, last if direction > 0 else first
        while a != end and value > _LOG_NEGLIGIBLE:
            length = smaller(stride, abs(end - a))
            a += direction * length
            before, value = value, logs[at0 - a] + logs[at1 + a] + offset
            piece = math.exp(value)
            if length > 1:
                rise = (before - value) / length + 1e-12
                piece *= math.expm1(length * rise) / math.expm1(rise)
                piece *= 1 + (length * length - 1) / (12 * sd * sd)
            total += piece
            moment += piece * (a - direction * (length - 1) / 2)
    return total, moment


@step
def _outside(
    logs: Floats,
    window: Ints,
    observed: Ints,
    scores: Floats,
    region: tuple[int, Floats, float],
    sector: int,
) -> tuple[float, float, float]:
    """The log of the rejected mass in a sector, and its mean a1 and a2."""
    shape, strips, level = region
    cases = observed[0] + observed[1] + observed[2]
    at1, at2 = window[1, 2] - window[1, 0], window[2, 2] - window[2, 0]
    spread = math.sqrt(_row_law(scores, 0.0)[1])
    # The total is smooth from row to row, so every few rows give it to many digits.
    rows_apart = larger(int(math.sqrt(larger(scores[3] + scores[4], 0.0)) / 2), 1)
    rows_apart = rows_apart if shape == EVERYTHING and spread > 2 else 1
    top, total, moment1, moment2 = -math.inf, 0.0, 0.0, 0.0
    for summed in range(2):  # the first pass finds the heaviest rejected point
        mode = observed[1]
        for a2 in range(window[2, 0], window[2, 1] + 1, rows_apart):
            at0 = window[0, 2] - window[0, 0] + cases - a2
            least = larger(window[1, 0], cases - a2 - window[0, 1])
            most = smaller(window[1, 1], cases - a2 - window[0, 0])
            if least > most:
                continue
            mode = smaller(larger(mode, least), most)
            for direction in (1, -1):
                while least <= mode + direction <= most and (
                    logs[at0 - mode - direction] + logs[at1 + mode + direction]
                    > logs[at0 - mode] + logs[at1 + mode]
                ):
                    mode += direction
            recessive = scores[1] + (a2 - observed[2])
            origin = observed[1] + observed[2] - a2 - scores[0]
            first, last = _in_sector(sector, scores, recessive, origin)
            first, last = larger(first, least), smaller(last, most)
            low, high = _accepted(shape, strips, level, scores, recessive)
            below = _floor(origin + low)
            above = larger(-_floor(-origin - high), below + 1)
            for start, stop in ((first, smaller(last, below)), (larger(first, above), last)):
                if start > stop:
                    continue
                peak = smaller(larger(mode, start), stop)
                height = logs[at0 - peak] + logs[at1 + peak] + logs[at2 + a2]
                if not summed:
                    top = larger(top, height)
                elif height > top + _LOG_NEGLIGIBLE:
                    offset = logs[at2 + a2] - top
                    mass, moment = _run(logs, at0, at1, peak, start, stop, offset, spread)
                    total, moment1, moment2 = total + mass, moment1 + moment, moment2 + mass * a2
    return top + math.log(total * rows_apart), moment1 / total, moment2 / total


@step
def outside(
    logs: Floats,
    windows: Ints,
    observed: Ints,
    scores: Floats,
    shape: int,
    strips: Floats,
    levels: Floats,
    sectors: Ints,
    out: Floats,
) -> None:
    """Fill `out` with each variant's log of the rejected mass in its sector, and its mean (a1, a2).

    windows   (variants, 3, 3): each genotype's first and last count, and their place in `logs`
    observed  (variants, 3), and scores (variants, 5)
    shape, strips (variants, strips, 4) and levels (variants) are the packed `Region`
    """
    for v in range(len(windows)):
        region = shape, strips[v], levels[v]
        out[v, 0], out[v, 1], out[v, 2] = _outside(
            logs, windows[v], observed[v], scores[v], region, sectors[v]
        )
