"""Tests of 2x3 tables in strata, which may be studies or matched sets.

Given each stratum's margins, the scores and their covariance are sums over strata (Mantel 1963,
Journal of the American Statistical Association 58, 690), and their law is a convolution.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyrassoc.core import pvalues
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.convolution import TiltedLaw, reach
from pyrassoc.core.region import MONOTONE_ELLIPSE, POLYGON, Region, Strip
from pyrassoc.core.scores import DOMINANT, RECESSIVE, Coding, Scores
from pyrassoc.core.statistics import ScoreStatistic

MOST_POINTS = 6_000_000  # 48 MB for each tilt; about 400,000 subjects at a common SNP
_SERVED = 2.5  # standard deviations from a law's mean, within which a tail keeps ten digits
_CENTRED = 1.0  # a new law's mean is brought this near
_MOST_TILT = 60.0  # log odds; one step of a count of up to 1e9 subjects needs less
_INSIDE = 0.9  # of the way to the largest score; a tilt to the very edge would see nothing else
_NOISE = 1e-12  # of the largest mass
_CODED = np.array([[0, 0], [1, 0], [1, 1]])  # the dominant and recessive code of each genotype


def stratified_scores(cells: Floats) -> Scores:
    """Of (..., strata, cases and controls, 0 to 2 copies), in units of one case.

    With r cases among n and m_g subjects of genotype g, a stratum adds a_g - r m_g / n to the
    excess of cases, and r (n - r) m_g m_h / (n^2 (n - 1)) to the weight of each pair of genotypes.
    """
    sizes, (r, s) = cells.sum(axis=-2), np.moveaxis(cells.sum(axis=-1), -1, 0)
    n = np.maximum(r + s, 2)
    excess = (s[..., None] * cells[..., 0, :] - r[..., None] * cells[..., 1, :]) / n[..., None]
    unit, (m0, m1, m2) = r * s / (n * n * (n - 1)), np.moveaxis(sizes, -1, 0)
    parts = -excess[..., 0], excess[..., 2], unit * m0 * m1, unit * m1 * m2, unit * m0 * m2
    return Scores(*(part.sum(axis=-1) for part in parts))


def is_informative(cells: Floats) -> Bools:
    """For each stratum: whether it has cases, controls and two genotypes."""
    has_both = (cells.sum(axis=-1) > 0).all(axis=-1)
    return np.asarray(has_both & (np.count_nonzero(cells.sum(axis=-2), axis=-1) > 1))


def _variances(scores: Scores) -> Floats:
    """(..., 3): of the cases of each genotype."""
    return np.stack([scores.w01 + scores.w02, scores.w01 + scores.w12, scores.w12 + scores.w02], -1)


def can_convolve(cells: Floats) -> Bools:
    """For each SNP: whether the counts are whole, and the exact law fits `MOST_POINTS`."""
    smaller = np.sort(_variances(stratified_scores(cells)), axis=-1)[..., :2]
    is_whole = (cells % 1 == 0).all(axis=(-3, -2, -1))
    return np.asarray(is_whole & ((2 * reach(smaller)).prod(axis=-1) <= MOST_POINTS))


class _Side(NamedTuple):
    """The scores of `coding` from `limit` upwards."""

    coding: Coding
    limit: float


@dataclass(eq=False)
class _Law:
    """One SNP's. Each side of a region is summed under a tilt that is centred near it."""

    cells: Floats
    _tilted: dict[Coding, list[TiltedLaw]] = field(default_factory=dict)

    @cached_property
    def scores(self) -> Scores:
        return stratified_scores(self.cells)

    @cached_property
    def _order(self) -> Ints:
        """The genotypes, as `TiltedLaw` wants them."""
        return np.argsort(-_variances(self.scores), kind="stable")

    @cached_property
    def _untilted(self) -> TiltedLaw:
        cells = self.cells[is_informative(self.cells)].astype(np.int64)
        margins = np.column_stack([cells.sum(axis=1)[:, self._order], cells[:, 0].sum(axis=1)])
        distinct, times = np.unique(margins, axis=0, return_counts=True)
        return TiltedLaw(distinct[:, :3], distinct[:, 3], times, np.zeros(2))

    @cached_property
    def _observed(self) -> Floats:
        return np.asarray(self.cells[is_informative(self.cells), 0].sum(axis=0)[self._order[1:]])

    def _slopes(self, coding: Coding) -> Floats:
        """How a score changes with x_1 and with x_2."""
        codes = (_CODED @ coding)[self._order]
        return np.asarray(codes[1:] - codes[0])

    def _largest(self, coding: Coding) -> float:
        """The score when the cases are the subjects with the largest codes."""
        law, slopes = self._untilted, np.append(0.0, self._slopes(coding))
        order = np.argsort(-slopes)
        taken = np.minimum(np.cumsum(law.sizes[:, order], axis=1), law.cases[:, None])
        total = law.times @ np.diff(taken, axis=1, prepend=0) @ slopes[order]
        return float(self.scores.of(coding) + total - slopes[1:] @ self._observed)

    def _gap(self, law: TiltedLaw, side: _Side) -> tuple[float, float]:
        """How far the side lies beyond the law's mean, and the variance in that direction."""
        (mean, covariance), slopes = law.moments, self._slopes(side.coding)
        centre = self.scores.of(side.coding) + slopes @ (mean - self._observed)
        return side.limit - centre, max(float(slopes @ covariance @ slopes), 1e-300)

    def _law_for(self, side: _Side) -> TiltedLaw:
        """By Newton's method for the saddlepoint, in a bracket."""
        direction = Coding(*np.divide(side.coding, np.abs(side.coding).max()))
        law, known = self._untilted, self._tilted.setdefault(direction, [])
        for other in (law, *known):
            gap, variance = self._gap(other, side)
            if gap**2 <= _SERVED**2 * variance or (gap < 0 and other is law):
                return other
        slopes = self._slopes(side.coding)
        at, low, high = 0.0, 0.0, _MOST_TILT / abs(slopes).max()
        gap, variance = self._gap(law, side)
        while gap**2 > _CENTRED**2 * variance and high - low > 1e-9 * high:
            low, high = (at, high) if gap > 0 else (low, at)
            at += gap / variance
            at = at if low < at < high else (low + high) / 2
            law = TiltedLaw(law.sizes, law.cases, law.times, at * slopes)
            gap, variance = self._gap(law, side)
        known.append(law)
        return law

    def _tangents(self, level: float) -> list[_Side]:
        """Of an ellipse; enough that a tilt for one loses few digits as far as the next."""
        s, radius = self.scores, np.sqrt(level)
        codings = [DOMINANT, RECESSIVE, Coding(-1.0, 0.0), Coding(0.0, -1.0)]
        if s.full_rank:
            axes = [
                [s.covariance(a, b) for a in (DOMINANT, RECESSIVE)] for b in (DOMINANT, RECESSIVE)
            ]
            angles = np.linspace(0, 2 * np.pi, max(8, int(radius)), endpoint=False)
            circle = np.array([np.cos(angles), np.sin(angles)])
            codings = [Coding(*x) for x in np.linalg.solve(np.linalg.cholesky(axes).T, circle).T]
        varying = [coding for coding in codings if s.sd(coding) > 0]
        return [_Side(x, min(radius * s.sd(x), _INSIDE * self._largest(x))) for x in varying]

    def _sides(self, region: Region) -> list[_Side]:
        """Of its strips, without those that no choice of cases reaches."""
        sides = [
            _Side(Coding(sign * x.coding.dominant, sign * x.coding.recessive), sign * limit)
            for x in region.strips
            for sign, limit in ((1, x.high), (-1, x.low))
        ]
        return [x for x in sides if x.limit <= self._largest(x.coding) + 1e-9]

    def _outside(self, law: TiltedLaw, sides: list[_Side], region: Region) -> Bools:
        """On the law's grid."""
        s, (x1, x2, masses) = self.scores, law.grid
        u, v = x1 - self._observed[0], x2 - self._observed[1]

        def parts(coding: Coding) -> tuple[Floats, Floats]:
            down, across = self._slopes(coding)
            return s.of(coding) + down * u[:, None], across * v

        outside = np.zeros(masses.shape, bool)
        for coding, limit in sides:
            down, across = parts(coding)
            outside |= across >= limit - down
        if region.shape != POLYGON:
            points = Scores(sum(parts(DOMINANT)), sum(parts(RECESSIVE)), s.w01, s.w12, s.w02)
            applies = points.monotone() if region.shape == MONOTONE_ELLIPSE else True
            is_real = masses > _NOISE * masses.max()  # the grid has points that cannot occur
            outside |= (points.pearson() >= region.level) & applies & is_real
        return outside

    def _log_part(self, law: TiltedLaw, outside: Bools, laws: list[TiltedLaw]) -> float:
        """The mass of those points `outside` that this law gives more precisely than the others.

        Rounding errors are multiplied by P(x) / P_t(x), so the smallest such ratio is the best.
        """
        x1, x2, masses = law.grid
        for k, other in enumerate(laws):
            if other is not law:
                down, across = law.tilt - other.tilt
                beats = np.greater if k < laws.index(law) else np.greater_equal  # one takes a tie
                outside &= beats(across * x2, law.log_scale - other.log_scale - down * x1[:, None])
        i, j = np.nonzero(outside)
        if not len(i):
            return -np.inf
        log_ratios = law.log_scale - law.tilt[0] * x1[i] - law.tilt[1] * x2[j]
        top = log_ratios.max()
        return float(top + np.log(max(masses[i, j] @ np.exp(log_ratios - top), 0.0)))

    def log_outside(self, region: Region) -> float:
        sides = self._sides(region)
        tangents = self._tangents(region.level) if region.shape != POLYGON else []
        laws = list(dict.fromkeys(map(self._law_for, sides + tangents)))
        parts = [self._log_part(law, self._outside(law, sides, region), laws) for law in laws]
        return min(float(np.logaddexp.reduce([-np.inf, *parts])), 0.0)


@dataclass(frozen=True)
class StrataLattice:
    """A `Lattice` of one SNP, taken `count` times."""

    law: _Law
    count: int = 1

    @property
    def unit(self) -> Floats:
        return np.ones(self.count)

    @property
    def scores(self) -> Scores:
        s = self.law.scores
        return Scores(*(x * self.unit for x in (s.dominant, s.recessive, s.w01, s.w12, s.w02)))

    def take(self, rows: Ints) -> StrataLattice:
        return StrataLattice(self.law, len(rows))

    def log_outside(self, region: Region) -> Floats:
        regions = (
            Region(region.shape, [Strip(Coding(d, r), *ends) for d, r, *ends in strips], level)
            for strips, level in zip(*region.in_units(self.unit), strict=True)
        )
        return np.array([self.law.log_outside(each) for each in regions])

    log_p = log_outside

    def roughness(self, log_p: Floats) -> Floats:
        return np.zeros(len(log_p))


@np.errstate(all="ignore")
def stratified_tests(
    statistics: Mapping[str, ScoreStatistic], cells: Floats, exact: Bools | bool
) -> dict[str, pvalues.Outcome]:
    """Each test of each SNP, with its model; NaN where no stratum is informative.

    `cells` is (SNPs, strata, cases and controls, 0 to 2 copies), and a stratum may be empty. A SNP
    gets exact p-values if `exact` says so, which needs `can_convolve`, and else asymptotic ones.
    """
    scores, found = stratified_scores(cells), {}
    for name, statistic in statistics.items():
        numbers = map(np.array, pvalues.computed(statistic, scores, "asy")[:3])
        found[name] = pvalues.Outcome(*numbers, statistic.model(scores))  # type: ignore[call-arg]
    for v in np.flatnonzero(exact & is_informative(cells).any(axis=-1)):
        lattice = StrataLattice(_Law(cells[v]))
        for name, statistic in statistics.items():
            for column, value in zip(
                found[name], pvalues.on_lattice(statistic, lattice), strict=True
            ):
                if value is not None:
                    column[v] = value[0]
    return found
