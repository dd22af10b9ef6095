"""MINP: the smallest of the genetic models' own tail probabilities."""

from __future__ import annotations

import numpy as np
from scipy import special

from pyrassoc.core.arrays import Floats, Ints, Numeric
from pyrassoc.core.region import POLYGON, Lattice, Region, Strip
from pyrassoc.core.scores import Coding
from pyrassoc.core.statistics.base import Ranking
from pyrassoc.core.statistics.trend import MAX3

# The cases' homozygotes, alleles and carriers: each moves in whole steps on the lattice.
_COUNTED = {"additive": (1.0, 1.0), "recessive": (0.0, 1.0), "dominant": (1.0, 0.0)}
_TAILS = np.array([side * np.array(coding) for coding in _COUNTED.values() for side in (1, -1)])
_LOG_TIE = 1e-9


class MINP(MAX3):
    """Each model has two one-sided tails. In large samples they are normal, and this is MAX3.

    The value is the normal deviate of the smallest tail, so that both forms share one scale.
    """

    name = "MINP"
    title = "The MINP test"
    ranks_by_tails = True

    def reported(self, value: Numeric) -> Numeric:
        return special.ndtr(-value)

    def ranking(self, lattice: Lattice) -> Ranking:
        tails = _Tails(lattice)
        every = np.arange(len(tails.sd))
        unmoved = np.zeros(len(every))
        observed = np.where(np.isnan(tails.sd), np.inf, tails.log_at(every, unmoved))
        roughly = observed.reshape(-1, len(_TAILS)).min(axis=1).repeat(len(_TAILS))
        tails.refine(every, unmoved, observed, roughly)
        by_table = observed.reshape(-1, len(_TAILS))
        smallest = by_table.min(axis=1)
        level = np.repeat(smallest + _LOG_TIE, len(_TAILS))
        limits = tails.limit(every, tails.first_within(level, observed)).reshape(by_table.shape)
        strips = [
            Strip(Coding(*coding), -limits[:, 2 * i + 1], limits[:, 2 * i])
            for i, coding in enumerate(_COUNTED.values())
        ]
        attained = np.argmax(by_table <= smallest[:, None] + _LOG_TIE, axis=1)
        model = np.array(list(_COUNTED), dtype=object)[attained // 2]
        return Ranking(-special.ndtri_exp(smallest), Region(POLYGON, strips), model)


class _Tails:
    """Six upper tails for each table, of a count or of minus one; in steps from the observed."""

    def __init__(self, lattice: Lattice) -> None:
        count = len(lattice.unit)
        self.lattice = lattice.take(np.repeat(np.arange(count), len(_TAILS)))
        self.coding = Coding(*np.tile(_TAILS, (count, 1)).T)
        scores, unit = self.lattice.scores, self.lattice.unit
        self.sd = scores.sd(self.coding) / unit
        self.excess = scores.of(self.coding) / unit

    def limit(self, rows: Ints, steps: Floats) -> Floats:
        """The score halfway to the step below; NaN for a model that does not vary."""
        limit = (self.excess[rows] + steps - 0.5) * self.lattice.unit[rows]
        return np.where(np.isnan(self.sd[rows]), np.nan, limit)

    def _region(self, rows: Ints, steps: Floats) -> Region:
        coding = Coding(self.coding.dominant[rows], self.coding.recessive[rows])
        return Region(POLYGON, [Strip(coding, -np.inf, self.limit(rows, steps))])

    def log_at(self, rows: Ints, steps: Floats) -> Floats:
        return self.lattice.take(rows).log_outside(self._region(rows, steps))

    def refine(self, rows: Ints, steps: Floats, found: Floats, level: Floats) -> None:
        """Make exact those of the tails `found` that could be on either side of the `level`."""
        close = np.flatnonzero(abs(found - level[rows]) < self.lattice.roughness(level)[rows])
        if len(close):
            region = self._region(rows[close], steps[close])
            found[close] = self.lattice.take(rows[close]).log_p(region)

    def first_within(self, level: Floats, observed: Floats) -> Floats:
        """The first step whose log tail is at most `level`, by Newton's method in a bracket."""
        within = observed <= level
        low, high = np.where(within, -np.inf, 0.0), np.where(within, 0.0, np.inf)
        wanted = -special.ndtri_exp(np.minimum(level, -_LOG_TIE))
        # The observed table itself has the smallest tail; any step before it has a larger one.
        low[within] = -1
        guess = wanted * self.sd - self.excess + 0.5
        attempt = 0
        while len(rows := np.flatnonzero((high - low > 1) & ~np.isnan(self.sd))):
            bounded = np.isfinite(high[rows])
            cautious = np.where(bounded, (low[rows] + high[rows]) / 2, low[rows] + 2.0**attempt)
            trusted = np.isfinite(guess[rows]) & (attempt < 4)
            steps = np.ceil(np.where(trusted, guess[rows], cautious))
            steps = np.clip(steps, low[rows] + 1, high[rows] - 1)
            found = self.log_at(rows, steps)
            self.refine(rows, steps, found, level)
            reached = found <= level[rows]
            high[rows[reached]], low[rows[~reached]] = steps[reached], steps[~reached]
            guess[rows] = steps + (wanted[rows] + special.ndtri_exp(found)) * self.sd[rows]
            attempt += 1
        return high
