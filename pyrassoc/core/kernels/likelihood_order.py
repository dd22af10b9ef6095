"""Exact tests that count every outcome no likelier than the observed one."""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels import hypergeometric as law
from pyrassoc.core.kernels.options import inlined, kernel, step
from pyrassoc.core.kernels.vectors import larger, smaller

_TIE = 1e-7  # on the log scale, as in R's fisher.test
_NEGLIGIBLE = 1e-13  # a falling term's share of its tail, at which the sum stops
_LOG_NEGLIGIBLE = -45.0  # a whole row's mass is then under 3e-20 of the observed table's
_LOG_LIKELY = -6.0  # p is then over 0.002, so 1 - (the centre) loses under three digits
_LOG2 = math.log(2)


@step
def _row_tail(
    log_factorial: Floats, ceiling: float, likeliest: int, end: int, m1: int, m0: int, draws: int
) -> float:
    """The mass from `likeliest` to `end` of the outcomes under `ceiling`, over exp(ceiling)."""
    if law.log_mass(log_factorial, end, m1, m0, draws) > ceiling:
        return 0.0
    inside, outside = likeliest, end
    while abs(outside - inside) > 1:
        middle = (inside + outside) // 2
        if law.log_mass(log_factorial, middle, m1, m0, draws) > ceiling:
            inside = middle
        else:
            outside = middle
    first = math.exp(law.log_mass(log_factorial, outside, m1, m0, draws) - ceiling)
    return first * (1 + law.sum_beyond(outside, end, m1, m0, draws))


@kernel
def fisher(tables: Ints, log_factorial: Floats) -> Floats:
    """Fisher's two-sided p-value of each 2x3 table; an empty column makes it a 2x2 test."""
    result = np.empty(len(tables))
    for i in range(len(tables)):
        # P(x1, x2) = P(x2) P(x1 | x2), both hypergeometric. The rarest genotype takes the part of
        # x2, for the fewest rows, and `total` is in units of the observed table's mass.
        x, m = tables[i, 0], tables[i, 0] + tables[i, 1]
        rarest = np.argmin(m)
        a, b = (rarest + 1) % 3, (rarest + 2) % 3
        cases, m0, m1, m2 = x.sum(), m[a], m[b], m[rarest]
        observed = law.log_mass(log_factorial, x[rarest], m2, m0 + m1, cases)
        observed += law.log_mass(log_factorial, x[b], m1, m0, cases - x[rarest]) + _TIE
        total = 0.0
        for x2 in range(larger(0, cases - m0 - m1), smaller(m2, cases) + 1):
            ceiling, draws = (
                observed - law.log_mass(log_factorial, x2, m2, m0 + m1, cases),
                cases - x2,
            )
            if -ceiling < _LOG_NEGLIGIBLE:
                continue
            likeliest = law.mode(m1, m0, draws)
            if law.log_mass(log_factorial, likeliest, m1, m0, draws) <= ceiling:
                total += math.exp(-ceiling)
                continue
            for end in (larger(0, draws - m0), smaller(m1, draws)):
                total += _row_tail(log_factorial, ceiling, likeliest, end, m1, m0, draws)
        result[i] = smaller(math.exp(observed + math.log(total)), 1.0)
    return result


@inlined
def _log_equilibrium_mass(log_factorial: Floats, homozygotes: int, rare: int, n: int) -> float:
    """The chance of so many rare homozygotes, given `rare` copies among n subjects."""
    # Levene (1949): 2^het n! / (hom! het! common!) over the binomial coefficient C(2n, rare)
    heterozygotes = rare - 2 * homozygotes
    result = heterozygotes * _LOG2
    for part in range(2):
        f = log_factorial[:, part]
        result += (f[n] - f[homozygotes] - f[heterozygotes] - f[n - rare + homozygotes]) - (
            f[2 * n] - f[rare] - f[2 * n - rare]
        )
    return result


@inlined
def _equilibrium_ratio(homozygotes: int, direction: int, rare: int, n: int) -> float:
    """The next count's mass over this one's."""
    h, common, mixed = float(homozygotes), float(n - rare + homozygotes), rare - 2.0 * homozygotes
    if direction > 0:
        return (mixed * (mixed - 1)) / (4 * (h + 1) * (common + 1))
    return (4 * h * common) / ((mixed + 1) * (mixed + 2))


@step
def _equilibrium_centre(homozygotes: int, direction: int, rare: int, n: int) -> float:
    """The mass of the likelier counts, which lie in this `direction`, over its own."""
    term, total = _equilibrium_ratio(homozygotes, direction, rare, n), 0.0
    while term > 1 + _TIE:
        total, homozygotes = total + term, homozygotes + direction
        term *= _equilibrium_ratio(homozygotes, direction, rare, n)
    return total


@step
def _equilibrium_tail(homozygotes: int, direction: int, rare: int, n: int) -> float:
    """The mass from `homozygotes` outwards, over its own."""
    term = total = 1.0
    while term > _NEGLIGIBLE * total:
        term *= _equilibrium_ratio(homozygotes, direction, rare, n)
        total, homozygotes = total + term, homozygotes + direction
    return total


@step
def hardy_weinberg(counts: Ints, log_factorial: Floats, result: Floats) -> None:
    """The exact test of Wigginton, Cutler and Abecasis (2005) on rows of three genotype counts.

    `result` starts as ones.
    """
    for i in range(len(counts)):
        n, observed = (
            counts[i, 0] + counts[i, 1] + counts[i, 2],
            smaller(counts[i, 0], counts[i, 2]),
        )
        rare = 2 * observed + counts[i, 1]
        likeliest = smaller((rare + 1) * (rare + 2) // (2 * (2 * n + 3)), rare // 2)
        log_observed = _log_equilibrium_mass(log_factorial, observed, rare, n)
        ceiling, away = log_observed + _TIE, 1 if observed > likeliest else -1
        if log_observed > _LOG_LIKELY:  # the centre has few terms, and little cancels
            result[i] = 1 - math.exp(log_observed) * _equilibrium_centre(observed, -away, rare, n)
            continue
        if _log_equilibrium_mass(log_factorial, likeliest, rare, n) <= ceiling:
            continue
        total = _equilibrium_tail(observed, away, rare, n)
        # The other tail starts near the mirror image of the observed count.
        room = likeliest if away > 0 else rare // 2 - likeliest
        distance = smaller(abs(observed - likeliest), room + 1)
        while (
            distance > 1
            and _log_equilibrium_mass(log_factorial, likeliest - away * (distance - 1), rare, n)
            <= ceiling
        ):
            distance -= 1
        while distance <= room:
            start = likeliest - away * distance
            log_start = _log_equilibrium_mass(log_factorial, start, rare, n)
            if log_start <= ceiling:
                total += math.exp(log_start - log_observed) * _equilibrium_tail(
                    start, -away, rare, n
                )
                break
            distance += 1
        result[i] = smaller(math.exp(log_observed + math.log(total)), 1.0)
