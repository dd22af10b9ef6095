"""Many conditional logistic regressions at once, on the same matched sets.

A set with r cases has the likelihood exp(sum of its cases' x'b) / B_r, where B_r sums the same
over every choice of r of its subjects (Breslow and Day 1980, section 7.2). The score is the cases'
sum of x less its mean over those choices, and the information is its covariance over them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyrassoc.core import glm
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.linear import independent_basis
from pyrassoc.core.scores import Scores

MOST_STEPS = 2_000_000  # of the recursion, summed over the sets: seconds for each SNP
_VALUES_AT_ONCE = 2**20
_TOLERANCE = 1e-10  # on the log likelihood; where it has no maximum, this stops near |b| = 23
_MAX_ITERATIONS, _MAX_HALVINGS = 40, 20
_ALIASED = 1e-10  # of the largest eigenvalue of the information, or of 1 if that is less
_RIDGE = 1e-13  # keeps the information invertible as an estimate runs off to infinity
_DOMINANT_AND_RECESSIVE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]])


class _Terms(NamedTuple):
    log_likelihood: Floats  # (fits,)
    score: Floats  # (fits, columns)
    information: Floats  # (fits, columns, columns)


def _choice_moments(x: Floats, log_odds: Floats, cases: Ints) -> tuple[Floats, Floats, Floats]:
    """log B_r, and the mean and covariance of the chosen subjects' sum of x.

    `x` is (fits, sets, places, columns), `log_odds` is -inf in an empty place, and `cases` is r.
    A choice of k among the first j subjects leaves out the last or takes it, so
    B(j, k) = B(j - 1, k) + exp(x_j'b) B(j - 1, k - 1) (Gail, Lubin and Rubinstein 1981). The
    moments are those of that mixture of two, which unlike B's derivatives cannot overflow.
    """
    shape, columns = (*cases.shape, cases.max() + 1), x.shape[-1]
    log_b = np.full(shape, -np.inf)
    log_b[..., 0] = 0
    mean, covariance = np.zeros((*shape, columns)), np.zeros((*shape, columns, columns))
    for j in range(x.shape[2]):
        taken = log_b[..., :-1] + log_odds[:, :, j, None]
        log_b[..., 1:] = np.logaddexp(log_b[..., 1:], taken)
        share = np.exp(np.where(taken > -np.inf, taken - log_b[..., 1:], -np.inf))[..., None]
        gap = mean[:, :, :-1] + x[:, :, j, None] - mean[:, :, 1:]
        spread = ((1 - share) * gap)[..., None] * gap[..., None, :]
        covariance[:, :, 1:] += share[..., None] * (
            covariance[:, :, :-1] - covariance[:, :, 1:] + spread
        )
        mean[:, :, 1:] += share * gap
    at = *np.indices(cases.shape), cases
    return log_b[at], mean[at], covariance[at]


@dataclass(frozen=True)
class MatchedRows:
    """A block of regressions. `cells` is (fits, subjects), with -1 to leave a subject out.

    Each of `layouts` is (sets, places): the subjects of sets of about one size, with -1 as padding.
    """

    covariates: Floats  # (subjects, columns)
    is_case: Bools
    layouts: list[Ints]
    cells: Numeric

    def _design(self, coding: Floats | None) -> Floats:
        """(fits, subjects, columns), from a coding (cells, columns) or one for each fit."""
        count = len(self.cells)
        design = np.broadcast_to(self.covariates, (count, *self.covariates.shape))
        if coding is None:
            return design
        codings = np.broadcast_to(coding, (count, *coding.shape[-2:]))
        return np.concatenate([design, codings[np.arange(count)[:, None], self.cells]], axis=2)

    def _terms(self, design: Floats, coefficients: Floats, fits: Ints) -> _Terms:
        columns = design.shape[2]
        total = _Terms(*(np.zeros((len(fits), *(columns,) * k)) for k in range(3)))
        for layout in self.layouts:
            x = design[fits[:, None, None], layout]
            present = (self.cells[fits[:, None, None], layout] >= 0) & (layout >= 0)
            cases = present & self.is_case[layout]
            log_odds = np.einsum("fspc,fc->fsp", x, coefficients)
            log_b, mean, covariance = _choice_moments(
                x, np.where(present, log_odds, -np.inf), cases.sum(axis=2)
            )
            total.log_likelihood[:] += ((log_odds * cases).sum(axis=2) - log_b).sum(axis=1)
            total.score[:] += (np.einsum("fspc,fsp->fsc", x, cases) - mean).sum(axis=1)
            total.information[:] += covariance.sum(axis=1)
        return total

    @np.errstate(invalid="ignore")
    def _maximised(self, design: Floats) -> tuple[Floats, _Terms, Floats]:
        """By Newton's method: the estimates, the terms there, and the projector on what is aliased.

        Whatever is constant within every set, such as a variable that was matched on, is aliased.
        """
        active, identity = np.arange(len(design)), np.eye(design.shape[2])
        estimates = np.zeros((len(design), design.shape[2]))
        terms = self._terms(design, estimates, active)
        values, vectors = np.linalg.eigh(terms.information)
        is_flat = values <= _ALIASED * values.max(axis=1, initial=1, keepdims=True)
        aliased = (vectors * is_flat[:, None, :]) @ vectors.transpose(0, 2, 1)
        for _ in range(_MAX_ITERATIONS):
            curvature = terms.information[active] + aliased[active] + _RIDGE * identity
            step = np.linalg.solve(curvature, terms.score[active, :, None])[:, :, 0]
            for _ in range(_MAX_HALVINGS):
                new = self._terms(design, estimates[active] + step, active)
                gain = new.log_likelihood - terms.log_likelihood[active]
                if not (overshot := gain < -1e-8).any():
                    break
                step[overshot] /= 2
            estimates[active] += step
            for whole, part in zip(terms, new, strict=True):
                whole[active] = part
            if not len(active := active[gain > _TOLERANCE]):
                break
        return estimates, terms, aliased

    def fit(self, coding: Floats | None = None) -> glm.Fits:
        """As `Rows.fit`: only the columns of `coding` are reported."""
        design, base = self._design(coding), self.covariates.shape[1]
        estimates, terms, aliased = self._maximised(design)
        inverse = np.linalg.inv(terms.information + aliased + _RIDGE * np.eye(design.shape[2]))
        estimable = np.where(np.einsum("fjj->fj", aliased) < 1e-8, 1.0, np.nan)
        errors = np.sqrt(np.abs(np.einsum("fjj->fj", inverse)))
        return glm.Fits(
            (estimates * estimable)[:, base:],
            (errors * estimable)[:, base:],
            -2 * terms.log_likelihood,
            design.shape[2] - np.rint(np.einsum("fjj->f", aliased)),
            (self.cells >= 0).sum(axis=1).astype(float),
            False,
        )

    @np.errstate(invalid="ignore")
    def scores(self) -> Scores:
        """Of genotypes g, at the fit of the covariates z alone: V = I_gg - I_gz I_zz^-1 I_zg."""
        estimates, _, aliased = self._maximised(self._design(None))
        at_null = np.pad(estimates, ((0, 0), (0, 2)))
        design, base = self._design(_DOMINANT_AND_RECESSIVE), estimates.shape[1]
        _, score, information = self._terms(design, at_null, np.arange(len(design)))
        own, cross = information[:, base:, base:], information[:, :base, base:]
        curvature = information[:, :base, :base] + aliased + _RIDGE * np.eye(base)
        slopes = np.linalg.solve(curvature, cross)
        u = score[:, base:] - np.einsum("fzg,fz->fg", slopes, score[:, :base])
        v = own - cross.transpose(0, 2, 1) @ slopes
        shared, noise = v[:, 0, 1], _ALIASED * (1 + np.einsum("fgg->f", own))
        return Scores(u[:, 0], u[:, 1], v[:, 0, 0] - shared, v[:, 1, 1] - shared, shared, noise)


class MatchedRegression:
    """Like `CellRegression`, given how many cases each of the `sets` has."""

    def __init__(self, response: Floats, design: Floats, sets: Ints) -> None:
        self._is_case = response == 1
        # Without the intercept, which no set can estimate.
        self._covariates = independent_basis(design)[0][:, 1:] * np.sqrt(len(response))
        sets = np.unique(sets, return_inverse=True)[1]
        sizes, cases = np.bincount(sets), np.bincount(sets, self._is_case)
        if sizes @ cases > MOST_STEPS:
            raise ValueError(
                f"the sets are too large, the largest with {sizes.max():,} subjects: their sizes "
                f"times their cases add up to over the limit of {MOST_STEPS:,}. Adjust for so "
                "large groups as a covariate"
            )
        members = np.split(np.argsort(sets, kind="stable"), np.cumsum(sizes)[:-1])
        # Sets within a factor of two in size share an array, so that padding at most doubles it.
        classes = np.ceil(np.log2(sizes))
        self._layouts, self._cells_kept = [], 1
        for alike in (np.flatnonzero(classes == k) for k in np.unique(classes)):
            layout = np.full((len(alike), sizes[alike].max()), -1)
            for row, k in zip(layout, alike, strict=True):
                row[: sizes[k]] = members[k]
            self._layouts.append(layout)
            self._cells_kept = max(self._cells_kept, layout.size)

    def block_size(self, n_cells: int) -> int:
        columns = self._covariates.shape[1] + n_cells
        return max(_VALUES_AT_ONCE // (self._cells_kept * columns**2), 1)

    def rows(self, cells: Numeric, n_cells: int) -> MatchedRows:
        return MatchedRows(self._covariates, self._is_case, self._layouts, cells)
