"""The lattice of the cases by genotype, under any masses that are a product over genotypes.

`conditional` has the law, and finds its masses from the subjects; `pooled` does so from cohorts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.region import ELLIPSE, Region
from pyrassoc.core.scores import DOMINANT, RECESSIVE, Scores
from pyrassoc.score.sums import genotype_variances

_LOG_REACH = 16.0  # masses this much smaller than the p-value are left out
_DETERMINED = 0.02  # the variance given to a count that the covariates fix

Packed = tuple[int, Floats, Floats]  # a region's shape, strips and levels, as the kernel takes them


@dataclass(frozen=True)
class Masses:
    """Log masses, not normalised, for each genotype's `windows` (first, last, place in `logs`).

    `centres` and `variances` (variants, 3) are those of the normal approximation.
    """

    logs: Floats
    windows: Ints
    centres: Floats
    variances: Floats

    @classmethod
    def blank(
        cls, scores: Scores, pairs: Floats, sizes: Ints, cases: Ints, centres: Floats
    ) -> Masses:
        """With `logs` yet to be filled. The arrays are (variants, 3), as in `GroupSums`."""
        variances = genotype_variances(pairs)
        # Bernstein's bound, for tails as small as the observed scores can have.
        depth = np.minimum(np.nan_to_num(scores.pearson()), 1e5)[:, None] + _LOG_REACH
        reach = np.sqrt(2 * depth * variances) + 2 * depth / 3
        most = np.minimum(sizes, cases.sum(axis=1, keepdims=True))
        first = np.clip(np.floor(centres - reach), 0, most).astype(np.int64)
        last = np.clip(np.ceil(centres + reach), 0, most).astype(np.int64)
        ends = np.cumsum(last - first + 1).reshape(-1, 3)
        windows = np.stack([first, last, ends - (last - first + 1)], axis=2)
        return cls(np.empty(ends[-1, -1]), windows, centres, variances)


def curves(centres: Floats, pairs: Floats, sizes: Ints, weights: Floats) -> Floats:
    """(variants, 3, 3): each genotype's centre and precision given the covariates, and its W."""
    return np.stack([centres, _precisions(pairs, sizes, weights), weights], axis=2)


def _precisions(pairs: Floats, sizes: Ints, weights: Floats) -> Floats:
    """Three counts with a fixed total have the density exp(-sum p u^2 / 2): each one's p.

    (p0, p1, p2) = (w12, w02, w01) / (w01 w12 + w12 w02 + w02 w01). With only two genotypes, they
    share the one count's precision, each as 1 / W.
    """
    pairs, present = pairs[:, [1, 2, 0]], sizes > 0
    pairs = np.where(present[:, [1, 0, 0]] & present[:, [2, 2, 1]], pairs, 0.0)
    two = present.sum(axis=1) < 3

    def determinant() -> Floats:
        return (pairs * pairs[:, [1, 2, 0]]).sum(axis=1)

    unadjusted = weights.prod(axis=1) / weights.sum(axis=1)
    pairs += np.where(~two & (determinant() < 1e-6 * unadjusted), _DETERMINED / 2, 0.0)[:, None]
    others = 1 - weights / weights.sum(axis=1, keepdims=True)
    shared = present * others / pairs.sum(axis=1, keepdims=True)
    return np.where(two[:, None], shared, pairs / determinant()[:, None])


@dataclass(frozen=True)
class MassLattice:
    """The lattices of some variants, with their observed `cases` (variants, 3).

    `rows` says which of the `masses` are whose.
    """

    scores: Scores
    cases: Ints
    masses: Masses
    log_totals: Floats
    rows: Ints

    def normalised(self) -> Self:
        from pyrassoc.core.kernels.lattice_sums import EVERYTHING

        totals = self._outside(self._packed(Region(EVERYTHING)))[:, 0]
        return replace(self, log_totals=self.log_totals + totals)

    @property
    def unit(self) -> Floats:
        return np.ones(len(self.rows))

    def take(self, rows: Ints) -> Self:
        return replace(
            self,
            scores=self.scores.take(rows),
            cases=self.cases[rows],
            log_totals=self.log_totals[rows],
            rows=self.rows[rows],
        )

    def _packed(self, region: Region) -> Packed:
        """Where the scores lie on a line, an ellipse is a strip across it."""
        strips, levels = region.in_units(self.unit)
        if region.shape < ELLIPSE:
            return region.shape, strips, levels
        flat, scores = ~self.scores.full_rank, self.scores
        extra = np.tile([[*DOMINANT, 0, 0], [*RECESSIVE, 0, 0]], (len(levels), 1, 1))
        sds = np.column_stack([scores.sd(DOMINANT), scores.sd(RECESSIVE)])
        limits = np.where(flat[:, None] & ~np.isnan(sds), np.sqrt(levels)[:, None] * sds, np.inf)
        extra[:, :, 2], extra[:, :, 3] = -limits, limits
        return region.shape, np.hstack([strips, extra]), np.where(flat, np.inf, levels)

    @cached_property
    def _plane(self) -> Floats:
        s = self.scores
        weights = np.column_stack([s.w01, s.w12, s.w02])
        weights[abs(weights) <= s.noise[:, None]] = 0.0
        return np.column_stack([s.dominant, s.recessive, weights])

    def _outside(
        self, packed: Packed, sectors: Ints | None = None, rows: Ints | slice = slice(None)
    ) -> Floats:
        """A row for each of `rows`: the log of the rejected mass, and its mean a1 and a2."""
        from pyrassoc.core.kernels import lattice_sums

        shape, strips, levels = packed
        if sectors is None:
            sectors = np.full(len(self.rows), lattice_sums.WHOLE_PLANE)
        found = np.empty((len(sectors), 3))
        lattice_sums.outside(
            self.masses.logs, self.masses.windows[self.rows[rows]],
            np.ascontiguousarray(self.cases[rows]), self._plane[rows],
            shape, strips[rows], levels[rows], sectors, found,
        )  # fmt: skip
        found[:, 0] -= self.log_totals[rows]
        return found

    def log_outside(self, region: Region) -> Floats:
        return np.minimum(self._outside(self._packed(region))[:, 0], 0.0)

    def log_p(self, region: Region) -> Floats:
        return self.log_outside(region)

    def roughness(self, log_p: Floats) -> Floats:
        return np.zeros(len(log_p))
