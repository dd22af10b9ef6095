"""Statistics built on Pearson's chi-square."""

from __future__ import annotations

from typing import get_args

import numpy as np

from pyrassoc.base.arguments import named
from pyrassoc.base.types import Limit
from pyrassoc.core import laws
from pyrassoc.core.arrays import Numeric
from pyrassoc.core.region import ELLIPSE, MONOTONE_ELLIPSE, Region, symmetric_strip
from pyrassoc.core.scores import ADDITIVE, DOMINANT, RECESSIVE, Scores
from pyrassoc.core.statistics.base import (
    ChiSquared,
    ScoreStatistic,
    largest_model,
    planar_or_linear,
)

LIMITS: tuple[str, ...] = get_args(Limit)


class Pearson(ChiSquared, ScoreStatistic):
    name = "Pearson"
    title = "Pearson's chi-squared test"

    def value(self, data: Scores) -> Numeric:
        return data.pearson()

    def log_tail(self, t: Numeric, data: Scores) -> Numeric:
        return planar_or_linear(data, -t * t / 2, t)

    def region(self, t: Numeric, data: Scores) -> Region:
        return Region(ELLIPSE, level=self.level(t))


class MIN2(ScoreStatistic):
    """The smaller p-value of the trend and Pearson tests, held as minus its logarithm."""

    name = "MIN2"
    title = "The MIN2 test"

    def _components(self, data: Scores) -> dict[str, Numeric]:
        pearson = Pearson()
        return {
            "additive": -laws.log_two_sided(abs(data.z(ADDITIVE))),
            "codominant": -pearson.log_tail(np.sqrt(data.pearson()), data),
        }

    def value(self, data: Scores) -> Numeric:
        return np.fmax(*self._components(data).values())

    def reported(self, value: Numeric) -> Numeric:
        return np.exp(-value)

    def model(self, data: Scores) -> Numeric:
        return largest_model(self._components(data))

    def log_tail(self, t: Numeric, data: Scores) -> Numeric:
        return np.where(data.full_rank, laws.log_strip_or_disc_tail(-t), -t)

    def region(self, t: Numeric, data: Scores) -> Region:
        t = np.maximum(t, 0.0)
        trend = symmetric_strip(data, ADDITIVE, laws.two_sided_quantile(-t))
        return Region(ELLIPSE, [trend], level=2 * t)


class Constrained(ChiSquared):
    """For statistics that maximise over all monotone genetic models."""

    def __init__(self, limit: str = "published") -> None:
        if limit not in LIMITS:
            raise ValueError(f"{named('limit')} must be 'published' or 'sharp', not {limit!r}")
        self.limit = limit

    def log_tail(self, t: Numeric, data: Scores) -> Numeric:
        arc = data.angle(DOMINANT, RECESSIVE)
        if self.limit == "sharp":
            scaled = laws.scaled_sector_tail(t, arc)
        else:
            share = arc / np.pi
            scaled = share + (1 - share) * laws.scaled_polygon_tail(t, (arc, np.pi - arc))
        return planar_or_linear(data, laws.unscale(scaled, t), t)

    @staticmethod
    def _components(
        data: Scores, dominant: Numeric, recessive: Numeric, free: Numeric
    ) -> dict[str, Numeric]:
        return {
            "dominant": dominant,
            "recessive": recessive,
            "intermediate": np.where(data.monotone(), free, np.nan),
        }


class CMAX(Constrained, ScoreStatistic):
    name = "CMAX"
    title = "The constrained maximum test"
    options = ("limit",)

    def _sizes(self, data: Scores) -> dict[str, Numeric]:
        return self._components(data, data.z(DOMINANT) ** 2, data.z(RECESSIVE) ** 2, data.pearson())

    def value(self, data: Scores) -> Numeric:
        dominant, recessive, free = self._sizes(data).values()
        return np.fmax(np.fmax(dominant, recessive), free)

    def model(self, data: Scores) -> Numeric:
        return largest_model(self._sizes(data))

    def region(self, t: Numeric, data: Scores) -> Region:
        strips = [symmetric_strip(data, coding, t) for coding in (DOMINANT, RECESSIVE)]
        return Region(MONOTONE_ELLIPSE, strips, self.level(t))
