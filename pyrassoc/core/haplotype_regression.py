"""A regression on haplotypes whose phase is unknown (Lake et al. 2003).

There is a row for each pair of haplotypes that a subject may carry. EM estimates the coefficients
and the frequencies together, and the information is Louis's (1982): that of the complete data,
less the variance of the score over the pairs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import sparse

from pyrassoc.base.types import HaplotypeEffect
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.families import log_densities, mean_and_variance, regress, scaled_inverse
from pyrassoc.core.phasing import Phases, pair_chances

EFFECTS: tuple[str, ...] = get_args(HaplotypeEffect)
_SINGULAR = 1e-13


def effect_codes(terms: Ints, effect: str) -> Floats:
    """What each of a pair's two haplotypes adds to its term; the term -1 is no term."""
    same = terms[:, 0] == terms[:, 1]
    codes = np.ones(terms.shape)
    if effect == "dominant":
        codes[same, 1] = 0.0
    elif effect == "recessive":
        codes[:, 0], codes[:, 1] = same, 0.0
    return codes * (terms >= 0)


def summed_into(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """A matrix of the sums of `values`, which has as many rows as `rows`. Column -1 is ignored."""
    cells = rows[:, None] * (shape[1] + 1) + columns + 1
    sums: Numeric = np.bincount(cells.ravel(), values.ravel(), shape[0] * (shape[1] + 1))
    return sums.reshape(shape[0], -1)[:, 1:]


@dataclass(frozen=True)
class PhasedFit:
    coefficients: Floats
    mean: Floats
    frequencies: Floats
    posterior: Floats
    log_likelihood: float
    iterations: int
    converged: bool


@dataclass(frozen=True)
class PhasedModel:
    """`design` and `y` have a row for each pair; `weights` has one for each subject."""

    family: str
    design: Floats
    y: Floats
    weights: Floats
    phases: Phases

    def weigh(self, frequencies: Floats, mean: Floats, posterior: Floats) -> tuple[Floats, float]:
        """The pairs' posteriors given the trait too, and the log-likelihood."""
        subject = self.phases.subject
        density = log_densities(self.family, self.y, mean, self.weights[subject] * posterior)
        # Scaled within each subject, as an outlier's density can underflow.
        top = np.maximum.reduceat(density, np.searchsorted(subject, np.arange(len(self.weights))))
        joint = pair_chances(frequencies, self.phases.pairs) * np.exp(density - top[subject])
        totals = np.bincount(subject, joint)
        return joint / totals[subject], float(self.weights @ (np.log(totals) + top))

    def fit(self, tolerance: float, max_iterations: int) -> PhasedFit:
        phases, weights = self.phases, self.weights[self.phases.subject]
        frequencies, posterior = phases.frequencies, phases.posterior
        coefficients, height, iterations, converged = None, -np.inf, 0, False
        while not converged and iterations < max_iterations:
            coefficients, mean = regress(
                self.family, self.design, self.y, weights * posterior, coefficients
            )
            last = height
            posterior, height = self.weigh(frequencies, mean, posterior)
            shares = np.repeat(weights * posterior, 2)
            frequencies = np.bincount(phases.pairs.ravel(), shares, len(frequencies)) / shares.sum()
            iterations, converged = iterations + 1, abs(height - last) < tolerance
        assert coefficients is not None
        return PhasedFit(coefficients, mean, frequencies, posterior, height, iterations, converged)

    def dispersion(self, fit: PhasedFit) -> float:
        if self.family != "gaussian":
            return 1.0
        squares = (self.weights[self.phases.subject] * fit.posterior) @ (self.y - fit.mean) ** 2
        return float(squares / (self.weights.sum() - self.design.shape[1]))

    def information(self, fit: PhasedFit, base: int, free: Bools, rows: Bools) -> Floats:
        """For the coefficients, then the `free` frequencies but the base's, from these `rows`."""
        subject, pairs = self.phases.subject[rows], self.phases.pairs[rows]
        design, posterior = self.design[rows], fit.posterior[rows]
        weights, dispersion = self.weights[subject] * posterior, self.dispersion(fit)
        _, variance = mean_and_variance(self.family, design @ fit.coefficients)
        residual = (self.y - fit.mean)[rows] / dispersion

        # Scores are first taken as if the frequencies did not sum to 1.
        k, count = design.shape[1], int(free.sum())
        column = np.where(free, np.cumsum(free) - 1, -1)
        inverse = np.divide(1.0, fit.frequencies, np.zeros(len(free)), where=free)[pairs]
        by_frequency = summed_into(
            np.arange(len(pairs)), column[pairs], inverse, (len(pairs), count)
        )
        scores = np.hstack([design * residual[:, None], by_frequency])
        complete = np.zeros((k + count, k + count))
        complete[:k, :k] = (design.T * (weights * variance / dispersion)) @ design
        curvature = np.bincount(pairs.ravel(), (weights[:, None] * inverse**2).ravel(), len(free))
        complete[k:, k:] = np.diag(curvature[free])
        averaging = sparse.csr_array(
            (posterior, (subject, np.arange(len(subject)))), (len(self.weights), len(subject))
        )
        expected = averaging @ scores
        observed = complete - (scores.T * weights) @ scores + (expected.T * self.weights) @ expected

        constraint = np.eye(k + count)
        constraint[k + column[base], k:] = -1.0
        constraint = np.delete(constraint, k + column[base], axis=1)
        return constraint.T @ observed @ constraint


def covariance(information: Floats, k: int, tolerance: float) -> Floats:
    """The inverse, with NaN for any of the `k` coefficients that the data do not determine.

    Only the frequencies get a generalised inverse: it would give such a coefficient no variance.
    """
    of_frequencies, _ = scaled_inverse(information[k:, k:], tolerance)
    slopes = information[:k, k:] @ of_frequencies
    profile = information[:k, :k] - slopes @ information[k:, :k]
    of_coefficients, null_weight = scaled_inverse(profile, _SINGULAR)
    across = -of_coefficients @ slopes
    inverse = np.block([[of_coefficients, across], [across.T, of_frequencies - slopes.T @ across]])
    unknown = np.flatnonzero((null_weight > 1e-8) | (np.diag(of_coefficients) <= 0))
    inverse[unknown] = inverse[:, unknown] = np.nan
    return inverse
