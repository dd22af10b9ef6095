"""Trend statistics and their maxima."""

from __future__ import annotations

from abc import abstractmethod
from functools import reduce
from itertools import pairwise
from typing import ClassVar

import numpy as np

from pyrassoc.base.checks import checked_between
from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import POLYGON, Region, symmetric_strip
from pyrassoc.core.scores import ADDITIVE, DOMINANT, MODEL_CODINGS, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics.base import (
    ScoreStatistic,
    Signed,
    Statistic,
    largest_model,
    planar_or_linear,
)


class Trend(Signed, ScoreStatistic):
    """The standardised score of one coding."""

    @abstractmethod
    def coding(self, data: Scores) -> Coding: ...

    def value(self, data: Scores) -> Numeric:
        return data.z(self.coding(data))

    def region(self, t: Numeric, data: Scores) -> Region:
        coding = self.coding(data)
        return Region(POLYGON, [self.strip(coding, t * data.sd(coding))])


class CATT(Trend):
    name = "CATT"
    title = "The Cochran-Armitage trend test"
    options = ("x", "alternative")

    def __init__(self, x: float = 0.5, alternative: str = "two.sided") -> None:
        super().__init__(alternative)
        self.x = checked_between(x, "x, the heterozygote's score,", 0, 1, ends=True)

    def coding(self, data: Scores) -> Coding:
        return Coding(self.x, 1 - self.x)


class MERT(Trend):
    name = "MERT"
    title = "The maximin efficiency robust test"
    options = ("alternative",)

    def coding(self, data: Scores) -> Coding:
        """The bisector of the dominant and recessive directions."""
        dominant = np.fmax(1 / data.sd(DOMINANT), 0.0)
        recessive = np.fmax(1 / data.sd(RECESSIVE), 0.0)
        return Coding(dominant / (dominant + recessive), recessive / (dominant + recessive))


class ABT(Signed, Statistic):
    """The additive score, with its variance under Hardy-Weinberg proportions."""

    name = "ABT"
    title = "The allelic based test"
    options = ("alternative",)

    def value(self, data: Counts) -> Numeric:
        # Heterozygotes alone have alleles that vary but nothing that could differ by group.
        return np.where(data.sd(ADDITIVE) > 0, data.under_equilibrium().z(ADDITIVE), np.nan)

    def region(self, t: Numeric, data: Counts) -> Region:
        return Region(POLYGON, [self.strip(ADDITIVE, t * data.under_equilibrium().sd(ADDITIVE))])

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        return np.asarray(data.under_equilibrium().drawn(normals).z(ADDITIVE))


class Maximum(ScoreStatistic):
    """The largest absolute trend statistic over some models, listed in order of angle."""

    models: ClassVar[tuple[str, ...]]

    @property
    def codings(self) -> list[Coding]:
        return [MODEL_CODINGS[model] for model in self.models]

    def value(self, data: Scores) -> Numeric:
        return reduce(np.fmax, (abs(data.z(coding)) for coding in self.codings))

    def model(self, data: Scores) -> Numeric:
        additive_first = sorted(self.models, key=lambda model: model != "additive")
        return largest_model({model: abs(data.z(MODEL_CODINGS[model])) for model in additive_first})

    def log_tail(self, t: Numeric, data: Scores) -> Numeric:
        gaps = [data.angle(*pair) for pair in pairwise(self.codings)]
        scaled = laws.scaled_polygon_tail(t, [*gaps, np.maximum(np.pi - sum(gaps), 0.0)])
        return planar_or_linear(data, laws.unscale(scaled, t), t)

    def region(self, t: Numeric, data: Scores) -> Region:
        return Region(POLYGON, [symmetric_strip(data, coding, t) for coding in self.codings])


class MAX3(Maximum):
    name = "MAX3"
    title = "The MAX3 test"
    models = ("recessive", "additive", "dominant")


class MAX4(Maximum):
    name = "MAX4"
    title = "The MAX4 test"
    models = ("recessive", "additive", "dominant", "overdominant")
