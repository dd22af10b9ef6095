"""Acceptance regions, in the few shapes that the exact kernel can walk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import Coding, Scores

# Convex shapes: inside every strip, and ...
POLYGON = 0  # nothing else
ELLIPSE = 1  # Pearson's statistic below the level
MONOTONE_ELLIPSE = 2  # the same, where the risks are monotone
G_POLYGON = 3  # the dominant and recessive G statistics below the level
MONOTONE_G = 4  # the same, and the genotypic G below the level where the risks are monotone
# Shapes bounded by the disequilibrium statistic, whose limits are the last strip's.
BAND = 5  # inside those limits
SELECTED = 6  # strips: additive, dominant, recessive; the band picks the one that applies


@dataclass(frozen=True)
class Strip:
    """The scores of `coding` strictly between two limits."""

    coding: Coding
    low: Numeric
    high: Numeric


@dataclass(frozen=True)
class Region:
    """The tables, of those with given margins, that are less extreme than a threshold."""

    shape: int
    strips: Sequence[Strip] = ()
    level: Numeric = 0.0

    def in_units(self, unit: Floats) -> tuple[Floats, Floats]:
        """Strips and levels as the kernels take them; `unit` is the score of one more case."""
        strips = np.empty((len(unit), len(self.strips), 4))
        for i, strip in enumerate(self.strips):
            strips[:, i, 0], strips[:, i, 1] = strip.coding
            # A coding without variance has NaN limits, and is left out.
            strips[:, i, 2] = np.fmax(strip.low / unit, -np.inf)
            strips[:, i, 3] = np.fmin(strip.high / unit, np.inf)
        return strips, np.full(len(unit), self.level, dtype=float)

    def packed(self, counts: Counts) -> tuple[Floats, Floats]:
        return self.in_units(counts.n)

    def outside_strips(self, data: Scores) -> Numeric:
        beyond = ((data.of(s.coding) <= s.low) | (data.of(s.coding) >= s.high) for s in self.strips)
        return np.any(list(beyond), axis=0)


class Lattice(Protocol):
    """For each of some SNPs, the null distribution of its cases by genotype, given all else."""

    @property
    def scores(self) -> Scores: ...

    @property
    def unit(self) -> Floats:
        """The change in a score when a case changes genotype."""

    def take(self, rows: Ints) -> Lattice: ...

    def log_outside(self, region: Region) -> Floats:
        """The log of the mass outside, found quickly."""

    def log_p(self, region: Region) -> Floats:
        """The same, as accurate as it can be."""

    def roughness(self, log_p: Floats) -> Floats:
        """How far `log_outside` may be from `log_p`, for masses of this size."""


def symmetric_strip(data: Scores, coding: Coding, z: Numeric) -> Strip:
    limit = z * data.sd(coding)
    return Strip(coding, -limit, limit)
