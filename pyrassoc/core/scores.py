"""The plane that all trend statistics of a SNP are projections of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyrassoc.core.arrays import Floats, Numeric


class Coding(NamedTuple):
    """Genotype scores (0, dominant, dominant + recessive): a direction in the plane."""

    dominant: Numeric
    recessive: Numeric


RECESSIVE = Coding(0.0, 1.0)
ADDITIVE = Coding(0.5, 0.5)
DOMINANT = Coding(1.0, 0.0)
OVERDOMINANT = Coding(1.0, -1.0)

MODEL_CODINGS = {
    "recessive": RECESSIVE,
    "additive": ADDITIVE,
    "dominant": DOMINANT,
    "overdominant": OVERDOMINANT,
}
_MODEL_IDS = frozenset(map(id, MODEL_CODINGS.values()))  # other codings may hold arrays


class Scores:
    """The dominant and recessive score statistics, with their null covariance.

    The covariance is held as one weight for each pair of genotypes: scores s have variance
    ``w01 (s1 - s0)^2 + w12 (s2 - s1)^2 + w02 (s2 - s0)^2``. On a table no weight is negative, so
    nothing cancels and a variance that should be zero is exactly zero. After adjustment for
    covariates that is not so, and variances up to `noise` count as zero.
    """

    def __init__(
        self,
        dominant: Numeric,
        recessive: Numeric,
        w01: Numeric,
        w12: Numeric,
        w02: Numeric,
        noise: Numeric = 0.0,
    ) -> None:
        self.dominant, self.recessive = dominant, recessive
        self.w01, self.w12, self.w02 = w01, w12, w02
        self.noise = noise
        self._z_by_model: dict[int, Numeric] = {}

    def take(self, rows: Numeric) -> Scores:
        parts = self.dominant, self.recessive, self.w01, self.w12, self.w02, self.noise
        return Scores(*(part[rows] if np.ndim(part) else part for part in parts))

    def covariance(self, a: Coding, b: Coding) -> Numeric:
        return (
            self.w01 * (a.dominant * b.dominant)
            + self.w12 * (a.recessive * b.recessive)
            + self.w02 * ((a.dominant + a.recessive) * (b.dominant + b.recessive))
        )

    def sd(self, coding: Coding) -> Numeric:
        """The null standard deviation of a coding's score; NaN where it does not vary."""
        variance = self.covariance(coding, coding)
        if isinstance(variance, float):  # one table: np.where would cost more than all the rest
            return np.sqrt(variance if variance > self.noise else np.nan)
        return np.sqrt(np.where(variance > self.noise, variance, np.nan))

    def of(self, coding: Coding) -> Numeric:
        return coding.dominant * self.dominant + coding.recessive * self.recessive

    def z(self, coding: Coding) -> Numeric:
        z = self._z_by_model.get(id(coding))
        if z is None:
            z = self.of(coding) / self.sd(coding)
            if id(coding) in _MODEL_IDS:
                self._z_by_model[id(coding)] = z
        return z

    @property
    def determinant(self) -> Numeric:
        return self.w01 * self.w12 + self.w02 * (self.w01 + self.w12)

    @property
    def full_rank(self) -> Numeric:
        """False where all trend statistics coincide, as with only two genotypes."""
        trace = self.w01 + self.w12 + 2 * self.w02
        return self.determinant > self.noise * (abs(trace) + self.noise)

    def angle(self, a: Coding, b: Coding) -> Numeric:
        """The arccosine of the correlation between two codings."""
        cross = abs(a.dominant * b.recessive - a.recessive * b.dominant)
        return np.arctan2(cross * np.sqrt(abs(self.determinant)), self.covariance(a, b))

    def pearson(self) -> Numeric:
        """The squared length of the score: the largest squared z over all codings."""
        quadratic_form = (
            self.w12 * self.dominant**2
            + self.w01 * self.recessive**2
            + self.w02 * (self.dominant - self.recessive) ** 2
        )
        single = np.fmax(self.z(DOMINANT) ** 2, self.z(RECESSIVE) ** 2)
        return np.where(self.full_rank, quadratic_form / self.determinant, single)

    def monotone(self) -> Numeric:
        """Whether the heterozygote's estimated risk lies between the homozygotes'."""
        shared = self.w02 * (self.dominant - self.recessive)
        return (self.w12 * self.dominant + shared) * (self.w01 * self.recessive - shared) >= 0

    def drawn(self, normals: Floats) -> Scores:
        """Scores from the null distribution, given rows of two independent standard normals.

        The root of the correlation matrix is the symmetric one, and the recessive score comes
        first, so that the same normals give the same replicates as in Rassoc.
        """
        half = self.angle(DOMINANT, RECESSIVE) / 2
        own = (np.cos(half) + np.sin(half)) / np.sqrt(2)
        other = (np.cos(half) - np.sin(half)) / np.sqrt(2)
        first, second = normals[:, 0], normals[:, 1]
        return Scores(
            (other * first + own * second) * np.nan_to_num(self.sd(DOMINANT)),
            (own * first + other * second) * np.nan_to_num(self.sd(RECESSIVE)),
            self.w01,
            self.w12,
            self.w02,
            self.noise,
        )
