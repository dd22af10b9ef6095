"""The log-likelihood of logistic regressions, with its first two derivatives.

Each regression has the design x = (the null model's basis, its own added columns), and

    logit mu = the null model's log odds + x'theta,        w = mu (1 - mu)
    score = sum x (y - mu),        information I = sum w x x'

over the subjects who have a call. Firth's (1993) penalty, log det I / 2, adds h (1/2 - mu) to each
residual, where h = w x' I^-1 x is the leverage (Heinze and Schemper 2002). As in PLINK 2, the
matrix for Newton's step then has the weights w (1 + h).
"""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Bools, Floats, Ints, Singles
from pyrassoc.core.kernels.options import summing
from pyrassoc.core.kernels.products import CHUNK, add_products, blank_rows
from pyrassoc.core.kernels.vectors import larger, smaller

_MOST_LOG_ODDS = 36.0  # beyond this a risk rounds to 1
_FACTORS = 16  # likelihoods multiplied before a logarithm is taken; e^(-36 x 16) is still a double


def workspace(size: int) -> tuple[Floats, Floats]:
    """A chunk of the design, and four more numbers for each of its subjects."""
    return blank_rows(size), blank_rows(4)


@summing
def _residuals(
    log_odds: Floats, cases: Bools, called: Bools, residuals: Floats, weights: Floats
) -> float:
    """Fill y - mu and w, which are 0 without a call; return the log-likelihood.

    `log_odds` is used up.
    """
    for i in range(len(cases)):
        # The odds against what was observed. The library's exp is not vectorised, so this is
        # Taylor's series of exp(x / 256), squared eight times: good to 2e-11.
        sign = 1.0 if cases[i] else -1.0
        x = smaller(larger(log_odds[i], -_MOST_LOG_ODDS), _MOST_LOG_ODDS) * (sign / -256)
        odds = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320)))
        odds = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * odds))))
        for _ in range(8):
            odds *= odds
        odds *= called[i]
        likelihood = 1 / (1 + odds)
        residuals[i] = sign * odds * likelihood
        weights[i] = odds * likelihood * likelihood
        log_odds[i] = likelihood
    total = 0.0
    for first in range(0, len(cases), _FACTORS):
        product = 1.0
        for i in range(np.uint64(first), np.uint64(smaller(first + _FACTORS, len(cases)))):
            product *= log_odds[i]
        total += math.log(product)
    return total


@summing
def _combine(factors: Floats, x: Floats, n_rows: int, count: int, out: Floats) -> None:
    """Add to `out` the first rows of `x`, each times its factor."""
    for j in range(n_rows):
        factor = factors[j]
        for i in range(count):
            out[i] += factor * x[j, i]


@summing
def derivatives(
    basis: Singles,
    log_odds: Floats,
    cases: Bools,
    spans: Ints,
    added: Singles,
    called: Bools,
    fits: Ints,
    theta: Floats,
    inverse_roots: Floats,
    x: Floats,
    rows: Floats,
    log_likelihood: Floats,
    score: Floats,
    information: Floats,
) -> None:
    """Add to the last three arrays, which have a row for each of the `fits`.

    basis           (p, subjects); `log_odds` and `cases` are (subjects)
    spans           (all fits, 2): each fit's first subject, and its number of them
    added, called   (all fits, k, its subjects) and (all fits, its subjects)
    fits            rows of those three
    theta           (fits, p + k)
    inverse_roots   (fits, p + k, p + k): L^-1, where I = L L'; with no rows, there is no penalty
    x, rows         the `workspace`
    score           (fits, len(x))
    information     (fits, p + k, len(x)), of which the lower triangle is right
    """
    p, size = len(basis), theta.shape[1]
    scratch, residuals, weights, leverages = rows[0], rows[1], rows[2], rows[3]
    for f in range(len(fits)):
        fit = fits[f]
        for start in range(0, spans[fit, 1], CHUNK):
            count, at = smaller(CHUNK, spans[fit, 1] - start), spans[fit, 0] + start
            y, offsets = cases[at : at + count], log_odds[at:]
            for j in range(size):
                column = basis[j, at:] if j < p else added[fit, j - p, start:]
                for i in range(count):
                    x[j, i] = column[i]
            for i in range(count):
                scratch[i], leverages[i] = offsets[i], 0.0
            _combine(theta[f], x, size, count, scratch)
            log_likelihood[f] += _residuals(scratch, y, called[fit, start:], residuals, weights)
            if len(inverse_roots):
                for j in range(size):
                    for i in range(count):
                        scratch[i] = 0.0
                    _combine(inverse_roots[f, j], x, j + 1, count, scratch)
                    for i in range(count):
                        leverages[i] += weights[i] * scratch[i] * scratch[i]
                for i in range(count):
                    residuals[i] += leverages[i] * (0.5 - y[i] + residuals[i])
                    weights[i] *= 1 + leverages[i]
            add_products(residuals, x, size, count, score[f])
            for j in range(size):
                for i in range(count):
                    scratch[i] = weights[i] * x[j, i]
                add_products(scratch, x, j + 1, count, information[f, j])
