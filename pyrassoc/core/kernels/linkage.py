"""The disequilibrium D of two SNPs, by maximum likelihood with the allele frequencies fixed.

The haplotypes AB, Ab, aB and ab have the frequencies f = (pq + D, p(1 - q) - D, (1 - p)q - D,
(1 - p)(1 - q) + D). Only the h double heterozygotes hide their phase, so in equilibrium

    log L(D) = sum count_i log f_i + h log(f_AB f_ab + f_Ab f_aB)        (Hill 1974)
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.kernels.options import inlined, kernel, step
from pyrassoc.core.kernels.vectors import bit_count

_GRID = 32  # intervals of D in which a change of the slope's sign is sought
_ROUNDING = 1e-15

# Known haplotypes AB, Ab, aB, ab and double heterozygotes; and the four frequencies when D is 0
Seen = tuple[float, float, float, float, float]
Free = tuple[float, float, float, float]


@inlined
def _ratio(count: float, frequency: float) -> float:
    return 0.0 if not count else count / frequency if frequency > 0 else math.inf


@inlined
def _log_term(count: float, frequency: float) -> float:
    return 0.0 if not count else count * math.log(frequency) if frequency > 0 else -math.inf


@inlined
def _log_likelihood(d: float, seen: Seen, free: Free) -> float:
    f0, f1, f2, f3 = free[0] + d, free[1] - d, free[2] - d, free[3] + d
    known = _log_term(seen[0], f0) + _log_term(seen[1], f1)
    known += _log_term(seen[2], f2) + _log_term(seen[3], f3)
    return known + _log_term(seen[4], f0 * f3 + f1 * f2)


@inlined
def _slope(d: float, seen: Seen, free: Free) -> float:
    f0, f1, f2, f3 = free[0] + d, free[1] - d, free[2] - d, free[3] + d
    known = _ratio(seen[0], f0) - _ratio(seen[1], f1) - _ratio(seen[2], f2) + _ratio(seen[3], f3)
    return known + seen[4] * (f0 + f3 - f1 - f2) / (f0 * f3 + f1 * f2)


@step
def _peak_between(low: float, high: float, seen: Seen, free: Free) -> float:
    while high - low > _ROUNDING / 8:
        middle = (low + high) / 2
        if _slope(middle, seen, free) > 0:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@step
def _disequilibrium(table: Ints, p: float, q: float) -> float:
    """`table` counts subjects by copies of the alleles whose frequencies are 1 - p and 1 - q."""
    if not (0 < p < 1 and 0 < q < 1):
        return math.nan
    seen = (
        2.0 * table[0, 0] + table[0, 1] + table[1, 0],
        2.0 * table[0, 2] + table[0, 1] + table[1, 2],
        2.0 * table[2, 0] + table[1, 0] + table[2, 1],
        2.0 * table[2, 2] + table[1, 2] + table[2, 1],
        1.0 * table[1, 1],
    )
    if seen[0] + seen[1] + seen[2] + seen[3] + seen[4] == 0:
        return math.nan
    free = (p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q))
    lowest, highest = -min(free[0], free[3]), min(free[1], free[2])

    # The likelihood can have several peaks, at the ends too, so each is found and compared.
    best, top = math.nan, -math.inf
    left, rising = highest, False
    for k in range(_GRID + 2):
        right = left
        left = highest - (highest - lowest) * k / _GRID if k < _GRID else lowest
        rose, rising = rising, k <= _GRID and _slope(left, seen, free) > 0
        if k == 0:
            found, peak = rising, highest
        elif k > _GRID:
            found, peak = not rose, lowest
        else:
            found = rising and not rose
            peak = _peak_between(left, right, seen, free) if found else left
        if found:
            height = _log_likelihood(peak, seen, free)
            if height > top + 1e-10:
                best, top = peak, height
    return 0.0 if abs(best) < _ROUNDING else best


@kernel
def one_pair(
    codes1: Any, copies1: Ints, codes2: Any, copies2: Ints
) -> tuple[float, int, float, float]:
    """D, the subjects typed at both, and each reference allele's frequency.

    `copies` gives the copies for each code, with 3 for a missing call, whose code is -1.
    """
    table = np.zeros((4, 4), np.int64)
    for i in range(len(codes1)):
        table[copies1[codes1[i]], copies2[codes2[i]]] += 1
    p = (table[0].sum() + table[1].sum() / 2) / table[:3].sum()
    q = (table[:, 0].sum() + table[:, 1].sum() / 2) / table[:, :3].sum()
    return _disequilibrium(table, p, q), table[:3, :3].sum(), p, q


@kernel
def fill_rows(bits: Any, frequencies: Floats, first: int, last: int, d: Floats, n: Any) -> None:
    """Rows of the upper triangles. `bits` is (SNPs, genotypes, words), a bit for each subject."""
    table = np.zeros((3, 3), np.int64)
    for i in range(first, last):
        for j in range(i + 1, len(bits)):
            for a in range(3):
                for b in range(3):
                    count = 0
                    for word in range(bits.shape[2]):
                        count += bit_count(bits[i, a, word] & bits[j, b, word])
                    table[a, b] = count
            d[i, j] = _disequilibrium(table, frequencies[i], frequencies[j])
            n[i, j] = table.sum()
