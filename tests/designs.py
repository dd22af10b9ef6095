"""Random studies that strain a scan's shortcuts: few cases, strong confounding, uneven gaps."""

from typing import NamedTuple

import numpy as np
from scipy import special


class Design(NamedTuple):
    y: np.ndarray
    covariates: np.ndarray
    copies: np.ndarray  # samples by variants, NaN if missing


def random_design(rng, n, cases, variants, dosages=False, strength=0.5, extra=1):
    """The covariates are two normal ones, a population, a small group, and `extra` of no effect."""
    normal = rng.normal(size=(n, 2 + extra))
    population, small = rng.random(n) < 0.4, rng.random(n) < 0.12
    covariates = np.column_stack([population, small, normal])
    liability = covariates[:, :4] @ [1.2, 1, 1, -0.6] * strength + rng.logistic(size=n)
    y = liability >= np.sort(liability)[-cases]
    for members in (small, ~small, population, ~population):  # no group is all of one status
        y[np.flatnonzero(members)[:2]] = True, False

    def each(*choices):
        return rng.choice(choices, variants)

    log_odds = (
        rng.uniform(np.log(1.5 / n), 0.5, variants)
        + np.outer(population, each(0, 0, 0.3, 1, -3))
        + np.outer(normal[:, 0], each(0, 0, 0, 0.2, -0.7))
        + np.outer(y, each(0, 0, 0, 0.2, -0.5, 1.2))
    )
    shares = special.expit(log_odds * each(1, 1, -1))
    copies = rng.binomial(2, shares).astype(float)
    if dosages:
        doubt = rng.beta(0.3, each(0.3, 3, 30), copies.shape)
        copies += doubt * (2 * shares.mean(axis=0) - copies)
    gaps = [
        *(np.full(n, rate) for rate in (0, 0.002, 0.005, 0.01, 0.02, 0.1)),
        *(0.02 * y, 0.1 * y, 0.3 * (y & population), 0.05 * ~y, 0.7 * ~y),
        *(1.0 * small, 0.5 * population, 0.04 * (normal[:, 0] > 1)),
    ]
    copies[rng.random(copies.shape) < np.transpose(gaps)[:, each(*range(len(gaps)))]] = np.nan
    return Design(y.astype(int), covariates, copies)
