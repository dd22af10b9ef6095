"""Gaussian, binomial and Poisson regressions with weights, from a given start."""

from __future__ import annotations

from typing import get_args

import numpy as np
from scipy import special

from pyrassoc.base.types import Family
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.linear import weighted_products

FAMILIES: tuple[Family, ...] = get_args(Family)
_TOLERANCE = 1e-10  # of the deviance, relative to itself plus 0.1, as in R's glm.control
_MAX_ITERATIONS = 100
_MAX_HALVINGS = 30
_LARGEST_PREDICTOR = 30.0  # keeps a fitted risk 1e-13 from 0 and 1, so the deviance is finite
_LARGEST_UNTHREADED = 25


def mean_and_variance(family: str, predictor: Floats) -> tuple[Floats, Floats]:
    """The variance is for a dispersion of 1."""
    if family == "gaussian":
        return predictor, np.ones_like(predictor)
    if family == "poisson":
        mean = np.exp(np.clip(predictor, -_LARGEST_PREDICTOR, 10 * _LARGEST_PREDICTOR))
        return mean, mean
    mean = special.expit(np.clip(predictor, -_LARGEST_PREDICTOR, _LARGEST_PREDICTOR))
    return mean, mean * (1 - mean)


def unit_deviances(family: str, y: Floats, mean: Floats) -> Floats:
    if family == "gaussian":
        return (y - mean) ** 2
    if family == "poisson":
        return 2 * special.kl_div(y, mean)
    return -2 * np.log(np.where(y == 1, mean, 1 - mean))


def log_densities(family: str, y: Floats, mean: Floats, weights: Floats) -> Floats:
    """A gaussian's variance is set to its maximum-likelihood estimate."""
    if family == "poisson":
        return special.xlogy(y, mean) - mean - special.gammaln(y + 1)
    deviances = unit_deviances(family, y, mean)
    if family == "binomial":
        return -deviances / 2
    variance = np.average(deviances, weights=weights)
    return -(deviances / variance + np.log(2 * np.pi * variance)) / 2


def eigen(matrices: Floats) -> tuple[Floats, Floats]:
    """Values and vectors of a stack of symmetric matrices."""
    if matrices.shape[-1] <= _LARGEST_UNTHREADED:
        return np.linalg.eigh(matrices)
    from scipy import linalg

    # NumPy's method would now start threads, which on busy cores makes it 20 times slower.
    values, vectors = zip(*(linalg.eigh(one, driver="ev") for one in matrices), strict=True)
    return np.array(values), np.array(vectors)


def scaled_inverse(matrix: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """A symmetric matrix's generalised inverse, and each row's weight in its null space.

    Rank is judged at a unit diagonal, so it does not depend on the units of the variables.
    """
    diagonal = abs(np.diag(matrix))
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    (values,), (vectors,) = eigen(matrix[None] / scale / scale[:, None])
    kept = abs(values) > tolerance * abs(values).max(initial=0.0)
    scaled = vectors[:, kept] / scale[:, None]
    return (scaled / values[kept]) @ scaled.T, (vectors[:, ~kept] ** 2).sum(axis=1)


def regress(
    family: str,
    design: Floats,
    y: Floats,
    weights: Floats,
    start: Floats | None = None,
    offset: Numeric = 0.0,
    *,
    dense: bool = False,
) -> tuple[Floats, Floats]:
    """Coefficients and fitted means, by Newton's method; a step that raises the deviance is halved.

    This is the one fit of a single regression; `core.glm` and `score.refits` fit many at once.
    Unless the design is `dense`, its zeros are passed over.
    """
    products = weighted_products
    if not dense:
        from pyrassoc.core.kernels.normal_equations import normal_equations

        design, products = np.ascontiguousarray(design), normal_equations

    def solve(variance: Floats, residual: Floats) -> Floats:
        information, score = products(design, weights * variance, weights * residual)
        return scaled_inverse(information, 1e-14)[0] @ score

    def at(coefficients: Floats) -> tuple[Floats, Floats, float]:
        mean, variance = mean_and_variance(family, np.einsum("ij,j", design, coefficients) + offset)
        return mean, variance, float((weights * unit_deviances(family, y, mean)).sum())

    if start is None:
        guess = np.log(y + 0.5) if family == "poisson" else 2 * y - 1 if family == "binomial" else y
        start = solve(np.ones_like(y), guess - offset)
    coefficients = start
    mean, variance, deviance = at(coefficients)
    for _ in range(_MAX_ITERATIONS):
        step, last = solve(variance, y - mean), deviance
        for _ in range(_MAX_HALVINGS):
            mean, variance, deviance = at(coefficients + step)
            if deviance <= last * (1 + 1e-9) + 1e-12:
                break
            step /= 2
        coefficients = coefficients + step
        if abs(last - deviance) <= _TOLERANCE * (deviance + 0.1):
            break
    return coefficients, mean
