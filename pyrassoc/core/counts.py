"""Quantities of a 2x3 genotype table."""

from __future__ import annotations

import numpy as np

from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.scores import Scores


class Counts(Scores):
    """Tables of shape (..., 2, 3): cases then controls, by 0, 1 and 2 copies.

    Scores are n times the excess of cases over their expectation, which keeps them whole
    numbers: equal statistics then differ by a few bits at most.
    """

    def __init__(self, cells: Floats) -> None:
        self.cells = cells
        # Transposing puts the cells first, so a single table unpacks to fast scalars.
        by_cell = cells if cells.ndim == 2 else np.moveaxis(cells, (-2, -1), (0, 1)).copy()
        x0, x1, x2 = self.cases = tuple(by_cell[0])
        y0, y1, y2 = self.controls = tuple(by_cell[1])
        m0, m1, m2 = self.genotypes = (x0 + y0, x1 + y1, x2 + y2)
        self.n_cases = x0 + x1 + x2
        self.n_controls = y0 + y1 + y2
        self.n = self.n_cases + self.n_controls
        self.variance_unit = self.n_cases * self.n_controls / self.n
        super().__init__(
            dominant=self.n_cases * y0 - self.n_controls * x0,
            recessive=self.n_controls * x2 - self.n_cases * y2,
            w01=self.variance_unit * m0 * m1,
            w12=self.variance_unit * m1 * m2,
            w02=self.variance_unit * m0 * m2,
        )

    @property
    def allele_frequencies(self) -> tuple[Numeric, Numeric]:
        """The pooled frequencies of the counted allele and of the other one."""
        m0, m1, m2 = self.genotypes
        return (m2 + m1 / 2) / self.n, (m0 + m1 / 2) / self.n

    def under_equilibrium(self) -> Scores:
        """These scores with the covariance that Hardy-Weinberg proportions would give them."""
        p, q = self.allele_frequencies
        unit = self.variance_unit * self.n**2 * p * q
        return Scores(
            self.dominant, self.recessive, 2 * unit * q * q, 2 * unit * p * p, unit * p * q
        )

    def disequilibrium_sd(self) -> Numeric:
        p, q = self.allele_frequencies
        return self.n * np.sqrt(self.variance_unit) * p * q

    def disequilibrium_z(self) -> Numeric:
        """The Hardy-Weinberg disequilibrium trend statistic, in a form that cancels least."""
        p, q = self.allele_frequencies
        imbalance = (self.n_controls - self.n_cases) / (4 * self.n_cases * self.n_controls * self.n)
        score = q * self.recessive - p * self.dominant
        score = score - imbalance * (self.dominant + self.recessive) ** 2
        return score / self.disequilibrium_sd()

    def g_dominant(self) -> Numeric:
        return self._g_by_groups((0,), (1, 2))

    def g_recessive(self) -> Numeric:
        return self._g_by_groups((0, 1), (2,))

    def g_genotypic(self) -> Numeric:
        return self._g_by_groups((0,), (1,), (2,))

    def _g_by_groups(self, *groups: tuple[int, ...]) -> Numeric:
        """The likelihood-ratio statistic after merging the genotypes of each group."""
        total = 0.0
        for group in groups:
            cases = sum(self.cases[i] for i in group)
            controls = sum(self.controls[i] for i in group)
            excess = (self.n_controls * cases - self.n_cases * controls) / (cases + controls)
            total += cases * np.log1p(np.where(cases > 0, excess / self.n_cases, 0))
            total += controls * np.log1p(np.where(controls > 0, -excess / self.n_controls, 0))
        return np.maximum(2 * total, 0)
