"""A p-value as text: for a journal, for a terminal, and as R prints it.

With `replicates`, the p-value is simulated, and 0 means only that it is below 1 / replicates.
"""

from __future__ import annotations

import math

from pyrassoc.base import rformat

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def p_text(p: float, replicates: int | None = None) -> str:
    """Three significant digits, as a journal prints them."""
    if math.isnan(p):
        return ""
    if p == 0:
        return f"<{1 / replicates:.2g}" if replicates else "<1 × 10⁻³⁰⁰"
    if p >= 0.0009995:
        return f"{p:#.3g}"
    mantissa, exponent = f"{p:.2e}".split("e")
    return f"{mantissa} × 10{str(int(exponent)).translate(SUPERSCRIPTS)}"


def terminal_p_text(
    p: float, neg_log10_p: float | None = None, replicates: int | None = None
) -> str:
    """Four digits in ASCII, even where the p-value itself has underflowed."""
    if math.isnan(p):
        return "NA"
    if p == 0 and replicates:
        return p_text(p, replicates)
    if p < 1e-300 and neg_log10_p is not None and neg_log10_p < math.inf:
        exponent = int(neg_log10_p) + 1
        return f"{10 ** (exponent - neg_log10_p):.3f}e-{exponent}"
    return f"{p:.3e}" if p < 1e-3 else f"{p:#.4g}"


def r_p_text(p: float, replicates: int | None = None) -> str:
    """As in R's ``print.htest``."""
    if p == 0 and replicates:
        return f"< {rformat.format_number(1 / replicates, 4)}"
    return rformat.format_p_values([p], 4)[0]
