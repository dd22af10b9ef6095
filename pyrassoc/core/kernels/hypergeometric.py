"""The hypergeometric law: x marked items among `draws` from `marked` and `unmarked`.

P(x) = C(marked, x) C(unmarked, draws - x) / C(marked + unmarked, draws). `log_factorial` is
(largest total + 1, 2).
"""

from __future__ import annotations

from pyrassoc.core.arrays import Floats
from pyrassoc.core.kernels.options import inlined, step

_NEGLIGIBLE = 1e-13  # a falling term's share of its tail, at which the sum stops


@inlined
def log_mass(log_factorial: Floats, x: int, marked: int, unmarked: int, draws: int) -> float:
    """Each log factorial is a coarse part, which sums exactly, and a small remainder."""
    total, other = marked + unmarked, draws - x
    result = 0.0
    for part in range(2):
        table = log_factorial[:, part]
        result += (
            (table[marked] - table[x] - table[marked - x])
            + (table[unmarked] - table[other] - table[unmarked - other])
            - (table[total] - table[draws] - table[total - draws])
        )
    return result


@inlined
def mode(marked: int, unmarked: int, draws: int) -> int:
    return (draws + 1) * (marked + 1) // (marked + unmarked + 2)


@inlined
def ratio(x: int, direction: int, marked: int, unmarked: int, draws: int) -> float:
    """P(x + direction) / P(x)."""
    other = draws - x
    if direction > 0:
        return ((marked - x) * other) / ((x + 1) * (unmarked - other + 1))
    return (x * (unmarked - other)) / ((marked - x + 1) * (other + 1))


@step
def sum_beyond(x: int, end: int, marked: int, unmarked: int, draws: int) -> float:
    """The mass from x (left out) to `end` (kept), over P(x). The terms must fall that way."""
    if end < x:  # count the unmarked instead, so that one loop serves
        x, end, marked, unmarked = draws - x, draws - end, unmarked, marked
    a, b = float(marked - x), float(draws - x)
    c, d = float(x + 1), float(unmarked - draws + x + 1)
    term, total = 1.0, 0.0
    for _ in range(end - x):
        term *= (a * b) / (c * d)
        total += term
        if term < _NEGLIGIBLE * total:
            break
        a, b, c, d = a - 1, b - 1, c + 1, d + 1
    return total
