"""The law of the cases by genotype, summed over strata whose margins are fixed.

In a stratum with m_g subjects of genotype g and r cases among n, the cases a = (a_0, a_1, a_2) have
the mass prod_g C(m_g, a_g) / C(n, r). Their sum x over strata has the convolution of these masses,
which is found as a product of Fourier transforms. That is precise only relative to the largest
mass. So for a far tail the masses are first tilted, P_t(x) = P(x) exp(t.x - K(t)), with a t that
puts their centre there (Keich 2005, Journal of Computational Biology 12, 416).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from pyrassoc.core.arrays import Floats, Ints, Numeric

_DEPTH = 33.0  # masses and frequencies that are exp(-33) = 5e-15 of the largest are left out
_BISECTIONS = 40
_STRATA_AT_ONCE = 128  # their transforms then take at most about 30 MB


def reach(variance: Numeric) -> Numeric:
    """Bernstein's bound: how far a count of this variance may lie from its mean.

    It holds since each count, tilted or not, is distributed as a sum of Bernoulli variables.
    """
    return np.sqrt(2 * _DEPTH * variance) + 2 * _DEPTH / 3


def _log_choose(n: Numeric, k: Numeric) -> Floats:
    inside = np.clip(k, 0, n)
    logs = special.gammaln(n + 1) - special.gammaln(inside + 1) - special.gammaln(n - inside + 1)
    return np.where(k == inside, logs, -np.inf)


def _waves(counts: Ints, frequencies: Ints, period: int) -> Numeric:
    """exp(2 pi i count frequency / period), of shape (counts, frequencies)."""
    return np.exp(2j * np.pi / period * np.arange(period))[np.outer(counts, frequencies) % period]


class _Batch(NamedTuple):
    """Strata of similar size. `masses[s, i, j]` is that of (a_1, a_2) = `first[s]` + (i, j)."""

    masses: Floats
    first: Ints
    times: Ints
    log_scale: Floats


@dataclass(frozen=True, eq=False)
class TiltedLaw:
    """Of (x_1, x_2), tilted by `tilt` for each case of genotype 1 and of genotype 2.

    `sizes` (strata, 3) and `cases` (strata) are the distinct margins, each seen `times` times. The
    work is least if genotype 0 is the one whose count varies most.
    """

    sizes: Ints
    cases: Ints
    times: Ints
    tilt: Floats

    def _log_odds(self) -> Floats:
        """(strata, 3): those of three binomials that have this law, given their sum.

        Any common shift would do. The one that makes the observed sum typical avoids underflow.
        """
        tilt, n = np.append(0.0, self.tilt), self.sizes.sum(axis=1)
        pooled = special.logit(self.cases / n)
        low, high = pooled - tilt.max(), pooled - tilt.min()
        for _ in range(_BISECTIONS if tilt.any() else 0):
            middle = (low + high) / 2
            above = (self.sizes * special.expit(middle[:, None] + tilt)).sum(axis=1) > self.cases
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return low[:, None] + tilt

    def _batch(self, rows: Ints, log_odds: Floats, first: Ints, widths: Ints) -> _Batch:
        sizes, cases = self.sizes[rows], self.cases[rows]
        n1, n2 = widths.max(axis=0)
        counts = (
            (cases - first.sum(axis=1))[:, None] - np.arange(n1 + n2 - 1),
            first[:, :1] + np.arange(n1),
            first[:, 1:] + np.arange(n2),
        )
        logs = [_log_choose(sizes[:, [g]], a) + log_odds[:, [g]] * a for g, a in enumerate(counts)]
        peaks = [x.max(axis=1) for x in logs]
        f0, f1, f2 = (np.exp(x - peak[:, None]) for x, peak in zip(logs, peaks, strict=True))
        masses = sliding_window_view(f0, n2, axis=1) * f1[:, :, None]  # a_0 depends on i + j
        masses *= f2[:, None, :]
        totals = masses.sum(axis=(1, 2))
        masses /= totals[:, None, None]
        untilted = log_odds[:, 0] * cases + _log_choose(sizes.sum(axis=1), cases)
        return _Batch(masses, first, self.times[rows], np.log(totals) + sum(peaks) - untilted)

    def _batches(self) -> Iterator[_Batch]:
        log_odds = self._log_odds()
        risks, sizes = special.expit(log_odds[:, 1:]), self.sizes[:, 1:]
        centres, spread = sizes * risks, reach(sizes * risks * (1 - risks))
        first = np.maximum(centres - spread, 0).astype(np.int64)
        last = np.minimum(centres + spread + 1, np.minimum(sizes, self.cases[:, None]))
        widths = last.astype(np.int64) - first + 1
        octaves = np.log2(np.maximum(widths, 4)).astype(np.int64) @ (64, 1)
        for octave in np.unique(octaves):
            alike = np.flatnonzero(octaves == octave)
            for rows in np.array_split(alike, -(-len(alike) // _STRATA_AT_ONCE)):
                yield self._batch(rows, log_odds[rows], first[rows], widths[rows])

    @cached_property
    def _strata(self) -> list[_Batch]:
        return list(self._batches())

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The mean (2) and the covariance (2, 2)."""
        mean, covariance = np.zeros(2), np.zeros((2, 2))
        for masses, first, times, _ in self._strata:
            margins = masses.sum(axis=2), masses.sum(axis=1)
            means = [x @ np.arange(x.shape[1]) for x in margins]
            u, v = (np.arange(x.shape[1]) - m[:, None] for x, m in zip(margins, means, strict=True))
            shared = times @ (u[:, None, :] @ masses @ v[:, :, None]).ravel()
            own = [times @ (x * d * d).sum(axis=1) for x, d in zip(margins, (u, v), strict=True)]
            mean += times @ (first + np.column_stack(means))
            covariance += [[own[0], shared], [shared, own[1]]]
        return mean, covariance

    @cached_property
    def log_scale(self) -> float:
        """K(tilt), the cumulant generating function."""
        return float(sum(batch.times @ batch.log_scale for batch in self._strata))

    def _frequencies(self, periods: Ints) -> tuple[Ints, Ints]:
        """Those that matter; for x_2 not the negative ones, whose terms are conjugates.

        With w_gh = -Cov(x_g, x_h), the size of the transform at the angles (0, u_1, u_2) is about
        exp(-sum w_gh (1 - cos(u_g - u_h))). Whatever u_2 is, that sum is at least (1 - cos u_1)
        times w_01 + w_02 w_12 / (w_02 + w_12).
        """
        covariance = self.moments[1]
        between = max(-covariance[0, 1], 0.0)
        direct = np.maximum(np.diag(covariance) - between, 1e-9)
        weights = direct + (direct * between / (direct + between))[::-1]
        angles = np.arccos(np.maximum(1 - _DEPTH / weights, -1))
        top = np.minimum(np.ceil(angles * periods / (2 * np.pi)), periods // 2).astype(np.int64)
        return np.arange(-top[0], top[0] + 1), np.arange(top[1] + 1)

    @cached_property
    def grid(self) -> tuple[Ints, Ints, Floats]:
        """The values of x_1 and of x_2 that hold the tilted mass, and that mass."""
        mean, covariance = self.moments
        spread = reach(np.diag(covariance))
        corner = np.sum([x.times @ x.first for x in self._strata], axis=0)
        most = self.times @ np.minimum(self.sizes[:, 1:], self.cases[:, None])
        first = np.maximum(mean - spread, corner).astype(np.int64)
        periods = (np.minimum(mean + spread + 1, most).astype(np.int64) - first + 1) | 1
        down, across = self._frequencies(periods)
        spectrum = np.where(across > 0, 2.0, 1.0) / periods.prod()
        for masses, _, times, _ in self._strata:
            _, n1, n2 = masses.shape
            halfway = (masses @ _waves(np.arange(n2), across, periods[1]).view(float)).view(complex)
            transforms = _waves(np.arange(n1), down, periods[0]).T @ halfway
            repeated = times > 1
            transforms[repeated] **= times[repeated, None, None]
            spectrum = spectrum * transforms.prod(axis=0)
        # The strata's masses take more room than their sum, and only their scales are still needed.
        self._strata[:] = [x._replace(masses=np.empty(0)) for x in self._strata]
        x1, x2 = (first[k] + np.arange(periods[k]) for k in (0, 1))
        halfway = _waves(corner[0] - x1, down, periods[0]) @ spectrum
        # Re(a conj(b)) is the real dot product of a and b.
        return (
            x1,
            x2,
            halfway.view(float) @ _waves(x2 - corner[1], across, periods[1]).view(float).T,
        )
