"""What a statistic must say about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import reduce
from typing import Any, ClassVar, NamedTuple, get_args

import numpy as np
from scipy import special

from pyrassoc.base.arguments import named
from pyrassoc.base.types import Alternative
from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import Lattice, Region, Strip
from pyrassoc.core.scores import Coding, Scores

ALTERNATIVES: tuple[str, ...] = get_args(Alternative)

# Rounding moves a statistic by about 1e-13; distinct tables of a million subjects lie 1e-9 apart.
_TIE = 1e-11


def tie_margin(extremeness: Numeric) -> Numeric:
    """How far apart two values may be and still count as a tie."""
    return _TIE * np.maximum(abs(extremeness), 1.0)


class Ranking(NamedTuple):
    """A value on a lattice, the less extreme points, and the model if the lattice decides it."""

    value: Numeric
    region: Region
    model: Numeric = None


class Statistic(ABC):
    """A value, the direction in which it is extreme, its null distribution and its region."""

    name: ClassVar[str]
    title: ClassVar[str]
    options: ClassVar[tuple[str, ...]] = ()
    normals_per_draw: ClassVar[int] = 2
    bootstrap_counts_ties: ClassVar[bool] = True
    ranks_by_tails: ClassVar[bool] = False  # `value` and `region` then hold in large samples only

    @abstractmethod
    def value(self, data: Counts) -> Numeric:
        """The statistic; NaN for a monomorphic table."""

    def reported(self, value: Numeric) -> Numeric:
        """The value as users know it."""
        return value

    def extremeness(self, value: Numeric) -> Numeric:
        """The value on a scale where larger is more extreme and rounding errors are even."""
        return value

    @abstractmethod
    def log_tail(self, t: Numeric, data: Counts) -> Numeric:
        """The log of the asymptotic chance of an extremeness of `t` or more."""

    @abstractmethod
    def region(self, t: Numeric, data: Counts) -> Region:
        """The tables with these margins whose extremeness is below `t`."""

    def ranking(self, lattice: Lattice) -> Ranking:
        """For SNPs whose value is defined; ties count as extreme."""
        data: Any = lattice.scores
        value = self.value(data)
        t = self.extremeness(value)
        return Ranking(value, self.region(t - tie_margin(t), data))

    @abstractmethod
    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        """Values from the asymptotic distribution, one for each row of standard normals."""

    def model(self, data: Counts) -> Numeric:
        """The genetic model behind the value, or None if the test does not choose one."""
        return None


class ScoreStatistic(Statistic):
    """A statistic of the scores alone, which therefore has a covariate-adjusted form."""

    @abstractmethod
    def value(self, data: Scores) -> Numeric: ...

    @abstractmethod
    def log_tail(self, t: Numeric, data: Scores) -> Numeric: ...

    @abstractmethod
    def region(self, t: Numeric, data: Scores) -> Region: ...

    def model(self, data: Scores) -> Numeric:
        return None

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        return np.asarray(self.value(data.drawn(normals)))


class Signed:
    """For statistics that are standard normal under the null, and so can be one-sided."""

    def __init__(self, alternative: str = "two.sided") -> None:
        if alternative == "two-sided":
            alternative = "two.sided"
        if alternative not in ALTERNATIVES:
            raise ValueError(
                f"{named('alternative')} must be 'two.sided', 'greater' or 'less', not "
                f"{alternative!r}"
            )
        self.alternative = alternative

    def extremeness(self, value: Numeric) -> Numeric:
        if self.alternative == "two.sided":
            return abs(value)
        return value if self.alternative == "greater" else -value

    def log_tail(self, t: Numeric, data: Scores) -> Numeric:
        return laws.log_two_sided(t) if self.alternative == "two.sided" else special.log_ndtr(-t)

    def strip(self, coding: Coding, limit: Numeric) -> Strip:
        low = -np.inf if self.alternative == "greater" else -limit
        high = np.inf if self.alternative == "less" else limit
        return Strip(coding, low, high)


class ChiSquared:
    """For statistics on the scale of a squared normal."""

    def extremeness(self, value: Numeric) -> Numeric:
        return np.sqrt(value)

    @staticmethod
    def level(t: Numeric) -> Numeric:
        return np.maximum(t, 0.0) ** 2


def planar_or_linear(data: Scores, planar_log_tail: Numeric, t: Numeric) -> Numeric:
    """With two genotypes every component is the same normal, whose distribution then applies."""
    full_rank = data.full_rank
    if np.count_nonzero(full_rank) == np.size(full_rank):
        return planar_log_tail
    return np.where(full_rank, planar_log_tail, laws.log_two_sided(t))


def largest_model(sizes: Mapping[str, Numeric]) -> Numeric:
    """The name of the largest component: the first on a tie, and "" if all are NaN."""
    largest = reduce(np.fmax, sizes.values())
    floor = largest - tie_margin(largest)
    index: Numeric = len(sizes)
    for i, size in reversed(list(enumerate(sizes.values()))):
        index = np.where(size >= floor, i, index)
    return np.array([*sizes, ""], dtype=object)[index]
