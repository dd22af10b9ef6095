"""The number of cases in a group of subjects whose risks differ, from the risks in narrow bins.

A group is `sizes` (bins), its subjects in each bin, and `risks` (bins), their mean risk. Log masses
are found up to a constant.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pyrassoc.core.arrays import Calls, Floats, Ints
from pyrassoc.core.kernels.options import step, summing
from pyrassoc.core.kernels.vectors import bit_count, larger, load_word, smaller

_MOST_BY_RECURSION = 64  # subjects; beyond this the saddlepoint is quicker, and good to 0.1%
_LONGEST_TILT, _LONGEST_IN_SD = 0.4, 3.0  # between knots, in log odds and in standard deviations
_NEAR_END = 0.2  # a mean this close to 0 or to the group's size is the last knot
_LEAST_RISK = 1e-13
_CENTRED = 1e-5  # in log odds: far below the error of the bins
_MOST_CENTRING_STEPS = 30
_ONE, _SEVEN, _BYTE, _EACH_BYTE = np.array([1, 7, 255, 0x0101010101010101], np.uint64)


def workspace() -> Floats:
    """Room for the recursion."""
    return np.empty(_MOST_BY_RECURSION + 1)


@step
def _by_recursion(sizes: Floats, risks: Floats, first: int, ways: Floats, out: Floats) -> None:
    """The mass of a cases is proportional to the coefficient of t^a in the product of 1 + odds t.

    The odds are divided by their geometric mean, which keeps the sums in range.
    """
    typical, m, last = 0.0, 0.0, first + len(out) - 1
    for b in range(len(sizes)):
        typical, m = typical + sizes[b] * math.log(risks[b] / (1 - risks[b])), m + sizes[b]
    typical, seen = typical / m, 0
    for a in range(last + 1):
        ways[a] = a == 0
    for b in range(len(sizes)):
        odds = risks[b] / (1 - risks[b]) * math.exp(-typical)
        for _ in range(int(sizes[b])):
            seen += 1
            for a in range(smaller(seen, last), 0, -1):
                ways[a] += odds * ways[a - 1]
    for i in range(len(out)):
        out[i] = math.log(larger(ways[first + i], 1e-300)) + (first + i) * typical


@summing
def _tilted(sizes: Floats, risks: Floats, tilt: float) -> tuple[float, float]:
    """The mean and variance of the count, with each log odds raised by `tilt`."""
    factor, mean, variance = math.exp(tilt), 0.0, 0.0
    for b in range(len(sizes)):
        share = 1 / (1 - risks[b] + risks[b] * factor)
        mean += sizes[b] * risks[b] * factor * share
        variance += sizes[b] * risks[b] * factor * (1 - risks[b]) * share * share
    return mean, variance


@step
def _knot(m: float, tilt: float, cumulant: float, a: float, variance: float) -> tuple[float, ...]:
    """The saddlepoint's exponent over a binomial's, its slope, and the log ratio of their peaks."""
    entropy = -a * math.log(a / m) - (m - a) * math.log1p(-a / m)
    slope = math.log(a / (m - a)) - tilt
    return cumulant - tilt * a - entropy, slope, -0.5 * math.log(variance * m / (a * (m - a)))


@step
def _by_saddlepoint(
    sizes: Floats, risks: Floats, m: float, first: int, log_factorial: Floats, out: Floats
) -> None:
    """A binomial coefficient times a smooth ratio of saddlepoints, interpolated between knots.

    With K the cumulant function and K'(t) = a, the saddlepoint's log mass is K - t a - log(K'') / 2
    (Daniels 1954). Its ratio to that of m equal risks stays smooth at 0 and at m, where a
    saddlepoint alone fails. The exponent is interpolated by Hermite's cubic, and the peak linearly.
    """
    last = first + len(out) - 1
    mean, spread = _tilted(sizes, risks, 0.0)
    for direction in (1, -1):
        a = larger(math.ceil(mean), first) if direction > 0 else smaller(math.ceil(mean) - 1, last)
        tilt, cumulant, here, variance = 0.0, 0.0, mean, spread
        value, slope, peak = _knot(m, tilt, cumulant, here, variance)
        while first <= a <= last:
            move = direction * smaller(_LONGEST_TILT, _LONGEST_IN_SD / math.sqrt(variance))
            there, next_variance = _tilted(sizes, risks, tilt + move)
            # The cumulant function is the integral of the mean, whose slope is the variance.
            cumulant += move * ((here + there) / 2 + move * (variance - next_variance) / 12)
            tilt, variance, width = tilt + move, next_variance, there - here
            next_value, next_slope, next_peak = _knot(m, tilt, cumulant, there, variance)
            at_end = (m - there if direction > 0 else there) < _NEAR_END
            while first <= a <= last and (at_end or direction * (there - a) >= 0):
                s = (a - here) / width
                if s > 1:
                    ratio = next_value + next_slope * (a - there) + next_peak
                else:
                    bend = (
                        (1 - s) * slope
                        - s * next_slope
                        + (2 * s - 1) * (next_value - value) / width
                    )
                    ratio = (1 - s) * (value + peak) + s * (next_value + next_peak)
                    ratio += s * (1 - s) * width * bend
                ways = log_factorial[int(m)] - log_factorial[a] - log_factorial[int(m) - a]
                out[a - first] = ways + ratio
                a += direction
            here, value, slope, peak = there, next_value, next_slope, next_peak


@step
def fill_bins(
    copies: Calls, commonest: Ints, bins: NDArray[np.int16], totals: Floats, out: Floats
) -> None:
    """Add to zeros (variants, 4, 2, bins) the subjects and their risks, by genotype or missing.

    `totals` (2, bins) are everybody's. Runs of eight with the `commonest` genotype are passed over.
    Each subject takes the mean risk of the bin, as a genotype's risks are then shifted together.
    """
    words = copies.shape[1] // 8
    for v in range(len(copies)):
        own, sums, usual = copies[v], out[v], np.uint64(commonest[v]) * _EACH_BYTE
        for word in range(words):
            others = load_word(own, 8 * word) ^ usual
            while others:
                i = np.uint64(8 * word + bit_count(~others & (others - _ONE)) // 8)
                sums[own[i] & 3, 0, np.uint16(bins[i])] += 1
                others &= ~(_BYTE << np.uint64(8) * (i & _SEVEN))
        for last in range(8 * words, len(own)):
            sums[own[last] & 3, 0, bins[last]] += 1
        for b in range(totals.shape[1]):
            binned = sums[0, 0, b] + sums[1, 0, b] + sums[2, 0, b] + sums[3, 0, b]
            sums[commonest[v], 0, b] += totals[0, b] - binned
            for g in range(3):
                sums[g, 1, b] = sums[g, 0, b] * totals[1, b] / larger(totals[0, b], 1)


@step
def _centred(sizes: Floats, risks: Floats, centre: float) -> tuple[int, float, float, float]:
    """Turn sums of risks into means, in the first bins, and shift them to expect `centre` cases.

    Returns the number of those bins, their subjects, and the count's mean and variance.
    """
    filled, m = 0, 0.0
    for b in range(len(sizes)):
        if sizes[b]:
            own = smaller(larger(risks[b] / sizes[b], _LEAST_RISK), 1 - _LEAST_RISK)
            sizes[filled], risks[filled], m = sizes[b], own, m + sizes[b]
            filled += 1
    tilt = mean = variance = 0.0
    for attempt in range(_MOST_CENTRING_STEPS + 1):
        mean, variance = _tilted(sizes[:filled], risks[:filled], tilt)
        excess = mean - centre
        if attempt == _MOST_CENTRING_STEPS or not abs(excess) > _CENTRED * variance:
            break
        tilt -= smaller(larger(excess / variance, -1.0), 1.0)
    factor = math.exp(tilt)
    for b in range(filled):
        risks[b] = smaller(risks[b] * factor / (1 - risks[b] + risks[b] * factor), 1 - _LEAST_RISK)
    return filled, m, mean, variance


@step
def fill_logs(
    sums: Floats, windows: Ints, curves: Floats, log_factorial: Floats, ways: Floats, logs: Floats
) -> None:
    """Each genotype's log masses, less their normal approximation, plus another normal curve.

    sums     (variants, 3 or more, 2, bins): the numbers and summed risks, which it spoils
    windows  (variants, 3, 3): each genotype's first and last count, and their place in `logs`
    curves   (variants, 3, 3): the curve's centre and precision, and the count's exact variance
    ways     the `workspace`
    """
    for k in range(3 * len(sums)):
        v, g = k // 3, k % 3
        first, last, place = windows[v, g, 0], windows[v, g, 1], windows[v, g, 2]
        centre, precision = curves[v, g, 0], curves[v, g, 1]
        out = logs[place : place + last - first + 1]
        filled, m, mean, variance = _centred(sums[v, g, 0], sums[v, g, 1], centre)
        sizes, own = sums[v, g, 0, :filled], sums[v, g, 1, :filled]
        if not filled:
            out[0] = 0.0
            continue
        if m <= _MOST_BY_RECURSION:
            _by_recursion(sizes, own, first, ways, out)
        else:
            _by_saddlepoint(sizes, own, m, first, log_factorial, out)
        # In a rare genotype the two curves are steep and nearly cancel, so they must rest on the
        # same variance.
        precision *= (curves[v, g, 2] / variance) ** (1 / (1 + variance))
        for i in range(len(out)):
            old, new = first + i - mean, first + i - centre
            out[i] += (old * old / variance - precision * new * new) / 2
