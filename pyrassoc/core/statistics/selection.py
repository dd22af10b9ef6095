"""The Hardy-Weinberg disequilibrium trend test, and the model selection that rests on it."""

from __future__ import annotations

import numpy as np

from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import BAND, SELECTED, Region, Strip, symmetric_strip
from pyrassoc.core.scores import ADDITIVE, DOMINANT, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics.base import Signed, Statistic, planar_or_linear

SELECTION_CUTOFF = 1.6448536269514722  # the normal distribution's 95% point
_ADDITIVE_SHARE = 0.9
_NO_CODING = Coding(0.0, 0.0)
_MODELS = np.array(["recessive", "additive", "dominant", ""], dtype=object)


def _equilibrium_draws(data: Counts, normals: Floats) -> tuple[Scores, Floats]:
    """Null scores under Hardy-Weinberg proportions, and their disequilibrium statistics."""
    p, q = data.allele_frequencies
    scores = data.under_equilibrium().drawn(normals)
    return scores, scores.z(Coding(-p, q))


class HWDTT(Signed, Statistic):
    name = "HWDTT"
    title = "The Hardy-Weinberg disequilibrium trend test"
    options = ("alternative",)

    def value(self, data: Counts) -> Numeric:
        return np.where(data.sd(ADDITIVE) > 0, data.disequilibrium_z(), np.nan)

    def region(self, t: Numeric, data: Counts) -> Region:
        return Region(BAND, [self.strip(_NO_CODING, t * data.disequilibrium_sd())])

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        return _equilibrium_draws(data, normals)[1]


class GMS(Statistic):
    name = "GMS"
    title = "The GMS test"
    bootstrap_counts_ties = False  # as Rassoc defines it

    def _selector(self, data: Counts) -> Numeric:
        """Two genotypes leave no model to select."""
        return np.where(data.full_rank, data.disequilibrium_z(), 0.0)

    def _selected(self, scores: Scores, selector: Numeric) -> Numeric:
        additive, dominant, recessive = (scores.z(c) for c in (ADDITIVE, DOMINANT, RECESSIVE))
        rising = additive > 0
        return np.where(
            selector > SELECTION_CUTOFF,
            np.where(rising, recessive, -dominant),
            np.where(
                selector < -SELECTION_CUTOFF, np.where(rising, dominant, -recessive), abs(additive)
            ),
        )

    def value(self, data: Counts) -> Numeric:
        return self._selected(data, self._selector(data))

    def model(self, data: Counts) -> Numeric:
        """The model selected, for the allele that appears to raise the risk."""
        selector = self._selector(data)
        index = 1 - (selector > SELECTION_CUTOFF) + (selector < -SELECTION_CUTOFF)
        return _MODELS[np.where(data.sd(ADDITIVE) > 0, index, 3)]

    def log_tail(self, t: Numeric, data: Counts) -> Numeric:
        p, q = data.allele_frequencies
        level = np.maximum(t, 0.0)
        scaled = 2 * _ADDITIVE_SHARE * laws.scaled_normal_tail(level)
        for tilt in (np.arctan(np.sqrt(q / (2 * p))), np.arctan(np.sqrt(p / (2 * q)))):
            scaled = scaled + 2 * laws.scaled_corner_tail(level, tilt, SELECTION_CUTOFF)
        return planar_or_linear(data, laws.unscale(scaled, level), t)

    def region(self, t: Numeric, data: Counts) -> Region:
        cutoff = np.where(data.full_rank, SELECTION_CUTOFF * data.disequilibrium_sd(), np.inf)
        strips = [symmetric_strip(data, coding, t) for coding in (ADDITIVE, DOMINANT, RECESSIVE)]
        return Region(SELECTED, [*strips, Strip(_NO_CODING, -cutoff, cutoff)])

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        scores, selector = _equilibrium_draws(data, normals)
        return np.asarray(self._selected(scores, selector if data.full_rank else 0.0))
