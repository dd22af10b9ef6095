"""Statistics built on likelihood ratios."""

from __future__ import annotations

import numpy as np

from pyrassoc.core import trivariate
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import G_POLYGON, MONOTONE_G, Region, symmetric_strip
from pyrassoc.core.scores import ADDITIVE, DOMINANT, RECESSIVE
from pyrassoc.core.statistics.base import ChiSquared, Statistic, largest_model, planar_or_linear
from pyrassoc.core.statistics.quadratic import CMAX, Constrained

_PAIRS = ((0, 1), (0, 2), (1, 2))
_CODINGS = (DOMINANT, RECESSIVE, ADDITIVE)
_ZERO_Z = 1e-11


def _dominant_and_recessive_g(data: Counts) -> tuple[Numeric, Numeric]:
    return (
        np.where(data.sd(DOMINANT) > 0, data.g_dominant(), np.nan),
        np.where(data.sd(RECESSIVE) > 0, data.g_recessive(), np.nan),
    )


class CLRT(Constrained, Statistic):
    name = "CLRT"
    title = "The constrained likelihood ratio test"
    options = ("limit",)

    def _sizes(self, data: Counts) -> dict[str, Numeric]:
        free = np.where(data.full_rank, data.g_genotypic(), np.nan)
        return self._components(data, *_dominant_and_recessive_g(data), free)

    def value(self, data: Counts) -> Numeric:
        dominant, recessive, free = self._sizes(data).values()
        return np.fmax(np.fmax(dominant, recessive), free)

    def model(self, data: Counts) -> Numeric:
        return largest_model(self._sizes(data))

    def region(self, t: Numeric, data: Counts) -> Region:
        return Region(MONOTONE_G, level=self.level(t))

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        return CMAX().limit_draws(data, normals)


class Maxstat(ChiSquared, Statistic):
    """Gonzalez's maximum of the dominant and recessive G and the squared trend statistic."""

    name = "maxstat"
    title = "The max-statistic test"
    normals_per_draw = 3

    def components(self, data: Counts) -> tuple[Numeric, Numeric, Numeric]:
        """The dominant, recessive and additive statistics. Two genotypes give one G test."""
        dominant, recessive = _dominant_and_recessive_g(data)
        additive = np.where(data.full_rank, data.z(ADDITIVE) ** 2, np.fmax(dominant, recessive))
        return dominant, recessive, additive

    def value(self, data: Counts) -> Numeric:
        dominant, recessive, additive = self.components(data)
        return np.fmax(np.fmax(dominant, recessive), additive)

    def model(self, data: Counts) -> Numeric:
        dominant, recessive, additive = self.components(data)
        return largest_model({"additive": additive, "recessive": recessive, "dominant": dominant})

    def log_tail(self, t: Numeric, data: Counts) -> Numeric:
        return planar_or_linear(data, trivariate.log_box_tail(t, self.angles(data)), t)

    def region(self, t: Numeric, data: Counts) -> Region:
        trend = symmetric_strip(data, ADDITIVE, np.where(data.full_rank, t, np.nan))
        return Region(G_POLYGON, [trend], self.level(t))

    def limit_draws(self, data: Counts, normals: Floats) -> Floats:
        if not data.full_rank:
            return normals[:, 0] ** 2
        values, vectors = np.linalg.eigh(self.correlation(data))
        draws = (vectors * np.sqrt(np.maximum(values, 0))) @ normals.T
        return np.asarray((draws**2).max(axis=0))

    def correlation(self, data: Counts) -> Floats:
        """The (..., 3, 3) correlation matrix of the dominant, recessive and additive roots."""
        cosines = np.cos(self.angles(data))
        matrix = np.ones((*cosines.shape[:-1], 3, 3))
        for k, (i, j) in enumerate(_PAIRS):
            matrix[..., i, j] = matrix[..., j, i] = cosines[..., k]
        return matrix

    def angles(self, data: Counts) -> Floats:
        """Arccosines of the absolute delta-method correlations, in the order of `_PAIRS`.

        A component that is zero has no gradient, and an empty cell has no variance; the null
        correlations stand in for both.
        """
        case_slopes, control_slopes = _gradient_steps(data)
        groups = (
            (data.cases, data.n_cases, case_slopes),
            (data.controls, data.n_controls, control_slopes),
        )

        def covariance(i: int, j: int) -> Numeric:
            total = 0.0
            for (c0, c1, c2), size, slopes in groups:
                (a01, a12), (b01, b12) = slopes[i], slopes[j]
                total += (
                    c0 * c1 * a01 * b01 + c1 * c2 * a12 * b12 + c0 * c2 * (a01 + a12) * (b01 + b12)
                ) / size**2
            return total

        regular = (data.cells > 0).all(axis=(-2, -1))
        for coding in _CODINGS:
            regular = regular & (abs(data.z(coding)) > _ZERO_Z)
        sd = [np.sqrt(covariance(i, i)) for i in range(3)]
        angles = np.empty((*np.shape(regular), 3))
        for k, (i, j) in enumerate(_PAIRS):
            delta = np.arccos(np.minimum(abs(covariance(i, j)) / (sd[i] * sd[j]), 1.0))
            angles[..., k] = np.where(regular, delta, data.angle(_CODINGS[i], _CODINGS[j]))
        return angles


_Steps = list[tuple[Numeric, Numeric]]


def _gradient_steps(data: Counts) -> tuple[_Steps, _Steps]:
    """Each component's gradient in the genotype proportions, for cases and for controls.

    The gradients are those of Gonzalez et al. (2008), appendix A. Only differences between
    genotypes matter, so each is given as its steps from 0 to 1 and from 1 to 2 copies.
    """
    r, s = data.n_cases, data.n_controls
    (x0, x1, x2), (y0, y1, y2), (m0, m1, m2) = data.cases, data.controls, data.genotypes

    def g_steps(
        score: Numeric, low: tuple[Numeric, Numeric], high: tuple[Numeric, Numeric]
    ) -> tuple[Numeric, Numeric]:
        # (p - q) / (p + q) in the groups with more and with fewer copies
        up, down = score / (s * high[0] + r * high[1]), -score / (s * low[0] + r * low[1])
        imbalance = (s - r) * (up - down)
        return (
            imbalance + 2 * r * (np.log1p(up) - np.log1p(down)),
            imbalance + 2 * s * (np.log1p(-up) - np.log1p(-down)),
        )

    dominant = g_steps(data.dominant, (x0, y0), (x1 + x2, y1 + y2))
    recessive = g_steps(data.recessive, (x0 + x1, y0 + y1), (x2, y2))
    mean_difference = (data.dominant + data.recessive) / (r * s)
    bend = mean_difference / (m0 * m1 + m1 * m2 + 4 * m0 * m2)
    variance_steps = (-data.n - 2 * (m2 - m0), data.n - 2 * (m2 - m0))
    cases, controls = (
        [
            (dominant[group], 0.0),
            (0.0, recessive[group]),
            (sign - bend * size * variance_steps[0], sign - bend * size * variance_steps[1]),
        ]
        for group, (sign, size) in enumerate(((2, r), (-2, s)))
    )
    return cases, controls
