"""Exact conditional tail probabilities of any statistic."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import Region
from pyrassoc.core.statistics.base import Statistic, tie_margin

MAX_SUBJECTS = 2_000_000
_COARSE_GRID = 2.0**20
_MOST_TABULATED = 2**24 - 1  # their log factorials take 270 MB
_DEVIATIONS = 40  # beyond them a probability underflows


def log_factorials(n: int) -> Floats:
    """log k! up to at least n, as two columns that sum to it.

    Near a million log k! is 1e7, and one double would cost each probability its eighth digit.
    """
    return _log_factorials(max(int(n).bit_length(), 12))


@lru_cache(maxsize=4)
def _log_factorials(bits: int) -> Floats:
    logs = np.log(np.maximum(np.arange(2.0**bits), 1))
    coarse = np.round(logs * _COARSE_GRID) / _COARSE_GRID
    return np.column_stack([np.cumsum(coarse), np.cumsum(logs - coarse)])


def plain_log_factorials(n: int) -> Floats:
    return _plain_log_factorials(max(int(n).bit_length(), 12))


@lru_cache(maxsize=2)
def _plain_log_factorials(bits: int) -> Floats:
    return special.gammaln(np.arange(2.0**bits) + 1)


def margins_of(counts: Counts) -> Ints:
    """Rows of (cases, m0, m1, m2), as the kernels take them."""
    return np.column_stack([counts.n_cases, *counts.genotypes]).astype(np.int64)


@dataclass(frozen=True)
class TableLattice:
    """The tables with the margins of each in a flat stack."""

    scores: Counts

    @property
    def unit(self) -> Floats:
        return self.scores.n

    def take(self, rows: Ints) -> TableLattice:
        return TableLattice(Counts(self.scores.cells[rows]))

    def log_outside(self, region: Region) -> Floats:
        from pyrassoc.core.kernels.enumeration import log_rejected

        counts = self.scores
        table = log_factorials(counts.n.max(initial=0))
        return log_rejected(region.shape, margins_of(counts), *region.packed(counts), table)

    log_p = log_outside

    def roughness(self, log_p: Floats) -> Floats:
        return np.zeros(len(log_p))


def log_tail(statistic: Statistic, t: Floats, counts: Counts) -> Floats:
    """The log of P(extremeness >= t | margins) for a flat stack; ties count as extreme."""
    return TableLattice(counts).log_outside(statistic.region(t - tie_margin(t), counts))


def fisher_p(tables: Numeric) -> Floats:
    """Fisher's two-sided test of each table in a flat stack."""
    from pyrassoc.core.kernels.likelihood_order import fisher

    whole = np.ascontiguousarray(tables, dtype=np.int64)
    if whole.shape[1:] != (2, 3):  # the kernel does not check its indices
        raise ValueError(f"expected 2x3 tables, not the shape {whole.shape}")
    if (largest := whole.sum(axis=(1, 2)).max(initial=0)) > _MOST_TABULATED:
        raise ValueError(
            f"Fisher's exact test has a limit of {_MOST_TABULATED:,} subjects or alleles; use "
            f"{arg('fisher', False)}"
        )
    return fisher(whole, log_factorials(largest))


def hardy_weinberg_p(counts: Numeric) -> Floats:
    """The exact test of equilibrium on rows of three genotype counts; NaN for an empty row."""
    from pyrassoc.core.kernels.likelihood_order import hardy_weinberg

    whole = np.ascontiguousarray(counts, dtype=np.int64)
    n = whole[:, 0] + whole[:, 1] + whole[:, 2]
    if (large := 2 * n > _MOST_TABULATED).any():
        p = hardy_weinberg_p(np.where(large[:, None], 0, whole))
        p[large] = [_large_hardy_weinberg_p(*row) for row in whole[large].tolist()]
        return p
    p = np.ones(len(n))
    hardy_weinberg(whole, log_factorials(2 * n.max(initial=0)), p)
    return np.where(n > 0, p, np.nan)


def _large_hardy_weinberg_p(first: int, mixed: int, second: int) -> float:
    """Without a table of factorials. With k rare homozygotes, h heterozygotes and c common
    homozygotes, P(k + 1) / P(k) = h (h - 1) / (4 (k + 1) (c + 1))."""
    n, observed = first + mixed + second, min(first, second)
    rare = 2 * observed + mixed
    centre = rare**2 // (4 * n)
    reach = _DEVIATIONS * (int(centre**0.5) + _DEVIATIONS)
    low, high = max(centre - reach, 0), min(centre + reach, rare // 2)
    if not low <= observed <= high:
        return 0.0
    k = np.arange(low, high, dtype=float)
    h = rare - 2 * k
    logs = np.append(0.0, np.cumsum(np.log(h * (h - 1) / (4 * (k + 1) * (n - k - h + 1)))))
    masses = np.exp(logs - logs.max())
    return float(masses[logs <= logs[observed - low] + 1e-7].sum() / masses.sum())
