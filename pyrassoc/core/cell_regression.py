"""Regressions on covariates and on a coding of a few cells, such as the three genotypes.

Subjects with the same covariates, cell and case status are interchangeable, so where such groups
are few a fit needs only their counts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyrassoc.core import glm
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.linear import independent_basis

_VALUES_IN_CACHE = 2**19
_COUNTED_AT_ONCE = 2**20


@dataclass(frozen=True)
class Rows:
    """The data of a block of regressions, by subject or by group."""

    covariates: Floats
    cells: Numeric
    response: Floats
    weights: Floats
    within: Numeric

    def fit(self, coding: Floats | None = None) -> glm.Fits:
        """Add `coding` (cells, columns), or one for each regression; report only its columns."""
        base = len(self.covariates)
        design = self.covariates[None]
        if coding is not None:
            if coding.ndim == 2:
                added: Numeric = np.asarray(coding.T.take(self.cells, axis=1)).transpose(1, 0, 2)
            else:
                added = np.take_along_axis(
                    coding.transpose(0, 2, 1), self.cells[:, None, :], axis=2
                )
            design = np.concatenate(
                [np.broadcast_to(design, (len(added), *design.shape[1:])), added], axis=1
            )
        fits = glm.fit(design, self.response, self.weights, self.within)
        return replace(
            fits,
            coefficients=fits.coefficients[:, base:],
            standard_errors=fits.standard_errors[:, base:],
        )

    @classmethod
    def of_tables(cls, tables: Floats) -> Rows:
        """Unadjusted logistic regressions on tables of cases and controls by cell."""
        count = tables.shape[2]
        response = np.repeat([[1.0, 0.0]], count, axis=1)
        return cls(
            np.ones((1, 2 * count)),
            np.tile(np.arange(count), (1, 2)),
            response,
            tables.reshape(len(tables), -1),
            None,
        )

    @classmethod
    def of_moments(cls, counts: Floats, means: Floats, within: Floats) -> Rows:
        """Unadjusted linear regressions on the size and the mean of each cell."""
        return cls(
            np.ones((1, counts.shape[1])), np.arange(counts.shape[1])[None], means, counts, within
        )


def moments(groups: Numeric, values: Floats, n_groups: int) -> tuple[Floats, Floats, Floats]:
    """The size, mean and sum of squared deviations of each group, for each row of `groups`."""
    index = _flat_index(groups, n_groups)
    tiled = np.broadcast_to(values, groups.shape).ravel()
    length = len(groups) * (n_groups + 1)
    sizes = np.bincount(index, minlength=length)
    means = np.bincount(index, tiled, length) / np.maximum(sizes, 1)
    squares = np.bincount(index, (tiled - means[index]) ** 2, length)
    size, mean, square = (
        a.reshape(len(groups), -1)[:, 1:].astype(float) for a in (sizes, means, squares)
    )
    return size, mean, square


def _flat_index(groups: Numeric, n_groups: int) -> Numeric:
    """A bin for each row and group; the first bin of a row takes the missing values."""
    return (groups + (np.arange(len(groups)) * (n_groups + 1) + 1)[:, None]).ravel()


class CellRegression:
    """A response and covariates without missing values. `design` starts with the intercept."""

    def __init__(self, response: Floats, design: Floats, quantitative: bool) -> None:
        self.quantitative = quantitative
        self.response = response - response.mean() if quantitative and len(response) else response
        self.basis = independent_basis(design)[0].T * np.sqrt(len(response))
        keys = design if quantitative else np.column_stack([design, response])
        _, self._examples, pattern = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._pattern = pattern.ravel()

    def _groups_are_few(self, n_cells: int) -> bool:
        return len(self._examples) * n_cells < len(self.response)

    def block_size(self, n_cells: int) -> int:
        subjects, columns = max(len(self.response), 1), len(self.basis) + n_cells
        if not self._groups_are_few(n_cells):
            return max(_VALUES_IN_CACHE // (subjects * columns), 1)
        groups = len(self._examples) * n_cells
        return max(min(_COUNTED_AT_ONCE // subjects, _VALUES_IN_CACHE // (groups * columns)), 1)

    def rows(self, cells: Numeric, n_cells: int) -> Rows:
        """`cells` has a row for each regression: every subject's cell, or -1 to leave one out."""
        if not self._groups_are_few(n_cells):
            within = 0.0 if self.quantitative else None
            return Rows(
                self.basis,
                np.maximum(cells, 0).astype(np.intp),
                self.response[None],
                (cells >= 0) * 1.0,
                within,
            )
        n_groups = len(self._examples) * n_cells
        groups = np.where(cells < 0, -1, self._pattern * n_cells + cells)
        examples = np.repeat(self._examples, n_cells)
        covariates, group_cells = self.basis[:, examples], np.arange(n_groups)[None] % n_cells
        if self.quantitative:
            sizes, means, squares = moments(groups, self.response, n_groups)
            return Rows(covariates, group_cells, means, sizes, squares.sum(axis=1))
        counts = np.bincount(_flat_index(groups, n_groups), minlength=len(cells) * (n_groups + 1))
        return Rows(
            covariates,
            group_cells,
            self.response[None, examples],
            counts.reshape(len(cells), -1)[:, 1:].astype(float),
            None,
        )
